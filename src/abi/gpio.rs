// SPDX-License-Identifier: GPL-2.0

//! Claims, sets and reads GPIO lines.
//!
//! C header: `include/linux/gpio/consumer.h`

use super::{bindings, device, prelude::*};
use core::ptr::{self, NonNull};
use kernel::{
    device::Device,
    error::{from_err_ptr, to_result},
};

/// Returns how many lines the property `<name>-gpios` lists, or zero if it is missing or malformed.
pub(crate) fn count(dev: &Device, name: &CStr) -> usize {
    // SAFETY: `dev` is a valid device, and `name` is a valid C string.
    let count = unsafe { bindings::gpiod_count(device::as_raw(dev), name.as_char_ptr()) };
    usize::try_from(count).unwrap_or(0)
}

/// A GPIO line that this driver has claimed. Its levels are logical ones: gpiolib inverts them for
/// an active-low line.
///
/// # Invariants
///
/// The descriptor came from `gpiod_get_index` and has not been passed to `gpiod_put`. It therefore
/// stays valid even if its chip is removed, after which calls fail.
#[repr(transparent)]
pub(crate) struct Line(NonNull<bindings::gpio_desc>);

// SAFETY: Any task may use and release a GPIO descriptor.
unsafe impl Send for Line {}

// SAFETY: gpiolib and the chips' drivers do their own locking.
unsafe impl Sync for Line {}

impl Line {
    /// Claims the line at `index` in the property `<name>-gpios`, as an output that is low.
    pub(crate) fn claim(dev: &Device, name: &CStr, index: usize) -> Result<Self> {
        let (dev, name, index) = (device::as_raw(dev), name.as_char_ptr(), index.try_into()?);
        // SAFETY: `dev` is a valid device, and `name` is a valid C string, which gpiolib copies.
        let desc = unsafe { bindings::gpiod_get_index(dev, name, index, bindings::GPIOD_OUT_LOW) };
        // INVARIANT: A pointer that is neither null nor an error is a descriptor that
        // `gpiod_get_index` has claimed.
        NonNull::new(from_err_ptr(desc)?).map(Self).ok_or(ENOENT)
    }

    /// Returns whether setting the line's level may sleep. Changing its direction may always sleep.
    pub(crate) fn can_sleep(&self) -> bool {
        // SAFETY: The descriptor is valid by the type invariant.
        unsafe { bindings::gpiod_cansleep(self.0.as_ptr()) != 0 }
    }

    /// Returns whether the firmware node of the line's GPIO chip lists `compatible`.
    pub(crate) fn chip_is(&self, compatible: &CStr) -> bool {
        // SAFETY: The descriptor is valid by the type invariant, and holds a reference to its GPIO
        // device. `compatible` is a valid C string.
        unsafe { bindings::hd44780_rs_gpio_chip_is(self.0.as_ptr(), compatible.as_char_ptr()) }
    }

    /// Returns whether the line's chip is on an I2C or SPI bus, where it can lose power while the
    /// system runs.
    ///
    /// Call this and [`Self::chip_is`] only during probe, when the chip's firmware node has just
    /// been found.
    pub(crate) fn is_remote(&self) -> bool {
        // SAFETY: The descriptor is valid by the type invariant, and holds a reference to its GPIO
        // device. The helper takes its own reference to the parent node while it reads that.
        unsafe { bindings::hd44780_rs_gpio_is_remote(self.0.as_ptr()) }
    }

    /// Returns whether both lines are in the same group of eight on one chip. On an expander, such
    /// lines share their registers.
    pub(crate) fn same_port(&self, other: &Self) -> bool {
        // SAFETY: Both descriptors are valid by the type invariant, and so are their GPIO devices.
        unsafe { bindings::hd44780_rs_gpio_same_port(self.0.as_ptr(), other.0.as_ptr()) }
    }

    /// Returns whether another device uses this line too. A shared line is high while any of its
    /// users sets it high.
    pub(crate) fn is_shared(&self) -> bool {
        // SAFETY: The descriptor is valid by the type invariant.
        unsafe { bindings::hd44780_rs_gpio_is_shared(self.0.as_ptr()) }
    }

    pub(crate) fn make_input(&self) -> Result {
        // SAFETY: The descriptor is valid by the type invariant.
        to_result(unsafe { bindings::gpiod_direction_input(self.0.as_ptr()) })
    }

    pub(crate) fn make_output(&self, high: bool) -> Result {
        // SAFETY: The descriptor is valid by the type invariant.
        to_result(unsafe { bindings::gpiod_direction_output(self.0.as_ptr(), high.into()) })
    }

    /// Sets the line's level. This takes half as long as calling the function [`set`] with one
    /// line.
    pub(crate) fn set(&self, high: bool) -> Result {
        // SAFETY: The descriptor is valid by the type invariant.
        to_result(unsafe { bindings::gpiod_set_value_cansleep(self.0.as_ptr(), high.into()) })
    }

    pub(crate) fn get(&self) -> Result<bool> {
        // SAFETY: The descriptor is valid by the type invariant.
        let level = unsafe { bindings::gpiod_get_value_cansleep(self.0.as_ptr()) };
        to_result(level).map(|()| level != 0)
    }
}

impl Drop for Line {
    fn drop(&mut self) {
        // SAFETY: The descriptor is valid by the type invariant, and is not used again.
        unsafe { bindings::gpiod_put(self.0.as_ptr()) }
    }
}

/// The type of gpiolib's functions that set or read an array of lines through a bitmap of levels.
type ArrayCall = unsafe extern "C" fn(
    c_uint,
    *mut *mut bindings::gpio_desc,
    *mut bindings::gpio_array,
    *mut c_ulong,
) -> c_int;

/// Calls `call` on `lines` with `levels` as the bitmap, and returns the bitmap as the call leaves
/// it.
fn call_on_array(call: ArrayCall, lines: &[Line], mut levels: c_ulong) -> Result<c_ulong> {
    let count = c_uint::try_from(lines.len())?;
    if count > c_ulong::BITS {
        return Err(EINVAL);
    }
    // CAST: A `Line` is a transparent wrapper of a pointer to a descriptor.
    let descs = lines.as_ptr().cast_mut().cast();
    // SAFETY: This private function is only given `gpiod_set_array_value`, its `_cansleep` form and
    // `gpiod_get_array_value_cansleep`. Those only read the array, whose `count` descriptors are
    // valid by the invariant of `Line`. `levels` has a bit for each, as checked above.
    to_result(unsafe { call(count, descs, ptr::null_mut(), &mut levels) })?;
    Ok(levels)
}

/// Sets `lines[n]` to bit `n` of `levels`. Consecutive lines on the same chip change together, and
/// the chips are written one after another.
pub(crate) fn set(lines: &[Line], levels: usize) -> Result {
    call_on_array(bindings::gpiod_set_array_value_cansleep, lines, levels).map(drop)
}

/// Sets `lines[n]` to bit `n` of `levels` in atomic context. The lines must be push-pull, and on
/// chips that do not sleep.
pub(crate) fn set_atomic(lines: &[Line], levels: usize) -> Result {
    call_on_array(bindings::gpiod_set_array_value, lines, levels).map(drop)
}

/// Reads `lines`, and returns the level of `lines[n]` in bit `n`.
pub(crate) fn get(lines: &[Line]) -> Result<usize> {
    call_on_array(bindings::gpiod_get_array_value_cansleep, lines, 0)
}
