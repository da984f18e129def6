// SPDX-License-Identifier: GPL-2.0

//! Reads the table of a character ROM from `data/rom/`.

use crate::{
    look_alikes::LookAlikes,
    source::{self, Source},
};
use anyhow::{bail, ensure, Context, Result};
use std::collections::BTreeMap;

/// The lowest character code that selects a glyph in the ROM. The codes below it select CGRAM.
const FIRST_ROM_CODE: u8 = 0x10;

/// The characters of one character ROM, and their codes.
pub(crate) struct Mask {
    pub(crate) name: &'static str,
    /// The character that the ROM has at each code, where that is known.
    pub(crate) characters: BTreeMap<u8, char>,
    /// The code of every character that the ROM can show, look-alikes included.
    pub(crate) codes: BTreeMap<char, u8>,
}

impl Mask {
    pub(crate) fn parse(
        name: &'static str,
        source: &Source,
        look_alikes: &LookAlikes,
    ) -> Result<Self> {
        let mut mask = Self {
            name,
            characters: BTreeMap::new(),
            codes: BTreeMap::new(),
        };
        for line in source.lines() {
            line.parse(|fields| mask.add(fields))?;
        }
        Ok(mask.with_look_alikes(look_alikes))
    }

    /// Returns a ROM with only those characters that all `masks` have at the same code.
    pub(crate) fn common(name: &'static str, masks: &[Self], look_alikes: &LookAlikes) -> Self {
        let agreed = |(code, c): &(u8, char)| {
            let mut found = masks.iter().map(|mask| mask.characters.get(code));
            found.all(|found| found == Some(c))
        };
        let all = masks.iter().flat_map(|mask| mask.characters.clone());
        let characters: BTreeMap<_, _> = all.filter(agreed).collect();
        let mask = Self {
            name,
            codes: characters.iter().map(|(&code, &c)| (c, code)).collect(),
            characters,
        };
        mask.with_look_alikes(look_alikes)
    }

    /// Gives the code of each character to its look-alikes, unless they have codes of their own.
    fn with_look_alikes(mut self, look_alikes: &LookAlikes) -> Self {
        for (c, code) in self.codes.clone() {
            for twin in look_alikes.group(c) {
                self.codes.entry(twin).or_insert(code);
            }
        }
        self
    }

    /// Adds one line of a ROM's data file: a code, its character, how many sources confirm that,
    /// and any other characters that the code also serves for.
    fn add(&mut self, fields: &[&str]) -> Result<()> {
        let [code, character, sources, also @ ..] = fields else {
            bail!("expected a code, a character and a count of sources");
        };
        let code = u8::from_str_radix(code, 16)
            .ok()
            .filter(|&code| code >= FIRST_ROM_CODE)
            .with_context(|| format!("`{code}` is not a code from 10 to FF"))?;
        let character = source::character(character)?;
        ensure!(sources.parse::<u8>().is_ok(), "`{sources}` is not a count");

        let earlier = self.characters.insert(code, character);
        ensure!(earlier.is_none(), "code {code:02X} is listed twice");
        for c in source::characters(also)?.into_iter().chain([character]) {
            let earlier = self.codes.insert(c, code);
            ensure!(earlier.is_none(), "`{c}` has two codes");
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Mask> {
        let look_alikes = LookAlikes::parse(&Source::new("alike", "O 0 o"))?;
        Mask::parse("test", &Source::new("f", text), &look_alikes)
    }

    #[test]
    fn a_look_alike_never_displaces_the_real_character() -> Result<()> {
        let codes = parse("30 0 1\n4F O 1 Q")?.codes;
        let expected = [('0', 0x30), ('O', 0x4f), ('Q', 0x4f), ('o', 0x30)];
        assert_eq!(codes, expected.into());
        Ok(())
    }

    #[test]
    fn bad_lines_are_refused() {
        for (text, message) in [
            ("08 a 1", "f:1: `08` is not a code from 10 to FF"),
            ("61 a b", "f:1: `b` is not a count"),
            ("61 a 1\n61 b 1", "f:2: code 61 is listed twice"),
            ("61 a 1\n62 a 1", "f:2: `a` has two codes"),
        ] {
            assert_eq!(parse(text).err().unwrap().to_string(), message);
        }
    }
}
