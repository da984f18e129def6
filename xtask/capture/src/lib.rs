//! Plays a logic analyser's capture of a display's pins into the panel model, the emulated display.
//!
//! `file` reads the samples, and `channels` finds the channel of each pin. `bus` turns the samples
//! into changes at the display's connector; a capture of SDA and SCL goes through `i2c` first, and
//! `i2c_display` finds the display on that bus. `start` infers the controller's initial state from
//! the first pulses on E, `lead_in` brings the model into it, and `player` then feeds every change
//! to the model. `judge` keeps the timing violations that the sample rate can prove. `reads`
//! extracts the real chip's answers, and `answers` compares them with the model's.
//!
//! This is a crate of its own so that it and its parsers are optimised even in the debug build that
//! `cargo xtask` runs.
//!
//! May use: `panel`.

mod answers;
mod backpack;
mod bus;
mod channels;
mod controller;
mod file;
mod i2c;
mod i2c_display;
mod judge;
mod known_state;
mod lead_in;
mod pin;
mod player;
mod reads;
mod replay;
mod size;
mod start;
mod traffic;

pub use answers::Differences;
pub use controller::{own_meaning, ControllerKind};
pub use pin::Assignment;
pub use replay::{replay, Outcome, Settings};
pub use size::Size;
