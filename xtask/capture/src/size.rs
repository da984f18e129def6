//! A display's size, and how its cells are likely to be wired.

use panel::{Controller, Glass};
use std::str::FromStr;

/// The most characters that one controller can drive.
const CELLS_PER_CONTROLLER: usize = 80;

/// The DDRAM address at which the second line starts in two-line mode.
const SECOND_LINE: usize = 0x40;

/// A display's size in columns and rows, parsed from text such as `20x4`.
#[derive(Clone, Copy, Debug)]
pub struct Size {
    columns: usize,
    rows: usize,
}

impl FromStr for Size {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let size = text
            .split_once(['x', 'X', '×'])
            .and_then(|(columns, rows)| {
                let (columns, rows) = (columns.trim().parse().ok()?, rows.trim().parse().ok()?);
                Some(Self { columns, rows })
            });
        let size = size.ok_or("give columns and rows, as in 20x4")?;
        match (size.columns, size.rows) {
            (1..=80, 1) | (1..=40, 2 | 4) | (1..=20, 3) => Ok(size),
            _ => Err("there is no display of that size: they go up to 80x1, 40x2 and 40x4"),
        }
    }
}

impl Size {
    pub(crate) fn needs_two_controllers(self) -> bool {
        self.columns * self.rows > CELLS_PER_CONTROLLER
    }

    /// Returns the usual arrangement of cells for this size. Four rows are shared between two
    /// controllers if one cannot drive them all, or if the capture uses a second enable line.
    pub(crate) fn glass(self, uses_second_enable: bool) -> Glass {
        let Self { columns, rows } = self;
        match self.needs_two_controllers() || uses_second_enable && rows == 4 {
            true => Glass::Dual { columns },
            false => Glass::new(columns, rows),
        }
    }

    /// Returns the arrangement of a one-row display whose right half is the controller's second
    /// line, as on many 16x1 modules. Returns `None` unless the display has one row and
    /// `controller` holds text in that second line.
    pub(crate) fn split_glass(self, controller: &Controller) -> Option<Glass> {
        let Self { columns, rows } = self;
        let second_half = &controller.ddram[SECOND_LINE..][..columns / 2];
        let is_used = controller.two_lines && second_half.iter().any(|&code| code != b' ');
        (rows == 1 && is_used).then_some(Glass::Split { columns })
    }
}
