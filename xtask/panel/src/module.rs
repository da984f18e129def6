//! Emulates a whole display as the host sees it at the connector: its controllers, power, backlight
//! and contrast, and the faults that a test injects.

use crate::{
    edges::InFlight,
    interface::{Interface, Moment, Transition, BUSY_FLAG},
    meter::Meter,
    serial::Expected,
    Access, Edges, Fault, Legibility, Limits, Lost, Misuse, Nanos, Rule, SerialChip, Spec, St7032,
    Traced, Variant, View, Violation, Ws0010,
};

/// The levels at a display's connector.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pins {
    pub power: bool,
    pub rs: bool,
    pub rw: bool,
    /// The E line of each controller. Only a display with two controllers uses the second.
    pub enable: [bool; 2],
    /// What the host puts on DB7 to DB0. Lines that it leaves alone are pulled high.
    pub data: u8,
    /// A mask of the data lines that the host actively drives. If the display drives one of them
    /// too, that is bus contention.
    pub driven: u8,
    pub backlight: bool,
    /// The level of the PWM signal from which the contrast voltage V0 is made.
    pub contrast: bool,
}

impl Pins {
    /// The levels at a display that has power, before the host has begun to drive any line.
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

/// The data lines that have a fault, as masks in which bit 0 is DB0.
#[derive(Default)]
struct BadLines {
    stuck_high: u8,
    stuck_low: u8,
    /// A mask of the data lines that are not connected.
    open: u8,
    /// A mask of the data lines that are always high in a read, but work in a write.
    read_high: u8,
}

/// An emulated character display. It reacts to the levels on its pins, and records what the host
/// does and which timing rules it breaks.
pub struct Panel {
    pub spec: Spec,
    /// The timing rules that the host has broken. A test that expects some removes them from here.
    pub violations: Vec<Violation>,
    /// The forbidden instructions that the host has sent. They are removed like the violations.
    pub misuses: Vec<Misuse>,
    /// Every byte that the host has written to the display or read from it, in order.
    pub trace: Vec<Traced>,
    /// Every nibble or byte that was ignored because it came while the controller was busy.
    pub lost: Vec<Lost>,
    /// The time and the new levels of every change at the connector. During a read, the data lines
    /// show the display's output.
    pub waveform: Vec<(Nanos, Pins)>,
    /// If this is set to `Some`, a snapshot of the display is appended to it after every write.
    pub film: Option<Vec<View>>,
    /// How many reads the host has begun: rising edges of E with RW high, which make the display
    /// drive the data lines, or bytes read over I2C.
    pub read_pulses: usize,
    /// The delays of the wires between the host and the display. By default there are none.
    pub edges: Edges,
    /// Whether the busy flag can clear while E stays high, which is the default. The datasheets do
    /// not say, but there are drivers for real displays that poll the flag without lowering E.
    pub live_busy_flag: bool,
    /// The output of the DAC that sets the contrast voltage V0, as a fraction of its range from 0
    /// to 1. This is `None` if there is no such DAC.
    pub v0: Option<f64>,
    /// Whether the timing limits are waived for a pulse on E that was already under way at
    /// power-on.
    ///
    /// A PCF8574 starts with E, RS and RW high, and most programs take them low all at once.
    pub excuses_power_on_pulse: bool,
    /// For each controller, whether its E has been high ever since the power came.
    in_power_on_pulse: [bool; 2],
    /// The type of controller if it has I2C built in, and `None` if it has a parallel bus.
    chip: Option<SerialChip>,
    variant: Variant,
    /// The kind of byte that a controller with I2C built in expects next.
    expected: Expected,
    in_flight: InFlight,
    /// The levels that have reached the display's end of the wires.
    pins: Pins,
    plugged: bool,
    /// The display's controllers. This is empty while the display has no power.
    interfaces: Vec<Interface>,
    /// An injected fault that will affect a later pulse on E.
    pending_fault: Option<Fault>,
    bad: BadLines,
    backlight: Meter,
    contrast: Meter,
}

impl Panel {
    /// Returns a display with a parallel bus, whose connector has the levels `pins` at time zero.
    pub fn new(spec: Spec, pins: Pins) -> Self {
        Self::with_chip(spec, pins, None)
    }

    /// Returns a display whose connector has the levels `pins` at time zero. If `chip` is given,
    /// the controller is of that type and receives its bytes over I2C.
    pub fn with_chip(spec: Spec, pins: Pins, chip: Option<SerialChip>) -> Self {
        let mut panel = Self {
            spec,
            violations: Vec::new(),
            misuses: Vec::new(),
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
            pending_fault: None,
            bad: BadLines::default(),
            backlight: Meter::default(),
            contrast: Meter::default(),
        };
        panel.backlight.set(0, pins.backlight);
        panel.follow_power(0);
        panel
    }

    /// Gives the display another kind of controller. Call this before anything else happens to it.
    pub fn set_variant(&mut self, variant: Variant) {
        self.variant = variant;
        self.interfaces.clear();
        self.follow_power(0);
    }

    /// Returns how the display's controller differs from the usual one.
    pub fn variant(&self) -> Variant {
        self.variant
    }

    /// Returns the minimum bus times, which depend on the kind of controller as well as the [`Spec`].
    pub fn limits(&self) -> Limits {
        self.spec.limits_for(self.variant, self.chip)
    }

    /// Returns the levels that have reached the display's end of the wires.
    pub fn pins(&self) -> Pins {
        self.pins
    }

    /// Returns the type of the display's controller if that has I2C built in.
    pub fn serial_chip(&self) -> Option<SerialChip> {
        self.chip
    }

    /// Sets the levels at the host's end of all wires at once. The changes reach the display after
    /// the delays in [`Self::edges`].
    pub fn set_pins(&mut self, time: Nanos, new: Pins) {
        self.advance(time);
        let arrived = self.in_flight.send(time, self.edges, &self.pins, new);
        self.arrive(time, arrived);
    }

    /// Applies the changes of level that [`Self::edges`] has delayed and that are due by `time`.
    pub fn advance(&mut self, time: Nanos) {
        while let Some((at, pins)) = self.in_flight.next(time, &self.pins) {
            self.arrive(at, pins);
        }
    }

    /// Reacts to the levels `new` reaching the display's connector at `time`.
    fn arrive(&mut self, time: Nanos, new: Pins) {
        let old = std::mem::replace(&mut self.pins, new);
        if old == new {
            return;
        }
        self.backlight.set(time, new.backlight);
        self.contrast.set(time, new.contrast);

        for index in 0..self.interfaces.len() {
            self.pass_to_controller(index, time, old, new);
        }
        self.follow_power(time);
        self.add_to_waveform(time);
    }

    /// Has the controller with this `index` check the timing of a change of the pins from `old` to
    /// `new`, and act on an edge of its E line.
    fn pass_to_controller(&mut self, index: usize, time: Nanos, old: Pins, new: Pins) {
        let enable = Transition::between(old.enable[index], new.enable[index]);
        let broken_before = self.violations.len();
        let (interface, mut moment) = self.interface(index, time);
        interface.check(&mut moment, &old, &new, enable);
        if self.excuses_power_on_pulse && self.in_power_on_pulse[index] {
            self.violations.truncate(broken_before);
        }
        self.in_power_on_pulse[index] &= new.enable[index];
        match enable {
            Transition::Rises if new.rw => {
                self.interfaces[index].begin_read(time, new.rs);
                self.read_pulses += 1;
            }
            Transition::Falls => self.pulse(index, time, old),
            _ => (),
        }
    }

    /// Appends the current levels to [`Self::waveform`], with the display's output during a read.
    fn add_to_waveform(&mut self, time: Nanos) {
        let mut seen = self.pins;
        if let Some(interface) = self.driving().map(|index| &self.interfaces[index]) {
            let lines = interface.output_lines();
            seen.data = seen.data & !lines | interface.output() & lines;
        }
        // With delayed wires a read is evaluated at an earlier time, which may lie before the last
        // entry. The waveform must stay in order.
        let last = self.waveform.last().map_or(0, |&(time, _)| time);
        self.waveform.push((time.max(last), seen));
    }

    /// Returns the controller with this `index`, and the context for an event on its bus at `time`.
    fn interface(&mut self, index: usize, time: Nanos) -> (&mut Interface, Moment<'_>) {
        let moment = Moment {
            limits: self.limits(),
            time,
            spec: &self.spec,
            violations: &mut self.violations,
            misuses: &mut self.misuses,
        };
        (&mut self.interfaces[index], moment)
    }

    /// Drops the controllers if the display has lost power, and starts new ones if it has gained
    /// it.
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

    /// Passes a falling edge of E to a controller, after applying any injected faults to it. `pins`
    /// has the levels just before the edge.
    fn pulse(&mut self, controller: usize, time: Nanos, pins: Pins) {
        let mut data = (pins.data | self.bad.open | self.bad.stuck_high) & !self.bad.stuck_low;
        match &mut self.pending_fault {
            Some(Fault::LostPulse { skip } | Fault::FlippedBit { skip, .. }) if *skip > 0 => {
                *skip -= 1
            }
            pending_fault => match pending_fault.take() {
                Some(Fault::FlippedBit { line, .. }) => data ^= 1 << line,
                Some(_) => return,
                None => (),
            },
        }

        self.offer(controller, time, Pins { data, ..pins }, |interface, at| {
            interface.latch(at, pins.rs, pins.rw, data)
        });
    }

    /// Calls `take` to hand a controller the nibble or byte on `pins`. Records the access that this
    /// completes in [`Self::trace`], or, if the controller was busy, the loss in [`Self::lost`].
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

    /// Tells a controller with I2C built in that the master has addressed it for a write.
    pub fn begin_message(&mut self) {
        self.expected = Expected::Control;
    }

    /// Hands a controller with I2C built in the next byte of the message that the master writes.
    pub fn receive(&mut self, time: Nanos, byte: u8) {
        let Some(rs) = self.expected.take(byte) else {
            return;
        };
        if self.is_powered() {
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

    /// Returns the ST7032's extra registers, or `None` for another controller or without power.
    pub fn st7032(&self) -> Option<St7032> {
        self.interfaces.first()?.st7032
    }

    /// Returns how well an ST7032's drive voltage lets its text be seen, or `None` for another
    /// controller or without power.
    pub fn legibility(&self) -> Option<Legibility> {
        Some(self.st7032()?.legibility(self.spec.supply))
    }

    /// Returns the WS0010's extra state, or `None` for another controller or without power.
    pub fn ws0010(&self) -> Option<Ws0010> {
        self.interfaces.first()?.ws0010
    }

    /// Appends `access` to [`Self::trace`], and after a write a snapshot to [`Self::film`], if set.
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

    /// Returns the index of the controller that drives the data lines because it is being read.
    fn driving(&self) -> Option<usize> {
        (0..self.interfaces.len()).find(|&index| self.pins.rw && self.pins.enable[index])
    }

    /// Returns the level that the host reads from the display on DB`line` at `time`, or `None` if
    /// the line floats.
    pub fn data_line(&mut self, time: Nanos, line: u8) -> Option<bool> {
        // The answer is delayed on its way back, so the host sees what the display sent earlier.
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

    /// Returns the time at which a controller's current instruction ends, or `None` without power.
    pub fn ready_at(&self, controller: usize) -> Option<Nanos> {
        self.interfaces.get(controller).map(Interface::ready_at)
    }

    /// Ends a controller's current instruction by `time`, to emulate a chip that is faster than its
    /// [`Spec`] says.
    pub fn end_instruction(&mut self, controller: usize, time: Nanos) {
        if let Some(interface) = self.interfaces.get_mut(controller) {
            interface.end_instruction(time);
        }
    }

    /// Makes `fault` happen to the display at `time`.
    pub fn inject(&mut self, time: Nanos, fault: Fault) {
        self.advance(time);
        match (fault, self.interfaces.first_mut()) {
            (Fault::LostPulse { .. } | Fault::FlippedBit { .. }, _) => {
                self.pending_fault = Some(fault)
            }
            (Fault::BrownOut, _) => self.interfaces.clear(),
            (Fault::Unplug | Fault::Replug, _) => self.plugged = fault == Fault::Replug,
            (Fault::StuckLine { line, high: true }, _) => self.bad.stuck_high |= 1 << line,
            (Fault::StuckLine { line, .. }, _) => self.bad.stuck_low |= 1 << line,
            (Fault::OpenLine { line }, _) => self.bad.open |= 1 << line,
            (Fault::StuckBusyFlag, _) => self.bad.read_high = BUSY_FLAG,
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

    /// Returns whether an injected [`Fault::LostPulse`] or [`Fault::FlippedBit`] has yet to happen.
    pub fn fault_lurks(&self) -> bool {
        self.pending_fault.is_some()
    }

    /// Returns a snapshot of what the display shows now. An ST7032 or WS0010 whose own settings
    /// keep it dark counts as switched off.
    pub fn view(&self) -> View {
        let seen = |interface: &Interface| interface.appearance(&self.spec);
        View {
            glass: self.spec.glass,
            mask: self.spec.mask,
            controllers: self.interfaces.iter().map(seen).collect(),
        }
    }

    /// Returns the duty cycle on the backlight's pin, from 0 to 1.
    pub fn backlight_duty(&self, now: Nanos) -> f64 {
        self.backlight.duty(now)
    }

    /// Returns the level that sets the contrast voltage V0, from 0 to 1: a DAC's output as a
    /// fraction of its range if there is a DAC, and otherwise the duty cycle of the PWM.
    pub fn contrast_duty(&self, now: Nanos) -> f64 {
        self.v0.unwrap_or(self.contrast.duty(now))
    }
}
