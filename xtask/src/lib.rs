//! The test rig: boots a real kernel in QEMU, with an emulated display panel on the driver's GPIO
//! lines.
//!
//! The modules are layers, and each uses only those after it: `verbs` is the command line, `view`
//! shows a panel, `machine` runs the guest, `board` builds the emulated hardware from a device
//! tree, and `supply` fetches and builds kernels and tools. `text` reads users' files.

// anstream's `println!` and `eprintln!` replace the standard ones, which panic on a closed pipe.
#[macro_use]
extern crate anstream;

pub mod board;
pub mod machine;
pub mod supply;
pub mod text;
pub mod verbs;
pub mod view;

// Keeps the public paths of released versions working.
mod released;
#[doc(hidden)]
pub use released::*;

use anyhow::Result;
use std::{
    panic::resume_unwind,
    path::{Path, PathBuf},
    sync::OnceLock,
    thread,
};

/// The folder that `lcd-rig` uses in place of a checkout. It stays unset in `cargo xtask`.
static INSTALLED_ROOT: OnceLock<PathBuf> = OnceLock::new();

/// Returns the root folder of the project's checkout, or of the copy that `lcd-rig` uses instead.
pub fn project_root() -> &'static Path {
    let xtask = Path::new(env!("CARGO_MANIFEST_DIR"));
    let checkout = xtask.parent().unwrap_or(xtask);
    INSTALLED_ROOT.get().map_or(checkout, PathBuf::as_path)
}

/// Returns the folder for what the rig builds from the checkout, such as the kernel module.
pub fn build_dir() -> PathBuf {
    project_root().join("target/rig")
}

/// Calls `work` for all `items` in parallel, with a thread for each. Returns the results in the
/// order of the items, or the first error.
pub fn in_parallel<T: Sync, R: Send>(
    items: &[T],
    work: impl Fn(&T) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    thread::scope(|scope| {
        let threads: Vec<_> = items
            .iter()
            .map(|item| scope.spawn(|| work(item)))
            .collect();
        let joined = threads.into_iter().map(|thread| thread.join());
        joined
            .map(|result| result.unwrap_or_else(|panic| resume_unwind(panic)))
            .collect()
    })
}

/// Returns a shell command for the guest that prints exactly `bytes`.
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

/// Quotes `text` so that a shell takes it as one literal word.
pub fn quote(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}
