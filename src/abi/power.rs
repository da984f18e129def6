// SPDX-License-Identifier: GPL-2.0

//! Notifies the driver of system sleep, through a device's `prepare` and `complete` callbacks.
//!
//! `prepare` is called after the last probe has ended, while all other devices are still awake.
//! `complete` is called once they have all resumed. The PM notifiers would not do: they are called
//! earlier, and miss a device whose probe is still under way.
//!
//! C header: `include/linux/pm.h`

use super::{bindings, device};
use kernel::{
    device::{Bound, Device},
    error::to_result,
    prelude::*,
    sync::Arc,
    types::ForeignOwnable,
};

/// An object that is told about suspend and hibernation. Its methods are called in process context.
pub(crate) trait Sleeper: Send + Sync + 'static {
    /// Prepares for system sleep, while all other devices are still awake.
    fn suspend(&self);

    /// Resumes after system sleep, or after an attempt to sleep has failed.
    fn resume(&self);
}

/// Tells `sleeper` of each suspend and resume until `dev` is unbound. Call this during probe.
pub(crate) fn follow<T: Sleeper>(dev: &Device<Bound>, sleeper: Arc<T>) -> Result {
    let (dev, data) = (device::as_raw(dev), sleeper.into_foreign());
    // SAFETY: `dev` is a valid device and has a driver. The helper calls `notify` and `put` only
    // with `data`, and calls `put` once, as the last call. It does so by the time that the device
    // is unbound, so this module is still loaded.
    to_result(unsafe {
        bindings::hd44780_rs_pm_follow(dev, Some(notify::<T>), Some(put::<T>), data)
    })
}

/// Calls [`Sleeper::suspend`] if `asleep` is set, and [`Sleeper::resume`] otherwise.
///
/// # Safety
///
/// `data` must come from `Arc::<T>::into_foreign`, and must not be passed to [`put`] before this
/// function returns.
unsafe extern "C" fn notify<T: Sleeper>(data: *mut c_void, asleep: bool) {
    // SAFETY: The caller guarantees that `data` came from `into_foreign` and outlives this call.
    let sleeper = unsafe { <Arc<T> as ForeignOwnable>::borrow(data) };
    match asleep {
        true => sleeper.suspend(),
        false => sleeper.resume(),
    }
}

/// Drops the reference to the sleeper that `data` holds.
///
/// # Safety
///
/// `data` must come from `Arc::<T>::into_foreign`, and must not be used again.
unsafe extern "C" fn put<T: Sleeper>(data: *mut c_void) {
    // SAFETY: The caller guarantees that `data` came from `into_foreign` and is not used again.
    drop(unsafe { Arc::<T>::from_foreign(data) });
}
