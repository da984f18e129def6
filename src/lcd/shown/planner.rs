// SPDX-License-Identifier: GPL-2.0

//! Finds the quickest instructions that take a controller from what it holds to an [`Image`].

use crate::lcd::{
    bus::Costs,
    image::Image,
    instruction::{
        slot_of, Control, Function, Instruction, CGRAM_ROWS, DDRAM_CELLS, GLYPH_ROWS, SLOTS, SPACE,
    },
    Nanos,
};
use core::convert::Infallible;

/// Where the controller's address counter points: at a cell of DDRAM, counted line by line, or at a
/// byte of CGRAM.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Counter {
    Unknown,
    Ddram(usize),
    Cgram(usize),
}

/// What a controller is known to hold. A `None` is unknown, and the next update writes it.
#[derive(Clone)]
pub struct Shown {
    /// The character code in each cell of DDRAM, line by line, or `None` where it is unknown.
    pub(super) ddram: [Option<u8>; DDRAM_CELLS],
    pub(super) cgram: [Option<u8>; CGRAM_ROWS],
    /// The number of lines and the font that were last set. The number of lines decides the address
    /// of each cell in `ddram`.
    function: Function,
    /// Whether the controller is known to have `function`, and the entry mode.
    modes_are_set: bool,
    control: Option<Control>,
    /// Whether a WS0010's voltage converter is on. It is unknown on other controllers.
    pub(super) converter_on: Option<bool>,
    shift: Option<usize>,
    counter: Counter,
    /// Whether the display may be showing garbage, so that blanking it with a Clear does no harm.
    shows_garbage: bool,
}

impl Shown {
    /// The state of a controller that has the right bus width and nibble phase, but may hold anything.
    pub const UNKNOWN: Self = Self {
        ddram: [None; DDRAM_CELLS],
        cgram: [None; CGRAM_ROWS],
        function: Image::BLANK.function,
        modes_are_set: false,
        control: None,
        converter_on: None,
        shift: None,
        counter: Counter::Unknown,
        shows_garbage: true,
    };

    /// Forgets the controller's modes and its display shift, which cannot be read back, so that the
    /// next update sends them.
    pub(super) fn forget_modes(&mut self) {
        self.modes_are_set = false;
        self.control = None;
        self.converter_on = None;
        self.shift = None;
    }

    /// Forgets where the address counter points, after something other than an update has moved it.
    pub(super) fn forget_counter(&mut self) {
        self.counter = Counter::Unknown;
    }

    /// Returns for each of the eight custom glyphs in CGRAM whether some cell is known to show it.
    fn slots_in_view(&self) -> [bool; SLOTS] {
        let mut in_view = [false; SLOTS];
        for &code in self.ddram.iter().flatten() {
            if let Some(seen) = slot_of(code).and_then(|slot| in_view.get_mut(slot)) {
                *seen = true;
            }
        }
        in_view
    }

    /// Switches the cursor off, so that it is not seen to move. The next update switches it on again.
    pub(super) fn hide_cursor<E>(
        &mut self,
        send: impl FnOnce(Instruction) -> Result<(), E>,
    ) -> Result<(), E> {
        let Some(control) = self.control.as_mut().filter(|c| c.cursor || c.blink) else {
            return Ok(());
        };
        (control.cursor, control.blink) = (false, false);
        send(Instruction::Control(*control))
    }

    /// Calls `send` with each instruction that it takes to bring the controller to `wanted`.
    ///
    /// After an error nothing is known, and `self` must be replaced by [`Self::UNKNOWN`].
    pub fn update<E>(
        &mut self,
        wanted: &Image,
        costs: &Costs,
        send: impl FnMut(Instruction) -> Result<(), E>,
    ) -> Result<(), E> {
        if self.function.two_lines != wanted.function.two_lines {
            // The datasheets do not say where the text goes when the number of lines changes.
            self.ddram = [None; DDRAM_CELLS];
            self.shift = None;
            self.shows_garbage = true;
            self.forget_counter();
        }

        // Clear blanks the display for milliseconds, which would flicker between two screens of text.
        let may_clear = self.shows_garbage
            || self.control.is_some_and(|control| !control.display)
            || (0..DDRAM_CELLS).all(|index| wanted.cell(index) == SPACE);
        let clear = may_clear && self.cost(wanted, costs, true) < self.cost(wanted, costs, false);

        Plan::new(self, wanted, costs, send).run(clear)
    }

    /// Returns how long an update to `wanted` would take, with or without a `clear` at its start.
    fn cost(&self, wanted: &Image, costs: &Costs, clear: bool) -> Nanos {
        let mut total = 0;
        let count = |instruction| {
            total += costs.of(instruction);
            Ok::<(), Infallible>(())
        };
        let Ok(()) = Plan::new(&mut self.clone(), wanted, costs, count).run(clear);
        total
    }
}

/// One update of a controller. It sends what differs from `wanted`, and records that in `shown`.
struct Plan<'a, F> {
    shown: &'a mut Shown,
    wanted: &'a Image,
    costs: &'a Costs,
    send: F,
}

impl<'a, E, F: FnMut(Instruction) -> Result<(), E>> Plan<'a, F> {
    fn new(shown: &'a mut Shown, wanted: &'a Image, costs: &'a Costs, send: F) -> Self {
        Self {
            shown,
            wanted,
            costs,
            send,
        }
    }

    fn run(mut self, clear: bool) -> Result<(), E> {
        self.set_up()?;
        // The display is switched off first and on last, so that the changes are not seen.
        if !self.wanted.control.display {
            self.control()?;
        }
        if clear {
            self.clear()?;
        }
        self.shift()?;
        // A slot gets its new glyph while no cell shows it: after the cells with its old glyph have
        // been rewritten, and before any other cell gets its code.
        let waiting = self.glyphs(self.shown.slots_in_view())?;
        self.text(waiting)?;
        if waiting != [false; SLOTS] {
            self.glyphs([false; SLOTS])?;
            self.text([false; SLOTS])?;
        }
        self.cursor()?;
        self.shown.shows_garbage = false;
        self.control()
    }

    /// Sends Function Set and Entry Mode, unless the controller is known to have them.
    fn set_up(&mut self) -> Result<(), E> {
        if !self.shown.modes_are_set || self.shown.function != self.wanted.function {
            (self.send)(Instruction::Function(self.wanted.function))?;
            self.shown.function = self.wanted.function;
        }
        if !core::mem::replace(&mut self.shown.modes_are_set, true) {
            (self.send)(Instruction::EntryMode)?;
        }
        Ok(())
    }

    fn control(&mut self) -> Result<(), E> {
        if self.shown.control.replace(self.wanted.control) != Some(self.wanted.control) {
            (self.send)(Instruction::Control(self.wanted.control))?;
        }
        Ok(())
    }

    fn clear(&mut self) -> Result<(), E> {
        (self.send)(Instruction::Clear)?;
        self.shown.ddram = [Some(SPACE); DDRAM_CELLS];
        self.shown.shift = Some(0);
        // On some clones a Clear leaves the address counter alone. Setting it also makes the update
        // last until the Clear has been executed.
        let first = self.first_non_space().unwrap_or(0);
        self.seek(first)
    }

    /// Shifts the display to the wanted position. A Home is sent first if that is quicker, or if
    /// the current shift is unknown.
    fn shift(&mut self) -> Result<(), E> {
        let length = self.wanted.function.line_length();
        let target = self.wanted.shift % length;
        let route = |from: usize| match (target + length - from) % length {
            left if 2 * left <= length => (Instruction::ShiftLeft, left),
            left => (Instruction::ShiftRight, length - left),
        };
        let cost = |from| route(from).1 as Nanos * self.costs.short;

        let from = match self.shown.shift.replace(target) {
            Some(from) if cost(from) <= self.costs.long + cost(0) => from,
            _ => {
                (self.send)(Instruction::Home)?;
                self.shown.forget_counter();
                0
            }
        };
        let (step, count) = route(from);
        (0..count).try_for_each(|_| (self.send)(step))
    }

    fn first_non_space(&self) -> Option<usize> {
        (0..DDRAM_CELLS).find(|&index| self.wanted.cell(index) != SPACE)
    }

    /// Writes the cells that differ from the wanted text, except those that show a CGRAM slot which
    /// is still `waiting` for its new glyph.
    fn text(&mut self, waiting: [bool; SLOTS]) -> Result<(), E> {
        let waits = |index| {
            let slot = slot_of(self.wanted.cell(index));
            slot.is_some_and(|slot| waiting.get(slot) == Some(&true))
        };
        // If all the old text comes before all the new, the new is written first. Otherwise the
        // display would be empty for a moment.
        let last_old = self.shown.ddram.iter().rposition(|&c| c != Some(SPACE));
        let start = match self.first_non_space() {
            Some(first_new) if last_old < Some(first_new) => first_new,
            _ => 0,
        };

        for index in (0..DDRAM_CELLS).map(|n| (start + n) % DDRAM_CELLS) {
            if self.shown.ddram.get(index) == Some(&Some(self.wanted.cell(index))) || waits(index) {
                continue;
            }
            let from = match self.shown.counter {
                Counter::Ddram(at)
                    if self.may_write_through(at, index) && !(at..index).any(waits) =>
                {
                    at
                }
                _ => self.seek(index).map(|()| index)?,
            };
            for (index, cell) in self
                .shown
                .ddram
                .iter_mut()
                .enumerate()
                .take(index + 1)
                .skip(from)
            {
                (self.send)(Instruction::Data(*cell.insert(self.wanted.cell(index))))?;
            }
            self.shown.counter = match self.wanted.function.starts_a_line(index + 1) {
                true => Counter::Unknown,
                false => Counter::Ddram(index + 1),
            };
        }
        Ok(())
    }

    /// Returns whether to get from the cell `at` to the cell `index` by writing those in between
    /// again, instead of setting an address.
    fn may_write_through(&self, at: usize, index: usize) -> bool {
        let length = self.wanted.function.line_length();
        at <= index && at / length == index / length && self.costs.rewriting_is_cheap(index - at)
    }

    /// Points the address counter at the `index`th cell.
    fn seek(&mut self, index: usize) -> Result<(), E> {
        self.shown.counter = Counter::Ddram(index);
        (self.send)(Instruction::DdramAddress(
            self.wanted.function.address(index),
        ))
    }

    /// Writes the rows of dots that differ from the wanted glyphs, except in the CGRAM slots that
    /// are `in_view` in some cell. Returns which of those slots still need a change.
    fn glyphs(&mut self, in_view: [bool; SLOTS]) -> Result<[bool; SLOTS], E> {
        let mut waiting = [false; SLOTS];
        let rows = self.shown.cgram.iter_mut().zip(self.wanted.cgram);
        for (index, (shown, wanted)) in rows.enumerate() {
            let dots = match wanted {
                Some(dots) if *shown != wanted => dots,
                _ => continue,
            };
            if let Some((waits, true)) = waiting.iter_mut().zip(in_view).nth(index / GLYPH_ROWS) {
                *waits = true;
                continue;
            }
            if self.shown.counter != Counter::Cgram(index) {
                (self.send)(Instruction::CgramAddress(index as u8))?;
            }
            (self.send)(Instruction::Data(dots))?;
            *shown = wanted;
            self.shown.counter = Counter::Cgram(index + 1);
        }
        Ok(waiting)
    }

    /// Moves a visible cursor to its place. A hidden one stays wherever the last write took it.
    fn cursor(&mut self) -> Result<(), E> {
        match self.wanted.cursor_index() {
            Some(index) if self.shown.counter != Counter::Ddram(index) => self.seek(index),
            _ => Ok(()),
        }
    }
}
