// SPDX-License-Identifier: GPL-2.0

//! Consumers of the backlight class.
//!
//! C header: `include/linux/backlight.h`

use super::{bindings, device};
use core::ptr::NonNull;
use kernel::{
    device::{Bound, Device},
    error::{from_err_ptr, to_result},
    prelude::*,
};

/// A backlight that another driver provides.
///
/// # Invariants
///
/// This owns a reference to the device. That keeps it valid even if its driver goes away, after
/// which calls fail.
pub(crate) struct BacklightDevice(NonNull<bindings::backlight_device>);

// SAFETY: The helpers take the device's own lock, and any task may drop a reference.
unsafe impl Send for BacklightDevice {}

impl BacklightDevice {
    /// Follows the `backlight` phandle; `None` without one, or without the backlight class.
    pub(crate) fn find(dev: &Device<Bound>) -> Result<Option<Self>> {
        // SAFETY: The device is valid, and bound as the helper's use of devres requires.
        let found = unsafe { bindings::hd44780_rs_backlight_get(device::as_raw(dev)) };
        // INVARIANT: The helper has taken a reference for us.
        Ok(NonNull::new(from_err_ptr(found)?).map(Self))
    }

    /// Its brightness and the highest that it takes.
    pub(crate) fn levels(&self) -> (u32, u32) {
        let (mut level, mut max) = (0, 0);
        // SAFETY: The device is valid by the type invariant, and both integers are writable.
        unsafe { bindings::hd44780_rs_backlight_levels(self.0.as_ptr(), &mut level, &mut max) };
        (level, max)
    }

    /// Zero switches it off.
    pub(crate) fn set(&self, level: u32) -> Result {
        // SAFETY: The device is valid by the type invariant.
        to_result(unsafe { bindings::hd44780_rs_backlight_set(self.0.as_ptr(), level) })
    }
}

impl Drop for BacklightDevice {
    fn drop(&mut self) {
        // SAFETY: By the type invariant the reference is ours, and it is not used again.
        unsafe { bindings::hd44780_rs_backlight_put(self.0.as_ptr()) }
    }
}
