// SPDX-License-Identifier: GPL-2.0

//! Carries out the text and the escape sequences that are written to `/dev/lcd`.

use super::{marquee::GlyphSettings, scene::Scene};
use crate::lcd::{
    geometry::Geometry,
    image::Image,
    instruction::{DDRAM_CELLS, SLOTS},
    text::{
        charset::Charset,
        parser::{Action, Mode},
        rom::Mask,
        typesetter::Typesetter,
    },
};
use core::fmt;

/// Applies text and escapes to a [`Scene`].
pub(super) struct Terminal {
    pub(super) scene: Scene,
    typesetter: Typesetter,
}

impl Terminal {
    /// A terminal with an empty screen, which still needs [`Self::set_up`].
    pub(super) const UNSET: Self = Self {
        scene: Scene::UNSET,
        typesetter: Typesetter::new(Mask::A00, Charset::Raw),
    };

    pub(super) fn set_up(&mut self, geometry: Geometry, mask: Mask, charset: Charset) {
        self.scene.set_up(geometry);
        self.typesetter = Typesetter::new(mask, charset);
    }

    pub(super) fn charset(&self) -> Charset {
        self.typesetter.charset()
    }

    /// Returns the settings with which the `message` and row attributes are turned into cells.
    pub(super) fn glyph_settings(&self) -> GlyphSettings {
        GlyphSettings {
            mask: self.typesetter.mask,
            bell_is_glyph: self.typesetter.bell_is_glyph,
        }
    }

    pub(super) fn set_mask(&mut self, mask: Mask) {
        self.typesetter.mask = mask;
        self.scene.screen.set_mask(mask);
    }

    /// Switches wrapping and scrolling on or off other than by an escape sequence. This is taken as
    /// the start of a new program, so the special handling of curses ends.
    pub(super) fn set_wrap(&mut self, wrap: bool) {
        self.end_curses();
        self.scene.screen.set_wrap(wrap);
    }

    /// Ends the special handling of curses, because another program seems to have started.
    pub(super) fn end_curses(&mut self) {
        self.typesetter.curses = false;
    }

    /// Prints one byte of text. This is a shortcut for applying [`Action::Text`].
    #[inline]
    pub(super) fn print(&mut self, byte: u8) {
        let mask = self.typesetter.mask;
        self.typesetter
            .feed(byte, &mut |update| self.scene.print(update, mask));
        // Without wrapping, curses expects the cursor to stay on the last cell of a row.
        if self.typesetter.curses && !self.scene.screen.wraps() {
            self.scene.screen.position(None, None);
        }
    }

    /// Carries out one parsed byte or escape sequence. Changes to the backlight are left to the
    /// caller.
    pub(super) fn apply(&mut self, action: Action) {
        if let Some(byte) = action.text(self.charset()) {
            return self.print(byte);
        }
        let (scene, mask) = (&mut self.scene, self.typesetter.mask);
        self.typesetter
            .finish(&mut |update| scene.print(update, mask));
        scene.assign_slots(mask);

        let screen = &mut scene.screen;
        if !matches!(action, Action::Return | Action::LineFeed) {
            screen.forget_return();
        }
        // Curses expects BS to move without erasing, and LF to scroll at once. It only sends them
        // while wrapping is on.
        let from_curses = self.typesetter.curses && screen.wraps();
        match action {
            Action::Text(_) | Action::ShiftOut | Action::Backlight(_) => (),
            Action::Backspace if from_curses => screen.move_by(-1, 0),
            Action::Backspace => screen.backspace(),
            Action::LineFeed if from_curses && screen.is_at_bottom_left() => screen.scroll_now(),
            Action::LineFeed => {
                // Curses sends LF only in the bottom left corner, so the curses program has ended.
                self.typesetter.curses = false;
                screen.line_feed();
            }
            Action::ReverseLineFeed => screen.reverse_line_feed(),
            Action::Return => {
                // Curses sends a CR that moves nothing only when it exits: `endwin` does so in the
                // bottom left corner.
                self.typesetter.curses &= !screen.is_at_bottom_left();
                screen.carriage_return();
            }
            Action::EraseRow(extent) => screen.erase_row(extent),
            Action::EraseScreen(extent) => screen.erase_screen(extent),
            Action::EraseCells(count) => screen.erase_cells(count),
            Action::DeleteCells(count) => screen.delete(screen.rest_of_row(), count),
            Action::InsertCells(count) => screen.insert(screen.rest_of_row(), count),
            Action::Repeat(count) => {
                for _ in 0..screen.equivalent_repeat_count(count) {
                    self.typesetter.repeat(&mut |update| screen.print(update));
                }
            }
            Action::Goto { column, row } => screen.goto(column, row),
            Action::Position { column, row } => screen.position(column, row),
            Action::Move { right, down } => screen.move_by(right, down),
            Action::SaveCursor => screen.save_cursor(),
            Action::RestoreCursor => screen.restore_cursor(),
            Action::StepLeft => screen.step_left(),
            Action::StepRight => screen.step_right(),
            Action::ShiftLeft => self.shift_by(1),
            Action::ShiftRight => self.shift_by(DDRAM_CELLS - 1),
            Action::Set(mode, on) => self.set(mode, on),
            Action::Charset(charset) => self.typesetter.set_charset(charset),
            Action::Dialect(dialect) => self.typesetter.set_dialect(dialect),
            Action::FormFeed => {
                self.typesetter.curses = false;
                self.clear();
            }
            Action::Clear => self.clear(),
            Action::Define { slot, rows, len } => {
                scene
                    .slots
                    .define(slot, rows.get(..len).unwrap_or_default());
                screen.slots_stale = true;
                self.typesetter.bell_is_glyph |= slot == SLOTS - 1;
                // Mainline sets the cursor's address again after a definition. That moves a cursor
                // which waited on the last cell of a full row past the edge.
                screen.goto(None, None);
            }
            Action::Reinitialise => self.reinitialise(),
        }
    }

    fn clear(&mut self) {
        self.typesetter.forget_last();
        self.scene.screen.clear();
        self.scene.shift = 0;
        self.scene.update_hidden_ddram();
    }

    /// Shifts the display `cells` to the left. A shift by [`DDRAM_CELLS`] changes nothing.
    fn shift_by(&mut self, cells: usize) {
        self.scene.shift = (self.scene.shift + cells) % DDRAM_CELLS;
        self.scene.update_hidden_ddram();
    }

    fn set(&mut self, mode: Mode, on: bool) {
        let scene = &mut self.scene;
        let function = scene.function;
        match mode {
            Mode::Display => scene.control.display = on,
            Mode::Cursor => scene.control.cursor = on,
            Mode::Blink => scene.control.blink = on,
            Mode::LargeFont => scene.function.large_font = on,
            Mode::TwoLines => scene.function.two_lines = on,
            Mode::Wrap => scene.screen.set_wrap(on),
        }
        if scene.function != function {
            scene.screen.slots_stale = true;
            scene.update_hidden_ddram();
        }
    }

    /// Clears the screen and sets the modes as `ESC[LI` does, with the cursor shown and blinking.
    fn reinitialise(&mut self) {
        self.clear();
        self.set(Mode::LargeFont, false);
        self.set(Mode::TwoLines, self.scene.geometry.two_lines());
        for mode in [Mode::Display, Mode::Cursor, Mode::Blink] {
            self.set(mode, true);
        }
    }

    /// Returns the DDRAM, CGRAM and modes that `controller` should have.
    pub(super) fn render(&self, controller: usize) -> Image {
        self.scene.render(controller, &self.typesetter)
    }

    /// Writes the visible text to `out`, a line for each row.
    pub(super) fn print_screen(&self, out: &mut dyn fmt::Write) -> fmt::Result {
        self.scene.print_screen(out, &self.typesetter)
    }
}
