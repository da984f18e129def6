//! Uses `/dev/lcd` in the ways that a shell cannot.
//!
//! `lcdtool charlcd` draws through the published `charlcd` crate. Otherwise it writes its standard
//! input in one call, or as these words say:
//!
//! - `nonblock`: opens with `O_NONBLOCK`
//! - `pieces=N`: N bytes a call
//! - `reopen`: opens the device anew for each call
//! - `pause=N`: sleeps N microseconds after each call
//! - `fsync`: ends with `fsync`
//! - `marks=PATH`: writes to PATH before the first call, after the last, and when all is quiet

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

/// Long enough for any earlier instruction to end.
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
