// SPDX-License-Identifier: GPL-2.0

//! Reads `data/widths.txt`, which says how many cells a curses program gives each character.

use crate::source::Source;
use anyhow::{bail, ensure, Context, Result};

/// The most code points in a [`Run`]. The driver's table has 14 bits for that number.
const LONGEST_RUN: usize = (1 << 14) - 1;

/// Consecutive code points that have the same width.
#[derive(Debug, PartialEq)]
pub(crate) struct Run {
    pub(crate) len: usize,
    pub(crate) width: u8,
}

/// Returns the runs from U+0000 to the last code point whose width is not 1.
pub(crate) fn parse(source: &Source) -> Result<Vec<Run>> {
    let mut widths = Vec::new();
    for line in source.lines() {
        line.parse(|fields| {
            let [width @ ("0" | "2"), ranges @ ..] = fields else {
                bail!("expected 0 or 2, and ranges of code points");
            };
            for range in ranges {
                let (first, last) = range.split_once('-').unwrap_or((range, range));
                let (first, last) = (code_point(first)?, code_point(last)?);
                ensure!(first <= last, "`{range}` runs backwards");
                widths.resize(widths.len().max(last + 1), 1);
                let listed = &mut widths[first..=last];
                ensure!(listed.iter().all(|&w| w == 1), "`{range}` overlaps another");
                listed.fill(width.parse()?);
            }
            Ok(())
        })?;
    }
    let runs = widths.chunk_by(|a, b| a == b);
    let runs = runs.flat_map(|run| run.chunks(LONGEST_RUN)).map(|run| Run {
        len: run.len(),
        width: run[0],
    });
    Ok(runs.collect())
}

fn code_point(hex: &str) -> Result<usize> {
    let number = usize::from_str_radix(hex, 16).ok();
    number
        .filter(|&number| number <= char::MAX as usize)
        .with_context(|| format!("`{hex}` is not a code point"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gaps_are_one_cell_wide_and_long_runs_are_split() -> Result<()> {
        let runs = [(2, 1), (1, 0), (LONGEST_RUN, 2), (2, 2)];
        let runs = runs.map(|(len, width)| Run { len, width });
        assert_eq!(parse(&Source::new("f", "2 3-4003\n0 2"))?, runs);
        Ok(())
    }

    #[test]
    fn bad_lines_are_refused() {
        for (text, message) in [
            ("1 20", "f:1: expected 0 or 2, and ranges of code points"),
            ("0 110000", "f:1: `110000` is not a code point"),
            ("0 30-20", "f:1: `30-20` runs backwards"),
            ("0 20-30\n2 30", "f:2: `30` overlaps another"),
        ] {
            let error = parse(&Source::new("f", text)).unwrap_err();
            assert_eq!(error.to_string(), message);
        }
    }
}
