//! Reads the project's own files, and the tables in its manual.

use anyhow::{ensure, Context, Result};
use std::fs;
use xtask::project_root;

/// Returns the text of the file at `path` in the checkout.
pub fn read(path: &str) -> Result<String> {
    fs::read_to_string(project_root().join(path)).context(path.to_owned())
}

/// Returns the cells of the Markdown table in the file `path` whose heading line starts with
/// `start`. The first row has the headings.
pub fn table(path: &str, start: &str) -> Result<Vec<Vec<String>>> {
    let cells = |line: &str| {
        let cells = line[1..].split_terminator('|');
        cells.map(|cell| cell.trim().to_owned()).collect()
    };
    let rows: Vec<_> = read(path)?
        .lines()
        .skip_while(|line| !line.starts_with(start))
        .take_while(|line| line.starts_with('|'))
        .filter(|line| !line.starts_with("|---"))
        .map(cells)
        .collect();
    ensure!(rows.len() > 1, "{path} has no table that starts {start}");
    Ok(rows)
}

/// Returns the parts of `text` that stand between two `quote` characters.
pub fn quoted(text: &str, quote: char) -> impl Iterator<Item = &str> {
    text.split(quote).skip(1).step_by(2)
}
