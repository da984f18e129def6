// SPDX-License-Identifier: GPL-2.0

//! Notices text that is in another encoding than the driver expects.

use super::charset::{Charset, Decoded, Utf8Decoder};

/// A form of Unicode that was not expected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hint {
    /// UTF-8 arrived in another charset.
    Utf8,
    /// UTF-16 arrived.
    Utf16,
}

/// Why the screen may not show what the writer meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Suspicion {
    /// The text is Unicode.
    Unicode(Hint),
    /// Bytes that are not valid in it arrived in the `utf-8` charset.
    Latin1,
}

impl Suspicion {
    /// Each explains those after it: UTF-16 is full of bytes that look like the others.
    const ALL: [Self; 3] = [
        Self::Unicode(Hint::Utf16),
        Self::Unicode(Hint::Utf8),
        Self::Latin1,
    ];

    fn bit(self) -> u8 {
        match self {
            Self::Unicode(Hint::Utf16) => 1,
            Self::Unicode(Hint::Utf8) => 2,
            Self::Latin1 => 4,
        }
    }
}

/// Gives each [`Suspicion`] once.
pub(in crate::lcd) struct EncodingDetector {
    stream: Scanner,
    /// The bits of what has come since the last [`Self::take`], and of what that has given.
    seen: u8,
    reported: u8,
}

impl EncodingDetector {
    pub(in crate::lcd) const NEW: Self = Self {
        stream: Scanner::NEW,
        seen: 0,
        reported: 0,
    };

    /// Takes a byte that was written to the device.
    #[inline]
    pub(in crate::lcd) fn feed(&mut self, byte: u8, charset: Charset) {
        if let Some(suspicion) = self.stream.feed(byte, charset) {
            self.seen |= suspicion.bit();
        }
    }

    /// Takes a whole text that is no part of that stream.
    pub(in crate::lcd) fn feed_separate_text(&mut self, text: &[u8], charset: Charset) {
        let mut scanner = Scanner::NEW;
        for &byte in text.iter().chain(b"\n") {
            self.seen |= scanner.feed(byte, charset).map_or(0, Suspicion::bit);
        }
    }

    /// The best explanation of the text since the last call, unless it has been given before.
    pub(in crate::lcd) fn take(&mut self) -> Option<Suspicion> {
        let seen = core::mem::take(&mut self.seen);
        let best = Suspicion::ALL.into_iter().find(|s| seen & s.bit() != 0)?;
        let is_new = self.reported & best.bit() == 0;
        self.reported |= best.bit();
        is_new.then_some(best)
    }
}

/// Follows one text.
struct Scanner {
    decoder: Utf8Decoder,
    /// The last eight bytes, the newest lowest.
    recent: u64,
}

impl Scanner {
    const NEW: Self = Self {
        decoder: Utf8Decoder::NEW,
        recent: u64::from_be_bytes([b' '; 8]),
    };

    #[inline]
    fn feed(&mut self, byte: u8, charset: Charset) -> Option<Suspicion> {
        self.recent = self.recent << 8 | u64::from(byte);
        // Most bytes are ASCII, and end neither a sequence of UTF-8 nor a character of UTF-16.
        match self.recent.to_be_bytes() {
            [.., 0..=0xfd, _, 1..=0x7f] if self.decoder.is_idle() => None,
            _ => self.examine(byte, charset),
        }
    }

    #[inline(never)]
    fn examine(&mut self, byte: u8, charset: Charset) -> Option<Suspicion> {
        let (recent, mut found) = (self.recent.to_be_bytes(), None);
        self.decoder.feed(byte, &mut |decoded| {
            found = found.or(suspicion_about(decoded, charset))
        });
        match (found, recent) {
            _ if looks_like_utf16(recent) => Some(Suspicion::Unicode(Hint::Utf16)),
            // Near a NUL, a byte is more likely half a character of UTF-16.
            (Some(Suspicion::Latin1), [.., 0, _, _] | [.., 0, _] | [.., 0]) => None,
            _ => found,
        }
    }
}

fn suspicion_about(decoded: Decoded, charset: Charset) -> Option<Suspicion> {
    match (decoded, charset) {
        (Decoded::Char('\u{80}'..), Charset::Raw | Charset::Latin1) => {
            Some(Suspicion::Unicode(Hint::Utf8))
        }
        // Clients that know the ROM send its degree sign, its blank and its full block.
        (Decoded::Code(0xdf | 0xfe | 0xff), _) => None,
        (Decoded::Code(0x80..), Charset::Utf8) => Some(Suspicion::Latin1),
        _ => None,
    }
}

/// Raw clients send 0xFF, 0xFE and NUL as glyphs, so a byte-order mark alone proves nothing.
fn looks_like_utf16(recent: [u8; 8]) -> bool {
    match recent {
        // A mark, and a character of Latin, Greek, Cyrillic or kana.
        [.., 0xff, 0xfe, b' '..=0xff, 0] | [.., 0xff, 0xfe, _, 1..=4 | 0x30] => true,
        [.., 0xfe, 0xff, 0, b' '..=0xff] | [.., 0xfe, 0xff, 1..=4 | 0x30, _] => true,
        // Four characters of ASCII, without one.
        [b' '..=b'~', 0, b' '..=b'~', 0, b' '..=b'~', 0, b' '..=b'~', 0] => true,
        _ => false,
    }
}
