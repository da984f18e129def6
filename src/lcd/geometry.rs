// SPDX-License-Identifier: GPL-2.0

//! Which controller and which DDRAM address each cell of a display belongs to.

use super::instruction::{LINE_LENGTH, SECOND_LINE};

/// The most columns that the `hit,hd44780` binding allows.
pub const MAX_COLUMNS: usize = 64;

/// The most rows that a display can have.
pub const MAX_ROWS: usize = 4;

/// The most controllers that a display can have. A 40x4 module has two.
pub const MAX_CONTROLLERS: usize = 2;

/// The most characters that the controllers of one display can store.
pub(super) const MAX_CELLS: usize = MAX_CONTROLLERS * 2 * LINE_LENGTH;

/// How a display's rows are wired to the lines of its controllers' memory (DDRAM).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// One controller, with rows 0 and 1 at the start of the two lines of its text memory. Rows 2
    /// and 3 are further along the same lines.
    Plain,
    /// One row, whose right half shows the second line of the controller's text memory.
    SplitRow,
    /// Two controllers with two rows each.
    TwoControllers,
}

/// Why a display's size does not fit the way its rows are wired to its controllers' memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Misfit {
    /// The display's rows are longer than the lines of the controller's text memory have room for.
    TooWide,
    /// With the given `internal-buffer-width`, rows 2 and 3 would run past the end of the lines of
    /// the controller's text memory.
    BufferTooWide,
    /// A row can be split between the controller's two lines only on a display with one row of even
    /// width, one controller, and no `internal-buffer-width`.
    CannotSplit,
    /// A display with two controllers has to have four rows.
    NotFourRows,
}

/// A display's size, and where in its controllers' memory each cell is.
#[derive(Clone, Copy, Debug)]
pub struct Geometry {
    columns: usize,
    rows: usize,
    /// The offset in the controller's lines of memory at which rows 2 and 3 start, which is also
    /// the most characters that a row can hold.
    buffer_width: usize,
    layout: Layout,
}

/// A place in one controller's DDRAM.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Location {
    pub(super) controller: usize,
    pub(super) address: u8,
}

impl Geometry {
    /// A display of one cell, as a placeholder until the real size is known.
    pub(super) const SMALLEST: Self = Self {
        columns: 1,
        rows: 1,
        buffer_width: 1,
        layout: Layout::Plain,
    };

    /// Creates a geometry, or fails if not every cell would have an address of its own.
    ///
    /// Sizes outside the device tree binding's ranges are only clamped here, since the caller
    /// reports them.
    pub fn new(
        columns: usize,
        rows: usize,
        buffer_width: Option<usize>,
        layout: Layout,
    ) -> Result<Self, Misfit> {
        let (columns, rows) = (columns.clamp(1, MAX_COLUMNS), rows.clamp(1, MAX_ROWS));
        let rows_share_lines = layout == Layout::Plain && rows > 2;
        let default_width = if rows_share_lines || layout == Layout::SplitRow {
            columns
        } else {
            LINE_LENGTH
        };
        let geometry = Self {
            columns,
            rows,
            buffer_width: buffer_width.unwrap_or(default_width).clamp(1, MAX_COLUMNS),
            layout,
        };
        let text_columns = geometry.text_columns();

        match layout {
            Layout::SplitRow if rows != 1 || columns % 2 != 0 || buffer_width.is_some() => {
                Err(Misfit::CannotSplit)
            }
            Layout::TwoControllers if rows != MAX_ROWS => Err(Misfit::NotFourRows),
            _ if rows > 1 && text_columns > LINE_LENGTH => Err(Misfit::TooWide),
            _ if rows_share_lines && 2 * text_columns > LINE_LENGTH => Err(Misfit::TooWide),
            _ if rows_share_lines && geometry.buffer_width + text_columns > LINE_LENGTH => {
                Err(Misfit::BufferTooWide)
            }
            _ => Ok(geometry),
        }
    }

    /// Returns the display's width in characters.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// Returns the display's height in characters.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// Returns how many controllers the display has: one or two.
    pub(super) fn controllers(&self) -> usize {
        match self.layout {
            Layout::TwoControllers => 2,
            Layout::Plain | Layout::SplitRow => 1,
        }
    }

    /// Returns how many columns text can be written to. That is fewer than the display has if its
    /// `internal-buffer-width` is smaller.
    pub(super) fn text_columns(&self) -> usize {
        self.columns.min(self.buffer_width)
    }

    /// Returns whether the controllers have to be in two-line mode to drive every cell.
    pub(super) fn two_lines(&self) -> bool {
        self.rows > 1 || self.layout == Layout::SplitRow
    }

    /// Returns the rightmost column that the cursor can be in, which may be past the display's edge.
    pub(super) fn last_cursor_column(&self) -> usize {
        let line_end = if self.rows > 1 {
            LINE_LENGTH
        } else {
            MAX_COLUMNS
        };
        self.buffer_width.min(line_end) - 1
    }

    /// Returns the controller, its line, and the offset along that line that the cell at `row` and
    /// `column` shows while the display is not shifted.
    pub(super) fn position(&self, row: usize, column: usize) -> (usize, usize, usize) {
        match self.layout {
            Layout::Plain => (0, row % 2, row / 2 * self.buffer_width + column),
            Layout::SplitRow => {
                let half = self.columns / 2;
                (0, column / half, column % half)
            }
            Layout::TwoControllers => (row / 2, row % 2, column),
        }
    }

    /// Returns the controller and the DDRAM address that store the cell at `row` and `column`.
    pub(super) fn locate(&self, row: usize, column: usize) -> Location {
        let (controller, line, offset) = self.position(row, column);
        Location {
            controller,
            address: (line * usize::from(SECOND_LINE) + offset) as u8,
        }
    }

    /// Returns the row and column of every cell that text can be written to, in reading order.
    pub(super) fn cells(&self) -> impl Iterator<Item = (usize, usize)> {
        let text_columns = self.text_columns();
        (0..self.rows).flat_map(move |row| (0..text_columns).map(move |column| (row, column)))
    }
}
