//! A whole module behind its pins.

use crate::{
    edges::InFlight,
    interface::{Interface, Moment},
    meter::Meter,
    serial::Expected,
    Access, Edges, Fault, Lost, Nanos, Rule, SerialChip, Spec, St7032, Traced, Variant, View,
    Violation, Ws0010,
};

/// The levels at the module's connector.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pins {
    pub power: bool,
    pub rs: bool,
    pub rw: bool,
    pub enable: [bool; 2],
    /// What the host puts on DB7 to DB0. Lines that it leaves alone are pulled high.
    pub data: u8,
    /// The data lines that the host drives too hard for the panel to drive them as well.
    pub driven: u8,
    pub backlight: bool,
    /// The PWM behind V0.
    pub contrast: bool,
}

impl Pins {
    /// Powered, with the host's lines not yet claimed.
    pub const IDLE: Self = Self {
        power: true,
        rs: true,
        rw: false,
        enable: [false; 2],
        data: 0xff,
        driven: 0,
        backlight: false,
        contrast: false,
    };
}

/// Data lines that do not carry what they should.
#[derive(Default)]
struct BadLines {
    stuck_high: u8,
    stuck_low: u8,
    open: u8,
    read_high: u8,
}

/// An LCD module.
pub struct Panel {
    pub spec: Spec,
    /// The rules that were broken. Whoever expects some takes them out.
    pub violations: Vec<Violation>,
    /// Every byte that was written or read.
    pub trace: Vec<Traced>,
    /// Every nibble or byte that came while the controller was busy.
    pub lost: Vec<Lost>,
    /// Every change at the connector, with the panel's own output on the data lines.
    pub waveform: Vec<(Nanos, Pins)>,
    /// While this is `Some`, it gets a view after every write.
    pub film: Option<Vec<View>>,
    /// How often E has risen with RW high, which has the panel drive the bus; or bytes read over I2C.
    pub read_pulses: usize,
    /// By default they take no time.
    pub edges: Edges,
    /// The busy flag can clear while E is high, as it does by default. The datasheets leave that
    /// open, but there are drivers for real panels that poll it without lowering E.
    pub live_busy_flag: bool,
    /// The voltage that a DAC puts on V0's circuit, from 0 to 1 of its range.
    pub v0: Option<f64>,
    /// No rule applies to a pulse on E that was under way when the power came.
    ///
    /// A PCF8574 starts with E, RS and RW high, and most programs take them low all at once.
    pub excuses_power_on_pulse: bool,
    /// For each controller, whether its E has been high ever since the power came.
    in_power_on_pulse: [bool; 2],
    chip: Option<SerialChip>,
    variant: Variant,
    expected: Expected,
    in_flight: InFlight,
    pins: Pins,
    plugged: bool,
    /// Empty without power.
    interfaces: Vec<Interface>,
    /// A fault that waits for its pulse.
    lurking: Option<Fault>,
    bad: BadLines,
    backlight: Meter,
    contrast: Meter,
}

impl Panel {
    /// A module whose pins are like this at time zero.
    pub fn new(spec: Spec, pins: Pins) -> Self {
        Self::with_chip(spec, pins, None)
    }

    /// As [`Self::new`]. With a `chip` it takes its bytes over I2C.
    pub fn with_chip(spec: Spec, pins: Pins, chip: Option<SerialChip>) -> Self {
        let mut panel = Self {
            spec,
            violations: Vec::new(),
            trace: Vec::new(),
            lost: Vec::new(),
            waveform: vec![(0, pins)],
            film: None,
            read_pulses: 0,
            edges: Edges::default(),
            live_busy_flag: true,
            v0: None,
            excuses_power_on_pulse: false,
            in_power_on_pulse: [false; 2],
            chip,
            variant: Variant::Standard,
            expected: Expected::default(),
            in_flight: InFlight::default(),
            pins,
            plugged: true,
            interfaces: Vec::new(),
            lurking: None,
            bad: BadLines::default(),
            backlight: Meter::default(),
            contrast: Meter::default(),
        };
        panel.backlight.set(0, pins.backlight);
        panel.follow_power(0);
        panel
    }

    /// Gives the module another kind of controller. Call this before anything else happens to it.
    pub fn set_variant(&mut self, variant: Variant) {
        self.variant = variant;
        self.interfaces.clear();
        self.follow_power(0);
    }

    /// How the module's controller differs from the usual one.
    pub fn variant(&self) -> Variant {
        self.variant
    }

    pub fn pins(&self) -> Pins {
        self.pins
    }

    /// Its controller, if that has I2C built in.
    pub fn serial_chip(&self) -> Option<SerialChip> {
        self.chip
    }

    /// The host's ends of the wires change, all at once.
    pub fn set_pins(&mut self, time: Nanos, new: Pins) {
        self.advance(time);
        let arrived = self.in_flight.send(time, self.edges, &self.pins, new);
        self.arrive(time, arrived);
    }

    /// Lets the slow [`Self::edges`] arrive that are due by `time`.
    pub fn advance(&mut self, time: Nanos) {
        while let Some((at, pins)) = self.in_flight.next(time, &self.pins) {
            self.arrive(at, pins);
        }
    }

    fn arrive(&mut self, time: Nanos, new: Pins) {
        let old = std::mem::replace(&mut self.pins, new);
        if old == new {
            return;
        }
        self.backlight.set(time, new.backlight);
        self.contrast.set(time, new.contrast);

        for index in 0..self.interfaces.len() {
            let enable = (old.enable[index], new.enable[index]);
            let broken_before = self.violations.len();
            let (interface, mut moment) = self.interface(index, time);
            interface.check(&mut moment, &old, &new, enable);
            if self.excuses_power_on_pulse && self.in_power_on_pulse[index] {
                self.violations.truncate(broken_before);
            }
            self.in_power_on_pulse[index] &= new.enable[index];
            match enable {
                (false, true) if new.rw => {
                    self.interfaces[index].begin_read(time, new.rs);
                    self.read_pulses += 1;
                }
                (true, false) => self.pulse(index, time, old),
                _ => (),
            }
        }
        self.follow_power(time);
        self.add_to_waveform(time);
    }

    fn add_to_waveform(&mut self, time: Nanos) {
        let mut seen = self.pins;
        if let Some(interface) = self.driving().map(|index| &self.interfaces[index]) {
            let lines = interface.output_lines();
            seen.data = seen.data & !lines | interface.output() & lines;
        }
        // A read through slow edges looks back, maybe to before the last entry.
        let last = self.waveform.last().map_or(0, |&(time, _)| time);
        self.waveform.push((time.max(last), seen));
    }

    fn interface(&mut self, index: usize, time: Nanos) -> (&mut Interface, Moment<'_>) {
        let moment = Moment {
            time,
            spec: &self.spec,
            violations: &mut self.violations,
        };
        (&mut self.interfaces[index], moment)
    }

    fn follow_power(&mut self, time: Nanos) {
        let powered = self.pins.power && self.plugged;
        let count = if powered {
            self.spec.glass.controllers()
        } else {
            0
        };
        if self.interfaces.is_empty() {
            self.in_power_on_pulse = self.pins.enable;
        }
        self.interfaces
            .resize_with(count, || Interface::power_on(time, self.chip, self.variant));
    }

    fn pulse(&mut self, controller: usize, time: Nanos, pins: Pins) {
        let mut data = (pins.data | self.bad.open | self.bad.stuck_high) & !self.bad.stuck_low;
        match &mut self.lurking {
            Some(Fault::LostPulse { skip } | Fault::FlippedBit { skip, .. }) if *skip > 0 => {
                *skip -= 1
            }
            lurking => match lurking.take() {
                Some(Fault::FlippedBit { line, .. }) => data ^= 1 << line,
                Some(_) => return,
                None => (),
            },
        }

        self.offer(controller, time, Pins { data, ..pins }, |interface, at| {
            interface.latch(at, pins.rs, pins.rw, data)
        });
    }

    /// Has a controller `take` what is on `pins`, and records the access that this completes, or
    /// that the controller was too busy for it.
    fn offer(
        &mut self,
        controller: usize,
        time: Nanos,
        pins: Pins,
        take: impl FnOnce(&mut Interface, &mut Moment) -> Option<Access>,
    ) {
        let broken_before = self.violations.len();
        let (interface, mut moment) = self.interface(controller, time);
        let access = take(interface, &mut moment);
        let whole_byte = interface.controller.eight_bit;
        let mut newly_broken = self.violations[broken_before..].iter();
        if let Some(access) = access {
            self.record(controller, time, access);
        } else if newly_broken.any(|violation| violation.rule == Rule::Busy) {
            self.lost.push(Lost {
                time,
                controller,
                rs: pins.rs,
                rw: pins.rw,
                data: pins.data,
                whole_byte,
            });
        }
    }

    pub fn is_powered(&self) -> bool {
        !self.interfaces.is_empty()
    }

    /// Its address has come over I2C, for a write.
    pub fn begin_message(&mut self) {
        self.expected = Expected::Control;
    }

    /// The next byte of that message.
    pub fn receive(&mut self, time: Nanos, byte: u8) {
        if let Some(rs) = self.expected.take(byte).filter(|_| self.is_powered()) {
            let pins = Pins {
                rs,
                data: byte,
                ..Pins::IDLE
            };
            self.offer(0, time, pins, |interface, at| {
                interface.receive(at, rs, byte)
            });
        }
    }

    /// The extra registers of a powered ST7032.
    pub fn st7032(&self) -> Option<St7032> {
        self.interfaces.first()?.st7032
    }

    /// The extra state of a powered WS0010.
    pub fn ws0010(&self) -> Option<Ws0010> {
        self.interfaces.first()?.ws0010
    }

    fn record(&mut self, controller: usize, time: Nanos, access: Access) {
        self.trace.push(Traced {
            time,
            controller,
            access,
        });
        if let Some(mut film) = self.film.take() {
            film.extend(access.is_write().then(|| self.view()));
            self.film = Some(film);
        }
    }

    /// The controller that is being read.
    fn driving(&self) -> Option<usize> {
        (0..self.interfaces.len()).find(|&index| self.pins.rw && self.pins.enable[index])
    }

    /// The level that the module gives DB`line` when the host reads it; `None` if it floats.
    pub fn data_line(&mut self, time: Nanos, line: u8) -> Option<bool> {
        // What the host sees has left the module earlier.
        let time = time.saturating_sub(self.edges.answer());
        self.advance(time);
        let mut levels = 0xff;
        if let Some(index) = self.driving() {
            let live = self.live_busy_flag && !self.pins.rs;
            let (interface, mut moment) = self.interface(index, time);
            interface.check_read(&mut moment);
            let before = interface.output();
            if live {
                interface.begin_read(time, false);
            }
            levels = interface.output() | !interface.output_lines();
            if interface.output() != before {
                self.add_to_waveform(time);
            }
        }
        let bad = &self.bad;
        let levels = (levels | bad.stuck_high | bad.read_high) & !bad.stuck_low;
        let connected = !self.interfaces.is_empty() && bad.open >> line & 1 == 0;
        connected.then_some(levels >> line & 1 != 0)
    }

    /// Ends the instruction under way by `time`, as a controller does that is faster than its spec.
    pub fn end_instruction(&mut self, controller: usize, time: Nanos) {
        if let Some(interface) = self.interfaces.get_mut(controller) {
            interface.end_instruction(time);
        }
    }

    /// Something goes wrong at `time`.
    pub fn inject(&mut self, time: Nanos, fault: Fault) {
        self.advance(time);
        match (fault, self.interfaces.first_mut()) {
            (Fault::LostPulse { .. } | Fault::FlippedBit { .. }, _) => self.lurking = Some(fault),
            (Fault::BrownOut, _) => self.interfaces.clear(),
            (Fault::Unplug | Fault::Replug, _) => self.plugged = fault == Fault::Replug,
            (Fault::StuckLine { line, high: true }, _) => self.bad.stuck_high |= 1 << line,
            (Fault::StuckLine { line, .. }, _) => self.bad.stuck_low |= 1 << line,
            (Fault::OpenLine { line }, _) => self.bad.open |= 1 << line,
            (Fault::StuckBusyFlag, _) => self.bad.read_high = 0x80,
            (Fault::MendLines, _) => self.bad = BadLines::default(),
            (_, None) => (),
            (Fault::ExtraPulse, Some(_)) => self.pulse(0, time, self.pins),
            (Fault::StrayInstruction(byte), Some(first)) => {
                first.perform(time, &self.spec, Access::Instruction(byte))
            }
            (Fault::Ddram { address, code }, Some(first)) => {
                first.controller.ddram[usize::from(address)] = code
            }
            (Fault::Cgram { address, dots }, Some(first)) => {
                first.controller.cgram[usize::from(address)] = dots
            }
            (
                Fault::LeftIn {
                    eight_bit,
                    first_nibble,
                },
                Some(first),
            ) => first.leave_in(eight_bit, first_nibble),
        }
        self.follow_power(time);
    }

    /// Whether an injected fault still waits for its pulse.
    pub fn fault_lurks(&self) -> bool {
        self.lurking.is_some()
    }

    /// What can be seen now.
    pub fn view(&self) -> View {
        let seen = |interface: &Interface| {
            let mut controller = interface.controller.clone();
            let table = interface.st7032;
            controller.display &= table.is_none_or(|t| t.drives_the_glass(self.spec.supply));
            controller.display &= interface.ws0010.is_none_or(|chip| chip.shows_text());
            controller
        };
        View {
            glass: self.spec.glass,
            mask: self.spec.mask,
            controllers: self.interfaces.iter().map(seen).collect(),
        }
    }

    /// The duty cycle on the backlight, from 0 to 1.
    pub fn backlight_duty(&self, now: Nanos) -> f64 {
        self.backlight.duty(now)
    }

    /// The duty cycle on V0's circuit, or a DAC's share of its range, from 0 to 1.
    pub fn contrast_duty(&self, now: Nanos) -> f64 {
        self.v0.unwrap_or(self.contrast.duty(now))
    }
}
