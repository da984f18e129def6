// SPDX-License-Identifier: GPL-2.0

//! A device of the backlight class, whose brightness others can also set, through its own sysfs.

use crate::abi::backlight::{BacklightDevice, Levels};
use kernel::{
    prelude::*,
    sync::{new_mutex, Arc, Mutex},
};

/// What the driver knows of the backlight device's brightness.
struct Known {
    /// The brightness that the driver last set on the backlight device, or read from it.
    level: u32,
    /// The last brightness other than zero that the driver has set or read.
    last_lit_level: u32,
    /// Whether the last attempt to set the brightness has failed, so that the backlight may not
    /// really be at `level`.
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

/// A backlight device, with its last known brightness, by which the driver notices when someone
/// else changes the brightness.
#[pin_data]
pub(crate) struct SharedBacklight {
    pub(super) device: BacklightDevice,
    /// The last known brightness. The lock is held while the driver sets the brightness, so that
    /// the driver's own change is never mistaken for someone else's.
    #[pin]
    known: Mutex<Known>,
}

/// Returns the brightness that a backlight device really has, which is zero while it is powered
/// down.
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

    /// Returns the brightness that someone other than this driver has set since the last call, if
    /// any. This has to be polled, since a backlight device does not notify other drivers.
    pub(crate) fn take_external_level(&self) -> Option<u32> {
        let mut known = self.known.lock();
        let level = effective_level(self.device.levels());
        let changed = level != known.level;
        known.note(level);
        changed.then_some(level)
    }

    /// Prepares the backlight device for the display's unbind. If the backlight is dark, it is
    /// powered down with its last lit level as its brightness, so that the next probe starts with
    /// that level.
    pub(super) fn release(&self) {
        let known = self.known.lock();
        if known.level == 0 {
            // Errors are ignored, since the display may be unbound because this device was removed.
            let _ = self.device.park(known.last_lit_level);
        }
    }
}
