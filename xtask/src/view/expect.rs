//! Implements `--expect`: compares what the panels show with the lines of a user's file.

use super::text_art;
use crate::text::{self, printable_path, UNDECODED};
use anyhow::{bail, Result};
use lcd::text::{
    font::glyph,
    rom::{self, Rom},
};
use panel::{Circuit, Font, Mask};
use std::path::Path;
use unicode_normalization::UnicodeNormalization;

/// The text that the user expects the panels to show.
pub struct Expected {
    /// The name of the user's file, for messages.
    name: String,
    /// The expected rows of all panels, from the top row of the first.
    rows: Vec<String>,
}

impl Expected {
    /// Reads the expected rows from a file. Fails if it is not valid text, or has control
    /// characters.
    pub fn read(path: &Path) -> Result<Self> {
        let (text, name) = (text::read(path)?, printable_path(path));
        let rows = text.trim_end().lines().map(str::trim_end);
        let rows: Vec<String> = rows.map(|row| row.nfc().collect()).collect();
        for (number, row) in (1..).zip(&rows) {
            match row.chars().find(|&c| c == UNDECODED || c.is_control()) {
                Some(UNDECODED) => {
                    bail!("{name}:{number}: this is not UTF-8: save the file as that")
                }
                Some(c) => bail!("{name}:{number}: a panel cannot show {c:?}"),
                None => (),
            }
        }
        Ok(Self { name, rows })
    }

    /// Checks that the panels of `circuit` show the expected rows, and that any further rows are
    /// blank. The error shows the expected and the actual screen side by side.
    pub fn check(&self, circuit: &Circuit) -> Result<()> {
        let (mut actual, mut roms) = (Vec::new(), Vec::new());
        for view in circuit.panels.iter().map(|panel| panel.view()) {
            actual.extend(text_art::rows(&view));
            roms.resize(actual.len(), rom(view.font()));
        }
        let mut wanted = self.rows.clone();
        wanted.resize(wanted.len().max(actual.len()), String::new());

        let differs = |&row: &usize| {
            let shown = actual.get(row).zip(roms.get(row));
            shown.is_none_or(|(shown, &rom)| !looks_like(rom, &wanted[row], shown.trim_end()))
        };
        let Some(row) = (0..wanted.len()).find(differs) else {
            return Ok(());
        };
        let width = actual.iter().map(|row| row.chars().count()).max();
        let both = text_art::side_by_side(&wanted, &actual, width.unwrap_or(0));
        bail!(
            "the panel differs from {} in line {}\n{both}",
            self.name,
            row + 1
        )
    }
}

/// Returns the driver's table for the character set that the panel model calls `font`.
fn rom(font: Font) -> rom::Mask {
    match font {
        Font::Mask(Mask::A00) | Font::Ws0010Japanese => Rom::A00.into(),
        Font::Mask(Mask::A02) => Rom::A02.into(),
        Font::Mask(Mask::Cyrillic002A) => Rom::Cyrillic002A.into(),
        Font::Mask(Mask::Western003A) => Rom::Western003A.into(),
        Font::Ws0010Russian => rom::Mask::WS0010_RU,
        Font::St7032 => rom::Mask::ST7032,
        _ => rom::Mask::ASCII,
    }
}

/// Returns whether the row `shown` is how a display with this `rom` shows the text `wanted`.
///
/// Two characters match if they have the same code in the ROM or the same glyph in the driver's
/// font. An approximation, such as `e` for `é`, does not match.
fn looks_like(rom: rom::Mask, wanted: &str, shown: &str) -> bool {
    let cells = wanted.chars().map(|c| rom.spell(c));
    let cells: Vec<_> = cells.flat_map(|(a, b)| [a, b]).flatten().collect();
    let alike = |(&a, b): (&char, char)| {
        a == b
            || rom.code(a).is_some_and(|code| rom.code(b) == Some(code))
            || glyph(a).is_some_and(|dots| glyph(b) == Some(dots))
    };
    cells.len() == shown.chars().count() && cells.iter().zip(shown.chars()).all(alike)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn look_alikes_are_equal_and_stand_ins_are_not() {
        for (rom, wanted, shown, equal) in [
            (Rom::Cyrillic002A, "Москва", "Mocква", true),
            (Rom::A00, "21°C", "21ﾟC", true),
            (Rom::A00, "ガ", "ｶﾞ", true),
            (Rom::A00, "Ё", "Ë", true),
            (Rom::A00, "café", "cafe", false),
            (Rom::A00, "Ж", "?", false),
            (Rom::A00, "10", "1O", false),
            (Rom::A00, "a", " a", false),
            (Rom::A00, "a", "ab", false),
            (Rom::A00, "ab", "a", false),
        ] {
            assert_eq!(
                looks_like(rom.into(), wanted, shown),
                equal,
                "{wanted} {shown}"
            );
        }
        assert!(looks_like(rom(Font::Ws0010Russian), "Москва", "Mocква"));
    }
}
