//! An emulated I2C host controller. Like real hardware, it clocks a whole message out by itself
//! while the guest kernel sleeps.

use crate::{i2c::BusLevels, Nanos};
use std::collections::VecDeque;

/// The number of edges in a STOP: SCL and SDA fall, SCL rises, and SDA rises.
const STOP_EDGES: usize = 3;

/// One I2C transfer, from START to STOP.
#[derive(Clone, Debug)]
pub struct Message {
    /// The clock rate of the bus.
    pub hz: u32,
    pub address: u8,
    /// Whether the transfer is a read. A read uses only the length of `bytes`.
    pub read: bool,
    pub bytes: Vec<u8>,
}

/// What the I2C master reads from SDA after it has changed its outputs.
#[derive(Clone, Copy)]
enum Sample {
    Nothing,
    /// The master reads the addressed chip's acknowledge, which is a low level on SDA.
    Acknowledge,
    /// The master reads one bit of a byte that the addressed chip is sending.
    Bit,
}

/// One pulse on SCL in an I2C message, and what the master does with SDA during it.
struct Clock {
    /// The level that the master puts on SDA. High leaves the line to the target.
    sda: bool,
    sample: Sample,
}

/// A scheduled change of the master's outputs. They are open drain, so high only releases a line.
#[derive(Clone, Copy)]
struct Edge {
    time: Nanos,
    levels: BusLevels,
    sample: Sample,
}

/// An I2C host controller that is in the middle of sending one [`Message`].
pub(crate) struct Master {
    /// The changes of SDA and SCL that the master has yet to make, the earliest first.
    edges: VecDeque<Edge>,
    /// What to sample from SDA after the edge that [`Self::step`] took last.
    sample: Sample,
    /// The data bits that the master has read from SDA so far in this message.
    bits: Vec<bool>,
    /// Whether the target has failed to acknowledge its address or a byte.
    refused: bool,
    /// The time at which the bus is free again, if every byte is acknowledged.
    pub(crate) end: Nanos,
}

/// Returns the clock pulses of `message`: nine for the address and for each byte, and one for STOP.
fn clocks_of(message: &Message) -> Vec<Clock> {
    let clock = |sda, sample| Clock { sda, sample };
    let bits = |byte: u8, sample| {
        (0..8)
            .rev()
            .map(move |bit| clock(byte >> bit & 1 != 0, sample))
    };
    let sent = |byte| bits(byte, Sample::Nothing).chain([clock(true, Sample::Acknowledge)]);
    let mut clocks: Vec<_> = sent(message.address << 1 | u8::from(message.read)).collect();
    for (index, &byte) in message.bytes.iter().enumerate() {
        if message.read {
            // The master acknowledges every byte but the last.
            let is_last = index + 1 == message.bytes.len();
            clocks.extend(bits(0xff, Sample::Bit));
            clocks.push(clock(is_last, Sample::Nothing));
        } else {
            clocks.extend(sent(byte));
        }
    }
    clocks.push(clock(false, Sample::Nothing));
    clocks
}

impl Master {
    /// Schedules all edges of `message`, starting at `now`. The message takes nine clock periods
    /// for the address and for each byte, and two more for START, STOP and the pause after it.
    pub(crate) fn start(now: Nanos, message: &Message) -> Self {
        let clocks = clocks_of(message);
        let at = |half_periods: usize| {
            now + half_periods as Nanos * 500_000_000 / Nanos::from(message.hz)
        };
        let edge = |half_periods, sda, scl, sample| Edge {
            time: at(half_periods),
            levels: BusLevels { sda, scl },
            sample,
        };
        let mut edges = VecDeque::from([edge(0, false, true, Sample::Nothing)]);
        for (index, &Clock { sda, sample }) in clocks.iter().enumerate() {
            edges.push_back(edge(2 * index + 1, sda, false, Sample::Nothing));
            edges.push_back(edge(2 * index + 2, sda, true, sample));
        }
        edges.push_back(edge(2 * clocks.len() + 1, true, true, Sample::Nothing));
        Self {
            edges,
            sample: Sample::Nothing,
            bits: Vec::new(),
            refused: false,
            end: at(2 * clocks.len() + 2),
        }
    }

    /// Returns the time of the master's next change of SDA or SCL, or `None` once the message is
    /// over.
    pub(crate) fn due(&self) -> Option<Nanos> {
        self.edges.front().map(|edge| edge.time)
    }

    /// Makes the master's next scheduled change of SDA and SCL, which must exist. Returns a mask of
    /// the lines that the master then pulls low, with SDA as bit 0 and SCL as bit 1.
    pub(crate) fn step(&mut self) -> u64 {
        let edge = self.edges.pop_front().expect("an edge is due");
        self.sample = edge.sample;
        edge.levels.low_mask()
    }

    /// Takes the level that SDA has after the last [`Self::step`], as a data bit or an acknowledge
    /// if one is due.
    pub(crate) fn hear(&mut self, sda: bool) {
        match self.sample {
            Sample::Bit => self.bits.push(sda),
            Sample::Acknowledge if sda => {
                self.refused = true;
                // The rest of the message is dropped, except for its STOP.
                self.edges.drain(..self.edges.len() - STOP_EDGES);
            }
            _ => (),
        }
    }

    /// Returns the bytes that were read, which are none for a write, or `None` if the target did
    /// not acknowledge.
    pub(crate) fn result(&self) -> Option<Vec<u8>> {
        let byte = |bits: &[bool]| bits.iter().fold(0, |byte, &bit| byte << 1 | u8::from(bit));
        (!self.refused).then(|| self.bits.chunks(8).map(byte).collect())
    }
}
