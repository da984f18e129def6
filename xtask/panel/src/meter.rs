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
    /// The high time and the length of the last whole cycle.
    cycle: Option<(Nanos, Nanos)>,
}

impl Meter {
    pub(crate) fn set(&mut self, time: Nanos, high: bool) {
        match (std::mem::replace(&mut self.high, high), high) {
            (true, false) => self.fell = time,
            (false, true) => {
                // Two edges are no frequency yet, nor is a switch that is worked by hand.
                let cycle = self
                    .rose
                    .replace(time)
                    .map(|rose| (self.fell - rose, time - rose));
                self.cycle = cycle.filter(|&(_, period)| period <= SLOWEST);
            }
            _ => (),
        }
    }

    /// From 0 to 1: of the last cycle while the signal is running, else its level.
    pub(crate) fn duty(&self, now: Nanos) -> f64 {
        match (self.cycle, self.rose) {
            (Some((high, period)), Some(rose)) if now < rose + 2 * period => {
                high as f64 / period as f64
            }
            _ => f64::from(u8::from(self.high)),
        }
    }
}
