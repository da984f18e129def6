//! A cache of limited size, for files that take seconds to make and of which there can be any
//! number. The least recently used ones are deleted.

use super::cache;
use anyhow::{Context, Result};
use sha2::{Digest, Sha256};
use std::{
    cmp::Reverse,
    fs::{self, File},
    io::{Read, Write},
    path::{Path, PathBuf},
    time::SystemTime,
};
use tempfile::NamedTempFile;

/// The size limit of this cache, which is more than all the tests together need.
const MOST_BYTES: u64 = 3 << 30;

/// Returns the data that is cached under the key `inputs`. If there is none, calls `make` and
/// caches its result, which may evict the least recently used files.
pub fn get(inputs: &[&[u8]], make: impl FnOnce() -> Result<Vec<u8>>) -> Result<Vec<u8>> {
    get_in(&cache::root()?.join("recent"), MOST_BYTES, inputs, make)
}

/// Does the work of [`get`] with a folder and a size limit that a test can choose.
fn get_in(
    dir: &Path,
    most_bytes: u64,
    inputs: &[&[u8]],
    make: impl FnOnce() -> Result<Vec<u8>>,
) -> Result<Vec<u8>> {
    let digests: Vec<_> = inputs.iter().flat_map(Sha256::digest).collect();
    let path = dir.join(format!("{:x}", Sha256::digest(digests)));
    if let Ok(mut file) = File::open(&path) {
        let mut data = Vec::new();
        file.read_to_end(&mut data)?;
        file.set_modified(SystemTime::now())?;
        return Ok(data);
    }
    let data = make()?;
    store(dir, &path, &data).with_context(|| format!("cannot write to {}", dir.display()))?;
    trim(dir, most_bytes)?;
    Ok(data)
}

/// Writes `data` to `path` by way of a temporary file in `dir`, so that no reader sees a part of
/// it.
fn store(dir: &Path, path: &Path, data: &[u8]) -> Result<()> {
    fs::create_dir_all(dir)?;
    let mut file = NamedTempFile::new_in(dir)?;
    file.write_all(data)?;
    file.as_file().set_modified(SystemTime::now())?;
    file.as_file().sync_all()?;
    Ok(file.persist(path).map(drop)?)
}

/// Deletes the least recently used files in `dir`, until the rest have at most `most_bytes`. A file
/// that has vanished is no error, since other runs of the rig may be deleting too.
fn trim(dir: &Path, most_bytes: u64) -> Result<()> {
    struct CachedFile {
        last_used: SystemTime,
        bytes: u64,
        path: PathBuf,
    }
    let describe = |entry: fs::DirEntry| {
        let metadata = entry.metadata().ok()?;
        Some(CachedFile {
            last_used: metadata.modified().ok()?,
            bytes: metadata.len(),
            path: entry.path(),
        })
    };
    let mut files: Vec<_> = fs::read_dir(dir)?.flatten().filter_map(describe).collect();
    files.sort_by_key(|file| (Reverse(file.last_used), file.bytes, file.path.clone()));
    let mut total = 0;
    for file in files {
        total += file.bytes;
        if total > most_bytes {
            fs::remove_file(file.path).ok();
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use anyhow::bail;

    #[test]
    fn what_was_used_last_is_kept() -> Result<()> {
        let dir = tempfile::tempdir()?;
        let get = |input: &[u8], byte| get_in(dir.path(), 2, &[input], || Ok(vec![byte]));
        assert!(get_in(dir.path(), 2, &[b"a"], || bail!("interrupted")).is_err());
        assert_eq!([get(b"a", 1)?, get(b"b", 2)?], [[1], [2]]);
        assert_eq!([get(b"a", 3)?, get(b"c", 4)?], [[1], [4]]);
        assert_eq!([get(b"a", 5)?, get(b"b", 6)?], [[1], [6]]);
        Ok(())
    }
}
