// SPDX-License-Identifier: GPL-2.0

//! From bytes of text to cells, for one charset and one font mask.

use super::{
    cell::Cell,
    charset::{windows_1252, Charset, Decoded, Utf8Decoder},
    parser::Dialect,
    rom::Mask,
    unicode,
};

const BEL: u8 = 0x07;
const VT: u8 = 0x0b;
const DEL: u8 = 0x7f;

/// What a piece of text does to the row.
#[derive(Clone, Copy)]
pub(in crate::lcd) enum CellUpdate {
    /// Takes the next cell.
    Append(Cell),
    /// Replaces the last one: an accent has joined its letter.
    ReplaceLast(Cell),
}

/// Turns bytes of text into [`CellUpdate`]s.
pub(in crate::lcd) struct Typesetter {
    pub(in crate::lcd) mask: Mask,
    charset: Charset,
    /// The writer is a program for charlcd, to which BEL, DEL and the like are the controller's
    /// codes. In other text they are a terminal's controls, and take no cell.
    controls_are_codes: bool,
    /// The user has defined the glyph in slot 7, so BEL is its code in any text.
    pub(in crate::lcd) bell_is_glyph: bool,
    decoder: Utf8Decoder,
    recent: Recent,
}

/// What later text can refer to.
struct Recent {
    /// The letter that an accent would join.
    letter: Option<char>,
    /// The last character or code that took a cell.
    decoded: Option<Decoded>,
}

impl Typesetter {
    pub(in crate::lcd) const fn new(mask: Mask, charset: Charset) -> Self {
        Self {
            mask,
            charset,
            controls_are_codes: false,
            bell_is_glyph: false,
            decoder: Utf8Decoder::NEW,
            recent: Recent {
                letter: None,
                decoded: None,
            },
        }
    }

    pub(in crate::lcd) fn charset(&self) -> Charset {
        self.charset
    }

    /// Only after [`Self::finish`]. Whoever sets the charset is taken for a new writer.
    pub(in crate::lcd) fn set_charset(&mut self, charset: Charset) {
        self.charset = charset;
        self.set_dialect(Dialect::Plain);
    }

    /// Takes the control bytes from now on as programs of `dialect` mean them.
    pub(in crate::lcd) fn set_dialect(&mut self, dialect: Dialect) {
        self.controls_are_codes = dialect == Dialect::Charlcd;
    }

    /// Takes one byte of text.
    #[inline]
    pub(in crate::lcd) fn feed(&mut self, byte: u8, emit: &mut dyn FnMut(CellUpdate)) {
        // Most bytes are letters of ASCII, which need neither decoding nor spelling.
        let is_plain = matches!(byte, b' '..=b'~') && self.decoder.is_idle();
        if is_plain && self.charset != Charset::Raw {
            let c = char::from(byte);
            (self.recent.letter, self.recent.decoded) = (Some(c), Some(Decoded::Char(c)));
            emit(CellUpdate::Append(Cell::of_character(c, self.mask)));
        } else {
            self.decode(byte, emit);
        }
    }

    fn decode(&mut self, byte: u8, emit: &mut dyn FnMut(CellUpdate)) {
        // No terminal has a use for the codes of the first seven slots.
        self.controls_are_codes |= byte < BEL;
        let is_silent = match byte {
            BEL => !self.controls_are_codes && !self.bell_is_glyph,
            VT | 0x0e..=0x1f | DEL => !self.controls_are_codes,
            _ => false,
        };
        let mut typeset = |decoded| self.recent.typeset(decoded, self.mask, emit);
        match self.charset {
            Charset::Raw => typeset(Decoded::Code(byte)),
            _ if is_silent => (),
            Charset::Latin1 if !byte.is_ascii() => typeset(Decoded::Char(windows_1252(byte))),
            Charset::Latin1 | Charset::Utf8 => self.decoder.feed(byte, &mut typeset),
        }
    }

    /// Ends a run of text: nothing that follows completes or amends it.
    pub(in crate::lcd) fn finish(&mut self, emit: &mut dyn FnMut(CellUpdate)) {
        self.decoder
            .flush(&mut |decoded| self.recent.typeset(decoded, self.mask, emit));
        self.recent.letter = None;
    }

    /// Sets the last character or code once more, if there has been one.
    pub(in crate::lcd) fn repeat(&mut self, emit: &mut dyn FnMut(CellUpdate)) {
        if let Some(decoded) = self.recent.decoded {
            self.recent.typeset(decoded, self.mask, emit);
        }
    }

    /// Leaves [`Self::repeat`] nothing to repeat.
    pub(in crate::lcd) fn forget_last(&mut self) {
        self.recent.decoded = None;
    }

    /// The codes that would follow if the text ended here.
    pub(in crate::lcd) fn pending(&self) -> &[u8] {
        self.decoder.pending()
    }
}

impl Recent {
    /// Passes the strokes for `decoded` to `emit`, and remembers it.
    fn typeset(&mut self, decoded: Decoded, mask: Mask, emit: &mut dyn FnMut(CellUpdate)) {
        let c = match decoded {
            Decoded::Char(c) => c,
            Decoded::Code(code) => {
                (self.letter, self.decoded) = (None, Some(decoded));
                return emit(CellUpdate::Append(Cell::of_code(code)));
            }
        };

        let spelling = match c {
            '℃' => (Some('°'), Some('C')),
            '℉' => (Some('°'), Some('F')),
            _ => mask.spell(c),
        };
        if let (Some(first), second) = spelling {
            (self.letter, self.decoded) = (second.or(Some(first)), Some(decoded));
            for c in [Some(first), second].into_iter().flatten() {
                emit(CellUpdate::Append(Cell::of_character(c, mask)));
            }
        } else if let Some(base) = self.letter {
            let unknown = || unicode::changes_value(base, c).then_some('?');
            if let Some(marked) = unicode::compose(base, c).or_else(unknown) {
                (self.letter, self.decoded) = (Some(marked), Some(Decoded::Char(marked)));
                emit(CellUpdate::ReplaceLast(Cell::of_character(marked, mask)));
            }
        }
    }
}
