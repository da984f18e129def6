//! Tracks which parts of the real controller's state the capture has set. Only those can be
//! compared with the model, since what happened before the capture is unknown.

use panel::{Access, Controller, Nanos, Speed};
use std::ops::Range;

/// The code of the instruction Clear Display. The next two codes are Return Home.
pub(crate) const CLEAR_DISPLAY: u8 = 0x01;

/// The lowest code of the instruction Entry Mode Set, and so the first above Return Home.
const ENTRY_MODE_SET: u8 = 0x04;

/// The codes of the instruction Display On/Off Control.
pub(crate) const DISPLAY_CONTROL: Range<u8> = 0x08..0x10;

/// The lowest code of Set CGRAM Address. Every higher code sets an address too.
const SET_CGRAM_ADDRESS: u8 = 0x40;

/// An instruction or data access that made the controller busy.
#[derive(Clone, Copy)]
pub(crate) struct BusyAccess {
    /// The time of the instruction or data access that made the controller busy.
    pub(crate) since: Nanos,
    /// Whether the access is Clear Display or Return Home, which take far longer than the others.
    is_slow: bool,
    /// The address counter before the access, if it was known.
    pub(crate) old_address: Option<u8>,
    /// The time of the first status read after the access in which the chip reported ready.
    pub(crate) seen_ready: Option<Nanos>,
}

impl BusyAccess {
    /// Returns how long the access keeps a controller of this `speed` busy.
    pub(crate) fn duration(self, speed: Speed) -> Nanos {
        match self.is_slow {
            true => speed.clear,
            false => speed.instruction,
        }
    }
}

/// The parts of the real controller's state that the capture has set, so that the model knows them.
#[derive(Default)]
pub(crate) struct KnownState {
    /// The address counter, or `None` until an instruction in the capture has set it.
    pub(crate) address: Option<u8>,
    /// Whether `address` points into CGRAM rather than DDRAM.
    in_cgram: bool,
    /// The DDRAM cells that the capture has written or cleared: bit n stands for address n.
    ddram: u128,
    /// The CGRAM cells that the capture has written: bit n stands for address n.
    cgram: u128,
    /// The last access other than a status read, or `None` before the first.
    pub(crate) last_access: Option<BusyAccess>,
}

impl KnownState {
    /// Records what `access` makes known. `controller` is the model's state after the access.
    pub(crate) fn follow(&mut self, time: Nanos, access: Access, controller: &Controller) {
        let cell = self.address.map_or(0, |address| 1 << address);
        match access {
            Access::ReadStatus(_) => return,
            Access::WriteData(_) if self.in_cgram => self.cgram |= cell,
            Access::WriteData(_) => self.ddram |= cell,
            Access::Instruction(CLEAR_DISPLAY) => self.ddram = u128::MAX,
            Access::Instruction(_) | Access::ReadData(_) => (),
        }
        let is_slow = matches!(access, Access::Instruction(CLEAR_DISPLAY..ENTRY_MODE_SET));
        self.last_access = Some(BusyAccess {
            since: time,
            is_slow,
            old_address: self.address,
            seen_ready: None,
        });
        let sets_address = is_slow || matches!(access, Access::Instruction(SET_CGRAM_ADDRESS..));
        if self.address.is_some() || sets_address {
            (self.address, self.in_cgram) = (Some(controller.address), controller.in_cgram);
        }
    }

    /// Returns whether the contents of the RAM cell at the address counter are known.
    pub(crate) fn knows_current_cell(&self) -> bool {
        let cells = if self.in_cgram {
            self.cgram
        } else {
            self.ddram
        };
        self.address
            .is_some_and(|address| cells >> address & 1 != 0)
    }
}
