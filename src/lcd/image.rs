// SPDX-License-Identifier: GPL-2.0

//! What the hardware should hold.

use super::{
    geometry::MAX_CONTROLLERS,
    instruction::{Control, Function, CGRAM_ROWS, DDRAM_CELLS, DDRAM_SPAN, SPACE},
};

/// The wanted state of one controller.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Image {
    /// By address. Addresses that `function` does not have are ignored.
    pub ddram: [u8; DDRAM_SPAN],
    /// `None` is a row that nothing cares about.
    pub cgram: [Option<u8>; CGRAM_ROWS],
    /// Lines and font.
    pub function: Function,
    /// Display, cursor and blink.
    pub control: Control,
    /// How many cells the text has moved to the left.
    pub shift: usize,
    /// The cursor's address, while it can be seen.
    pub cursor: Option<u8>,
}

impl Image {
    /// Empty and switched off.
    pub const BLANK: Self = Self {
        ddram: [SPACE; DDRAM_SPAN],
        cgram: [None; CGRAM_ROWS],
        function: Function {
            two_lines: false,
            large_font: false,
        },
        control: Control {
            display: false,
            cursor: false,
            blink: false,
        },
        shift: 0,
        cursor: None,
    };

    /// The `index`th cell in the address counter's order.
    pub(super) fn cell(&self, index: usize) -> u8 {
        let address = usize::from(self.function.address(index));
        self.ddram.get(address).copied().unwrap_or(SPACE)
    }

    /// Returns the index of the cursor's cell, in the address counter's order.
    pub(super) fn cursor_index(&self) -> Option<usize> {
        // A row that one-line mode lacks has no address; the last cell is off any display.
        let index = self.function.index(self.cursor?);
        Some(index.unwrap_or(DDRAM_CELLS - 1))
    }

    /// Returns an image that looks the same with no shift, since its text has moved instead.
    pub(super) fn unshifted(&self) -> Self {
        let length = self.function.line_length();
        let moved = |index: usize| {
            let offset = index % length;
            let new_offset = (offset + length - self.shift % length) % length;
            self.function.address(index - offset + new_offset)
        };
        let mut image = Self {
            shift: 0,
            cursor: self.cursor_index().map(moved),
            ..*self
        };
        for index in 0..DDRAM_CELLS {
            if let Some(code) = image.ddram.get_mut(usize::from(moved(index))) {
                *code = self.cell(index);
            }
        }
        image
    }
}

/// The wanted state of a whole display.
#[derive(Clone, Copy)]
pub struct Frame {
    /// One for each controller.
    pub images: [Image; MAX_CONTROLLERS],
    /// The backlight's level; zero is off.
    pub backlight: u32,
    /// Higher is darker.
    pub contrast: u8,
    /// Changes whenever the controllers are to be initialised again.
    pub resets: u32,
}

impl Frame {
    /// Empty and switched off.
    pub const DARK: Self = Self {
        images: [Image::BLANK; MAX_CONTROLLERS],
        backlight: 0,
        contrast: 0,
        resets: 0,
    };

    /// Switches off everything that can be seen.
    pub fn darken(&mut self) {
        self.backlight = 0;
        for image in &mut self.images {
            image.control.display = false;
        }
    }
}

impl Default for Frame {
    fn default() -> Self {
        Self::DARK
    }
}
