// SPDX-License-Identifier: GPL-2.0

//! The times by which the driver finds the quickest sequence of instructions for an update.

use crate::lcd::{
    instruction::{Instruction, TimeClass},
    Nanos,
};

/// How long instructions take on one bus, from the start of one to the start of the next.
#[derive(Clone, Copy, Debug)]
pub struct Costs {
    /// The time of a write of data, and of any instruction but Clear and Home.
    pub short: Nanos,
    /// The time of Clear and of Home.
    pub long: Nanos,
    /// The extra time for changing RS between an instruction and a write of data.
    pub select: Nanos,
}

impl Costs {
    /// Returns the time of `instruction`, without any change of RS.
    pub(in crate::lcd) fn of(&self, instruction: Instruction) -> Nanos {
        match instruction.time_class() {
            TimeClass::Short | TimeClass::Store => self.short,
            TimeClass::Long => self.long,
        }
    }

    /// Returns whether rewriting `gap` unchanged cells takes no longer than skipping them, which
    /// takes an address instruction and two changes of RS.
    pub(in crate::lcd) fn rewriting_is_cheap(&self, gap: usize) -> bool {
        gap as Nanos * self.short <= self.short + 2 * self.select
    }
}
