//! The rig's cache: a folder of the user's that keeps what is slow to download or build, keyed by
//! its inputs.

use anyhow::{ensure, Context, Result};
use sha2::{Digest, Sha256};
use std::{
    env,
    fs::{self, File},
    path::{Path, PathBuf},
    time::Instant,
};

/// Returns the cache folder, and creates it if necessary. Fails if its path has characters that the
/// kernel's build cannot handle.
pub fn root() -> Result<PathBuf> {
    let variable = |name| {
        env::var_os(name)
            .filter(|v| !v.is_empty())
            .map(PathBuf::from)
    };
    let root = variable("HD44780_RS_CACHE")
        .or_else(|| Some(variable("XDG_CACHE_HOME")?.join("hd44780_rs")))
        .or_else(|| Some(variable("HOME")?.join(".cache/hd44780_rs")))
        .context("no cache folder: set HOME or HD44780_RS_CACHE")?;
    fs::create_dir_all(&root).with_context(|| format!("cannot create {}", root.display()))?;
    let root = root.canonicalize()?;
    ensure!(
        !root.to_string_lossy().contains([' ', '\t', '\n', ':']),
        "Linux cannot be built in {root:?}: set HD44780_RS_CACHE to a path without spaces or colons"
    );
    Ok(root)
}

/// Returns the cache folder for this `name` and these `inputs`. If the cache does not have it yet,
/// `build` is called to fill it, and `doing` is printed as the progress message.
///
/// An entry is valid only once `build` has succeeded, so an interrupted one is built again by the
/// next run, while finished ones are kept.
pub fn entry(
    name: &str,
    inputs: &[&str],
    doing: &str,
    build: impl FnOnce(&Path) -> Result<()>,
) -> Result<PathBuf> {
    entry_in(&root()?, name, inputs, doing, build)
}

/// Does the work of [`entry`] in the cache folder `root`, which a test can choose.
fn entry_in(
    root: &Path,
    name: &str,
    inputs: &[&str],
    doing: &str,
    build: impl FnOnce(&Path) -> Result<()>,
) -> Result<PathBuf> {
    let dir = root.join(format!("{name}-{}", digest(inputs)));
    let done = dir.join(".done");
    let _lock = lock(&dir)?;
    if !done.exists() {
        eprintln!("{doing} ...");
        let start = Instant::now();
        if dir.exists() {
            fs::remove_dir_all(&dir)?;
        }
        fs::create_dir_all(&dir)?;
        let built = build(&dir).with_context(|| format!("{doing} failed"));
        // After a failure the folder is removed only if it is empty: what the build left in it may
        // show why it failed.
        built.inspect_err(|_| drop(fs::remove_dir(&dir)))?;
        File::create(done)?;
        eprintln!("{doing}: done in {} s", start.elapsed().as_secs());
    }
    Ok(dir)
}

/// Returns a hash of `inputs` as 12 hexadecimal digits, for use in a file name.
pub fn digest(inputs: &[&str]) -> String {
    format!("{:x}", Sha256::digest(inputs.join("\0")))[..12].to_owned()
}

/// Waits for an exclusive lock on `dir`, which keeps other runs of the rig out of it until the
/// returned file is dropped.
pub fn lock(dir: &Path) -> Result<File> {
    let mut path = dir.as_os_str().to_owned();
    path.push(".lock");
    let file = File::create(&path).with_context(|| format!("cannot create {path:?}"))?;
    rustix::fs::flock(&file, rustix::fs::FlockOperation::LockExclusive)?;
    Ok(file)
}

#[cfg(test)]
mod tests {
    use super::*;
    use anyhow::bail;

    #[test]
    fn an_interrupted_entry_is_made_again_and_a_whole_one_is_kept() -> Result<()> {
        let root = tempfile::tempdir()?;
        let entry = |input, build: fn(&Path) -> Result<()>| {
            entry_in(root.path(), "thing", &[input], "Testing", build)
        };
        let interrupted = entry("a", |dir| {
            fs::write(dir.join("half"), "")?;
            bail!("interrupted")
        });
        assert!(interrupted.is_err());

        let dir = entry("a", |dir| Ok(fs::write(dir.join("whole"), "")?))?;
        assert!(dir.join("whole").exists() && !dir.join("half").exists());
        assert_eq!(entry("a", |_| bail!("made twice"))?, dir);
        assert_ne!(entry("b", |_| Ok(()))?, dir);
        Ok(())
    }
}
