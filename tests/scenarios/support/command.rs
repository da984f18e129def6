//! Runs the rig as a command, as a user does.

use anyhow::Result;
use xshell::Shell;

/// The path of the program that `cargo xtask` runs.
pub const XTASK: &str = env!("CARGO_BIN_EXE_xtask");

/// Runs the rig with the arguments `words` and with `input` on its standard input. Returns its exit
/// status (-1 if a signal ended it), its standard output and its standard error.
pub fn xtask(sh: &Shell, words: &[&str], input: &str) -> Result<(i32, String, String)> {
    let done = sh
        .cmd(XTASK)
        .args(words)
        .stdin(input)
        .ignore_status()
        .output()?;
    Ok((
        done.status.code().unwrap_or(-1),
        String::from_utf8(done.stdout)?,
        String::from_utf8(done.stderr)?,
    ))
}
