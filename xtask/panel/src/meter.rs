//! Measures the duty cycle on a pin.

use crate::{Nanos, MS};
use std::collections::VecDeque;

/// The longest period that counts as PWM. The datasheets suggest 100 Hz and up.
const SLOWEST: Nanos = 12 * MS;

/// How many cycles in a row tell a PWM from a switch, and are averaged.
const CYCLES: usize = 4;

/// Follows the edges of one signal.
#[derive(Clone, Default)]
pub(crate) struct Meter {
    high: bool,
    /// How long it has been high in all, up to its last falling edge.
    high_time: Nanos,
    /// The rising edges of the last cycles, each with `high_time` as it was then.
    rises: VecDeque<(Nanos, Nanos)>,
}

impl Meter {
    pub(crate) fn set(&mut self, time: Nanos, high: bool) {
        let since_rise = self.rises.back().map_or(0, |&(rose, _)| time - rose);
        match (std::mem::replace(&mut self.high, high), high) {
            (true, false) => self.high_time += since_rise,
            (false, true) => {
                if since_rise > SLOWEST {
                    self.rises.clear();
                } else if self.rises.len() > CYCLES {
                    self.rises.pop_front();
                }
                self.rises.push_back((time, self.high_time));
            }
            _ => (),
        }
    }

    /// From 0 to 1: of the last cycles while the signal is running, else its level.
    pub(crate) fn duty(&self, now: Nanos) -> f64 {
        match (self.rises.front(), self.rises.get(CYCLES)) {
            (Some(first), Some(last)) if now <= last.0 + SLOWEST => {
                (last.1 - first.1) as f64 / (last.0 - first.0) as f64
            }
            _ => f64::from(u8::from(self.high)),
        }
    }
}
