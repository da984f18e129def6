//! Measures the duty cycle on a pin.

use crate::{Nanos, MS};
use std::collections::VecDeque;

/// The longest period of a backlight or contrast signal that counts as PWM rather than as switching
/// on and off. The datasheets suggest a PWM of at least 100 Hz.
const LONGEST_PERIOD: Nanos = 12 * MS;

/// How many consecutive cycles a signal needs to count as PWM. The duty cycle is their average.
const CYCLES: usize = 4;

/// Measures the duty cycle of one signal from its edges.
#[derive(Clone, Default)]
pub(crate) struct Meter {
    high: bool,
    /// The total time for which the signal has been high, up to its last falling edge.
    high_time: Nanos,
    /// The rising edges that begin and end the last [`CYCLES`] cycles, the oldest first.
    rises: VecDeque<Rise>,
}

/// A rising edge of the measured signal.
#[derive(Clone, Copy)]
struct Rise {
    time: Nanos,
    /// The total time for which the signal had been high before this edge.
    high_time: Nanos,
}

impl Meter {
    /// Records the signal's level at `time`, which may be the same as before.
    pub(crate) fn set(&mut self, time: Nanos, high: bool) {
        let since_rise = self.rises.back().map_or(0, |rise| time - rise.time);
        match (std::mem::replace(&mut self.high, high), high) {
            (true, false) => self.high_time += since_rise,
            (false, true) => {
                if since_rise > LONGEST_PERIOD {
                    self.rises.clear();
                } else if self.rises.len() > CYCLES {
                    self.rises.pop_front();
                }
                self.rises.push_back(Rise {
                    time,
                    high_time: self.high_time,
                });
            }
            _ => (),
        }
    }

    /// Returns the duty cycle from 0 to 1: the average of the last cycles while a PWM is running,
    /// and otherwise 0 or 1 for the signal's level.
    pub(crate) fn duty(&self, now: Nanos) -> f64 {
        match (self.rises.front(), self.rises.get(CYCLES)) {
            (Some(first), Some(last)) if now <= last.time + LONGEST_PERIOD => {
                (last.high_time - first.high_time) as f64 / (last.time - first.time) as f64
            }
            _ => f64::from(u8::from(self.high)),
        }
    }
}
