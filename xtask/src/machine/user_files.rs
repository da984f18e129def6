//! Collects a user's files and packages for the guest's file system, keeping their modes and
//! symbolic links.

use crate::text::printable_path;
use anyhow::{anyhow, bail, ensure, Context, Result};
use std::{
    collections::BTreeMap,
    fs::{self, File, Metadata},
    path::{Path, PathBuf},
};
use walkdir::WalkDir;

/// The folder below the guest's root into which the files of `--copy` go.
pub const FOLDER: &str = "work";

/// The limit on the total size of the files and packages that a user adds to the guest. They are
/// kept in the guest's memory, and a 32-bit kernel must be able to reach their archive early in its
/// boot.
const MAX_MEGABYTES: u64 = 512;

/// A file, folder or symbolic link that goes into the guest.
pub(super) struct Item {
    /// The path that the file gets in the guest, relative to its root.
    pub name: String,
    /// The path on the host from which the file is copied.
    pub path: PathBuf,
    pub metadata: Metadata,
}

/// The files and unpacked packages that a user or a test adds to the guest's file system.
#[derive(Default)]
pub struct UserFiles {
    /// The files, folders and links that go into the guest. Each folder comes before its contents.
    pub(super) items: Vec<Item>,
    /// The memory that the user's files take in the guest, with each one rounded up to whole pages.
    bytes: u64,
}

impl UserFiles {
    /// Collects `paths` for the guest's [`FOLDER`], as `cp -r` would copy them there: each under
    /// the last part of its name, and for `.` its contents. Fails if two files would get the same
    /// name.
    pub fn copies(paths: &[PathBuf]) -> Result<Self> {
        let mut user_files = Self::default();
        for path in paths {
            let to = Path::new(FOLDER).join(path.file_name().unwrap_or_default());
            user_files.add(path, &to)?;
        }
        user_files.check_names_differ()?;
        Ok(user_files)
    }

    /// Fails if two different files have the same name in the guest. Two folders may have the same
    /// name, and are then merged.
    fn check_names_differ(&self) -> Result<()> {
        let mut taken = BTreeMap::new();
        for item in self.items.iter().filter(|item| item.name != FOLDER) {
            let Some(other) = taken.insert(&item.name, item) else {
                continue;
            };
            let same = fs::canonicalize(&other.path).ok() == fs::canonicalize(&item.path).ok();
            ensure!(
                same || other.metadata.is_dir() && item.metadata.is_dir(),
                "{} and {} would have the same name in the guest",
                printable_path(&other.path),
                printable_path(&item.path)
            );
        }
        Ok(())
    }

    /// Adds the contents of the host's folder `root` at the guest's root, as for an unpacked
    /// package.
    pub fn add_root(&mut self, root: &Path) -> Result<()> {
        self.add(root, Path::new(""))
    }

    /// Adds the host's file or folder `top`, with all below it, under the path `to` in the guest.
    /// Fails if something cannot be read, is a special file, or exceeds the limit on the size.
    fn add(&mut self, top: &Path, to: &Path) -> Result<()> {
        let unreadable = |path: &Path| format!("cannot read {}", printable_path(path));
        for entry in WalkDir::new(top).sort_by_file_name() {
            let entry = entry.map_err(|error| {
                let what = unreadable(error.path().unwrap_or(top));
                anyhow!(std::io::Error::from(error).kind()).context(what)
            })?;
            let path = entry.path();
            // If `top` itself is a symbolic link, it is followed. Links below it stay links.
            let metadata = match entry.depth() {
                0 => path.metadata(),
                _ => path.symlink_metadata(),
            };
            let metadata = metadata.with_context(|| unreadable(path))?;
            if metadata.is_file() {
                File::open(path).with_context(|| unreadable(path))?;
            } else if !metadata.is_dir() && !metadata.is_symlink() {
                bail!("{} is neither a file nor a folder", printable_path(path));
            }
            self.bytes += metadata.len().next_multiple_of(4096);
            ensure!(
                self.megabytes() < MAX_MEGABYTES,
                "{} does not fit: the guest takes {MAX_MEGABYTES} MB of files and packages",
                printable_path(path)
            );

            let in_guest = to.join(path.strip_prefix(top)?);
            let in_guest = in_guest.to_str();
            let in_guest = in_guest.with_context(|| format!("{path:?} has no name in UTF-8"))?;
            if !in_guest.is_empty() {
                self.items.push(Item {
                    name: in_guest.trim_end_matches('/').to_owned(),
                    path: path.to_owned(),
                    metadata,
                });
            }
        }
        Ok(())
    }

    /// Returns the memory that the files take in the guest, rounded down to whole megabytes.
    pub(super) fn megabytes(&self) -> u64 {
        self.bytes >> 20
    }
}
