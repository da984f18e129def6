//! Emulates what controllers with I2C built in add to the HD44780: the control bytes in their
//! messages. This crate's `README.md` names the sources.

mod st7032;

pub(crate) use st7032::FOLLOWER_SETTLING;
pub use st7032::{Legibility, St7032};

use crate::Speed;

/// A controller with I2C built in. Neither of these can be read, and both acknowledge a byte even
/// when they are too busy to take it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SerialChip {
    Aip31068,
    St7032,
}

impl SerialChip {
    /// Returns this chip's slowest execution times. The AiP31068's are for its slowest clock, of
    /// 190 kHz. The ST7032's are for half of the 380 kHz that its datasheet's tables go down to,
    /// since an instruction can slow its clock.
    pub fn speed(self) -> Speed {
        match self {
            Self::Aip31068 => Speed::micros(62, 2175),
            Self::St7032 => Speed::micros(53, 2160),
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
