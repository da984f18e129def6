//! Tests the driver with what Debian's ncurses sends for wide, combining and unknown characters,
//! and for a box and a bell.
//!
//! Curses runs on the host. Most of its output goes to the host's build of `src/lcd/`, which is
//! quick enough for thousands of frames.

use crate::{
    scenarios,
    support::{
        fixture::{board, Fixture},
        scratch::scratch,
    },
    Suite,
};
use anyhow::Result;
use fastrand::Rng;
use lcd::{
    geometry::{Geometry, Layout},
    text::{charset::Charset, rom::Mask},
    wanted::{backlight::Backlight, console::Console},
};
use serde_json::{json, Value};
use xtask::{project_root, supply::toolbox::output};

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Project: a_value_changes_in_place, random_frames, widths_are_those_of_glibc,
        a_box_and_a_bell_leave_no_codes);
}

const TERMS: [&str; 4] = ["hd44780-rs", "linux", "xterm-256color", "vt100"];

/// The type and the size of a terminal, which curses gets through its environment.
#[derive(Clone, Copy, Debug)]
struct Terminal {
    term: &'static str,
    columns: usize,
    rows: usize,
}

impl Terminal {
    /// Returns a terminal of this size for each `TERM`.
    fn all(columns: usize, rows: usize) -> [Self; 4] {
        TERMS.map(|term| Self {
            term,
            columns,
            rows,
        })
    }

    /// Returns what curses sends for each of `frames`, and then at its end. `draw_frames.py` gets
    /// `mode` as its argument, and `locale` as `LC_ALL`.
    fn draw(
        self,
        fixture: &Fixture,
        frames: &[Value],
        locale: &str,
        mode: &str,
    ) -> Result<Vec<Vec<u8>>> {
        let ((_dir, sh), toolbox) = (scratch()?, &fixture.rig.toolbox);
        sh.write_file("frames.json", serde_json::to_vec(frames)?)?;
        let entry = project_root().join("packaging/hd44780-rs.terminfo");
        output(toolbox.cmd(&sh, "tic").arg("-o.").arg(entry))?;
        let environment = [
            format!("TERM={}", self.term),
            format!("COLUMNS={}", self.columns),
            format!("LINES={}", self.rows),
            format!("LC_ALL={locale}"),
            format!("TERMINFO={}", sh.current_dir().display()),
        ];
        let script = project_root().join("tests/scenarios/text/draw_frames.py");
        let python = toolbox.cmd(&sh, "env").args(environment).arg("python3");
        output(python.arg(script).arg(mode))?;
        Ok(serde_json::from_str(&sh.read_file("sent.json")?)?)
    }
}

fn console(columns: usize, rows: usize, charset: Charset) -> Console {
    let geometry = Geometry::new(columns, rows, None, Layout::Plain).unwrap();
    let mut console = Console::UNSET;
    console.set_up(geometry, Mask::A00, charset, Backlight::new(1, 1));
    console
}

/// Writes `bytes` to `console`, and returns the rows of its screen without trailing spaces.
fn screen_after(console: &mut Console, bytes: &[u8]) -> Vec<String> {
    console.write(bytes, 0);
    let mut screen = String::new();
    console.print_screen(&mut screen).unwrap();
    screen.lines().map(|row| row.trim_end().into()).collect()
}

fn a_value_changes_in_place(fixture: &Fixture) -> Result<()> {
    let frames = [["⚡ 21.5 V", "21℃ fan 5"], ["⚡ 21.7 V", "21℃ fan 6"]];
    let frames = frames.map(|rows| json!({ "rows": rows }));
    fixture.on(board("16x2-splc780d1"), |lcd| {
        for terminal in Terminal::all(16, 2) {
            let sent = terminal.draw(fixture, &frames, "C.UTF-8", "changes")?;
            // The bytes of `endwin` are left out, as if the program had been killed.
            lcd.put(sent[..frames.len()].concat())?;
            lcd.shows(&["⚡  21.7 V", "21℃ fan 6"])?;
            // The driver does not treat the next program's output as that of curses.
            lcd.put("\x1b[H\x1b[J⚡ 21℃")?;
            lcd.shows(&["⚡ 21°C"])?;
        }
        Ok(())
    })
}

/// A character with its marks, and the cells that it has to fill with the character set `a00`.
type Piece = (&'static str, &'static str);

/// The pieces that the random frames are made of. Together they need no more than eight slots, so
/// each piece always looks the same.
const PIECES: [Piece; 26] = [
    (" ", " "),
    ("1", "1"),
    ("7", "7"),
    ("a", "a"),
    ("V", "V"),
    ("=", "="),
    ("ä", "ä"),
    ("Ж", "Ж"),
    ("ｱ", "ｱ"),
    ("℃", "℃"),
    ("℉", "℉"),
    ("\u{ad}", "-"),
    // These characters are two cells wide.
    ("⚡", "⚡ "),
    ("🔔", "🔔 "),
    ("円", "円 "),
    ("Ａ", "A "),
    ("か", "ｶ "),
    ("パ", "ﾊﾟ"),
    // These characters are followed by marks that take no cell.
    ("e\u{301}", "é"),
    ("カ\u{3099}", "ｶﾞ"),
    ("ｶ\u{3099}", "ｶ"),
    ("☀\u{fe0f}", "☀"),
    ("x\u{2062}", "x"),
    // These characters are in no character set, nor in the driver's font.
    ("ก\u{e31}", "?"),
    ("漢", "? "),
    ("🦀", "? "),
];

/// Returns whether curses can put `row` into `columns` cells. Curses loses a mark that follows the
/// last cell.
fn fits(row: &[Piece], columns: usize) -> bool {
    let cells = row.iter().flat_map(|piece| piece.1.chars()).count();
    let ends_in_mark = row.last().is_some_and(|piece| piece.0.chars().count() > 1);
    cells + usize::from(ends_in_mark) <= columns
}

/// Changes `rows` in one of the ways for which curses has a shortcut.
fn edit(rows: &mut [Vec<Piece>], columns: usize, rng: &mut Rng) {
    let piece = |rng: &mut Rng| PIECES[rng.usize(..PIECES.len())];
    let y = rng.usize(..rows.len());
    let at = rng.usize(..=rows[y].len());
    let end = rows[y].len().min(at + rng.usize(1..4));
    match rng.u8(..12) {
        0 => rows.rotate_left(1),
        1 => rows.rotate_right(1),
        2 => rows[y].truncate(at),
        3 | 4 => rows[y] = (0..columns).map(|_| piece(rng)).collect(),
        5 => drop(rows[y].drain(at..end)),
        6 => drop(rows[y].splice(at..at, vec![piece(rng); rng.usize(1..10)])),
        7 | 8 => drop(rows[y].pop().map(|_| rows[y].push(piece(rng)))),
        _ => drop(rows[y].splice(at..end, [piece(rng)])),
    }
    for row in rows {
        while !fits(row, columns) {
            row.pop();
        }
    }
}

fn random_frames(fixture: &Fixture) -> Result<()> {
    let mut rng = Rng::with_seed(fixture.flags.seed);
    for (columns, rows) in [(20, 4), (16, 2), (8, 1)] {
        let mut pieces = vec![Vec::new(); rows];
        let (mut frames, mut wanted) = (Vec::new(), Vec::new());
        for _ in 0..1_000 {
            for _ in 0..rng.u8(1..4) {
                edit(&mut pieces, columns, &mut rng);
            }
            let (texts, cells): (Vec<String>, Vec<String>) =
                pieces.iter().map(|row| row.iter().copied().unzip()).unzip();
            let mut frame = json!({ "rows": texts, "bold": rng.usize(..40) });
            if rng.bool() {
                frame["cursor"] = json!([rng.usize(..rows), rng.usize(..columns)]);
            }
            frames.push(frame);
            wanted.push(Vec::from_iter(
                cells.iter().map(|row| row.trim_end().to_owned()),
            ));
        }
        for terminal in Terminal::all(columns, rows) {
            for mode in ["fresh", "changes"] {
                let sent = terminal.draw(fixture, &frames, "C.UTF-8", mode)?;
                let mut console = console(columns, rows, Charset::Utf8);
                for (index, wanted) in wanted.iter().enumerate() {
                    let last = &sent[index.saturating_sub(1)..=index];
                    assert_eq!(
                        screen_after(&mut console, &sent[index]),
                        *wanted,
                        "{mode} frame {index} on {terminal:?}, after {:?}",
                        Vec::from_iter(last.iter().map(|bytes| String::from_utf8_lossy(bytes)))
                    );
                }
            }
        }
    }
    Ok(())
}

fn widths_are_those_of_glibc(fixture: &Fixture) -> Result<()> {
    let script = "import ctypes; print(*map(ctypes.CDLL(None).wcwidth, range(0x110000)))";
    let (_dir, sh) = scratch()?;
    let widths = output(fixture.rig.toolbox.cmd(&sh, "python3").args(["-c", script]))?;
    let mut console = console(4, 1, Charset::Utf8);
    console.write(b"\x1b[LC\x1b[1;1r", 0);
    let mut checked = 0;
    for (code, width) in (0..).zip(widths.split_whitespace()).skip(1) {
        // Curses sends no character that has the width -1.
        if let (Some(c), Ok(width)) = (char::from_u32(code), width.parse::<u8>()) {
            console.write(format!("\x1b[2Ja{c}").as_bytes(), 0);
            console.commit(0);
            assert_eq!(console.frame(0).images[0].cursor, Some(1 + width), "{c:?}");
            checked += 1;
        }
    }
    assert!(checked > 280_000, "glibc knows only {checked} characters");
    Ok(())
}

fn a_box_and_a_bell_leave_no_codes(fixture: &Fixture) -> Result<()> {
    let frames = [false, true].map(|noisy| json!({ "rows": ["", " door"], "noisy": noisy }));
    for terminal in Terminal::all(8, 4) {
        let sent = terminal.draw(fixture, &frames, "C", "changes")?[..frames.len()].concat();
        let wanted = match terminal.term {
            "hd44780-rs" => ["+------+", "|door  |", "|      |", "+------+"],
            _ => ["lqqqqqqk", "xdoor  x", "x      x", "mqqqqqqj"],
        };
        for charset in [Charset::Raw, Charset::Utf8, Charset::Latin1] {
            let mut console = console(8, 4, charset);
            // An earlier program has made BEL the code of a glyph.
            console.write(b"\x1b[LG71f;", 0);
            let screen = screen_after(&mut console, &sent);
            assert_eq!(screen, wanted, "{terminal:?} {charset:?}");
        }
    }
    Ok(())
}
