// SPDX-License-Identifier: GPL-2.0

//! The kinds of controller that have the HD44780's parallel bus and instructions.

/// Which kind of controller a display has. `docs/oled.md` has the sources for the WS0010.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// The HD44780, the SPLC780 and the other LCD controllers that behave like them.
    Hd44780,
    /// Winstar's OLED controller, also sold as RS0010. It has a start-up and times of its own, a
    /// switch for the pixels' voltage, and lines of 64 characters in its text memory.
    Ws0010,
}
