// SPDX-License-Identifier: GPL-2.0

//! Generates the driver's character tables from the files in `data/`.

mod emit;
mod font;
mod look_alikes;
mod mask;
mod source;
mod stand_ins;
mod unicode;
mod widths;

use anyhow::{ensure, Context, Result};
use look_alikes::LookAlikes;
use mask::Mask;
use source::Source;
use std::{fs, path::Path};

const OUTPUT: &str = "src/lcd/text/tables.rs";
const MASKS: [&str; 6] = ["a00", "a02", "002a", "003a", "ws0010-ru", "st7032"];

/// Writes `src/lcd/text/tables.rs`. With `check` it writes nothing, and fails if that file is out
/// of date.
pub fn run(project_root: &Path, check: bool) -> Result<()> {
    update(&project_root.join(OUTPUT), &generate(project_root)?, check)
}

fn generate(project_root: &Path) -> Result<String> {
    let read = |name: &str| Source::read(project_root, &format!("data/{name}.txt"));

    let look_alikes = LookAlikes::parse(&read("look-alikes")?)?;
    let masks = MASKS
        .into_iter()
        .map(|name| Mask::parse(name, &read(&format!("rom/{name}"))?, &look_alikes))
        .collect::<Result<Vec<_>>>()?;
    let ascii = Mask::common("ascii", &masks, &look_alikes);
    let glyphs = font::parse(&read("font")?, &look_alikes, |c| {
        ascii.codes.contains_key(&c)
    })?;
    let stand_ins = stand_ins::parse(&read("stand-ins")?)?;
    let widths = widths::parse(&read("widths")?)?;

    Ok(emit::tables(&masks, &ascii, &glyphs, &stand_ins, &widths))
}

/// Writes `text` to `path` or, with `check`, fails if the file differs. A file that is up to date
/// is left untouched, so that nothing is rebuilt.
fn update(path: &Path, text: &str, check: bool) -> Result<()> {
    if fs::read_to_string(path).is_ok_and(|old| old == text) {
        return Ok(());
    }
    let name = path.display();
    ensure!(!check, "{name} is stale: run `cargo xtask codegen`");
    fs::write(path, text).with_context(|| format!("cannot write {name}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_committed_tables_are_fresh() -> Result<()> {
        run(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../.."), true)
    }

    #[test]
    fn the_check_fails_until_the_file_is_written() -> Result<()> {
        let folder = tempfile::tempdir()?;
        let path = folder.path().join("tables.rs");
        assert!(update(&path, "new", true).is_err());

        fs::write(&path, "old")?;
        let error = update(&path, "new", true).unwrap_err();
        assert!(error.to_string().contains("is stale"));
        assert_eq!(fs::read_to_string(&path)?, "old");

        update(&path, "new", false)?;
        update(&path, "new", true)
    }
}
