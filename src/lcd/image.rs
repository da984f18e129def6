// SPDX-License-Identifier: GPL-2.0

//! The state that the hardware should be in: an [`Image`] for each controller, in a [`Frame`].

use super::{
    geometry::MAX_CONTROLLERS,
    instruction::{Control, Function, CGRAM_ROWS, DDRAM_CELLS, DDRAM_SPAN, SPACE},
};

/// What one controller's memories and registers should hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Image {
    /// The character codes, indexed by DDRAM address. Addresses that do not exist in the mode of
    /// `function` are ignored.
    pub ddram: [u8; DDRAM_SPAN],
    /// The rows of dots of the custom glyphs. `None` is a row that may hold anything.
    pub cgram: [Option<u8>; CGRAM_ROWS],
    /// The number of lines, and the font.
    pub function: Function,
    /// Whether the display, the cursor and the blinking block are on.
    pub control: Control,
    /// By how many cells the display is shifted to the left.
    pub shift: usize,
    /// The cursor's DDRAM address, or `None` while no cursor is shown.
    pub cursor: Option<u8>,
}

impl Image {
    /// The image of a controller that holds only spaces, with its display off.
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

    /// Returns the code in the `index`th of the controller's 80 cells, counted line by line.
    pub(super) fn cell(&self, index: usize) -> u8 {
        let address = usize::from(self.function.address(index));
        self.ddram.get(address).copied().unwrap_or(SPACE)
    }

    /// Returns which of the 80 cells the cursor is in, counted line by line, if a cursor is shown.
    pub(super) fn cursor_index(&self) -> Option<usize> {
        // In one-line mode the second row's addresses may not exist. The cursor then goes to the
        // last cell, which is past the edge of any display.
        let index = self.function.index(self.cursor?);
        Some(index.unwrap_or(DDRAM_CELLS - 1))
    }

    /// Returns a copy that looks the same on the display but has no display shift, since its text
    /// and cursor are moved in DDRAM instead.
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

/// The state that a whole display should be in.
#[derive(Clone, Copy)]
pub struct Frame {
    /// What the memories and registers of each controller should hold.
    pub images: [Image; MAX_CONTROLLERS],
    /// The backlight's level; zero is off.
    pub backlight: u32,
    /// The contrast; higher is darker.
    pub contrast: u8,
    /// Counts the requests for a reset. The controllers are initialised again when it changes.
    pub resets: u32,
}

impl Frame {
    /// The state of a display that has no text and is switched off, as is its backlight.
    pub const DARK: Self = Self {
        images: [Image::BLANK; MAX_CONTROLLERS],
        backlight: 0,
        contrast: 0,
        resets: 0,
    };

    /// Switches the display and the backlight off, and keeps the text.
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
