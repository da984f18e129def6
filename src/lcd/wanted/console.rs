// SPDX-License-Identifier: GPL-2.0

//! All that users can ask of a display, and the [`Frame`] that it adds up to.

use super::{
    backlight::Backlight,
    message::{first_lines, StoredText, TooLong},
    terminal::Terminal,
};
use crate::lcd::{
    geometry::{Geometry, MAX_ROWS},
    image::Frame,
    period,
    text::{
        charset::Charset,
        hint::{EncodingDetector, Suspicion},
        parser::{Action, BacklightChange, Mode, Parser},
        rom::Mask,
    },
    Nanos,
};
use core::fmt;

/// Why the driver takes the screen over. The words are those that users of mainline know.
#[derive(Clone, Copy)]
pub enum Notice {
    /// The system restarts.
    Reboot,
    /// The system halts.
    Halt,
    /// The system switches off.
    PowerOff,
    /// The driver lets go of the display.
    Unbind,
}

/// The wanted side of a display.
///
/// What is written reaches the frame at [`Console::commit`] and not before, so any number of
/// pieces can make one update.
pub struct Console {
    parser: Parser,
    terminal: Terminal,
    message: StoredText<MAX_ROWS>,
    rows: [StoredText<1>; MAX_ROWS],
    scroll_step_ms: u32,
    encoding_detector: EncodingDetector,
    /// The backlight's settings.
    pub backlight: Backlight,
    /// The screen holds the greeting.
    greeting: bool,
    notices: bool,
    frame: Frame,
    /// The time that `frame` is for.
    frame_time: Nanos,
}

impl Console {
    /// An empty screen, with the cursor hidden. It is a constant since a kernel's stack is too small
    /// to build it on.
    pub const UNSET: Self = Self {
        parser: Parser::NEW,
        terminal: Terminal::UNSET,
        message: StoredText::EMPTY,
        rows: [StoredText::EMPTY; MAX_ROWS],
        scroll_step_ms: 500,
        encoding_detector: EncodingDetector::NEW,
        backlight: Backlight::UNSET,
        greeting: false,
        notices: true,
        frame: Frame::DARK,
        frame_time: 0,
    };

    /// The first thing to do with [`Self::UNSET`].
    pub fn set_up(
        &mut self,
        geometry: Geometry,
        mask: Mask,
        charset: Charset,
        backlight: Backlight,
    ) {
        self.terminal.set_up(geometry, mask, charset);
        self.backlight = backlight;
    }

    /// Lets the driver's own font use only the lowest `count` CGRAM slots, instead of all eight.
    ///
    /// Call this once, after [`Self::set_up`]. A character that gets no slot is shown as a similar
    /// one from the ROM. The glyphs that a user defines with `ESC[LG` are not limited.
    #[allow(dead_code, reason = "no property sets this yet")]
    pub fn set_glyph_slots(&mut self, count: usize) {
        self.terminal.scene.slots.set_lendable(count);
    }

    /// Shows the kernel's release until the first [`Self::open`], message or row.
    pub fn greet(&mut self, release: &[u8], now: Nanos) {
        self.announce(&[b"Linux-", release, b"\x1b[H"], now);
        self.greeting = true;
    }

    /// Replaces whatever is shown, unless [`Self::notices`] are off. This is the last frame, so it
    /// lights no backlight that is dark: nothing would switch that off again.
    pub fn notify(&mut self, notice: Notice, now: Nanos) {
        self.backlight.end_flash();
        if !self.notices {
            return;
        }
        let was_lit = self.backlight.effective_level(now) != 0;
        let (text, may_stay_lit): (&[u8], _) = match notice {
            Notice::Reboot => (b"Reloading\nSystem...", true),
            Notice::Halt => (b"System Halted.", true),
            Notice::PowerOff => (b"Power off.", true),
            Notice::Unbind => (b"LCD driver unloaded.", false),
        };
        self.announce(&[text], now);
        self.backlight.switch(was_lit && may_stay_lit, now);
    }

    /// Whether [`Self::notify`] shows its notice.
    pub fn notices(&self) -> bool {
        self.notices
    }

    /// See [`Self::notices`].
    pub fn set_notices(&mut self, notices: bool) {
        self.notices = notices;
    }

    fn announce(&mut self, parts: &[&[u8]], now: Nanos) {
        self.message.clear();
        self.rows.iter_mut().for_each(StoredText::clear);
        self.set_wrap(false);
        self.terminal.apply(Action::FormFeed);
        for (mode, on) in [
            (Mode::Display, true),
            (Mode::Cursor, false),
            (Mode::Blink, false),
        ] {
            self.terminal.apply(Action::Set(mode, on));
        }
        let mut parser = Parser::NEW;
        for &byte in parts.iter().copied().flatten() {
            parser.feed(byte, |action| self.terminal.apply(action));
        }
        self.draw_lines(now);
    }

    /// The device has been opened. Returns whether that changed the screen.
    pub fn open(&mut self, now: Nanos) -> bool {
        let greeting = core::mem::take(&mut self.greeting);
        if greeting {
            self.terminal.apply(Action::Clear);
            self.commit(now);
        }
        greeting
    }

    /// Takes bytes that were written to the device.
    pub fn write(&mut self, bytes: &[u8], now: Nanos) {
        if !self.message().is_empty() {
            self.message.clear();
            self.terminal.apply(Action::Clear);
        }
        for &byte in bytes {
            self.encoding_detector.feed(byte, self.terminal.charset());
            self.parser.feed(byte, |action| {
                match action {
                    Action::Text(byte) => return self.terminal.print(byte),
                    Action::Backlight(BacklightChange::On) => self.backlight.switch(true, now),
                    Action::Backlight(BacklightChange::Off) => self.backlight.switch(false, now),
                    Action::Backlight(BacklightChange::Flash) => self.backlight.flash(now),
                    Action::Reinitialise => {
                        self.backlight.switch(false, now);
                        self.frame.resets = self.frame.resets.wrapping_add(1);
                    }
                    _ => (),
                }
                self.terminal.apply(action);
            });
        }
    }

    /// Something about the text so far that is worth a line in the log.
    pub fn take_suspicion(&mut self) -> Option<Suspicion> {
        self.encoding_detector.take()
    }

    /// Puts the text into the frame.
    pub fn commit(&mut self, now: Nanos) {
        let images = self
            .frame
            .images
            .iter_mut()
            .take(self.terminal.scene.geometry.controllers());
        for (controller, image) in images.enumerate() {
            let rendered = self.terminal.render(controller);
            if *image != rendered {
                *image = rendered;
                self.backlight.restart_timeout(now);
            }
        }
    }

    /// What the hardware should show at `now`.
    pub fn frame(&mut self, now: Nanos) -> &Frame {
        self.scroll(now);
        self.frame.backlight = self.backlight.effective_level(now);
        self.frame_time = now;
        &self.frame
    }

    /// When the last [`Self::frame`] goes out of date by itself.
    pub fn deadline(&self) -> Option<Nanos> {
        let backlight = self.backlight.deadline(self.frame_time);
        let rows = self.rows.iter().flat_map(|row| &row.marquees);
        let marquees = self.message.marquees.iter().chain(rows);
        let steps = marquees.filter_map(|marquee| marquee.deadline(period(self.scroll_step_ms)?));
        steps.chain(backlight).min()
    }

    /// Moves the long lines whose step is due.
    fn scroll(&mut self, now: Nanos) {
        let Some(period) = period(self.scroll_step_ms) else {
            return;
        };
        let mut moved = false;
        let rows = self.rows.iter_mut().flat_map(|row| &mut row.marquees);
        for marquee in self.message.marquees.iter_mut().chain(rows) {
            moved |= marquee.step(period, now);
        }
        if moved {
            self.draw_lines(now);
        }
    }

    /// Sets the message and the rows anew, and commits them.
    fn draw_lines(&mut self, now: Nanos) {
        let settings = self.terminal.glyph_settings();
        let scene = &mut self.terminal.scene;
        for (row, (line, marquee)) in self.message.lines_mut().enumerate() {
            marquee.draw(line, settings, scene.screen.row_mut(row));
        }
        for (row, text) in self.rows.iter_mut().enumerate() {
            match text.lines_mut().next() {
                Some((line, marquee)) => marquee.draw(line, settings, scene.cover(row)),
                None => scene.set_covered(row, false),
            }
        }
        scene.assign_slots(settings.mask);
        self.commit(now);
    }

    /// Writes what is visible, as lines of UTF-8.
    pub fn print_screen(&self, out: &mut dyn fmt::Write) -> fmt::Result {
        self.terminal.print_screen(out)
    }

    /// The shape of the display.
    pub fn geometry(&self) -> &Geometry {
        &self.terminal.scene.geometry
    }

    /// Has the controllers initialised again, with nothing lost.
    pub fn reset(&mut self) {
        self.frame.resets = self.frame.resets.wrapping_add(1);
    }

    /// Higher is darker.
    pub fn contrast(&self) -> u8 {
        self.frame.contrast
    }

    /// See [`Self::contrast`].
    pub fn set_contrast(&mut self, contrast: u8) {
        self.frame.contrast = contrast;
    }

    /// The encoding of text from now on.
    pub fn charset(&self) -> Charset {
        self.terminal.charset()
    }

    /// See [`Self::charset`].
    pub fn set_charset(&mut self, charset: Charset) {
        self.terminal.apply(Action::Charset(charset));
    }

    /// The font mask that characters are looked up in.
    pub fn mask(&self) -> Mask {
        self.terminal.glyph_settings().mask
    }

    /// Also applies to what is on the screen already.
    pub fn set_mask(&mut self, mask: Mask, now: Nanos) {
        self.terminal.set_mask(mask);
        self.draw_lines(now);
    }

    /// Whether text wraps at the margin and scrolls at the bottom.
    pub fn wrap(&self) -> bool {
        self.terminal.scene.screen.wraps()
    }

    /// See [`Self::wrap`].
    pub fn set_wrap(&mut self, wrap: bool) {
        self.terminal.set_wrap(wrap);
    }

    /// The message that is on the screen, if any.
    pub fn message(&self) -> &[u8] {
        self.message.bytes()
    }

    /// Replaces the screen with a line of `text` on each row, until the next [`Self::write`].
    pub fn set_message(&mut self, text: &[u8], now: Nanos) -> Result<(), TooLong> {
        self.encoding_detector
            .feed_separate_text(text, self.charset());
        let lines = first_lines(text, self.geometry().rows())?;
        self.message.set(lines, self.charset(), now)?;
        self.terminal.apply(Action::FormFeed);
        self.greeting = false;
        self.draw_lines(now);
        Ok(())
    }

    /// The line that covers `row`, or nothing.
    pub fn row(&self, row: usize) -> &[u8] {
        self.rows.get(row).map_or(&[], StoredText::bytes)
    }

    /// RowLayer `row` with one line of `text`, or uncovers it if that is empty.
    pub fn set_row(&mut self, row: usize, text: &[u8], now: Nanos) -> Result<(), TooLong> {
        if row >= self.geometry().rows() {
            return Err(TooLong);
        }
        let charset = self.charset();
        self.encoding_detector.feed_separate_text(text, charset);
        let line = first_lines(text, 1)?;
        let line = line.strip_suffix(b"\r").unwrap_or(line);
        let stored = self.rows.get_mut(row).ok_or(TooLong)?;
        stored.set(line, charset, now)?;
        if core::mem::take(&mut self.greeting) {
            self.terminal.apply(Action::Clear);
        }
        self.draw_lines(now);
        Ok(())
    }

    /// The time between two steps of a long line of the message or of a row; zero stops it.
    pub fn scroll_step_ms(&self) -> u32 {
        self.scroll_step_ms
    }

    /// See [`Self::scroll_step_ms`].
    pub fn set_scroll_step_ms(&mut self, step_ms: u32) {
        self.scroll_step_ms = step_ms;
    }
}
