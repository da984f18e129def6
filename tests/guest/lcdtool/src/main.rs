//! A helper for the tests in the guest, which writes to `/dev/lcd` in ways that a shell cannot.
//!
//! `lcdtool charlcd` draws a fixed screen with the published `charlcd` crate. Otherwise `lcdtool`
//! writes its standard input to the device in one call, which these arguments change:
//!
//! - `nonblock`: opens the device with `O_NONBLOCK`
//! - `pieces=N`: writes N bytes in each call
//! - `reopen`: opens the device anew for each call
//! - `pause=N`: sleeps for N microseconds after each call
//! - `fsync`: calls `fsync` at the end
//! - `marks=PATH`: writes three marks to PATH, for measurements: before the first call, after the
//!   last, and a millisecond after that or after the `fsync`

use std::{
    env,
    fs::{File, OpenOptions},
    io::{self, Read, Write},
    os::unix::fs::OpenOptionsExt,
    process::ExitCode,
    thread::sleep,
    time::Duration,
};

const O_NONBLOCK: i32 = 0o4000;

/// The pause before a measurement, which is long enough for the display to finish any earlier
/// instruction.
const SETTLE: Duration = Duration::from_millis(20);

fn main() -> ExitCode {
    let words: Vec<String> = env::args().skip(1).collect();
    let result = match words.first().map(String::as_str) {
        Some("charlcd") => draw_with_charlcd(),
        _ => write(&words),
    };
    result.map_or_else(
        |error| {
            eprintln!("{error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

/// Writes standard input to `/dev/lcd` in the way that the arguments `words` ask for.
fn write(words: &[String]) -> io::Result<()> {
    let has = |word: &str| words.iter().any(|w| w == word);
    let value = |key: &str| words.iter().find_map(|w| w.strip_prefix(key));
    let number = |key| {
        value(key)
            .map(str::parse::<u32>)
            .transpose()
            .map_err(io::Error::other)
    };
    let open = || {
        let flags = if has("nonblock") { O_NONBLOCK } else { 0 };
        OpenOptions::new()
            .write(true)
            .custom_flags(flags)
            .open("/dev/lcd")
    };
    let marks = value("marks=")
        .map(|path| File::options().write(true).open(path))
        .transpose()?;
    let mark = || {
        marks
            .as_ref()
            .map_or(Ok(()), |mut file| file.write_all(b"lcdtool mark"))
    };
    let (pieces, pause, reopen) = (number("pieces=")?, number("pause=")?, has("reopen"));

    let mut text = Vec::new();
    io::stdin().read_to_end(&mut text)?;
    let mut lcd = open()?;
    if marks.is_some() {
        sleep(SETTLE);
    }

    mark()?;
    for piece in text.chunks(pieces.map_or(usize::MAX, |len| len as usize)) {
        if reopen {
            drop(lcd);
            lcd = open()?;
        }
        lcd.write_all(piece)?;
        if let Some(micros) = pause {
            sleep(Duration::from_micros(micros.into()));
        }
    }
    mark()?;

    if has("fsync") {
        lcd.sync_all()?;
    }
    if marks.is_some() {
        sleep(Duration::from_millis(1));
    }
    mark()
}

/// Draws a fixed screen with the `charlcd` crate, which was written for mainline's driver.
fn draw_with_charlcd() -> io::Result<()> {
    let mut screen = charlcd::Screen::default()?;
    let (width, height) = (screen.width()?, screen.height()?);
    screen.reinit()?;
    screen.cursor_off()?;
    screen.blink_off()?;
    screen.backlight_on()?;
    screen.clear()?;
    write!(screen, "{width}x{height} junk")?;
    screen.gotox(4)?;
    screen.kill_eol()?;
    screen.custom_char(1, [0x04, 0x0e, 0x1f, 0x04, 0x04, 0x04, 0x04, 0x00])?;
    screen.gotoxy(2, height - 1)?;
    screen.write_all(b"\x01 upp")?;
    screen.back()?;
    screen.flush()
}
