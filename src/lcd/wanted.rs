// SPDX-License-Identifier: GPL-2.0

//! The state that users have asked the display to show. The [`console`] holds all of that state,
//! and renders it into frames, which say what the hardware should hold.
//!
//! May use: `text`, `geometry`, `image`, `instruction`.

pub mod backlight;
pub mod console;
pub mod contrast;
mod marquee;
pub mod message;
mod row_layer;
mod scene;
mod screen;
mod slots;
mod terminal;
