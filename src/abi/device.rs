// SPDX-License-Identifier: GPL-2.0

//! Functions on a [`Device`] that the `kernel` crate does not offer to drivers.

use super::{bindings, prelude::*};
use kernel::{device::Device, fmt};

/// Returns a pointer to the `struct device` of `dev`, which is valid while `dev` is borrowed.
pub(super) fn as_raw(dev: &Device) -> *mut bindings::device {
    // CAST: `Device` is a transparent wrapper of `Opaque<bindings::device>`.
    core::ptr::from_ref(dev).cast_mut().cast()
}

/// Logs `why` probe fails, and returns `error`. For `EPROBE_DEFER` the text is only recorded as the
/// reason for the deferral.
pub(crate) fn probe_error(dev: &Device, error: Error, why: fmt::Arguments<'_>) -> Error {
    let why = core::ptr::from_ref(&why).cast::<c_void>();
    // SAFETY: `dev` is a valid device. `%pA` takes a pointer to `fmt::Arguments`, and `why` is such
    // a pointer until the call returns.
    unsafe { bindings::dev_err_probe(as_raw(dev), error.to_errno(), c"%pA\n".as_char_ptr(), why) };
    error
}
