//! Finds out how a CSV file tells the time of a row.

use super::{number::Decimal, rows::Row};
use anyhow::{bail, ensure, Context, Result};
use chrono::DateTime;

/// The power of ten by which a second is longer than a nanosecond.
const SECOND: i32 = 9;

/// How the time of a row is found.
#[derive(Clone, Copy)]
pub(super) enum Clock {
    /// A column holds the time. Its unit is ten to the power of `unit` nanoseconds, and is
    /// `None` if the header does not name it.
    Times { unit: Option<i32> },
    /// A column goes up by `step` with each sample, and has `start` at time 0.
    Samples { hertz: u64, step: u64, start: u64 },
    /// There is no column for the time, and each row is one sample.
    Rows { hertz: u64 },
}

impl Clock {
    /// Returns the clock of a file whose column of times has this `title`. `hertz`
    /// is the sample rate, if the file states it.
    pub(super) fn titled(title: &str, hertz: Option<u64>) -> Result<Self> {
        let lowercase = title.to_lowercase();
        // Question marks and the like belong to a word, so that a garbled `µs` is not read as `s`.
        let words = lowercase.split(|c: char| c.is_whitespace() || "()[]{}<>_/,:#-".contains(c));
        let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
        let unit = words.iter().rev().find_map(|word| unit_named(word));
        let counts = |word: &&str| ["sample", "samples", "index"].contains(word);
        if unit.is_none() && words.iter().any(counts) {
            let hertz = hertz.context(
                "the first column counts samples, at a rate that is not stated: export the times",
            )?;
            return Ok(Self::Samples {
                hertz,
                step: 1,
                start: 0,
            });
        }
        ensure!(
            unit.is_some() || !title.contains(['(', '[']),
            "the unit in {title:?} is not known: give the times in s, ms, us, ns or ps"
        );
        Ok(Self::Times { unit })
    }

    /// Returns the clock of sigrok's CSV with a column for the time, whose `first` row is given.
    ///
    /// sigrok counts in the longest of seconds, milliseconds and so on that is no longer than a
    /// sample. Version 0.5 rounds the period down to that unit and adds it up, so at 24 MHz its
    /// times are 41 ns apart, from 41 ns on.
    pub(super) fn of_sigrok(hertz: u64, first: &Row) -> Self {
        let thousands = (0..5).find(|&n| 1000u64.pow(n) >= hertz).unwrap_or(5);
        let step = 1000u64.pow(thousands) / hertz;
        match first.decimal(0).map(Decimal::rounded) == Some(step as i64) {
            true => Self::Samples {
                hertz,
                step,
                start: step,
            },
            false => Self::Times {
                unit: Some(SECOND - 3 * thousands as i32),
            },
        }
    }

    /// Returns the time of a `row` in nanoseconds. `column` is that of the times, if there is one,
    /// and `index` counts the rows of samples from 0.
    pub(super) fn time_of(self, row: &Row, column: usize, index: u64) -> Result<i64> {
        let time_of_sample = |count: i128, hertz: u64, step: u64| {
            let time = count * 1_000_000_000 / (i128::from(hertz) * i128::from(step));
            time.clamp(-i128::from(i64::MAX), i64::MAX.into()) as i64
        };
        Ok(match self {
            Self::Times { unit } => written_time(row, column, unit)?.rounded(),
            Self::Samples { hertz, step, start } => {
                let count = row
                    .decimal(column)
                    .with_context(|| not_a_time(row, column))?;
                time_of_sample(i128::from(count.rounded()) - i128::from(start), hertz, step)
            }
            Self::Rows { hertz } => time_of_sample(index.into(), hertz, 1),
        })
    }

    /// Returns a note for the user if the unit of the times has to be assumed for the `first` row.
    pub(super) fn note(self, first: &Row, column: usize) -> Option<String> {
        let is_assumed =
            matches!(self, Self::Times { unit: None }) && first.decimal(column).is_some();
        let note = "the times are taken to be seconds; a heading such as \"Time [us]\" names \
                    another unit";
        is_assumed.then(|| note.into())
    }
}

/// Returns the time in this `column` of `row`, in nanoseconds. A unit in the cell overrules the
/// column's `unit`.
pub(super) fn written_time(row: &Row, column: usize, unit: Option<i32>) -> Result<Decimal> {
    let Some((number, rest)) = Decimal::parse(row.cell(column)) else {
        bail!(not_a_time(row, column));
    };
    if rest.starts_with(b"-") {
        return date(&row.text(column)).with_context(|| not_a_time(row, column));
    }
    Ok(number.scaled(match rest {
        [] => unit.unwrap_or(SECOND),
        name => unit_named(String::from_utf8_lossy(name).trim())
            .with_context(|| not_a_time(row, column))?,
    }))
}

/// Parses a date such as `2026-01-30T14:06:09.197352115+00:00`, which Saleae's Logic writes on
/// request, into nanoseconds since 1970. The result has as many decimal places as the date.
fn date(text: &str) -> Option<Decimal> {
    let seconds = DateTime::parse_from_rfc3339(text).ok()?.timestamp();
    let fraction = text.find('.').map_or("", |point| &text[point..]);
    let (number, _) = Decimal::parse(format!("{seconds}{fraction}").as_bytes())?;
    Some(number.scaled(SECOND))
}

fn not_a_time(row: &Row, column: usize) -> String {
    let cell = row.text(column);
    format!("\"{cell:.40}\" is not a time, such as 0.0015")
}

/// Returns the power of ten by which the unit with this `name` is longer than a nanosecond.
fn unit_named(name: &str) -> Option<i32> {
    let seconds = ["seconds", "second", "secs", "sec", "s"];
    match seconds.iter().find_map(|it| name.strip_suffix(it))? {
        "" => Some(SECOND),
        "m" | "milli" => Some(6),
        "u" | "\u{b5}" | "\u{3bc}" | "micro" => Some(3),
        "n" | "nano" => Some(0),
        "p" | "pico" => Some(-3),
        "f" | "femto" => Some(-6),
        _ => None,
    }
}
