//! Records of the bytes that crossed the display's bus, which print as the lines of a trace.

use crate::Nanos;
use std::fmt;

/// A complete write to or read from the controller, with the byte that was transferred.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Instruction(u8),
    WriteData(u8),
    ReadStatus(u8),
    ReadData(u8),
}

impl Access {
    pub fn is_write(self) -> bool {
        matches!(self, Self::Instruction(_) | Self::WriteData(_))
    }
}

/// An entry of a panel's trace: an [`Access`], with when and where it happened.
#[derive(Clone, Copy, Debug)]
pub struct Traced {
    /// The time at which the access was complete: on a parallel bus, the last falling edge of E.
    pub time: Nanos,
    /// The index of the controller, which is 1 only for the second one of a large display.
    pub controller: usize,
    pub access: Access,
}

/// A nibble or a byte that the controller has ignored, because it was busy.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Lost {
    pub time: Nanos,
    pub controller: usize,
    pub(crate) rs: bool,
    pub(crate) rw: bool,
    /// The levels of DB7 to DB0.
    pub(crate) data: u8,
    /// Whether the controller was in eight-bit mode, so that a byte was lost rather than a nibble.
    pub(crate) whole_byte: bool,
}

impl fmt::Display for Access {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Instruction(byte)
        | Self::WriteData(byte)
        | Self::ReadStatus(byte)
        | Self::ReadData(byte)) = *self;
        let either = |bit: u8, set, clear| if byte >> bit & 1 != 0 { set } else { clear };
        let on = |bit| either(bit, "on", "off");
        let letter = match byte {
            b' '..=b'~' => format!(" '{}'", byte as char),
            _ => String::new(),
        };

        let words = match (self, byte) {
            (Self::WriteData(_), _) => format!("write data{letter}"),
            (Self::ReadData(_), _) => format!("read data{letter}"),
            (Self::ReadStatus(_), _) => {
                format!(
                    "read status: {}, address {:#04x}",
                    either(7, "busy", "ready"),
                    byte & 0x7f
                )
            }
            (_, 0x80..) => format!("set DDRAM address {:#04x}", byte & 0x7f),
            (_, 0x40..) => format!("set CGRAM address {:#04x}", byte & 0x3f),
            (_, 0x20..) => format!(
                "function set: {} bits, {}, {} dots",
                either(4, "8", "4"),
                either(3, "2 lines", "1 line"),
                either(2, "5x10", "5x8")
            ),
            (_, 0x10..) => {
                format!(
                    "shift {} {}",
                    either(3, "display", "cursor"),
                    either(2, "right", "left")
                )
            }
            (_, 0x08..) => format!("display {}, cursor {}, blink {}", on(2), on(1), on(0)),
            (_, 0x04..) => {
                format!(
                    "entry mode: {}, shift {}",
                    either(1, "increment", "decrement"),
                    on(0)
                )
            }
            (_, 0x02..) => "return home".into(),
            (_, 0x01) => "clear display".into(),
            (_, 0x00) => "no instruction".into(),
        };
        write!(f, "{byte:02x}  {words}")
    }
}

/// Formats the first two columns of a line of the trace: the time in seconds, and `E1` or `E2`.
fn time_and_enable_line(time: Nanos, controller: usize) -> String {
    format!("{:13.9}  E{}", time as f64 / 1e9, controller + 1)
}

impl fmt::Display for Traced {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let start = time_and_enable_line(self.time, self.controller);
        write!(f, "{start}  {}", self.access)
    }
}

impl fmt::Display for Lost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let start = time_and_enable_line(self.time, self.controller);
        let (digits, unit) = match self.whole_byte {
            true => (format!("{:02x}", self.data), "byte"),
            false => (format!("{:x}", self.data >> 4), "nibble"),
        };
        let (digits, purpose) = match (self.rw, self.rs) {
            (true, _) => ("", "a read"),
            (false, true) => (digits.as_str(), "data"),
            (false, false) => (digits.as_str(), "an instruction"),
        };
        write!(
            f,
            "{start}  {digits:2}  lost {unit} of {purpose}: the controller is busy"
        )
    }
}
