//! Runs the driver's core on the pins of the emulated display, in simulated time. The host's tests
//! and the fuzz target both use this module.

#[path = "simulation/i2c_bus.rs"]
pub mod i2c_bus;

use i2c_bus::{I2c, Traffic};
use lcd::{
    bus::{
        ports::{Clock, ParallelPort},
        Parallel, Times, Transport, Wiring, DEFAULT_PULSE,
    },
    family::Family,
    geometry::{Geometry, Layout},
    instruction::Width,
    shown::{
        panel::Panel as Driver,
        panic_screen,
        refresh::{Recovery, Refresh},
    },
    text::{charset::Charset, rom::Mask},
    wanted::{backlight::Backlight, console::Console},
};
use panel::{Glass, Nanos, Panel, Pins, Spec, Variant, Ws0010};
use std::{cell::RefCell, rc::Rc};

/// A display and its wiring.
#[derive(Clone, Copy, Debug)]
pub struct Setup {
    pub glass: Glass,
    pub variant: Variant,
    /// The name of the character set that the driver starts with.
    pub mask: &'static str,
    /// The name of the character set that the emulated display has, if it is not [`Self::mask`].
    pub panel_mask: Option<&'static str>,
    pub charset: Charset,
    pub width: Width,
    pub read_back: bool,
    /// How long it takes to set a line. The line changes at the end of that time.
    pub line_time: Nanos,
    /// How long the driver holds E high, as the property `enable-pulse-ns` sets it.
    pub pulse: Nanos,
    /// The execution times that the device tree node sets, if it sets any.
    pub times: Option<Times>,
    /// The resolution of the driver's clock, whose readings are multiples of this time.
    pub tick: Nanos,
    /// Whether restoring the lines pulses the last controller's E twice, as happens on an expander
    /// where E is the only line in its port.
    pub lone_enable: bool,
    /// The I2C bus that the display is on, or `None` for a display on GPIO lines.
    pub i2c: Option<I2c>,
}

impl Setup {
    pub fn new(columns: usize, rows: usize) -> Self {
        Self {
            glass: Glass::new(columns, rows),
            variant: Variant::Standard,
            mask: "a00",
            panel_mask: None,
            charset: Charset::Raw,
            width: Width::Four,
            read_back: false,
            line_time: 30,
            pulse: DEFAULT_PULSE,
            times: None,
            tick: 1,
            lone_enable: false,
            i2c: None,
        }
    }

    /// Returns the kind of controller that the driver is told it has.
    fn family(&self) -> Family {
        match self.variant {
            Variant::Ws0010 => Family::Ws0010,
            _ => Family::Hd44780,
        }
    }

    fn wiring(&self) -> Wiring {
        Wiring {
            width: self.width,
            read_back: self.read_back,
            times: self.times.unwrap_or(Times::default_for(self.family())),
        }
    }
}

/// The simulated hardware that the driver's port is connected to, and the simulated time.
struct Outside {
    panel: Panel,
    /// The levels at the driver's end of the wires.
    pins: Pins,
    now: Nanos,
    line_time: Nanos,
    restores: usize,
    traffic: Traffic,
}

/// The bus error for an I2C byte that was not acknowledged.
#[derive(Debug, PartialEq)]
pub struct Refused;

/// The driver's port to the emulated display. The port works only during a call into the driver,
/// for which the [`Simulation`] lends it the [`Outside`].
struct ModelPort {
    outside: Rc<RefCell<Option<Outside>>>,
    setup: Setup,
}

impl ModelPort {
    fn into_bus(self) -> Parallel<Self> {
        let setup = self.setup;
        Parallel::new(self, setup.wiring()).with_family(setup.family())
    }

    fn with<T>(&self, act: impl FnOnce(&mut Outside) -> T) -> T {
        act(self.outside.borrow_mut().as_mut().unwrap())
    }

    fn set(&self, change: impl FnOnce(&mut Pins)) -> Result<(), Refused> {
        self.with(|outside| {
            change(&mut outside.pins);
            outside.now += outside.line_time;
            outside.panel.set_pins(outside.now, outside.pins);
        });
        Ok(())
    }

    fn lowest_line(&self) -> u8 {
        match self.setup.width {
            Width::Four => 4,
            Width::Eight => 0,
        }
    }

    fn put(&self, pins: &mut Pins, data: u8) {
        pins.driven = 0xff << self.lowest_line();
        pins.data = data << self.lowest_line() | !pins.driven;
    }
}

impl ParallelPort for ModelPort {
    type Error = Refused;

    fn select(&mut self, data_register: bool, read: bool) -> Result<(), Refused> {
        self.set(|pins| (pins.rs, pins.rw) = (data_register, read))
    }

    fn present(&mut self, controller: usize, data: u8) -> Result<(), Refused> {
        self.set(|pins| {
            self.put(pins, data);
            pins.enable[controller] = true;
        })
    }

    fn enable(&mut self, controller: usize, high: bool) -> Result<(), Refused> {
        self.set(|pins| pins.enable[controller] = high)
    }

    fn release_data(&mut self) -> Result<(), Refused> {
        self.set(|pins| (pins.data, pins.driven) = (0xff, 0))
    }

    fn drive_data(&mut self) -> Result<(), Refused> {
        self.set(|pins| self.put(pins, 0))
    }

    fn sample(&mut self) -> Result<u8, Refused> {
        self.delay(self.setup.line_time);
        let high = |line| self.with(|o| o.panel.data_line(o.now, line)) == Some(true);
        Ok((self.lowest_line()..8)
            .rev()
            .fold(0, |byte, line| byte << 1 | u8::from(high(line))))
    }

    fn sample_flag(&mut self) -> Result<bool, Refused> {
        self.sample()
            .map(|data| data << self.lowest_line() & 0x80 != 0)
    }

    fn restore_lines(&mut self) -> Result<(), Refused> {
        let pins = self.with(|outside| {
            outside.restores += 1;
            outside.pins
        });
        assert!(!pins.rs && !pins.rw && pins.enable == [false; 2] && pins.driven != 0);
        for _ in 0..2 * u8::from(self.setup.lone_enable) {
            let last = self.setup.glass.controllers() - 1;
            self.present(last, 0x80 >> self.lowest_line())?;
            self.delay(self.setup.pulse);
            self.enable(last, false)?;
            self.delay(Times::WORST_CASE.instruction);
        }
        Ok(())
    }

    fn enable_pulse(&self) -> Nanos {
        self.setup.pulse
    }

    fn delay(&mut self, time: Nanos) {
        self.with(|outside| outside.now += time);
    }

    fn clock(&mut self) -> &mut (impl Clock + ?Sized) {
        self
    }
}

impl Clock for ModelPort {
    fn now(&self) -> Nanos {
        self.with(|outside| outside.now - outside.now % self.setup.tick)
    }

    fn tick(&self) -> Nanos {
        self.setup.tick - 1
    }

    fn wait_until(&mut self, deadline: Nanos) {
        self.with(|outside| outside.now = outside.now.max(deadline));
    }
}

/// The core of the driver connected to an emulated display, running in simulated time.
pub struct Simulation {
    pub console: Console,
    pub refresh: Refresh,
    pub trouble: Vec<lcd::shown::selftest::Trouble>,
    pub repairs: u32,
    pub backlight: u32,
    /// Whether the rules of the bus may be broken without a panic.
    pub lenient: bool,
    pub broken_rules: usize,
    pub bus_errors: usize,
    setup: Setup,
    driver: Box<Driver<dyn Transport<Error = Refused>>>,
    outside: Option<Outside>,
    lent: Rc<RefCell<Option<Outside>>>,
}

impl Simulation {
    /// Returns a simulation in which the display has just got power, and the driver has not touched
    /// it yet.
    pub fn new(setup: Setup) -> Self {
        let (columns, rows) = setup.glass.size();
        let (fold, layout) = match setup.glass {
            Glass::Single { fold, .. } => ((fold != columns).then_some(fold), Layout::Plain),
            Glass::Split { .. } => (None, Layout::SplitRow),
            Glass::Dual { .. } => (None, Layout::TwoControllers),
        };
        let geometry = Geometry::new(columns, rows, fold, layout).unwrap();
        let spec = Spec {
            // A WS0010 and an ST7032 have fonts of their own, and ignore `mask`.
            mask: panel::Mask::named(setup.panel_mask.unwrap_or(setup.mask))
                .unwrap_or(panel::Mask::A00),
            ..Spec::strict(setup.glass)
        };
        let mask = Mask::named(setup.mask.as_bytes()).unwrap();
        let mut console = Console::UNSET;
        console.set_up(geometry, mask, setup.charset, Backlight::new(1, 1));
        let lent = Rc::new(RefCell::new(None));
        let port = ModelPort {
            outside: lent.clone(),
            setup,
        };
        let (driver, mut panel): (Box<Driver<dyn Transport<Error = Refused>>>, _) = match setup.i2c
        {
            Some(i2c) => (i2c.driver(port, &geometry), i2c.panel(spec)),
            None => (
                Box::new(Driver::behind(port.into_bus(), &geometry)),
                Panel::new(spec, Pins::IDLE),
            ),
        };
        panel.set_variant(setup.variant);
        if setup.variant == Variant::Ws0010 {
            panel.spec.speed = Ws0010::SPEED;
        }

        Self {
            console,
            refresh: Refresh::new(Recovery::default_for(setup.family(), setup.read_back), 0),
            trouble: Vec::new(),
            repairs: 0,
            backlight: 0,
            lenient: false,
            broken_rules: 0,
            bus_errors: 0,
            setup,
            driver,
            outside: Some(Outside {
                pins: panel.pins(),
                panel,
                traffic: Traffic::default(),
                now: 0,
                line_time: setup.line_time,
                restores: 0,
            }),
            lent,
        }
    }

    pub fn model(&mut self) -> &mut Panel {
        &mut self.outside.as_mut().unwrap().panel
    }

    pub fn time(&self) -> Nanos {
        self.outside.as_ref().unwrap().now
    }

    pub fn set_line_time(&mut self, line_time: Nanos) {
        self.outside.as_mut().unwrap().line_time = line_time;
    }

    /// Returns how often the driver has asked its port to restore the lines.
    pub fn restores(&self) -> usize {
        self.outside.as_ref().unwrap().restores
    }

    pub fn traffic(&mut self) -> &mut Traffic {
        &mut self.outside.as_mut().unwrap().traffic
    }

    /// Runs `call` on the part of the driver that talks to the display, and then checks that no
    /// rule of the bus was broken.
    pub fn with_driver<T>(
        &mut self,
        call: impl FnOnce(&mut Driver<dyn Transport<Error = Refused>>) -> T,
    ) -> T {
        self.lent.replace(self.outside.take());
        let result = call(&mut self.driver);
        self.outside = self.lent.take();
        self.check_bus();
        result
    }

    /// Switches the display and the backlight off and takes the lines low, as the driver does
    /// before a suspend.
    pub fn power_down(&mut self) {
        let mut frame = *self.console.frame(self.time());
        frame.darken();
        self.backlight = frame.backlight;
        self.with_driver(|driver| driver.show(&frame).and_then(|()| driver.power_down()))
            .unwrap();
    }

    /// Shows the newest frame, as the driver's work item does. Then does one step of a repair pass,
    /// if `repair` is set and a step is due.
    fn service(&mut self, repair: bool) {
        let now = self.time();
        let frame = *self.console.frame(now);
        let due = repair && self.refresh.due(now);
        self.driver.set_font_table(self.console.mask().into());

        let recovery = self.refresh.recovery;
        let finished = self.with_driver(|driver| {
            driver.show(&frame)?;
            Ok(due && driver.repair(&frame, recovery)?)
        });
        self.bus_errors += usize::from(finished == Err(Refused));
        if finished != Ok(false) {
            self.refresh.end_pass(self.time());
        }
        (self.backlight, self.repairs) = (frame.backlight, self.driver.repairs());
        self.trouble.extend(self.driver.take_trouble());
    }

    /// Waits for the last edge of E to arrive, and counts the rules that were broken. Panics if
    /// there are any, unless [`Self::lenient`] is set.
    fn check_bus(&mut self) {
        let arrived = self.time() + self.model().edges.enable.fall;
        self.model().advance(arrived);
        self.outside.as_mut().unwrap().now = arrived;
        let broken = std::mem::take(&mut self.model().violations);
        let misuses = std::mem::take(&mut self.model().misuses);
        self.broken_rules += broken.len() + misuses.len();
        assert!(self.lenient || misuses.is_empty(), "{}", misuses[0]);
        assert!(self.lenient || broken.is_empty(), "{}", broken[0]);
    }

    /// Shows the notice of a kernel panic with `reason`. `last_act` sets the lines as the driver
    /// has left them just before the panic.
    pub fn panic(&mut self, reason: &str, last_act: impl FnOnce(&mut Pins)) {
        self.lent.replace(self.outside.take());
        let port = ModelPort {
            outside: self.lent.clone(),
            setup: self.setup,
        };
        port.set(last_act).unwrap();
        panic_screen::show(port.into_bus(), self.console.geometry(), reason.as_bytes()).unwrap();
        self.outside = self.lent.take();
        self.check_bus();
    }

    /// Writes `bytes` to the driver and updates the display, as a blocking write does.
    pub fn send(&mut self, bytes: &[u8]) {
        self.console.write(bytes, self.time());
        self.console.commit(self.time());
        self.service(false);
    }

    /// Lets `time` pass, during which the driver scrolls, repairs and times its backlight.
    pub fn idle(&mut self, time: Nanos) {
        let end = self.time() + time;
        loop {
            self.service(true);
            let next = [self.console.deadline(), self.refresh.deadline(), Some(end)];
            let now = &mut self.outside.as_mut().unwrap().now;
            *now = next.into_iter().flatten().min().unwrap().max(*now);
            if *now >= end {
                return self.service(false);
            }
        }
    }

    /// Returns the text of the attribute `screen`.
    pub fn screen_attribute(&self) -> String {
        let mut text = String::new();
        self.console.print_screen(&mut text).unwrap();
        text
    }
}
