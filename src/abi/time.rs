// SPDX-License-Identifier: GPL-2.0

//! A clock and delays with a finer resolution than those of `kernel::time`.

use super::bindings;
use crate::lcd::{bus::MAX_SPIN, Nanos, MICROSECOND};

/// Reads the monotonic clock. Do not call this during a panic, when it may wait for ever for a CPU
/// that has been stopped.
pub(crate) fn now() -> Nanos {
    // SAFETY: `ktime_get` takes no arguments and has no preconditions.
    unsafe { bindings::ktime_get() }.unsigned_abs()
}

/// Busy-waits for at least `time`, or for [`MAX_SPIN`] if `time` is longer than that.
pub(crate) fn spin(time: Nanos) {
    // SAFETY: The helper may be called in any context, and `MAX_SPIN` is within the range of
    // `ndelay`.
    unsafe { bindings::hd44780_rs_ndelay(time.min(MAX_SPIN) as usize) }
}

/// Sleeps for `time`, rounded down to microseconds and limited to about 4.3 seconds. The timer has
/// no slack, and signals do not end the sleep.
pub(crate) fn sleep(time: Nanos) {
    let micros = u32::try_from(time).unwrap_or(u32::MAX) / MICROSECOND as u32;
    // SAFETY: The helper accepts any duration. Like the `kernel` crate's safe `fsleep`, it is meant
    // for process context.
    unsafe { bindings::hd44780_rs_usleep(micros as usize) }
}
