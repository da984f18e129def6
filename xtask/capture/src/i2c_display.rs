//! Finds the display on a captured I2C bus: a backpack, or a controller that has I2C built in.

use crate::{
    backpack::Layout,
    controller::ControllerKind,
    file::{Capture, Connection},
    pin::list,
    traffic::{self, Traffic},
};
use anyhow::{bail, Result};
use std::collections::BTreeMap;

/// The address of the ST7032 and the AiP31068. Graphic displays take the same control bytes, at
/// other addresses.
const BUILT_IN_ADDRESS: u8 = 0x3e;

/// The most addresses that a message lists.
const MOST_ADDRESSES_LISTED: usize = 8;

/// What the user has said about the display on an I2C bus.
pub(crate) struct Search {
    pub(crate) address: Option<u8>,
    pub(crate) controller: Option<ControllerKind>,
    /// The wirings that a backpack may have. There are none if the controller has I2C built in.
    pub(crate) layouts: Vec<Layout>,
}

/// The display that was found on a captured I2C bus.
pub(crate) struct I2cDisplay {
    pub(crate) address: u8,
    pub(crate) controller: ControllerKind,
    /// The wiring of the backpack, or `None` if the controller has I2C built in.
    pub(crate) layout: Option<Layout>,
}

/// An address that may be the display's. The better candidate is the greater.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Candidate {
    BuiltIn {
        has_usual_address: bool,
        payloads: u64,
    },
    Backpack {
        pulses: u64,
        /// The index of the [`Layout`] that gives most pulses on E.
        layout: usize,
    },
}

impl Search {
    /// Finds the display in `capture`, whose channels of SDA and SCL are `bus`. Adds lines to
    /// `notes` that say what was chosen, and what else is on the bus.
    pub(crate) fn run(
        mut self,
        capture: &dyn Capture,
        bus: &[Connection],
        notes: &mut Vec<String>,
    ) -> Result<I2cDisplay> {
        let traffic = traffic::measure(capture, bus, self.address, &self.layouts)?;
        let candidate = |(&at, here)| Some((self.candidate(at, here)?, at));
        let mut candidates: Vec<_> = traffic.iter().filter_map(candidate).collect();
        candidates.sort_unstable();
        let Some((best, address)) = candidates.pop() else {
            let built_in = self.controller.filter(|it| it.serial_chip().is_some());
            let chip = built_in.map_or("backpack".into(), |it| it.to_string());
            let place = self
                .address
                .map_or(String::new(), |at| format!(" at {at:#04x}"));
            bail!("no {chip} is found{place}: {}", describe(&traffic));
        };

        let (controller, layout, mut note);
        if let Candidate::Backpack { layout: index, .. } = best {
            let wiring = self.layouts.swap_remove(index);
            note = format!("the backpack is at {address:#04x}, with {}", wiring.name);
            (controller, layout) = (
                self.controller.unwrap_or(ControllerKind::Hd44780),
                Some(wiring),
            );
        } else {
            let likeliest = match traffic[&address].has_st7032_instruction {
                true => ControllerKind::St7032,
                false => ControllerKind::Aip31068,
            };
            (controller, layout) = (self.controller.unwrap_or(likeliest), None);
            note = format!("the controller at {address:#04x} is played as an {controller}");
        }
        let rivals: Vec<_> = candidates.iter().map(|&(_, at)| at).collect();
        if !rivals.is_empty() {
            note += &format!("; --address chooses another: {}", list_addresses(&rivals));
        }
        notes.push(note);

        let mut others = addresses_where(&traffic, |it| it.bytes > 0 || it.is_read);
        others.retain(|at| *at != address && !rivals.contains(at));
        if !others.is_empty() {
            let others = list_addresses(&others);
            notes.push(format!(
                "the bus has other chips, which are left out: {others}"
            ));
        }
        Ok(I2cDisplay {
            address,
            controller,
            layout,
        })
    }

    /// Returns as what the chip at the address `at`, which has this `traffic`, may be the display.
    fn candidate(&self, at: u8, traffic: &Traffic) -> Option<Candidate> {
        if traffic.bytes == 0 || self.address.is_some_and(|wanted| wanted != at) {
            return None;
        }
        let has_usual_address = at == BUILT_IN_ADDRESS;
        let is_likely_place = has_usual_address || self.address.is_some();
        let built_in = Candidate::BuiltIn {
            has_usual_address,
            payloads: traffic.payloads,
        };
        let (layout, pulses) = traffic.best_layout();
        if self.layouts.is_empty() {
            (is_likely_place || traffic.has_control_bytes()).then_some(built_in)
        } else if traffic.has_control_bytes() {
            (is_likely_place && self.controller.is_none()).then_some(built_in)
        } else if traffic.sets_output_registers() {
            None
        } else {
            let is_backpack = traffic.has_pulses() || self.address.is_some();
            is_backpack.then_some(Candidate::Backpack { pulses, layout })
        }
    }
}

/// Describes the `traffic` on a bus, for the error message when no display was found.
fn describe(traffic: &BTreeMap<u8, Traffic>) -> String {
    let mut findings = Vec::new();
    let mut find = |words: &str, test: fn(&Traffic) -> bool| {
        let addresses = addresses_where(traffic, test);
        if !addresses.is_empty() {
            findings.push(words.replace("{}", &list_addresses(&addresses)));
        }
    };
    find("bytes go to {}", |it| it.bytes > 0);
    find("bytes come from {}", |it| it.bytes == 0 && it.is_read);
    find("nothing answers at {}", |it| it.unacknowledged);
    find(
        "{} seems to be an MCP23008 or an MCP23017: record the display's own pins instead",
        Traffic::sets_output_registers,
    );
    find(
        "{} may have I2C built in: try --controller st7032 or aip31068",
        Traffic::has_control_bytes,
    );
    match findings.is_empty() {
        true => {
            "nothing is written; are SDA and SCL swapped, or is the sample rate too low?".into()
        }
        false => findings.join("; "),
    }
}

fn addresses_where(traffic: &BTreeMap<u8, Traffic>, test: fn(&Traffic) -> bool) -> Vec<u8> {
    let found = traffic.iter().filter(|(_, traffic)| test(traffic));
    found.map(|(&address, _)| address).collect()
}

/// Formats the first few `addresses` in hexadecimal for a message, and counts the rest.
fn list_addresses(addresses: &[u8]) -> String {
    let (named, rest) = addresses.split_at(addresses.len().min(MOST_ADDRESSES_LISTED));
    let named = list(named.iter().map(|address| format!("{address:#04x}")));
    match rest.len() {
        0 => named,
        more => format!("{named} and {more} more"),
    }
}
