// SPDX-License-Identifier: GPL-2.0

//! Everything that the driver decides, with no I/O, allocation or `unsafe`.
//!
//! Bytes go one way:
//!
//! ```text
//! text -> wanted -> image -> shown -> bus
//! ```
//!
//! A frame of [`image`]s is all that passes between what is [`wanted`] and what is [`shown`].
//! Updating, resuming and repairing are one mechanism: forget some of what is shown, and plan again.
//! [`chips`] lists what the driver binds to, and the other files are what both sides share.
//!
//! May use: nothing but `core`, since it is also built for the host.

#![forbid(unsafe_code)]

pub mod bus;
pub mod chips;
pub mod family;
pub mod geometry;
pub mod image;
pub mod instruction;
pub mod shown;
pub mod text;
pub mod wanted;

/// A time, or a reading of a monotonic clock, in nanoseconds.
pub type Nanos = u64;

/// One microsecond, in [`Nanos`].
pub const MICROSECOND: Nanos = 1_000;

/// One millisecond, in [`Nanos`].
pub const MILLISECOND: Nanos = 1_000_000;

/// Converts a period in milliseconds to [`Nanos`]. Zero means "never", and gives `None`.
fn period(ms: u32) -> Option<Nanos> {
    (ms != 0).then(|| Nanos::from(ms) * MILLISECOND)
}
