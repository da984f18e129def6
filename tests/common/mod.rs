//! Checks that run twice: on the host against the driver's core, and in QEMU against the module.

pub mod campaign;
pub mod cases;
pub mod samples;

use panel::{Nanos, Panel};

/// A driver with an emulated panel.
pub trait Subject {
    /// One blocking write.
    fn write(&mut self, bytes: &[u8]);

    /// What the `screen` attribute says, without trailing spaces.
    fn screen(&mut self) -> Vec<String>;

    fn set_refresh_ms(&mut self, period_ms: u32);

    fn sleep(&mut self, time: Nanos);

    fn now(&self) -> Nanos;

    fn panel(&mut self) -> &mut Panel;

    /// From 0 to 1.
    fn backlight(&mut self) -> f64;

    /// Whether the rules of the bus may be broken from now on.
    fn set_lenient(&mut self, lenient: bool);
}
