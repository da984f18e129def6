//! The faults that a test can inject into an emulated display.

/// A fault for [`Panel::inject`](crate::Panel::inject). Faults of the power and the wires affect
/// the whole display, and the others its first controller.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// Noise makes a pulse on E, so the controller latches whatever is on the other lines.
    ExtraPulse,
    /// The controller sees the next `skip` pulses on E, and misses the one after them.
    LostPulse { skip: usize },
    /// The next `skip` pulses on E are sound, and the one after them latches DB`line` inverted.
    FlippedBit { skip: usize, line: u8 },
    /// The controller executes this instruction, which the host has not sent.
    StrayInstruction(u8),
    /// The character at `address` in the display RAM changes to `code`.
    Ddram { address: u8, code: u8 },
    /// The row of a custom glyph at `address` in the character generator RAM changes to `dots`.
    Cgram { address: u8, dots: u8 },
    /// The supply dips, and the internal reset runs.
    BrownOut,
    /// The display is disconnected and loses its power.
    Unplug,
    /// The display is connected again, and starts from its power-on reset.
    Replug,
    /// The controller is in the state that an earlier driver left it in: eight-bit or four-bit
    /// mode. In four-bit mode, `first_nibble` is the half of a byte that it has already received.
    LeftIn {
        eight_bit: bool,
        first_nibble: Option<u8>,
    },
    /// DB`line` is shorted to a supply rail.
    StuckLine { line: u8, high: bool },
    /// DB`line` is not connected.
    OpenLine { line: u8 },
    /// DB7 always reads high, as on clones without a busy flag. Writes still work.
    StuckBusyFlag,
    /// Repairs every [`Self::StuckLine`], [`Self::OpenLine`] and [`Self::StuckBusyFlag`].
    MendLines,
}
