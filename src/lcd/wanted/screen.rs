// SPDX-License-Identifier: GPL-2.0

//! The grid of cells and the cursor on it.

use crate::lcd::{
    geometry::{Geometry, MAX_CELLS},
    text::{cell::Cell, parser::Extent, rom::Mask, typesetter::CellUpdate},
};
use core::ops::Range;

/// Where the cursor was when it was saved.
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

/// The text, before any shift.
pub(super) struct Screen {
    width: usize,
    rows: usize,
    cells: [Cell; MAX_CELLS],
    cursor: Cursor,
    /// Where the cursor was before a CR, while an LF could still follow that directly.
    before_return: Option<usize>,
    /// The index of the cell that an accent would amend.
    last_printed: Option<usize>,
    wrap: bool,
    saved: Cursor,
    /// A cell that [`Cell::needs_slot`] has come, gone or moved.
    pub(super) slots_stale: bool,
    /// A row covers some of the cells, so it matters to the slots where each cell is.
    pub(super) partly_covered: bool,
}

impl Screen {
    /// Needs [`Self::set_size`].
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

    /// Before anything is written.
    pub(super) fn set_size(&mut self, geometry: &Geometry) {
        (self.width, self.rows) = (geometry.reach(), geometry.rows());
    }

    /// In reading order.
    pub(super) fn cells(&self) -> &[Cell] {
        self.cells.get(..self.rows * self.width).unwrap_or_default()
    }

    /// One row, to be drawn anew.
    pub(super) fn row_mut(&mut self, row: usize) -> &mut [Cell] {
        self.slots_stale = true;
        let mut rows = self.cells.chunks_mut(self.width.max(1));
        rows.nth(row).unwrap_or_default()
    }

    /// The indices of the cells from the cursor to the end of its row.
    pub(super) fn rest_of_row(&self) -> Range<usize> {
        self.span(Extent::ToEnd)
    }

    /// The row and column of the visible cursor, unless it is below the glass.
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
            // Where those line feeds lead without it.
            self.goto(
                None,
                Some((self.cursor.row + self.cursor.pending_scrolls) % self.rows),
            );
        }
    }

    /// Replaces one cell, and leaves the cursor alone.
    fn put(&mut self, index: usize, cell: Cell) {
        if let Some(old) = self.cells.get_mut(index).filter(|old| **old != cell) {
            self.slots_stale |= old.needs_slot() || cell.needs_slot();
            *old = cell;
        }
    }

    /// Looks every character up again.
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

    /// Steps over the next cell and returns its index, unless text is being dropped.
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

    fn scroll(&mut self) {
        let gone = core::mem::take(&mut self.cursor.pending_scrolls) * self.width;
        self.saved.pending_scrolls = 0;
        self.delete(0..self.rows * self.width, gone);
    }

    /// Blanks the rest of the row, and goes to the start of the next.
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

    /// Whether the cursor is at the start of the last row, where curses goes to scroll or to end.
    pub(super) fn is_at_bottom_left(&self) -> bool {
        self.cursor.column == 0 && self.cursor.row + 1 == self.rows
    }

    /// Moves the text up a row without waiting for more, and leaves the cursor where it is.
    pub(super) fn scroll_now(&mut self) {
        self.cursor.pending_scrolls += 1;
        self.scroll();
        self.forget_return();
    }

    /// Goes up a row. On the first, the text moves down instead.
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

    /// Anything but text, CR or LF has come: an LF no longer follows a CR directly.
    pub(super) fn forget_return(&mut self) {
        self.before_return = None;
    }

    /// Steps left and blanks that cell. Beyond the margin it takes two steps, as on mainline.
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

    /// Stops just past the last cell.
    pub(super) fn step_right(&mut self) {
        if self.cursor.column < self.width {
            self.cursor.column += 1;
        }
    }

    pub(super) fn goto(&mut self, column: Option<usize>, row: Option<usize>) {
        self.cursor.column = column.unwrap_or(self.cursor.column);
        if let Some(row) = row {
            self.cursor.row = row;
            self.cursor.pending_scrolls = 0;
        }
        self.cursor.parked = false;
        self.before_return = None;
    }

    /// As [`Self::goto`], but stays on the glass.
    pub(super) fn position(&mut self, column: Option<usize>, row: Option<usize>) {
        let column = column.unwrap_or(self.cursor.column).min(self.width - 1);
        self.goto(Some(column), row.map(|row| row.min(self.rows - 1)));
    }

    /// Moves as a terminal would, whose cursor has already gone down by the scrolls owed.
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
        // Terminal mode may have ended since.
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

    /// Takes the first `count` cells out of `span`. The others move up to its start.
    pub(super) fn delete(&mut self, span: Range<usize>, count: usize) {
        let count = count.min(span.len());
        self.blank(span.start..span.start + count);
        self.rotate(span, count);
    }

    /// Puts `count` blank cells in at the start of `span`. As many drop off its end.
    pub(super) fn insert(&mut self, span: Range<usize>, count: usize) {
        let kept = span.len().saturating_sub(count);
        self.blank(span.start + kept..span.end);
        self.rotate(span, kept);
    }

    /// Moves the first `count` cells of `span` to its end.
    fn rotate(&mut self, span: Range<usize>, count: usize) {
        if let Some(cells) = self.cells.get_mut(span).filter(|c| count <= c.len()) {
            cells.rotate_left(count);
        }
        // They may have come out from under a covered row, or gone there.
        self.slots_stale |= self.partly_covered;
    }

    /// A bounded number of times to print a character, with the same result as `count` times.
    ///
    /// Once the character has filled every row, a whole row more of it changes nothing.
    pub(super) fn equivalent_repeat_count(&self, count: usize) -> usize {
        let filled = (self.rows + 1) * self.width;
        match count.checked_sub(filled) {
            Some(excess) => filled + excess % self.width.max(1),
            None => count,
        }
    }

    /// Part of the cursor's row. A row below the glass, or not yet scrolled in, is empty.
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
