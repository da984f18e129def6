//! Reads the capture files that logic analysers and simulators write, in constant memory.
//!
//! May use: `pin`.

mod csv;
mod foreign;
mod grid;
mod level;
mod rate;
mod sigrok;
mod text;
mod vcd;

use crate::pin::{Levels, Pin};
use anyhow::{anyhow, ensure, Result};
use panel::Nanos;
use std::{
    fs::{self, File},
    ops::ControlFlow,
    path::Path,
};
use text::Text;

/// The latest time that a capture may have, about 146 years. The limit is low enough that sums of a
/// few times do not overflow.
const LATEST_TIME: Nanos = 1 << 62;

/// A named one-bit signal in a capture file.
pub(crate) struct Channel {
    pub(crate) name: String,
    /// The VCD scopes that contain the channel, each followed by a dot. Empty in other formats.
    pub(crate) scope: String,
    /// The number by which [`Capture::changes`] knows the signal. Channels that are different names
    /// for one wire have the same number.
    pub(crate) signal: usize,
}

impl Channel {
    /// Returns the channel's name with its VCD scopes in front, such as `top.lcd.rs`.
    pub(crate) fn full_name(&self) -> String {
        format!("{}{}", self.scope, self.name)
    }

    /// Returns how many VCD scopes contain the channel.
    pub(crate) fn depth(&self) -> usize {
        self.scope.matches('.').count()
    }
}

/// Maps a pin to the signal that gives its level.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Connection {
    pub(crate) pin: Pin,
    pub(crate) signal: usize,
}

/// A callback that gets each event with its time, and returns `Break` to stop the reading.
pub(crate) type Visitor<'a, T> = &'a mut dyn FnMut(Nanos, T) -> ControlFlow<()>;

/// How finely a capture tells the time.
#[derive(Clone, Copy, Default)]
pub(crate) struct Resolution {
    /// The time from one sample to the next, rounded up.
    pub(crate) period: Nanos,
    /// Whether `period` was inferred from the times in the file, because the file does not state
    /// it. Those times may then also be exact.
    pub(crate) is_guessed: bool,
    /// The step to which the file rounds the times of its samples, or 0 if that changes none.
    pub(crate) rounding: Nanos,
}

impl Resolution {
    fn of_rate(hertz: u64) -> Self {
        Self {
            period: 1_000_000_000u64.div_ceil(hertz),
            ..Self::default()
        }
    }

    /// Returns the most by which a time between two edges can be wrong. Times are whole
    /// nanoseconds, so a period of 1 ns leaves no uncertainty.
    pub(crate) fn uncertainty(self) -> Nanos {
        self.period - 1 + self.rounding
    }
}

/// An opened capture file, whose samples can be read any number of times.
pub(crate) trait Capture {
    fn channels(&self) -> &[Channel];

    fn resolution(&self) -> Resolution;

    /// Returns lines for the user on how the file was read. Call this after reading all of it.
    fn notes(&self) -> Vec<String>;

    /// Calls `visit` with the initial levels of the pins in `connections` and then with each
    /// change, until it breaks. Returns the time up to which the file was read.
    fn changes(&self, connections: &[Connection], visit: Visitor<Levels>) -> Result<Nanos>;
}

/// Opens a sigrok session, a VCD or a CSV file. The format is detected from the contents, not from
/// the name.
pub(crate) fn open(path: &Path) -> Result<Box<dyn Capture>> {
    ensure!(
        fs::metadata(path)?.is_file(),
        "this is not a plain file: save the capture as one"
    );
    let start = text::start_of(File::open(path)?)?;
    ensure!(!start.is_empty(), "the file is empty");
    let opened = || -> Result<Box<dyn Capture>> {
        // A sigrok session is a zip archive.
        Ok(if start.starts_with(b"PK") {
            Box::new(sigrok::Session::open(path)?)
        } else if vcd::is_dump(&text::start_of(Text::open(path)?)?) {
            Box::new(vcd::Dump::open(path)?)
        } else {
            Box::new(csv::Table::open(path)?)
        })
    };
    opened().map_err(|error| foreign::advice(path, &start).map_or(error, |it| anyhow!(it)))
}

/// Converts a time to [`Nanos`], and fails if it is later than [`LATEST_TIME`].
fn checked_time(nanoseconds: u128) -> Result<Nanos> {
    ensure!(
        nanoseconds <= LATEST_TIME.into(),
        "the capture lasts over a hundred years"
    );
    Ok(nanoseconds as Nanos)
}
