//! Unpacks the Debian packages that a user asks for with `--with` into a root file system for the
//! guest.

use super::{
    arch::Arch,
    cache,
    debian::Archive,
    toolbox::{output, Toolbox, SUITE},
};
use anyhow::{ensure, Result};
use std::{
    collections::BTreeSet,
    fs,
    os::unix::fs::symlink,
    path::{Component, Path, PathBuf},
};
use xshell::Shell;

/// A version number in the cache key of unpacked packages. Raise it whenever [`unpacked`] treats
/// them differently, so that old entries are not used.
const CACHE_VERSION: &str = "2";

/// The package that is added for the guest's shell. It is the dynamically linked BusyBox, because
/// the static one would run its own `ps` or `date` in place of a package's.
const SHELL_PACKAGE: &str = "busybox";

/// Fails unless each of `names` is a valid Debian package name. That keeps apt from taking one for
/// an option or a pattern.
pub fn check_names(names: &[String]) -> Result<()> {
    let plain = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit();
    for name in names {
        ensure!(
            name.starts_with(plain) && name.chars().all(|c| plain(c) || "+-.".contains(c)),
            "{name:?} is not the name of a Debian package"
        );
    }
    Ok(())
}

/// Returns a folder in the cache in which the packages `names` and their dependencies are unpacked,
/// ready to be the guest's root file system.
pub fn unpacked(toolbox: &Toolbox, arch: Arch, names: &[String]) -> Result<PathBuf> {
    check_names(names)?;
    let names = BTreeSet::from_iter(names.iter().map(String::as_str));
    let mut names = Vec::from_iter(names);
    let doing = format!(
        "Fetching {} for the {} guest",
        names.join(", "),
        arch.debian()
    );
    if !names.contains(&"busybox-static") {
        names.push(SHELL_PACKAGE);
    }
    let dir = cache::entry("packages", &[CACHE_VERSION, SUITE, &doing], &doing, |dir| {
        let (sh, root) = (Shell::new()?, dir.join("root"));
        let scripts = Archive::open_for(toolbox, dir, arch)?.unpack_all(&names, dir, &root)?;
        sh.change_dir(&root);
        for unread in ["doc", "info", "lintian", "man"] {
            sh.remove_path(format!("usr/share/{unread}"))?;
        }
        link_alternatives(&root, &scripts)?;
        // Daemons such as LCDd drop their privileges to `nobody`.
        let users = "root:x:0:0:root:/:/bin/sh\nnobody:x:65534:65534:nobody:/:/bin/false\n";
        sh.write_file("etc/passwd", users)?;
        sh.write_file("etc/group", "root:x:0:\nnogroup:x:65534:\n")?;
        compile_python(toolbox, &sh)
    })?;
    Ok(dir.join("root"))
}

/// Makes the links in `root` that the packages' install `scripts` would have had
/// `update-alternatives` make. Files that exist already are left alone.
fn link_alternatives(root: &Path, scripts: &str) -> Result<()> {
    for (link, target) in alternatives(scripts) {
        let link = root.join(link);
        // A package's own absolute links point into the host's folders, so the path must be
        // checked to stay inside `root`.
        let folder = link.parent().and_then(|folder| folder.canonicalize().ok());
        if folder.is_some_and(|f| f.starts_with(root)) && link.symlink_metadata().is_err() {
            symlink(target, link)?;
        }
    }
    Ok(())
}

/// Returns the links, such as `awk`, that install `scripts` ask `update-alternatives` for, each as
/// its path without the leading slash and its target. Only literal paths below `/usr` are taken.
fn alternatives(scripts: &str) -> Vec<(&str, &str)> {
    let words: Vec<_> = scripts.split_whitespace().filter(|w| *w != "\\").collect();
    let literal = |path: &str| {
        let upward = Path::new(path)
            .components()
            .any(|c| c == Component::ParentDir);
        path.starts_with("/usr/") && !path.contains(['$', '`']) && !upward
    };
    let link = |window: &[_]| match *window {
        ["--install" | "--slave", link, _, target] if literal(link) && literal(target) => {
            Some((&link[1..], target))
        }
        _ => None,
    };
    words.windows(4).filter_map(link).collect()
}

/// Compiles the Python libraries in the root file system that is `sh`'s current folder to bytecode.
/// Otherwise the guest would spend seconds on that at each start of Python.
pub(super) fn compile_python(toolbox: &Toolbox, sh: &Shell) -> Result<()> {
    let is_python =
        |entry: &fs::DirEntry| entry.file_name().to_string_lossy().starts_with("python3");
    let libraries = fs::read_dir(sh.current_dir().join("usr/lib"))?.flatten();
    let folders: Vec<_> = libraries.filter(is_python).map(|e| e.path()).collect();
    if !folders.is_empty() {
        let python = toolbox.cmd(sh, "python3").args(["-m", "compileall", "-qq"]);
        let python = python.args(["-p", "/", "-s"]).arg(sh.current_dir());
        // A failure is ignored: some packages have files that are not meant to compile.
        output(python.args(folders)).ok();
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_literal_alternatives_are_taken() {
        let script = "update-alternatives --quiet --install /usr/bin/awk awk /usr/bin/mawk 5 \\
            --slave /usr/bin/nawk nawk \\
            /usr/bin/mawk --slave /usr/bin/$x x /usr/bin/x --slave /usr/../../x x /usr/bin/x";
        assert_eq!(
            super::alternatives(script),
            [
                ("usr/bin/awk", "/usr/bin/mawk"),
                ("usr/bin/nawk", "/usr/bin/mawk")
            ]
        );
    }
}
