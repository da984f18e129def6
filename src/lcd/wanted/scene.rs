// SPDX-License-Identifier: GPL-2.0

//! Holds everything that decides what the display shows, and renders it for each controller.
//!
//! Rendering changes no state. So the result depends only on the bytes that were written, and never
//! on how they were split into writes.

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

/// The code point of `␀`. The `screen` attribute prints a user's glyph as this code point plus the
/// glyph's number in CGRAM.
const CONTROL_PICTURES: u32 = 0x2400;

/// The contents of a display: its text, the lines of the row attributes that cover that text, its
/// CGRAM glyphs and the controller's modes.
pub(super) struct Scene {
    pub(super) geometry: Geometry,
    pub(super) screen: Screen,
    row_layer: RowLayer,
    pub(super) slots: Slots,
    /// The number of lines and the font. Call [`Self::update_hidden_ddram`] after changing this.
    pub(super) function: Function,
    pub(super) control: Control,
    /// How many cells the display is shifted to the left, modulo the length of DDRAM. Call
    /// [`Self::update_hidden_ddram`] after changing this.
    pub(super) shift: usize,
}

/// A cell together with its row, because the substitute for a character that the ROM lacks depends
/// on its neighbours.
#[derive(Clone, Copy)]
struct CellInRow<'a> {
    cell: Cell,
    row: &'a [Cell],
    column: usize,
}

impl Scene {
    /// An empty display that is switched on and hides its cursor. It still needs [`Self::set_up`].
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

    /// Marks `row` as covered by its row attribute, and returns the cells to draw that line into.
    pub(super) fn cover(&mut self, row: usize) -> &mut [Cell] {
        self.set_covered(row, true);
        self.row_layer.row_mut(row)
    }

    /// Sets whether `row` shows the line of its row attribute instead of the screen's text.
    pub(super) fn set_covered(&mut self, row: usize, covered: bool) {
        self.row_layer.set(row, covered);
        self.screen.slots_stale = true;
        self.update_hidden_ddram();
    }

    /// Works out again which DDRAM addresses the texts of the row attributes occupy. These change
    /// with the display shift, because such a text stays in place while the other text moves.
    pub(super) fn update_hidden_ddram(&mut self) {
        let (geometry, function, shift) = (&self.geometry, self.function, self.shift);
        self.screen.partly_covered = self
            .row_layer
            .update_hidden(|row, column| ddram_shown_at(geometry, function, shift, row, column));
        self.screen.slots_stale |= self.screen.partly_covered;
    }

    /// Prints one cell at the cursor, or replaces the cell that was printed last.
    pub(super) fn print(&mut self, update: CellUpdate, mask: Mask) {
        // CGRAM slots are assigned only once the previous cell can no longer change, so that a
        // letter which is about to get its accent does not take or free one.
        if let CellUpdate::Append(_) = update {
            self.assign_slots(mask);
        }
        self.screen.print(update);
    }

    /// Assigns the custom glyphs (CGRAM slots) to the visible characters that need one, if those
    /// characters have changed since the last call.
    #[inline]
    pub(super) fn assign_slots(&mut self, mask: Mask) {
        if self.screen.slots_stale {
            self.slots = self.assigned_slots(mask);
            self.screen.slots_stale = false;
        }
    }

    /// Returns the CGRAM slots as [`Self::assign_slots`] would leave them, without changing the
    /// scene.
    fn assigned_slots(&self, mask: Mask) -> Slots {
        let mut slots = self.slots.clone();
        if self.screen.slots_stale {
            let cells = |visit: &mut dyn FnMut(Cell)| self.for_each_cell_needing_slot(visit);
            slots.assign(&cells, self.function.tall(), mask);
        }
        slots
    }

    /// Calls `visit` with each visible cell that needs a CGRAM slot, those of the row attributes
    /// first.
    fn for_each_cell_needing_slot(&self, visit: &mut dyn FnMut(Cell)) {
        for (_, row) in self.row_layer.rows() {
            row.iter()
                .filter(|cell| cell.needs_slot())
                .for_each(|&cell| visit(cell));
        }
        let width = self.geometry.text_columns().max(1);
        for (index, &cell) in self.screen.cells().iter().enumerate() {
            let place = || self.geometry.locate(index / width, index % width);
            if cell.needs_slot() && !self.row_layer.hides(place) {
                visit(cell);
            }
        }
    }

    /// Calls `visit` with every cell and its place in DDRAM. The cells of the row attributes come
    /// last, so that they overwrite those that they hide.
    ///
    /// `pending` holds the bytes of an unfinished UTF-8 sequence. They are shown as character codes
    /// at the cursor until the rest arrives, since a lone 0xDF may be meant as the ROM's degree
    /// sign.
    fn for_each_cell<'a>(&'a self, pending: &[u8], mut visit: impl FnMut(Location, CellInRow<'a>)) {
        let (ahead, width) = (
            self.screen.rest_of_row(),
            self.geometry.text_columns().max(1),
        );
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

    /// Returns the DDRAM, CGRAM and modes with which `controller` shows its part of the display.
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

    /// Writes the visible text to `out`, a line for each row.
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

/// Returns the place in DDRAM that the display shows at `row` and `column` when it is shifted by
/// `shift`. Returns [`None`] for the second line while the controller is in one-line mode.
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
    /// Returns the character code that is sent to the controller for this cell.
    fn code(self, mask: Mask, slots: &Slots) -> u8 {
        match self.cell.missing_from_rom() {
            Some(c) => self.glyph_or_stand_in(c, mask, slots).1,
            None => self.cell.code(),
        }
    }

    /// Returns the character that the `screen` attribute prints for this cell.
    fn character(self, mask: Mask, slots: &Slots) -> char {
        match (self.cell.missing_from_rom(), self.cell.user_slot()) {
            (Some(c), _) => Some(self.glyph_or_stand_in(c, mask, slots).0),
            (_, Some(slot)) => char::from_u32(CONTROL_PICTURES + slot as u32),
            (None, None) => self.cell.character(mask),
        }
        .unwrap_or(char::REPLACEMENT_CHARACTER)
    }

    /// Returns the character that is shown for `c`, which the ROM lacks, and its code. That is `c`
    /// itself if it has a CGRAM slot, and otherwise a similar character from the ROM.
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
