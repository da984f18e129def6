//! Checks that the driver leaves interrupts enabled while it drives the GPIO lines.

use super::guest::Guest;
use anyhow::Result;

/// How often the guest has changed a GPIO line during some work.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct LineChanges {
    /// How often the guest has changed GPIO lines, with interrupts enabled or not.
    pub total: usize,
    /// How often the guest has changed GPIO lines while the CPU's interrupts were disabled.
    pub with_interrupts_off: usize,
}

impl LineChanges {
    /// Calls `work` with `guest`. Returns the counts of the changes of GPIO lines meanwhile, and
    /// the result of `work`.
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
