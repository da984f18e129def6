//! Emulates the PCA954x I2C multiplexers, which connect one bus to some of the buses behind them.

use crate::{
    i2c::{BusLevels, Step, Target},
    Line,
};

/// How the value in a [`Mux`]'s control register selects channels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Selection {
    /// Each bit connects one channel, as in a PCA9548.
    BitPerChannel,
    /// At most one channel is connected: while the bit in the mask `enable` is set, the bits below
    /// it are that channel's number.
    Number { enable: u8 },
}

/// One of the buses behind a [`Mux`].
struct Channel {
    number: u8,
    /// The emulated GPIO chip whose lines 0 and 1 stand for this channel's SDA and SCL.
    chip: usize,
}

/// An I2C switch or multiplexer. It starts with no channel connected.
pub struct Mux {
    pub(crate) target: Target,
    /// SDA and SCL of the bus on which the mux itself is addressed.
    upstream: [Line; 2],
    /// The levels that the master last put on the `upstream` bus.
    levels: BusLevels,
    selection: Selection,
    channels: Vec<Channel>,
    /// The control register, as last written.
    register: u8,
    /// The control register as it was at the last STOP, which is when a new value takes effect.
    in_effect: u8,
}

impl Mux {
    /// Returns a mux that answers at `address` on the bus with the lines `sda` and `scl`.
    pub fn new(selection: Selection, ([sda, scl], address): ([Line; 2], u8)) -> Self {
        Self {
            target: Target::new(sda, scl, address),
            upstream: [sda, scl],
            levels: BusLevels::IDLE,
            selection,
            channels: Vec::new(),
            register: 0,
            in_effect: 0,
        }
    }

    /// Makes lines 0 and 1 of `chip` the SDA and SCL of the channel with this `number`.
    pub fn wire_channel(&mut self, number: u8, chip: usize) {
        self.channels.push(Channel { number, chip });
    }

    /// Reacts to the master's new levels on the upstream bus, which `level` gives.
    pub(crate) fn follow(&mut self, level: impl Fn(Line) -> bool) {
        let [sda, scl] = self.upstream.map(&level);
        let old = std::mem::replace(&mut self.levels, BusLevels { sda, scl });
        match self.target.follow(level, true) {
            Some(Step::Written(byte)) => self.register = byte,
            Some(Step::Wanted) => self.target.load(self.register),
            _ => (),
        }
        let is_stop = old.scl && scl && !old.sda && sda;
        if is_stop {
            self.in_effect = self.register;
        }
    }

    fn connects(&self, channel: &Channel) -> bool {
        match self.selection {
            Selection::BitPerChannel => self.in_effect >> channel.number & 1 != 0,
            Selection::Number { enable } => {
                self.in_effect & (enable | (enable - 1)) == enable | channel.number
            }
        }
    }

    /// Returns, for each channel, its GPIO chip and a mask of the lines that the master pulls low
    /// through the mux. SDA is bit 0 and SCL bit 1; a disconnected channel has neither.
    pub(crate) fn pulled_low(&self) -> Vec<(usize, u64)> {
        let low = self.levels.low_mask();
        let passed = |channel| if self.connects(channel) { low } else { 0 };
        Vec::from_iter(self.channels.iter().map(|it| (it.chip, passed(it))))
    }

    /// Returns the channels' lines that the mux now connects to `line`. There are none unless
    /// `line` is the upstream SDA or SCL.
    pub(crate) fn joined_to(&self, line: Line) -> impl Iterator<Item = Line> + '_ {
        let position = self.upstream.iter().position(|&own| own == line);
        let connected = self.channels.iter().filter(|it| self.connects(it));
        connected.filter_map(move |channel| {
            Some(Line {
                chip: channel.chip,
                line: position? as u32,
            })
        })
    }
}
