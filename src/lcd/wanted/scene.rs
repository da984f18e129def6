// SPDX-License-Identifier: GPL-2.0

//! All that decides what is on the glass, and the controller images that result.
//!
//! Rendering changes nothing, so the state is a function of the bytes alone, and never of where a
//! write ended.

use super::{row_layer::RowLayer, screen::Screen, slots::Slots};
use crate::lcd::{
    geometry::{Geometry, Location},
    image::Image,
    instruction::{Control, Function, SECOND_LINE},
    text::{
        cell::Cell,
        rom::Mask,
        stand_in,
        typesetter::{CellUpdate, Typesetter},
    },
};
use core::fmt;

/// A user's glyph reads back as the control picture of its slot, U+2400 and up.
const CONTROL_PICTURES: u32 = 0x2400;

/// The text, the rows that cover it, the glyphs and the modes.
pub(super) struct Scene {
    pub(super) geometry: Geometry,
    pub(super) screen: Screen,
    row_layer: RowLayer,
    pub(super) slots: Slots,
    /// A change to this or to `shift` needs [`Self::update_hidden_ddram`].
    pub(super) function: Function,
    pub(super) control: Control,
    /// To the left, modulo the longest line.
    pub(super) shift: usize,
}

/// A cell in its row, on which its stand-in depends.
#[derive(Clone, Copy)]
struct CellInRow<'a> {
    cell: Cell,
    row: &'a [Cell],
    column: usize,
}

impl Scene {
    /// Empty and on, with the cursor hidden. Needs [`Self::set_up`].
    pub(super) const UNSET: Self = Self {
        geometry: Geometry::SMALLEST,
        screen: Screen::UNSET,
        row_layer: RowLayer::NONE,
        slots: Slots::FREE,
        function: Image::BLANK.function,
        control: Control {
            display: true,
            ..Image::BLANK.control
        },
        shift: 0,
    };

    pub(super) fn set_up(&mut self, geometry: Geometry) {
        self.screen.set_size(&geometry);
        self.row_layer.set_size(&geometry);
        self.geometry = geometry;
        self.function.two_lines = geometry.two_lines();
    }

    /// The cells that cover `row` from now on, to be drawn.
    pub(super) fn cover(&mut self, row: usize) -> &mut [Cell] {
        self.set_covered(row, true);
        self.row_layer.row_mut(row)
    }

    pub(super) fn set_covered(&mut self, row: usize, covered: bool) {
        self.row_layer.set(row, covered);
        self.screen.slots_stale = true;
        self.update_hidden_ddram();
    }

    /// Finds what the covers hide. They stay in place on the glass while the rest is shifted.
    pub(super) fn update_hidden_ddram(&mut self) {
        let (geometry, function, shift) = (&self.geometry, self.function, self.shift);
        self.screen.partly_covered = self
            .row_layer
            .update_hidden(|row, column| ddram_shown_at(geometry, function, shift, row, column));
        self.screen.slots_stale |= self.screen.partly_covered;
    }

    /// Puts text at the cursor.
    pub(super) fn print(&mut self, update: CellUpdate, mask: Mask) {
        // Slots are settled when a cell is final, so that a letter which is about to get its accent
        // takes or frees none.
        if let CellUpdate::Append(_) = update {
            self.assign_slots(mask);
        }
        self.screen.print(update);
    }

    /// Gives the characters that can be seen their slots for good.
    #[inline]
    pub(super) fn assign_slots(&mut self, mask: Mask) {
        if self.screen.slots_stale {
            self.slots = self.assigned_slots(mask);
            self.screen.slots_stale = false;
        }
    }

    /// The slots as they will be once settled.
    fn assigned_slots(&self, mask: Mask) -> Slots {
        let mut slots = self.slots.clone();
        if self.screen.slots_stale {
            let cells = |visit: &mut dyn FnMut(Cell)| self.for_each_cell_needing_slot(visit);
            slots.assign(&cells, self.function.tall(), mask);
        }
        slots
    }

    /// Passes the cells that can be seen and need a slot to `visit`, those of the covers first.
    fn for_each_cell_needing_slot(&self, visit: &mut dyn FnMut(Cell)) {
        for (_, row) in self.row_layer.rows() {
            row.iter()
                .filter(|cell| cell.needs_slot())
                .for_each(|&cell| visit(cell));
        }
        let width = self.geometry.reach().max(1);
        for (index, &cell) in self.screen.cells().iter().enumerate() {
            let place = || self.geometry.locate(index / width, index % width);
            if cell.needs_slot() && !self.row_layer.hides(place) {
                visit(cell);
            }
        }
    }

    /// Passes every cell and its place to `visit`, and the covers' after those that they hide.
    ///
    /// Half a UTF-8 sequence shows as the `pending` codes until the rest arrives: it may be a lone
    /// 0xDF, the degree sign of a raw client.
    fn for_each_cell<'a>(&'a self, pending: &[u8], mut visit: impl FnMut(Location, CellInRow<'a>)) {
        let (ahead, width) = (self.screen.rest_of_row(), self.geometry.reach().max(1));
        for (y, row) in self.screen.cells().chunks(width).enumerate() {
            for (column, &cell) in row.iter().enumerate() {
                let index = y * width + column;
                let unfinished = ahead
                    .contains(&index)
                    .then(|| pending.get(index - ahead.start));
                let cell = unfinished
                    .flatten()
                    .map_or(cell, |&code| Cell::of_code(code));
                visit(
                    self.geometry.locate(y, column),
                    CellInRow { cell, row, column },
                );
            }
        }
        for (y, row) in self.row_layer.rows() {
            for (column, &cell) in row.iter().enumerate() {
                if let Some(at) =
                    ddram_shown_at(&self.geometry, self.function, self.shift, y, column)
                {
                    visit(at, CellInRow { cell, row, column });
                }
            }
        }
    }

    /// What a controller has to hold to show all this.
    pub(super) fn render(&self, controller: usize, typesetter: &Typesetter) -> Image {
        let slots = self.assigned_slots(typesetter.mask);
        let mut image = Image::BLANK;
        image.cgram = slots.cgram(self.function.tall());
        image.function = self.function;
        image.shift = self.shift % self.function.line_length();
        image.control.display = self.control.display;

        let cursor = self.screen.visible_cursor().map(|cursor| {
            let column = cursor.column.min(self.geometry.last_cursor_column());
            self.geometry.locate(cursor.row, column)
        });
        let visible = self.control.cursor || self.control.blink;
        let cursor = cursor.filter(|&at| visible && !self.row_layer.hides(|| at));
        if let Some(at) = cursor.filter(|at| at.controller == controller) {
            image.control = self.control;
            image.cursor = Some(at.address);
        }
        self.for_each_cell(typesetter.pending(), |at, placed| {
            if at.controller != controller {
                return;
            }
            if let Some(code) = image.ddram.get_mut(usize::from(at.address)) {
                *code = placed.code(typesetter.mask, &slots);
            }
        });
        image
    }

    /// Writes what is visible, a line for each row.
    pub(super) fn print_screen(
        &self,
        out: &mut dyn fmt::Write,
        typesetter: &Typesetter,
    ) -> fmt::Result {
        let slots = self.assigned_slots(typesetter.mask);
        for row in 0..self.geometry.rows() {
            for column in 0..self.geometry.columns() {
                let wanted = ddram_shown_at(&self.geometry, self.function, self.shift, row, column);
                let mut found = None;
                self.for_each_cell(typesetter.pending(), |at, placed| {
                    if self.control.display && wanted == Some(at) {
                        found = Some(placed);
                    }
                });
                out.write_char(found.map_or(' ', |p| p.character(typesetter.mask, &slots)))?;
            }
            out.write_char('\n')?;
        }
        Ok(())
    }
}

/// The DDRAM that the glass shows at `row` and `column`, unless that line is not driven.
fn ddram_shown_at(
    geometry: &Geometry,
    function: Function,
    shift: usize,
    row: usize,
    column: usize,
) -> Option<Location> {
    let (controller, line, offset) = geometry.position(row, column);
    let offset = (offset + shift) % function.line_length();
    (line == 0 || function.two_lines).then(|| Location {
        controller,
        address: line as u8 * SECOND_LINE + offset as u8,
    })
}

impl CellInRow<'_> {
    fn code(self, mask: Mask, slots: &Slots) -> u8 {
        match self.cell.missing_from_rom() {
            Some(c) => self.glyph_or_stand_in(c, mask, slots).1,
            None => self.cell.code(),
        }
    }

    fn character(self, mask: Mask, slots: &Slots) -> char {
        match (self.cell.missing_from_rom(), self.cell.user_slot()) {
            (Some(c), _) => Some(self.glyph_or_stand_in(c, mask, slots).0),
            (_, Some(slot)) => char::from_u32(CONTROL_PICTURES + slot as u32),
            (None, None) => self.cell.character(mask),
        }
        .unwrap_or(char::REPLACEMENT_CHARACTER)
    }

    /// What is shown for a character that the ROM lacks, and by which code.
    fn glyph_or_stand_in(self, c: char, mask: Mask, slots: &Slots) -> (char, u8) {
        if let Some(slot) = slots.find(c) {
            return (c, slot as u8);
        }
        let neighbour = |distance| {
            let cell = self.row.get(self.column.checked_add_signed(distance)?)?;
            cell.character(mask)
        };
        let side = |distances: [isize; 2]| distances.map(|d| neighbour(d).unwrap_or(' '));
        stand_in::find(c, mask, side([-1, -2]), side([1, 2]))
    }
}
