//! Sends the same random streams of bytes to this driver and to mainline's, and compares the
//! displays.

use crate::{
    common::Subject,
    support::fixture::{self, board, compare, Fixture, Lcd},
    Scope, Suite,
};
use anyhow::{Context, Result};
use fastrand::Rng;
use panel::{Glass, MS};
use std::time::Duration;
use xtask::machine::{boot::Clock, target::Driver};

const BOARDS: [&str; 5] = ["16x2", "20x4", "16x2-8bit", "16x1", "16x4-wide-buffer"];

pub fn add(suite: &mut Suite) {
    for (index, name) in (0..).zip(BOARDS) {
        suite.add(&format!("parity::{name}"), Scope::Ours, move |fixture| {
            differential(fixture, name, index)
        });
    }
}

/// Compares the two drivers on the board `name`. The board's `index` gives it streams of its own.
fn differential(fixture: &Fixture, name: &str, index: u64) -> Result<()> {
    let streams = fixture.flags.streams.div_ceil(BOARDS.len() as u32);
    let plan = |driver| {
        let mut boot = fixture.rig.plan(board(name));
        (boot.driver, boot.clock) = (driver, Clock::SlowCpu);
        boot.timeout += Duration::from_secs(streams.into());
        boot
    };
    fixture.booted(plan(Driver::Rust), |ours| {
        // The refresh is turned off, since it would repair the planner's mistakes and so hide them.
        ours.set_refresh_ms(0);
        fixture.booted(plan(Driver::Mainline), |mainline| {
            let seed = fixture
                .flags
                .seed
                .wrapping_mul(BOARDS.len() as u64)
                .wrapping_add(index);
            let mut writer = Writer::new(seed, ours.panel().spec.glass);
            for number in 0..streams {
                let stream = writer.stream();
                let context = || {
                    format!(
                        "seed {}, stream {number}: {}",
                        fixture.flags.seed,
                        stream.escape_ascii()
                    )
                };
                ours.put(&stream)
                    .and_then(|()| mainline.put(&stream))
                    .with_context(context)?;
                agree(ours, mainline).with_context(context)?;
                if stream.windows(3).any(|bytes| bytes == b"[L*") {
                    ours.sleep(4_500 * MS);
                    mainline.sleep(4_500 * MS);
                    agree(ours, mainline).with_context(context)?;
                }
            }
            Ok(())
        })
    })
}

/// Fails unless both displays have the same text, DDRAM, shift, CGRAM, cursor, modes and backlight.
fn agree(ours: &mut Lcd, mainline: &mut Lcd) -> Result<()> {
    compare(ours.panel(), &fixture::rows(mainline.panel()))?;
    let state = |lcd: &mut Lcd| {
        let view = lcd.panel().view();
        let c = &view.controllers[0];
        let (hidden, length) = match c.two_lines {
            true => ([&c.ddram[..40], &c.ddram[0x40..0x68]].concat(), 40),
            false => (c.ddram[..80].to_vec(), 80),
        };
        [
            format!("cells {:x?}", view.codes()),
            format!("DDRAM {hidden:x?}, shifted by {}", c.shift % length),
            format!("CGRAM {:x?}", c.cgram),
            format!("cursor {:?}", view.cursor()),
            format!(
                "DCBNF {:?}",
                [c.display, c.cursor, c.blink, c.two_lines, c.large_font]
            ),
            format!("backlight {}", lcd.panel().pins().backlight),
        ]
    };
    for (ours, mainline) in state(ours).into_iter().zip(state(mainline)) {
        anyhow::ensure!(ours == mainline, "\nours     {ours}\nmainline {mainline}");
    }
    Ok(())
}

/// Makes random streams from all the input that mainline's driver understands. The streams avoid
/// the deliberate differences that `docs/switching.md` lists, so the writer tracks the cursor's
/// column.
struct Writer {
    rng: Rng,
    columns: usize,
    rows: usize,
    column: usize,
    after_return: bool,
    /// Whether a display with two rows is in one-line mode. Its second row then ends at the last
    /// address of DDRAM, so the cursor must not move beyond that row's end.
    cramped: bool,
    out: Vec<u8>,
}

impl Writer {
    fn new(seed: u64, glass: Glass) -> Self {
        let ((columns, rows), rng) = (glass.size(), Rng::with_seed(seed));
        Self {
            rng,
            columns,
            rows,
            column: 0,
            after_return: false,
            cramped: false,
            out: Vec::new(),
        }
    }

    fn stream(&mut self) -> Vec<u8> {
        while self.out.len() < 120 {
            let before = self.out.len();
            self.token();
            if self.out.len() > before {
                self.after_return = self.out[before..] == *b"\r";
            }
        }
        std::mem::take(&mut self.out)
    }

    /// Appends `text` to the stream, and notes that it leaves the cursor in `column`.
    fn emit(&mut self, text: &str, column: usize) {
        self.out.extend(text.bytes());
        self.column = column;
    }

    fn escape(&mut self, rest: &str, column: usize) {
        self.emit(&format!("\x1b[L{rest}"), column);
    }

    fn pick(&mut self, letters: &str, count: usize) -> String {
        (0..count)
            .map(|_| {
                self.rng
                    .choice(letters.as_bytes())
                    .map(|&b| char::from(b))
                    .unwrap()
            })
            .collect()
    }

    /// Appends one random piece of text, control character or escape to the stream, or nothing.
    fn token(&mut self) {
        let (column, full) = (self.column, self.column == self.columns);
        match self.rng.u8(..100) {
            ..35 => self.text(),
            35..43 if !self.after_return => self.emit("\n", 0),
            43..47 => self.emit("\r", 0),
            47..52 if !full => {
                let steps = if column > self.columns { 2 } else { 1 };
                self.emit("\x08", column.saturating_sub(steps));
            }
            52 => self.emit("\x0c", 0),
            53 => self.emit("\x1b[2J", 0),
            54..57 => self.emit("\x1b[H", 0),
            57..60 if !full => self.escape("l", column.saturating_sub(1)),
            60..63 if !self.cramped => {
                self.escape("r", column + usize::from(column < self.columns))
            }
            63..80 => {
                let letter = self.pick("DDDdCCcBb+-fFLLRRkk", 1);
                self.escape(&letter, column);
            }
            80..88 => self.goto(),
            88..94 => {
                let (slot, len) = (self.pick("0123456789", 1), self.rng.usize(..20));
                let digits = self.pick("0123456789abcdefABCDEF0000111g ", len);
                self.escape(&format!("G{slot}{digits};"), column);
            }
            94 => self.escape(["x;", "xy1;", "y1z;"][column % 3], column),
            95 => self.escape("x1\n", 0),
            96 if self.rows <= 2 => {
                let letter = self.pick("nNN", 1);
                self.cramped = self.rows == 2 && letter == "n";
                self.escape(&format!("{letter}\r"), 0);
                self.escape("x0;", 0);
            }
            97 if self.rng.u8(..3) == 0 => self.escape("*", column),
            98 if self.rng.u8(..3) == 0 => {
                self.cramped = false;
                self.escape("I\x1b[H", 0);
            }
            _ => (),
        }
    }

    fn text(&mut self) {
        for _ in 0..self.rng.usize(1..12) {
            let byte = if self.rng.bool() {
                self.rng.u8(..)
            } else {
                self.rng.u8(b' '..=b'~')
            };
            if !b"\x08\n\x0c\r\x1b".contains(&byte) {
                self.out.push(byte);
                self.column += usize::from(self.column < self.columns);
            }
        }
    }

    fn goto(&mut self) {
        let beyond = if self.cramped { 0 } else { 6 };
        let (x, y) = (
            self.rng.usize(..self.columns + beyond),
            self.rng.usize(..self.rows),
        );
        match self.rng.u8(..4) {
            0 => self.escape(&format!("x{x};"), x),
            1 => self.escape(&format!("y{y}x{x:03};"), x),
            2 => self.escape(&format!("x99y{y}x{x};"), x),
            _ => self.escape(&format!("y{y};"), self.column),
        }
    }
}
