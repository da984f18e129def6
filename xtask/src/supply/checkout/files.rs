//! Lists the source files in a checkout. The build script of `lcd-rig` includes this module too.

use std::{
    fs, io,
    path::{Path, PathBuf},
};

/// The files and folders at the top of the checkout that the module is built from, both out of the
/// kernel's tree and in it.
pub const SOURCES: [&str; 5] = ["Kbuild", "Kconfig", "Makefile", "build-system", "src"];

/// Returns the sorted paths, relative to `root`, of all files that are in `tops` or below them.
/// Hidden files, backups and build products are left out.
pub fn below(root: &Path, tops: &[&str]) -> io::Result<Vec<PathBuf>> {
    let (mut files, mut queue) = (Vec::new(), Vec::from_iter(tops.iter().map(PathBuf::from)));
    while let Some(path) = queue.pop() {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let built = [".o", ".ko", ".mod", ".dtbo", "~"];
        if name.starts_with('.') || name == "target" || built.iter().any(|b| name.ends_with(b)) {
            continue;
        }
        match root.join(&path) {
            folder if folder.is_dir() => {
                for entry in fs::read_dir(folder)? {
                    queue.push(path.join(entry?.file_name()));
                }
            }
            _ => files.push(path),
        }
    }
    files.sort();
    Ok(files)
}
