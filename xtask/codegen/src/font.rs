// SPDX-License-Identifier: GPL-2.0

//! Reads the drawings of the built-in font from `data/font.txt`.

use crate::{
    look_alikes::LookAlikes,
    source::{self, Line, Source},
};
use anyhow::{bail, ensure, Result};
use std::collections::BTreeMap;

const WIDTH: usize = 5;
const HEIGHT: usize = 8;

/// The glyph of each character, as one byte of dots for each row from the top.
pub(crate) type Glyphs = BTreeMap<char, [u8; HEIGHT]>;

/// Parses the font. Each drawing becomes the glyph of its character and of that character's
/// look-alikes. Drawing a character that every ROM has is an error.
pub(crate) fn parse(
    source: &Source,
    look_alikes: &LookAlikes,
    in_ascii_mask: impl Fn(char) -> bool,
) -> Result<Glyphs> {
    let mut glyphs = Glyphs::new();
    let mut lines = source.lines();
    while let Some(heading) = lines.next() {
        let drawings = parse_strip(&heading, &mut lines)?;
        heading.parse(|_| {
            for (c, dots) in drawings {
                ensure!(!in_ascii_mask(c), "the ascii mask has `{c}`");
                for twin in look_alikes.group(c) {
                    let earlier = glyphs.insert(twin, dots);
                    ensure!(earlier.is_none(), "`{c}` or a look-alike is already drawn");
                }
            }
            Ok(())
        })?;
    }
    Ok(glyphs)
}

/// Parses the drawings that stand side by side below `heading`, which names their characters.
fn parse_strip<'a>(
    heading: &Line<'a>,
    lines: &mut impl Iterator<Item = Line<'a>>,
) -> Result<Vec<(char, [u8; HEIGHT])>> {
    let characters = heading.parse(source::characters)?;
    let count = characters.len();
    let mut drawings = vec![[0; HEIGHT]; count];
    for y in 0..HEIGHT {
        let Some(line) = lines.next() else {
            return heading.parse(|_| bail!("expected {HEIGHT} rows below, found {y}"));
        };
        line.parse(|fields| {
            let found = fields.len();
            ensure!(found == count, "expected {count} drawings, found {found}");
            for (dots, field) in drawings.iter_mut().zip(fields) {
                dots[y] = parse_row(field)?;
            }
            Ok(())
        })?;
    }
    Ok(characters.into_iter().zip(drawings).collect())
}

/// Parses one row of a drawing, such as `#...#`, into its bits.
fn parse_row(field: &str) -> Result<u8> {
    ensure!(
        field.len() == WIDTH && field.chars().all(|dot| matches!(dot, '#' | '.')),
        "`{field}` is not {WIDTH} of `#` and `.`"
    );
    let push = |bits, dot| (bits << 1) | u8::from(dot == '#');
    Ok(field.chars().fold(0, push))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn glyphs(heading: &str, row: &str, rows: usize) -> Result<Glyphs> {
        let text = format!("{heading}\n{}", format!("{row}\n").repeat(rows));
        let look_alikes = LookAlikes::parse(&Source::new("alike", "O 0"))?;
        parse(&Source::new("f", &text), &look_alikes, |c| c == 'A')
    }

    #[test]
    fn look_alikes_share_a_drawing() -> Result<()> {
        let expected = [('0', [0x18; 8]), ('O', [0x18; 8]), ('x', [0x01; 8])];
        assert_eq!(glyphs("O x", "##... ....#", 8)?, expected.into());
        Ok(())
    }

    #[test]
    fn bad_strips_are_refused() {
        let error = |heading, row, rows| glyphs(heading, row, rows).unwrap_err().to_string();
        assert_eq!(error("x", "####", 8), "f:2: `####` is not 5 of `#` and `.`");
        assert_eq!(
            error("x y", "#####", 8),
            "f:2: expected 2 drawings, found 1"
        );
        assert_eq!(
            error("x", "#####", 7),
            "f:1: expected 8 rows below, found 7"
        );
        assert_eq!(error("A", "#####", 8), "f:1: the ascii mask has `A`");
        assert_eq!(
            error("O 0", "##### #####", 8),
            "f:1: `0` or a look-alike is already drawn"
        );
    }
}
