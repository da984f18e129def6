// SPDX-License-Identifier: GPL-2.0

//! Turns the bytes that users write into commands and characters. This folder parses escape
//! sequences, decodes charsets, and knows what each character ROM can show.
//!
//! May use: `instruction`.

pub(super) mod cell;
pub mod charset;
pub mod font;
pub mod hint;
mod packed;
pub(super) mod parser;
pub mod rom;
pub mod stand_in;
mod tables;
pub(super) mod typesetter;
pub mod unicode;
