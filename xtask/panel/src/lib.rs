//! Emulates a character LCD at the level of its pins, together with the port expanders and other
//! chips that a board puts between it and the host. Start at [`Panel`] for one display, and at
//! [`Circuit`] for a whole board.
//!
//! The model is written from the SPLC780C, SPLC780D and SPLC780D1 datasheets. Its purpose is to
//! check the driver, so it shares no code and no table with it. It has no clock of its own: the
//! caller supplies the time.

mod bank;
mod circuit;
mod controller;
mod edges;
mod expander;
mod fault;
mod font;
mod glass;
mod harness;
mod i2c;
mod interface;
mod light;
mod mask;
mod master;
mod meter;
mod module;
mod mux;
mod peripheral;
mod registers;
mod serial;
mod spec;
mod trace;
mod variant;
mod violation;
mod ws0010;

pub use circuit::Circuit;
pub use controller::Controller;
pub use edges::{Edges, Lateness};
pub use expander::{Expander, Hc595, Pcf8574};
pub use fault::Fault;
pub use font::Font;
pub use glass::{Glass, View};
pub use harness::{Harness, Line, Source, V0Circuit, Wire};
pub use light::{Light, LightChip};
pub use mask::Mask;
pub use master::Message;
pub use module::{Panel, Pins};
pub use mux::{Mux, Selection};
pub use registers::{Part, RegisterExpander};
pub use serial::{Legibility, SerialChip, St7032};
pub use spec::{Chip, Limits, Spec, Speed, Supply};
pub use trace::{Access, Lost, Traced};
pub use variant::Variant;
pub use violation::{BrokenRules, Misuse, Rule, Violation};
pub use ws0010::Ws0010;

/// A point in the emulated host's time, or a duration, in nanoseconds.
pub type Nanos = u64;

/// One microsecond.
pub const US: Nanos = 1_000;

/// One millisecond.
pub const MS: Nanos = 1_000_000;
