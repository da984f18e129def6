//! Reads value change dumps, the `.vcd` files that simulators and many logic analysers write.

mod grid;
mod header;
mod text;

use super::{checked_time, Capture, Channel, Connection, Visitor};
use crate::pin::Levels;
use anyhow::{anyhow, bail, ensure, Context, Result};
use grid::Grid;
use header::Header;
use panel::Nanos;
use std::{
    io,
    ops::ControlFlow,
    path::{Path, PathBuf},
};
use vcd::{Command, IdCode, ParseError, Parser, Value};

const FEMTOSECONDS_PER_NANOSECOND: u128 = 1_000_000;

/// The limit in bytes on one command after the header. The parser keeps a whole command in memory.
const LONGEST_COMMAND: u64 = 1 << 20;

/// How many timestamps are examined to infer the sample period, if the header does not state it.
const TIMES_SURVEYED: usize = 100_000;

/// A command in the body of a VCD that matters for the levels.
enum Item<'a> {
    /// A timestamp, in units of the file's timescale. The values that follow change at this time.
    Tick(u64),
    /// A variable's new bits, the most significant first. Leading zeros may be left out.
    Value(IdCode, &'a [Value]),
}

/// An opened VCD file.
pub(super) struct Dump {
    path: PathBuf,
    header: Header,
    sample_period: Nanos,
    is_period_guessed: bool,
}

impl Dump {
    /// Reads the header, and takes the sample period from it or else infers it from the timestamps.
    pub(super) fn open(path: &Path) -> Result<Self> {
        let mut dump = Self {
            path: path.to_owned(),
            header: Header::read(&mut text::open(path)?)?,
            sample_period: 0,
            is_period_guessed: false,
        };
        let tick = dump.header.femtoseconds_per_tick;
        let ticks = match dump.header.sample_rate {
            Some(hertz) => grid::ticks_per_sample(hertz, tick),
            None => dump.grid()?.ticks_per_sample(),
        };
        dump.is_period_guessed = dump.header.sample_rate.is_none() && ticks > 1;
        let femtoseconds = u128::from(ticks) * u128::from(tick);
        dump.sample_period = checked_time(femtoseconds.div_ceil(FEMTOSECONDS_PER_NANOSECOND))?;
        Ok(dump)
    }

    /// Collects the first timestamps at which a value changes, to infer the sample period from
    /// them. The timestamp of the initial values is left out.
    fn grid(&self) -> Result<Grid> {
        let mut grid = Grid::new(self.header.femtoseconds_per_tick);
        let (mut now, mut last, mut surveyed) = (0, None, 0);
        self.read(|item| {
            match item {
                Item::Tick(tick) => now = tick,
                Item::Value(..) if last.replace(now).is_some_and(|last| last != now) => {
                    grid.add(now);
                    surveyed += 1;
                }
                Item::Value(..) => (),
            }
            Ok(match surveyed < TIMES_SURVEYED {
                true => ControlFlow::Continue(()),
                false => ControlFlow::Break(()),
            })
        })?;
        Ok(grid)
    }

    /// Parses the body of the file, and calls `visit` for each timestamp and value until it breaks.
    /// An error is given the number of its line.
    fn read(&self, mut visit: impl FnMut(Item) -> Result<ControlFlow<()>>) -> Result<()> {
        let mut text = text::open(&self.path)?;
        let header_lines = Header::read(&mut text)?.lines;
        let (mut parser, mut now) = (Parser::new(text), 0);
        let mut step = |parser: &mut Parser<text::Text>| {
            parser.reader().get_mut().set_limit(LONGEST_COMMAND);
            let command = parser.next();
            ensure!(
                parser.reader().get_ref().limit() > 0,
                "a command is longer than 1 MiB"
            );
            match command.transpose().map_err(without_line)? {
                None => Ok(ControlFlow::Break(())),
                Some(Command::Timestamp(tick)) if tick < now => bail!("time goes backwards"),
                Some(Command::Timestamp(tick)) => {
                    now = tick;
                    visit(Item::Tick(tick))
                }
                Some(Command::ChangeScalar(code, bit)) => visit(Item::Value(code, &[bit])),
                Some(Command::ChangeVector(code, bits)) => {
                    visit(Item::Value(code, &Vec::from(bits)))
                }
                Some(_) => Ok(ControlFlow::Continue(())),
            }
        };
        while step(&mut parser)
            .with_context(|| format!("line {}", header_lines + parser.line()))?
            .is_continue()
        {}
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

    fn sample_period(&self) -> Nanos {
        self.sample_period
    }

    fn is_period_guessed(&self) -> bool {
        self.is_period_guessed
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
        self.read(|item| {
            match item {
                Item::Tick(next) if next == tick => (),
                Item::Tick(next) => {
                    flow = finish_tick(time, levels);
                    (tick, time) = (next, self.time_of(next)?);
                }
                Item::Value(code, bits) => {
                    let is_declared = self.header.codes.contains(&code);
                    ensure!(is_declared, "no variable has the code {code}");
                    let levels = levels.get_or_insert(undriven);
                    for &(pin, signal) in wires.iter().filter(|(_, signal)| signal.code == code) {
                        let high = level(bits, signal.bit).unwrap_or(pin.is_pulled_up());
                        *levels = levels.with(pin, high);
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

/// Returns the level of one `bit` of a VCD value, counted from the least significant, or `None` if
/// it is unknown (`x`) or floating (`z`).
fn level(bits: &[Value], bit: usize) -> Option<bool> {
    match (bits.iter().rev().nth(bit), bits.first()) {
        (Some(Value::V1), _) => Some(true),
        (Some(Value::V0), _) | (None, Some(Value::V0 | Value::V1)) => Some(false),
        _ => None,
    }
}

/// Removes the line number from an error of the parser. That number is wrong, because the parser
/// starts counting after the header.
fn without_line(error: io::Error) -> anyhow::Error {
    match error.get_ref().and_then(|e| e.downcast_ref::<ParseError>()) {
        Some(error) => anyhow!("{}", error.kind()),
        None => error.into(),
    }
}
