//! How the glass is wired to the controllers, and what can be seen on it.

use crate::{Controller, Mask};

/// The character cells of a module.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Glass {
    /// One controller. A third and fourth row go on along its two lines, from `fold`.
    Single {
        columns: usize,
        rows: usize,
        fold: usize,
    },
    /// One row, whose right half is on the second line's commons.
    Split { columns: usize },
    /// Four rows on two controllers.
    Dual { columns: usize },
}

impl Glass {
    /// The usual wiring for a size.
    pub fn new(columns: usize, rows: usize) -> Self {
        let fold = columns;
        Self::Single {
            columns,
            rows,
            fold,
        }
    }

    /// Columns and rows.
    pub fn size(self) -> (usize, usize) {
        match self {
            Self::Single { columns, rows, .. } => (columns, rows),
            Self::Split { columns } => (columns, 1),
            Self::Dual { columns } => (columns, 4),
        }
    }

    pub fn controllers(self) -> usize {
        1 + usize::from(matches!(self, Self::Dual { .. }))
    }

    /// The controller, its line, and the segment group that drive a cell.
    pub(crate) fn driver(self, column: usize, row: usize) -> (usize, usize, usize) {
        match self {
            Self::Single { .. } if row < 2 => (0, row, column),
            Self::Single { fold, .. } => (0, row - 2, fold + column),
            Self::Split { columns } if column < columns / 2 => (0, 0, column),
            Self::Split { columns } => (0, 1, column - columns / 2),
            Self::Dual { .. } => (row >> 1, row & 1, column),
        }
    }
}

/// A snapshot of a module. An unpowered one has no controllers.
#[derive(Clone, Debug)]
pub struct View {
    pub glass: Glass,
    pub mask: Mask,
    pub controllers: Vec<Controller>,
}

impl View {
    /// The controller behind a cell and the address that it shows there, if it drives that cell.
    fn source(&self, column: usize, row: usize) -> Option<(&Controller, usize)> {
        let (controller, line, position) = self.glass.driver(column, row);
        let controller = self.controllers.get(controller)?;
        Some((controller, controller.shown_address(line, position)?))
    }

    fn grid<T>(&self, cell: impl Fn(usize, usize) -> T) -> Vec<Vec<T>> {
        let (columns, rows) = self.glass.size();
        let row = |row| (0..columns).map(|column| cell(column, row)).collect();
        (0..rows).map(row).collect()
    }

    /// The code in each driven cell, whether or not the display is on.
    pub fn codes(&self) -> Vec<Vec<Option<u8>>> {
        self.grid(|column, row| {
            self.source(column, row)
                .map(|(c, address)| c.ddram[address])
        })
    }

    /// The visible rows. `custom` names a CGRAM pattern.
    pub fn text(&self, custom: impl Fn(&[u8]) -> char) -> Vec<String> {
        let rows = self.grid(|column, row| match self.source(column, row) {
            Some((c, address)) if c.display => match c.ddram[address] {
                code if c.selects_cgram(code) => custom(c.custom_glyph(code)),
                code => self.mask.character(code).unwrap_or('\u{fffd}'),
            },
            _ => ' ',
        });
        rows.into_iter().map(String::from_iter).collect()
    }

    /// The column and row in which a cursor or a blinking block can be seen.
    pub fn cursor(&self) -> Option<(usize, usize)> {
        let cells = self.grid(|column, row| {
            let (controller, address) = self.source(column, row)?;
            has_cursor(controller, address).then_some((column, row))
        });
        cells.into_iter().flatten().flatten().next()
    }

    /// The rows of dots in each cell, in the low five bits. The block blinks with `blink_phase`.
    pub fn dots(&self, blink_phase: bool) -> Vec<Vec<Vec<u8>>> {
        let height = self.controllers.first().map_or(8, Controller::cell_height);
        self.grid(|column, row| {
            let mut dots = vec![0; height];
            if let Some((c, address)) = self.source(column, row).filter(|(c, _)| c.display) {
                let rom = self.mask.dots(c.ddram[address]);
                let glyph = match c.ddram[address] {
                    code if c.selects_cgram(code) => c.custom_glyph(code),
                    _ => &rom,
                };
                dots.iter_mut()
                    .zip(glyph)
                    .for_each(|(dots, row)| *dots = row & 0x1f);
                if has_cursor(c, address) && c.cursor {
                    dots[height - 1] = 0x1f;
                }
                if has_cursor(c, address) && c.blink && blink_phase {
                    dots.fill(0x1f);
                }
            }
            dots
        })
    }
}

fn has_cursor(c: &Controller, address: usize) -> bool {
    c.display && (c.cursor || c.blink) && !c.in_cgram && usize::from(c.address) == address
}
