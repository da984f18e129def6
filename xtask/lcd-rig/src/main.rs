//! `lcd-rig`: the rig's `run` and `replay` as an installable command. It embeds the files that it
//! needs, and so works without a checkout.
//!
//! May use: `xtask`.

use std::process::ExitCode;

fn main() -> ExitCode {
    xtask::verbs::installed(include!(concat!(env!("OUT_DIR"), "/carried.rs")))
}
