//! Measures the duty cycle on a pin.

use crate::{Nanos, MS};

/// The longest period that counts as PWM. The datasheets suggest 100 Hz and up.
const SLOWEST: Nanos = 12 * MS;

/// Follows the edges of one signal.
#[derive(Clone, Default)]
pub(crate) struct Meter {
    high: bool,
    rose: Option<Nanos>,
    fell: Nanos,
    /// The length of the last whole cycle.
    period: Nanos,
    /// Its high time, if it was as long as the two before it: a switch is no PWM.
    high_time: Option<Nanos>,
    /// How many cycles in a row have been alike.
    alike: u32,
}

impl Meter {
    pub(crate) fn set(&mut self, time: Nanos, high: bool) {
        match (std::mem::replace(&mut self.high, high), high) {
            (true, false) => self.fell = time,
            (false, true) => {
                let Some(rose) = self.rose.replace(time) else {
                    return;
                };
                let before = std::mem::replace(&mut self.period, time - rose);
                let alike =
                    before.abs_diff(self.period) <= self.period / 10 && self.period <= SLOWEST;
                self.alike = if alike {
                    self.alike.saturating_add(1)
                } else {
                    0
                };
                self.high_time = (self.alike >= 2).then_some(self.fell - rose);
            }
            _ => (),
        }
    }

    /// From 0 to 1: of the last cycle while the signal is running, else its level.
    pub(crate) fn duty(&self, now: Nanos) -> f64 {
        match (self.high_time, self.rose) {
            (Some(high), Some(rose)) if now < rose + 2 * self.period => {
                high as f64 / self.period as f64
            }
            _ => f64::from(u8::from(self.high)),
        }
    }
}
