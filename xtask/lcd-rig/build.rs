//! Generates the list of the checkout's files that are embedded in `lcd-rig`.

#[path = "../src/supply/checkout/files.rs"]
mod files;

use std::{
    env,
    error::Error,
    fs,
    path::{Path, PathBuf},
};

/// The folders that `lcd-rig run` reads besides the module's source: boards and guest programs.
const FOR_THE_RIG: [&str; 2] = ["dts", "tests/guest"];

fn main() -> Result<(), Box<dyn Error>> {
    let root = Path::new(&env::var("CARGO_MANIFEST_DIR")?).join("../..");
    let tops = [&files::SOURCES[..], &FOR_THE_RIG].concat();
    for top in &tops {
        println!("cargo::rerun-if-changed=../../{top}");
    }
    let entry = |path: &PathBuf| format!("({path:?}, include_bytes!({:?})),\n", root.join(path));
    let entries: String = files::below(&root, &tops)?.iter().map(entry).collect();
    let list = Path::new(&env::var("OUT_DIR")?).join("carried.rs");
    Ok(fs::write(list, format!("&[{entries}]"))?)
}
