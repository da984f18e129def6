// SPDX-License-Identifier: GPL-2.0

//! The kernel's two kinds of [`Clock`]: one for process context, and one for a panic.

use crate::{
    abi::time,
    lcd::{
        bus::{Clock, SleepPolicy, MAX_SPIN},
        Nanos, MICROSECOND, MILLISECOND,
    },
};
use kernel::task::might_sleep;

/// The coarsest clock resolution with which the display's instructions can be timed: that of a
/// clock of 1 MHz, with room for rounding.
const LONGEST_TICK: Nanos = MICROSECOND + MICROSECOND / 16;

/// The resolution of the coarsest clock that a kernel can have, which counts jiffies at 100 Hz.
const LONGEST_JIFFY: Nanos = 10 * MILLISECOND;

/// How often the kernel's clock is read, at most, to find its resolution.
const READINGS: usize = 2_000;

/// A clock that only busy-waits, and tells the time by adding up those waits.
///
/// It is safe in a panic, since it does not read the kernel's clock, which takes a lock.
#[derive(Default)]
pub(crate) struct SpinningClock {
    waited: Nanos,
}

impl Clock for SpinningClock {
    fn now(&self) -> Nanos {
        self.waited
    }

    fn tick(&self) -> Nanos {
        0
    }

    fn wait_until(&mut self, deadline: Nanos) {
        while self.waited < deadline {
            time::spin(MAX_SPIN);
            self.waited += MAX_SPIN;
        }
    }
}

/// The clock for process context, which sleeps through the longer waits.
pub(crate) enum SleepingClock {
    /// The kernel's clock, with its resolution.
    Kernel { policy: SleepPolicy, tick: Nanos },
    /// A clock that adds up the driver's own waits. It is used where the kernel's clock is too
    /// coarse to time an instruction, as a clock of 32 kHz is.
    SumOfWaits(SpinningClock),
}

impl Default for SleepingClock {
    /// Measures the resolution of the kernel's clock, and uses that clock if it is fine enough.
    fn default() -> Self {
        // A fine clock that is slow to read also advances a lot between two readings, but unlike a
        // coarse clock it never gives the same reading twice.
        let (mut last, mut stood_still, mut tick) = (time::now(), false, Nanos::MAX);
        for _ in 0..READINGS {
            match time::now() - last {
                0 => stood_still = true,
                step => (last, tick) = (last + step, tick.min(step)),
            }
            if tick <= LONGEST_TICK {
                break;
            }
        }
        match stood_still && tick > LONGEST_TICK {
            true => Self::SumOfWaits(SpinningClock::default()),
            false => Self::Kernel {
                policy: SleepPolicy::default(),
                tick: tick.min(LONGEST_TICK),
            },
        }
    }
}

impl Clock for SleepingClock {
    fn now(&self) -> Nanos {
        match self {
            Self::Kernel { .. } => time::now(),
            Self::SumOfWaits(clock) => clock.now(),
        }
    }

    fn tick(&self) -> Nanos {
        match self {
            Self::Kernel { tick, .. } => *tick,
            Self::SumOfWaits(clock) => clock.tick(),
        }
    }

    fn wait_until(&mut self, deadline: Nanos) {
        match self {
            Self::Kernel { policy, .. } => loop {
                let now = time::now();
                if let Some(wake) = policy.wake_at(now, deadline) {
                    time::sleep(wake - now);
                    policy.woke(wake, time::now());
                } else if deadline > now + MAX_SPIN {
                    time::spin(MAX_SPIN / 2);
                    might_sleep();
                } else if deadline > now {
                    return time::spin(deadline - now);
                } else {
                    return;
                }
            },
            // Timers go by the kernel's coarse clock too, so a sleep may end one of its ticks early.
            Self::SumOfWaits(clock) if deadline > clock.waited + MILLISECOND => {
                time::sleep(deadline - clock.waited + LONGEST_JIFFY);
                clock.waited = deadline;
            }
            Self::SumOfWaits(clock) => {
                might_sleep();
                clock.wait_until(deadline);
            }
        }
    }
}
