// SPDX-License-Identifier: GPL-2.0

//! What the controllers are known to hold. The [`panel`] updates and repairs them.
//!
//! May use: `bus`, `family`, `geometry`, `image`, `instruction`.

pub mod panel;
pub mod panic_screen;
mod pass;
pub mod planner;
pub mod refresh;
pub mod selftest;
