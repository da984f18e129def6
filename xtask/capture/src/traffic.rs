//! Gathers statistics of the messages to each address on a captured I2C bus, which tell what kind
//! of chip is there.

use crate::{
    backpack::Layout,
    file::{Capture, Connection},
    i2c::{self, ControlBytes, Transfer},
};
use anyhow::Result;
use std::{collections::BTreeMap, ops::ControlFlow};

/// The number of pulses on E at one address after which the reading stops.
const ENOUGH_PULSES: u64 = 10_000;

/// The most bytes per pulse on E that a chip may receive and still count as a backpack. Real
/// programs send two to four.
const MOST_BYTES_PER_PULSE: u64 = 16;

/// The registers that set the outputs of an MCP23008, and those of an MCP23017.
const OUTPUT_REGISTERS: [u8; 6] = [0x09, 0x0a, 0x12, 0x13, 0x14, 0x15];

/// What has crossed the bus for one I2C address.
#[derive(Default)]
pub(crate) struct Traffic {
    /// How many written bytes the chip has acknowledged.
    pub(crate) bytes: u64,
    pub(crate) is_read: bool,
    /// Whether the address or a byte went unacknowledged at least once.
    pub(crate) unacknowledged: bool,
    /// How many writes looked like the end of a pulse on E, counted separately for each of the at
    /// most two wirings of a backpack ([`Layout`]) that are tried.
    pulses: [u64; 2],
    /// How many bytes would be instructions or data to a controller with I2C built in.
    pub(crate) payloads: u64,
    /// How many would be control bytes, but have bits set that such a controller does not use.
    odd_controls: u64,
    /// Whether an instruction of the ST7032's second table has followed the switch to that table.
    pub(crate) has_st7032_instruction: bool,
    /// How many messages write more than one byte.
    long_messages: u64,
    /// How many messages write one or two bytes to one of the [`OUTPUT_REGISTERS`].
    register_writes: u64,
    message: Message,
    last_byte: u8,
    last_instruction: u8,
}

/// The message that is being written.
#[derive(Default)]
struct Message {
    length: u64,
    first_byte: u8,
    control: ControlBytes,
}

impl Traffic {
    fn add(&mut self, byte: u8, layouts: &[Layout]) {
        for (pulses, layout) in self.pulses.iter_mut().zip(layouts) {
            *pulses += u64::from(layout.ends_a_pulse(self.last_byte, byte));
        }
        (self.bytes, self.last_byte) = (self.bytes + 1, byte);

        let message = &mut self.message;
        message.length += 1;
        let has_register = u64::from(OUTPUT_REGISTERS.contains(&message.first_byte));
        match message.length {
            1 => message.first_byte = byte,
            2 => {
                self.long_messages += 1;
                self.register_writes += has_register;
            }
            4 => self.register_writes -= has_register,
            _ => (),
        }

        let rs = message.control.follow(byte);
        self.payloads += u64::from(rs.is_some());
        self.odd_controls += u64::from(rs.is_none() && byte & 0x3f != 0);
        if rs == Some(false) {
            let selects_table = self.last_instruction & 0xe1 == 0x21;
            self.has_st7032_instruction |= selects_table && matches!(byte >> 4, 1 | 5..=7);
            self.last_instruction = byte;
        }
    }

    /// Returns the index of the wiring that gives most pulses on E, and their number.
    pub(crate) fn best_layout(&self) -> (usize, u64) {
        let layout = usize::from(self.pulses[1] > self.pulses[0]);
        (layout, self.pulses[layout])
    }

    pub(crate) fn has_pulses(&self) -> bool {
        let (_, pulses) = self.best_layout();
        pulses > 0 && self.bytes <= pulses * MOST_BYTES_PER_PULSE
    }

    /// Returns whether the messages are those of a controller with I2C built in: at least two
    /// control bytes, and nine in ten of them with no other bits than Co and RS.
    pub(crate) fn has_control_bytes(&self) -> bool {
        let controls = self.bytes - self.payloads;
        self.payloads > 0 && controls > 1 && self.odd_controls * 10 <= controls
    }

    /// Returns whether the messages are those of an MCP23008 or an MCP23017: most of them write to
    /// its outputs.
    pub(crate) fn sets_output_registers(&self) -> bool {
        self.register_writes * 2 > self.long_messages && self.register_writes * 8 > self.bytes
    }
}

/// Returns the traffic for each address that occurs on the I2C bus whose channels are `bus`. Stops
/// reading after [`ENOUGH_PULSES`] at the `wanted` address, or at any address if none is wanted.
pub(crate) fn measure(
    capture: &dyn Capture,
    bus: &[Connection],
    wanted: Option<u8>,
    layouts: &[Layout],
) -> Result<BTreeMap<u8, Traffic>> {
    let mut traffic = BTreeMap::<u8, Traffic>::new();
    i2c::transfers(capture, bus, &mut |_, transfer| {
        let Some(address) = transfer.address() else {
            return ControlFlow::Continue(());
        };
        let here = traffic.entry(address).or_default();
        match transfer {
            Transfer::WriteBegins { .. } => here.message = Message::default(),
            Transfer::Written { byte, .. } => here.add(byte, layouts),
            Transfer::Read { .. } => here.is_read = true,
            Transfer::Unacknowledged { .. } => here.unacknowledged = true,
            Transfer::IncompleteByte => (),
        }
        match here.pulses.contains(&ENOUGH_PULSES) && wanted.is_none_or(|at| at == address) {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    })?;
    Ok(traffic)
}
