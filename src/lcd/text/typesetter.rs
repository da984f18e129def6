// SPDX-License-Identifier: GPL-2.0

//! Turns bytes of text into display cells, for a given charset and character ROM.

use super::{
    cell::Cell,
    charset::{windows_1252, Charset, Decoded, Utf8Decoder},
    parser::Dialect,
    rom::Mask,
    unicode,
};

const NUL: u8 = 0x00;
const BEL: u8 = 0x07;
const VT: u8 = 0x0b;
const SO: u8 = 0x0e;
const SI: u8 = 0x0f;
const DEL: u8 = 0x7f;

/// Stands for the blank second cell of a curses program's wide character. No text has this letter,
/// since the byte 0 is a character code.
const FILLER: char = '\0';

/// The characters in the one or two cells that a character takes, as from [`Mask::spell`].
type Spelling = (Option<char>, Option<char>);

/// The change that one character of text makes to the row that it is printed on.
#[derive(Clone, Copy)]
pub(in crate::lcd) enum CellUpdate {
    /// The cell is printed at the cursor, which moves on.
    Append(Cell),
    /// The cell replaces the one that was printed last, because a combining accent has followed
    /// that letter.
    ReplaceLast(Cell),
}

/// Decodes bytes of text and looks their characters up in the ROM, which gives [`CellUpdate`]s.
pub(in crate::lcd) struct Typesetter {
    pub(in crate::lcd) mask: Mask,
    charset: Charset,
    /// Whether control bytes such as BEL and DEL are printed as character codes, as programs for
    /// mainline's charlcd driver expect. Otherwise they are a terminal's controls and take no cell.
    controls_are_codes: bool,
    /// Whether the user has defined a glyph in CGRAM slot 7. BEL is that slot's code, and is then
    /// printed even where other control bytes are dropped.
    pub(in crate::lcd) bell_is_glyph: bool,
    /// Whether the writer seems to be a curses program: one has started, and nothing since has
    /// shown that it has ended.
    pub(in crate::lcd) curses: bool,
    decoder: Utf8Decoder,
    recent: Recent,
}

/// The text that was printed last, which a combining accent or a repeat command refers to.
struct Recent {
    /// The letter that a combining accent would be added to. This is [`FILLER`] after a wide
    /// character whose second cell is blank.
    letter: Option<char>,
    /// The last character or code that took a cell, which `ESC[b` repeats.
    decoded: Option<Decoded>,
}

impl Typesetter {
    pub(in crate::lcd) const fn new(mask: Mask, charset: Charset) -> Self {
        Self {
            mask,
            charset,
            controls_are_codes: false,
            bell_is_glyph: false,
            curses: false,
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

    /// Changes the charset. Call [`Self::finish`] first, so that no UTF-8 sequence is left open.
    ///
    /// A change of charset is taken as the start of a new program, so what was learnt about the
    /// writer is forgotten too.
    pub(in crate::lcd) fn set_charset(&mut self, charset: Charset) {
        self.charset = charset;
        self.set_dialect(Dialect::Plain);
    }

    /// Sets which kind of program the text comes from.
    pub(in crate::lcd) fn set_dialect(&mut self, dialect: Dialect) {
        self.controls_are_codes = dialect == Dialect::Charlcd;
        self.curses = dialect == Dialect::Curses;
    }

    /// Decodes one byte of text, and passes the cell updates that it completes to `emit`.
    #[inline]
    pub(in crate::lcd) fn feed(&mut self, byte: u8, emit: &mut dyn FnMut(CellUpdate)) {
        // Most bytes are printable ASCII, which needs no decoding and always takes one cell.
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
        // Curses pads delays with NUL, beeps with BEL, and frames the lines of a box with SO and SI.
        if self.curses && matches!(byte, NUL | BEL | SO | SI) {
            return;
        }
        // The bytes 0 to 6 select CGRAM glyphs and mean nothing to a terminal, so a program that
        // sends one was written for a character LCD.
        self.controls_are_codes |= byte < BEL;
        let is_silent = match byte {
            BEL => !self.controls_are_codes && !self.bell_is_glyph,
            VT | 0x0e..=0x1f | DEL => !self.controls_are_codes,
            _ => false,
        };
        let mut typeset = |decoded| self.recent.typeset(decoded, self.mask, self.curses, emit);
        match self.charset {
            Charset::Raw => typeset(Decoded::Code(byte)),
            _ if is_silent => (),
            Charset::Latin1 if !byte.is_ascii() => typeset(Decoded::Char(windows_1252(byte))),
            Charset::Latin1 | Charset::Utf8 => self.decoder.feed(byte, &mut typeset),
        }
    }

    /// Ends a run of text. The bytes of an unfinished UTF-8 sequence are passed to `emit` as
    /// character codes, and a later accent no longer joins the last letter.
    pub(in crate::lcd) fn finish(&mut self, emit: &mut dyn FnMut(CellUpdate)) {
        self.decoder
            .flush(&mut |decoded| self.recent.typeset(decoded, self.mask, self.curses, emit));
        self.recent.letter = None;
    }

    /// Prints the last character or code once more, if there is one.
    pub(in crate::lcd) fn repeat(&mut self, emit: &mut dyn FnMut(CellUpdate)) {
        if let Some(decoded) = self.recent.decoded {
            self.recent.typeset(decoded, self.mask, self.curses, emit);
        }
    }

    /// Forgets the last character, so that [`Self::repeat`] prints nothing.
    pub(in crate::lcd) fn forget_last(&mut self) {
        self.recent.decoded = None;
    }

    /// Returns the bytes of an unfinished UTF-8 sequence, which would be printed as character codes
    /// if the text ended here.
    pub(in crate::lcd) fn pending(&self) -> &[u8] {
        self.decoder.pending()
    }
}

impl Recent {
    /// Passes the cell updates for one character or code to `emit`, and remembers it as the last.
    fn typeset(
        &mut self,
        decoded: Decoded,
        mask: Mask,
        curses: bool,
        emit: &mut dyn FnMut(CellUpdate),
    ) {
        let c = match decoded {
            Decoded::Char(c) => c,
            Decoded::Code(code) => {
                (self.letter, self.decoded) = (None, Some(decoded));
                return emit(CellUpdate::Append(Cell::of_code(code)));
            }
        };

        let usual = mask.spell(c);
        let spelling = match c {
            _ if curses => fit_to_curses(c, usual),
            '℃' => (Some('°'), Some('C')),
            '℉' => (Some('°'), Some('F')),
            _ => usual,
        };
        if let (Some(first), second) = spelling {
            (self.letter, self.decoded) = (second.or(Some(first)), Some(decoded));
            for c in [Some(first), second].into_iter().flatten() {
                emit(CellUpdate::Append(match c {
                    FILLER => Cell::BLANK,
                    _ => Cell::of_character(c, mask),
                }));
            }
        } else if let Some(marked) = self.letter.and_then(|base| add_mark(base, c, usual.0)) {
            (self.letter, self.decoded) = (Some(marked), Some(Decoded::Char(marked)));
            emit(CellUpdate::ReplaceLast(Cell::of_character(marked, mask)));
        }
    }
}

/// Cuts or pads the spelling of `c` to as many cells as curses counts for it. Curses sends only the
/// cells that change, so any other number would put those in the wrong place.
fn fit_to_curses(c: char, (first, voicing): Spelling) -> Spelling {
    let first = first.or(Some(c));
    match unicode::terminal_width(c) {
        0 => (None, None),
        1 => (first, None),
        _ => (first, voicing.or(Some(FILLER))),
    }
}

/// Returns what the cell with `base` shows once the combining `mark` has followed, or [`None`] if
/// the mark is dropped. `spacing_form` is how the ROM shows that mark in a cell of its own.
fn add_mark(base: char, mark: char, spacing_form: Option<char>) -> Option<char> {
    match (base, mark) {
        // The voicing mark of a wide kana goes into its second cell.
        (FILLER, '\u{3099}' | '\u{309a}') => spacing_form,
        _ => unicode::compose(base, mark).or(unicode::changes_value(base, mark).then_some('?')),
    }
}
