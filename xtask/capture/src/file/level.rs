//! The values that simulators and analysers write for the level of a wire.

use crate::pin::Pin;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Level {
    Low,
    High,
    /// Nothing drives the wire, or its level is not known.
    Undriven,
}

impl Level {
    /// Reads one of Verilog's four values or of VHDL's nine, in either case.
    pub(super) fn parse(letter: u8) -> Option<Self> {
        match letter.to_ascii_uppercase() {
            b'0' | b'L' => Some(Self::Low),
            b'1' | b'H' => Some(Self::High),
            b'X' | b'Z' | b'U' | b'W' | b'-' => Some(Self::Undriven),
            _ => None,
        }
    }

    /// Returns whether `pin` is high if its wire has this level.
    pub(super) fn is_high_on(self, pin: Pin) -> bool {
        self == Self::High || self == Self::Undriven && pin.is_pulled_up()
    }
}
