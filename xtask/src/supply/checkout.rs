//! Reads the kernel module's source from the checkout, and makes the copies of it that builds need.

mod files;

use super::cache;
use crate::project_root;
use anyhow::{Context, Result};
use std::{
    env, fs,
    path::{Path, PathBuf},
};
use xshell::Shell;

/// Returns every file of the module's source, as its path in the checkout and its contents.
pub fn sources() -> Result<Vec<(PathBuf, Vec<u8>)>> {
    let kinds = ["rs", "c", "h", "sh", "mk", "lds"];
    let is_source = |path: &PathBuf| {
        path.extension()
            .is_none_or(|e| kinds.iter().any(|k| e == *k))
    };
    let read = |path: PathBuf| {
        let full = project_root().join(&path);
        let data = fs::read(&full).with_context(|| format!("cannot read {}", full.display()))?;
        Ok((path, data))
    };
    let paths = files::below(project_root(), &files::SOURCES)?;
    paths.into_iter().filter(is_source).map(read).collect()
}

/// Returns a hash of the module's [`sources`], which changes when any of them does.
pub(super) fn digest() -> Result<String> {
    Ok(digest_of(&sources()?))
}

/// Returns a hash of the paths and the contents of `files`.
fn digest_of(files: &[(impl AsRef<Path>, impl AsRef<[u8]>)]) -> String {
    let text = files.iter().map(|(path, data)| {
        let data = String::from_utf8_lossy(data.as_ref());
        format!("{:?}{data}", path.as_ref())
    });
    cache::digest(&[&text.collect::<String>()])
}

/// Copies the module's [`sources`] into `dir`, writing only the files that differ. Returns whether
/// there were any.
pub(super) fn copy_to(dir: &Path) -> Result<bool> {
    let (sh, mut changed) = (Shell::new()?, false);
    sh.change_dir(dir);
    for (path, data) in sources()? {
        if sh.read_binary_file(&path).ok().as_ref() != Some(&data) {
            sh.write_file(path, data)?;
            changed = true;
        }
    }
    Ok(changed)
}

/// Returns a folder in the cache to build in instead of the checkout, if the checkout's path has
/// characters that make or a shell would interpret. Returns `None` if the path is safe.
pub(super) fn safe_build_dir() -> Result<Option<PathBuf>> {
    let path = project_root().to_string_lossy();
    let plain = |c: char| c.is_ascii_alphanumeric() || "/._-+".contains(c);
    let name = format!("detour-{}", cache::digest(&[&path]));
    let folder = cache::root()?.join(name);
    let is_safe = path.chars().all(plain);
    Ok(if is_safe { None } else { Some(folder) })
}

/// Returns the folder in which Kbuild finds the module's source: the checkout, or an up-to-date
/// copy in the [`safe_build_dir`] if the checkout's path is not safe for make.
pub(super) fn for_kbuild() -> Result<PathBuf> {
    let Some(dir) = safe_build_dir()? else {
        return Ok(project_root().to_owned());
    };
    let (copy, _lock) = (dir.join("source"), cache::lock(&dir)?);
    copy_to(&copy)?;
    Ok(copy)
}

/// Returns the folder that `lcd-rig` uses in place of a checkout: the one that
/// `HD44780_RS_CHECKOUT` names, or else a cache entry with the `files` that are embedded in the
/// program.
pub(crate) fn for_installed_rig(files: &[(&str, &[u8])]) -> Result<PathBuf> {
    if let Some(named) = env::var_os("HD44780_RS_CHECKOUT").filter(|path| !path.is_empty()) {
        let root = fs::canonicalize(&named).ok();
        return root
            .filter(|root| root.join("Kbuild").is_file())
            .with_context(|| format!("HD44780_RS_CHECKOUT: {named:?} is no checkout"));
    }
    let doing = "Unpacking the driver's source";
    cache::entry("checkout", &[&digest_of(files)], doing, |dir| {
        let sh = Shell::new()?;
        let mut files = files.iter();
        Ok(files.try_for_each(|(path, data)| sh.write_file(dir.join(path), data))?)
    })
}
