//! Reads the CSV that logic analysers export: a column for the time, and one for each channel.
//! sigrok's has a sample rate in place of the times.

mod clock;
mod heading;
mod number;
mod rows;

use super::{
    checked_time,
    grid::{self, Time, TIMES_SURVEYED},
    text, Capture, Channel, Connection, Resolution, Visitor,
};
use crate::pin::Levels;
use anyhow::{ensure, Context, Result};
use clock::Clock;
use heading::Heading;
use number::{Decimal, Precision};
use panel::Nanos;
use rows::{Row, Rows};
use std::{
    cell::Cell,
    ops::ControlFlow,
    path::{Path, PathBuf},
};

const FEMTOSECONDS_PER_NANOSECOND: u64 = 1_000_000;

/// A capture that starts later than this, in nanoseconds, has dates for times.
const YEAR: i64 = 365 * 86_400 * 1_000_000_000;

/// An opened CSV file.
pub(super) struct Table {
    path: PathBuf,
    heading: Heading,
    /// The file's time that becomes the capture's time 0. It is that of the first row if the file
    /// has negative times or dates, and else 0.
    origin: i64,
    resolution: Resolution,
    /// The row in whose middle the file ends, once a reading has got that far.
    cut_off_row: Cell<Option<u64>>,
}

impl Table {
    /// Reads the heading, and finds out how fine the times are.
    pub(super) fn open(path: &Path) -> Result<Self> {
        let heading = Heading::read(path)?;
        let start = heading
            .clock
            .time_of(&heading.first, heading.time_column, 0);
        let start = start.with_context(|| format!("row {}", heading.first.number))?;
        let mut table = Self {
            path: path.to_owned(),
            heading,
            origin: if (0..YEAR).contains(&start) { 0 } else { start },
            resolution: Resolution::default(),
            cut_off_row: Cell::new(None),
        };
        table.resolution = match table.heading.clock {
            Clock::Times { unit } => table.resolution_of_times(unit)?,
            Clock::Samples { hertz, .. } | Clock::Rows { hertz } => Resolution::of_rate(hertz),
        };
        Ok(table)
    }

    /// Finds out how fine the times are, which are in this `unit`. That takes
    /// all rows, since later times may be written with fewer decimal places.
    fn resolution_of_times(&self, unit: Option<i32>) -> Result<Resolution> {
        let (mut precision, mut surveyed) = (Precision::new(), Vec::new());
        let mut previous: Option<(Nanos, Decimal)> = None;
        // The first and the last row are left out. They mark the ends of the capture, which need
        // not be at a sample.
        self.read(|time, row| {
            if row.number > self.heading.first.number {
                let this = (
                    time,
                    clock::written_time(row, self.heading.time_column, unit)?,
                );
                if let Some((time, written)) = previous.replace(this) {
                    precision.add(written);
                    surveyed.extend((surveyed.len() < TIMES_SURVEYED).then_some((time, written)));
                }
            }
            Ok(ControlFlow::Continue(()))
        })?;

        let mut resolution = match self.heading.sample_rate {
            Some(hertz) => Resolution::of_rate(hertz),
            None => {
                let rounded = |(tick, written)| Time {
                    tick,
                    rounding: precision.rounding_of(written),
                };
                let times: Vec<_> = surveyed.into_iter().map(rounded).collect();
                Resolution {
                    period: grid::longest_period(&times, FEMTOSECONDS_PER_NANOSECOND),
                    is_guessed: true,
                    rounding: 0,
                }
            }
        };
        let rounding = precision.coarsest_rounding();
        if resolution.period % rounding != 0 {
            resolution.rounding = rounding;
        }
        Ok(resolution)
    }

    /// Calls `visit` with each row of samples and its time, until it breaks. An error is given the
    /// number of its row.
    fn read(&self, mut visit: impl FnMut(Nanos, &Row) -> Result<ControlFlow<()>>) -> Result<()> {
        let Heading {
            delimiter,
            clock,
            time_column,
            columns,
            ref first,
            ..
        } = self.heading;
        let (mut rows, mut row) = (Rows::open(&self.path, delimiter)?, Row::default());
        let (mut index, mut now) = (0, self.origin);
        let mut step = |row: &Row| {
            let width = row.width();
            ensure!(
                width <= columns,
                "there are {width} cells under {columns} headings"
            );
            let time = clock.time_of(row, time_column, index)?;
            ensure!(time >= now, "time goes backwards");
            ensure!(
                time.abs() < i64::MAX,
                "the capture lasts over a hundred years"
            );
            (index, now) = (index + 1, time);
            visit(checked_time(time.abs_diff(self.origin).into())?, row)
        };
        while rows.read(&mut row)? {
            if rows.is_cut_off() && row.width() < first.width() {
                self.cut_off_row.set(Some(row.number));
            } else if row.number >= first.number && !row.is_comment() {
                let flow = step(&row).with_context(|| format!("row {}", row.number))?;
                if flow.is_break() {
                    break;
                }
            }
        }
        Ok(())
    }
}

impl Capture for Table {
    fn channels(&self) -> &[Channel] {
        &self.heading.channels
    }

    fn resolution(&self) -> Resolution {
        self.resolution
    }

    fn notes(&self) -> Vec<String> {
        let (first, column) = (&self.heading.first, self.heading.time_column);
        let origin = (self.origin != 0).then(|| {
            let start = first.text(column);
            format!("times are counted from the first row, which the file has at {start:.40}")
        });
        let unit = self.heading.clock.note(first, column);
        let cut_off = self.cut_off_row.get().map(text::cut_off_note);
        [unit, origin, cut_off].into_iter().flatten().collect()
    }

    fn changes(&self, connections: &[Connection], visit: Visitor<Levels>) -> Result<Nanos> {
        let (mut last, mut end) = (None, 0);
        self.read(|time, row| {
            let mut levels = Levels::default();
            for &Connection { pin, signal } in connections {
                let level = row.level(signal).with_context(|| {
                    let cell = row.text(signal);
                    format!("{pin} is \"{cell:.40}\", and must be 0 or 1")
                })?;
                levels = levels.with(pin, level.is_high_on(pin));
            }
            end = time;
            // Rows with one time are passed on one by one: if the times are rounded, a whole pulse
            // may have the same.
            Ok(match last.replace(levels) == Some(levels) {
                true => ControlFlow::Continue(()),
                false => visit(time, levels),
            })
        })?;
        Ok(end)
    }
}
