// SPDX-License-Identifier: GPL-2.0

//! What users have asked for. The [`console`] holds all of it, and renders it into frames.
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
