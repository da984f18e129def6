// SPDX-License-Identifier: GPL-2.0

//! Reads `data/stand-ins.txt`: the ASCII replacements for characters that a display cannot show.

use crate::source::{self, Source};
use anyhow::{bail, ensure, Result};
use std::{collections::BTreeMap, iter};

/// The ASCII characters that the driver shows in place of characters that it cannot show.
#[derive(Debug, Default)]
pub(crate) struct StandIns {
    /// For each character that has one, an ASCII replacement with the same meaning.
    pub(crate) equivalents: BTreeMap<char, char>,
    /// For each character that has one, an ASCII replacement that only looks or sounds like it.
    pub(crate) likenesses: BTreeMap<char, char>,
}

impl StandIns {
    fn get(&self, c: &char) -> Option<char> {
        self.equivalents.get(c).or(self.likenesses.get(c)).copied()
    }
}

/// Parses the list of stand-ins, the ASCII replacements for other characters. A cycle is an error,
/// because the driver follows one replacement to the next until it finds one that the ROM has.
pub(crate) fn parse(source: &Source) -> Result<StandIns> {
    let mut stand_ins = StandIns::default();
    for line in source.lines() {
        line.parse(|fields| {
            let [ascii, kind @ ("for" | "like"), originals @ ..] = fields else {
                bail!("expected a stand-in, `for` or `like`, and the characters that it replaces");
            };
            let ascii = source::character(ascii)?;
            ensure!(
                matches!(ascii, ' '..='~'),
                "`{ascii}` is not printable ASCII"
            );
            for c in source::characters(originals)? {
                let mut chain = iter::successors(Some(ascii), |link| stand_ins.get(link));
                ensure!(chain.all(|link| link != c), "`{c}` would replace itself");
                ensure!(stand_ins.get(&c).is_none(), "`{c}` already has a stand-in");
                match *kind {
                    "for" => stand_ins.equivalents.insert(c, ascii),
                    _ => stand_ins.likenesses.insert(c, ascii),
                };
            }
            Ok(())
        })?;
    }
    Ok(stand_ins)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bad_lines_are_refused() {
        for (text, message) in [
            ("é for è", "f:1: `é` is not printable ASCII"),
            ("a for b\nc like b", "f:2: `b` already has a stand-in"),
            (
                "a for b\nb like c\nc for a",
                "f:3: `a` would replace itself",
            ),
        ] {
            let error = parse(&Source::new("f", text)).unwrap_err();
            assert_eq!(error.to_string(), message);
        }
    }
}
