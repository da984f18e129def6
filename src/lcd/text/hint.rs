// SPDX-License-Identifier: GPL-2.0

//! Detects text that is in another encoding than the driver expects, so that a hint can be logged.

use super::charset::{Charset, Decoded, Utf8Decoder};

/// A Unicode encoding that was found where the driver did not expect it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hint {
    /// UTF-8 was written while the charset was `raw` or `latin-1`.
    Utf8,
    /// UTF-16 was written, which no charset decodes.
    Utf16,
}

/// A likely reason why the display does not show the text that the writer meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Suspicion {
    /// The text is in a Unicode encoding that the current charset does not decode.
    Unicode(Hint),
    /// The charset is `utf-8`, but the text is not valid UTF-8, and so is probably Latin-1.
    Latin1,
}

impl Suspicion {
    /// All suspicions, in order of priority. UTF-16 is first, because its bytes often look like
    /// UTF-8 or Latin-1 as well.
    const ALL: [Self; 3] = [
        Self::Unicode(Hint::Utf16),
        Self::Unicode(Hint::Utf8),
        Self::Latin1,
    ];

    /// Returns the bit that stands for this suspicion in a set of them.
    fn bit(self) -> u8 {
        match self {
            Self::Unicode(Hint::Utf16) => 1,
            Self::Unicode(Hint::Utf8) => 2,
            Self::Latin1 => 4,
        }
    }
}

/// Watches the text of one display for a wrong encoding, and reports each [`Suspicion`] only once.
pub(in crate::lcd) struct EncodingDetector {
    /// Looks for signs of a wrong encoding in the bytes that are written to the character device.
    stream: Scanner,
    /// A bit for each wrong encoding that has been suspected since the last [`Self::take`].
    seen: u8,
    /// A bit for each suspected encoding that [`Self::take`] has already returned.
    reported: u8,
}

impl EncodingDetector {
    pub(in crate::lcd) const NEW: Self = Self {
        stream: Scanner::NEW,
        seen: 0,
        reported: 0,
    };

    /// Examines the next byte that was written to the device for signs of a wrong encoding.
    #[inline]
    pub(in crate::lcd) fn feed(&mut self, byte: u8, charset: Charset) {
        if let Some(suspicion) = self.stream.feed(byte, charset) {
            self.seen |= suspicion.bit();
        }
    }

    /// Examines the complete text of a sysfs attribute for signs of a wrong encoding, independently
    /// of the bytes that are written to the device.
    pub(in crate::lcd) fn feed_separate_text(&mut self, text: &[u8], charset: Charset) {
        let mut scanner = Scanner::NEW;
        for &byte in text.iter().chain(b"\n") {
            self.seen |= scanner.feed(byte, charset).map_or(0, Suspicion::bit);
        }
    }

    /// Returns the most likely encoding mistake in the text since the last call, unless the same
    /// one has been returned before.
    pub(in crate::lcd) fn take(&mut self) -> Option<Suspicion> {
        let seen = core::mem::take(&mut self.seen);
        let best = Suspicion::ALL.into_iter().find(|s| seen & s.bit() != 0)?;
        let is_new = self.reported & best.bit() == 0;
        self.reported |= best.bit();
        is_new.then_some(best)
    }
}

/// Looks for signs of a wrong encoding in one stream of bytes.
struct Scanner {
    decoder: Utf8Decoder,
    /// The last eight bytes of the stream, with the newest in the lowest bits.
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
        // Most bytes are ASCII and end neither a UTF-8 sequence nor a UTF-16 character, so they
        // need no closer look.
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
            // An invalid byte near a NUL is more likely half of a UTF-16 character than Latin-1.
            (Some(Suspicion::Latin1), [.., 0, _, _] | [.., 0, _] | [.., 0]) => None,
            _ => found,
        }
    }
}

/// Returns the encoding mistake that `decoded` suggests while the display expects `charset`.
/// `decoded` comes from decoding the text as UTF-8, whatever the charset.
fn suspicion_about(decoded: Decoded, charset: Charset) -> Option<Suspicion> {
    match (decoded, charset) {
        (Decoded::Char('\u{80}'..), Charset::Raw | Charset::Latin1) => {
            Some(Suspicion::Unicode(Hint::Utf8))
        }
        // Programs that know the ROM send its degree sign, its blank and its full block on purpose.
        (Decoded::Code(0xdf | 0xfe | 0xff), _) => None,
        (Decoded::Code(0x80..), Charset::Utf8) => Some(Suspicion::Latin1),
        _ => None,
    }
}

/// Returns whether the last eight bytes of a text look like UTF-16.
///
/// Programs send 0xFF, 0xFE and NUL as character codes, so a byte-order mark alone is not enough.
fn looks_like_utf16(recent: [u8; 8]) -> bool {
    match recent {
        // A byte-order mark, followed by a Latin, Greek, Cyrillic or kana character.
        [.., 0xff, 0xfe, b' '..=0xff, 0] | [.., 0xff, 0xfe, _, 1..=4 | 0x30] => true,
        [.., 0xfe, 0xff, 0, b' '..=0xff] | [.., 0xfe, 0xff, 1..=4 | 0x30, _] => true,
        // Four ASCII characters in little-endian UTF-16, which need no byte-order mark.
        [b' '..=b'~', 0, b' '..=b'~', 0, b' '..=b'~', 0, b' '..=b'~', 0] => true,
        _ => false,
    }
}
