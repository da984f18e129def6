//! Controllers with the HD44780's instructions that differ from it in something else.

/// How a module's controller differs from those of the SPLC780 datasheets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Variant {
    /// The controller is as in the SPLC780 datasheets: two lines of 40 bytes, and eight custom
    /// glyphs.
    #[default]
    Standard,
    /// Each line of DDRAM holds 64 bytes, so the address counter goes on from 0x27 to 0x28.
    LongLines,
    /// Only the codes 0 to 5 select CGRAM, and 6 to 15 are in the ROM, as on some ST7032 modules.
    SixGlyphs,
    /// Winstar's OLED controller, which has lines of 64 bytes and the differences that
    /// [`Ws0010`](crate::Ws0010) describes.
    Ws0010,
    /// Hitachi's controller, with its datasheet taken at its word: Function Set changes the number
    /// of lines and the font only as the first instruction after power-on or after a change of the
    /// bus width, or together with such a change.
    Hd44780U,
    /// Sitronix's controller, whose E cycle takes at least 1200 ns.
    St7066U,
}

impl Variant {
    /// Whether each line of DDRAM holds 64 bytes instead of 40.
    pub(crate) fn has_long_lines(self) -> bool {
        matches!(self, Self::LongLines | Self::Ws0010)
    }

    /// Whether Function Set is ignored once another instruction has come, unless it changes the bus
    /// width.
    pub(crate) fn takes_function_set_only_first(self) -> bool {
        matches!(self, Self::Hd44780U | Self::Ws0010)
    }
}
