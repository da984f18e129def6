//! What can go wrong with a module.

/// Something that [`Panel::inject`](crate::Panel::inject) does to the first controller or, for
/// power and wires, to the whole module.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// Noise on E latches whatever the lines carry.
    ExtraPulse,
    /// After `skip` more pulses, one goes unnoticed.
    LostPulse {
        skip: usize,
    },
    /// After `skip` more pulses, one latches DB`line` inverted.
    FlippedBit {
        skip: usize,
        line: u8,
    },
    /// A whole instruction out of nowhere.
    StrayInstruction(u8),
    Ddram {
        address: u8,
        code: u8,
    },
    Cgram {
        address: u8,
        dots: u8,
    },
    /// The supply dips, and the internal reset runs.
    BrownOut,
    Unplug,
    Replug,
    /// As an earlier driver left it: in eight-bit mode, or in four-bit mode, maybe in mid-byte.
    LeftIn {
        eight_bit: bool,
        first_nibble: Option<u8>,
    },
    /// DB`line` is shorted to a supply rail.
    StuckLine {
        line: u8,
        high: bool,
    },
    /// DB`line` is not connected.
    OpenLine {
        line: u8,
    },
    /// DB7 reads high, as on clones without a busy flag. Writes are fine.
    StuckBusyFlag,
    /// Ends the three faults above.
    MendLines,
}
