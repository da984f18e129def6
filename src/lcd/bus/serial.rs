// SPDX-License-Identifier: GPL-2.0

//! Controllers with I2C built in, the AiP31068 and the ST7032. They cannot be read.
//!
//! Each instruction is a message of its own, after a control byte that carries RS. In a longer
//! message, a fast bus would send bytes while the controller is busy, and it would drop them without
//! an error. `xtask/panel/README.md` names the sources.

use super::{
    costs::Costs, i2c_port::I2cPort, message_buffer::MessageBuffer, pace::Times, sequences,
    transport::Transport,
};
use crate::lcd::{
    geometry::Geometry,
    instruction::{Function, Instruction, TimeClass, Width},
    Nanos, MILLISECOND,
};

// The control bytes, one of which begins each I2C message and says what the next byte is.
const INSTRUCTION_FOLLOWS: u8 = 0x00;
const DATA_FOLLOWS: u8 = 0x40;

/// The wait from power-on to the first instruction: the ST7032's 40 ms, with a margin.
const POWER_ON: Nanos = 50 * MILLISECOND;

/// The bit of Function Set that selects the ST7032's second table of instructions.
const SECOND_TABLE: u8 = 0x01;

// The instructions of the ST7032's second table. `BOOSTER` is a bit of `CONTRAST_HIGH`.
const FIFTH_BIAS_AT_183_HZ: u8 = 0x14;
const CONTRAST_HIGH: u8 = 0x50;
const BOOSTER: u8 = 0x04;
const FOLLOWER_ON_WITH_GAIN_1_25: u8 = 0x69;
const FOLLOWER_ON_WITH_GAIN_2: u8 = 0x6c;
const CONTRAST_LOW: u8 = 0x70;

/// How long the ST7032's drive voltage takes to become stable after its follower is switched on.
const SETTLING: Nanos = 200 * MILLISECOND;

/// A kind of controller with I2C built in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SerialChip {
    /// The AiP31068, which has the HD44780's instructions and no others.
    Aip31068,
    /// The ST7032, which makes the voltage that drives the liquid crystal, and so sets the contrast.
    St7032 {
        /// Whether the chip has to double its supply voltage in order to drive the liquid crystal,
        /// as it must at 3.3 V.
        booster: bool,
    },
}

/// The [`Transport`] to a controller with I2C built in. The port must take messages of two bytes.
pub struct Serial<P> {
    buffer: MessageBuffer<P>,
    chip: SerialChip,
    times: Times,
    /// The number of lines and the font that were last set. The instruction that selects one of the
    /// ST7032's tables sets them too, and so has to repeat them.
    function: Function,
    /// The ST7032's contrast, from 0 to 63.
    contrast: u8,
    /// The instruction that switches on the ST7032's voltage follower, and sets its gain.
    follower_on: u8,
}

impl<P: I2cPort> Serial<P> {
    /// Creates the transport, and sends nothing yet. An ST7032 will start with this `contrast`.
    #[inline]
    pub fn new(port: P, chip: SerialChip, times: Times, geometry: &Geometry, contrast: u8) -> Self {
        Self {
            buffer: MessageBuffer::new(port),
            chip,
            times,
            function: Function {
                two_lines: geometry.two_lines(),
                large_font: false,
            },
            contrast: contrast >> 2,
            follower_on: FOLLOWER_ON_WITH_GAIN_2,
        }
    }

    /// If `low_gain` is set, gives an ST7032's voltage follower the gain of 1.25 that the datasheet
    /// recommends at 5 V. Otherwise the gain is 2, which it recommends at 3 V.
    #[inline]
    pub fn with_low_gain(mut self, low_gain: bool) -> Self {
        if low_gain {
            self.follower_on = FOLLOWER_ON_WITH_GAIN_1_25;
        }
        self
    }

    /// Waits until the controller is ready, and sends one `byte`, which keeps it busy for `time`.
    fn message(&mut self, control: u8, byte: u8, time: Nanos) -> Result<(), P::Error> {
        self.buffer.make_ready(self.buffer.time_of(2))?;
        self.buffer.push(control)?;
        self.buffer.push(byte)?;
        self.buffer.set_busy_time(time);
        self.buffer.flush()
    }

    fn function_set(&self) -> u8 {
        Instruction::Function(self.function).encode(Width::Eight)
    }

    /// Sets up an ST7032's drive voltage and contrast, and selects the usual instructions again.
    fn set_up_drive_voltage(&mut self) -> Result<(), P::Error> {
        let SerialChip::St7032 { booster } = self.chip else {
            return Ok(());
        };
        let bytes = [
            self.function_set() | SECOND_TABLE,
            FIFTH_BIAS_AT_183_HZ,
            CONTRAST_LOW | self.contrast & 0xf,
            CONTRAST_HIGH | (BOOSTER * u8::from(booster)) | self.contrast >> 4,
            self.follower_on,
            self.function_set(),
        ];
        let time = self.times.instruction;
        bytes
            .into_iter()
            .try_for_each(|byte| self.message(INSTRUCTION_FOLLOWS, byte, time))
    }
}

impl<P: I2cPort> Transport for Serial<P> {
    type Error = P::Error;

    fn costs(&self) -> Costs {
        let cost = |class| self.buffer.time_of(3).max(self.times.of(class));
        Costs {
            short: cost(TimeClass::Short),
            long: cost(TimeClass::Long),
            select: 0,
        }
    }

    fn power_up(&mut self, _: usize) -> Result<(), P::Error> {
        self.buffer.pause(POWER_ON)
    }

    /// Sends the controller's whole start-up sequence again. Its Function Set has the right number
    /// of lines, so a healthy display looks the same throughout.
    fn restore(&mut self) -> Result<(), P::Error> {
        self.buffer.assume_busy(self.times.clear)?;
        for pulse in sequences::WAKE_UP {
            let time = pulse.pause.max(self.times.of(pulse.class));
            self.message(INSTRUCTION_FOLLOWS, self.function_set(), time)?;
        }
        self.set_up_drive_voltage()
    }

    fn initialise(&mut self, _: usize) -> Result<(), P::Error> {
        match self.chip {
            SerialChip::Aip31068 => Ok(()),
            SerialChip::St7032 { .. } => self.buffer.pause(SETTLING),
        }
    }

    fn resync(&mut self, _: usize, _: Function) -> Result<(), P::Error> {
        Ok(())
    }

    fn send(&mut self, _: usize, what: Instruction) -> Result<(), P::Error> {
        let (control, byte) = match what {
            Instruction::Data(byte) => (DATA_FOLLOWS, byte),
            Instruction::Function(function) => {
                self.function = function;
                // The ST7032 takes the bit for the large font to mean double height.
                self.function.large_font &= self.chip == SerialChip::Aip31068;
                (INSTRUCTION_FOLLOWS, self.function_set())
            }
            _ => (INSTRUCTION_FOLLOWS, what.encode(Width::Eight)),
        };
        self.message(control, byte, self.times.of(what.time_class()))
    }

    fn flush(&mut self) -> Result<(), P::Error> {
        Ok(())
    }

    fn power_down(&mut self, _: usize) -> Result<(), P::Error> {
        self.buffer.make_ready(0)
    }

    fn set_contrast(&mut self, contrast: u8) -> Result<(), P::Error> {
        self.contrast = contrast >> 2;
        self.set_up_drive_voltage()
    }
}
