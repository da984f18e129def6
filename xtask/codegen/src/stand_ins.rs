// SPDX-License-Identifier: GPL-2.0

//! Reads `data/stand-ins.txt`.

use crate::source::{self, Source};
use anyhow::{bail, ensure, Result};
use std::{collections::BTreeMap, iter};

/// The ASCII character that stands in for each character.
pub(crate) type StandIns = BTreeMap<char, char>;

/// Refuses loops, because the driver follows stand-ins until its ROM has one.
pub(crate) fn parse(source: &Source) -> Result<StandIns> {
    let mut stand_ins = StandIns::new();
    for line in source.lines() {
        line.parse(|fields| {
            let [ascii, "for", originals @ ..] = fields else {
                bail!("expected a stand-in, `for` and the characters that it replaces");
            };
            let ascii = source::character(ascii)?;
            ensure!(
                matches!(ascii, ' '..='~'),
                "`{ascii}` is not printable ASCII"
            );
            for c in source::keys(originals)? {
                let mut chain = iter::successors(Some(&ascii), |link| stand_ins.get(link));
                ensure!(chain.all(|&link| link != c), "`{c}` would replace itself");
                let earlier = stand_ins.insert(c, ascii);
                ensure!(earlier.is_none(), "`{c}` already has a stand-in");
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
            ("a for b\nc for b", "f:2: `b` already has a stand-in"),
            ("a for b\nb for c\nc for a", "f:3: `a` would replace itself"),
        ] {
            let error = parse(&Source::new("f", text)).unwrap_err();
            assert_eq!(error.to_string(), message);
        }
    }
}
