//! One controller's bus interface: edges of E, nibbles, the busy flag, and the timing rules.

use crate::{
    serial::SETTLING,
    ws0010::{self, Handling},
    Access, Controller, Nanos, Pins, Rule, SerialChip, Spec, St7032, Variant, Violation, Ws0010,
    MS, US,
};

/// The internal reset, during which the busy flag is set.
const RESET_TIME: Nanos = 10 * MS;

/// The address counter reads as before for this long after the busy flag has cleared.
const ADDRESS_LAG: Nanos = 8 * US;

/// What an interface works with during one call.
pub(crate) struct Moment<'a> {
    pub(crate) time: Nanos,
    pub(crate) spec: &'a Spec,
    pub(crate) violations: &'a mut Vec<Violation>,
}

impl Moment<'_> {
    /// Demands that `allowed` has passed `since`, if that has happened at all.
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

/// A powered controller.
pub(crate) struct Interface {
    pub(crate) controller: Controller,
    pub(crate) st7032: Option<St7032>,
    pub(crate) ws0010: Option<Ws0010>,
    chip: Option<SerialChip>,
    powered_at: Nanos,
    /// When the last instruction started, and how long it takes.
    busy: (Nanos, Nanos),
    /// The address counter before that instruction.
    old_address: u8,
    /// In four-bit mode, between two nibbles: the first, in the high bits.
    first_nibble: Option<u8>,
    /// The byte that is being read.
    output: u8,
    rose: Option<Nanos>,
    fell: Option<Nanos>,
    /// When E last fell on a write.
    latched: Option<Nanos>,
    address_changed: Option<Nanos>,
    data_changed: Option<Nanos>,
}

impl Interface {
    pub(crate) fn power_on(time: Nanos, chip: Option<SerialChip>, variant: Variant) -> Self {
        Self {
            controller: Controller::after_reset(variant),
            st7032: (chip == Some(SerialChip::St7032)).then_some(St7032::AFTER_RESET),
            ws0010: (variant == Variant::Ws0010).then(Ws0010::default),
            chip,
            powered_at: time,
            busy: (time, RESET_TIME),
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

    /// Checks a change of the pins against the AC characteristics. `enable` is E before and after.
    pub(crate) fn check(&mut self, at: &mut Moment, old: &Pins, new: &Pins, enable: (bool, bool)) {
        let (limits, now) = (at.spec.limits(), Some(at.time));

        if enable == (true, false) {
            at.require(Rule::EnableWidth, self.rose, limits.enable_width);
            self.fell = now;
            if !old.rw {
                let power_on = self.ws0010.map_or(limits.power_on, |_| ws0010::POWER_ON);
                at.require(Rule::PowerOnWait, Some(self.powered_at), power_on);
                at.require(Rule::DataSetup, self.data_changed, limits.data_setup);
                self.latched = now;
            }
        }
        if (old.rs, old.rw) != (new.rs, new.rw) {
            let fell = if enable == (true, true) {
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
        if enable == (false, true) {
            at.require(
                Rule::AddressSetup,
                self.address_changed,
                limits.address_setup,
            );
            at.require(Rule::EnableCycle, self.rose, limits.enable_cycle);
            self.rose = now;
        }

        let contested = new.driven & self.output_lines();
        if enable.1 && new.rw && contested != 0 {
            at.violate(Rule::Contention, contested.count_ones().into(), 0);
        }
    }

    /// The lines that the controller drives during a read.
    pub(crate) fn output_lines(&self) -> u8 {
        if self.controller.eight_bit {
            0xff
        } else {
            0xf0
        }
    }

    /// E has risen with RW high.
    pub(crate) fn begin_read(&mut self, time: Nanos, data_register: bool) {
        if self.first_nibble.is_some() {
            return;
        }
        let ready = self.busy.0 + self.busy.1;
        let mut busy = time < ready;
        if let (Some(ws0010), false) = (&mut self.ws0010, data_register) {
            busy = ws0010.read_busy_flag(busy);
        }
        self.output = match data_register {
            true => self.controller.data_register(),
            false if busy => 0x80 | self.old_address,
            false if time < ready + ADDRESS_LAG => self.old_address,
            false => self.controller.address,
        };
    }

    /// The host samples a data line while E is high.
    pub(crate) fn check_read(&self, at: &mut Moment) {
        at.require(Rule::ReadDelay, self.rose, at.spec.limits().read_delay);
    }

    /// The levels on [`Self::output_lines`] while E is high.
    pub(crate) fn output(&self) -> u8 {
        match self.first_nibble {
            Some(_) => self.output << 4,
            None => self.output,
        }
    }

    /// E has fallen. Returns the access that this completes.
    ///
    /// Reads and writes share the one nibble phase, and a pulse that arrives while the controller
    /// is busy does not move it.
    pub(crate) fn latch(
        &mut self,
        at: &mut Moment,
        rs: bool,
        rw: bool,
        data: u8,
    ) -> Option<Access> {
        let status = rw && !rs;
        if !status && !at.require(Rule::Busy, Some(self.busy.0), self.busy.1) {
            return None;
        }
        let ws0010 = self.ws0010.as_mut();
        let synchronised = ws0010.is_some_and(|chip| chip.count_pulse(!rs && !rw, data));
        if synchronised {
            // This nibble is the high half of a byte, whatever came before.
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
        self.perform(at.time, at.spec, access);
        Some(access)
    }

    /// A byte has come over I2C.
    pub(crate) fn receive(&mut self, at: &mut Moment, rs: bool, byte: u8) -> Option<Access> {
        let power_on = at.spec.limits().power_on;
        at.require(Rule::PowerOnWait, Some(self.powered_at), power_on);
        if !rs && (0x0c..0x10).contains(&byte) && !self.controller.display {
            let follower = self.st7032.and_then(|table| table.follower);
            at.require(Rule::PowerOnWait, follower, SETTLING);
        }
        self.latch(at, rs, false, byte)
    }

    pub(crate) fn perform(&mut self, time: Nanos, spec: &Spec, access: Access) {
        let (before, mut busy_for) = (self.controller.address, spec.speed.instruction);
        let table = self.st7032.as_mut();
        let taken = table.is_some_and(|table| match access {
            Access::Instruction(byte) => table.take(time, false, byte),
            Access::WriteData(byte) => table.take(time, true, byte),
            _ => false,
        });
        match access {
            _ if taken => (),
            Access::ReadStatus(_) => return,
            Access::ReadData(_) => self.controller.advance(),
            Access::WriteData(byte) => {
                if self.ws0010.as_mut().is_none_or(Ws0010::takes_data) {
                    self.controller.write(byte);
                }
            }
            Access::Instruction(byte) => busy_for = self.execute(spec, byte),
        }
        self.old_address = before;
        self.busy = (time, busy_for);
        // Its drivers disagree on DL, and all send whole bytes.
        self.controller.eight_bit |= self.chip == Some(SerialChip::Aip31068);
        if self.controller.eight_bit {
            self.first_nibble = None;
        }
    }

    /// Executes an instruction, and returns how long it keeps the controller busy.
    fn execute(&mut self, spec: &Spec, instruction: u8) -> Nanos {
        let handling = match &mut self.ws0010 {
            Some(ws0010) => ws0010.decode(instruction, self.controller.eight_bit),
            None => Handling::AsOnHd44780(instruction),
        };
        match handling {
            Handling::ModeAndPower(time) => time.max(spec.speed.instruction),
            Handling::AsOnHd44780(byte) => {
                match self.controller.execute(byte, spec.clear_keeps_address) {
                    true => spec.speed.clear,
                    false => spec.speed.instruction,
                }
            }
        }
    }

    /// Clears the busy flag by `time`.
    pub(crate) fn end_instruction(&mut self, time: Nanos) {
        self.busy.1 = self.busy.1.min(time.saturating_sub(self.busy.0));
    }

    /// Puts the controller where an interrupted host might have left it.
    pub(crate) fn leave_in(&mut self, eight_bit: bool, first_nibble: Option<u8>) {
        self.controller.eight_bit = eight_bit;
        self.first_nibble = first_nibble
            .filter(|_| !eight_bit)
            .map(|nibble| nibble << 4);
    }
}
