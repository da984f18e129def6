// SPDX-License-Identifier: GPL-2.0

//! The encodings in which users can write text, and their decoders.

/// An encoding of text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Charset {
    /// Each byte is sent to the controller as a character code.
    Raw,
    /// UTF-8. A byte that is not valid UTF-8 is sent to the controller as a character code.
    Utf8,
    /// ISO 8859-1, with the additions of Windows-1252.
    Latin1,
}

impl Charset {
    /// The name of each charset in the `charset` attribute.
    pub const NAMES: [(Self, &'static str); 3] = [
        (Self::Raw, "raw"),
        (Self::Utf8, "utf-8"),
        (Self::Latin1, "latin-1"),
    ];
}

/// Returns the character that `byte` stands for in Windows-1252.
pub(super) fn windows_1252(byte: u8) -> char {
    const ADDITIONS: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";
    let added = match byte {
        0x80..0xa0 => ADDITIONS.chars().nth(usize::from(byte - 0x80)),
        _ => None,
    };
    added.unwrap_or(byte.into())
}

/// What a decoder makes of one or more bytes of text.
#[derive(Clone, Copy)]
pub(in crate::lcd) enum Decoded {
    /// A character code that is sent to the controller as it is.
    Code(u8),
    /// A Unicode character, which still has to be looked up in the ROM.
    Char(char),
}

/// Decodes UTF-8 a byte at a time, so that a sequence may be split between two writes.
pub(in crate::lcd) struct Utf8Decoder {
    bytes: [u8; 4],
    len: usize,
}

impl Utf8Decoder {
    pub(in crate::lcd) const NEW: Self = Self {
        bytes: [0; 4],
        len: 0,
    };

    /// Decodes one byte. A character that it completes is passed to `emit`, and so is each byte
    /// that turns out not to be valid UTF-8, as a [`Decoded::Code`].
    pub(in crate::lcd) fn feed(&mut self, byte: u8, emit: &mut impl FnMut(Decoded)) {
        if byte.is_ascii() {
            self.flush(emit);
            // A control byte that the parser has passed on as text selects a CGRAM or ROM glyph.
            return emit(match byte {
                b' '..=b'~' => Decoded::Char(byte.into()),
                _ => Decoded::Code(byte),
            });
        }
        if !self.accept(byte, emit) {
            self.flush(emit);
            if !self.accept(byte, emit) {
                emit(Decoded::Code(byte));
            }
        }
    }

    /// Adds `byte` to the current UTF-8 sequence, and passes the character to `emit` if that
    /// completes it. Returns `false` if valid UTF-8 cannot continue with `byte`.
    fn accept(&mut self, byte: u8, emit: &mut impl FnMut(Decoded)) -> bool {
        let Some(sequence) = self.bytes.get_mut(..=self.len) else {
            return false;
        };
        if let Some(last) = sequence.last_mut() {
            *last = byte;
        }
        match core::str::from_utf8(sequence) {
            Ok(text) => {
                text.chars().map(Decoded::Char).for_each(emit);
                self.len = 0;
            }
            Err(error) if error.error_len().is_none() => self.len += 1,
            Err(_) => return false,
        }
        true
    }

    /// Returns whether the decoder is between two characters.
    pub(in crate::lcd) fn is_idle(&self) -> bool {
        self.len == 0
    }

    /// Returns the bytes of the UTF-8 sequence that has begun but is not complete yet.
    pub(in crate::lcd) fn pending(&self) -> &[u8] {
        self.bytes.get(..self.len).unwrap_or_default()
    }

    /// Abandons an unfinished UTF-8 sequence, and passes its bytes to `emit` as character codes.
    pub(in crate::lcd) fn flush(&mut self, emit: &mut impl FnMut(Decoded)) {
        self.pending()
            .iter()
            .copied()
            .map(Decoded::Code)
            .for_each(emit);
        self.len = 0;
    }
}
