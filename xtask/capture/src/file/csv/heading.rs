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
use anyhow::{ensure, Context, Result};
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
    /// The column that `clock` reads, if it reads one.
    pub(super) time_column: usize,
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
    /// The last row above the samples that has several cells.
    titles: Row,
    /// What stands alone in a row between the titles and the samples: the unit of the times.
    unit: String,
    /// The first row of samples.
    first: Row,
}

impl Heading {
    pub(super) fn read(path: &Path) -> Result<Self> {
        let tops = DELIMITERS.iter().filter_map(|&it| Top::read(path, it));
        let top = tops.max_by_key(|top| top.first.width());
        let top = top.context("this is neither a sigrok session, a VCD nor CSV with samples")?;
        let (clock, time_column, names) = match &top.listed_names {
            Some(names) => top.sigroks_columns(names)?,
            None => top.titled_columns()?,
        };
        let has_times = !matches!(clock, Clock::Rows { .. });
        let channel = |(signal, name): (usize, String)| {
            let is_channel = !(name.is_empty() || has_times && signal == time_column);
            is_channel.then(|| Channel {
                name,
                scope: String::new(),
                signal,
            })
        };
        Ok(Self {
            delimiter: top.delimiter,
            columns: match top.listed_names {
                Some(_) => top.first.len(),
                None => top.titles.len(),
            },
            channels: names.into_iter().enumerate().filter_map(channel).collect(),
            time_column,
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
            if top.has_reached_samples() && top.listed_names.as_ref() != Some(&cells) {
                return Some(top);
            }
            top.take_comment(&cells.join(","));
            match &cells[..] {
                [_] if top.first.is_comment() => (),
                [unit] => top.unit = unit.clone(),
                _ => (top.titles, top.unit) = (top.first.clone(), String::new()),
            }
        }
        None
    }

    /// Returns whether `first` is a row of samples: one that starts like a number and has another
    /// value, or one that has a level under each title but the first.
    fn has_reached_samples(&self) -> bool {
        let (row, mut others) = (&self.first, 1..self.first.width());
        let is_level = |column| row.level(column).is_some();
        let is_value = |column| is_level(column) || row.decimal(column).is_some();
        let is_titled = row.width() == self.titles.width() && !self.titles.is_comment();
        Decimal::parse(row.cell(0)).is_some() && others.clone().any(is_value)
            || is_titled && others.all(is_level)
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

    /// Returns the columns of sigrok's CSV with channels of these `names`. It has a column for the
    /// time only on request.
    fn sigroks_columns(&self, names: &[String]) -> Result<Columns> {
        let hertz = self.sample_rate.context(NO_TIMES)?;
        let has_trigger = texts(&self.titles).last().is_some_and(|it| it == "Trigger");
        if self.first.width() <= names.len() + usize::from(has_trigger) {
            return Ok((Clock::Rows { hertz }, 0, names.to_vec()));
        }
        let names = [&[String::new()], names].concat();
        Ok((Clock::of_sigrok(hertz, &self.first), 0, names))
    }

    /// Returns the columns of a file that has a title above each. The time is in the first, unless
    /// only another one is called so.
    fn titled_columns(&self) -> Result<Columns> {
        let titles = texts(&self.titles);
        ensure!(
            !titles.is_empty(),
            "row {}: the samples have no row above them that names the channels",
            self.first.number
        );
        let is_time = |title: &String| {
            let rest = title.to_lowercase().strip_prefix("time").map(String::from);
            rest.is_some_and(|rest| !rest.starts_with(char::is_alphabetic))
        };
        let column = titles.iter().position(is_time).unwrap_or(0);
        let title = &titles[column];
        if title == "logic" || Pin::called(title).is_some() {
            let hertz = self.sample_rate.context(NO_TIMES)?;
            return Ok((Clock::Rows { hertz }, 0, titles));
        }
        ensure!(
            title.is_empty() || !titles[column + 1..].contains(title),
            "each channel has times of its own: export one column of times for all"
        );
        let title = format!("{title} {}", self.unit);
        let clock = Clock::titled(title.trim(), self.sample_rate)?;
        Ok((clock, column, titles))
    }
}

/// A file's clock, the column that it reads, and the name of each column.
type Columns = (Clock, usize, Vec<String>);

const NO_TIMES: &str = "there is no column of times, and no sample rate: export the times too";

/// Returns the texts of the cells in `row`, without the empty ones at its end.
fn texts(row: &Row) -> Vec<String> {
    (0..row.width()).map(|column| row.text(column)).collect()
}
