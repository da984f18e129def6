// SPDX-License-Identifier: GPL-2.0

//! A PCF8574 in front of a four-bit bus. Each byte of a message reaches its pins.
//!
//! So an instruction is four bytes: each nibble with E high, and again with E low. RS and RW change
//! in a byte of their own. A pin that is high is only pulled up, and can be read.

use super::{
    costs::Costs,
    link::Link,
    pace::Pace,
    sequences::{self, Pulse, Pulses},
    stream::Stream,
    strobe::Strobe,
    transport::{Finding, Reader, Transport, Wiring},
};
use crate::lcd::{
    family::Family,
    instruction::{Function, Instruction, Length, Width},
    Nanos, MICROSECOND,
};

// The signals, in the order of a `PinMap`.
const RS: u8 = 1 << 0;
const RW: u8 = 1 << 1;
const E: u8 = 1 << 2;
const LIGHT: u8 = 1 << 3;
const DATA: u8 = 0xf0;

/// Two levels of the data lines that differ in every line, for checking what a message does.
const TEST_PATTERNS: [u8; 2] = [0x50, 0xa0];

const BUSY_FLAG: u8 = 0x80;

/// E may rise this long before the controller is ready. It is the falling edge that latches.
const EARLY_RISE: Nanos = 20 * MICROSECOND;

/// Between looks at the busy flag.
const POLL_INTERVAL: Nanos = 100 * MICROSECOND;

/// Which of the expander's pins has which signal.
#[derive(Clone, Copy, Debug)]
pub struct PinMap {
    pins: [u8; 8],
    light_active_low: bool,
}

impl PinMap {
    /// The pins of RS, RW, E, the light, and DB4 to DB7 on most backpacks.
    pub const USUAL: [u32; 8] = [0, 1, 2, 3, 4, 5, 6, 7];

    /// `pins` is like [`Self::USUAL`], and has to list each of them.
    pub fn new(pins: [u32; 8], light_active_low: bool) -> Option<Self> {
        let complete = Self::USUAL.iter().all(|pin| pins.contains(pin));
        complete.then(|| Self {
            pins: pins.map(|pin| pin as u8),
            light_active_low,
        })
    }

    fn to_pins(self, signals: u8) -> u8 {
        let signals = signals ^ (LIGHT * u8::from(self.light_active_low));
        let pins = (0..).zip(self.pins);
        pins.fold(0, |byte, (bit, pin)| byte | (signals >> bit & 1) << pin)
    }

    /// All but the light.
    fn to_signals(self, byte: u8) -> u8 {
        let pins = (0..).zip(self.pins);
        pins.fold(0, |signals, (bit, pin)| signals | (byte >> pin & 1) << bit) & !LIGHT
    }
}

/// The controller behind a backpack.
pub struct Backpack<L> {
    stream: Stream<L>,
    map: PinMap,
    pace: Pace,
    read_back: bool,
    /// How many bytes it takes to hold the pins for long enough.
    repeats: usize,
    /// As last pushed, without the light.
    signals: u8,
    lit: bool,
    /// The light's pin is off too, even where something else switches the backlight.
    down: bool,
    /// What the last check of the messages has found, if anything.
    finding: Option<Finding>,
    /// What [`Transport::take_finding`] has last seen of `finding`.
    reported: Option<Finding>,
}

impl<L: Link> Backpack<L> {
    /// `pulse` is as for [`Port::enable_pulse`](super::Port::enable_pulse).
    #[inline]
    pub fn new(link: L, map: PinMap, wiring: Wiring, pulse: Nanos) -> Self {
        let (stream, longest) = (Stream::new(link), Strobe::new(pulse).read as u32);
        Self {
            repeats: longest.div_ceil(stream.byte_time) as usize,
            stream,
            map,
            pace: Pace::new(wiring.times, wiring.read_back),
            read_back: wiring.read_back,
            signals: 0,
            lit: true,
            down: false,
            finding: None,
            reported: None,
        }
    }

    /// Says which kind of controller is behind the backpack, which is an HD44780 otherwise.
    #[inline]
    pub fn with_family(mut self, family: Family) -> Self {
        self.pace.set_family(family);
        self
    }

    /// Returns the byte that gives the pins these `signals`, and the backlight its present level.
    fn byte_for(&self, signals: u8) -> u8 {
        self.map
            .to_pins(signals | (LIGHT * u8::from(self.lit && !self.down)))
    }

    fn put(&mut self, signals: u8) -> Result<(), L::Error> {
        self.signals = signals;
        let byte = self.byte_for(signals);
        (0..self.repeats).try_for_each(|_| self.stream.push(byte))
    }

    /// Takes every signal low. A loss of power leaves all high, and an error may leave E so.
    fn park(&mut self) -> Result<(), L::Error> {
        let seen = self.map.to_signals(self.stream.read()?);
        if seen & E != 0 {
            // What the panel drives must not be driven back.
            self.put((seen | if seen & RW != 0 { DATA } else { 0 }) & !E)?;
            self.stream.owe(self.pace.timed(Length::Long));
        }
        self.put(0)?;
        self.stream.flush()
    }

    /// Checks that the second byte of a message reaches the pins, and else sends single bytes.
    ///
    /// NXP's datasheet says that it does, and TI's that it is ignored. E must be low, so that the
    /// controller takes no notice.
    fn check_messages(&mut self) -> Result<(), L::Error> {
        let [first, second] = TEST_PATTERNS;
        self.stream.single_bytes = false;
        self.stream.push(self.byte_for(first))?;
        self.finding = if self.pins_take(second)? {
            None
        } else if self.pins_take(second)? {
            // This time it was alone in its message.
            Some(Finding::FirstByteOnly)
        } else {
            Some(Finding::PinsDoNotFollow)
        };
        self.stream.single_bytes = self.finding == Some(Finding::FirstByteOnly);
        Ok(())
    }

    /// Ends the message with `pattern` on the data lines, and returns whether that reads back.
    ///
    /// One wrong line is let pass: that is a fault of the wiring, which `read-back` can name.
    fn pins_take(&mut self, pattern: u8) -> Result<bool, L::Error> {
        self.stream.push(self.byte_for(pattern))?;
        let seen = self.map.to_signals(self.stream.read()?);
        Ok(((seen ^ pattern) & DATA).count_ones() <= 1)
    }

    /// Sets RS and RW, and for a read lets go of the data lines.
    fn select(&mut self, signals: u8) -> Result<(), L::Error> {
        match (self.signals ^ signals) & (RS | RW) {
            0 => Ok(()),
            _ => self.put(signals),
        }
    }

    /// A pulse for the high half of each of `nibbles`, once the controller is ready.
    fn transfer(&mut self, register: u8, nibbles: &[u8], time: Nanos) -> Result<(), L::Error> {
        self.select(register)?;
        let early = self.stream.time_of(self.repeats).min(EARLY_RISE);
        self.stream.make_ready(self.stream.time_of(1) + early)?;
        for nibble in nibbles {
            self.put(register | nibble & DATA | E)?;
            self.put(register | nibble & DATA)?;
        }
        self.stream.owe(time);
        Ok(())
    }

    /// Reads a register at once.
    fn read(&mut self, register: u8) -> Result<u8, L::Error> {
        let signals = register | RW | DATA;
        self.select(signals)?;
        (0..2).try_fold(0, |byte, _| {
            self.put(signals | E)?;
            let nibble = self.map.to_signals(self.stream.read()?) >> 4;
            self.put(signals).map(|()| byte << 4 | nibble)
        })
    }

    /// No less than a Clear takes; `None` if the busy flag stays set.
    fn time_clear(&mut self) -> Result<Option<Nanos>, L::Error> {
        self.finish(0)?;
        let start = self.stream.now();
        self.transfer(0, &[0, Instruction::Clear.encode(Width::Four) << 4], 0)?;
        self.stream.flush()?;
        let limit = self.stream.now() + self.pace.limit();
        loop {
            let late = self.stream.now() > limit;
            match self.status(0)? & BUSY_FLAG {
                0 => return Ok(Some(self.stream.now() - start)),
                _ if late => return Ok(None),
                _ => self.stream.rest(POLL_INTERVAL)?,
            }
        }
    }
}

impl<L: Link> Pulses for Backpack<L> {
    fn assume_clear(&mut self, _: usize) -> Result<(), L::Error> {
        self.stream.assume_busy(self.pace.timed(Length::Long))
    }

    fn pulse(&mut self, _: usize, pulse: Pulse) -> Result<(), L::Error> {
        let time = pulse.pause.max(self.pace.timed(pulse.length));
        self.transfer(0, &[pulse.byte], time)
    }
}

impl<L: Link> Transport for Backpack<L> {
    type Error = L::Error;

    fn family(&self) -> Family {
        self.pace.family
    }

    fn costs(&self) -> Costs {
        let step = self.stream.time_of(self.repeats);
        let cost = |length| 2 * step + self.pace.timed(length).max(2 * step);
        Costs {
            short: cost(Length::Short),
            long: cost(Length::Long),
            select: step,
        }
    }

    fn power_up(&mut self, _: usize) -> Result<(), L::Error> {
        self.down = false;
        // The expander may be on the same supply, so it comes later.
        self.stream.rest(sequences::power_on_time(self.family()))?;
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

    fn restore(&mut self) -> Result<(), L::Error> {
        self.park()
    }

    fn initialise(&mut self, controller: usize) -> Result<(), L::Error> {
        sequences::initialise(self, controller)
    }

    fn resync(&mut self, controller: usize, function: Function) -> Result<(), L::Error> {
        sequences::resync(self, controller, function)
    }

    fn switch_converter(&mut self, controller: usize, on: bool) -> Result<(), L::Error> {
        sequences::switch_converter(self, controller, on)
    }

    fn send(&mut self, _: usize, what: Instruction) -> Result<(), L::Error> {
        let (byte, register) = (what.encode(Width::Four), RS * u8::from(what.is_data()));
        self.transfer(register, &[byte, byte << 4], self.pace.timed(what.length()))
    }

    fn flush(&mut self) -> Result<(), L::Error> {
        self.stream.flush()
    }

    fn power_down(&mut self, _: usize) -> Result<(), L::Error> {
        self.finish(0)?;
        self.down = true;
        self.park()
    }

    fn power_down_except_light(&mut self, _: usize) -> Result<(), L::Error> {
        self.finish(0)?;
        self.park()
    }

    fn reader(&mut self) -> Option<&mut dyn Reader<Error = L::Error>> {
        self.read_back.then_some(self)
    }

    fn set_light(&mut self, lit: bool) -> Result<(), L::Error> {
        self.lit = lit;
        self.park()
    }
}

impl<L: Link> Reader for Backpack<L> {
    fn width(&self) -> Width {
        Width::Four
    }

    fn pace(&mut self) -> &mut Pace {
        &mut self.pace
    }

    fn finish(&mut self, _: usize) -> Result<(), L::Error> {
        self.stream.make_ready(0)?;
        self.stream.flush()
    }

    fn status(&mut self, _: usize) -> Result<u8, L::Error> {
        self.read(0)
    }

    fn fetch(&mut self, _: usize) -> Result<u8, L::Error> {
        self.stream.make_ready(self.stream.time_of(1))?;
        let byte = self.read(RS)?;
        self.stream.owe(self.pace.timed(Length::Short));
        Ok(byte)
    }

    /// The best of three, since others on the bus or on the CPU can hold up any.
    fn calibrate(&mut self, _: usize) -> Result<(), L::Error> {
        let mut best = self.pace.limit();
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
