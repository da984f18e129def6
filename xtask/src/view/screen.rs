//! Divides a terminal: some rows are reserved for the panels, and the guest's output scrolls in the
//! rest.

use super::text_art;
use crossterm::terminal::{self, WindowSize};
use panel::Circuit;
use std::{
    io::{self, Write},
    time::{Duration, Instant},
};

/// The shortest time between two redraws of the panels.
const REDRAW_INTERVAL: Duration = Duration::from_millis(40);

/// The fewest rows that must be left for the guest's output. A smaller terminal shows no panels.
const FEWEST_GUEST_ROWS: u16 = 2;

/// How many of the guest's last bytes are kept, to tell whether they end inside an escape sequence.
const TAIL_BYTES: usize = 32;

const SAVE_CURSOR: &str = "\x1b7";
const RESTORE_CURSOR: &str = "\x1b8";

/// The escape sequences that switch origin mode off and let the whole terminal scroll again.
const WHOLE_SCREEN: &str = "\x1b[?6l\x1b[r";

const ESC: u8 = 0x1b;

/// The size of a terminal, or of a part of one, in characters.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Size {
    pub columns: u16,
    pub rows: u16,
}

impl Size {
    /// The size that is assumed where the real one is not known.
    pub const DEFAULT: Self = Self {
        columns: 80,
        rows: 24,
    };
}

/// The edge of the terminal at which the panels are drawn.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Edge {
    Top,
    /// With the panels at the bottom, output that scrolls away still reaches the terminal's
    /// history.
    Bottom,
}

/// A terminal with rows reserved for the panels. Dropping it makes the whole terminal scroll again.
pub struct Screen {
    edge: Edge,
    /// The terminal's size when rows were last reserved for the panels, or `None` before the first
    /// time.
    size: Option<Size>,
    /// How many rows are reserved for the panels. It is 0 if they do not fit.
    panel_rows: u16,
    /// The lines of text that were last drawn to show the panels. Emptied when they may have been
    /// erased.
    lines: Vec<String>,
    drawn_at: Option<Instant>,
    /// The last [`TAIL_BYTES`] bytes of the guest's output.
    tail: Vec<u8>,
}

impl Screen {
    pub fn new(edge: Edge) -> Self {
        Self {
            edge,
            size: None,
            panel_rows: 0,
            lines: Vec::new(),
            drawn_at: None,
            tail: Vec::new(),
        }
    }

    /// Returns the size of the area that is left for the guest, or `None` before the first draw.
    pub fn guest_area(&self) -> Option<Size> {
        self.size.map(|size| Size {
            rows: size.rows - self.panel_rows,
            ..size
        })
    }

    /// Returns the bytes to write to the terminal for the guest's output `text`.
    ///
    /// If the text resets the terminal, the reserved rows are set up again after it. Any text may
    /// have cleared the screen, so the next draw repaints the panels.
    pub fn filter_output(&mut self, text: &[u8]) -> Vec<u8> {
        let mut out = Vec::new();
        for &byte in text {
            out.push(byte);
            if byte == b'c' && self.tail.last() == Some(&ESC) && self.panel_rows > 0 {
                out.extend(self.scrolling_region().bytes());
            }
            self.tail.push(byte);
        }
        self.tail
            .drain(..self.tail.len().saturating_sub(TAIL_BYTES));
        self.lines.clear();
        out
    }

    /// Returns the escape sequences that confine the guest's output to its rows. They also move the
    /// cursor to the first of those.
    fn scrolling_region(&self) -> String {
        let rows = self.size.map_or(0, |size| size.rows);
        match self.edge {
            // In origin mode, row 1 is the first below the panels.
            Edge::Top => format!("\x1b[{};{rows}r\x1b[?6h", self.panel_rows + 1),
            Edge::Bottom => format!("\x1b[1;{}r", rows - self.panel_rows),
        }
    }

    /// Redraws the panels if they have changed, and reserves their rows anew if the terminal was
    /// resized. Does nothing within [`REDRAW_INTERVAL`] of the last time, or while the guest's
    /// output stands in the middle of a character or an escape sequence.
    pub fn draw(&mut self, circuit: &Circuit) -> io::Result<()> {
        let is_too_soon = self
            .drawn_at
            .is_some_and(|at| at.elapsed() < REDRAW_INTERVAL);
        if is_too_soon || !ends_cleanly(&self.tail) {
            return Ok(());
        }
        self.drawn_at = Some(Instant::now());
        let (lines, size) = (text_art::circuit(circuit), terminal_size());
        let mut out = String::new();
        if self.size != Some(size) {
            out = self.lay_out(size, lines.len() as u16);
        }
        if self.panel_rows > 0 && lines != self.lines {
            let first = match self.edge {
                Edge::Top => 1,
                Edge::Bottom => size.rows - self.panel_rows + 1,
            };
            out += &format!("{SAVE_CURSOR}\x1b[?6l\x1b[m");
            for (row, line) in (first..).zip(&lines) {
                let line: String = line.chars().take(size.columns.into()).collect();
                out += &format!("\x1b[{row}H\x1b[K{line}");
            }
            out += RESTORE_CURSOR;
        }
        self.lines = lines;
        let mut stdout = io::stdout().lock();
        stdout.write_all(out.as_bytes())?;
        stdout.flush()
    }

    /// Reserves `height` rows of a terminal of this `size` for the panels, and returns the text to
    /// write for that. This is needed after each resize, which makes a terminal forget its
    /// scrolling region.
    fn lay_out(&mut self, size: Size, height: u16) -> String {
        let (rows, needed) = (size.rows, height + FEWEST_GUEST_ROWS);
        self.size = Some(size);
        self.lines.clear();
        if rows < needed {
            return self.release_rows()
                + &format!("The live panel needs {needed} rows, not {rows}.\r\n");
        }
        let room = match self.edge {
            Edge::Top if self.panel_rows > 0 => String::new(),
            // The newlines scroll what was on the terminal into its history.
            Edge::Top => {
                self.panel_rows = height;
                return "\n".repeat(rows.into()) + &self.scrolling_region();
            }
            // Make room below the cursor, and go back up so that it keeps its place in the text.
            Edge::Bottom => format!(
                "{}{}\x1b[{height}A",
                self.release_rows(),
                "\x0b".repeat(height.into())
            ),
        };
        self.panel_rows = height;
        format!(
            "{room}{SAVE_CURSOR}{}{RESTORE_CURSOR}",
            self.scrolling_region()
        )
    }

    /// Releases the panels' rows. Returns the text that makes the whole terminal scroll again, and
    /// leaves the cursor below everything that is on it.
    fn release_rows(&mut self) -> String {
        match (std::mem::take(&mut self.panel_rows), self.edge) {
            (0, _) => String::new(),
            (_, Edge::Top) => format!("{WHOLE_SCREEN}\x1b[{}H\n", terminal_size().rows),
            (_, Edge::Bottom) => format!("{SAVE_CURSOR}{WHOLE_SCREEN}{RESTORE_CURSOR}\x1b[J"),
        }
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        let mut stdout = io::stdout().lock();
        let written = stdout.write_all(self.release_rows().as_bytes());
        written.and_then(|()| stdout.flush()).ok();
    }
}

/// Returns the size of the terminal, or the default if it reports none, as a serial line or a
/// pseudo-terminal that a program has opened may do.
fn terminal_size() -> Size {
    match terminal::window_size() {
        Ok(WindowSize { columns, rows, .. }) if columns > 0 && rows > 0 => Size { columns, rows },
        _ => Size::DEFAULT,
    }
}

/// Returns whether `text` ends outside any UTF-8 character and escape sequence, so that other
/// output can safely follow it.
fn ends_cleanly(text: &[u8]) -> bool {
    let last = text.utf8_chunks().last();
    let rest = last.map_or(&[][..], |chunk| chunk.invalid());
    let cut = std::str::from_utf8(rest).is_err_and(|error| error.error_len().is_none());
    let sequence = text.iter().rposition(|&byte| byte == ESC);
    !cut && match sequence.map(|at| &text[at + 1..]) {
        Some([b'[', rest @ ..]) => rest.iter().any(|byte| !(0x20..0x40).contains(byte)),
        Some(rest) => rest.iter().any(|byte| !(0x20..0x30).contains(byte)),
        None => true,
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn nothing_is_drawn_into_a_character_or_a_sequence() {
        let pieces = ["a", "é", "€", "\x1b[1;31m", "\x1b(B", "\x1b7", "\n"];
        let mut text = Vec::new();
        for piece in pieces {
            for (count, &byte) in (1..).zip(piece.as_bytes()) {
                text.push(byte);
                assert_eq!(super::ends_cleanly(&text), count == piece.len(), "{text:?}");
            }
        }
    }
}
