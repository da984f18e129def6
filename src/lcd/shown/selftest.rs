// SPDX-License-Identifier: GPL-2.0

//! With `read-back`: does a controller answer, and if not, which line is to blame?

use crate::lcd::{
    bus::{with_cautious_waits, Reader},
    instruction::{Instruction, Width, DDRAM_CELLS},
};

/// Valid with one line and with two. Between them every data line is both high and low.
const PROBE_ADDRESSES: [u8; 3] = [0x25, 0x4a, 0x13];

/// Has DB7 set, and is blank in most fonts.
const PROBE_BYTE: u8 = 0xa0;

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
pub(super) fn answers<E>(bus: &mut dyn Reader<Error = E>, controller: usize) -> Result<bool, E> {
    with_cautious_waits(bus, |bus| {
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

/// As [`answers`], and also that DB7 can read high, which no address shows. Overwrites a cell.
pub(super) fn works<E>(bus: &mut dyn Reader<Error = E>, controller: usize) -> Result<bool, E> {
    let address = Instruction::DdramAddress(PROBE_ADDRESSES[0]);
    Ok(answers(bus, controller)?
        && with_cautious_waits(bus, |bus| {
            let store = [address, Instruction::Data(PROBE_BYTE), address];
            store
                .into_iter()
                .try_for_each(|what| bus.send(controller, what))?;
            Ok(bus.fetch(controller)? == PROBE_BYTE)
        })?)
}

/// Finds out why a controller does not answer, and overwrites its RAM.
///
/// A bad line spoils instructions too, so this relies on none: reading and writing data moves the
/// address counter whatever the lines carry, and a good line is bound to show that.
pub(super) fn diagnose<E>(
    bus: &mut dyn Reader<Error = E>,
    controller: usize,
) -> Result<Trouble, E> {
    let width = bus.width();
    let (mut seen_high, mut seen_low) = (0u8, 0u8);
    let mut note = |byte: u8| {
        seen_high |= byte;
        seen_low |= !byte;
    };
    with_cautious_waits(bus, |bus| {
        // Three in a row hold a whole one, whatever width and phase the controller is in.
        for pattern in [0x00, 0xff].into_iter().cycle().take(DDRAM_CELLS / 2) {
            (0..3).try_for_each(|_| bus.send(controller, Instruction::Data(pattern)))?;
            (0..3).try_for_each(|_| bus.status(controller).map(&mut note))?;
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
