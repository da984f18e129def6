// SPDX-License-Identifier: GPL-2.0

//! Controllers with I2C built in. They cannot be read.
//!
//! Each instruction is a message of its own, after a control byte that carries RS: in a longer one,
//! a fast bus would overrun them unnoticed. `docs/i2c.md` names the sources.

use super::{
    costs::Costs, link::Link, pace::Times, sequences, stream::Stream, transport::Transport,
};
use crate::lcd::{
    geometry::Geometry,
    instruction::{Function, Instruction, Length, Width},
    Nanos, MILLISECOND,
};

const INSTRUCTION_FOLLOWS: u8 = 0x00;
const DATA_FOLLOWS: u8 = 0x40;

/// The AiP31068's drivers wait this long for power.
const POWER_ON: Nanos = 50 * MILLISECOND;

// The ST7032's second instruction table, and the bit of Function Set that selects it.
const SECOND_TABLE: u8 = 0x01;
const FIFTH_BIAS_AT_183_HZ: u8 = 0x14;
const CONTRAST_HIGH: u8 = 0x50;
const BOOSTER: u8 = 0x04;
const FOLLOWER_ON_WITH_GAIN_2: u8 = 0x6c;
const CONTRAST_LOW: u8 = 0x70;

/// Until the follower's voltage is stable.
const SETTLING: Nanos = 200 * MILLISECOND;

/// Which controller it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SerialChip {
    /// It has the HD44780's instructions and no others.
    Aip31068,
    /// It makes the voltage for the glass itself.
    St7032 {
        /// That has to be doubled, as it has at 3.3 V.
        booster: bool,
    },
}

/// One such controller. Its link must take two bytes in a message.
pub struct Serial<L> {
    stream: Stream<L>,
    chip: SerialChip,
    times: Times,
    /// As last sent, since selecting a table sends it again.
    function: Function,
    /// Six bits.
    contrast: u8,
}

impl<L: Link> Serial<L> {
    /// It starts with this `contrast`, if it has any.
    #[inline]
    pub fn new(link: L, chip: SerialChip, times: Times, geometry: &Geometry, contrast: u8) -> Self {
        Self {
            stream: Stream::new(link),
            chip,
            times,
            function: Function {
                two_lines: geometry.two_lines(),
                large_font: false,
            },
            contrast: contrast >> 2,
        }
    }

    fn message(&mut self, control: u8, byte: u8, time: Nanos) -> Result<(), L::Error> {
        self.stream.make_ready(self.stream.time_of(2))?;
        self.stream.push(control)?;
        self.stream.push(byte)?;
        self.stream.owe(time);
        self.stream.flush()
    }

    fn function_set(&self) -> u8 {
        Instruction::Function(self.function).encode(Width::Eight)
    }

    /// Sets up the ST7032's voltage for the glass, and leaves the usual table selected.
    fn drive_glass(&mut self) -> Result<(), L::Error> {
        let SerialChip::St7032 { booster } = self.chip else {
            return Ok(());
        };
        let bytes = [
            self.function_set() | SECOND_TABLE,
            FIFTH_BIAS_AT_183_HZ,
            CONTRAST_LOW | self.contrast & 0xf,
            CONTRAST_HIGH | (BOOSTER * u8::from(booster)) | self.contrast >> 4,
            FOLLOWER_ON_WITH_GAIN_2,
            self.function_set(),
        ];
        let time = self.times.instruction;
        bytes
            .into_iter()
            .try_for_each(|byte| self.message(INSTRUCTION_FOLLOWS, byte, time))
    }
}

impl<L: Link> Transport for Serial<L> {
    type Error = L::Error;

    fn costs(&self) -> Costs {
        let cost = |length| self.stream.time_of(3).max(self.times.of(length));
        Costs {
            short: cost(Length::Short),
            long: cost(Length::Long),
            select: 0,
        }
    }

    fn power_up(&mut self, _: usize) -> Result<(), L::Error> {
        self.stream.rest(POWER_ON)
    }

    /// With the right number of lines in it, even the start-up goes unseen.
    fn restore(&mut self) -> Result<(), L::Error> {
        self.stream.assume_busy(self.times.clear)?;
        for pulse in sequences::WAKE_UP {
            let time = pulse.pause.max(self.times.of(pulse.length));
            self.message(INSTRUCTION_FOLLOWS, self.function_set(), time)?;
        }
        self.drive_glass()
    }

    fn initialise(&mut self, _: usize) -> Result<(), L::Error> {
        match self.chip {
            SerialChip::Aip31068 => Ok(()),
            SerialChip::St7032 { .. } => self.stream.rest(SETTLING),
        }
    }

    fn resync(&mut self, _: usize, _: Function) -> Result<(), L::Error> {
        Ok(())
    }

    fn send(&mut self, _: usize, what: Instruction) -> Result<(), L::Error> {
        let (control, byte) = match what {
            Instruction::Data(byte) => (DATA_FOLLOWS, byte),
            Instruction::Function(function) => {
                self.function = function;
                // To the ST7032 that bit means double height.
                self.function.large_font &= self.chip == SerialChip::Aip31068;
                (INSTRUCTION_FOLLOWS, self.function_set())
            }
            _ => (INSTRUCTION_FOLLOWS, what.encode(Width::Eight)),
        };
        self.message(control, byte, self.times.of(what.length()))
    }

    fn flush(&mut self) -> Result<(), L::Error> {
        Ok(())
    }

    fn power_down(&mut self, _: usize) -> Result<(), L::Error> {
        self.stream.make_ready(0)
    }

    fn set_contrast(&mut self, contrast: u8) -> Result<(), L::Error> {
        self.contrast = contrast >> 2;
        self.drive_glass()
    }
}
