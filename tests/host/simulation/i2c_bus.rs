//! Simulates an I2C bus between the driver and the emulated display, byte by byte. No time passes
//! between two messages.

use super::{Driver, ModelPort, Outside, Refused};
use lcd::{
    bus::{
        ports::{Clock, I2cPort},
        Backpack, PinMap, Serial, SerialChip, Transport,
    },
    geometry::Geometry,
};
use panel::{Nanos, Panel, Pins, Spec};

/// The chip that answers at the display's I2C address.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Chip {
    /// A PCF8574 backpack. The array holds its pins for RS, RW, E, the backlight and DB4 to DB7,
    /// and the flag says whether the backlight's pin is active low.
    Backpack([u32; 8], bool),
    Aip31068,
    St7032,
}

#[derive(Clone, Copy, Debug)]
pub struct I2c {
    pub chip: Chip,
    pub hz: u32,
    /// The bus's rate as the driver is told it, which may differ from [`Self::hz`].
    pub told: Option<u32>,
    pub longest_write: usize,
}

/// A record of the messages on the bus, and the faults that a test wants on it.
#[derive(Default)]
pub struct Traffic {
    /// The length of each message that was written.
    pub messages: Vec<usize>,
    /// If this is set, the bus acknowledges that many more bytes, and then refuses one.
    pub fails_after: Option<usize>,
    /// The number of a message, counted from 1, after which the driver is kept off the CPU for
    /// 200 ms.
    pub stalled: Option<usize>,
    /// Whether a backpack ignores all but the first byte of a message.
    pub first_byte_only: bool,
}

impl I2c {
    pub(super) fn driver(
        self,
        port: ModelPort,
        geometry: &Geometry,
    ) -> Box<Driver<dyn Transport<Error = Refused>>> {
        let (wiring, pulse) = (port.setup.wiring(), port.setup.pulse);
        let family = port.setup.family();
        let link = ModelLink { port, i2c: self };
        let chip = match self.chip {
            Chip::Backpack(pins, active_low) => {
                let map = PinMap::new(pins, active_low).unwrap();
                let bus = Backpack::new(link, map, wiring, pulse).with_family(family);
                return Box::new(Driver::behind(bus, geometry));
            }
            Chip::Aip31068 => SerialChip::Aip31068,
            Chip::St7032 => SerialChip::St7032 { booster: true },
        };
        let bus = Serial::new(link, chip, wiring.times, geometry, 140);
        Box::new(Driver::behind(bus, geometry))
    }

    pub(super) fn panel(self, spec: Spec) -> Panel {
        let chip = match self.chip {
            Chip::Backpack(..) => return Panel::new(spec, self.pins(0xff)),
            Chip::Aip31068 => panel::SerialChip::Aip31068,
            Chip::St7032 => panel::SerialChip::St7032,
        };
        Panel::with_chip(spec, Pins::IDLE, Some(chip))
    }

    /// Returns the levels at the display's pins after `byte` is written to a backpack.
    fn pins(self, byte: u8) -> Pins {
        let Chip::Backpack(map, active_low) = self.chip else {
            return Pins::IDLE;
        };
        let high = |signal: usize| byte >> map[signal] & 1 != 0;
        let data = (4..8).fold(0x0f, |data, line| data | u8::from(high(line)) << line);
        Pins {
            rs: high(0),
            rw: high(1),
            enable: [high(2), false],
            backlight: high(3) != active_low,
            data,
            driven: !data,
            ..Pins::IDLE
        }
    }

    /// Lets the time of one byte on the bus pass. Fails if the byte is not acknowledged.
    fn clock(self, outside: &mut Outside) -> Result<(), Refused> {
        outside.now += 9_000_000_000 / Nanos::from(self.hz);
        let left = outside.traffic.fails_after.take();
        outside.traffic.fails_after = left.and_then(|left| left.checked_sub(1));
        let is_there = matches!(self.chip, Chip::Backpack(..)) || outside.panel.is_powered();
        (is_there && left != Some(0)).then_some(()).ok_or(Refused)
    }
}

struct ModelLink {
    port: ModelPort,
    i2c: I2c,
}

impl I2cPort for ModelLink {
    type Error = Refused;

    fn write(&mut self, bytes: &[u8]) -> Result<(), Refused> {
        assert!((1..=self.i2c.longest_write).contains(&bytes.len()));
        self.port.with(|outside| {
            outside.traffic.messages.push(bytes.len());
            self.i2c.clock(outside)?;
            outside.panel.begin_message();
            for (index, &byte) in bytes.iter().enumerate() {
                self.i2c.clock(outside)?;
                match self.i2c.chip {
                    Chip::Backpack(..) if index > 0 && outside.traffic.first_byte_only => (),
                    Chip::Backpack(..) => {
                        outside.pins = self.i2c.pins(byte);
                        outside.panel.set_pins(outside.now, outside.pins);
                    }
                    _ => outside.panel.receive(outside.now, byte),
                }
            }
            if outside.traffic.stalled == Some(outside.traffic.messages.len()) {
                outside.now += 200 * panel::MS;
            }
            Ok(())
        })
    }

    fn read(&mut self) -> Result<u8, Refused> {
        let Chip::Backpack(map, active_low) = self.i2c.chip else {
            panic!("a read can hang such a controller");
        };
        self.port.with(|outside| {
            self.i2c.clock(outside)?;
            let (now, pins) = (outside.now, outside.pins);
            let mut levels = vec![
                pins.rs,
                pins.rw,
                pins.enable[0],
                pins.backlight != active_low,
            ];
            levels.extend((4..8).map(|line| {
                pins.data >> line & 1 != 0 && outside.panel.data_line(now, line) != Some(false)
            }));
            self.i2c.clock(outside)?;
            Ok(levels
                .iter()
                .zip(map)
                .map(|(&high, pin)| u8::from(high) << pin)
                .sum())
        })
    }

    fn longest_write(&self) -> usize {
        self.i2c.longest_write
    }

    fn hz(&self) -> Option<u32> {
        self.i2c.told
    }

    fn clock(&mut self) -> &mut (impl Clock + ?Sized) {
        &mut self.port
    }
}
