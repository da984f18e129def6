//! Emulates one controller's bus interface: it takes nibbles and bytes at the edges of E, answers
//! reads, keeps the busy flag, and checks the datasheets' timing rules.

use crate::{
    serial::FOLLOWER_SETTLING, Access, Controller, Font, Limits, Mask, Misuse, Nanos, Pins, Rule,
    SerialChip, Spec, St7032, Variant, Violation, Ws0010, MS, US,
};

/// How long the power-on reset takes. The busy flag is set during that time.
const RESET_TIME: Nanos = 10 * MS;

/// How long an ST7032's power-on reset takes.
const ST7032_RESET_TIME: Nanos = 40 * MS;

/// How long a status read still returns the old address counter after the busy flag has cleared.
const ADDRESS_LAG: Nanos = 8 * US;

/// The busy flag's bit in the byte that a status read returns.
pub(crate) const BUSY_FLAG: u8 = 0x80;

/// What one signal, such as E, does from one state of the display's pins to the next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Transition {
    StaysLow,
    Rises,
    StaysHigh,
    Falls,
}

impl Transition {
    pub(crate) fn between(was_high: bool, is_high: bool) -> Self {
        match (was_high, is_high) {
            (false, false) => Self::StaysLow,
            (false, true) => Self::Rises,
            (true, true) => Self::StaysHigh,
            (true, false) => Self::Falls,
        }
    }
}

/// The context of one event on the bus: its time, the type of display, and the lists to which any
/// broken rules are added.
pub(crate) struct Moment<'a> {
    pub(crate) time: Nanos,
    pub(crate) spec: &'a Spec,
    pub(crate) limits: Limits,
    pub(crate) violations: &'a mut Vec<Violation>,
    pub(crate) misuses: &'a mut Vec<Misuse>,
}

impl Moment<'_> {
    /// Checks that at least `allowed` has passed since the event at the time `since`, and records a
    /// violation of `rule` if not. Returns whether the rule was kept, as it is if `since` is
    /// `None`.
    fn require(&mut self, rule: Rule, since: Option<Nanos>, allowed: Nanos) -> bool {
        let measured = since.map_or(allowed, |since| self.time.saturating_sub(since));
        if measured < allowed {
            self.violate(rule, measured, allowed);
        }
        measured >= allowed
    }

    fn violate(&mut self, rule: Rule, measured: u64, allowed: u64) {
        self.violations.push(Violation {
            rule,
            time: self.time,
            measured,
            allowed,
        });
    }
}

/// One controller while it has power: its registers and memories, and the state of its bus.
pub(crate) struct Interface {
    pub(crate) controller: Controller,
    pub(crate) st7032: Option<St7032>,
    pub(crate) ws0010: Option<Ws0010>,
    /// The type of controller if it has I2C built in, and `None` if it has a parallel bus.
    chip: Option<SerialChip>,
    variant: Variant,
    /// How many instructions other than Function Set have come since power-on or a change of the bus
    /// width. A WS0010's five zeros set it to -1, since the instruction that they begin is not counted.
    others_since_start: i8,
    powered_at: Nanos,
    /// The time at which the last instruction, access to data or reset began.
    busy_since: Nanos,
    /// How long the last instruction, access to data or reset keeps the controller busy.
    busy_for: Nanos,
    /// The value that the address counter had before the last instruction or access to data.
    old_address: u8,
    /// In four-bit mode, the first half of a byte whose second half has yet to come, in bits 7 to
    /// 4.
    first_nibble: Option<u8>,
    /// The byte that the controller returns in the current read.
    output: u8,
    /// The time of the last rising edge of E.
    rose: Option<Nanos>,
    /// The time of the last falling edge of E.
    fell: Option<Nanos>,
    /// The time of the last falling edge of E in a write.
    latched: Option<Nanos>,
    /// The time at which RS or RW last changed.
    address_changed: Option<Nanos>,
    /// The time at which a data line last changed.
    data_changed: Option<Nanos>,
}

impl Interface {
    /// Returns a controller that gets power at `time`, and is busy with its reset.
    pub(crate) fn power_on(time: Nanos, chip: Option<SerialChip>, variant: Variant) -> Self {
        Self {
            controller: Controller::after_reset(variant),
            st7032: (chip == Some(SerialChip::St7032)).then_some(St7032::AFTER_RESET),
            ws0010: (variant == Variant::Ws0010).then(Ws0010::default),
            chip,
            variant,
            others_since_start: 0,
            powered_at: time,
            busy_since: time,
            busy_for: match chip {
                Some(SerialChip::St7032) => ST7032_RESET_TIME,
                Some(SerialChip::Aip31068) | None => RESET_TIME,
            },
            old_address: 0,
            first_nibble: None,
            output: 0,
            rose: None,
            fell: None,
            latched: None,
            address_changed: None,
            data_changed: None,
        }
    }

    /// Checks a change of the pins from `old` to `new` against the datasheets' timing limits, and
    /// for data lines that both sides drive. `enable` is what this controller's E does in that
    /// change.
    pub(crate) fn check(&mut self, at: &mut Moment, old: &Pins, new: &Pins, enable: Transition) {
        let (limits, now) = (at.limits, Some(at.time));

        if enable == Transition::Falls {
            at.require(Rule::EnableWidth, self.rose, limits.enable_width);
            self.fell = now;
            if !old.rw {
                at.require(Rule::PowerOnWait, Some(self.powered_at), limits.power_on);
                at.require(Rule::DataSetup, self.data_changed, limits.data_setup);
                self.latched = now;
            }
        }
        if (old.rs, old.rw) != (new.rs, new.rw) {
            let fell = if enable == Transition::StaysHigh {
                now
            } else {
                self.fell
            };
            at.require(Rule::AddressHold, fell, limits.address_hold);
            self.address_changed = now;
        }
        if old.data != new.data {
            at.require(Rule::DataHold, self.latched, limits.data_hold);
            self.data_changed = now;
        }
        if enable == Transition::Rises {
            at.require(
                Rule::AddressSetup,
                self.address_changed,
                limits.address_setup,
            );
            at.require(Rule::EnableCycle, self.rose, limits.enable_cycle);
            self.rose = now;
        }

        let contested = new.driven & self.output_lines();
        let enabled = matches!(enable, Transition::Rises | Transition::StaysHigh);
        if enabled && new.rw && contested != 0 {
            at.violate(Rule::Contention, contested.count_ones().into(), 0);
        }
    }

    /// Returns a mask of the data lines that the controller drives during a read.
    pub(crate) fn output_lines(&self) -> u8 {
        if self.controller.eight_bit {
            0xff
        } else {
            0xf0
        }
    }

    /// Chooses the byte to return in a read that begins at `time`: the data register if
    /// `data_register` is set, and else the busy flag and address. The read of a second nibble
    /// keeps the byte that was chosen for the first.
    pub(crate) fn begin_read(&mut self, time: Nanos, data_register: bool) {
        if self.first_nibble.is_some() {
            return;
        }
        let ready = self.ready_at();
        let mut busy = time < ready;
        if let (Some(ws0010), false) = (&mut self.ws0010, data_register) {
            busy = ws0010.read_busy_flag(busy);
        }
        self.output = match data_register {
            true => self.controller.data_register(),
            false if busy => BUSY_FLAG | self.old_address,
            false if time < ready + ADDRESS_LAG => self.old_address,
            false => self.controller.address,
        };
    }

    /// Checks that E has been high for long enough when the host samples a data line.
    pub(crate) fn check_read(&self, at: &mut Moment) {
        at.require(Rule::ReadDelay, self.rose, at.limits.read_delay);
    }

    /// Returns the levels that the controller puts on its [`Self::output_lines`] during a read.
    pub(crate) fn output(&self) -> u8 {
        match self.first_nibble {
            Some(_) => self.output << 4,
            None => self.output,
        }
    }

    /// Handles a falling edge of E, with these levels on RS, RW and the data lines. Returns the
    /// access that it completes, or `None` for a first nibble and for a pulse that is lost.
    ///
    /// Reads and writes share one count of nibbles. While the controller is busy, a pulse is lost
    /// and does not count, unless it reads the status.
    pub(crate) fn latch(
        &mut self,
        at: &mut Moment,
        rs: bool,
        rw: bool,
        data: u8,
    ) -> Option<Access> {
        let status = rw && !rs;
        if !status && !at.require(Rule::Busy, Some(self.busy_since), self.busy_for) {
            return None;
        }
        let ws0010 = self.ws0010.as_mut();
        let synchronised = ws0010.is_some_and(|chip| chip.count_pulse(!rs && !rw, data));
        if synchronised {
            // This nibble is the high half of a byte, whatever came before.
            self.others_since_start = -1;
            self.first_nibble = None;
        }
        let byte = match self.first_nibble.take() {
            _ if self.controller.eight_bit => data,
            Some(high) => high | data >> 4,
            None => {
                self.first_nibble = Some(data & 0xf0);
                return None;
            }
        };

        let access = match (rw, rs) {
            (false, false) => Access::Instruction(byte),
            (false, true) => Access::WriteData(byte),
            (true, false) => Access::ReadStatus(self.output),
            (true, true) => Access::ReadData(self.output),
        };
        if let Access::Instruction(byte) = access {
            at.misuses.extend(self.misuse(at.spec, byte));
        }
        self.perform(at.time, at.spec, access);
        Some(access)
    }

    /// Handles a byte of data (`rs` set) or an instruction that has come over I2C. Returns the
    /// access, or `None` if the controller does not perform one, as when it is busy.
    pub(crate) fn receive(&mut self, at: &mut Moment, rs: bool, byte: u8) -> Option<Access> {
        at.require(Rule::PowerOnWait, Some(self.powered_at), at.limits.power_on);
        let is_display_on = !rs && (0x0c..0x10).contains(&byte);
        if is_display_on && !self.controller.display {
            let follower = self.st7032.and_then(|st7032| st7032.follower);
            at.require(Rule::PowerOnWait, follower, FOLLOWER_SETTLING);
        }
        self.latch(at, rs, false, byte)
    }

    /// Carries out a complete `access` at `time`, and makes the controller busy for as long as that
    /// takes.
    pub(crate) fn perform(&mut self, time: Nanos, spec: &Spec, access: Access) {
        let (before, mut busy_for) = (self.controller.address, spec.speed.instruction);
        let st7032 = self.st7032.as_mut();
        let taken = st7032.is_some_and(|st7032| match access {
            Access::Instruction(byte) => st7032.take(time, false, byte),
            Access::WriteData(byte) => st7032.take(time, true, byte),
            _ => false,
        });
        match access {
            _ if taken => (),
            Access::ReadStatus(_) => return,
            Access::ReadData(_) => self.controller.finish_read(),
            Access::WriteData(byte) => {
                if self.ws0010.as_mut().is_none_or(Ws0010::takes_data) {
                    self.controller.write(byte);
                }
            }
            Access::Instruction(byte) => busy_for = self.execute(spec, byte),
        }
        self.old_address = before;
        self.busy_since = time;
        self.busy_for = busy_for;
        // An AiP31068 always takes whole bytes. Its datasheet's start-up leaves the DL bit of
        // Function Set open, which would select four or eight data lines.
        self.controller.eight_bit |= self.chip == Some(SerialChip::Aip31068);
        if self.controller.eight_bit {
            self.first_nibble = None;
        }
    }

    /// Executes an instruction, and returns how long it keeps the controller busy.
    fn execute(&mut self, spec: &Spec, instruction: u8) -> Nanos {
        if !self.obeys(instruction) {
            return spec.speed.instruction;
        }
        if let Some(time) = self
            .ws0010
            .as_mut()
            .and_then(|chip| chip.decode(instruction))
        {
            return time.max(spec.speed.instruction);
        }
        match self
            .controller
            .execute(instruction, spec.clear_keeps_address)
        {
            true => spec.speed.clear,
            false => spec.speed.instruction,
        }
    }

    /// Returns whether the controller executes `instruction`. Some ignore a Function Set that comes
    /// after other instructions, and a WS0010 also one that comes while its display is on.
    fn obeys(&mut self, instruction: u8) -> bool {
        if !(0x20..0x40).contains(&instruction) {
            self.others_since_start = self.others_since_start.saturating_add(1);
            return true;
        }
        if self.controller.changes_width(instruction) {
            self.others_since_start = 0;
            return true;
        }
        let is_late = self.variant.takes_function_set_only_first() && self.others_since_start > 0;
        let is_lit_oled = self.ws0010.is_some() && self.controller.display;
        !is_late && !is_lit_oled
    }

    /// Returns what the controller's datasheet has against `instruction`, if anything.
    fn misuse(&self, spec: &Spec, instruction: u8) -> Option<Misuse> {
        match (self.st7032, self.ws0010) {
            (Some(st7032), _) => st7032.misuse(instruction, spec.supply),
            (_, Some(_)) => Ws0010::misuse(&self.controller, instruction),
            _ => None,
        }
    }

    /// Returns the controller as it is seen: with its own font, and switched off if it is an ST7032
    /// or a WS0010 whose own settings keep it dark.
    pub(crate) fn appearance(&self, spec: &Spec) -> Controller {
        let mut controller = self.controller.clone();
        if let Some(st7032) = self.st7032 {
            controller.display &= st7032.shows_text(spec.supply);
            // Sitronix makes it with other ROMs to order, but the default stands for the 0D's.
            controller.own_font = (spec.mask == Mask::A00).then_some(Font::St7032);
        }
        if let Some(ws0010) = self.ws0010 {
            controller.display &= ws0010.shows_text();
            controller.own_font = Some(ws0010.font());
        }
        controller
    }

    /// Returns the time at which the current instruction ends.
    pub(crate) fn ready_at(&self) -> Nanos {
        self.busy_since + self.busy_for
    }

    /// Shortens the current instruction, if needed, so that the busy flag is clear at `time`.
    pub(crate) fn end_instruction(&mut self, time: Nanos) {
        self.busy_for = self.busy_for.min(time.saturating_sub(self.busy_since));
    }

    /// Puts the controller into a state that an interrupted host may have left: eight-bit mode, or
    /// four-bit mode with or without the `first_nibble` of a byte received.
    pub(crate) fn leave_in(&mut self, eight_bit: bool, first_nibble: Option<u8>) {
        self.controller.eight_bit = eight_bit;
        self.first_nibble = if eight_bit {
            None
        } else {
            first_nibble.map(|nibble| nibble << 4)
        };
    }
}
