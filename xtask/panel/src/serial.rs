//! Emulates what controllers with I2C built in add to the HD44780: the control bytes in their
//! messages, and the ST7032's extra instructions.
//!
//! `docs/i2c.md` names the sources.

use crate::{Nanos, Speed, Supply, MS};

/// A controller with I2C built in. Neither of these can be read, and both acknowledge a byte even
/// when they are too busy to take it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SerialChip {
    Aip31068,
    St7032,
}

impl SerialChip {
    /// Returns the slowest execution times that any source gives for this chip.
    pub fn speed(self) -> Speed {
        match self {
            Self::Aip31068 => Speed::micros(43, 1530),
            Self::St7032 => Speed::micros(52, 2140),
        }
    }
}

/// The kind of byte that a controller with I2C built in expects next in a message.
#[derive(Clone, Copy, Default)]
pub(crate) enum Expected {
    /// A control byte, which says what the bytes after it are.
    #[default]
    Control,
    /// A byte of data if `rs` is set, and otherwise an instruction. If the control byte had its Co
    /// bit set, `co`, another control byte follows this byte.
    Payload { rs: bool, co: bool },
}

impl Expected {
    /// Consumes the next byte of a message. Returns `None` for a control byte, and otherwise the
    /// level of RS that goes with the byte: `true` for data, `false` for an instruction.
    pub(crate) fn take(&mut self, byte: u8) -> Option<bool> {
        match *self {
            Self::Control => {
                let (rs, co) = (byte & 0x40 != 0, byte & 0x80 != 0);
                *self = Self::Payload { rs, co };
                None
            }
            Self::Payload { rs, co } => {
                if co {
                    *self = Self::Control;
                }
                Some(rs)
            }
        }
    }
}

/// How long the host must wait between switching on an ST7032's voltage follower, which makes the
/// voltages for the liquid crystal, and switching on the display.
pub(crate) const FOLLOWER_SETTLING: Nanos = 200 * MS;

/// The registers that an ST7032 has on top of an HD44780's. Its second instruction table sets them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct St7032 {
    /// The IS bit of Function Set: whether the second instruction table is in use.
    pub selected: bool,
    /// The bias selection in bit 3, and the oscillator's frequency in bits 2 to 0.
    pub bias_and_rate: u8,
    /// Whether the ST7032 shows its icons, the fixed symbols that some displays have.
    pub icons: bool,
    /// Whether the voltage booster is on, which the display needs with a 3 V supply.
    pub booster: bool,
    /// The value of the ST7032's contrast register, from 0 to 63.
    pub contrast: u8,
    /// The time at which the ST7032's voltage follower, which makes the voltages for the liquid
    /// crystal, was switched on, or `None` while it is off.
    pub follower: Option<Nanos>,
    /// The gain setting of the ST7032's voltage follower, from 0 to 7.
    pub ratio: u8,
    /// Whether the last Function Set selected both double height and two lines, which the datasheet
    /// forbids.
    forbidden_mode: bool,
    /// Whether the address counter points into the RAM for icons.
    in_icons: bool,
}

impl St7032 {
    pub(crate) const AFTER_RESET: Self = Self {
        selected: false,
        bias_and_rate: 4,
        icons: false,
        booster: false,
        contrast: 32,
        follower: None,
        ratio: 2,
        forbidden_mode: false,
        in_icons: false,
    };

    /// Applies a byte of data (`rs` set) or an instruction to the ST7032's own registers. Returns
    /// `true` if that is all that the byte does, and `false` if the HD44780 part must handle it
    /// too.
    pub(crate) fn take(&mut self, time: Nanos, rs: bool, byte: u8) -> bool {
        let bit = |n: u8| byte >> n & 1 != 0;
        match (rs, self.selected, byte) {
            (true, ..) => return self.in_icons,
            (_, true, 0x10..0x20) => self.bias_and_rate = byte & 0xf,
            (_, true, 0x40..0x50) => self.in_icons = true,
            (_, true, 0x50..0x60) => {
                (self.icons, self.booster) = (bit(3), bit(2));
                self.contrast = self.contrast & 0xf | (byte & 3) << 4;
            }
            (_, true, 0x60..0x70) => {
                self.follower = bit(3).then(|| self.follower.unwrap_or(time));
                self.ratio = byte & 7;
            }
            (_, true, 0x70..0x80) => self.contrast = self.contrast & 0x30 | byte & 0xf,
            (_, _, 0x20..0x40) => {
                (self.selected, self.forbidden_mode) = (bit(0), bit(3) && bit(2));
                return false;
            }
            _ => {
                self.in_icons &= !matches!(byte, 0x01..=0x03 | 0x40..);
                return false;
            }
        }
        true
    }

    /// Returns whether the ST7032's settings let the display show anything. That takes the voltage
    /// follower, the booster unless the supply is 5 V, and a valid Function Set.
    pub(crate) fn shows_text(&self, supply: Supply) -> bool {
        self.follower.is_some()
            && (self.booster || supply == Supply::Volts5)
            && !self.forbidden_mode
    }
}
