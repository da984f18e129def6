//! Finds out from the top of a CSV file how it is laid out: its delimiter, its channels, and how it
//! tells the time.

use super::{
    clock::Clock,
    number::Decimal,
    rows::{Row, Rows},
};
use crate::{
    file::{rate, Channel},
    pin::Pin,
};
use anyhow::{bail, ensure, Context, Result};
use std::path::Path;

const DELIMITERS: [u8; 4] = [b',', b';', b'\t', b'|'];

/// The most rows of titles and comments that may stand above the samples.
const MOST_ROWS_ABOVE: usize = 200;

/// What the rows above the samples say.
pub(super) struct Heading {
    pub(super) delimiter: u8,
    /// The channels, each with the index of its column as its signal.
    pub(super) channels: Vec<Channel>,
    pub(super) clock: Clock,
    /// The sample rate in hertz, if a comment states it.
    pub(super) sample_rate: Option<u64>,
    /// The first row of samples.
    pub(super) first: Row,
    /// The most cells that a row of samples may fill.
    pub(super) columns: usize,
}

/// The top of a file, as it reads with one delimiter.
#[derive(Default)]
struct Top {
    delimiter: u8,
    sample_rate: Option<u64>,
    /// The names of the channels, if sigrok's comment lists them.
    listed_names: Option<Vec<String>>,
    /// The last row above the samples.
    above: Row,
    /// The first row of samples.
    first: Row,
}

impl Heading {
    pub(super) fn read(path: &Path) -> Result<Self> {
        let tops = DELIMITERS.iter().filter_map(|&it| Top::read(path, it));
        let top = tops.max_by_key(|top| top.first.width());
        let top = top.context("this is neither a sigrok session, a VCD nor CSV with samples")?;
        let (clock, names) = match &top.listed_names {
            Some(names) => (top.sigroks_clock(names)?, names.clone()),
            None => top.titled_columns()?,
        };
        let first_column = usize::from(!matches!(clock, Clock::Rows { .. }));
        let columns = (first_column..).zip(names);
        let channel = |(signal, name)| Channel {
            name,
            scope: String::new(),
            signal,
        };
        let channels: Vec<_> = columns.map(channel).collect();
        Ok(Self {
            delimiter: top.delimiter,
            columns: match top.listed_names {
                Some(_) => top.first.len(),
                None => top.above.len(),
            },
            channels: channels
                .into_iter()
                .filter(|it| !it.name.is_empty())
                .collect(),
            clock,
            sample_rate: top.sample_rate,
            first: top.first,
        })
    }
}

impl Top {
    /// Reads up to the first row of samples. Returns `None` if there is none with this `delimiter`.
    fn read(path: &Path, delimiter: u8) -> Option<Self> {
        let mut rows = Rows::open(path, delimiter).ok()?;
        let mut top = Self {
            delimiter,
            ..Self::default()
        };
        for _ in 0..MOST_ROWS_ABOVE {
            if !rows.read(&mut top.first).ok()? {
                break;
            }
            let cells = texts(&top.first);
            if holds_samples(&top.first) && top.listed_names.as_ref() != Some(&cells) {
                return Some(top);
            }
            top.take_comment(&cells.join(","));
            std::mem::swap(&mut top.above, &mut top.first);
        }
        None
    }

    /// Takes the sample rate or the list of channels from a `line` such as `; Samplerate: 1 MHz`.
    fn take_comment(&mut self, line: &str) {
        let Some((key, value)) = line.split_once(':') else {
            return;
        };
        let key = key.to_lowercase().replace([';', '#', ',', ' '], "");
        if key.ends_with("samplerate") {
            self.sample_rate = rate::parse(&value.replace(',', "."));
        } else if key.starts_with("channels(") {
            self.listed_names = Some(value.split(',').map(|it| it.trim().to_owned()).collect());
        }
    }

    /// Returns the clock of sigrok's CSV with channels of these `names`. It has a column for the
    /// time only on request.
    fn sigroks_clock(&self, names: &[String]) -> Result<Clock> {
        let hertz = self.sample_rate.context(NO_TIMES)?;
        let has_trigger = self.above.text(self.above.width().saturating_sub(1)) == "Trigger";
        let has_times = self.first.width() > names.len() + usize::from(has_trigger);
        Ok(match has_times {
            true => Clock::of_sigrok(hertz, &self.first),
            false => Clock::Rows { hertz },
        })
    }

    /// Returns the clock and the channels' names of a file that has a title above each column.
    fn titled_columns(&self) -> Result<(Clock, Vec<String>)> {
        let mut titles = texts(&self.above);
        ensure!(
            titles.len() > 1,
            "row {}: the samples have no row above them that names the channels",
            self.first.number
        );
        let is_channel = titles[0] == "logic" || Pin::called(&titles[0]).is_some();
        match self.sample_rate {
            Some(hertz) if is_channel => return Ok((Clock::Rows { hertz }, titles)),
            None if is_channel => bail!(NO_TIMES),
            _ => (),
        }
        let time = titles.remove(0);
        ensure!(
            time.is_empty() || !titles.contains(&time),
            "each channel has times of its own: export one column of times for all"
        );
        Ok((Clock::titled(&time, self.sample_rate)?, titles))
    }
}

const NO_TIMES: &str = "there is no column of times, and no sample rate: export the times too";

/// Returns the texts of the cells in `row`, without the empty ones at its end.
fn texts(row: &Row) -> Vec<String> {
    (0..row.width()).map(|column| row.text(column)).collect()
}

/// Returns whether `row` starts like a number, and has a level or a number in another cell.
fn holds_samples(row: &Row) -> bool {
    let is_value = |column| row.level(column).is_some() || row.decimal(column).is_some();
    Decimal::parse(row.cell(0)).is_some() && (1..row.len()).any(is_value)
}
