// SPDX-License-Identifier: GPL-2.0

//! The syntax of what is written to `/dev/lcd`: charlcd's escapes inside ECMA-48's grammar.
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

/// What may stand between `ESC[L` and the semicolon, as on mainline.
const MAX_ARGUMENTS: usize = 21;

/// Room for several 24-bit colours in one sequence.
const MAX_SEQUENCE: usize = 128;

/// Room for a window title or a hyperlink.
const MAX_STRING: usize = 512;

// The numbers of the private modes that `ESC[?...h` sets and `ESC[?...l` resets.
const AUTO_WRAP: u16 = 7;
const CURSOR_VISIBLE: u16 = 25;
const ALTERNATE_SCREEN: u16 = 1049;

/// Something that can be switched on and off.
#[derive(Clone, Copy)]
pub(in crate::lcd) enum Mode {
    Display,
    Cursor,
    Blink,
    LargeFont,
    TwoLines,
    Wrap,
}

/// Which part of a row or of the screen, seen from the cursor.
#[derive(Clone, Copy)]
pub(in crate::lcd) enum Extent {
    ToEnd,
    FromStart,
    All,
}

/// A change to the backlight.
#[derive(Clone, Copy)]
pub(in crate::lcd) enum BacklightChange {
    On,
    Off,
    Flash,
}

/// A kind of program. They disagree about some control bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::lcd) enum Dialect {
    /// Any program, after a terminal's reset or once the alternate screen has been left.
    Plain,
    /// One that was written for this device, since it sends `ESC[L`.
    Charlcd,
    /// One on curses, which begins by setting the scrolling region.
    Curses,
}

/// What a byte or a whole sequence asks for.
#[derive(Clone, Copy)]
pub(in crate::lcd) enum Action {
    /// A byte of text, in whatever charset.
    Text(u8),
    /// An SO directly after a colour, which is text only in `raw`.
    ShiftOut,
    Backspace,
    LineFeed,
    FormFeed,
    Return,
    /// Up a row, and on the first the text goes down instead.
    ReverseLineFeed,
    Clear,
    EraseRow(Extent),
    EraseScreen(Extent),
    /// Blanks this many cells from the cursor on.
    EraseCells(usize),
    /// Takes out this many cells at the cursor, and the rest of the row moves left.
    DeleteCells(usize),
    /// Puts in this many blank cells at the cursor, and the rest of the row moves right.
    InsertCells(usize),
    /// The last character, this many times more.
    Repeat(usize),
    /// charlcd's goto, which may leave the glass.
    Goto {
        column: Option<usize>,
        row: Option<usize>,
    },
    /// ANSI's goto, which stops at the edges.
    Position {
        column: Option<usize>,
        row: Option<usize>,
    },
    /// ANSI's relative moves, which stop at the edges too.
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
    /// The first `len` of `rows` replace those of a CGRAM slot.
    Define {
        slot: usize,
        rows: [u8; GLYPH_ROWS],
        len: usize,
    },
    Reinitialise,
    /// The bytes tell what kind of program writes them.
    Dialect(Dialect),
}

impl Action {
    /// The byte of text that this is in `charset`, if any.
    pub(in crate::lcd) fn text(self, charset: Charset) -> Option<u8> {
        match self {
            Self::Text(byte) => Some(byte),
            Self::ShiftOut if charset == Charset::Raw => Some(SO),
            _ => None,
        }
    }
}

/// The parameters of a control sequence so far.
#[derive(Clone, Copy, Default)]
struct Parameters {
    values: [u16; 4],
    current: usize,
    /// They began with `?`.
    private: bool,
    /// They hold a byte that none of the known sequences has.
    unsupported: bool,
}

#[derive(Clone, Copy)]
enum State {
    Ground,
    /// Just after `ESC[...m`. The Linux console's `sgr` ends in SI or SO, which are no glyphs there.
    AfterColour,
    Escape,
    /// After ESC and an intermediate byte; `true` while that is a lone `%`.
    Intermediate {
        selects_charset: bool,
    },
    Control(Parameters),
    /// After `ESC[L`.
    Charlcd,
    /// In `ESC[Lx`, `ESC[Ly` or `ESC[LG`, up to the semicolon.
    Arguments,
    /// After `ESC]`. The Linux console's `reset` sends `ESC]R`, which has no terminator.
    Command,
    /// In an OSC, DCS, SOS, PM or APC string.
    String,
}

/// Turns bytes into [`Action`]s.
pub(in crate::lcd) struct Parser {
    state: State,
    /// The bytes taken since the state was entered.
    len: usize,
    arguments: [u8; MAX_ARGUMENTS],
}

impl Parser {
    pub(in crate::lcd) const NEW: Self = Self {
        state: State::Ground,
        len: 0,
        arguments: [0; MAX_ARGUMENTS],
    };

    /// Takes one byte, and passes what it completes to `emit`.
    #[inline]
    pub(in crate::lcd) fn feed(&mut self, byte: u8, mut emit: impl FnMut(Action)) {
        match (self.state, byte) {
            (State::Ground, b' '..) => emit(Action::Text(byte)),
            _ => self.feed_control(byte, &mut emit),
        }
    }

    /// Takes a control byte or a part of a sequence. All callers share one copy of this.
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
            (_, CAN | SUB) | (State::String, BEL) | (State::Command, BEL | b'R') => State::Ground,
            (State::String | State::Command, _) => self.count_byte(MAX_STRING, State::String),
            (State::Arguments, b';') => {
                self.finish_arguments().into_iter().for_each(emit);
                State::Ground
            }
            (State::Arguments, _) => self.push_argument(byte),
            // A control or a byte of UTF-8 cannot be part of the sequence, and is not lost.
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

    /// Counts a byte, and gives the sequence up at `limit`.
    fn count_byte(&mut self, limit: usize, state: State) -> State {
        self.len += 1;
        if self.len < limit {
            state
        } else {
            State::Ground
        }
    }

    fn push_argument(&mut self, byte: u8) -> State {
        if let Some(place) = self.arguments.get_mut(self.len) {
            *place = byte;
        }
        self.count_byte(MAX_ARGUMENTS + 1, State::Arguments)
    }

    fn finish_arguments(&self) -> Option<Action> {
        match self.arguments.get(..self.len)? {
            [b'G', slot @ b'0'..=b'7', digits @ ..] => Some(parse_definition(slot - b'0', digits)),
            arguments => parse_goto(arguments),
        }
    }
}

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

/// Appends a decimal digit. No panel is as large as the number at which this saturates.
fn append_digit(value: u16, digit: u8) -> u16 {
    value
        .saturating_mul(10)
        .saturating_add((digit & 0xf).into())
}

/// Any number of `x` or `y`, each with a number. The last of each counts.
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

/// Two hexadecimal digits a row. A row exists once its second digit is valid, as on mainline.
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
