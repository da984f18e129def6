//! Parses the declarations at the top of a VCD.
//!
//! The `vcd` crate's parser is not used for them, because it insists on Verilog's grammar, which
//! most tools do not keep to: analysers write channel names with spaces and any timescale, and
//! simulators add types and commands of their own.

use super::words::Words;
use crate::file::{rate, Channel};
use anyhow::{bail, ensure, Context, Result};
use std::collections::{BTreeMap, BTreeSet};
use vcd::{IdCode, ReferenceIndex, TimescaleUnit};

/// The most bytes that are read in search of the end of the header.
const LONGEST_HEADER: usize = 4 << 20;

/// The limit in bytes on a variable's name together with its scopes. A variable with a longer one
/// is ignored, since the channel of each of its bits would store a copy.
const LONGEST_NAME: usize = 512;

/// The most channels that a header may declare, which bounds the memory that they take.
const MOST_CHANNELS: usize = 200_000;

/// The most bits that a vector may have. A wider one cannot be a display's bus, and is ignored.
const WIDEST_VECTOR: usize = 32;

/// The types of variables that are no wires.
const NO_WIRES: [&str; 5] = ["real", "realtime", "string", "event", "parameter"];

/// One bit of a VCD variable. `bit` counts from the least significant.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Signal {
    pub(super) code: IdCode,
    pub(super) bit: usize,
}

/// What the declarations at the top of a VCD say.
#[derive(Default)]
pub(super) struct Header {
    /// The timescale: the length of one unit of the timestamps.
    pub(super) femtoseconds_per_tick: u64,
    /// The sample rate in hertz, if the header states it, as sigrok's does in a comment.
    pub(super) sample_rate: Option<u64>,
    pub(super) channels: Vec<Channel>,
    /// The variable and bit of each signal, indexed by [`Channel::signal`].
    pub(super) signals: Vec<Signal>,
    /// The identifier codes of all declared variables, including those that have no channel.
    pub(super) codes: BTreeSet<IdCode>,
    /// The index of each signal in `signals`.
    numbers: BTreeMap<Signal, usize>,
}

impl Header {
    /// Parses the header, and leaves `words` at the start of the body.
    pub(super) fn read(words: &mut Words) -> Result<Self> {
        let (mut header, mut scopes) = (Self::default(), Vec::new());
        loop {
            let (keyword, arguments) = declaration(words)?;
            let understood = match (keyword.as_str(), &arguments[..]) {
                ("$enddefinitions", _) => break,
                ("$timescale", _) => femtoseconds(&arguments.concat())
                    .map(|tick| header.femtoseconds_per_tick = tick),
                ("$var", _) => header.add_variable(&scopes, &arguments),
                ("$scope", [_, name @ ..]) => {
                    scopes.push(name.join(" ") + ".");
                    Ok(())
                }
                ("$upscope", _) => {
                    scopes.pop();
                    Ok(())
                }
                ("$comment", [first, .., at, number, unit])
                    if first == "Acquisition" && at == "at" =>
                {
                    header.sample_rate = rate::parse(&format!("{number} {unit}"));
                    Ok(())
                }
                _ => Ok(()),
            };
            understood.with_context(|| format!("the {keyword} near line {}", words.line))?;
        }
        ensure!(
            header.femtoseconds_per_tick > 0,
            "there is no $timescale, so the times have no unit"
        );
        Ok(header)
    }

    /// Handles the `arguments` of a `$var` declaration: adds a channel for each bit of the
    /// variable, unless it cannot be a display's signal.
    fn add_variable(&mut self, scopes: &[String], arguments: &[String]) -> Result<()> {
        let [kind, width, code, name @ ..] = arguments else {
            bail!("it needs a type, a width, a code and a name");
        };
        let width: usize = width.parse().context("its width is not a number")?;
        let code: IdCode = code.parse()?;
        self.codes.insert(code);

        let (name, mut length) = (name.join(" "), 0);
        let is_too_long = [&name].into_iter().chain(scopes).any(|part| {
            length += part.len();
            length > LONGEST_NAME
        });
        let is_logic = !NO_WIRES.contains(&kind.as_str());
        if !is_logic || width > WIDEST_VECTOR || is_too_long {
            return Ok(());
        }
        for bit in 0..width {
            let name = bit_name(&name, width, bit);
            let signal = *self.numbers.entry(Signal { code, bit }).or_insert_with(|| {
                self.signals.push(Signal { code, bit });
                self.signals.len() - 1
            });
            self.channels.push(Channel {
                name,
                scope: scopes.concat(),
                signal,
            });
        }
        ensure!(
            self.channels.len() <= MOST_CHANNELS,
            "there are more than {MOST_CHANNELS} channels"
        );
        Ok(())
    }
}

/// Returns the channel name for one `bit`, counted from the least significant, of a variable of
/// this `name` and `width`. The bits of `data [7:0]` are named `data[7]` to `data[0]`.
fn bit_name(name: &str, width: usize, bit: usize) -> String {
    let indexed = name.rfind('[').and_then(|at| {
        let index: ReferenceIndex = name[at..].parse().ok()?;
        Some((name[..at].trim_end(), index))
    });
    let offset = bit as i64;
    match indexed {
        None if width == 1 => name.to_owned(),
        None => format!("{name}[{bit}]"),
        Some((stem, ReferenceIndex::Range(0, 0))) => stem.to_owned(),
        Some((stem, ReferenceIndex::Range(first, last))) if first < last => {
            format!("{stem}[{}]", i64::from(last) - offset)
        }
        Some((stem, ReferenceIndex::Range(_, last) | ReferenceIndex::BitSelect(last))) => {
            format!("{stem}[{}]", i64::from(last) + offset)
        }
    }
}

/// Parses a timescale such as `10ns` into femtoseconds.
fn femtoseconds(timescale: &str) -> Result<u64> {
    let timescale = timescale.to_ascii_lowercase();
    let number = timescale.trim_end_matches(char::is_alphabetic);
    let unit = timescale[number.len()..].parse::<TimescaleUnit>().ok();
    let length = number.parse::<f64>().ok().zip(unit).map(|(number, unit)| {
        (number * (TimescaleUnit::FS.divisor() / unit.divisor()) as f64).round()
    });
    let length = length.filter(|length| (1.0..=1e18).contains(length));
    Ok(length.context("it is not a time such as 1 ns")? as u64)
}

/// Returns the next word of the header.
fn word(words: &mut Words) -> Result<String> {
    ensure!(words.advance()?, "the VCD has no $enddefinitions");
    ensure!(
        words.bytes_read <= LONGEST_HEADER,
        "the VCD has no $enddefinitions in its first 4 MiB: dump fewer signals"
    );
    Ok(String::from_utf8_lossy(&words.word).into_owned())
}

/// Reads the next declaration, and returns its keyword and the words up to its `$end`.
///
/// Words before the keyword are skipped, since sigrok-cli can print a line above the header.
fn declaration(words: &mut Words) -> Result<(String, Vec<String>)> {
    let (mut keyword, mut arguments) = (String::new(), Vec::new());
    while !keyword.starts_with('$') {
        keyword = word(words)?;
    }
    loop {
        let word = word(words)?;
        match word.strip_suffix("$end") {
            Some(last) => {
                arguments.extend((!last.is_empty()).then(|| last.to_owned()));
                return Ok((keyword, arguments));
            }
            None => arguments.push(word),
        }
    }
}
