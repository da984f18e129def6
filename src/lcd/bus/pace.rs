// SPDX-License-Identifier: GPL-2.0

//! How long to wait for a controller, and whether to read its busy flag instead.

use super::costs::Costs;
use crate::lcd::{family::Family, instruction::TimeClass, Nanos, MICROSECOND, MILLISECOND};

/// How long a controller takes to execute instructions.
#[derive(Clone, Copy, Debug)]
pub struct Times {
    /// The time of a write of data, and of any instruction but Clear and Home.
    pub instruction: Nanos,
    /// The time of Clear and of Home.
    pub clear: Nanos,
}

impl Times {
    /// The SPLC780D1's longest execution times from -20 to 75 °C, which are the slowest in any
    /// LCD's datasheet.
    pub const WORST_CASE: Self = Self {
        instruction: 100 * MICROSECOND,
        clear: 4_100 * MICROSECOND,
    };

    const ZERO: Self = Self {
        instruction: 0,
        clear: 0,
    };

    /// Returns the execution times that are assumed for `family` if the device tree sets none.
    pub fn default_for(family: Family) -> Self {
        match family {
            Family::Hd44780 => Self::WORST_CASE,
            // The datasheet gives 0 for all but Clear. 50 us is what drivers for it wait.
            Family::Ws0010 => Self {
                instruction: 50 * MICROSECOND,
                ..SLOWEST_WS0010
            },
        }
    }

    pub(super) fn of(self, class: TimeClass) -> Nanos {
        match class {
            TimeClass::Short | TimeClass::Store => self.instruction,
            TimeClass::Long => self.clear,
        }
    }

    fn at_least(self, other: Self) -> Self {
        Self {
            instruction: self.instruction.max(other.instruction),
            clear: self.clear.max(other.clear),
        }
    }

    fn multiplied_by(self, factor: Nanos) -> Self {
        Self {
            instruction: self.instruction * factor,
            clear: self.clear * factor,
        }
    }
}

/// Execution times that are long enough for the WS0010, whichever source on it is right. The
/// slowest source gives 600 us for an instruction, and the address counter can be read only some
/// microseconds after that.
const SLOWEST_WS0010: Times = Times {
    instruction: 650 * MICROSECOND,
    clear: 6_200 * MICROSECOND,
};

/// How many times slower than the datasheets' worst case a controller may be, if the property
/// `read-back` lets the driver read it.
const SLOWEST_CLONE: Nanos = 5;

/// How many changes of a GPIO line one read of the busy flag takes: making the data lines inputs,
/// two pulses on E, and making them outputs again.
const LINE_WRITES_PER_POLL: Nanos = 16;

/// For how long the measured execution time of one write of data is used as the wait for the
/// following writes. The controller's RC oscillator follows the temperature and the supply, neither
/// of which changes that fast.
const STORE_TIMING_LIFETIME: Nanos = MILLISECOND;

/// How to wait for the end of an instruction. Times count from the instruction's start.
pub(super) enum Wait {
    /// Wait for this long after the instruction's start, without reading the busy flag.
    Timed(Nanos),
    /// Read the busy flag until it clears.
    Polled(Poll),
}

/// When to read the busy flag. Times count from the instruction's start.
pub(super) struct Poll {
    /// How long after an instruction's start the busy flag is first read.
    pub(super) first: Nanos,
    /// How long after an instruction's start a busy flag that is still set counts as stuck.
    pub(super) limit: Nanos,
}

/// How long to wait after each write of data, as found by timing one write with the busy flag.
#[derive(Clone, Copy)]
struct StoreTiming {
    wait: Nanos,
    /// When the measurement expires. Only writes of data that start earlier use the measured wait.
    valid_until: Nanos,
}

/// What is known about the speed of the controllers and of the lines to them.
pub struct Pace {
    pub(super) family: Family,
    /// The execution times of instructions that the device tree sets, or their defaults.
    configured: Times,
    /// Waits after an instruction that are long enough for any controller that may be on the bus.
    cautious: Times,
    /// Waits after an instruction that are long enough for this controller: the configured ones, or
    /// longer if [`Self::calibrate`] has found it slow.
    sufficient: Times,
    /// How long after an instruction's start the busy flag has lately cleared.
    expected: Times,
    store_timing: Option<StoreTiming>,
    /// The shortest time that setting a GPIO line has taken so far.
    line_write: Option<Nanos>,
    /// Whether the busy flag can be read, and has passed the self-test.
    pub(in crate::lcd) flag_works: bool,
    /// Whether the driver ignores the busy flag, and waits as long as the slowest controller needs.
    pub(super) is_cautious: bool,
    /// Whether the busy flag has stayed set for too long, and that has not been reported yet.
    pub(in crate::lcd) timed_out: bool,
}

impl Pace {
    pub(super) fn new(configured: Times, read_back: bool) -> Self {
        let slowest = Times::WORST_CASE.multiplied_by(if read_back { SLOWEST_CLONE } else { 1 });
        Self {
            family: Family::Hd44780,
            configured,
            cautious: configured.at_least(slowest),
            sufficient: configured,
            expected: Times::ZERO,
            store_timing: None,
            line_write: None,
            flag_works: false,
            is_cautious: false,
            timed_out: false,
        }
    }

    /// Sets the kind of controller, and lengthens the worst-case waits to suit that kind.
    pub(super) fn set_family(&mut self, family: Family) {
        self.family = family;
        if family == Family::Ws0010 {
            self.cautious = self.cautious.at_least(SLOWEST_WS0010);
        }
    }

    /// Returns whether the busy flag may be read during a Clear. On a WS0010, doing so can cause a
    /// hang.
    pub(in crate::lcd) fn may_poll_clear(&self) -> bool {
        self.family != Family::Ws0010
    }

    /// Records how long it `took` to set a GPIO line.
    pub(super) fn note_line_write(&mut self, took: Nanos) {
        self.line_write = Some(self.line_write.unwrap_or(took).min(took));
    }

    /// Returns the shortest time that setting a GPIO line has taken, or zero if none was timed yet.
    pub(super) fn line_write(&self) -> Nanos {
        self.line_write.unwrap_or(0)
    }

    /// Returns how long to wait for an instruction if the busy flag is not read.
    pub(super) fn timed(&self, class: TimeClass) -> Nanos {
        match self.is_cautious {
            true => self.cautious.of(class),
            false => self.sufficient.of(class),
        }
    }

    /// Returns for how long the busy flag may stay set before it counts as stuck.
    pub(super) fn busy_limit(&self) -> Nanos {
        2 * self.cautious.clear
    }

    /// Stops using the busy flag, since it has stayed set beyond [`Self::busy_limit`].
    pub(super) fn time_out(&mut self) {
        self.flag_works = false;
        self.timed_out = true;
    }

    /// Chooses how to wait for an instruction that started at `since`.
    ///
    /// After a short instruction, the busy flag is polled only if that takes less time than the
    /// fixed wait. A Clear is polled even on a slow bus, where [`Self::calibrate`] has measured it
    /// least exactly. A WS0010's Clear must not be polled, so nothing has measured its speed, and
    /// its short instructions are polled on any bus.
    pub(super) fn wait(&self, class: TimeClass, since: Nanos) -> Wait {
        let timed = self.timed(class);
        let worth_a_poll = match class {
            TimeClass::Long => self.may_poll_clear(),
            TimeClass::Short | TimeClass::Store => {
                self.family == Family::Ws0010 || self.poll_cost() < timed
            }
        };
        if self.is_cautious || !self.flag_works || !worth_a_poll {
            return Wait::Timed(timed);
        }
        match self.store_timing {
            Some(timing) if class == TimeClass::Store && since < timing.valid_until => {
                Wait::Timed(timing.wait)
            }
            _ => Wait::Polled(self.poll(class)),
        }
    }

    /// Returns how long one read of the busy flag takes.
    fn poll_cost(&self) -> Nanos {
        LINE_WRITES_PER_POLL * self.line_write()
    }

    /// Returns when to read the busy flag after an instruction of `class`. The first read comes
    /// when the flag is expected to clear.
    pub(super) fn poll(&self, class: TimeClass) -> Poll {
        Poll {
            first: self.expected.of(class),
            limit: self.busy_limit(),
        }
    }

    /// Adjusts when the busy flag is first read. `busy_at` is when the last wait last saw it set,
    /// counted from the instruction's start, or `None` if the first read found it clear.
    ///
    /// The first read moves a little earlier each time until it comes too soon, and then just past
    /// that time. So most waits take a single read.
    pub(super) fn note_poll(&mut self, class: TimeClass, busy_at: Option<Nanos>) {
        let expected = match class {
            TimeClass::Short | TimeClass::Store => &mut self.expected.instruction,
            TimeClass::Long => &mut self.expected.clear,
        };
        *expected = match busy_at {
            Some(at) => (at + at / 64).min(self.sufficient.of(class)),
            None => *expected - *expected / 1024,
        };
    }

    /// Records that a write of data which started at `since` was seen to be over after `took`.
    ///
    /// The next writes wait for that time and a margin instead of reading the busy flag, if the
    /// margin is shorter than such a read. The margin is an eighth: a write takes ten cycles of the
    /// controller's clock, and may have to wait one more for its turn. The next write is latched an
    /// E `pulse` after its wait has ended, so the wait can be shorter by that much.
    pub(super) fn note_store(&mut self, since: Nanos, took: Nanos, pulse: Nanos) {
        // On lines that are slow next to the instruction, `took` is too inexact to go by.
        let is_exact = self.poll_cost() < self.timed(TimeClass::Store);
        if is_exact && took / 8 < self.poll_cost() {
            self.store_timing = Some(StoreTiming {
                wait: (took + took / 8).saturating_sub(pulse),
                valid_until: since + STORE_TIMING_LIFETIME,
            });
        }
    }

    /// Forgets the measured time of a write of data, since the next may go to another controller.
    pub(in crate::lcd) fn forget_store(&mut self) {
        self.store_timing = None;
    }

    /// Forgets when the busy flag has lately cleared, since the panel may have been replaced.
    pub(super) fn forget_expectations(&mut self) {
        self.expected = Times::ZERO;
    }

    /// Lengthens the timed waits to suit a controller that took the time `clear` for a Clear.
    ///
    /// Other instructions take 1/41 of a Clear's time. To leave a margin, their wait is 1/32 of
    /// `clear`, and the wait for a Clear is 5/4 of it.
    pub(super) fn calibrate(&mut self, clear: Nanos) {
        self.sufficient = self.configured.at_least(Times {
            instruction: clear / 32,
            clear: clear + clear / 4,
        });
    }

    /// Returns how long instructions take on a bus on which sending a byte takes `line_writes`
    /// changes of a GPIO line.
    pub(super) fn costs(&self, line_writes: Nanos) -> Costs {
        let cost = |class| {
            let wait = match self.wait(class, 0) {
                Wait::Polled(Poll { first, .. }) if first > 0 => first,
                _ => self.sufficient.of(class),
            };
            wait.max(line_writes * self.line_write())
        };
        Costs {
            short: cost(TimeClass::Short),
            long: cost(TimeClass::Long),
            select: self.line_write(),
        }
    }
}
