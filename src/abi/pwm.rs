// SPDX-License-Identifier: GPL-2.0

//! Controls a PWM output that another driver provides.
//!
//! C header: `include/linux/pwm.h`

use super::{bindings, device, prelude::*};
use core::ptr::NonNull;
use kernel::{
    device::Device,
    error::{from_err_ptr, to_result},
};

/// A PWM output that this driver has claimed, with the period and the polarity that the device tree
/// gives it. Dropping it stops the output.
///
/// # Invariants
///
/// The pointer came from `pwm_get` and has not been passed to `pwm_put`. `pwm_get` takes a
/// reference to the PWM chip, and makes a device link that unbinds this driver before the chip's.
pub(crate) struct Pwm(NonNull<bindings::pwm_device>);

// SAFETY: Any task may use and release a `pwm_device`.
unsafe impl Send for Pwm {}

impl Pwm {
    /// Claims the PWM that is called `name` in the `pwm-names` of `dev`. Returns [`None`] if the
    /// kernel has no PWM support.
    pub(crate) fn claim(dev: &Device, name: &'static CStr) -> Result<Option<Self>> {
        // SAFETY: `dev` is a valid device. `name` is a static C string, so the PWM may keep it as
        // its label.
        let pwm = unsafe { bindings::hd44780_rs_pwm_get(device::as_raw(dev), name.as_char_ptr()) };
        // INVARIANT: A pointer that is neither null nor an error comes from a successful `pwm_get`.
        Ok(NonNull::new(from_err_ptr(pwm)?).map(Self))
    }

    /// Enables the output with a duty cycle of `duty / scale`.
    pub(crate) fn run(&mut self, duty: u32, scale: u32) -> Result {
        self.apply(duty, scale, true)
    }

    pub(crate) fn stop(&mut self) -> Result {
        self.apply(0, 1, false)
    }

    fn apply(&mut self, duty: u32, scale: u32, enabled: bool) -> Result {
        // SAFETY: The PWM is valid by the type invariant.
        to_result(unsafe { bindings::hd44780_rs_pwm_apply(self.0.as_ptr(), duty, scale, enabled) })
    }
}

impl Drop for Pwm {
    fn drop(&mut self) {
        // `drop` has no caller that could handle an error.
        let _ = self.stop();
        // SAFETY: The PWM is valid by the type invariant, and is not used again.
        unsafe { bindings::hd44780_rs_pwm_put(self.0.as_ptr()) }
    }
}
