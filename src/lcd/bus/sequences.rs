// SPDX-License-Identifier: GPL-2.0

//! The sequences of single pulses that bring a controller with a parallel bus into a known state.
//!
//! They are sent pulse by pulse, since the controller's bus width and nibble phase are not known
//! when they begin. GPIO lines and a backpack send the same ones, through [`Pulses`].

use super::transport::{with_cautious_waits, Reader};
use crate::lcd::{
    family::{Family, FontTable},
    instruction::{Function, Instruction, TimeClass, Width},
    Nanos, MICROSECOND, MILLISECOND,
};

/// One pulse on E, with RS and RW low.
#[derive(Clone, Copy)]
pub(super) struct Pulse {
    /// The levels of DB7 to DB0. Four lines carry only the high half.
    pub(super) byte: u8,
    /// The slowest kind of instruction that this pulse on E may complete, and so start.
    pub(super) class: TimeClass,
    /// The least time until the next pulse on E, however fast the controller is.
    pub(super) pause: Nanos,
}

impl Pulse {
    const fn new(byte: u8, class: TimeClass, pause: Nanos) -> Self {
        Self { byte, class, pause }
    }

    /// Returns a pulse that cannot complete a Clear or a Home, and needs no extra pause.
    const fn short(byte: u8) -> Self {
        Self::new(byte, TimeClass::Short, 0)
    }
}

/// A bus on which single pulses of the enable line E can be sent, and not only whole bytes.
pub(super) trait Pulses: Reader {
    /// Assumes that the last byte keeps the controller busy for as long as a Clear does. A
    /// controller that pairs up the wrong nibbles may have taken the byte for one.
    fn assume_clear(&mut self, controller: usize) -> Result<(), Self::Error>;

    /// Sends `pulse` once the controller is ready for it.
    fn pulse(&mut self, controller: usize, pulse: Pulse) -> Result<(), Self::Error>;
}

/// The HD44780's initialisation by instruction, which leaves it in eight-bit mode. The pauses are
/// the longest in any of the datasheets, which are Newhaven's.
pub(super) const WAKE_UP: [Pulse; 3] = [
    // The first pulse may complete a Home of which only the high nibble was sent.
    Pulse::new(0x30, TimeClass::Long, 5 * MILLISECOND),
    Pulse::new(0x30, TimeClass::Short, 160 * MICROSECOND),
    Pulse::new(0x30, TimeClass::Short, 160 * MICROSECOND),
];

/// The pulse after [`WAKE_UP`] that selects four-bit mode.
const SELECT_FOUR_BITS: Pulse = Pulse::new(0x20, TimeClass::Short, 160 * MICROSECOND);

/// A pulse that only sets an address, as a byte or as a high nibble. As a low nibble it completes
/// no Clear or Home, and no Function Set for one line.
const ADDRESS: Pulse = Pulse::short(0x80);

/// A nibble of 0, which on eight lines is also the instruction that switches the display off.
const ZERO: Pulse = Pulse::short(0x08);

/// The pulses after which a WS0010 expects the low half of a byte, and then takes Function Set.
const SYNCHRONISE: [Pulse; 5] = [ZERO; 5];

/// The low half of a Home. To a controller in eight-bit mode it selects four bits instead.
const END_OF_HOME: Pulse = Pulse::new(0x20, TimeClass::Long, 0);

/// The WS0010's instruction for text mode, with the converter for the pixels' voltage off.
const TEXT_MODE: u8 = 0x13;

/// The bit of [`TEXT_MODE`] that switches on the WS0010's converter for the pixels' voltage.
const CONVERTER_ON: u8 = 0x04;

/// How long a WS0010 gets no instruction after its voltage converter has been switched on or off.
const CONVERTER_PAUSE: Nanos = 500 * MICROSECOND;

/// Returns how long a controller needs from power-on to its first instruction. The HD44780's time
/// is the one for a supply of 2.7 V.
pub(super) fn power_on_time(family: Family) -> Nanos {
    match family {
        Family::Hd44780 => 40 * MILLISECOND,
        Family::Ws0010 => 500 * MILLISECOND,
    }
}

/// Starts a controller as its datasheet says, up to where its bus width is certain.
pub(super) fn initialise<B: Pulses>(bus: &mut B, controller: usize) -> Result<(), B::Error> {
    match (bus.family(), bus.width()) {
        (Family::Hd44780, Width::Eight) => regain(bus, controller, &WAKE_UP),
        (Family::Hd44780, Width::Four) => {
            let [first, second, third] = WAKE_UP;
            regain(bus, controller, &[first, second, third, SELECT_FOUR_BITS])
        }
        (Family::Ws0010, _) => {
            resync_ws0010(bus, controller)?;
            // Another program may have left the WS0010 in graphics mode.
            switch_converter(bus, controller, false)
        }
    }
}

/// Brings a controller from any width and nibble phase to the bus's width.
///
/// [`WAKE_UP`] would put a healthy controller in one-line mode for a moment. The nibbles 8 3 8 2
/// are two address instructions to a healthy one. Half a byte out, it takes 0x38 and then 0x2x; in
/// eight-bit mode it takes 0x2x last. All three end in four-bit mode between two bytes, and no
/// nibble can complete a Clear or a Home.
pub(super) fn resync<B: Pulses>(
    bus: &mut B,
    controller: usize,
    function: Function,
) -> Result<(), B::Error> {
    let [eight_bits, four_bits] = [Width::Eight, Width::Four]
        .map(|width| Pulse::short(Instruction::Function(function).encode(width)));
    let pulses = match (bus.family(), bus.width()) {
        (Family::Hd44780, Width::Four) => [ADDRESS, eight_bits, ADDRESS, four_bits],
        (Family::Hd44780, Width::Eight) => [ADDRESS, eight_bits, eight_bits, eight_bits],
        (Family::Ws0010, _) => return resync_ws0010(bus, controller),
    };
    regain(bus, controller, &pulses)
}

/// Brings a WS0010 from any width and nibble phase to the bus's width, and switches its display off,
/// as its datasheet demands for Function Set.
///
/// The nibbles 8 8 come first, so that a 0 at the end of the last instruction is not counted among
/// the five. However they are paired, neither they nor the zeros begin a Function Set.
fn resync_ws0010<B: Pulses>(bus: &mut B, controller: usize) -> Result<(), B::Error> {
    let rest = match bus.width() {
        Width::Four => [END_OF_HOME, ZERO, ADDRESS],
        // In four-bit mode these complete 0x08, and then make 0x38, which selects eight bits.
        Width::Eight => [ADDRESS, Pulse::short(0x38), ADDRESS],
    };
    regain(bus, controller, &[ADDRESS, ADDRESS])?;
    send(bus, controller, &SYNCHRONISE)?;
    send(bus, controller, &rest)
}

/// Sends Function Set so that it counts, to a controller that has just been initialised or resynced.
///
/// By their datasheets, the HD44780 and the WS0010 ignore it after any other instruction, unless the
/// bus width changes. On four lines, an HD44780 that needs it has just left eight-bit mode. On eight
/// lines it is taken to four bits and back. A WS0010 takes it after its five zeros.
pub(super) fn set_function<B: Pulses>(
    bus: &mut B,
    controller: usize,
    function: Function,
    font_table: FontTable,
) -> Result<(), B::Error> {
    let is_ws0010 = bus.family() == Family::Ws0010;
    let font_bits = if is_ws0010 { font_table as u8 } else { 0 };
    let byte = |width| Instruction::Function(function).encode(width) | font_bits;
    let [four_bits, eight_bits, low_half] = [
        byte(Width::Four),
        byte(Width::Eight),
        byte(Width::Four) << 4,
    ]
    .map(Pulse::short);

    if is_ws0010 {
        send(bus, controller, &SYNCHRONISE)?;
    }
    match (is_ws0010, bus.width()) {
        (false, Width::Four) => send(bus, controller, &[four_bits, low_half]),
        (false, Width::Eight) => send(bus, controller, &[four_bits, eight_bits, low_half]),
        (true, Width::Four) => send(bus, controller, &[END_OF_HOME, four_bits, low_half]),
        (true, Width::Eight) => send(bus, controller, &[eight_bits]),
    }
}

/// Selects a WS0010's text mode, and switches the converter that makes the voltage for its pixels.
///
/// Nothing is sent to any other controller, which would take the instruction for a cursor move.
pub(super) fn switch_converter<B: Pulses>(
    bus: &mut B,
    controller: usize,
    on: bool,
) -> Result<(), B::Error> {
    if bus.family() != Family::Ws0010 {
        return Ok(());
    }
    let byte = TEXT_MODE | (CONVERTER_ON * u8::from(on));
    let last = |byte| Pulse::new(byte, TimeClass::Short, CONVERTER_PAUSE);
    match bus.width() {
        Width::Four => send(bus, controller, &[Pulse::short(byte), last(byte << 4)]),
        Width::Eight => send(bus, controller, &[last(byte)]),
    }
}

/// Sends `pulses` to a controller that may have misread what came before them.
fn regain<B: Pulses>(bus: &mut B, controller: usize, pulses: &[Pulse]) -> Result<(), B::Error> {
    with_cautious_waits(bus, |bus| bus.assume_clear(controller))?;
    send(bus, controller, pulses)
}

/// Sends `pulses` without reading the busy flag, and waits until the last has been executed.
fn send<B: Pulses>(bus: &mut B, controller: usize, pulses: &[Pulse]) -> Result<(), B::Error> {
    with_cautious_waits(bus, |bus| {
        for &pulse in pulses {
            bus.pulse(controller, pulse)?;
        }
        bus.finish(controller)
    })
}
