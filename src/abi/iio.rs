// SPDX-License-Identifier: GPL-2.0

//! Controls an IIO output, such as a DAC or a digital potentiometer.
//!
//! C header: `include/linux/iio/consumer.h`

use super::{bindings, device, prelude::*};
use core::{ops::RangeInclusive, ptr::NonNull};
use kernel::{
    device::Device,
    error::{from_err_ptr, to_result},
};

/// An IIO output channel that this driver has claimed.
///
/// # Invariants
///
/// The pointer came from `hd44780_rs_iio_get` and has not been passed to `hd44780_rs_iio_put`. It
/// therefore stays valid even if the channel's driver is unbound, after which calls fail.
pub(crate) struct Channel(NonNull<bindings::iio_channel>);

// SAFETY: Any task may use and release an `iio_channel`.
unsafe impl Send for Channel {}

impl Channel {
    /// Claims the channel that is called `name` in the `io-channel-names` of `dev`. Returns
    /// [`None`] if the kernel has no IIO support.
    pub(crate) fn claim(dev: &Device, name: &CStr) -> Result<Option<Self>> {
        // SAFETY: `dev` is a valid device, and `name` is a valid C string.
        let found =
            unsafe { bindings::hd44780_rs_iio_get(device::as_raw(dev), name.as_char_ptr()) };
        // INVARIANT: A pointer that is neither null nor an error is a channel that
        // `hd44780_rs_iio_get` has claimed.
        Ok(NonNull::new(from_err_ptr(found)?).map(Self))
    }

    /// Returns the range of raw values that can be written to the channel.
    pub(crate) fn range(&self) -> Result<RangeInclusive<i32>> {
        let (mut min, mut max) = (0, 0);
        // SAFETY: The channel is valid by the type invariant, and the other two arguments point to
        // local variables.
        to_result(unsafe { bindings::hd44780_rs_iio_range(self.0.as_ptr(), &mut min, &mut max) })?;
        Ok(min..=max)
    }

    pub(crate) fn write(&mut self, value: i32) -> Result {
        // SAFETY: The channel is valid by the type invariant.
        to_result(unsafe { bindings::hd44780_rs_iio_write(self.0.as_ptr(), value) })
    }
}

impl Drop for Channel {
    fn drop(&mut self) {
        // SAFETY: The channel is valid by the type invariant, and is not used again.
        unsafe { bindings::hd44780_rs_iio_put(self.0.as_ptr()) }
    }
}
