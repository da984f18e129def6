//! Runs the manual's guest commands in each of the shells that its readers have.
//!
//! The shells differ in a way that the display shows: bash makes a separate write for each line of
//! a `printf`.

use super::{exchanges, trimmed};
use crate::{
    common::Subject,
    support::{
        debian_programs::{self, FOLDER},
        fixture::{board, Fixture, Lcd},
    },
};
use anyhow::{ensure, Context, Result};
use std::path::Path;
use xtask::{printf, view::text_art};

/// The programs that the guest gets from Debian, since BusyBox lacks them or its own differ.
const PROGRAMS: [&str; 6] = ["bash", "dash", "env", "printf", "tput", "watch"];

/// Runs each of a page's `blocks` in each shell, on a display that has just been bound. The page's
/// `scripts` are installed in the guest first, each under its path.
pub fn check(fixture: &Fixture, blocks: &[&str], scripts: &[(&Path, &str)]) -> Result<()> {
    let mut boot = fixture.rig.plan(board("16x2-splc780d1"));
    boot.files = debian_programs::files(fixture, &PROGRAMS)?;
    for shell in [
        "/bin/sh".into(),
        format!("{FOLDER}/dash"),
        format!("{FOLDER}/bash"),
    ] {
        fixture
            .booted(boot.clone(), |lcd| {
                lcd.sh(&format!(
                    "PATH={FOLDER}:$PATH; mkfifo /tmp/commands /tmp/status"
                ))?;
                for (path, script) in scripts {
                    let script = printf(script.replacen("#!/bin/sh", &format!("#!{shell}"), 1));
                    let path = path.display();
                    lcd.sh(&format!("{script} >{path} && chmod +x {path}"))?;
                }
                blocks.iter().try_for_each(|block| run(lcd, &shell, block))
            })
            .with_context(|| format!("in {shell}"))?;
    }
    Ok(())
}

/// Runs the commands of `block`, and checks what they print and show. One process of `shell` runs
/// them all, so that files stay open between them.
fn run(lcd: &mut Lcd, shell: &str, block: &str) -> Result<()> {
    // The shell holds the pipe `status` open, so the wait for a command ends if the shell exits.
    lcd.sh(&format!(
        "{shell} </tmp/commands 9>/tmp/status & exec 8>/tmp/commands 9</tmp/status"
    ))?;
    for (command, wanted) in exchanges(block) {
        let command = command.strip_prefix("guest# ").context("no prompt")?;
        let request = format!("{{ {command}\n}} </dev/null >/tmp/out 2>/tmp/err; echo $? >&9\n");
        let status = lcd.sh(&format!("{} >&8; read -r s <&9; echo $s", printf(request)))?;
        ensure!(status == "0\n", "{command}: {}", lcd.sh("cat /tmp/err")?);

        let mut printed = lcd.sh("cat /tmp/out")?;
        if wanted.contains('┌') {
            printed += &text_art::framed(&text_art::rows(&lcd.panel().view()), 0).join("\n");
        }
        assert_eq!(trimmed(&printed), trimmed(&wanted), "{command}");
    }
    lcd.sh("exec 8>&- 9<&-; wait")?;
    lcd.unbind()?;
    lcd.bind()
}
