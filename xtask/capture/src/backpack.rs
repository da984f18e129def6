//! Finds the backpack on a captured I2C bus: the address of the PCF8574 port expander that drives
//! the display, and which of its outputs goes to which pin.

use crate::{
    channels::ChannelFinder,
    file::{Capture, Channel, Connection, Visitor},
    i2c::{Decoder, Transfer},
    pin::{list, Assignment, Levels, Pin},
};
use anyhow::{bail, Context, Result};
use panel::Nanos;
use std::ops::ControlFlow;

/// The display pins that the PCF8574's outputs P0 to P7 go to on nearly all backpacks.
const USUAL_PINS: [Pin; 8] = {
    use Pin::*;
    [Rs, Rw, E, Backlight, D4, D5, D6, D7]
};

/// The display pins that the PCF8574's outputs P0 to P7 go to on backpacks of the brand mjkdz.
const MJKDZ_PINS: [Pin; 8] = {
    use Pin::*;
    [D4, D5, D6, D7, E, Rw, Rs, Backlight]
};

/// The outputs that are active low on an mjkdz backpack: P7, the backlight.
const MJKDZ_INVERTED: u8 = 1 << 7;

/// The number of seven-bit I2C addresses.
const ADDRESS_COUNT: usize = 128;

/// The most addresses that a message lists.
const MOST_ADDRESSES_LISTED: usize = 8;

/// The number of pulses on E at one address after which the search for a backpack stops reading.
const ENOUGH_PULSES: u64 = 10_000;

/// The most bytes per pulse on E that a chip may receive and still count as a backpack. Real
/// programs send two to four.
const MOST_BYTES_PER_PULSE: u64 = 16;

/// How a backpack's outputs are wired to the display.
#[derive(Clone)]
pub(crate) struct Layout {
    /// The backpack's output that each of the display's pins is wired to. `signal` is the output's
    /// number, 0 for P0.
    pub(crate) connections: Vec<Connection>,
    /// A mask of the outputs that are inverted on their way to the display.
    inverted: u8,
    /// The words for this wiring in the note to the user, such as "the usual pins".
    name: &'static str,
}

impl Layout {
    /// Returns the layout in which output Pn goes to `pins[n]`.
    fn new(pins: [Pin; 8], inverted: u8, name: &'static str) -> Self {
        let connect = |(signal, pin)| Connection { pin, signal };
        Self {
            connections: pins.into_iter().enumerate().map(connect).collect(),
            inverted,
            name,
        }
    }

    /// Returns the usual layout with the user's `assignments`, such as `e=P4`, applied to it. Fails
    /// if that leaves one of the `needed` pins without an output.
    fn assigned(assignments: &[&Assignment], needed: &[Pin]) -> Result<Self> {
        let output = |signal| Channel {
            name: format!("P{signal}"),
            scope: String::new(),
            signal,
        };
        let outputs: Vec<_> = (0..8).map(output).collect();
        let finder = ChannelFinder::new(&outputs, assignments.iter().copied())?;
        let mut layout = Self::new(USUAL_PINS, 0, "the pins that were given");
        let assigned = finder.assigned();
        let is_untouched = |to: &Connection| {
            let mut assigned = assigned.iter();
            assigned.all(|it| it.pin != to.pin && it.signal != to.signal)
        };
        layout.connections.retain(is_untouched);
        layout.connections.extend(assigned);
        finder.require(needed, &layout.connections)?;
        Ok(layout)
    }

    /// Returns the levels at the display's pins while the backpack outputs `byte`.
    pub(crate) fn levels(&self, byte: u8) -> Levels {
        let connections = self.connections.iter();
        connections.fold(Levels::default(), |levels, to| {
            levels.with(to.pin, (byte ^ self.inverted) >> to.signal & 1 != 0)
        })
    }

    /// Returns whether changing the outputs from `old` to `new` lowers an enable line and changes
    /// nothing else.
    fn ends_a_pulse(&self, old: u8, new: u8) -> bool {
        let mut enable_lines = self
            .connections
            .iter()
            .filter(|to| matches!(to.pin, Pin::E | Pin::E2));
        old > new && enable_lines.any(|to| old ^ new == 1 << to.signal)
    }
}

/// Statistics of what the host has written to one I2C address.
#[derive(Clone, Default)]
struct Traffic {
    /// How many written bytes the chip at this I2C address has acknowledged.
    bytes: u64,
    last_byte: u8,
    /// How many writes looked like the end of a pulse on E, counted separately for each of the at
    /// most two wirings of a backpack ([`Layout`]) that are tried.
    pulses: [u64; 2],
    /// Whether the address or a byte went unacknowledged at least once.
    unacknowledged: bool,
}

/// An address that may be the backpack's. Candidates are ordered by their number of pulses.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    pulses: u64,
    address: u8,
    /// The index of the [`Layout`] with which the bytes for this address give most pulses on E.
    layout: usize,
}

/// The backpack that was found on a captured I2C bus.
pub(crate) struct Backpack {
    pub(crate) address: u8,
    pub(crate) layout: Layout,
    /// The other I2C addresses whose traffic also looks like a backpack's.
    other_addresses: Vec<u8>,
}

impl Backpack {
    /// Finds the backpack in `capture`: the I2C address and the wiring that give most pulses on E.
    /// An `address` or `assignments` from the user take the place of that part of the search.
    ///
    /// `bus` has the channels of SDA and SCL. `assignments` map display pins to outputs, and must
    /// leave an output for each of the `needed` pins.
    pub(crate) fn find(
        capture: &dyn Capture,
        bus: &[Connection],
        address: Option<u8>,
        assignments: &[&Assignment],
        needed: &[Pin],
    ) -> Result<Self> {
        let mut layouts = vec![Layout::assigned(assignments, needed).context("on the backpack")?];
        if assignments.is_empty() {
            layouts[0].name = "the usual pins";
            layouts.push(Layout::new(MJKDZ_PINS, MJKDZ_INVERTED, "mjkdz's pins"));
        }
        let traffic = measure_traffic(capture, bus, address, &layouts)?;

        let mut candidates = Vec::new();
        for (at, traffic) in (0..).zip(&traffic) {
            let is_first_best = traffic.pulses[0] >= traffic.pulses[1];
            let layout = usize::from(!is_first_best);
            let pulses = traffic.pulses[layout];
            let is_plausible = pulses > 0 && traffic.bytes <= pulses * MOST_BYTES_PER_PULSE;
            if address.map_or(is_plausible, |wanted| at == wanted && traffic.bytes > 0) {
                candidates.push(Candidate {
                    pulses,
                    address: at,
                    layout,
                });
            }
        }
        candidates.sort_unstable();
        let Some(best) = candidates.pop() else {
            let place = address.map_or(String::new(), |at| format!(" at {at:#04x}"));
            bail!(
                "no backpack is found{place}: {}",
                describe_traffic(&traffic)
            );
        };
        Ok(Self {
            address: best.address,
            layout: layouts.swap_remove(best.layout),
            other_addresses: candidates.iter().map(|other| other.address).collect(),
        })
    }

    /// Returns the note that tells the user which address and wiring were chosen.
    pub(crate) fn note(&self) -> String {
        let (address, pins) = (self.address, self.layout.name);
        let note = format!("the backpack is at {address:#04x}, with {pins}");
        match &self.other_addresses[..] {
            [] => note,
            others => format!(
                "{note}; --address chooses another: {}",
                list_addresses(others)
            ),
        }
    }
}

/// Decodes the I2C bus whose channels are `bus`, and calls `visit` for each byte until it breaks.
/// Returns the time up to which the capture was read.
pub(crate) fn transfers(
    capture: &dyn Capture,
    bus: &[Connection],
    visit: Visitor<Transfer>,
) -> Result<Nanos> {
    let mut decoder = Decoder::default();
    capture.changes(bus, &mut |time, levels| {
        let transfer = decoder.follow(levels.is_high(Pin::Sda), levels.is_high(Pin::Scl));
        transfer.map_or(ControlFlow::Continue(()), |transfer| visit(time, transfer))
    })
}

/// Returns the traffic on the I2C bus, indexed by address. Stops reading after [`ENOUGH_PULSES`] at
/// the `wanted` address, or at any address if none is wanted.
fn measure_traffic(
    capture: &dyn Capture,
    bus: &[Connection],
    wanted: Option<u8>,
    layouts: &[Layout],
) -> Result<Vec<Traffic>> {
    let mut traffic = vec![Traffic::default(); ADDRESS_COUNT];
    transfers(capture, bus, &mut |_, transfer| {
        match transfer {
            Transfer::Unacknowledged { address } => {
                traffic[usize::from(address)].unacknowledged = true
            }
            Transfer::Written { address, byte } => {
                let here = &mut traffic[usize::from(address)];
                for (pulses, layout) in here.pulses.iter_mut().zip(layouts) {
                    *pulses += u64::from(layout.ends_a_pulse(here.last_byte, byte));
                }
                (here.bytes, here.last_byte) = (here.bytes + 1, byte);
                if here.pulses.contains(&ENOUGH_PULSES) && wanted.is_none_or(|at| at == address) {
                    return ControlFlow::Break(());
                }
            }
            Transfer::Read { .. } | Transfer::IncompleteByte => (),
        }
        ControlFlow::Continue(())
    })?;
    Ok(traffic)
}

/// Describes the `traffic` on a bus, for the error message when no backpack was found.
fn describe_traffic(traffic: &[Traffic]) -> String {
    let addresses_where = |wanted: fn(&Traffic) -> bool| -> Vec<u8> {
        let found = (0..).zip(traffic).filter(|(_, traffic)| wanted(traffic));
        found.map(|(address, _)| address).collect()
    };
    let written = addresses_where(|traffic| traffic.bytes > 0);
    let silent = addresses_where(|traffic| traffic.unacknowledged);
    let mut findings = Vec::new();
    if !written.is_empty() {
        findings.push(format!("bytes go to {}", list_addresses(&written)));
    }
    if !silent.is_empty() {
        findings.push(format!("nothing answers at {}", list_addresses(&silent)));
    }
    match findings.is_empty() {
        true => {
            "nothing is written; are SDA and SCL swapped, or is the sample rate too low?".into()
        }
        false => findings.join("; "),
    }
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
