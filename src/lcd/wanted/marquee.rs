// SPDX-License-Identifier: GPL-2.0

//! One line of text in one row, where it scrolls if it is too long.

use crate::lcd::{
    text::{
        cell::Cell,
        charset::Charset,
        parser::{Action, Parser},
        rom::Mask,
        typesetter::{CellUpdate, Typesetter},
    },
    Nanos,
};

/// The empty cells between the end of a scrolling line and its next start.
const GAP: usize = 4;

/// What the cells of a line depend on, apart from its bytes and their charset.
#[derive(Clone, Copy)]
pub(super) struct GlyphSettings {
    pub(super) mask: Mask,
    pub(super) bell_is_glyph: bool,
}

/// How far a line has scrolled. Its owner keeps the bytes.
#[derive(Clone, Copy)]
pub(super) struct Marquee {
    /// The one in which the line was written.
    charset: Charset,
    steps: usize,
    last_step: Nanos,
    /// The line is longer than its row.
    overflows: bool,
}

impl Marquee {
    /// For no line, or a short one.
    pub(super) const STILL: Self = Self {
        charset: Charset::Raw,
        steps: 0,
        last_step: 0,
        overflows: false,
    };

    /// The line has been written. It goes back to its start, unless it is the same as before.
    pub(super) fn line_written(&mut self, same: bool, charset: Charset, now: Nanos) {
        self.charset = charset;
        if !(same && self.overflows) {
            (self.steps, self.last_step) = (0, now);
        }
    }

    /// When the next step is due, at one in each `period`.
    pub(super) fn deadline(&self, period: Nanos) -> Option<Nanos> {
        self.overflows.then(|| self.last_step + period)
    }

    /// Takes a step if one is due, and returns whether it did.
    pub(super) fn step(&mut self, period: Nanos, now: Nanos) -> bool {
        let Some(due) = self.deadline(period).filter(|&due| due <= now) else {
            return false;
        };
        // Keep the beat, but do not hurry to make up for steps that were missed.
        self.last_step = if now - due >= period { now } else { due };
        self.steps = self.steps.wrapping_add(1);
        true
    }

    /// Sets the text anew at each step, which costs less than keeping a cell for each byte.
    pub(super) fn draw(&mut self, line: &[u8], settings: GlyphSettings, row: &mut [Cell]) {
        let len = self.typeset(line, settings, &mut |_, _| ());
        self.overflows = len > row.len();
        let lap = len + GAP;
        let moved = if self.overflows { self.steps % lap } else { 0 };

        row.fill(Cell::BLANK);
        self.typeset(line, settings, &mut |index, cell| {
            if let Some(place) = row.get_mut((index + lap - moved) % lap) {
                *place = cell;
            }
        });
    }

    /// Passes each cell of `line` and its index to `put`, and counts them. Only text counts: colours
    /// and other sequences are dropped.
    fn typeset(
        &self,
        line: &[u8],
        settings: GlyphSettings,
        put: &mut dyn FnMut(usize, Cell),
    ) -> usize {
        let (mut parser, mut typesetter) =
            (Parser::NEW, Typesetter::new(settings.mask, self.charset));
        typesetter.bell_is_glyph = settings.bell_is_glyph;
        let mut len = 0usize;
        let mut update = |update| {
            let (CellUpdate::Append(cell) | CellUpdate::ReplaceLast(cell)) = update;
            len += usize::from(matches!(update, CellUpdate::Append(_)));
            put(len.saturating_sub(1), cell);
        };

        for &byte in line {
            parser.feed(byte, |action| {
                if let Some(byte) = action.text(self.charset) {
                    typesetter.feed(byte, &mut update);
                } else if let Action::Dialect(dialect) = action {
                    typesetter.set_dialect(dialect);
                }
            });
        }
        typesetter.finish(&mut update);
        len
    }
}
