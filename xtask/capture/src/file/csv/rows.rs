//! Reads the rows of a CSV file one by one, with the numbers that a spreadsheet gives them.

use super::number::Decimal;
use crate::file::{
    level::Level,
    text::{Text, LONGEST_PIECE},
};
use anyhow::{ensure, Result};
use csv::{ByteRecord, Reader, ReaderBuilder, Terminator};
use std::{
    io::{Read, Take},
    path::Path,
};

/// One row of a CSV file.
#[derive(Clone, Default)]
pub(super) struct Row {
    cells: ByteRecord,
    /// The number of the row's line, counted from 1.
    pub(super) number: u64,
}

impl Row {
    /// Returns the cell in this `column` without white space around it. A missing cell is empty.
    pub(super) fn cell(&self, column: usize) -> &[u8] {
        self.cells.get(column).map_or(&[], trim)
    }

    /// Returns how many cells the row has, including empty ones.
    pub(super) fn len(&self) -> usize {
        self.cells.len()
    }

    /// Returns how many cells the row has, without the empty ones at its end.
    pub(super) fn width(&self) -> usize {
        let last = (0..self.len()).rfind(|&column| !self.cell(column).is_empty());
        last.map_or(0, |column| column + 1)
    }

    /// Returns the cell in this `column` as text. What is not UTF-8 is taken for Latin-1, in which
    /// Windows saves the `µ` of a unit.
    pub(super) fn text(&self, column: usize) -> String {
        let cell = self.cell(column);
        let text = String::from_utf8(cell.to_vec());
        let text = text.unwrap_or_else(|_| cell.iter().copied().map(char::from).collect());
        // The quotes are left on a cell that has a space before them.
        text.trim_matches('"').trim().to_owned()
    }

    /// Returns the level in this `column`, or `None` if it holds something else.
    pub(super) fn level(&self, column: usize) -> Option<Level> {
        let is_high = match self.cell(column) {
            &[letter] => return Level::parse(letter),
            word if word.eq_ignore_ascii_case(b"true") => true,
            word if word.eq_ignore_ascii_case(b"false") => false,
            _ => self.decimal(column)?.as_bit()?,
        };
        Some(if is_high { Level::High } else { Level::Low })
    }

    /// Returns the number in this `column`, or `None` if it holds something else.
    pub(super) fn decimal(&self, column: usize) -> Option<Decimal> {
        let (number, rest) = Decimal::parse(self.cell(column))?;
        rest.is_empty().then_some(number)
    }

    /// Returns whether the row is a comment, even if the semicolon that marks it was taken for the
    /// end of a cell.
    pub(super) fn is_comment(&self) -> bool {
        match self.cell(0) {
            [] => self.cell(1).first().is_some_and(u8::is_ascii_alphabetic),
            // A spreadsheet's `#VALUE!` in place of a time has levels beside it.
            [first, ..] => b";#".contains(first) && self.level(1).is_none(),
        }
    }
}

/// Drops white space around `cell`, including the no-break spaces of text that was pasted.
fn trim(mut cell: &[u8]) -> &[u8] {
    loop {
        cell = match cell.trim_ascii() {
            [0xc2, 0xa0, rest @ ..] | [rest @ .., 0xc2, 0xa0] => rest,
            trimmed => return trimmed,
        }
    }
}

/// A position in a CSV file.
pub(super) struct Rows(Reader<Take<Text>>);

impl Rows {
    pub(super) fn open(path: &Path, delimiter: u8) -> Result<Self> {
        let mut builder = ReaderBuilder::new();
        // With a line feed as the only end of a row, the reader's count of lines is exact. A
        // carriage return is white space in the last cell.
        builder.terminator(Terminator::Any(b'\n'));
        builder
            .delimiter(delimiter)
            .has_headers(false)
            .flexible(true);
        Ok(Self(builder.from_reader(Text::open(path)?.take(0))))
    }

    /// Reads the next row that is not empty into `row`. Returns `false` at the end of the file.
    pub(super) fn read(&mut self, row: &mut Row) -> Result<bool> {
        loop {
            let line = self.0.position().line();
            self.0.get_mut().set_limit(LONGEST_PIECE as u64);
            let is_found = self.0.read_byte_record(&mut row.cells)?;
            let has_ended = self.0.get_ref().limit() > 0;
            ensure!(has_ended, "row {line} is longer than 1 MiB");
            row.number = self.0.position().line() - 1;
            if !is_found || row.width() > 0 {
                return Ok(is_found);
            }
        }
    }

    /// Returns whether the end of the file has been read, and was in the middle of a row.
    pub(super) fn is_cut_off(&self) -> bool {
        self.0.get_ref().get_ref().is_cut_off()
    }
}
