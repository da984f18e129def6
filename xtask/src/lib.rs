//! The rig: boots a real kernel in QEMU, with an emulated panel on the driver's GPIO lines.
//!
//! `main.rs` has a module for each verb; this is what they and the scenarios share.

pub mod board;
pub mod cache;
pub mod debian;
pub mod export;
pub mod flags;
pub mod footprint;
pub mod guest;
mod initramfs;
pub mod kernel;
mod link;
pub mod modules;
pub mod package;
mod qemu;
pub mod rig;
pub mod sketch;
pub mod toolbox;
pub mod userland;

use std::path::{Path, PathBuf};

/// The checkout.
pub fn project_root() -> &'static Path {
    let xtask = Path::new(env!("CARGO_MANIFEST_DIR"));
    xtask.parent().unwrap_or(xtask)
}

/// Where what is built from the checkout goes.
pub fn build_dir() -> PathBuf {
    project_root().join("target/rig")
}

/// A guest command that prints `bytes`.
pub fn printf(bytes: impl AsRef<[u8]>) -> String {
    let escape = |&byte: &u8| match byte.is_ascii_alphanumeric() || byte == b' ' {
        true => char::from(byte).to_string(),
        false => format!("\\{byte:03o}"),
    };
    format!(
        "printf '{}'",
        bytes.as_ref().iter().map(escape).collect::<String>()
    )
}

/// `text` as one word for a shell.
pub fn quote(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}
