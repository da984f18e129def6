//! Parses the times and values that follow the header of a VCD.
//!
//! The `vcd` crate's parser is not used for them, because it knows only Verilog's four values, and
//! VHDL simulators write nine.

use super::words::Words;
use crate::file::level::Level;
use anyhow::{bail, ensure, Context, Result};
use std::collections::BTreeSet;
use vcd::IdCode;

/// The commands that only enclose values, with the word that ends them.
const BRACKETS: [&[u8]; 5] = [b"$dumpvars", b"$dumpall", b"$dumpon", b"$dumpoff", b"$end"];

/// A command in the body of a VCD that matters for the levels.
pub(super) enum Item {
    /// A timestamp, in units of the file's timescale. The values that follow change at this time.
    Tick(u64),
    /// A new value of the variable with this code. [`Body::level`] returns its bits.
    Value(IdCode),
}

/// A position in the body of a VCD.
pub(super) struct Body<'a> {
    pub(super) words: Words,
    /// The codes of all variables that the header declares.
    codes: &'a BTreeSet<IdCode>,
    /// The bits of the last value, the most significant first. Leading zeros may be left out.
    bits: Vec<Level>,
    now: u64,
}

impl<'a> Body<'a> {
    /// Starts to parse `words`, which have been read up to the end of the header.
    pub(super) fn new(words: Words, codes: &'a BTreeSet<IdCode>) -> Self {
        Self {
            words,
            codes,
            bits: Vec::new(),
            now: 0,
        }
    }

    /// Returns the next item, or `None` at the end of the file. An item is left out if the file
    /// may have been cut off in it.
    pub(super) fn next(&mut self) -> Result<Option<Item>> {
        let item = self.parse();
        if !self.words.is_cut_off() {
            return item;
        }
        Ok(item.unwrap_or(None).filter(|item| match item {
            Item::Tick(_) => false,
            Item::Value(code) => {
                let start = code.to_string();
                let mut others = self.codes.iter().filter(|other| *other != code);
                !others.any(|other| other.to_string().starts_with(&start))
            }
        }))
    }

    /// Returns one `bit` of the last value, counted from the least significant.
    pub(super) fn level(&self, bit: usize) -> Level {
        match (self.bits.iter().rev().nth(bit), self.bits.first()) {
            (Some(&level), _) => level,
            (None, Some(Level::Low | Level::High)) => Level::Low,
            (None, _) => Level::Undriven,
        }
    }

    fn parse(&mut self) -> Result<Option<Item>> {
        while self.words.advance()? {
            let word = &self.words.word[..];
            match word[0] {
                b'#' => return self.tick().map(Some),
                b'$' if BRACKETS.contains(&word) => (),
                b'$' => {
                    while !self.words.word.ends_with(b"$end") {
                        self.require_word()?;
                    }
                }
                // A real number or a string, and its code.
                b'r' | b'R' | b's' | b'S' => self.require_word()?,
                b'b' | b'B' => return self.value(1, word.len()).map(Some),
                _ => return self.value(0, 1).map(Some),
            }
        }
        Ok(None)
    }

    fn require_word(&mut self) -> Result<()> {
        ensure!(self.words.advance()?, "unexpected end of the file");
        Ok(())
    }

    /// Parses the current word as a timestamp.
    fn tick(&mut self) -> Result<Item> {
        let digits = std::str::from_utf8(&self.words.word[1..]).ok();
        let tick = digits.and_then(|digits| digits.parse().ok());
        let tick = tick.context("the time is not a whole number")?;
        ensure!(tick >= self.now, "time goes backwards");
        self.now = tick;
        Ok(Item::Tick(tick))
    }

    /// Parses a value whose bits are the bytes `start..end` of the current word. Its code is the
    /// rest of that word, or else the next one.
    fn value(&mut self, start: usize, mut end: usize) -> Result<Item> {
        self.bits.clear();
        for &letter in &self.words.word[start..end] {
            let Some(level) = Level::parse(letter) else {
                bail!("unexpected character '{}'", letter.escape_ascii());
            };
            self.bits.push(level);
        }
        if end == self.words.word.len() {
            self.require_word()?;
            end = 0;
        }
        let text = String::from_utf8_lossy(&self.words.word[end..]);
        let code = text.parse().ok().filter(|code| self.codes.contains(code));
        let code = code.with_context(|| format!("no variable has the code {text:.40}"))?;
        Ok(Item::Value(code))
    }
}
