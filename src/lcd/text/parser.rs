// SPDX-License-Identifier: GPL-2.0

//! Parses what is written to `/dev/lcd`: text, control bytes, ANSI (ECMA-48) escape sequences, and
//! the `ESC[L` sequences of mainline's charlcd driver.
//!
//! Every sequence has a length limit, and LF and ESC end any of them, so no input can make the
//! parser swallow text without bound.

use super::charset::Charset;
use crate::lcd::instruction::GLYPH_ROWS;

const BEL: u8 = 0x07;
const BS: u8 = 0x08;
const FF: u8 = 0x0c;
const SO: u8 = 0x0e;
const SI: u8 = 0x0f;
const CAN: u8 = 0x18;
const SUB: u8 = 0x1a;
const ESC: u8 = 0x1b;

/// The most bytes that may stand between `ESC[L` and the semicolon. Mainline has the same limit.
const MAX_ARGUMENTS: usize = 21;

/// The length in bytes at which an ANSI sequence is abandoned. Several 24-bit colours fit in it.
const MAX_SEQUENCE: usize = 128;

/// The length in bytes at which an ANSI control string (such as `ESC]...`) is abandoned. A window
/// title or a hyperlink fits in it.
const MAX_STRING: usize = 512;

/// The length in bytes of the Linux console's command that sets a colour: `P` and seven hex digits.
const PALETTE_ENTRY: usize = 8;

// The numbers of the private modes that `ESC[?...h` sets and `ESC[?...l` resets.
const AUTO_WRAP: u16 = 7;
const CURSOR_VISIBLE: u16 = 25;
const ALTERNATE_SCREEN: u16 = 1049;

/// A setting of the display that an escape sequence can switch on and off.
#[derive(Clone, Copy)]
pub(in crate::lcd) enum Mode {
    Display,
    Cursor,
    Blink,
    LargeFont,
    TwoLines,
    /// Terminal mode: text wraps at the right edge and scrolls at the bottom.
    Wrap,
}

/// The part of a row or of the screen that is to be erased, relative to the cursor.
#[derive(Clone, Copy)]
pub(in crate::lcd) enum Extent {
    ToEnd,
    FromStart,
    All,
}

/// What an escape sequence asks the backlight to do.
#[derive(Clone, Copy)]
pub(in crate::lcd) enum BacklightChange {
    On,
    Off,
    Flash,
}

/// The kind of program that is writing to the display, which decides what some control bytes mean.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::lcd) enum Dialect {
    /// A program that is not known to use curses or `ESC[L`, so that bytes such as DEL are taken
    /// for a terminal's controls and not for character codes. This kind is assumed again after a
    /// terminal reset, and when a program leaves the alternate screen.
    Plain,
    /// A program that was written for `/dev/lcd`, which is recognised by its use of `ESC[L`. Its
    /// control bytes, such as BEL and DEL, are printed as character codes.
    Charlcd,
    /// A program that uses curses, which is recognised when it sets the scrolling region. Its
    /// characters take the cells that `wcwidth` gives them. While text wraps, its backspaces do not
    /// erase, and its line feeds at the bottom left scroll at once.
    Curses,
}

/// The command that a byte or a complete escape sequence stands for.
#[derive(Clone, Copy)]
pub(in crate::lcd) enum Action {
    /// Prints a byte of text, which has not been decoded yet.
    Text(u8),
    /// The control byte SO (shift out) directly after a colour sequence, as sent with `TERM=linux`.
    /// The byte is printed only in the `raw` charset.
    ShiftOut,
    Backspace,
    LineFeed,
    FormFeed,
    Return,
    /// Moves the cursor up a row. On the first row, it moves the text down instead.
    ReverseLineFeed,
    Clear,
    EraseRow(Extent),
    EraseScreen(Extent),
    /// Blanks this many cells from the cursor on.
    EraseCells(usize),
    /// Deletes this many cells at the cursor, and moves the rest of the row to the left.
    DeleteCells(usize),
    /// Inserts this many blank cells at the cursor, and moves the rest of the row to the right.
    InsertCells(usize),
    /// Prints the last character this many more times.
    Repeat(usize),
    /// Places the cursor as charlcd's `ESC[Lx` and `ESC[Ly` do, even beyond the edges of the
    /// display.
    Goto {
        column: Option<usize>,
        row: Option<usize>,
    },
    /// Places the cursor as ANSI's sequences do, which stop at the edges of the display.
    Position {
        column: Option<usize>,
        row: Option<usize>,
    },
    /// Moves the cursor by a number of cells, and stops at the edges of the display.
    Move {
        right: isize,
        down: isize,
    },
    SaveCursor,
    RestoreCursor,
    StepLeft,
    StepRight,
    ShiftLeft,
    ShiftRight,
    Set(Mode, bool),
    Backlight(BacklightChange),
    Charset(Charset),
    /// Replaces the top `len` rows of the user's glyph in a CGRAM slot with those in `rows`.
    Define {
        slot: usize,
        rows: [u8; GLYPH_ROWS],
        len: usize,
    },
    Reinitialise,
    /// Reports that an escape sequence has revealed which kind of program is writing.
    Dialect(Dialect),
}

impl Action {
    /// Returns the byte that this action prints in `charset`, or [`None`] if it is not text.
    pub(in crate::lcd) fn text(self, charset: Charset) -> Option<u8> {
        match self {
            Self::Text(byte) => Some(byte),
            Self::ShiftOut if charset == Charset::Raw => Some(SO),
            _ => None,
        }
    }
}

/// The parameters of an `ESC[` sequence, as far as they have been read.
#[derive(Clone, Copy, Default)]
struct Parameters {
    values: [u16; 4],
    /// The index in `values` of the escape sequence's parameter that is being read.
    current: usize,
    /// Whether the escape sequence's parameters began with `?`, which marks a private mode.
    private: bool,
    /// Whether the parameters hold a byte that no supported sequence has, so that the sequence is
    /// to be ignored.
    unsupported: bool,
}

/// The parser's position within an escape sequence.
#[derive(Clone, Copy)]
enum State {
    /// The parser is outside any escape sequence.
    Ground,
    /// The parser is directly after a colour sequence, `ESC[...m`. With `TERM=linux` such a
    /// sequence is followed by SI or SO, which must not be printed as a glyph.
    AfterColour,
    /// The parser has just read the ESC that begins an escape sequence.
    Escape,
    /// The parser has read ESC and one or more intermediate bytes, which are those from space to
    /// `/`.
    Intermediate {
        /// Whether the only byte since ESC is `%`, so that the next byte selects a charset.
        selects_charset: bool,
    },
    /// The parser is in the parameters that follow `ESC[`.
    Control(Parameters),
    /// The parser has read `ESC[L`, and expects the letter of a charlcd command.
    Charlcd,
    /// The parser is in the arguments of `ESC[Lx`, `ESC[Ly` or `ESC[LG`, which end with a
    /// semicolon.
    Arguments,
    /// The parser has just read `ESC]`. A control string follows, unless this is the Linux
    /// console's `ESC]R` or `ESC]P`, which have no terminator.
    Command,
    /// The parser is in the hex digits after `ESC]P`. Any other byte shows it to be a string.
    Palette,
    /// The parser is in a control string (OSC, DCS, SOS, PM or APC), which is skipped.
    String,
}

/// Turns the bytes that are written to the display into [`Action`]s.
pub(in crate::lcd) struct Parser {
    state: State,
    /// How many bytes of the current escape sequence have been counted towards its length limit.
    len: usize,
    /// The bytes that have followed `ESC[L` so far.
    arguments: [u8; MAX_ARGUMENTS],
}

impl Parser {
    pub(in crate::lcd) const NEW: Self = Self {
        state: State::Ground,
        len: 0,
        arguments: [0; MAX_ARGUMENTS],
    };

    /// Parses one byte, and passes each action that it completes to `emit`.
    #[inline]
    pub(in crate::lcd) fn feed(&mut self, byte: u8, mut emit: impl FnMut(Action)) {
        match (self.state, byte) {
            (State::Ground, b' '..) => emit(Action::Text(byte)),
            _ => self.feed_control(byte, &mut emit),
        }
    }

    /// Parses a control byte or a byte of an escape sequence. `emit` is a trait object, so that the
    /// module holds only one copy of this function.
    fn feed_control(&mut self, byte: u8, emit: &mut dyn FnMut(Action)) {
        let printable = matches!(byte, b' '..=b'~');

        self.state = match (self.state, byte) {
            (_, ESC) => State::Escape,
            (State::Ground, _) | (_, b'\n') => ground(byte, emit),
            (State::AfterColour, SI) => State::Ground,
            (State::AfterColour, SO) => {
                emit(Action::ShiftOut);
                State::Ground
            }
            (State::AfterColour, _) => ground(byte, emit),
            (_, CAN | SUB) | (State::Command, b'R') => State::Ground,
            (State::String | State::Command | State::Palette, BEL) => State::Ground,
            (State::Command, b'P') | (State::Palette, b'0'..=b'9' | b'a'..=b'f' | b'A'..=b'F') => {
                self.count_byte(PALETTE_ENTRY, State::Palette)
            }
            (State::String | State::Command | State::Palette, _) => {
                self.count_byte(MAX_STRING, State::String)
            }
            (State::Arguments, b';') => {
                self.finish_arguments().into_iter().for_each(emit);
                State::Ground
            }
            (State::Arguments, _) => self.push_argument(byte),
            // A control byte or a non-ASCII byte cannot be a part of the sequence. It ends the
            // sequence and is then handled as usual.
            _ if !printable => ground(byte, emit),
            (State::Escape, _) => {
                self.len = 0;
                match byte {
                    b'[' => State::Control(Parameters::default()),
                    b']' => State::Command,
                    b'P' | b'X' | b'^' | b'_' => State::String,
                    b' '..=b'/' => State::Intermediate {
                        selects_charset: byte == b'%',
                    },
                    _ => {
                        escape_letter(byte, emit);
                        State::Ground
                    }
                }
            }
            (State::Intermediate { .. }, b' '..=b'/') => {
                let selects_charset = false;
                self.count_byte(MAX_SEQUENCE, State::Intermediate { selects_charset })
            }
            (State::Intermediate { selects_charset }, _) => {
                match byte {
                    b'G' if selects_charset => emit(Action::Charset(Charset::Utf8)),
                    b'@' if selects_charset => emit(Action::Charset(Charset::Raw)),
                    _ => (),
                }
                State::Ground
            }
            (State::Control(_), b'L') if self.len == 0 => {
                emit(Action::Dialect(Dialect::Charlcd));
                State::Charlcd
            }
            (State::Control(_), b'm') => State::AfterColour,
            (State::Control(parameters), b'@'..) => {
                parameters.dispatch(byte, emit);
                State::Ground
            }
            (State::Control(mut parameters), _) => {
                parameters.push(byte, self.len == 0);
                self.count_byte(MAX_SEQUENCE, State::Control(parameters))
            }
            (State::Charlcd, b'x' | b'y' | b'G') => self.push_argument(byte),
            (State::Charlcd, _) => {
                charlcd_letter(byte).into_iter().for_each(emit);
                State::Ground
            }
        };
    }

    /// Counts one byte of the current escape sequence. Returns `state`, or [`State::Ground`] if the
    /// sequence has reached `limit` and is abandoned.
    fn count_byte(&mut self, limit: usize, state: State) -> State {
        self.len += 1;
        if self.len < limit {
            state
        } else {
            State::Ground
        }
    }

    /// Stores one byte of a charlcd command's arguments, and returns the next state.
    fn push_argument(&mut self, byte: u8) -> State {
        if let Some(place) = self.arguments.get_mut(self.len) {
            *place = byte;
        }
        self.count_byte(MAX_ARGUMENTS + 1, State::Arguments)
    }

    /// Returns the action for a complete `ESC[Lx`, `ESC[Ly` or `ESC[LG`, unless it is malformed.
    fn finish_arguments(&self) -> Option<Action> {
        match self.arguments.get(..self.len)? {
            [b'G', slot @ b'0'..=b'7', digits @ ..] => Some(parse_definition(slot - b'0', digits)),
            arguments => parse_goto(arguments),
        }
    }
}

/// Passes the action for a byte outside any escape sequence to `emit`.
fn ground(byte: u8, emit: &mut dyn FnMut(Action)) -> State {
    emit(match byte {
        BS => Action::Backspace,
        b'\t' => Action::Text(b' '),
        b'\n' => Action::LineFeed,
        FF => Action::FormFeed,
        b'\r' => Action::Return,
        _ => Action::Text(byte),
    });
    State::Ground
}

/// Passes the actions for ESC followed by `letter` to `emit`.
fn escape_letter(letter: u8, emit: &mut dyn FnMut(Action)) {
    match letter {
        b'7' => emit(Action::SaveCursor),
        b'8' => emit(Action::RestoreCursor),
        b'M' => emit(Action::ReverseLineFeed),
        b'c' => {
            emit(Action::Clear);
            emit(Action::Dialect(Dialect::Plain));
        }
        _ => (),
    }
}

/// Returns the action for `ESC[L` followed by `letter`, if there is such a command.
fn charlcd_letter(letter: u8) -> Option<Action> {
    let set = |mode| Action::Set(mode, letter.is_ascii_uppercase());
    Some(match letter {
        b'D' | b'd' => set(Mode::Display),
        b'C' | b'c' => set(Mode::Cursor),
        b'B' | b'b' => set(Mode::Blink),
        b'F' | b'f' => set(Mode::LargeFont),
        b'N' | b'n' => set(Mode::TwoLines),
        b'+' => Action::Backlight(BacklightChange::On),
        b'-' => Action::Backlight(BacklightChange::Off),
        b'*' => Action::Backlight(BacklightChange::Flash),
        b'l' => Action::StepLeft,
        b'r' => Action::StepRight,
        b'L' => Action::ShiftLeft,
        b'R' => Action::ShiftRight,
        b'k' => Action::EraseRow(Extent::ToEnd),
        b'I' => Action::Reinitialise,
        _ => return None,
    })
}

/// Returns `value` with the ASCII `digit` appended in decimal. The result saturates at a number
/// that is far beyond the size of any display.
fn append_digit(value: u16, digit: u8) -> u16 {
    value
        .saturating_mul(10)
        .saturating_add((digit & 0xf).into())
}

/// Parses the arguments of charlcd's goto, such as `x3y1`. If `x` or `y` is given more than once,
/// the last one counts.
fn parse_goto(arguments: &[u8]) -> Option<Action> {
    let (mut column, mut row) = (None, None);
    for field in arguments.chunk_by(|_, next| next.is_ascii_digit()) {
        let (axis, digits) = match field {
            [_] => return None,
            [b'x', digits @ ..] => (&mut column, digits),
            [b'y', digits @ ..] => (&mut row, digits),
            _ => return None,
        };
        *axis = Some(digits.iter().copied().fold(0, append_digit).into());
    }
    Some(Action::Goto { column, row })
}

/// Parses the glyph of `ESC[LG`, which has two hexadecimal digits for each row. As on mainline, a
/// row counts once its second digit is valid.
fn parse_definition(slot: u8, digits: &[u8]) -> Action {
    let nibble = |digit: &u8| char::from(*digit).to_digit(16).map(|n| n as u8);
    let (mut rows, mut len) = ([0; GLYPH_ROWS], 0);

    for pair in digits.chunks(2) {
        let Some(row) = rows.get_mut(len) else { break };
        *row |= pair.first().and_then(nibble).unwrap_or(0) << 4;
        if let Some(low) = pair.get(1).and_then(nibble) {
            *row |= low;
            len += 1;
        }
    }
    let slot = slot.into();
    Action::Define { slot, rows, len }
}

impl Parameters {
    /// Adds one byte to the parameters. `first` says whether it directly follows `ESC[`.
    fn push(&mut self, byte: u8, first: bool) {
        match byte {
            b'0'..=b'9' => {
                if let Some(value) = self.values.get_mut(self.current) {
                    *value = append_digit(*value, byte);
                }
            }
            b';' => self.current += 1,
            b'?' if first => self.private = true,
            _ => self.unsupported = true,
        }
    }

    /// Passes the actions for the `ESC[` sequence that ends with the byte `last` to `emit`.
    fn dispatch(self, last: u8, emit: &mut dyn FnMut(Action)) {
        match (self.private, last) {
            _ if self.unsupported => (),
            (true, b'h' | b'l') => {
                for value in self.values {
                    match (value, last == b'h') {
                        (AUTO_WRAP, on) => emit(Action::Set(Mode::Wrap, on)),
                        (CURSOR_VISIBLE, true) => emit(Action::Set(Mode::Cursor, true)),
                        (CURSOR_VISIBLE, false) => {
                            emit(Action::Set(Mode::Cursor, false));
                            emit(Action::Set(Mode::Blink, false));
                        }
                        (ALTERNATE_SCREEN, false) => emit(Action::Dialect(Dialect::Plain)),
                        _ => (),
                    }
                }
            }
            (true, _) => (),
            (false, _) => self.standard(last).into_iter().for_each(emit),
        }
    }

    /// Returns the action for an `ESC[` sequence without `?` that ends with the byte `last`, if
    /// that sequence is supported.
    fn standard(self, last: u8) -> Option<Action> {
        let [first, second, ..] = self.values;
        let from_zero = |value: u16| usize::from(value.saturating_sub(1));
        let cells = usize::from(first.max(1));
        let count = cells as isize;
        let step = |right, down| Action::Move { right, down };

        Some(match (last, first) {
            (b'H' | b'f', _) => Action::Position {
                column: Some(from_zero(second)),
                row: Some(from_zero(first)),
            },
            (b'G', _) => Action::Position {
                column: Some(from_zero(first)),
                row: None,
            },
            (b'd', _) => Action::Position {
                column: None,
                row: Some(from_zero(first)),
            },
            (b'A', _) => step(0, -count),
            (b'B', _) => step(0, count),
            (b'C', _) => step(count, 0),
            (b'D', _) => step(-count, 0),
            (b's', 0) => Action::SaveCursor,
            (b'u', 0) => Action::RestoreCursor,
            (b'J', 0) => Action::EraseScreen(Extent::ToEnd),
            (b'J', 1) => Action::EraseScreen(Extent::FromStart),
            (b'J', 2) => Action::Clear,
            (b'K', 0) => Action::EraseRow(Extent::ToEnd),
            (b'K', 1) => Action::EraseRow(Extent::FromStart),
            (b'K', 2) => Action::EraseRow(Extent::All),
            (b'X', _) => Action::EraseCells(cells),
            (b'P', _) => Action::DeleteCells(cells),
            (b'@', _) => Action::InsertCells(cells),
            (b'b', _) => Action::Repeat(cells),
            (b'r', _) if second != 0 => Action::Dialect(Dialect::Curses),
            _ => return None,
        })
    }
}
