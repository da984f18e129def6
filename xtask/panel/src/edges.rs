//! Delays the signals between host and display, as a level shifter or an RC filter does.

use crate::{Nanos, Pins};

/// How long a rising and a falling edge take to reach the other end of a wire.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Lateness {
    pub rise: Nanos,
    pub fall: Nanos,
}

/// The delays of the wires between the host and a display.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Edges {
    /// How long the edges on the E lines take from the host to the display.
    pub enable: Lateness,
    /// How long the edges on RS, RW and the data lines take between host and display, either way.
    pub others: Lateness,
}

impl Edges {
    /// Returns the 16 extreme sets of wire delays for a test: the rising and the falling edges of
    /// E, and those of the other lines, are each delayed by either 0 or `late`.
    pub fn corners(late: Nanos) -> impl Iterator<Item = Self> {
        let lateness = move |bits: Nanos| Lateness {
            rise: (bits & 1) * late,
            fall: (bits >> 1 & 1) * late,
        };
        (0..16).map(move |bits| Self {
            enable: lateness(bits),
            others: lateness(bits >> 2),
        })
    }

    /// Returns the longest time that the display's answer to a read takes to reach the host.
    pub(crate) fn answer(&self) -> Nanos {
        self.others.rise.max(self.others.fall)
    }
}

/// The index of RS in an array of wires. DB0 to DB7 come before it.
const RS: usize = 8;

/// The index of RW in an array of wires.
const RW: usize = 9;

/// The index of the first of the two E lines in an array of wires.
const FIRST_ENABLE: usize = 10;

/// The number of wires that can be delayed: the data lines, RS, RW and two E lines.
const WIRES: usize = FIRST_ENABLE + 2;

/// Returns the levels of the wires that can be delayed, as an array.
fn levels(pins: &Pins) -> [bool; WIRES] {
    std::array::from_fn(|wire| match wire {
        ..RS => pins.data >> wire & 1 != 0,
        RS => pins.rs,
        RW => pins.rw,
        _ => pins.enable[wire - FIRST_ENABLE],
    })
}

/// Returns `pins` with the wires that can be delayed set to `levels`.
fn with_levels(pins: Pins, levels: [bool; WIRES]) -> Pins {
    let [data @ .., rs, rw, first, second] = levels;
    let data = data
        .iter()
        .rev()
        .fold(0, |byte, &high| byte << 1 | u8::from(high));
    Pins {
        data,
        rs,
        rw,
        enable: [first, second],
        ..pins
    }
}

/// For each wire, the time at which an edge that is under way will reach the display. If the host
/// restores the old level before then, the edge never arrives.
#[derive(Default)]
pub(crate) struct InFlight([Option<Nanos>; WIRES]);

impl InFlight {
    /// Starts an edge on each wire on which the host's new levels, `sent`, differ from those that
    /// have `arrived` at the display. Returns the levels at the display at `time`, which include
    /// the edges that have no delay.
    pub(crate) fn send(&mut self, time: Nanos, edges: Edges, arrived: &Pins, sent: Pins) -> Pins {
        let mut now = levels(arrived);
        for (wire, high) in levels(&sent).into_iter().enumerate() {
            let lateness = if wire < FIRST_ENABLE {
                edges.others
            } else {
                edges.enable
            };
            let late = if high { lateness.rise } else { lateness.fall };
            if late == 0 {
                now[wire] = high;
            }
            self.0[wire] = (now[wire] != high).then(|| self.0[wire].unwrap_or(time + late));
        }
        with_levels(sent, now)
    }

    /// Applies the earliest pending edges to the levels that have `arrived` at the display, if they
    /// are due by `time`. Returns their time and the new levels.
    pub(crate) fn next(&mut self, time: Nanos, arrived: &Pins) -> Option<(Nanos, Pins)> {
        let first = self
            .0
            .into_iter()
            .flatten()
            .min()
            .filter(|&at| at <= time)?;
        let mut now = levels(arrived);
        for (level, due) in now.iter_mut().zip(&mut self.0) {
            *level ^= due.take_if(|at| *at == first).is_some();
        }
        Some((first, with_levels(*arrived, now)))
    }
}
