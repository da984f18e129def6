// SPDX-License-Identifier: GPL-2.0

//! Collects everything that users ask of a display, and renders it into a [`Frame`].

use super::{
    backlight::Backlight,
    marquee::ScrollTiming,
    message::{first_lines, StoredText, TooLong},
    terminal::Terminal,
};
use crate::lcd::{
    geometry::{Geometry, MAX_ROWS},
    image::Frame,
    text::{
        charset::Charset,
        hint::{EncodingDetector, Suspicion},
        parser::{Action, BacklightChange, Mode, Parser},
        rom::Mask,
    },
    Nanos,
};
use core::fmt;

/// The time between two steps of a scrolling line, until a user sets another.
const DEFAULT_SCROLL_STEP_MS: u32 = 500;

/// An event for which the driver replaces the screen with a text of its own. The texts are those of
/// mainline's driver.
#[derive(Clone, Copy)]
pub enum Notice {
    /// The system restarts.
    Reboot,
    /// The system halts.
    Halt,
    /// The system switches off.
    PowerOff,
    /// The driver is unbound from the display.
    Unbind,
}

/// The text and the settings that users have given one display, and the [`Frame`] that shows them.
///
/// Text reaches the frame only at [`Console::commit`], so several calls of [`Console::write`] can
/// make one update.
pub struct Console {
    parser: Parser,
    terminal: Terminal,
    /// The text of the sysfs attribute `message`.
    message: StoredText<MAX_ROWS>,
    /// The texts of the sysfs attributes `row0` to `row3`.
    rows: [StoredText<1>; MAX_ROWS],
    scroll_timing: ScrollTiming,
    encoding_detector: EncodingDetector,
    /// The settings of the backlight.
    pub backlight: Backlight,
    /// Whether the screen still shows the kernel's release, which [`Self::greet`] has put there.
    greeting: bool,
    /// Whether [`Self::notify`] shows a text at reboot, halt, power-off and unbind.
    notices: bool,
    frame: Frame,
    /// The time for which scrolling and the backlight's timers were last applied to `frame`.
    frame_time: Nanos,
}

impl Console {
    /// A console with an empty screen and a hidden cursor, which still needs [`Self::set_up`]. This
    /// is a constant because a console is too large to be built on a kernel stack.
    pub const UNSET: Self = Self {
        parser: Parser::NEW,
        terminal: Terminal::UNSET,
        message: StoredText::EMPTY,
        rows: [StoredText::EMPTY; MAX_ROWS],
        scroll_timing: ScrollTiming {
            step_ms: DEFAULT_SCROLL_STEP_MS,
            pause_ms: 0,
        },
        encoding_detector: EncodingDetector::NEW,
        backlight: Backlight::UNSET,
        greeting: false,
        notices: true,
        frame: Frame::DARK,
        frame_time: 0,
    };

    /// Configures a console that was copied from [`Self::UNSET`]. Call this before any other
    /// method.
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
    pub fn set_glyph_slots(&mut self, count: usize) {
        self.terminal.scene.slots.set_lendable(count);
    }

    /// Shows `Linux-` and the kernel's `release` until the device is first opened, or until a
    /// message or a row is set.
    pub fn greet(&mut self, release: &[u8], now: Nanos) {
        self.announce(&[b"Linux-", release, b"\x1b[H"], now);
        self.greeting = true;
    }

    /// Replaces the screen with the text for `notice`, unless [`Self::notices`] are switched off.
    ///
    /// This is the last update that the display gets, so a dark backlight stays dark: nothing would
    /// be left to switch it off again.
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

    /// Returns whether [`Self::notify`] shows a text at reboot, halt, power-off and unbind.
    pub fn notices(&self) -> bool {
        self.notices
    }

    /// Sets whether [`Self::notify`] shows a text at reboot, halt, power-off and unbind.
    pub fn set_notices(&mut self, notices: bool) {
        self.notices = notices;
    }

    /// Replaces the screen's text and the `message` and row attributes with the driver's own text,
    /// given in `parts`.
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

    /// Clears the kernel's release, which is shown from probe on, when the device is first opened.
    /// Returns whether the screen has changed.
    ///
    /// A curses program keeps the device open, so one that was killed is known to have ended now.
    pub fn open(&mut self, now: Nanos) -> bool {
        self.terminal.end_curses();
        let greeting = core::mem::take(&mut self.greeting);
        if greeting {
            self.terminal.apply(Action::Clear);
            self.commit(now);
        }
        greeting
    }

    /// Applies text and escape sequences that were written to the device. Any text of the `message`
    /// attribute is cleared first.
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

    /// Returns a sign that the text since the last call was in the wrong encoding. Each kind of
    /// [`Suspicion`] is returned only once, so that it can be logged.
    pub fn take_suspicion(&mut self) -> Option<Suspicion> {
        self.encoding_detector.take()
    }

    /// Renders the text that has been written so far, so that [`Self::frame`] returns it. A visible
    /// change restarts the backlight's timeout.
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

    /// Returns what the hardware should show at `now`, after scrolling the lines that are due.
    pub fn frame(&mut self, now: Nanos) -> &Frame {
        self.scroll(now);
        self.frame.backlight = self.backlight.effective_level(now);
        self.frame_time = now;
        &self.frame
    }

    /// Returns when [`Self::frame`] has to be called again, because a line scrolls or a timer of
    /// the backlight ends. Returns [`None`] if no such change is coming.
    pub fn deadline(&self) -> Option<Nanos> {
        let backlight = self.backlight.deadline(self.frame_time);
        let rows = self.rows.iter().flat_map(|row| &row.marquees);
        let marquees = self.message.marquees.iter().chain(rows);
        let steps = marquees.filter_map(|marquee| marquee.deadline(self.scroll_timing));
        steps.chain(backlight).min()
    }

    /// Moves each scrolling line of the `message` and row attributes by one cell, if its step is
    /// due.
    fn scroll(&mut self, now: Nanos) {
        let mut moved = false;
        let rows = self.rows.iter_mut().flat_map(|row| &mut row.marquees);
        for marquee in self.message.marquees.iter_mut().chain(rows) {
            moved |= marquee.step(self.scroll_timing, now);
        }
        if moved {
            self.draw_lines(now);
        }
    }

    /// Draws the text of the `message` and row attributes at its current scroll positions, and
    /// renders the result for the hardware.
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

    /// Writes the visible text to `out`, a line for each row. This is the `screen` attribute.
    pub fn print_screen(&self, out: &mut dyn fmt::Write) -> fmt::Result {
        self.terminal.print_screen(out)
    }

    /// Returns the size and the layout of the display.
    pub fn geometry(&self) -> &Geometry {
        &self.terminal.scene.geometry
    }

    /// Requests that the controllers be initialised again. The text and the settings are kept.
    pub fn reset(&mut self) {
        self.frame.resets = self.frame.resets.wrapping_add(1);
    }

    /// Returns the contrast setting, in which a higher value is darker.
    pub fn contrast(&self) -> u8 {
        self.frame.contrast
    }

    /// Sets the contrast, in which a higher value is darker.
    pub fn set_contrast(&mut self, contrast: u8) {
        self.frame.contrast = contrast;
    }

    /// Returns the encoding in which new text is expected.
    pub fn charset(&self) -> Charset {
        self.terminal.charset()
    }

    /// Sets the encoding in which new text is expected. Text that is already shown does not change.
    pub fn set_charset(&mut self, charset: Charset) {
        self.terminal.apply(Action::Charset(charset));
    }

    /// Returns which character ROM the controller is assumed to have.
    pub fn mask(&self) -> Mask {
        self.terminal.glyph_settings().mask
    }

    /// Sets which character ROM the controller has, and looks the text on the screen up in that
    /// ROM.
    pub fn set_mask(&mut self, mask: Mask, now: Nanos) {
        self.terminal.set_mask(mask);
        self.draw_lines(now);
    }

    /// Returns whether text wraps at the right edge and scrolls at the bottom, as on a terminal.
    pub fn wrap(&self) -> bool {
        self.terminal.scene.screen.wraps()
    }

    /// Sets whether text wraps at the right edge and scrolls at the bottom, as on a terminal.
    pub fn set_wrap(&mut self, wrap: bool) {
        self.terminal.set_wrap(wrap);
    }

    /// Returns the text of the `message` attribute, which is empty while no message is shown.
    pub fn message(&self) -> &[u8] {
        self.message.bytes()
    }

    /// Replaces the screen with a line of `text` on each row, until the next [`Self::write`]. Lines
    /// that are too long for their rows scroll.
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

    /// Returns the line that [`Self::set_row`] has put over `row`, or an empty slice if there is
    /// none.
    pub fn row(&self, row: usize) -> &[u8] {
        self.rows.get(row).map_or(&[], StoredText::bytes)
    }

    /// Shows one line of `text` on `row`, covering whatever else is written there. An empty line
    /// uncovers the row. The line may end in LF or CR LF.
    ///
    /// Fails if the display has no such row, or if `text` has too many bytes or lines.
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

    /// Returns the time between two steps of a scrolling line. Zero means that lines do not scroll.
    pub fn scroll_step_ms(&self) -> u32 {
        self.scroll_timing.step_ms
    }

    /// Sets the time between two steps of a scrolling line. Zero stops all scrolling.
    pub fn set_scroll_step_ms(&mut self, step_ms: u32) {
        self.scroll_timing.step_ms = step_ms;
    }

    /// Returns how much longer than a step a scrolling line rests with its start in view.
    pub fn scroll_pause_ms(&self) -> u32 {
        self.scroll_timing.pause_ms
    }

    /// Sets how much longer than a step a scrolling line rests with its start in view.
    pub fn set_scroll_pause_ms(&mut self, pause_ms: u32) {
        self.scroll_timing.pause_ms = pause_ms;
    }
}
