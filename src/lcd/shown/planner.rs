// SPDX-License-Identifier: GPL-2.0

//! The cheapest instructions that take a controller from what it shows to an [`Image`].

use crate::lcd::{
    bus::Costs,
    image::Image,
    instruction::{
        slot_of, Control, Function, Instruction, CGRAM_ROWS, DDRAM_CELLS, GLYPH_ROWS, SLOTS, SPACE,
    },
    Nanos,
};
use core::convert::Infallible;

/// Where the address counter points, as an index in the order that it counts.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Counter {
    Unknown,
    Ddram(usize),
    Cgram(usize),
}

/// What a controller is known to hold. `None` is unknown, and is written by the next plan.
#[derive(Clone)]
pub struct Shown {
    /// In the address counter's order.
    pub(super) ddram: [Option<u8>; DDRAM_CELLS],
    pub(super) cgram: [Option<u8>; CGRAM_ROWS],
    /// The mode that `ddram` is laid out for.
    function: Function,
    /// Function and entry mode are as last sent.
    set_up: bool,
    control: Option<Control>,
    /// Whether a WS0010's voltage converter is on. It is unknown on other controllers.
    pub(super) converter_on: Option<bool>,
    shift: Option<usize>,
    counter: Counter,
    /// Nothing on the glass is worth keeping in view, so Clear may blank it.
    scrambled: bool,
}

impl Shown {
    /// A controller that is in step with the bus, but may hold anything.
    pub const UNKNOWN: Self = Self {
        ddram: [None; DDRAM_CELLS],
        cgram: [None; CGRAM_ROWS],
        function: Image::BLANK.function,
        set_up: false,
        control: None,
        converter_on: None,
        shift: None,
        counter: Counter::Unknown,
        scrambled: true,
    };

    /// Doubts everything that cannot be read back.
    pub(super) fn forget_modes(&mut self) {
        self.set_up = false;
        self.control = None;
        self.converter_on = None;
        self.shift = None;
    }

    /// Someone else has moved the address counter.
    pub(super) fn forget_counter(&mut self) {
        self.counter = Counter::Unknown;
    }

    /// Which slots are known to be selected by a cell.
    fn slots_in_view(&self) -> [bool; SLOTS] {
        let mut in_view = [false; SLOTS];
        for &code in self.ddram.iter().flatten() {
            if let Some(seen) = slot_of(code).and_then(|slot| in_view.get_mut(slot)) {
                *seen = true;
            }
        }
        in_view
    }

    /// Keeps the cursor from being seen on its way, until the next plan puts it back.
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

    /// Passes the instructions that lead to `wanted` to `send`.
    ///
    /// After an error nothing is known, and `self` must be replaced by [`Self::UNKNOWN`].
    pub fn update<E>(
        &mut self,
        wanted: &Image,
        costs: &Costs,
        send: impl FnMut(Instruction) -> Result<(), E>,
    ) -> Result<(), E> {
        if self.function.two_lines != wanted.function.two_lines {
            // The datasheets do not say where the text goes when the lines are laid out anew.
            self.ddram = [None; DDRAM_CELLS];
            self.shift = None;
            self.scrambled = true;
            self.forget_counter();
        }

        // Clear blanks the glass for milliseconds, which must not show between two screens of text.
        let may_clear = self.scrambled
            || self.control.is_some_and(|control| !control.display)
            || (0..DDRAM_CELLS).all(|index| wanted.cell(index) == SPACE);
        let clear = may_clear && self.cost(wanted, costs, true) < self.cost(wanted, costs, false);

        Plan::new(self, wanted, costs, send).run(clear)
    }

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

/// One walk from `shown` to `wanted`.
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
        // Changes are made in the dark where there is a choice.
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
        self.shown.scrambled = false;
        self.control()
    }

    fn set_up(&mut self) -> Result<(), E> {
        if !self.shown.set_up || self.shown.function != self.wanted.function {
            (self.send)(Instruction::Function(self.wanted.function))?;
            self.shown.function = self.wanted.function;
        }
        if !core::mem::replace(&mut self.shown.set_up, true) {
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
        // Some clones keep their address. This also waits until the glass is really blank.
        let first = self.first_ink().unwrap_or(0);
        self.seek(first)
    }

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

    fn first_ink(&self) -> Option<usize> {
        (0..DDRAM_CELLS).find(|&index| self.wanted.cell(index) != SPACE)
    }

    /// Writes the cells that differ, except for those that select a `waiting` slot.
    fn text(&mut self, waiting: [bool; SLOTS]) -> Result<(), E> {
        let waits = |index| {
            let slot = slot_of(self.wanted.cell(index));
            slot.is_some_and(|slot| waiting.get(slot) == Some(&true))
        };
        // If all old text stands before all new, start with the new, or the glass would be empty
        // in between.
        let last_old = self.shown.ddram.iter().rposition(|&c| c != Some(SPACE));
        let first_new = self.first_ink().filter(|&first| last_old < Some(first));

        for index in (0..DDRAM_CELLS).map(|n| (first_new.unwrap_or(0) + n) % DDRAM_CELLS) {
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

    fn seek(&mut self, index: usize) -> Result<(), E> {
        self.shown.counter = Counter::Ddram(index);
        (self.send)(Instruction::DdramAddress(
            self.wanted.function.address(index),
        ))
    }

    /// Writes the rows of dots that differ, except in the slots that are `in_view`. Returns which of
    /// those are left waiting.
    fn glyphs(&mut self, in_view: [bool; SLOTS]) -> Result<[bool; SLOTS], E> {
        let mut waiting = [false; SLOTS];
        let rows = self.shown.cgram.iter_mut().zip(self.wanted.cgram);
        for (index, (shown, wanted)) in rows.enumerate() {
            let Some(dots) = wanted.filter(|_| *shown != wanted) else {
                continue;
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

    /// A cursor that cannot be seen is left wherever the last write took it.
    fn cursor(&mut self) -> Result<(), E> {
        match self.wanted.cursor_index() {
            Some(index) if self.shown.counter != Counter::Ddram(index) => self.seek(index),
            _ => Ok(()),
        }
    }
}
