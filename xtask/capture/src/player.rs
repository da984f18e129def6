//! Feeds a capture's events to the panel model, in memory that does not grow with the capture.

use crate::{
    answers::Comparison,
    bus::{Bus, Event},
    controller::{is_mode_and_power, ControllerKind},
    file::Resolution,
    judge::Judge,
    known_state::{KnownState, DISPLAY_CONTROL},
    lead_in::{self, LEAD_IN},
    reads::{Answer, Reads, Source},
    start::Start,
};
use panel::{Access, Misuse, Nanos, Panel, Pins};

/// Counts and flags that are gathered during a replay, for the notes and for drawing the panel.
#[derive(Default)]
pub(crate) struct Observations {
    /// How many pulses on E lasted only one sample of the capture, a sign that it may miss others.
    pub(crate) single_sample_pulses: u64,
    /// How many data bytes the controller received in eight-bit mode.
    pub(crate) eight_bit_writes: u64,
    /// How many instructions were the one that sets the mode and the power of a WS0010.
    pub(crate) ws0010_instructions: u64,
    /// How often the display did not acknowledge its address or a byte.
    pub(crate) unacknowledged: u64,
    /// How many bytes on the I2C bus were cut short by a START or STOP.
    pub(crate) incomplete_bytes: u64,
    pub(crate) backlight_was_on: bool,
    pub(crate) contrast_has_changed: bool,
}

/// The panel model during a replay, with everything that evaluates what the model does.
pub(crate) struct Player {
    pub(crate) panel: Panel,
    pub(crate) judge: Judge,
    pub(crate) comparison: Comparison,
    pub(crate) observations: Observations,
    controller: ControllerKind,
    start: Start,
    sample_period: Nanos,
    /// A mask of the data lines that the capture has.
    data_lines: u8,
    /// The latest levels in the capture, or `None` before its first sample.
    pins: Option<Pins>,
    /// Whether E is still held low for the emulated display, whatever the capture says. If the
    /// capture starts in the middle of a byte, its first pulse is left out, because the other half
    /// of that byte is unknown.
    skips_pulse: bool,
    /// Whether the capture has shown all bits of an instruction that switches the display on or
    /// off. Until then, that it is on rests on what is assumed about the start, or about D0 to D3.
    sees_display_control: bool,
    /// The real controller's latest answers, for each enable line.
    reads: [Reads; 2],
    /// The part of the real controller's state that is known, for each enable line.
    known: [KnownState; 2],
}

impl Player {
    /// Prepares to play `bus`, from a capture of this `resolution`, into `panel`.
    pub(crate) fn new(mut panel: Panel, bus: &Bus, start: Start, resolution: Resolution) -> Self {
        let (speed, uncertainty) = (panel.spec.speed, resolution.uncertainty());
        let mut judge = Judge::new(uncertainty, bus.has_backpack());
        judge.excuses_first_pulse = panel.excuses_power_on_pulse && start == Start::Uninitialised;
        if bus.controller.serial_chip().is_some() {
            lead_in::play(&mut panel, bus.controller, start, Pins::IDLE);
        }
        let source = match bus.has_backpack() {
            true => Source::Backpack,
            false => Source::Recorded {
                lines: bus.data_lines(),
                settled_after: panel.limits().read_delay + uncertainty,
            },
        };
        Self {
            panel,
            judge,
            comparison: Comparison::new(speed, uncertainty),
            observations: Observations::default(),
            controller: bus.controller,
            start,
            sample_period: resolution.period,
            data_lines: bus.data_lines(),
            pins: None,
            skips_pulse: start == Start::FourBit { in_mid_byte: true },
            sees_display_control: false,
            reads: [Reads::new(source), Reads::new(source)],
            known: Default::default(),
        }
    }

    /// Plays one `event` into the model.
    ///
    /// Afterwards the panel's `trace` and `lost` lists hold only what this event has added. Their
    /// times are the capture's, and reads show the real chip's answers.
    pub(crate) fn play(&mut self, time: Nanos, event: Event) {
        self.panel.trace.clear();
        self.panel.lost.clear();
        self.panel.waveform.clear();
        match (event, self.pins) {
            (Event::Pins(first), None) => {
                self.observe(first);
                let first = self.without_skipped_pulse(first);
                lead_in::play(&mut self.panel, self.controller, self.start, first);
            }
            (Event::Pins(new), Some(_)) => {
                self.observe(new);
                let new = self.without_skipped_pulse(new);
                self.change_pins(time, new);
            }
            (Event::Read(levels), Some(pins)) if pins.rw => {
                // A line that the backpack holds low reads low whatever the controller answers.
                let lines = self.data_lines & !pins.driven;
                for line in (0..2).filter(|&line| pins.enable[line]) {
                    self.reads[line].record_answer(time, levels, lines);
                }
            }
            (Event::Read(_), _) => (),
            (Event::MessageBegins, _) => self.panel.begin_message(),
            (Event::Byte(byte), _) => {
                self.end_instructions_in_doubt(time);
                self.panel.receive(LEAD_IN + time, byte);
                self.take_findings(time, &Pins::IDLE, &Pins::IDLE);
            }
            (Event::Unacknowledged, _) => self.observations.unacknowledged += 1,
            (Event::IncompleteByte, _) => self.observations.incomplete_bytes += 1,
        }
    }

    /// Notes whether the backlight and the contrast are active in the newly `recorded` levels.
    fn observe(&mut self, recorded: Pins) {
        let old = self.pins.unwrap_or(recorded);
        self.observations.backlight_was_on |= recorded.backlight;
        self.observations.contrast_has_changed |= recorded.contrast != old.contrast;
    }

    /// Stores the newly `recorded` levels, and returns those for the model: the same, but with E
    /// held low until the end of a first pulse that has to be left out.
    fn without_skipped_pulse(&mut self, recorded: Pins) -> Pins {
        let old = self.pins.replace(recorded).unwrap_or(recorded);
        if !self.skips_pulse {
            return recorded;
        }
        self.skips_pulse = (0..2).all(|line| recorded.enable[line] || !old.enable[line]);
        Pins {
            enable: [false; 2],
            ..recorded
        }
    }

    /// Ends each instruction that may be over at `time`, for all that the capture can tell. The
    /// model then ignores only accesses that have certainly come too soon.
    fn end_instructions_in_doubt(&mut self, time: Nanos) {
        let now = LEAD_IN + time;
        for line in 0..2 {
            let remaining = self.panel.ready_at(line).map(|it| it.saturating_sub(now));
            if remaining.is_some_and(|it| it <= self.judge.uncertainty) {
                self.panel.end_instruction(line, now);
            }
        }
    }

    /// Sets the emulated display's pins to the `new` levels, and evaluates the violations and
    /// accesses that they cause.
    fn change_pins(&mut self, time: Nanos, new: Pins) {
        let old = self.panel.pins();
        let has_fallen = self.follow_enable_lines(time, &old, &new);
        if !new.power {
            self.known = Default::default();
        }

        self.end_instructions_in_doubt(time);
        self.panel.set_pins(LEAD_IN + time, new);
        self.take_findings(time, &old, &new);
        self.judge.excuses_first_pulse &= !has_fallen;
        for index in 0..self.panel.trace.len() {
            let traced = self.panel.trace[index];
            let access = self.evaluate_access(time, traced.controller, traced.access);
            self.panel.trace[index].access = access;
        }
    }

    /// Hands the rules that were broken at `time`, as the pins went from `old` to `new`, to the
    /// judge. Gives all that the model has recorded the capture's time.
    fn take_findings(&mut self, time: Nanos, old: &Pins, new: &Pins) {
        for mut violation in self.panel.violations.drain(..) {
            violation.time = time;
            self.judge.classify(violation, old, new);
        }
        let is_proven =
            |it: &Misuse| *it != Misuse::FunctionSetWhileOn || self.sees_display_control;
        let misuses = self.panel.misuses.drain(..).filter(is_proven);
        self.judge.broken.add_misuses(misuses);
        self.panel.lost.iter_mut().for_each(|lost| lost.time = time);
        self.panel.trace.iter_mut().for_each(|it| it.time = time);
    }

    /// Passes a change of the pins to the [`Reads`] of each enable line, and counts pulses that
    /// last one sample. Returns whether an enable line has fallen.
    fn follow_enable_lines(&mut self, time: Nanos, old: &Pins, new: &Pins) -> bool {
        let mut has_fallen = false;
        for (line, reads) in self.reads.iter_mut().enumerate() {
            match (old.enable[line], new.enable[line]) {
                (false, true) => reads.enable_rises(time, old),
                (true, false) => {
                    let is_short = reads.enable_falls(time, old) <= self.sample_period;
                    self.observations.single_sample_pulses += u64::from(is_short);
                    has_fallen = true;
                }
                (true, true) => reads.enable_stays_high(time, old, new),
                (false, false) => (),
            }
        }
        has_fallen
    }

    /// Compares an `access` that the model has completed on the enable `line` with the real chip's
    /// answer, and updates what is known of that chip. Returns the access for the trace: in a read,
    /// the bits that were recorded replace the model's.
    fn evaluate_access(&mut self, time: Nanos, line: usize, access: Access) -> Access {
        let view = self.panel.view();
        // The model has no controller if the power went off in the same sample in which E fell.
        let Some(controller) = view.controllers.get(line) else {
            return access;
        };
        let known = &mut self.known[line];
        let answer = self.reads[line].byte(controller.eight_bit);
        let Answer { levels, lines, .. } = answer;
        let recorded = |modelled: u8| levels & lines | modelled & !lines;
        let seen = match access {
            Access::ReadStatus(modelled) => {
                if self.comparison.status(time, answer, known) {
                    self.panel.end_instruction(line, LEAD_IN + time);
                }
                Access::ReadStatus(recorded(modelled))
            }
            Access::ReadData(modelled) => {
                self.comparison.data(time, answer, modelled, known);
                Access::ReadData(recorded(modelled))
            }
            Access::WriteData(_) => {
                self.observations.eight_bit_writes += u64::from(controller.eight_bit);
                access
            }
            Access::Instruction(byte) => {
                self.observations.ws0010_instructions += u64::from(is_mode_and_power(byte));
                let is_whole = !controller.eight_bit || self.data_lines == 0xff;
                self.sees_display_control |= is_whole && DISPLAY_CONTROL.contains(&byte);
                access
            }
        };
        known.follow(time, access, controller);
        seen
    }
}
