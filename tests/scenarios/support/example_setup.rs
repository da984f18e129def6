//! Sets up what the reader of the manual has at hand when trying an example: the files that the
//! page shows, and the programs that it names.

use crate::support::{command::XTASK, fixture::Fixture};
use anyhow::Result;
use std::{
    env,
    fs::{self, Permissions},
    os::unix::fs::PermissionsExt,
    process::Command,
};
use xshell::Shell;
use xtask::quote;

const COMPILER: &str = "aarch64-linux-gnu-gcc";

/// Prepares `sh`'s folder for one code `block` of the manual. A program whose first comment is a
/// file name is saved under that name, and `lcd-rig` and the cross compiler are put on the path if
/// the block mentions them.
pub fn prepare(fixture: &Fixture, sh: &Shell, language: &str, block: &str) -> Result<()> {
    if ["c", "python", "shell"].contains(&language) {
        let mut comments = block
            .lines()
            .filter_map(|l| l.strip_prefix("# ").or(l.strip_prefix("// ")));
        if let Some(name) = comments.next() {
            sh.write_file(name, block)?;
        }
    }
    let compiler = fixture.rig.toolbox.cmd(sh, COMPILER).into();
    for (name, command) in [("lcd-rig", Command::new(XTASK)), (COMPILER, compiler)] {
        if block.contains(name) {
            provide(sh, name, &command)?;
        }
    }
    Ok(())
}

/// Puts a script called `name`, which runs `command`, on the path of `sh`.
fn provide(sh: &Shell, name: &str, command: &Command) -> Result<()> {
    let words = [command.get_program()]
        .into_iter()
        .chain(command.get_args());
    let words: String = words
        .map(|word| quote(&word.to_string_lossy()) + " ")
        .collect();
    let file = sh.create_dir(".bin")?.join(name);
    sh.write_file(&file, format!("#!/bin/sh\nexec {words}\"$@\"\n"))?;
    fs::set_permissions(file, Permissions::from_mode(0o755))?;
    sh.set_var(
        "PATH",
        format!("{}/.bin:{}", sh.current_dir().display(), env::var("PATH")?),
    );
    Ok(())
}
