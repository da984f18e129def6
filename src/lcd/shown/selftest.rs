// SPDX-License-Identifier: GPL-2.0

//! Tests whether a controller can be read, and if not, which data line is to blame.
//!
//! This is used only on displays whose node has `read-back`.

use crate::lcd::{
    bus::{with_cautious_waits, Reader},
    instruction::{Instruction, Width, DDRAM_CELLS},
};

/// The DDRAM addresses that are set and read back to test whether a controller can be read. They
/// exist in both one-line and two-line mode, and together they take each of their seven bits both
/// high and low.
const PROBE_ADDRESSES: [u8; 3] = [0x25, 0x4a, 0x13];

/// The character code that is stored and read back to test whether a controller can be read. It has
/// bit 7 set, which no address has, and looks like a space in most fonts.
const PROBE_BYTE: u8 = 0xa0;

/// Why the driver has stopped reading a panel, and uses timed waits instead.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trouble {
    /// The panel does not answer reads: no data line ever changes its level, or a panel that could
    /// be read has failed the test during a repair.
    NoAnswer,
    /// The panel answers, but DB`line` always reads the same.
    DeadLine {
        /// The number of the faulty data line, from 0 to 7.
        line: u32,
        /// Whether the faulty data line is stuck high. Otherwise it is stuck low.
        high: bool,
    },
    /// Every data line changes its level, but the panel's answers to reads are wrong.
    Garbled,
    /// The busy flag has stayed set for longer than any instruction takes.
    AlwaysBusy,
}

/// Returns whether addresses read back as they were set, which shows that the controller is there
/// and has the right bus width and nibble phase. Only its address counter changes.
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

/// Returns whether the controller [`answers`], and whether DB7, which carries the busy flag, can
/// also read high. That test overwrites one cell.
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
/// A bad line garbles instructions too, so this sends none. Reading and writing data moves the
/// address counter whatever the lines carry, so a good line is sure to be seen both high and low.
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
        // Three equal transfers in a row contain one whole byte, whatever bus width and nibble phase
        // the controller is in.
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
        // The highest dead line is the one to blame. With DB4 stuck low the controller selects
        // four-bit mode, in which DB0 to DB3 look dead too.
        dead => Trouble::DeadLine {
            line: dead.ilog2(),
            high: seen_high >> dead.ilog2() & 1 != 0,
        },
    })
}
