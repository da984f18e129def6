// SPDX-License-Identifier: GPL-2.0

//! Controls a device of the kernel's backlight class.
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
/// This owns a reference to the `backlight_device`. The reference keeps the pointer valid even if
/// the backlight's driver is unbound, after which calls fail.
pub(crate) struct BacklightDevice(NonNull<bindings::backlight_device>);

// SAFETY: Any task may use a `backlight_device`, and any task may drop a reference to it.
unsafe impl Send for BacklightDevice {}

// SAFETY: The helpers behind the `&self` methods take the backlight device's own lock.
unsafe impl Sync for BacklightDevice {}

/// The brightness and the power state of a [`BacklightDevice`].
#[derive(Clone, Copy)]
pub(crate) struct Levels {
    pub(crate) brightness: u32,
    pub(crate) max: u32,
    pub(crate) powered: bool,
}

impl BacklightDevice {
    /// Returns the backlight that the `backlight` property of `dev` refers to. Returns [`None`] if
    /// there is no such property, or if the kernel lacks the backlight class.
    pub(crate) fn find(dev: &Device<Bound>) -> Result<Option<Self>> {
        // SAFETY: `dev` is a valid device, and is bound, as the helper's use of devres requires.
        let found = unsafe { bindings::hd44780_rs_backlight_get(device::as_raw(dev)) };
        // INVARIANT: The helper has taken a reference to the backlight device, which `Self` now
        // owns.
        Ok(NonNull::new(from_err_ptr(found)?).map(Self))
    }

    pub(crate) fn levels(&self) -> Levels {
        let (mut brightness, mut max, mut powered) = (0, 0, false);
        // SAFETY: The backlight device is valid by the type invariant, and the other three
        // arguments point to local variables.
        unsafe {
            bindings::hd44780_rs_backlight_levels(
                self.0.as_ptr(),
                &mut brightness,
                &mut max,
                &mut powered,
            )
        };
        Levels {
            brightness,
            max,
            powered,
        }
    }

    /// Powers the backlight on, sets its brightness, and notifies user space of the change.
    pub(crate) fn set(&self, brightness: u32) -> Result {
        // SAFETY: The device is valid by the type invariant.
        to_result(unsafe { bindings::hd44780_rs_backlight_set(self.0.as_ptr(), brightness) })
    }

    /// Powers the backlight off, and leaves `brightness` as its level for whoever powers it on
    /// next.
    pub(crate) fn park(&self, brightness: u32) -> Result {
        // SAFETY: The device is valid by the type invariant.
        to_result(unsafe { bindings::hd44780_rs_backlight_park(self.0.as_ptr(), brightness) })
    }
}

impl Drop for BacklightDevice {
    fn drop(&mut self) {
        // SAFETY: By the type invariant `self` owns a reference, and the pointer is not used again.
        unsafe { bindings::hd44780_rs_backlight_put(self.0.as_ptr()) }
    }
}
