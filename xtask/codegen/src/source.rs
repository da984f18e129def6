// SPDX-License-Identifier: GPL-2.0

//! Splits the files in `data/` into lines and fields, and adds the file and the line to errors.

use anyhow::{anyhow, ensure, Context, Result};
use std::{fs, path::Path};

/// The name and the text of a data file.
pub(crate) struct Source {
    name: String,
    text: String,
}

/// A line of a data file that is neither blank nor only a comment, split into its fields.
pub(crate) struct Line<'a> {
    file: &'a str,
    number: usize,
    fields: Vec<&'a str>,
}

impl Source {
    pub(crate) fn new(name: &str, text: &str) -> Self {
        Self {
            name: name.to_owned(),
            text: text.to_owned(),
        }
    }

    pub(crate) fn read(folder: &Path, name: &str) -> Result<Self> {
        let text = fs::read_to_string(folder.join(name));
        let text = text.with_context(|| format!("cannot read {name}"))?;
        Ok(Self::new(name, &text))
    }

    pub(crate) fn lines(&self) -> impl Iterator<Item = Line<'_>> {
        (1..)
            .zip(self.text.lines())
            .map(|(number, text)| Line {
                file: &self.name,
                number,
                fields: text
                    .split_ascii_whitespace()
                    .take_while(|field| !field.starts_with("//"))
                    .collect(),
            })
            .filter(|line| !line.fields.is_empty())
    }
}

impl Line<'_> {
    /// Calls `parser` with the line's fields, and puts the file name and line number before its
    /// error.
    pub(crate) fn parse<T>(&self, parser: impl FnOnce(&[&str]) -> Result<T>) -> Result<T> {
        parser(&self.fields).map_err(|error| anyhow!("{}:{}: {error}", self.file, self.number))
    }
}

/// Returns the two bytes that stand for `c` in the driver's character tables, or [`None`] if `c`
/// does not fit. `src/lcd/text/packed.rs` describes the format.
pub(crate) fn packed(c: char) -> Option<u16> {
    match u32::from(c) {
        c @ 0x1f000..0x1f800 => u16::try_from(c - 0x1f000 + 0xd800).ok(),
        c => u16::try_from(c).ok(),
    }
}

/// Parses a character, written as itself or as `U+00A0`.
pub(crate) fn character(field: &str) -> Result<char> {
    let c = match field.strip_prefix("U+") {
        Some(hex) => u32::from_str_radix(hex, 16).ok().and_then(char::from_u32),
        None => field.parse().ok(),
    }
    .with_context(|| format!("`{field}` is neither one character nor U+ and a code point"))?;
    ensure!(packed(c).is_some(), "`{field}` does not fit the tables");
    Ok(c)
}

/// Parses each of `fields` as one [`character`].
pub(crate) fn characters(fields: &[&str]) -> Result<Vec<char>> {
    fields.iter().copied().map(character).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn errors_count_comments_and_blank_lines() {
        let source = Source::new("f", "// Comment.\n\na U+00A0 // Comment.\nab\n🦀");
        let lines: Vec<_> = source
            .lines()
            .map(|line| line.parse(characters).map_err(|error| error.to_string()))
            .collect();
        assert_eq!(
            lines,
            [
                Ok(vec!['a', '\u{a0}']),
                Err("f:4: `ab` is neither one character nor U+ and a code point".into()),
                Err("f:5: `🦀` does not fit the tables".into()),
            ]
        );
    }
}
