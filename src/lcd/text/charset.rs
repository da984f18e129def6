// SPDX-License-Identifier: GPL-2.0

//! What the bytes of text stand for.

/// An encoding of text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Charset {
    /// Bytes are the controller's codes.
    Raw,
    /// UTF-8. Bytes that are not valid in it are the controller's codes.
    Utf8,
    /// ISO 8859-1, with the additions of Windows-1252.
    Latin1,
}

impl Charset {
    /// Each charset with its name in sysfs.
    pub const NAMES: [(Self, &'static str); 3] = [
        (Self::Raw, "raw"),
        (Self::Utf8, "utf-8"),
        (Self::Latin1, "latin-1"),
    ];
}

/// Decodes a byte of [`Charset::Latin1`].
pub(super) fn windows_1252(byte: u8) -> char {
    const ADDITIONS: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";
    let added = match byte {
        0x80..0xa0 => ADDITIONS.chars().nth(usize::from(byte - 0x80)),
        _ => None,
    };
    added.unwrap_or(byte.into())
}

/// One unit of text.
#[derive(Clone, Copy)]
pub(in crate::lcd) enum Decoded {
    /// A code of the controller's.
    Code(u8),
    Char(char),
}

/// Collects the bytes of a UTF-8 sequence, however they are spread over writes.
pub(in crate::lcd) struct Utf8Decoder {
    bytes: [u8; 4],
    len: usize,
}

impl Utf8Decoder {
    pub(in crate::lcd) const NEW: Self = Self {
        bytes: [0; 4],
        len: 0,
    };

    /// Takes one byte, and passes what it completes or disproves to `emit`.
    pub(in crate::lcd) fn feed(&mut self, byte: u8, emit: &mut impl FnMut(Decoded)) {
        if byte.is_ascii() {
            self.flush(emit);
            // The controls that the parser lets through select CGRAM or ROM glyphs.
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

    /// Adds `byte` to the sequence, unless no valid one goes on like that.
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

    /// Whether no sequence has been begun.
    pub(in crate::lcd) fn is_idle(&self) -> bool {
        self.len == 0
    }

    /// The start of a sequence that may yet be completed.
    pub(in crate::lcd) fn pending(&self) -> &[u8] {
        self.bytes.get(..self.len).unwrap_or_default()
    }

    /// Gives up on the pending sequence.
    pub(in crate::lcd) fn flush(&mut self, emit: &mut impl FnMut(Decoded)) {
        self.pending()
            .iter()
            .copied()
            .map(Decoded::Code)
            .for_each(emit);
        self.len = 0;
    }
}
