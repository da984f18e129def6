//! The datasheets' rules for the display's bus, records of their violations, and a summary of
//! those.

use crate::Nanos;
use std::fmt;

/// A rule that the datasheets set for the display's bus. Most are minimum times.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// The host must wait for a minimum time from power-on to its first write.
    PowerOnWait,
    /// E must stay high for a minimum time.
    EnableWidth,
    /// A minimum time must pass from one rising edge of E to the next.
    EnableCycle,
    /// RS and RW must be stable for a minimum time before E rises.
    AddressSetup,
    /// RS and RW must stay stable for a minimum time after E falls.
    AddressHold,
    /// Written data must be stable for a minimum time before E falls.
    DataSetup,
    /// Written data must stay stable for a minimum time after E falls.
    DataHold,
    /// In a read, the host must wait for a minimum time after E rises before it samples the data.
    ReadDelay,
    /// No instruction or data access may come before the previous one has finished.
    Busy,
    /// The host and the panel must not drive a data line at the same time.
    Contention,
}

/// An instruction that a controller's datasheet forbids, however well it is timed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Misuse {
    /// An ST7032's booster was switched on with a supply of 5 V. It is rated for 3.5 V at most.
    BoosterAt5Volts,
    /// A WS0010 got a Function Set while its display was on, and not to change its bus width.
    FunctionSetWhileOn,
    /// A WS0010 on four data lines was told to use a Western European font.
    WesternFontOnFourLines,
    /// A bit for the maker's tests was set: bit 0 of a WS0010's Return Home, or bit 1 of an
    /// ST7032's Function Set.
    TestBit,
}

impl fmt::Display for Misuse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::BoosterAt5Volts => "ST7032's booster switched on at 5 V",
            Self::FunctionSetWhileOn => "Function Set while the WS0010's display is on",
            Self::WesternFontOnFourLines => "WS0010's font 1 or 3 selected on four data lines",
            Self::TestBit => "instruction with the maker's test bit set",
        })
    }
}

/// One occasion on which a [`Rule`] was broken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Violation {
    pub rule: Rule,
    pub time: Nanos,
    /// The time that was measured and found too short, in nanoseconds. For [`Rule::Contention`] it
    /// is the number of lines that both sides drove.
    pub measured: u64,
    /// The broken rule's limit: a minimum time in nanoseconds, or 0 lines for [`Rule::Contention`].
    pub allowed: u64,
}

impl Rule {
    fn name(self) -> &'static str {
        match self {
            Self::PowerOnWait => "power-on wait",
            Self::EnableWidth => "E pulse width",
            Self::EnableCycle => "E cycle time",
            Self::AddressSetup => "RS and RW setup time",
            Self::AddressHold => "RS and RW hold time",
            Self::DataSetup => "data setup time",
            Self::DataHold => "data hold time",
            Self::ReadDelay => "read delay",
            Self::Busy => "access while busy",
            Self::Contention => "both sides drive the bus",
        }
    }
}

impl Violation {
    /// Returns by how much the measured value misses the limit.
    fn excess(&self) -> u64 {
        self.measured.abs_diff(self.allowed)
    }

    /// Formats the time of the violation, the measured value and the limit, for a report.
    fn details(&self) -> String {
        let (unit, bound) = match self.rule {
            Rule::Contention => ("lines", "most"),
            _ => ("ns", "least"),
        };
        let (seconds, measured, allowed) = (self.time as f64 / 1e9, self.measured, self.allowed);
        format!("at {seconds:.9} s: measured {measured} {unit}, allowed at {bound} {allowed}")
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.rule.name(), self.details())
    }
}

/// A summary of any number of violations, in constant memory.
///
/// The summary prints a line for each broken rule, in the order in which they were first broken.
/// The line says how often that happened, and gives the case that missed the limit by most. A line
/// for each kind of [`Misuse`] follows.
#[derive(Clone, Debug, Default)]
pub struct BrokenRules {
    tallies: Vec<Tally>,
    misuses: Vec<Misuse>,
}

/// How often one rule was broken, and the violation that missed its limit by most.
#[derive(Clone, Debug)]
struct Tally {
    count: u64,
    worst: Violation,
}

impl BrokenRules {
    pub fn is_empty(&self) -> bool {
        self.tallies.is_empty() && self.misuses.is_empty()
    }

    /// Adds those of `misuses` that the summary does not have yet.
    pub fn add_misuses(&mut self, misuses: impl IntoIterator<Item = Misuse>) {
        for misuse in misuses {
            if !self.misuses.contains(&misuse) {
                self.misuses.push(misuse);
            }
        }
    }
}

impl Extend<Violation> for BrokenRules {
    fn extend<I: IntoIterator<Item = Violation>>(&mut self, violations: I) {
        for violation in violations {
            let mut tallies = self.tallies.iter_mut();
            match tallies.find(|tally| tally.worst.rule == violation.rule) {
                Some(tally) => {
                    tally.count += 1;
                    if violation.excess() > tally.worst.excess() {
                        tally.worst = violation;
                    }
                }
                None => self.tallies.push(Tally {
                    count: 1,
                    worst: violation,
                }),
            }
        }
    }
}

impl fmt::Display for BrokenRules {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("bus violations:")?;
        for Tally { count, worst } in &self.tallies {
            let how_often = match count {
                1 => "once".to_owned(),
                _ => format!("{count} times, worst"),
            };
            let (rule, details) = (worst.rule.name(), worst.details());
            write!(f, "\n  {rule}, {how_often} {details}")?;
        }
        for misuse in &self.misuses {
            write!(f, "\n  {misuse}")?;
        }
        Ok(())
    }
}
