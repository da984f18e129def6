//! The I2C chips that belong to one panel: a controller with I2C built in, and an MCP4725 DAC that
//! sets the contrast voltage V0.

use crate::{
    i2c::{Step, Target},
    Line, Nanos, Panel,
};

/// Which chip a [`Peripheral`] is, with the state that only that chip has.
enum Kind {
    /// The panel's own controller, whose state is in the [`Panel`].
    Controller,
    /// A 12-bit DAC whose output is the panel's V0.
    Mcp4725 {
        /// The bytes that the host has written to the DAC, or read, so far in the current command.
        message: Vec<u8>,
        /// The 12-bit value in the DAC register.
        code: u16,
    },
}

/// A command that sets the output of an MCP4725.
struct DacWrite {
    /// The new 12-bit value of the DAC register.
    code: u16,
    /// Whether the command selects a power-down mode, in which the output is pulled to ground.
    powers_down: bool,
}

impl DacWrite {
    /// Decodes a fast write, which has two bytes, or a normal one, which has three. Returns `None`
    /// if `message` is not, or not yet, one of these.
    fn parse(message: &[u8]) -> Option<Self> {
        match *message {
            [high @ ..0x40, low] => Some(Self {
                code: u16::from_be_bytes([high & 0xf, low]),
                powers_down: high >> 4 != 0,
            }),
            [command @ 0x40..0x80, high, low] => Some(Self {
                code: u16::from_be_bytes([high, low]) >> 4,
                powers_down: command >> 1 & 3 != 0,
            }),
            _ => None,
        }
    }
}

/// An I2C chip that belongs to one display: its controller, or the DAC that sets its contrast.
pub(crate) struct Peripheral {
    pub(crate) target: Target,
    /// The panel's index in [`Circuit::panels`](crate::Circuit::panels).
    pub(crate) panel: usize,
    kind: Kind,
}

impl Peripheral {
    pub(crate) fn controller([sda, scl]: [Line; 2], address: u8, panel: usize) -> Self {
        Self {
            target: Target::new(sda, scl, address),
            panel,
            kind: Kind::Controller,
        }
    }

    pub(crate) fn mcp4725(bus: [Line; 2], address: u8, panel: usize) -> Self {
        let mut dac = Self::controller(bus, address, panel);
        dac.kind = Kind::Mcp4725 {
            message: Vec::new(),
            code: 0,
        };
        dac
    }

    pub(crate) fn is_controller_of(&self, panel: usize) -> bool {
        self.panel == panel && matches!(self.kind, Kind::Controller)
    }

    /// Puts the chip into its power-on state. An MCP4725 starts with the value in its EEPROM, which
    /// from the factory is half of its range.
    pub(crate) fn reset(&mut self, panel: &mut Panel) {
        if let Kind::Mcp4725 { code, .. } = &mut self.kind {
            *code = 0x800;
            panel.v0 = Some(0.5);
        }
    }

    /// Reacts to the master's new levels, which `level` gives, and applies what is written to
    /// `panel`.
    pub(crate) fn follow(&mut self, now: Nanos, level: impl Fn(Line) -> bool, panel: &mut Panel) {
        let answering = !matches!(self.kind, Kind::Controller) || panel.is_powered();
        let step = self.target.follow(level, answering);
        match (&mut self.kind, step) {
            (Kind::Controller, Some(Step::Addressed)) => panel.begin_message(),
            (Kind::Controller, Some(Step::Written(byte))) => panel.receive(now, byte),
            (Kind::Controller, Some(Step::Wanted)) => {
                panel.read_pulses += 1;
                self.target.load(0xff);
            }
            (Kind::Mcp4725 { message, code }, Some(Step::Written(byte))) => {
                message.push(byte);
                if let Some(write) = DacWrite::parse(message) {
                    message.clear();
                    *code = write.code;
                    let output = if write.powers_down { 0 } else { write.code };
                    panel.v0 = Some(f64::from(output) / 4096.0);
                }
            }
            (Kind::Mcp4725 { message, code }, Some(Step::Wanted)) => {
                // A read gives five bytes: the status (ready and powered), the DAC register, and
                // the EEPROM's factory value.
                let [high, low] = (*code << 4).to_be_bytes();
                let byte = [0xc0, high, low, 0x08, 0x00][message.len() % 5];
                message.push(byte);
                self.target.load(byte);
            }
            (Kind::Mcp4725 { message, .. }, _) if self.target.is_idle() => message.clear(),
            _ => (),
        }
    }
}
