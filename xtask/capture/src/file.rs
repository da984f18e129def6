//! Reads the capture files that logic analysers and simulators write, in constant memory.
//!
//! May use: `pin`.

mod rate;
mod sigrok;
mod vcd;

use crate::pin::{Levels, Pin};
use anyhow::{ensure, Result};
use panel::Nanos;
use std::{
    fs::{self, File},
    io::Read,
    ops::ControlFlow,
    path::Path,
};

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

/// An opened capture file, whose samples can be read any number of times.
pub(crate) trait Capture {
    fn channels(&self) -> &[Channel];

    /// Returns the time from one sample to the next, rounded up.
    fn sample_period(&self) -> Nanos;

    /// Returns whether the sample period was inferred from the times in the file, because the file
    /// does not state it. Those times may then also be exact.
    fn is_period_guessed(&self) -> bool;

    /// Calls `visit` with the initial levels of the pins in `connections` and then with each
    /// change, until it breaks. Returns the time up to which the file was read.
    fn changes(&self, connections: &[Connection], visit: Visitor<Levels>) -> Result<Nanos>;
}

/// Opens a sigrok session or a VCD. The format is detected from the contents, not from the name.
pub(crate) fn open(path: &Path) -> Result<Box<dyn Capture>> {
    ensure!(
        fs::metadata(path)?.is_file(),
        "this is not a plain file: save the capture as one"
    );
    let mut start = Vec::new();
    File::open(path)?.take(2).read_to_end(&mut start)?;
    ensure!(!start.is_empty(), "the file is empty");
    Ok(match &start[..] {
        // A sigrok session is a zip archive.
        b"PK" => Box::new(sigrok::Session::open(path)?),
        _ => Box::new(vcd::Dump::open(path)?),
    })
}

/// Converts a time to [`Nanos`], and fails if it is later than [`LATEST_TIME`].
fn checked_time(nanoseconds: u128) -> Result<Nanos> {
    ensure!(
        nanoseconds <= LATEST_TIME.into(),
        "the capture lasts over a hundred years"
    );
    Ok(nanoseconds as Nanos)
}
