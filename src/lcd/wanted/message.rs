// SPDX-License-Identifier: GPL-2.0

//! Stores the text of the sysfs attributes `message` and `row0` to `row3`.

use super::marquee::Marquee;
use crate::lcd::{text::charset::Charset, Nanos};

/// The most bytes that the `message` attribute, or one of the row attributes, can hold.
pub const MAX_MESSAGE: usize = 1024;

/// The error for a text that has more bytes or more lines than there is room for.
#[derive(Debug, PartialEq, Eq)]
pub struct TooLong;

/// The text of one sysfs attribute (`message` or a row), which has up to `LINES` lines, and how far
/// each line has scrolled.
pub(super) struct StoredText<const LINES: usize> {
    bytes: [u8; MAX_MESSAGE],
    /// How many of `bytes` are in use.
    len: usize,
    /// The scrolling state of each line.
    pub(super) marquees: [Marquee; LINES],
}

impl<const LINES: usize> StoredText<LINES> {
    pub(super) const EMPTY: Self = Self {
        bytes: [0; MAX_MESSAGE],
        len: 0,
        marquees: [Marquee::STILL; LINES],
    };

    /// Returns the text as it was stored, or an empty slice if there is none.
    pub(super) fn bytes(&self) -> &[u8] {
        self.bytes.get(..self.len).unwrap_or_default()
    }

    /// Replaces the text with `text`, which is encoded in `charset`. An error changes nothing.
    ///
    /// A line that is the same as before keeps scrolling from where it is.
    pub(super) fn set(&mut self, text: &[u8], charset: Charset, now: Nanos) -> Result<(), TooLong> {
        if text.len() > MAX_MESSAGE {
            return Err(TooLong);
        }
        let old = self.bytes.get(..self.len).unwrap_or_default();
        for (row, marquee) in self.marquees.iter_mut().enumerate() {
            match lines(text).nth(row).filter(|line| !line.is_empty()) {
                None => *marquee = Marquee::STILL,
                line => marquee.line_written(line == lines(old).nth(row), charset, now),
            }
        }
        let room = self.bytes.get_mut(..text.len()).ok_or(TooLong)?;
        room.copy_from_slice(text);
        self.len = text.len();
        Ok(())
    }

    /// Removes the text, and stops its lines from scrolling.
    pub(super) fn clear(&mut self) {
        self.len = 0;
        self.marquees = [Marquee::STILL; LINES];
    }

    /// Returns each line together with its scrolling state. An empty text has no lines.
    pub(super) fn lines_mut(&mut self) -> impl Iterator<Item = (&[u8], &mut Marquee)> {
        let text = self.bytes.get(..self.len).unwrap_or_default();
        let count = if text.is_empty() { 0 } else { LINES };
        lines(text).zip(&mut self.marquees).take(count)
    }
}

/// Returns the first `count` lines of `text`, without the line feed that ends the last of them.
///
/// Fails if anything but white space follows those lines.
pub(super) fn first_lines(text: &[u8], count: usize) -> Result<&[u8], TooLong> {
    let len = lines(text).take(count).map(|line| line.len() + 1).sum();
    let (kept, rest) = text.split_at_checked(len).unwrap_or((text, &[]));
    if !rest.trim_ascii().is_empty() {
        return Err(TooLong);
    }
    Ok(kept.strip_suffix(b"\n").unwrap_or(kept))
}

fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|&byte| byte == b'\n')
}
