//! Holds the checks that run twice: on the host against the driver's core, and in QEMU against the
//! module.

pub mod campaign;
pub mod cases;
pub mod samples;

use panel::{Nanos, Panel};

/// A driver under test, with an emulated display.
pub trait Subject {
    /// Writes `bytes` to the driver in one blocking write.
    fn write(&mut self, bytes: &[u8]);

    /// Returns the rows of the `screen` attribute, without trailing spaces.
    fn screen(&mut self) -> Vec<String>;

    fn set_refresh_ms(&mut self, period_ms: u32);

    fn sleep(&mut self, time: Nanos);

    fn now(&self) -> Nanos;

    fn panel(&mut self) -> &mut Panel;

    /// Returns the backlight's brightness, from 0 to 1.
    fn backlight(&mut self) -> f64;

    /// Sets whether the rules of the bus may be broken from now on without failing the test.
    fn set_lenient(&mut self, lenient: bool);
}
