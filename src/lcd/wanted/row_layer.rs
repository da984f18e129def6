// SPDX-License-Identifier: GPL-2.0

//! The layer of cells in which the attributes `row0` to `row3` cover rows of the screen.

use crate::lcd::{
    geometry::{Geometry, Location, MAX_CELLS, MAX_CONTROLLERS, MAX_ROWS},
    instruction::DDRAM_SPAN,
    text::cell::Cell,
};

/// A second grid of cells on top of the screen. Each of its rows either covers the screen's row
/// completely or is not shown.
pub(super) struct RowLayer {
    width: usize,
    cells: [Cell; MAX_CELLS],
    /// Whether each row of the display is covered by the text of its sysfs attribute `rowN`.
    covered: [bool; MAX_ROWS],
    /// Whether the text of a row attribute occupies each DDRAM address of each controller. This is
    /// [`None`] while no row attribute has text.
    hidden: Option<[[bool; DDRAM_SPAN]; MAX_CONTROLLERS]>,
}

impl RowLayer {
    /// A layer that covers no row. It still needs [`Self::set_size`].
    pub(super) const NONE: Self = Self {
        width: 1,
        cells: [Cell::BLANK; MAX_CELLS],
        covered: [false; MAX_ROWS],
        hidden: None,
    };

    pub(super) fn set_size(&mut self, geometry: &Geometry) {
        self.width = geometry.text_columns();
    }

    /// Sets whether `row` is covered by the text of its row attribute. Call [`Self::update_hidden`]
    /// afterwards.
    pub(super) fn set(&mut self, row: usize, covered: bool) {
        if let Some(flag) = self.covered.get_mut(row) {
            *flag = covered;
        }
    }

    pub(super) fn row_mut(&mut self, row: usize) -> &mut [Cell] {
        let mut rows = self.cells.chunks_mut(self.width.max(1));
        rows.nth(row).unwrap_or_default()
    }

    /// Returns the number and the cells of each row that its row attribute covers.
    pub(super) fn rows(&self) -> impl Iterator<Item = (usize, &[Cell])> {
        let rows = self.cells.chunks(self.width.max(1)).enumerate();
        rows.zip(self.covered)
            .filter_map(|(row, covered)| covered.then_some(row))
    }

    /// Records which DDRAM addresses the texts of the row attributes occupy, and returns whether
    /// any row is covered. `ddram_shown_at` gives the address that the display shows at a row and a
    /// column.
    pub(super) fn update_hidden(
        &mut self,
        ddram_shown_at: impl Fn(usize, usize) -> Option<Location>,
    ) -> bool {
        self.hidden = None;
        for (row, _) in self.covered.iter().enumerate().filter(|(_, &on)| on) {
            let hidden = self
                .hidden
                .get_or_insert([[false; DDRAM_SPAN]; MAX_CONTROLLERS]);
            for at in (0..self.width).filter_map(|column| ddram_shown_at(row, column)) {
                let ddram = hidden.get_mut(at.controller);
                if let Some(flag) = ddram.and_then(|d| d.get_mut(usize::from(at.address))) {
                    *flag = true;
                }
            }
        }
        self.hidden.is_some()
    }

    /// Returns whether the text of a row attribute occupies the DDRAM address that `place` returns.
    /// To save time, `place` is only called if some row is covered.
    pub(super) fn hides(&self, place: impl FnOnce() -> Location) -> bool {
        self.hidden.as_ref().is_some_and(|hidden| {
            let at = place();
            let ddram = hidden.get(at.controller);
            ddram.and_then(|d| d.get(usize::from(at.address))) == Some(&true)
        })
    }
}
