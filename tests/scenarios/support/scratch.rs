//! Makes temporary folders for the scenarios that run programs on the host.

use anyhow::Result;
use tempfile::TempDir;
use xshell::Shell;
use xtask::supply::cache;

/// Returns a new temporary folder that the toolbox's programs can see, and a shell that is in it.
pub fn scratch() -> Result<(TempDir, Shell)> {
    let (dir, sh) = (
        tempfile::Builder::new()
            .prefix("scratch-")
            .tempdir_in(cache::root()?)?,
        Shell::new()?,
    );
    sh.change_dir(dir.path());
    Ok((dir, sh))
}
