// SPDX-License-Identifier: GPL-2.0

//! Everything that the driver decides, with no I/O, allocation or `unsafe`.
//!
//! Bytes go one way:
//!
//! ```text
//! parser -> typesetter -> screen -> image -> planner -> bus
//! \___________ Console ___________/       \____ Panel ____/
//! ```
//!
//! The [`console`] knows what is wanted and the [`panel`] what is shown; a frame is all that passes
//! between them. Updating, resuming and repairing are one mechanism: forget some of what is shown,
//! and plan again.
//!
//! This is a module of the kernel driver and also the root of a host crate, so its files name
//! each other through `super`.

#![forbid(unsafe_code)]

pub mod backlight;
pub mod bus;
pub mod charset;
pub mod console;
pub mod contrast;
pub mod font;
pub mod geometry;
pub mod hint;
pub mod image;
pub mod instruction;
pub mod last_words;
pub mod message;
pub mod pace;
pub mod panel;
mod parser;
pub mod planner;
pub mod refresh;
pub mod rom;
mod screen;
pub mod selftest;
mod slots;
mod tables;
mod terminal;
mod typesetter;
pub mod unicode;

/// A time, or a reading of a monotonic clock, in nanoseconds.
pub type Nanos = u64;

/// One microsecond.
pub const MICROSECOND: Nanos = 1_000;

/// One millisecond.
pub const MILLISECOND: Nanos = 1_000_000;

/// Converts a setting in milliseconds for which zero means never.
fn period(ms: u32) -> Option<Nanos> {
    (ms != 0).then(|| Nanos::from(ms) * MILLISECOND)
}
