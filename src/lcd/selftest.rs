// SPDX-License-Identifier: GPL-2.0

//! With `read-back`: does a controller answer, and if not, which line is to blame?

use super::{
    bus::{Bus, Port},
    instruction::{Instruction, Width, DDRAM_CELLS},
};

/// Valid with one line and with two. Between them every data line is both high and low.
const PROBE_ADDRESSES: [u8; 3] = [0x25, 0x4a, 0x13];

/// Why the panel is not read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trouble {
    /// No data line ever moves.
    NoAnswer,
    /// The panel answers, but DB`line` always reads the same.
    DeadLine {
        /// 0 to 7.
        line: u32,
        /// Its level.
        high: bool,
    },
    /// Every line moves, but the answers are wrong.
    Garbled,
    /// The busy flag has stayed set for longer than any instruction takes.
    AlwaysBusy,
}

/// Whether the controller is there and in step. Only its address counter changes.
pub(super) fn answers<P: Port>(bus: &mut Bus<P>, controller: usize) -> Result<bool, P::Error> {
    bus.carefully(|bus| {
        for address in PROBE_ADDRESSES {
            bus.send(controller, Instruction::DdramAddress(address))?;
            bus.finish(controller)?;
            if bus.status(controller)? != address {
                return Ok(false);
            }
        }
        Ok(true)
    })
}

/// Finds out why a controller does not answer, and overwrites its RAM.
///
/// A bad line spoils instructions too, so this relies on none: reading and writing data moves the
/// address counter whatever the lines carry, and a good line is bound to show that.
pub(super) fn diagnose<P: Port>(bus: &mut Bus<P>, controller: usize) -> Result<Trouble, P::Error> {
    let width = bus.wiring.width;
    let (mut seen_high, mut seen_low) = (0u8, 0u8);
    let mut note = |byte: u8| {
        seen_high |= byte;
        seen_low |= !byte;
    };
    bus.carefully(|bus| {
        for pattern in [0x00, 0xff].into_iter().cycle().take(DDRAM_CELLS) {
            bus.send(controller, Instruction::Data(pattern))?;
            note(bus.status(controller)?);
        }
        (0..DDRAM_CELLS).try_for_each(|_| bus.fetch(controller).map(&mut note))
    })?;

    let mut wired = 0xff;
    if width == Width::Four {
        // Both nibbles came over DB4 to DB7.
        seen_high |= seen_high << 4;
        seen_low |= seen_low << 4;
        wired = 0xf0;
    }
    Ok(match wired & !(seen_high & seen_low) {
        0 => Trouble::Garbled,
        dead if dead == wired => Trouble::NoAnswer,
        // The highest: with DB4 low, the controller chooses four bits and leaves DB0 to DB3 alone.
        dead => Trouble::DeadLine {
            line: dead.ilog2(),
            high: seen_high >> dead.ilog2() & 1 != 0,
        },
    })
}
