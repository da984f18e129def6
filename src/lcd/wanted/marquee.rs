// SPDX-License-Identifier: GPL-2.0

//! Draws a line of text into one row, and scrolls the line if it is too long for the row.

use crate::lcd::{
    period,
    text::{
        cell::Cell,
        charset::Charset,
        parser::{Action, Parser},
        rom::Mask,
        typesetter::{CellUpdate, Typesetter},
    },
    Nanos,
};

/// The number of blank cells between the end of a scrolling line and its start when that comes
/// round.
const GAP: usize = 4;

/// The settings that, besides its charset, decide which character codes a text is shown with.
#[derive(Clone, Copy)]
pub(super) struct GlyphSettings {
    pub(super) mask: Mask,
    /// Whether the byte BEL shows the user's glyph in CGRAM slot 7, instead of being dropped.
    pub(super) bell_is_glyph: bool,
}

/// How quickly the lines that are too long for their rows scroll.
#[derive(Clone, Copy)]
pub(super) struct ScrollTiming {
    /// The time between two steps. Zero means that lines do not scroll.
    pub(super) step_ms: u32,
    /// How much longer a line rests while its start is at the left edge.
    pub(super) pause_ms: u32,
}

/// The scrolling state of one line of text. The text itself is stored elsewhere.
#[derive(Clone, Copy)]
pub(super) struct Marquee {
    /// The charset that was in effect when the line was written.
    charset: Charset,
    /// The number of cells by which the line has scrolled since it was written.
    steps: usize,
    last_step: Nanos,
    /// Whether the line was longer than its row when it was last drawn.
    overflows: bool,
    /// Whether the start of the line was at the left edge when it was last drawn.
    at_start: bool,
}

impl Marquee {
    /// The state of a line that is empty or fits its row, and so does not scroll.
    pub(super) const STILL: Self = Self {
        charset: Charset::Raw,
        steps: 0,
        last_step: 0,
        overflows: false,
        at_start: true,
    };

    /// Records that the line has been written. Scrolling starts again from the beginning, unless
    /// the text is the `same` as before.
    pub(super) fn line_written(&mut self, same: bool, charset: Charset, now: Nanos) {
        self.charset = charset;
        if !(same && self.overflows) {
            (self.steps, self.last_step) = (0, now);
        }
    }

    /// Returns when the line should next scroll, or [`None`] if it fits its row or scrolling is
    /// off.
    pub(super) fn deadline(&self, timing: ScrollTiming) -> Option<Nanos> {
        let step = period(timing.step_ms).filter(|_| self.overflows)?;
        let pause = period(timing.pause_ms).filter(|_| self.at_start);
        Some(self.last_step + step + pause.unwrap_or(0))
    }

    /// Scrolls the line by one cell if a step is due at `now`, and returns whether it did.
    pub(super) fn step(&mut self, timing: ScrollTiming, now: Nanos) -> bool {
        let Some(due) = self.deadline(timing).filter(|&due| due <= now) else {
            return false;
        };
        // A late step does not delay the next one. But if a whole step was missed, the timing
        // starts again from now instead of catching up.
        let missed = period(timing.step_ms).is_some_and(|step| now - due >= step);
        self.last_step = if missed { now } else { due };
        self.steps = self.steps.wrapping_add(1);
        true
    }

    /// Fills `row` with the part of `line` that is visible at the current scroll position.
    ///
    /// The line is decoded again at each step, which costs less than storing a cell for each byte.
    pub(super) fn draw(&mut self, line: &[u8], settings: GlyphSettings, row: &mut [Cell]) {
        let len = self.typeset(line, settings, &mut |_, _| ());
        self.overflows = len > row.len();
        let lap = len + GAP;
        let moved = if self.overflows { self.steps % lap } else { 0 };
        self.at_start = moved == 0;

        row.fill(Cell::BLANK);
        self.typeset(line, settings, &mut |index, cell| {
            if let Some(place) = row.get_mut((index + lap - moved) % lap) {
                *place = cell;
            }
        });
    }

    /// Calls `put` with the index and the content of each cell of `line`, and returns the number of
    /// cells. Colours and other escape sequences are dropped.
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
