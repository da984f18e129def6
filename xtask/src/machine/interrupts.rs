//! Checks that the driver leaves interrupts enabled while it drives the GPIO lines.

use super::guest::Guest;
use anyhow::Result;

/// How often the guest has changed a GPIO line during some work.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct LineChanges {
    /// The number of all changes.
    pub total: usize,
    /// The number of the changes that were made while the CPU's interrupts were disabled.
    pub with_interrupts_off: usize,
}

impl LineChanges {
    /// Lets `work` use `guest`, and returns the changes during that time with the work's result.
    pub fn during<T>(
        guest: &mut Guest,
        work: impl FnOnce(&mut Guest) -> Result<T>,
    ) -> Result<(Self, T)> {
        guest.changes = Some(Vec::new());
        let result = work(guest);
        let changes = guest.changes.take().unwrap_or_default();
        let counts = Self {
            total: changes.len(),
            with_interrupts_off: changes.iter().filter(|change| change.irqs_off).count(),
        };
        Ok((counts, result?))
    }

    /// Returns whether lines have changed, and interrupts were enabled at each change.
    pub fn left_interrupts_on(self) -> bool {
        self.total > 0 && self.with_interrupts_off == 0
    }
}
