//! Reads value change dumps, the `.vcd` files that simulators and many logic analysers write.

mod body;
mod header;
mod words;

use super::{
    checked_time,
    grid::{self, Time, TIMES_SURVEYED},
    text, Capture, Channel, Connection, Resolution, Visitor,
};
use crate::pin::Levels;
use anyhow::{Context, Result};
use body::{Body, Item};
use header::Header;
use panel::Nanos;
use std::{
    cell::Cell,
    ops::ControlFlow,
    path::{Path, PathBuf},
};
use words::Words;

const FEMTOSECONDS_PER_NANOSECOND: u128 = 1_000_000;

/// Returns whether a text that begins with `start` is meant to be a VCD.
pub(super) fn is_dump(start: &[u8]) -> bool {
    let keywords = [
        "$date",
        "$version",
        "$comment",
        "$timescale",
        "$scope",
        "$var",
    ];
    let mut words = start.split(u8::is_ascii_whitespace);
    words.any(|word| keywords.iter().any(|it| it.as_bytes() == word))
}

/// An opened VCD file.
pub(super) struct Dump {
    path: PathBuf,
    header: Header,
    resolution: Resolution,
    /// The line in whose middle the file ends, once a reading has got that far.
    cut_off_line: Cell<Option<u64>>,
}

impl Dump {
    /// Reads the header, and takes the sample period from it or else infers it from the timestamps.
    pub(super) fn open(path: &Path) -> Result<Self> {
        let mut dump = Self {
            path: path.to_owned(),
            header: Header::read(&mut Words::open(path)?)?,
            resolution: Resolution::default(),
            cut_off_line: Cell::new(None),
        };
        let tick = dump.header.femtoseconds_per_tick;
        let ticks = match dump.header.sample_rate {
            Some(hertz) => grid::ticks_per_sample(hertz, tick),
            None => grid::longest_period(&dump.first_times()?, tick),
        };
        let femtoseconds = u128::from(ticks) * u128::from(tick);
        dump.resolution = Resolution {
            period: checked_time(femtoseconds.div_ceil(FEMTOSECONDS_PER_NANOSECOND))?,
            is_guessed: dump.header.sample_rate.is_none() && ticks > 1,
            rounding: 0,
        };
        Ok(dump)
    }

    /// Returns the first timestamps at which a value changes, without that of the initial values.
    fn first_times(&self) -> Result<Vec<Time>> {
        let (mut times, mut tick, mut last) = (Vec::new(), 0, None);
        self.read(|item, _| {
            match item {
                Item::Tick(next) => tick = next,
                Item::Value(_) if last.replace(tick).is_some_and(|last| last != tick) => {
                    times.push(Time { tick, rounding: 1 })
                }
                Item::Value(_) => (),
            }
            Ok(match times.len() < TIMES_SURVEYED {
                true => ControlFlow::Continue(()),
                false => ControlFlow::Break(()),
            })
        })?;
        Ok(times)
    }

    /// Parses the body of the file, and calls `visit` for each timestamp and value until it breaks.
    /// An error is given the number of its line.
    fn read(&self, mut visit: impl FnMut(Item, &Body) -> Result<ControlFlow<()>>) -> Result<()> {
        let mut words = Words::open(&self.path)?;
        Header::read(&mut words)?;
        let mut body = Body::new(words, &self.header.codes);
        let mut step = |body: &mut Body| match body.next()? {
            Some(item) => visit(item, body),
            None => Ok(ControlFlow::Break(())),
        };
        while step(&mut body)
            .with_context(|| format!("line {}", body.words.line))?
            .is_continue()
        {}
        if body.words.is_cut_off() {
            self.cut_off_line.set(Some(body.words.line));
        }
        Ok(())
    }

    /// Converts a timestamp of the file to nanoseconds.
    fn time_of(&self, tick: u64) -> Result<Nanos> {
        let femtoseconds = u128::from(tick) * u128::from(self.header.femtoseconds_per_tick);
        checked_time(femtoseconds / FEMTOSECONDS_PER_NANOSECOND)
    }
}

impl Capture for Dump {
    fn channels(&self) -> &[Channel] {
        &self.header.channels
    }

    fn resolution(&self) -> Resolution {
        self.resolution
    }

    fn notes(&self) -> Vec<String> {
        Vec::from_iter(self.cut_off_line.get().map(text::cut_off_note))
    }

    fn changes(&self, connections: &[Connection], visit: Visitor<Levels>) -> Result<Nanos> {
        let wires: Vec<_> = connections
            .iter()
            .map(|to| (to.pin, self.header.signals[to.signal]))
            .collect();
        let undriven = wires.iter().fold(Levels::default(), |levels, &(pin, _)| {
            levels.with(pin, pin.is_pulled_up())
        });
        // `levels` is `None` until the first value. A timestamp can have several values, so the
        // levels are passed on only when the next timestamp or the end of the file comes.
        let (mut levels, mut visited) = (None, None);
        let (mut tick, mut time, mut flow) = (0, 0, ControlFlow::Continue(()));
        let mut finish_tick = |time, levels: Option<Levels>| match levels {
            Some(levels) if visited.replace(levels) != Some(levels) => visit(time, levels),
            _ => ControlFlow::Continue(()),
        };
        self.read(|item, body| {
            match item {
                Item::Tick(next) if next == tick => (),
                Item::Tick(next) => {
                    flow = finish_tick(time, levels);
                    (tick, time) = (next, self.time_of(next)?);
                }
                Item::Value(code) => {
                    let levels = levels.get_or_insert(undriven);
                    for &(pin, signal) in wires.iter().filter(|(_, signal)| signal.code == code) {
                        *levels = levels.with(pin, body.level(signal.bit).is_high_on(pin));
                    }
                }
            }
            Ok(flow)
        })?;
        if flow.is_continue() {
            let _ = finish_tick(time, levels);
        }
        Ok(time)
    }
}
