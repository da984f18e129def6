//! Emulates a board: the host's GPIO chips, the I2C and SPI chips on their lines, and the wires
//! from all of these to the displays.

use crate::{
    bank::Bank, expander::Signal, master::Master, peripheral::Peripheral, Expander, Harness, Light,
    LightChip, Line, Message, Mux, Nanos, Panel, Pins, RegisterExpander, SerialChip, Source, Spec,
    Wire,
};
use std::collections::BTreeMap;

/// All emulated hardware that the guest reaches through its GPIO lines and I2C buses.
#[derive(Default)]
pub struct Circuit {
    /// The guest's time at its latest action. Changes of the lines take effect at this time.
    pub now: Nanos,
    pub expanders: Vec<Expander>,
    pub panels: Vec<Panel>,
    register_expanders: Vec<RegisterExpander>,
    peripherals: Vec<Peripheral>,
    lights: Vec<Light>,
    muxes: Vec<Mux>,
    /// The I2C messages that are being sent. The key is the number of the GPIO chip whose lines 0
    /// and 1 are the bus's SDA and SCL.
    masters: BTreeMap<usize, Master>,
    /// The wiring of each display, in the order of `panels`.
    harnesses: Vec<Harness>,
    /// The state of each GPIO chip, indexed by the chip's number.
    banks: Vec<Bank>,
}

impl Circuit {
    /// Adds a display with a parallel bus. Any expanders in its `harness` must be added first.
    pub fn connect(&mut self, spec: Spec, harness: Harness) {
        self.panels.push(Panel::new(spec, self.pins(&harness)));
        self.harnesses.push(harness);
    }

    /// Adds a display whose controller, `chip`, has I2C built in and answers at `address`. `bus` is
    /// its SDA and SCL. Any expanders in its `harness` must be added first.
    pub fn connect_serial(
        &mut self,
        spec: Spec,
        harness: Harness,
        chip: SerialChip,
        (bus, address): ([Line; 2], u8),
    ) {
        let mut controller = Peripheral::controller(bus, address, self.panels.len());
        controller.target.acknowledges_reads = chip != SerialChip::St7032;
        self.peripherals.push(controller);
        self.panels
            .push(Panel::with_chip(spec, self.pins(&harness), Some(chip)));
        self.harnesses.push(harness);
    }

    /// Sets whether the display at index `panel`, which has I2C built in, acknowledges its address
    /// when the host wants to read. Neither chip can be read, and their datasheets leave this open.
    /// By default an AiP31068 does, and an ST7032 does not.
    pub fn set_acknowledges_reads(&mut self, panel: usize, acknowledges: bool) {
        let peripherals = self.peripherals.iter_mut();
        for controller in peripherals.filter(|chip| chip.is_controller_of(panel)) {
            controller.target.acknowledges_reads = acknowledges;
        }
    }

    /// Gives the display that was added last a backlight that `chip` drives. `bus` is its SDA and
    /// SCL.
    pub fn attach_light(&mut self, chip: LightChip, bus: [Line; 2]) {
        let panel = self.panels.len() - 1;
        self.lights.push(Light::new(chip, bus, panel));
    }

    /// Returns the backlight of the display at index `panel`, if a chip of its own drives that.
    pub fn light(&self, panel: usize) -> Option<&Light> {
        self.lights.iter().find(|light| light.panel == panel)
    }

    /// Adds an MCP4725 DAC that sets the contrast voltage V0 of the display that was added last. It
    /// answers at `address`, and `bus` is its SDA and SCL.
    pub fn attach_dac(&mut self, (bus, address): ([Line; 2], u8)) {
        let mut dac = Peripheral::mcp4725(bus, address, self.panels.len() - 1);
        dac.reset(&mut self.panels[dac.panel]);
        self.peripherals.push(dac);
    }

    /// Adds an I2C expander with registers. Call this before adding the displays that it drives.
    pub fn attach(&mut self, expander: RegisterExpander) {
        self.set_bank(expander.chip, expander.lines());
        self.register_expanders.push(expander);
    }

    /// Adds an I2C multiplexer. If it is behind another one, that must be added first.
    pub fn attach_mux(&mut self, mux: Mux) {
        self.muxes.push(mux);
    }

    /// Resets every I2C expander, DAC and backlight chip, as a dip in their supply does. The
    /// expanders' lines become inputs.
    pub fn reset_expanders(&mut self) {
        for expander in &mut self.expanders {
            if let Expander::Pcf8574(chip) = expander {
                chip.latch = 0xff;
            }
        }
        for peripheral in &mut self.peripherals {
            peripheral.reset(&mut self.panels[peripheral.panel]);
        }
        self.lights.iter_mut().for_each(Light::reset);
        for mut expander in std::mem::take(&mut self.register_expanders) {
            expander.reset();
            self.attach(expander);
        }
        self.update_panels();
    }

    /// Moves the circuit's time on to `now`. Applies every change of level that is due by then,
    /// both in running I2C messages and on wires with a delay.
    pub fn advance(&mut self, now: Nanos) {
        self.clock_messages(now);
        self.panels.iter_mut().for_each(|panel| panel.advance(now));
    }

    /// Moves the time on to `now`, and applies the edges of I2C messages that are due by then.
    ///
    /// Unlike [`Self::advance`], this does not bring the displays' delayed wires up to `now`. Use
    /// it before a read, which is evaluated at the earlier time when the answer left the display.
    pub fn clock_messages(&mut self, now: Nanos) {
        loop {
            let masters = self.masters.iter();
            let next = masters.filter_map(|(&chip, master)| Some((master.due()?, chip)));
            let Some((time, chip)) = next.min().filter(|&(time, _)| time <= now) else {
                break;
            };
            let low = self.masters.get_mut(&chip).map_or(0, Master::step);
            self.now = time;
            self.drive(chip, low, 0);
            let sda = self.bus_level(Line { chip, line: 0 }).unwrap_or(true);
            self.masters
                .entry(chip)
                .and_modify(|master| master.hear(sda));
        }
        self.now = now;
    }

    /// Starts sending an I2C message on lines 0 and 1 of the GPIO chip `chip`, as SDA and SCL.
    /// Returns how long the message takes.
    pub fn start_message(&mut self, chip: usize, message: &Message) -> Nanos {
        let master = Master::start(self.now, message);
        let time = master.end - self.now;
        self.masters.insert(chip, master);
        time
    }

    /// Moves the time on to the end of the message that [`Self::start_message`] began on `chip`.
    /// Returns the bytes that it read, or `None` if a byte was not acknowledged or there is no
    /// message.
    pub fn end_message(&mut self, chip: usize) -> Option<Vec<u8>> {
        self.advance(self.now.max(self.masters.get(&chip)?.end));
        self.masters.remove(&chip)?.result()
    }

    /// Returns the wiring of the display at index `panel` in [`Self::panels`].
    pub fn harness(&self, panel: usize) -> &Harness {
        &self.harnesses[panel]
    }

    /// Sets which lines of the GPIO chip `chip` are `outputs` and their `levels`, both as masks,
    /// and lets all chips and displays react.
    pub fn drive(&mut self, chip: usize, outputs: u64, levels: u64) {
        let bank = Bank {
            outputs,
            levels,
            pull_ups: 0,
        };
        self.set_bank(chip, bank);

        // A chip is updated before those that may be connected to its outputs.
        self.update_muxes();
        self.update_register_expanders();
        self.update_expanders();
        self.update_peripherals();
        self.update_panels();
    }

    /// Lets each I2C multiplexer react to its bus, and passes the levels on to its channels.
    fn update_muxes(&mut self) {
        for index in 0..self.muxes.len() {
            let mux = &mut self.muxes[index];
            mux.follow(master_levels(&self.banks));
            for (chip, low) in mux.pulled_low() {
                let bank = Bank {
                    outputs: low,
                    ..Bank::default()
                };
                self.set_bank(chip, bank);
            }
        }
    }

    /// Lets each expander with registers react to its bus: it sets its lines, or answers a read.
    fn update_register_expanders(&mut self) {
        for index in 0..self.register_expanders.len() {
            let expander = &mut self.register_expanders[index];
            let is_read = expander.follow(master_levels(&self.banks));
            let (chip, bank) = (expander.chip, expander.lines());
            self.set_bank(chip, bank);
            if is_read {
                let levels = self.sense(chip, 0xffff);
                self.register_expanders[index].answer(levels);
            }
        }
    }

    /// Lets each PCF8574 and 74HC595 react to its bus: it sets its outputs, or answers a read.
    fn update_expanders(&mut self) {
        for index in 0..self.expanders.len() {
            let is_read = match &mut self.expanders[index] {
                Expander::Pcf8574(chip) => chip.follow(master_levels(&self.banks)),
                Expander::Hc595(chip) => {
                    let level = master_levels(&self.banks);
                    chip.follow(level(chip.clock), level(chip.data), level(chip.select));
                    false
                }
            };
            if is_read {
                let pins = self.sense_expander_pins(index);
                if let Expander::Pcf8574(chip) = &mut self.expanders[index] {
                    chip.target.load(pins & chip.latch);
                }
            }
        }
    }

    /// Returns the levels that displays put on the eight pins of the expander at `index`. A pin
    /// that no display drives counts as high.
    fn sense_expander_pins(&mut self, index: usize) -> u8 {
        (0..8).rev().fold(0, |byte, line| {
            let level = self.sense_panels(Source::Expander { index, line });
            byte << 1 | u8::from(level.unwrap_or(true))
        })
    }

    /// Lets each DAC, backlight chip and controller with I2C built in react to its bus.
    fn update_peripherals(&mut self) {
        for peripheral in &mut self.peripherals {
            let panel = &mut self.panels[peripheral.panel];
            peripheral.follow(self.now, master_levels(&self.banks), panel);
        }
        for light in &mut self.lights {
            let is_powered = self.panels[light.panel].is_powered();
            light.follow(master_levels(&self.banks), is_powered);
        }
    }

    /// Returns the level of an I2C bus's SDA or SCL while the master does not pull it low. Returns
    /// `None` if no emulated I2C chip is on `line`.
    fn bus_level(&self, line: Line) -> Option<bool> {
        let backpacks = self.expanders.iter().filter_map(|expander| match expander {
            Expander::Pcf8574(chip) => Some(&chip.target),
            Expander::Hc595(_) => None,
        });
        let targets = backpacks
            .chain(self.register_expanders.iter().map(|e| &e.target))
            .chain(self.peripherals.iter().map(|p| &p.target))
            .chain(self.lights.iter().map(|light| &light.target))
            .chain(self.muxes.iter().map(|mux| &mux.target));
        let behind_muxes = self.muxes.iter().flat_map(|mux| mux.joined_to(line));
        targets
            .filter_map(|target| target.level(line))
            .chain(behind_muxes.filter_map(|line| self.bus_level(line)))
            .min()
    }

    fn set_bank(&mut self, chip: usize, bank: Bank) {
        self.banks
            .resize(self.banks.len().max(chip + 1), Bank::default());
        self.banks[chip] = bank;
    }

    /// Passes the current levels of all wires on to the displays.
    fn update_panels(&mut self) {
        for index in 0..self.panels.len() {
            let pins = self.pins(&self.harnesses[index]);
            self.panels[index].set_pins(self.now, pins);
        }
    }

    /// Returns the levels that the guest reads on those lines of the GPIO chip `chip` that are in
    /// `mask`. A line that floats reads low.
    pub fn sense(&mut self, chip: usize, mask: u64) -> u64 {
        let mut levels = 0;
        for line in (0..u64::BITS).filter(|line| mask >> line & 1 != 0) {
            let at = Line { chip, line };
            let level = output(&self.banks, at).or(self.bus_level(at));
            let level = level.or_else(|| self.sense_panels(Source::Gpio(at)));
            levels |= u64::from(level.or(pulled_up(&self.banks, at)) == Some(true)) << line;
        }
        levels
    }

    /// Returns the level that a display puts on `source` through one of its data lines, or `None`
    /// if no display does.
    fn sense_panels(&mut self, source: Source) -> Option<bool> {
        let mut wired = self.harnesses.iter().zip(&mut self.panels);
        wired.find_map(|(harness, panel)| {
            let (pin, wire) = harness
                .data_pins()
                .find(|(_, wire)| wire.source == source)?;
            Some(panel.data_line(self.now, pin)? != wire.inverted)
        })
    }

    /// Returns the signal at the display's end of `wire`, or `None` if the wire floats.
    fn carry(&self, wire: Wire) -> Option<Signal> {
        let mut signal = match wire.source {
            Source::Gpio(line) => {
                let driven = output(&self.banks, line);
                Signal {
                    high: driven.or(pulled_up(&self.banks, line))?,
                    strong: driven.is_some(),
                }
            }
            Source::Expander { index, line } => self.expanders[index].output(line),
        };
        signal.high ^= wire.inverted;
        Some(signal)
    }

    /// Returns the levels that the wires of `harness` now put on a display's connector.
    fn pins(&self, harness: &Harness) -> Pins {
        let level = |wire: Option<Wire>, absent, floating| {
            wire.map_or(absent, |wire| {
                self.carry(wire).map_or(floating, |signal| signal.high)
            })
        };
        // RS, RW and the data lines have pull-ups in the controller.
        let mut pins = Pins {
            power: level(harness.power, true, false),
            rs: level(Some(harness.rs), false, true),
            rw: level(harness.rw, false, true),
            enable: [0, 1].map(|index| level(harness.enable.get(index).copied(), false, false)),
            backlight: level(harness.backlight, false, false),
            contrast: level(harness.contrast, false, false),
            ..Pins::IDLE
        };
        for (pin, wire) in harness.data_pins() {
            if let Some(signal) = self.carry(wire) {
                pins.data &= !(u8::from(!signal.high) << pin);
                pins.driven |= u8::from(signal.strong) << pin;
            }
        }
        pins
    }
}

/// Returns the level of a GPIO line, or `None` if it is not an output.
fn output(banks: &[Bank], Line { chip, line }: Line) -> Option<bool> {
    let bank = banks
        .get(chip)
        .filter(|bank| bank.outputs >> line & 1 != 0)?;
    Some(bank.levels >> line & 1 != 0)
}

/// Returns a function that gives the level which the master puts on a line of an I2C or SPI bus.
/// These buses have pull-ups, so a line that the master does not drive is high.
fn master_levels(banks: &[Bank]) -> impl Fn(Line) -> bool + '_ {
    |line| output(banks, line).unwrap_or(true)
}

/// Returns `Some(true)`, the level that a pull-up gives, if a GPIO line has one, and else `None`.
fn pulled_up(banks: &[Bank], Line { chip, line }: Line) -> Option<bool> {
    (banks.get(chip)?.pull_ups >> line & 1 != 0).then_some(true)
}
