// SPDX-License-Identifier: GPL-2.0

//! Reads `data/look-alikes.txt`, which lists the groups of characters that look the same.

use crate::source::{self, Source};
use anyhow::{ensure, Result};
use std::collections::BTreeMap;

/// Groups of characters that look the same, such as Latin `A` and Cyrillic `А`. The map leads from
/// each character to its whole group.
pub(crate) struct LookAlikes(BTreeMap<char, Vec<char>>);

impl LookAlikes {
    pub(crate) fn parse(source: &Source) -> Result<Self> {
        let mut groups = BTreeMap::new();
        for line in source.lines() {
            line.parse(|fields| {
                let group = source::characters(fields)?;
                ensure!(group.len() > 1, "a group needs at least two characters");
                for &c in &group {
                    let earlier = groups.insert(c, group.clone());
                    ensure!(earlier.is_none(), "`{c}` is already in a group");
                }
                Ok(())
            })?;
        }
        Ok(Self(groups))
    }

    /// Returns `c` and all characters that look the same.
    pub(crate) fn group(&self, c: char) -> Vec<char> {
        self.0.get(&c).cloned().unwrap_or_else(|| vec![c])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn groups_do_not_overlap() {
        let error = LookAlikes::parse(&Source::new("f", "O 0\no O")).err();
        assert_eq!(error.unwrap().to_string(), "f:2: `O` is already in a group");
    }
}
