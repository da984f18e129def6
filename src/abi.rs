// SPDX-License-Identifier: GPL-2.0

//! Safe wrappers for the C interfaces that the `kernel` crate lacks. All of the driver's `unsafe`
//! code is in this module.
//!
//! May use: the times in `lcd`.

#![expect(unsafe_code)]

pub(crate) mod attribute;
pub(crate) mod backlight;
pub(crate) mod compat;
pub(crate) mod device;
pub(crate) mod gpio;
pub(crate) mod i2c;
pub(crate) mod iio;
pub(crate) mod misc;
pub(crate) mod notifier;
pub(crate) mod power;
pub(crate) mod property;
pub(crate) mod pwm;
pub(crate) mod time;
pub(crate) mod work;

pub(crate) use compat::prelude;

/// The `kernel` crate's bindings, together with those that Kbuild generates from `abi/helpers.h`.
#[allow(
    dead_code,
    improper_ctypes,
    non_camel_case_types,
    unreachable_pub,
    clippy::all
)]
mod bindings {
    pub(super) use kernel::bindings::*;
    use kernel::ffi;

    #[cfg(MODULE)]
    extern "C" {
        pub static mut __this_module: module;
    }

    include!(env!("HD44780_RS_BINDINGS"));
}

/// Returns the release of the kernel that the module is built for, as `uname -r` prints it.
///
/// It comes from C, so that the compiled Rust code can be kept from one release to the next.
pub(crate) fn release() -> &'static core::ffi::CStr {
    use prelude::*;

    // SAFETY: The helper has no preconditions.
    let release = unsafe { bindings::hd44780_rs_release() };
    // SAFETY: The helper returns a string literal, which ends with a NUL and never changes.
    unsafe { CStr::from_char_ptr(release.cast()) }
}
