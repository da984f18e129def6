//! The rules of the bus, and a record of one being broken.

use crate::Nanos;
use std::fmt;

/// Something that the datasheets demand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    PowerOnWait,
    EnableWidth,
    EnableCycle,
    AddressSetup,
    AddressHold,
    DataSetup,
    DataHold,
    ReadDelay,
    /// An instruction or data access before the last has finished.
    Busy,
    /// Host and panel both drive a data line.
    Contention,
}

/// A broken [`Rule`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Violation {
    pub rule: Rule,
    pub time: Nanos,
    /// Nanoseconds, or for [`Rule::Contention`] a number of lines.
    pub measured: u64,
    pub allowed: u64,
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rule = match self.rule {
            Rule::PowerOnWait => "power-on wait",
            Rule::EnableWidth => "E pulse width",
            Rule::EnableCycle => "E cycle time",
            Rule::AddressSetup => "RS and RW setup time",
            Rule::AddressHold => "RS and RW hold time",
            Rule::DataSetup => "data setup time",
            Rule::DataHold => "data hold time",
            Rule::ReadDelay => "read delay",
            Rule::Busy => "access while busy",
            Rule::Contention => "both sides drive the bus",
        };
        let (unit, bound) = match self.rule {
            Rule::Contention => ("lines", "most"),
            _ => ("ns", "least"),
        };
        let (seconds, measured, allowed) = (self.time as f64 / 1e9, self.measured, self.allowed);
        write!(
            f,
            "{rule} at {seconds:.9} s: measured {measured} {unit}, allowed at {bound} {allowed}"
        )
    }
}
