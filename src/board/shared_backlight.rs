// SPDX-License-Identifier: GPL-2.0

//! A device of the backlight class, whose brightness others can also set, through its own sysfs.

use crate::abi::backlight::{BacklightDevice, Levels};
use kernel::{
    prelude::*,
    sync::{new_mutex, Arc, Mutex},
};

/// What the driver knows of the backlight device's brightness.
struct Known {
    /// The level that the driver last set or saw.
    level: u32,
    /// The last such level that was not zero.
    last_lit_level: u32,
    /// Whether the last change has failed, so that the backlight may not really be at `level`.
    failed: bool,
}

impl Known {
    fn note(&mut self, level: u32) {
        self.level = level;
        if level != 0 {
            self.last_lit_level = level;
        }
    }
}

/// A backlight device, with what it takes to notice when someone else changes its brightness.
#[pin_data]
pub(crate) struct SharedBacklight {
    pub(super) device: BacklightDevice,
    /// This lock is held while the driver sets the brightness, so that its own change is never
    /// mistaken for someone else's.
    #[pin]
    known: Mutex<Known>,
}

/// Returns the level that the device really has, which is zero while it is powered down.
fn effective_level(levels: Levels) -> u32 {
    levels.brightness * u32::from(levels.powered)
}

impl SharedBacklight {
    pub(super) fn new(device: BacklightDevice) -> Result<Arc<Self>> {
        let levels = device.levels();
        let known = Known {
            level: effective_level(levels),
            last_lit_level: levels.brightness,
            failed: false,
        };
        Arc::pin_init(
            pin_init!(Self { device, known <- new_mutex!(known) }),
            GFP_KERNEL,
        )
    }

    /// Sets the brightness to `level`, unless the device is known to have that already.
    pub(super) fn set(&self, level: u32) -> Result {
        let mut known = self.known.lock();
        if known.level == level && !known.failed {
            return Ok(());
        }
        let result = self.device.set(level);
        // The device stores the new brightness even if its driver fails to apply it.
        known.note(result.map_or_else(|_| effective_level(self.device.levels()), |()| level));
        known.failed = result.is_err();
        result
    }

    /// Returns the level that someone else has set since the last call, if any. It has to be polled,
    /// since a backlight device does not notify other drivers.
    pub(crate) fn take_external_level(&self) -> Option<u32> {
        let mut known = self.known.lock();
        let level = effective_level(self.device.levels());
        let changed = level != known.level;
        known.note(level);
        changed.then_some(level)
    }

    /// Prepares the device for an unbind. If it is dark, it is powered down with its last lit level
    /// as its brightness, so that the next probe starts with that level.
    pub(super) fn release(&self) {
        let known = self.known.lock();
        if known.level == 0 {
            // Errors are ignored, since the display may be unbound because this device was removed.
            let _ = self.device.park(known.last_lit_level);
        }
    }
}
