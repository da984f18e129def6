// SPDX-License-Identifier: GPL-2.0

//! The steps of a repair pass, and the comparison of a controller's RAM that most of them make.

use crate::lcd::{
    bus::Reader,
    instruction::{Instruction, CGRAM_ROWS, DDRAM_CELLS},
};
use core::ops::Range;

/// How many bytes of a controller's RAM a background repair checks or rewrites in one step. The
/// repair pauses between steps, so a writer waits for one step at most.
pub(super) const BYTES_PER_STEP: usize = 16;

/// One part of a repair pass, which checks or rewrites all that a controller holds.
#[derive(Clone, Copy)]
pub(super) enum Step {
    /// Restores the controller's bus width, and which half of a byte it expects next.
    Phase,
    /// Sends the controller's modes and its display shift again.
    Modes,
    /// Repairs [`BYTES_PER_STEP`] cells of the text memory (DDRAM), from the given index on.
    Text(usize),
    /// Repairs [`BYTES_PER_STEP`] bytes of the glyph memory (CGRAM), from the given index on.
    Glyphs(usize),
}

impl Step {
    pub(super) fn next(self) -> Option<Self> {
        Some(match self {
            Self::Phase => Self::Modes,
            Self::Modes => Self::Text(0),
            Self::Text(at) if at + BYTES_PER_STEP < DDRAM_CELLS => Self::Text(at + BYTES_PER_STEP),
            Self::Text(_) => Self::Glyphs(0),
            Self::Glyphs(at) if at + BYTES_PER_STEP < CGRAM_ROWS => {
                Self::Glyphs(at + BYTES_PER_STEP)
            }
            Self::Glyphs(_) => return None,
        })
    }
}

/// The progress of a repair pass: the step that comes next, and whether the pass has read wrong
/// contents from a controller.
#[derive(Clone, Copy)]
pub(super) struct Pass {
    pub(super) controller: usize,
    pub(super) step: Step,
    pub(super) found_fault: bool,
}

impl Pass {
    pub(super) const START: Self = Self {
        controller: 0,
        step: Step::Phase,
        found_fault: false,
    };
}

/// Compares a controller's DDRAM or CGRAM with what it should hold. `bus` is `None` if the
/// controller cannot be read.
pub(super) struct Ram<'a, E> {
    pub(super) bus: Option<&'a mut dyn Reader<Error = E>>,
    pub(super) controller: usize,
}

impl<E> Ram<'_, E> {
    /// Sets the bytes of `known` in `span` to `None`, except those whose bits in `mask` read back
    /// right from the controller. Returns whether any read back wrong.
    ///
    /// `address` gives the instruction that has to be sent before the byte at an index is read.
    pub(super) fn check(
        &mut self,
        known: &mut [Option<u8>],
        span: Range<usize>,
        mask: u8,
        address: impl Fn(usize) -> Option<Instruction>,
    ) -> Result<bool, E> {
        let first = span.start;
        let known = known.get_mut(span).unwrap_or_default();
        if known.iter().all(Option::is_none) {
            return Ok(false);
        }
        let Some(bus) = &mut self.bus else {
            known.fill(None);
            return Ok(false);
        };

        let mut wrong = false;
        for (index, byte) in (first..).zip(known) {
            if let Some(address) = address(index) {
                bus.send(self.controller, address)?;
            }
            let read = bus.fetch(self.controller)?;
            wrong |= byte.take_if(|byte| (*byte ^ read) & mask != 0).is_some();
        }
        Ok(wrong)
    }
}
