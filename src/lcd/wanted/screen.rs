// SPDX-License-Identifier: GPL-2.0

//! The grid of cells and the cursor on it.

use crate::lcd::{
    geometry::{Geometry, MAX_CELLS},
    text::{cell::Cell, parser::Extent, rom::Mask, typesetter::CellUpdate},
};
use core::ops::Range;

/// The place where the next character will be printed.
#[derive(Clone, Copy)]
pub(super) struct Cursor {
    /// The column, which may be past the right edge. Text that is written there is dropped.
    pub(super) column: usize,
    /// The row, which may be below the last one. Text that is written there is dropped.
    pub(super) row: usize,
    /// Whether text has just filled the row, so that the cursor is drawn on the row's last cell.
    parked: bool,
    /// How many line feeds on the last row have not scrolled the screen yet. They do so when the
    /// next text arrives, so that a final line feed does not leave the last row empty.
    pending_scrolls: usize,
}

impl Cursor {
    const HOME: Self = Self {
        column: 0,
        row: 0,
        parked: false,
        pending_scrolls: 0,
    };
}

/// The text of a display as a grid of cells with a cursor, before any display shift is applied.
pub(super) struct Screen {
    width: usize,
    rows: usize,
    cells: [Cell; MAX_CELLS],
    cursor: Cursor,
    /// The column that the cursor was in before a CR, for as long as an LF could directly follow
    /// that CR. The LF erases the row from this column on, so that CR LF keeps the text.
    before_return: Option<usize>,
    /// The index of the cell that was printed last, which a combining accent would replace.
    last_printed: Option<usize>,
    /// Whether text wraps at the right edge and scrolls at the bottom.
    wrap: bool,
    /// The cursor that [`Self::restore_cursor`] returns to. Any line feeds of that cursor which
    /// have not scrolled the screen yet are dropped when the screen scrolls or is cleared.
    saved: Cursor,
    /// Whether the CGRAM slots have to be assigned again, because a cell that [`Cell::needs_slot`]
    /// has appeared, disappeared or moved.
    pub(super) slots_stale: bool,
    /// Whether a row attribute covers some of the cells. Hidden cells get no CGRAM slots, so the
    /// slots then have to be assigned again whenever text moves.
    pub(super) partly_covered: bool,
}

impl Screen {
    /// An empty screen, which still needs [`Self::set_size`].
    pub(super) const UNSET: Self = Self {
        width: 1,
        rows: 1,
        cells: [Cell::BLANK; MAX_CELLS],
        cursor: Cursor::HOME,
        before_return: None,
        last_printed: None,
        wrap: false,
        saved: Cursor::HOME,
        slots_stale: false,
        partly_covered: false,
    };

    /// Gives the screen the size of the display. Call this before anything is written.
    pub(super) fn set_size(&mut self, geometry: &Geometry) {
        (self.width, self.rows) = (geometry.text_columns(), geometry.rows());
    }

    /// Returns all cells of the screen, row by row.
    pub(super) fn cells(&self) -> &[Cell] {
        self.cells.get(..self.rows * self.width).unwrap_or_default()
    }

    /// Returns the cells of `row` for the caller to overwrite, and records that the CGRAM slots
    /// have to be assigned again.
    pub(super) fn row_mut(&mut self, row: usize) -> &mut [Cell] {
        self.slots_stale = true;
        let mut rows = self.cells.chunks_mut(self.width.max(1));
        rows.nth(row).unwrap_or_default()
    }

    /// Returns the indices of the cells from the cursor to the end of its row.
    pub(super) fn rest_of_row(&self) -> Range<usize> {
        self.span(Extent::ToEnd)
    }

    /// Returns the cursor in the column where it is drawn, or [`None`] if it is below the last row.
    pub(super) fn visible_cursor(&self) -> Option<Cursor> {
        let column = self.cursor.column.saturating_sub(self.cursor.parked.into());
        (self.cursor.row < self.rows).then_some(Cursor {
            column,
            ..self.cursor
        })
    }

    pub(super) fn wraps(&self) -> bool {
        self.wrap
    }

    pub(super) fn set_wrap(&mut self, wrap: bool) {
        self.wrap = wrap;
        if !wrap && self.cursor.pending_scrolls > 0 {
            // Without wrapping, the pending line feeds would have gone round to the top row.
            let row = (self.cursor.row + self.cursor.pending_scrolls) % self.rows;
            self.goto(None, Some(row));
        }
    }

    /// Replaces the cell at `index`, without moving the cursor.
    fn put(&mut self, index: usize, cell: Cell) {
        if let Some(old) = self.cells.get_mut(index).filter(|old| **old != cell) {
            self.slots_stale |= old.needs_slot() || cell.needs_slot();
            *old = cell;
        }
    }

    /// Looks every character on the screen up again, in the character ROM `mask`.
    pub(super) fn set_mask(&mut self, mask: Mask) {
        self.cells
            .iter_mut()
            .for_each(|cell| *cell = cell.with_mask(mask));
        self.slots_stale = true;
    }

    pub(super) fn print(&mut self, update: CellUpdate) {
        let (CellUpdate::Append(cell) | CellUpdate::ReplaceLast(cell)) = update;
        if let CellUpdate::Append(_) = update {
            self.last_printed = self.advance();
        }
        if let Some(index) = self.last_printed {
            self.put(index, cell);
        }
    }

    /// Moves the cursor past the next cell to print in, wrapping and scrolling first if necessary.
    /// Returns the index of that cell, or [`None`] if it is off the screen.
    fn advance(&mut self) -> Option<usize> {
        self.before_return = None;
        if self.wrap && self.cursor.column >= self.width && self.cursor.row < self.rows {
            self.line_feed();
        }
        if self.cursor.pending_scrolls > 0 {
            self.scroll();
        }
        if self.cursor.column >= self.width {
            return None;
        }
        let index = (self.cursor.row < self.rows)
            .then(|| self.cursor.row * self.width + self.cursor.column);
        self.cursor.column += 1;
        self.cursor.parked = self.cursor.column == self.width;
        index
    }

    /// Moves the text up by a row for each line feed on the last row that has not scrolled yet.
    fn scroll(&mut self) {
        let gone = core::mem::take(&mut self.cursor.pending_scrolls) * self.width;
        self.saved.pending_scrolls = 0;
        self.delete(0..self.rows * self.width, gone);
    }

    /// Blanks the rest of the row, and moves the cursor to the start of the next one. On the last
    /// row that is the top row or, with wrapping on, a row that scrolls in when text arrives.
    pub(super) fn line_feed(&mut self) {
        self.cursor.column = self.before_return.unwrap_or(self.cursor.column);
        self.erase_row(Extent::ToEnd);
        if self.wrap && self.cursor.row + 1 == self.rows {
            self.cursor.pending_scrolls = (self.cursor.pending_scrolls + 1).min(self.rows);
            self.goto(Some(0), None);
        } else {
            self.goto(Some(0), Some((self.cursor.row + 1) % self.rows));
        }
    }

    /// Returns whether the cursor is at the start of the last row. Curses goes there to scroll, and
    /// when it exits.
    pub(super) fn is_at_bottom_left(&self) -> bool {
        self.cursor.column == 0 && self.cursor.row + 1 == self.rows
    }

    /// Moves the text up a row at once, without waiting for more text. The cursor stays where it
    /// is.
    pub(super) fn scroll_now(&mut self) {
        self.cursor.pending_scrolls += 1;
        self.scroll();
        self.forget_return();
    }

    /// Moves the cursor up a row. On the first row, it moves the text down instead.
    pub(super) fn reverse_line_feed(&mut self) {
        if self.cursor.row + self.cursor.pending_scrolls == 0 {
            self.insert(0..self.rows * self.width, self.width);
        }
        self.move_by(0, -1);
    }

    pub(super) fn carriage_return(&mut self) {
        let before = self.before_return.unwrap_or(self.cursor.column);
        self.goto(Some(0), None);
        self.before_return = Some(before);
    }

    /// Forgets a preceding CR, because something other than an LF has followed it.
    pub(super) fn forget_return(&mut self) {
        self.before_return = None;
    }

    /// Moves the cursor one cell to the left and blanks that cell. If that cell is beyond the right
    /// edge, the cursor takes a second step instead, as on mainline.
    pub(super) fn backspace(&mut self) {
        self.step_left();
        if self.cursor.column >= self.width {
            self.step_left();
        } else if let Some(index) = self.rest_of_row().next() {
            self.put(index, Cell::BLANK);
        }
    }

    pub(super) fn step_left(&mut self) {
        self.goto(Some(self.cursor.column.saturating_sub(1)), None);
    }

    /// Moves the cursor one cell to the right, but no further than just past the last column.
    pub(super) fn step_right(&mut self) {
        if self.cursor.column < self.width {
            self.cursor.column += 1;
        }
    }

    /// Moves the cursor to `column` and `row`, which may be off the screen. [`None`] keeps that
    /// coordinate.
    pub(super) fn goto(&mut self, column: Option<usize>, row: Option<usize>) {
        self.cursor.column = column.unwrap_or(self.cursor.column);
        if let Some(row) = row {
            self.cursor.row = row;
            self.cursor.pending_scrolls = 0;
        }
        self.cursor.parked = false;
        self.before_return = None;
    }

    /// Moves the cursor like [`Self::goto`], but stops at the edges of the screen.
    pub(super) fn position(&mut self, column: Option<usize>, row: Option<usize>) {
        let column = column.unwrap_or(self.cursor.column).min(self.width - 1);
        self.goto(Some(column), row.map(|row| row.min(self.rows - 1)));
    }

    /// Moves the cursor sideways or vertically, and stops at the edges of the screen.
    ///
    /// Line feeds that have not scrolled the screen yet count as rows below the last one, since a
    /// real terminal would have moved its cursor down by them already.
    pub(super) fn move_by(&mut self, right: isize, down: isize) {
        if down == 0 {
            let column = self.cursor.column.min(self.width - 1);
            return self.position(Some(column.saturating_add_signed(right)), None);
        }
        let lowest = self.rows - 1 + self.cursor.pending_scrolls;
        let row = (self.cursor.row + self.cursor.pending_scrolls).saturating_add_signed(down);
        self.position(None, Some(row));
        self.cursor.pending_scrolls = row.min(lowest) - self.cursor.row;
    }

    pub(super) fn save_cursor(&mut self) {
        self.saved = self.cursor;
    }

    pub(super) fn restore_cursor(&mut self) {
        self.cursor = self.saved;
        self.forget_return();
        // If wrapping has been switched off since the cursor was saved, no scrolls may stay
        // pending.
        self.set_wrap(self.wrap);
    }

    pub(super) fn clear(&mut self) {
        self.saved.pending_scrolls = 0;
        self.blank(0..self.rows * self.width);
        self.goto(Some(0), Some(0));
    }

    pub(super) fn erase_row(&mut self, extent: Extent) {
        self.blank(self.span(extent));
        self.cursor.parked = false;
    }

    pub(super) fn erase_screen(&mut self, extent: Extent) {
        let (row, end) = (self.span(extent), self.rows * self.width);
        self.blank(match extent {
            Extent::ToEnd => row.start..end,
            Extent::FromStart => 0..row.end,
            Extent::All => 0..end,
        });
    }

    /// Blanks `count` cells from the cursor on, as far as its row goes.
    pub(super) fn erase_cells(&mut self, count: usize) {
        let rest = self.rest_of_row();
        self.blank(rest.start..rest.end.min(rest.start + count));
    }

    /// Deletes the first `count` cells of `span`. The others move to its start, and blanks fill its
    /// end.
    pub(super) fn delete(&mut self, span: Range<usize>, count: usize) {
        let count = count.min(span.len());
        self.blank(span.start..span.start + count);
        self.rotate(span, count);
    }

    /// Inserts `count` blank cells at the start of `span`, and drops as many from its end.
    pub(super) fn insert(&mut self, span: Range<usize>, count: usize) {
        let kept = span.len().saturating_sub(count);
        self.blank(span.start + kept..span.end);
        self.rotate(span, kept);
    }

    /// Moves the first `count` cells of `span` to its end.
    fn rotate(&mut self, span: Range<usize>, count: usize) {
        // `rotate_left` would add a kilobyte to the module.
        let cells = self.cells.get_mut(span).unwrap_or_default();
        if let Some((moved, rest)) = cells.split_at_mut_checked(count) {
            moved.reverse();
            rest.reverse();
            cells.reverse();
        }
        // The cells may have moved into or out of a covered row, which changes the characters that
        // need a CGRAM slot.
        self.slots_stale |= self.partly_covered;
    }

    /// Returns a small number of repeats of a character that leaves the same screen as `count`
    /// repeats. This bounds the time that a repeat command takes.
    ///
    /// Once the character has filled every row, printing a whole row more of it changes nothing.
    pub(super) fn equivalent_repeat_count(&self, count: usize) -> usize {
        let filled = (self.rows + 1) * self.width;
        match count.checked_sub(filled) {
            Some(excess) => filled + excess % self.width.max(1),
            None => count,
        }
    }

    /// Returns the indices of the cells in `extent` of the cursor's row. The range is empty if that
    /// row is below the screen, or has not scrolled in yet.
    fn span(&self, extent: Extent) -> Range<usize> {
        if self.cursor.row >= self.rows || self.cursor.pending_scrolls > 0 {
            let end = self.rows * self.width;
            return end..end;
        }
        let start = self.cursor.row * self.width;
        let at = |column: usize| start + column.min(self.width);
        match extent {
            Extent::ToEnd => at(self.cursor.column)..at(self.width),
            Extent::FromStart => start..at(self.cursor.column + 1),
            Extent::All => start..at(self.width),
        }
    }

    fn blank(&mut self, indices: Range<usize>) {
        let cells = self.cells.get_mut(indices).unwrap_or_default();
        self.slots_stale |= cells.iter().any(|cell| cell.needs_slot());
        cells.fill(Cell::BLANK);
    }
}
