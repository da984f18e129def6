//! Splits a VCD into the words that white space separates.

use crate::file::text::{Text, LONGEST_PIECE};
use anyhow::{ensure, Result};
use std::{
    io::{BufRead, BufReader},
    path::Path,
};

/// A position in a VCD.
pub(super) struct Words {
    text: BufReader<Text>,
    /// The word that was read last.
    pub(super) word: Vec<u8>,
    /// The number of the line that `word` is on.
    pub(super) line: u64,
    pub(super) bytes_read: usize,
    line_ends_read: u64,
}

impl Words {
    pub(super) fn open(path: &Path) -> Result<Self> {
        Ok(Self {
            text: BufReader::new(Text::open(path)?),
            word: Vec::new(),
            line: 1,
            bytes_read: 0,
            line_ends_read: 0,
        })
    }

    /// Reads the next word. Returns `false` at the end of the file.
    pub(super) fn advance(&mut self) -> Result<bool> {
        self.word.clear();
        loop {
            let bytes = self.text.fill_buf()?;
            if bytes.is_empty() {
                return Ok(false);
            }
            let end = bytes.iter().position(u8::is_ascii_whitespace);
            let part = &bytes[..end.unwrap_or(bytes.len())];
            if !part.is_empty() {
                self.line = self.line_ends_read + 1;
                self.word.extend_from_slice(part);
            }
            ensure!(
                self.word.len() <= LONGEST_PIECE,
                "a word is longer than 1 MiB"
            );
            self.line_ends_read += u64::from(end.is_some_and(|end| bytes[end] == b'\n'));
            let count = end.map_or(bytes.len(), |end| end + 1);
            self.text.consume(count);
            self.bytes_read += count;
            if end.is_some() && !self.word.is_empty() {
                return Ok(true);
            }
        }
    }

    /// Returns whether the file has ended in the middle of a line. If [`Self::advance`] has just
    /// found a word, that word may lack its end.
    pub(super) fn is_cut_off(&self) -> bool {
        self.text.get_ref().is_cut_off()
    }
}
