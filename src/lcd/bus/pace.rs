// SPDX-License-Identifier: GPL-2.0

//! How long to wait for a controller, and whether to ask it.

use super::costs::Costs;
use crate::lcd::{family::Family, instruction::Length, Nanos, MICROSECOND, MILLISECOND};

/// How long instructions take.
#[derive(Clone, Copy, Debug)]
pub struct Times {
    /// Any but Clear and Home.
    pub instruction: Nanos,
    /// Clear and Home.
    pub clear: Nanos,
}

impl Times {
    /// The SPLC780D1's worst case from -20 to 75 °C, and the slowest in any of the datasheets.
    pub const WORST_CASE: Self = Self {
        instruction: 100 * MICROSECOND,
        clear: 4_100 * MICROSECOND,
    };

    /// Returns the waits for a node that sets none.
    pub fn default_for(family: Family) -> Self {
        match family {
            Family::Hd44780 => Self::WORST_CASE,
            // The slowest that two sources support.
            Family::Ws0010 => Self {
                instruction: 50 * MICROSECOND,
                ..SLOWEST_WS0010
            },
        }
    }

    pub(super) fn of(self, length: Length) -> Nanos {
        match length {
            Length::Short | Length::Store => self.instruction,
            Length::Long => self.clear,
        }
    }

    fn at_least(self, other: Self) -> Self {
        Self {
            instruction: self.instruction.max(other.instruction),
            clear: self.clear.max(other.clear),
        }
    }

    fn times(self, factor: Nanos) -> Self {
        Self {
            instruction: self.instruction * factor,
            clear: self.clear * factor,
        }
    }
}

/// Times that suit the WS0010 by any one source. The slowest gives 600 us for an instruction, and
/// the address counter is read only some microseconds after that.
const SLOWEST_WS0010: Times = Times {
    instruction: 650 * MICROSECOND,
    clear: 6_200 * MICROSECOND,
};

/// With `read-back`, a controller may be this many times slower than the worst case.
const SLOWEST_CLONE: Nanos = 5;

/// Turning the bus round, reading two nibbles and turning it back.
const LINE_WRITES_PER_POLL: Nanos = 16;

/// How long the timing of one write of data holds for those after it. An RC oscillator follows
/// the temperature and the supply, neither of which moves that fast.
const TIMING_LIFETIME: Nanos = MILLISECOND;

/// How to find the end of an instruction. Times count from its start.
pub(super) enum Wait {
    Timed(Nanos),
    /// Read the busy flag from `first` on, and give up on it at `limit`.
    Polled {
        first: Nanos,
        limit: Nanos,
    },
}

/// What is known about the speed of the controllers and of the lines to them.
pub struct Pace {
    pub(super) family: Family,
    configured: Times,
    /// Enough for any controller that may be there.
    cautious: Times,
    /// Enough for this one.
    enough: Times,
    /// When the busy flag has lately cleared.
    expected: Times,
    /// What a write of data has just been seen to take at most, with a margin; and until when.
    store: (Nanos, Nanos),
    /// The fastest that a line has been set.
    line_write: Option<Nanos>,
    /// The busy flag is wired, and has passed its test.
    pub(in crate::lcd) flag_works: bool,
    /// The controller may be out of step, so that its flag means nothing.
    pub(super) careful: bool,
    /// The flag has stayed set, and nobody has been told yet.
    pub(in crate::lcd) timed_out: bool,
}

impl Pace {
    pub(super) fn new(configured: Times, read_back: bool) -> Self {
        let slowest = Times::WORST_CASE.times(if read_back { SLOWEST_CLONE } else { 1 });
        Self {
            family: Family::Hd44780,
            configured,
            cautious: configured.at_least(slowest),
            enough: configured,
            expected: configured.times(0),
            store: (0, 0),
            line_write: None,
            flag_works: false,
            careful: false,
            timed_out: false,
        }
    }

    /// Sets the kind of controller, and lengthens the cautious waits to suit the slowest of them.
    pub(super) fn set_family(&mut self, family: Family) {
        self.family = family;
        if family == Family::Ws0010 {
            self.cautious = self.cautious.at_least(SLOWEST_WS0010);
        }
    }

    /// Returns whether the busy flag may be read during a Clear, which can make a WS0010's hang.
    pub(in crate::lcd) fn may_poll_clear(&self) -> bool {
        self.family != Family::Ws0010
    }

    pub(super) fn note_line_write(&mut self, took: Nanos) {
        self.line_write = Some(self.line_write.unwrap_or(took).min(took));
    }

    pub(super) fn line_write(&self) -> Nanos {
        self.line_write.unwrap_or(0)
    }

    /// How long to wait without asking.
    pub(super) fn timed(&self, length: Length) -> Nanos {
        match self.careful {
            true => self.cautious.of(length),
            false => self.enough.of(length),
        }
    }

    /// For how long the busy flag may stay set.
    pub(super) fn limit(&self) -> Nanos {
        2 * self.cautious.clear
    }

    /// It has stayed set for longer, and is no longer read.
    pub(super) fn time_out(&mut self) {
        (self.flag_works, self.timed_out) = (false, true);
    }

    /// How to wait for an instruction that started at `since`.
    ///
    /// A Clear is polled on any bus: the slower the polls, the less [`Self::calibrate`] has seen of it.
    pub(super) fn wait(&self, length: Length, since: Nanos) -> Wait {
        let enough = self.timed(length);
        let worth_a_poll = match length {
            Length::Long => self.may_poll_clear(),
            Length::Short | Length::Store => self.poll_cost() < enough,
        };
        if self.careful || !self.flag_works || !worth_a_poll {
            Wait::Timed(enough)
        } else if length == Length::Store && since < self.store.1 {
            Wait::Timed(self.store.0)
        } else {
            self.polled(length)
        }
    }

    fn poll_cost(&self) -> Nanos {
        LINE_WRITES_PER_POLL * self.line_write()
    }

    pub(super) fn polled(&self, length: Length) -> Wait {
        Wait::Polled {
            first: self.expected.of(length),
            limit: self.limit(),
        }
    }

    /// Learns from a wait in which the flag was last seen set at `busy_at`, if at all.
    ///
    /// The first look creeps earlier until it comes too soon, so most waits take a single one.
    pub(super) fn note_poll(&mut self, length: Length, busy_at: Option<Nanos>) {
        let expected = match length {
            Length::Short | Length::Store => &mut self.expected.instruction,
            Length::Long => &mut self.expected.clear,
        };
        *expected = match busy_at {
            Some(at) => (at + at / 64).min(self.enough.of(length)),
            None => *expected - *expected / 1024,
        };
    }

    /// A write of data that started at `since` was seen to be over after `took`.
    ///
    /// The next ones go by that, where the margin costs less than a poll. It is an eighth: a write
    /// takes ten cycles of the controller's clock, and may have to wait one more for its turn. The
    /// next write latches a `pulse` after its wait, which counts towards that.
    pub(super) fn note_store(&mut self, since: Nanos, took: Nanos, pulse: Nanos) {
        if took / 8 < self.poll_cost() {
            self.store = (
                (took + took / 8).saturating_sub(pulse),
                since + TIMING_LIFETIME,
            );
        }
    }

    /// Each run of writes is timed anew: it may go to the other controller.
    pub(in crate::lcd) fn forget_store(&mut self) {
        self.store = (0, 0);
    }

    /// The controller may be another one, which has to be watched from the start.
    pub(super) fn forget_expectations(&mut self) {
        self.expected = self.expected.times(0);
    }

    /// Sizes timed waits for a controller that was seen busy for `clear` after a Clear.
    ///
    /// That takes 41 times as long as other instructions; the rest is margin.
    pub(super) fn calibrate(&mut self, clear: Nanos) {
        self.enough = self.configured.at_least(Times {
            instruction: clear / 32,
            clear: clear + clear / 4,
        });
    }

    /// What the planner should assume, where a byte takes `line_writes`.
    pub(super) fn costs(&self, line_writes: Nanos) -> Costs {
        let cost = |length| {
            let wait = match self.wait(length, 0) {
                Wait::Polled { first, .. } if first > 0 => first,
                _ => self.enough.of(length),
            };
            wait.max(line_writes * self.line_write())
        };
        Costs {
            short: cost(Length::Short),
            long: cost(Length::Long),
            select: self.line_write(),
        }
    }
}
