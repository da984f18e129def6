//! Maps a display's character cells to its controllers' memory, and renders what the display shows.

use crate::{Controller, Font, Mask};

/// A row of a character cell in which all five dots are on.
const FULL_ROW: u8 = 0x1f;

/// The layout of a display's visible area, its "glass": how many character cells it has, and how
/// they are wired to the controllers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Glass {
    /// A display with one controller. A third and a fourth row continue the controller's first and
    /// second line, starting at position `fold` of each.
    Single {
        columns: usize,
        rows: usize,
        fold: usize,
    },
    /// A display with one row, whose left half is the controller's first line and whose right half
    /// is its second line.
    Split { columns: usize },
    /// A display with four rows and two controllers, each of which drives two rows.
    Dual { columns: usize },
}

impl Glass {
    /// Returns the usual layout for a display of this size with one controller.
    pub fn new(columns: usize, rows: usize) -> Self {
        let fold = columns;
        Self::Single {
            columns,
            rows,
            fold,
        }
    }

    /// Returns the number of columns and the number of rows.
    pub fn size(self) -> (usize, usize) {
        match self {
            Self::Single { columns, rows, .. } => (columns, rows),
            Self::Split { columns } => (columns, 1),
            Self::Dual { columns } => (columns, 4),
        }
    }

    /// Returns how many controllers the display has.
    pub fn controllers(self) -> usize {
        1 + usize::from(matches!(self, Self::Dual { .. }))
    }

    /// Returns the place in a controller that the cell at `column` and `row` is wired to.
    fn wiring(self, column: usize, row: usize) -> CellWiring {
        let wired_to = |controller, line, position| CellWiring {
            controller,
            line,
            position,
        };
        match self {
            Self::Single { .. } if row < 2 => wired_to(0, row, column),
            Self::Single { fold, .. } => wired_to(0, row - 2, fold + column),
            Self::Split { columns } if column < columns / 2 => wired_to(0, 0, column),
            Self::Split { columns } => wired_to(0, 1, column - columns / 2),
            Self::Dual { .. } => wired_to(row / 2, row % 2, column),
        }
    }
}

/// The place in a controller that one character cell is wired to.
struct CellWiring {
    /// The controller's index, which is 1 only for the lower half of a display that has two.
    controller: usize,
    /// The controller's line, 0 or 1.
    line: usize,
    /// The cell's position along that line, counted from 0.
    position: usize,
}

/// A snapshot of a display's state, from which its text or its dots can be rendered.
#[derive(Clone, Debug)]
pub struct View {
    pub glass: Glass,
    /// The ROM that the display is said to have. [`Self::font`] is what it shows.
    pub mask: Mask,
    /// The state of each controller. This is empty if the display has no power.
    pub controllers: Vec<Controller>,
}

impl View {
    /// Returns the font that the display shows: that of [`Self::mask`], unless its controller has
    /// one of its own.
    pub fn font(&self) -> Font {
        let own = self.controllers.first().and_then(|first| first.own_font);
        own.unwrap_or(Font::Mask(self.mask))
    }

    /// Returns the controller of the cell at `column` and `row`, and the DDRAM address that the
    /// cell shows. Returns `None` if no controller drives the cell.
    fn source(&self, column: usize, row: usize) -> Option<(&Controller, usize)> {
        let wiring = self.glass.wiring(column, row);
        let controller = self.controllers.get(wiring.controller)?;
        let address = controller.shown_address(wiring.line, wiring.position)?;
        Some((controller, address))
    }

    /// Calls `cell` with the column and row of every cell, and returns the results row by row.
    fn grid<T>(&self, cell: impl Fn(usize, usize) -> T) -> Vec<Vec<T>> {
        let (columns, rows) = self.glass.size();
        let row = |row| (0..columns).map(|column| cell(column, row)).collect();
        (0..rows).map(row).collect()
    }

    /// Returns the character code in each cell, row by row, even if the display is switched off. A
    /// cell that no controller drives is `None`.
    pub fn codes(&self) -> Vec<Vec<Option<u8>>> {
        self.grid(|column, row| {
            self.source(column, row)
                .map(|(controller, address)| controller.ddram[address])
        })
    }

    /// Returns the text that the display shows, with a string for each row. For a cell with a
    /// custom glyph, `custom` gets the glyph's rows of dots and chooses a character to represent
    /// it.
    pub fn text(&self, custom: impl Fn(&[u8]) -> char) -> Vec<String> {
        let rows = self.grid(|column, row| match self.source(column, row) {
            Some((controller, address)) if controller.display => match controller.ddram[address] {
                code if controller.selects_cgram(code) => custom(controller.custom_glyph(code)),
                code => self.font().likeness(code).unwrap_or('\u{fffd}'),
            },
            _ => ' ',
        });
        rows.into_iter().map(String::from_iter).collect()
    }

    /// Returns the column and row of the cell that shows the underline or blinking cursor, if any.
    pub fn cursor(&self) -> Option<(usize, usize)> {
        let cells = self.grid(|column, row| {
            let (controller, address) = self.source(column, row)?;
            has_cursor(controller, address).then_some((column, row))
        });
        cells.into_iter().flatten().flatten().next()
    }

    /// Returns the dots of each cell, indexed by row, column and row of dots, in the low five bits
    /// of each byte. A blinking cursor is drawn as a full block if `blink_phase` is set.
    pub fn dots(&self, blink_phase: bool) -> Vec<Vec<Vec<u8>>> {
        let height = self.controllers.first().map_or(8, Controller::cell_height);
        self.grid(|column, row| {
            let mut dots = vec![0; height];
            match self.source(column, row) {
                Some((controller, address)) if controller.display => {
                    self.draw_character(controller, controller.ddram[address], &mut dots);
                    if has_cursor(controller, address) {
                        draw_cursor(controller, blink_phase, &mut dots);
                    }
                }
                _ => (),
            }
            dots
        })
    }

    /// Draws the glyph for `code`, from the controller's CGRAM or ROM, into a cell's rows of dots.
    fn draw_character(&self, controller: &Controller, code: u8, dots: &mut [u8]) {
        let from_rom = self.font().dots(code);
        let glyph = if controller.selects_cgram(code) {
            controller.custom_glyph(code)
        } else {
            &from_rom
        };
        for (row, pattern) in dots.iter_mut().zip(glyph) {
            *row = pattern & FULL_ROW;
        }
    }
}

/// Draws the cursor over a cell's rows of dots: the underline if it is on, and the blinking block
/// if that is on and `blink_phase` is set.
fn draw_cursor(controller: &Controller, blink_phase: bool, dots: &mut [u8]) {
    if controller.cursor {
        dots[dots.len() - 1] = FULL_ROW;
    }
    if controller.blink && blink_phase {
        dots.fill(FULL_ROW);
    }
}

/// Returns whether `controller` shows an underline or a blinking cursor at this DDRAM `address`.
fn has_cursor(controller: &Controller, address: usize) -> bool {
    controller.display
        && (controller.cursor || controller.blink)
        && !controller.in_cgram
        && usize::from(controller.address) == address
}
