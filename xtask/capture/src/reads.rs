//! Extracts what the real controller answered to each read, from the data lines while E was high.

use panel::{Nanos, Pins};

/// The bit of the status byte, and so of the data lines, that holds the busy flag.
pub(crate) const BUSY_FLAG: u8 = 0x80;

/// What the real controller put on the data lines in a read of a nibble or a byte.
#[derive(Clone, Copy, Default)]
pub(crate) struct Answer {
    /// The levels of D7 to D0.
    pub(crate) levels: u8,
    /// A mask of the bits of `levels` that were recorded. It is 0 if no answer was recorded.
    pub(crate) lines: u8,
    /// Whether the levels may have been sampled before the controller had started to drive the
    /// lines.
    pub(crate) may_be_early: bool,
    /// The earliest time at which the controller can have produced the answer: when E rose.
    pub(crate) earliest: Nanos,
    /// The latest time at which the controller can have produced the answer: when it was sampled.
    pub(crate) latest: Nanos,
    /// The time at which the busy flag was seen to clear, if that happened while E was high.
    pub(crate) flag_cleared: Option<Nanos>,
}

impl Answer {
    /// Joins `self`, the high nibble, and `second`, the low one, into a byte. The result keeps the
    /// times of the high nibble, which has the busy flag.
    fn followed_by(self, second: Self) -> Self {
        Self {
            levels: self.levels & 0xf0 | second.levels >> 4,
            lines: self.lines & 0xf0 | second.lines >> 4,
            may_be_early: self.may_be_early || second.may_be_early,
            ..self
        }
    }

    /// Returns whether the answer equals `byte` in those bits of the mask `bits` that were
    /// recorded.
    pub(crate) fn fits(self, byte: u8, bits: u8) -> bool {
        (self.levels ^ byte) & self.lines & bits == 0
    }
}

/// Where the levels of the data lines during a read come from.
#[derive(Clone, Copy)]
pub(crate) enum Source {
    /// The capture has the data lines in the mask `lines`, and the answer is the last sample before
    /// E falls. That sample may be too early if the pulse is shorter than `settled_after`.
    Recorded { lines: u8, settled_after: Nanos },
    /// The capture is of an I2C bus, so the answer is the byte that the host reads from the
    /// backpack.
    Backpack,
}

/// Keeps the answers in the last two pulses on one enable line, which make a byte in four-bit mode.
pub(crate) struct Reads {
    source: Source,
    /// The time at which E last rose.
    rose: Nanos,
    data_before_rise: u8,
    latest: Pulse,
    previous: Pulse,
}

/// What a pulse on E has read.
#[derive(Clone, Copy, Default)]
struct Pulse {
    /// The controller's answer. Its `lines` are 0 if the pulse was a write.
    answer: Answer,
    /// The level of RS when E fell.
    rs: bool,
}

impl Reads {
    pub(crate) fn new(source: Source) -> Self {
        Self {
            source,
            rose: 0,
            data_before_rise: 0,
            latest: Pulse::default(),
            previous: Pulse::default(),
        }
    }

    /// Starts a new pulse at a rising edge of E. `old` has the levels just before the edge.
    pub(crate) fn enable_rises(&mut self, time: Nanos, old: &Pins) {
        (self.rose, self.data_before_rise) = (time, old.data);
        self.previous = std::mem::take(&mut self.latest);
    }

    /// Handles a change from `old` to `new` while E is high: notes the time if the busy flag
    /// clears.
    pub(crate) fn enable_stays_high(&mut self, time: Nanos, old: &Pins, new: &Pins) {
        if let Source::Recorded { settled_after, .. } = self.source {
            let flag_clears = new.rw && old.data & !new.data & BUSY_FLAG != 0;
            if flag_clears && time - self.rose > settled_after {
                self.latest.answer.flag_cleared = Some(time);
            }
        }
    }

    /// Ends the pulse at a falling edge of E, and returns its width. If it was a read on recorded
    /// data lines, its answer is taken from `old`, the levels just before the edge.
    pub(crate) fn enable_falls(&mut self, time: Nanos, old: &Pins) -> Nanos {
        let width = time - self.rose;
        self.latest.rs = old.rs;
        match self.source {
            Source::Recorded {
                lines,
                settled_after,
            } if old.rw => {
                let has_changed = old.data != self.data_before_rise;
                self.record_answer(time, old.data, lines);
                self.latest.answer.may_be_early = !has_changed && width < settled_after;
            }
            Source::Recorded { .. } | Source::Backpack => (),
        }
        width
    }

    /// Stores the controller's answer in the current pulse on E: at `time`, the data lines in the
    /// mask `lines` had these `levels`.
    pub(crate) fn record_answer(&mut self, time: Nanos, levels: u8, lines: u8) {
        self.latest.answer = Answer {
            levels,
            lines,
            earliest: self.rose,
            latest: time,
            ..self.latest.answer
        };
    }

    /// Returns the byte that the controller answered in the read that the latest pulse has
    /// completed.
    pub(crate) fn byte(&self, eight_bit: bool) -> Answer {
        let (first, second) = (self.previous, self.latest);
        if eight_bit {
            second.answer
        } else if first.answer.lines == 0 || first.rs != second.rs {
            // The host and the controller disagree on where a byte begins, so the two nibbles are
            // not halves of one answer.
            Answer::default()
        } else {
            first.answer.followed_by(second.answer)
        }
    }
}
