// SPDX-License-Identifier: GPL-2.0

//! A backpack: a PCF8574 I2C expander whose pins are a controller's four-bit bus.
//!
//! Each byte of a message reaches the pins, so an instruction is four bytes: each nibble with E
//! high, and again with E low. RS and RW change in a byte of their own. A pin that is high is only
//! pulled up, so the controller can drive it and it can be read.

use super::{
    costs::Costs,
    i2c_port::I2cPort,
    message_buffer::MessageBuffer,
    pace::Pace,
    pin_map::{PinMap, BACKLIGHT, DATA, E, RS, RW},
    sequences::{self, Pulse, Pulses},
    strobe::Strobe,
    transport::{Finding, Reader, Transport, Wiring},
};
use crate::lcd::{
    family::{Family, FontTable},
    instruction::{Function, Instruction, TimeClass, Width},
    Nanos, MICROSECOND,
};

/// Two patterns for the data lines that differ in every line. They are sent in one I2C message to
/// check which of its bytes reach the backpack's pins.
const TEST_PATTERNS: [u8; 2] = [0x50, 0xa0];

/// The busy flag's bit in the controller's status byte.
const BUSY_FLAG: u8 = 0x80;

/// The longest time by which the enable line E may rise before the controller is ready. An early
/// rise is harmless, since only the falling edge latches a nibble.
const EARLY_RISE: Nanos = 20 * MICROSECOND;

/// The pause between two reads of the busy flag.
const POLL_INTERVAL: Nanos = 100 * MICROSECOND;

/// The [`Transport`] to a controller behind a backpack, which is a PCF8574 I2C expander.
pub struct Backpack<P> {
    buffer: MessageBuffer<P>,
    map: PinMap,
    pace: Pace,
    read_back: bool,
    /// How many times each byte is sent, so that the expander's pins keep their levels for a whole
    /// E pulse.
    repeats: usize,
    /// The levels of RS, RW, E and the data lines in the byte that was last queued for the
    /// expander.
    signals: u8,
    /// Whether the backlight is to be on.
    lit: bool,
    /// Whether the panel is powered down. The backlight's pin is then off, whatever `lit` says.
    powered_down: bool,
    /// The fault of the backpack that [`Self::check_messages`] has last found, if any.
    finding: Option<Finding>,
    /// The fault of the backpack that was reported last, so that each is reported only once.
    reported: Option<Finding>,
}

impl<P: I2cPort> Backpack<P> {
    /// Creates the transport, and sends nothing yet. `pulse` is how long E has to stay high.
    #[inline]
    pub fn new(port: P, map: PinMap, wiring: Wiring, pulse: Nanos) -> Self {
        let (buffer, longest) = (MessageBuffer::new(port), Strobe::new(pulse).read as u32);
        Self {
            repeats: longest.div_ceil(buffer.byte_time) as usize,
            buffer,
            map,
            pace: Pace::new(wiring.times, wiring.read_back),
            read_back: wiring.read_back,
            signals: 0,
            lit: true,
            powered_down: false,
            finding: None,
            reported: None,
        }
    }

    /// Sets which kind of controller is behind the backpack. The default is an HD44780.
    #[inline]
    pub fn with_family(mut self, family: Family) -> Self {
        self.pace.set_family(family);
        self
    }

    /// Returns the byte that sets the expander's pins to `signals`, and the backlight's pin to the
    /// level that it should have now.
    fn byte_for(&self, signals: u8) -> u8 {
        self.map
            .to_pins(signals | (BACKLIGHT * u8::from(self.lit && !self.powered_down)))
    }

    /// Appends the bytes that set the expander's pins to `signals` to the pending I2C message.
    fn set_signals(&mut self, signals: u8) -> Result<(), P::Error> {
        self.signals = signals;
        let byte = self.byte_for(signals);
        (0..self.repeats).try_for_each(|_| self.buffer.push(byte))
    }

    /// Takes E low, and then RS, RW and the data lines.
    ///
    /// The pins are read first: a loss of power leaves them all high, and an error may leave E high.
    fn park(&mut self) -> Result<(), P::Error> {
        let seen = self.map.to_signals(self.buffer.read()?);
        if seen & E != 0 {
            // During a read the controller drives the data lines, so they must not be pulled low.
            self.set_signals((seen | if seen & RW != 0 { DATA } else { 0 }) & !E)?;
            self.buffer.set_busy_time(self.pace.timed(TimeClass::Long));
        }
        self.set_signals(0)?;
        self.buffer.flush()
    }

    /// Checks that the second byte of an I2C message reaches the expander's pins. If only the first
    /// does, each byte is sent as a message of its own from now on.
    ///
    /// NXP's datasheet for the PCF8574 says that the second byte reaches the pins, and TI's that it
    /// is ignored. E must be low, so that the controller takes no notice.
    fn check_messages(&mut self) -> Result<(), P::Error> {
        let [first, second] = TEST_PATTERNS;
        self.buffer.single_bytes = false;
        self.buffer.push(self.byte_for(first))?;
        self.finding = if self.pins_take(second)? {
            None
        } else if self.pins_take(second)? {
            // The second pattern has reached the pins only when it was alone in its message.
            Some(Finding::FirstByteOnly)
        } else {
            Some(Finding::PinsDoNotFollow)
        };
        self.buffer.single_bytes = self.finding == Some(Finding::FirstByteOnly);
        Ok(())
    }

    /// Ends the pending I2C message with `pattern` on the data lines, and returns whether the
    /// expander's pins then read as that pattern.
    ///
    /// One wrong line is tolerated: that is a fault of the wiring, which `read-back` can name.
    fn pins_take(&mut self, pattern: u8) -> Result<bool, P::Error> {
        self.buffer.push(self.byte_for(pattern))?;
        let seen = self.map.to_signals(self.buffer.read()?);
        Ok(((seen ^ pattern) & DATA).count_ones() <= 1)
    }

    /// Sets the pins to `signals` in a byte of its own, if RS or RW would change.
    fn select(&mut self, signals: u8) -> Result<(), P::Error> {
        match (self.signals ^ signals) & (RS | RW) {
            0 => Ok(()),
            _ => self.set_signals(signals),
        }
    }

    /// Waits until the controller is ready, and writes the high half of each of `nibbles` to the
    /// `register`, which is [`RS`] or 0. The controller is then busy for `time`.
    fn transfer(&mut self, register: u8, nibbles: &[u8], time: Nanos) -> Result<(), P::Error> {
        self.select(register)?;
        let early = self.buffer.time_of(self.repeats).min(EARLY_RISE);
        self.buffer.make_ready(self.buffer.time_of(1) + early)?;
        for nibble in nibbles {
            self.set_signals(register | nibble & DATA | E)?;
            self.set_signals(register | nibble & DATA)?;
        }
        self.buffer.set_busy_time(time);
        Ok(())
    }

    /// Reads the `register`, which is [`RS`] or 0, without waiting for the controller.
    fn read(&mut self, register: u8) -> Result<u8, P::Error> {
        let signals = register | RW | DATA;
        self.select(signals)?;
        (0..2).try_fold(0, |byte, _| {
            self.set_signals(signals | E)?;
            let nibble = self.map.to_signals(self.buffer.read()?) >> 4;
            self.set_signals(signals).map(|()| byte << 4 | nibble)
        })
    }

    /// Sends a Clear and returns an upper bound on how long it took, or `None` if the busy flag
    /// stays set.
    fn time_clear(&mut self) -> Result<Option<Nanos>, P::Error> {
        self.finish(0)?;
        let start = self.buffer.now();
        self.transfer(0, &[0, Instruction::Clear.encode(Width::Four) << 4], 0)?;
        self.buffer.flush()?;
        let limit = self.buffer.now() + self.pace.busy_limit();
        loop {
            let late = self.buffer.now() > limit;
            match self.status(0)? & BUSY_FLAG {
                0 => return Ok(Some(self.buffer.now() - start)),
                _ if late => return Ok(None),
                _ => self.buffer.pause(POLL_INTERVAL)?,
            }
        }
    }
}

impl<P: I2cPort> Pulses for Backpack<P> {
    fn assume_clear(&mut self, _: usize) -> Result<(), P::Error> {
        self.buffer.assume_busy(self.pace.timed(TimeClass::Long))
    }

    fn pulse(&mut self, _: usize, pulse: Pulse) -> Result<(), P::Error> {
        let time = pulse.pause.max(self.pace.timed(pulse.class));
        self.transfer(0, &[pulse.byte], time)
    }
}

impl<P: I2cPort> Transport for Backpack<P> {
    type Error = P::Error;

    fn family(&self) -> Family {
        self.pace.family
    }

    fn costs(&self) -> Costs {
        let step = self.buffer.time_of(self.repeats);
        let cost = |class| 2 * step + self.pace.timed(class).max(2 * step);
        Costs {
            short: cost(TimeClass::Short),
            long: cost(TimeClass::Long),
            select: step,
        }
    }

    fn power_up(&mut self, _: usize) -> Result<(), P::Error> {
        self.powered_down = false;
        // The wait comes before any message, since the expander may be on the panel's supply.
        self.buffer.pause(sequences::power_on_time(self.family()))?;
        self.park()?;
        self.check_messages()
    }

    fn take_finding(&mut self) -> Option<Finding> {
        if self.reported == self.finding {
            return None;
        }
        self.reported = self.finding;
        self.finding
    }

    fn restore(&mut self) -> Result<(), P::Error> {
        self.park()
    }

    fn initialise(&mut self, controller: usize) -> Result<(), P::Error> {
        sequences::initialise(self, controller)
    }

    fn resync(&mut self, controller: usize, function: Function) -> Result<(), P::Error> {
        sequences::resync(self, controller, function)
    }

    fn set_function(
        &mut self,
        controller: usize,
        function: Function,
        font_table: FontTable,
    ) -> Result<(), P::Error> {
        sequences::set_function(self, controller, function, font_table)
    }

    fn switch_converter(&mut self, controller: usize, on: bool) -> Result<(), P::Error> {
        sequences::switch_converter(self, controller, on)
    }

    fn send(&mut self, _: usize, what: Instruction) -> Result<(), P::Error> {
        let (byte, register) = (what.encode(Width::Four), RS * u8::from(what.is_data()));
        self.transfer(
            register,
            &[byte, byte << 4],
            self.pace.timed(what.time_class()),
        )
    }

    fn flush(&mut self) -> Result<(), P::Error> {
        self.buffer.flush()
    }

    fn power_down(&mut self, _: usize) -> Result<(), P::Error> {
        self.finish(0)?;
        self.powered_down = true;
        self.park()
    }

    fn power_down_except_light(&mut self, _: usize) -> Result<(), P::Error> {
        self.finish(0)?;
        self.park()
    }

    fn reader(&mut self) -> Option<&mut dyn Reader<Error = P::Error>> {
        self.read_back.then_some(self)
    }

    fn set_light(&mut self, lit: bool) -> Result<(), P::Error> {
        self.lit = lit;
        self.park()
    }
}

impl<P: I2cPort> Reader for Backpack<P> {
    fn width(&self) -> Width {
        Width::Four
    }

    fn pace(&mut self) -> &mut Pace {
        &mut self.pace
    }

    fn finish(&mut self, _: usize) -> Result<(), P::Error> {
        self.buffer.make_ready(0)?;
        self.buffer.flush()
    }

    fn status(&mut self, _: usize) -> Result<u8, P::Error> {
        self.read(0)
    }

    fn fetch(&mut self, _: usize) -> Result<u8, P::Error> {
        self.buffer.make_ready(self.buffer.time_of(1))?;
        let byte = self.read(RS)?;
        self.buffer.set_busy_time(self.pace.timed(TimeClass::Short));
        Ok(byte)
    }

    /// Times a Clear three times and derives the waits from the shortest, since other users of the
    /// bus or of the CPU can lengthen any one measurement.
    fn calibrate(&mut self, _: usize) -> Result<(), P::Error> {
        let mut best = self.pace.busy_limit();
        for _ in 0..3 {
            match self.time_clear()? {
                Some(time) => best = best.min(time),
                None => {
                    self.pace.time_out();
                    return Ok(());
                }
            }
        }
        self.pace.calibrate(best);
        Ok(())
    }
}
