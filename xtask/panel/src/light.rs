//! Emulates the I2C chips that drive the backlight of a module with I2C built in. Each is dark
//! until the host has started it.
//!
//! No datasheet of these was at hand. The registers are those of the modules' makers' libraries,
//! Seeed's Grove_LCD_RGB_Backlight and DFRobot_RGBLCD1602, and of Linux's `leds-pca963x`,
//! `leds-ktd202x` and `leds-is31fl319x`. The last two are for chips with the registers of the
//! SGM31323 and of the SN3193.

use crate::{
    i2c::{Step, Target},
    Line,
};

/// A chip that drives a module's backlight.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LightChip {
    /// In version 4 of Grove's RGB module.
    Pca9632,
    /// In Waveshare's RGB module, and in version 1 of DFRobot's.
    Pca9633,
    /// In version 5 of Grove's RGB module.
    Sgm31323,
    /// In Waveshare's and DFRobot's modules with one colour, which is on its first output.
    Sn3193,
    /// In version 2 of DFRobot's RGB module. Its library does not name the chip.
    DfrobotV2,
}

impl LightChip {
    /// Returns the chip with this `name`, which is the variant's in lower case, or `dfrobot-v2`.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "pca9632" => Self::Pca9632,
            "pca9633" => Self::Pca9633,
            "sgm31323" => Self::Sgm31323,
            "sn3193" => Self::Sn3193,
            "dfrobot-v2" => Self::DfrobotV2,
            _ => return None,
        })
    }

    fn address(self) -> u8 {
        match self {
            Self::Pca9632 => 0x62,
            Self::Pca9633 => 0x60,
            Self::Sgm31323 => 0x30,
            Self::Sn3193 => 0x6b,
            Self::DfrobotV2 => 0x2d,
        }
    }

    fn is_pca963x(self) -> bool {
        matches!(self, Self::Pca9632 | Self::Pca9633)
    }

    fn registers_after_reset(self) -> [u8; 256] {
        let not_zero: &[(usize, u8)] = match self {
            Self::Pca9632 | Self::Pca9633 => &[(PCA_MODE1, PCA_SLEEP), (PCA_GROUP_DUTY, 0xff)],
            Self::Sgm31323 => &[
                (SGM_CURRENTS, 0x4f),
                (SGM_CURRENTS + 1, 0x4f),
                (SGM_CURRENTS + 2, 0x4f),
            ],
            Self::Sn3193 => &[(SN_SHUTDOWN, SN_IS_SHUT_DOWN), (SN_OUTPUTS, 0b111)],
            Self::DfrobotV2 => &[],
        };
        let mut registers = [0; 256];
        for &(register, value) in not_zero {
            registers[register] = value;
        }
        registers
    }
}

// The PCA9632's and PCA9633's registers, and bits of them.
const PCA_MODE1: usize = 0x00;
const PCA_SLEEP: u8 = 0x10;
const PCA_MODE2: usize = 0x01;
const PCA_INVERT: u8 = 0x10;
const PCA_DUTIES: usize = 0x02;
const PCA_GROUP_DUTY: usize = 0x06;
const PCA_OUTPUT_MODES: usize = 0x08;
const PCA_REGISTER_COUNT: u8 = 13;
/// The bit of a message's first byte that makes a PCA963x go on to the next register.
const PCA_AUTO_INCREMENT: u8 = 0x80;

// The SGM31323's registers, and bits and values of them.
const SGM_CONTROL: usize = 0x00;
const SGM_RESET: u8 = 0x07;
const SGM_SLEEP: u8 = 0x08;
const SGM_BLINK_DUTIES: usize = 0x02;
const SGM_OUTPUT_MODES: usize = 0x04;
const SGM_CURRENTS: usize = 0x06;
const SGM_CURRENT_STEPS: u32 = 192;

// The SN3193's registers, and bits of them.
const SN_SHUTDOWN: usize = 0x00;
const SN_IS_SHUT_DOWN: u8 = 0x01;
const SN_ENABLE: u8 = 0x20;
const SN_FIRST_DUTY: usize = 0x04;
const SN_UPDATE: usize = 0x07;
const SN_OUTPUTS: usize = 0x1d;
const SN_RESET: usize = 0x2f;

/// The backlight of one display, with the chip that drives it.
pub struct Light {
    pub(crate) target: Target,
    /// The display's index in [`Circuit::panels`](crate::Circuit::panels).
    pub(crate) panel: usize,
    chip: LightChip,
    registers: [u8; 256],
    /// The byte with which the host has last chosen a register.
    pointer: u8,
    /// Whether the next byte that the host writes chooses a register.
    expects_pointer: bool,
    /// The duty of an SN3193's first output, which changes only at a write to `SN_UPDATE`.
    latched_duty: u8,
    bytes_written: usize,
}

impl Light {
    pub(crate) fn new(chip: LightChip, [sda, scl]: [Line; 2], panel: usize) -> Self {
        let mut target = Target::new(sda, scl, chip.address());
        // No source reads the other chips, so a host must not rely on that.
        target.acknowledges_reads = chip.is_pca963x();
        Self {
            target,
            panel,
            chip,
            registers: chip.registers_after_reset(),
            pointer: 0,
            expects_pointer: true,
            latched_duty: 0,
            bytes_written: 0,
        }
    }

    /// Returns how bright the red, the green and the blue are, from 0 to 255. A light with one
    /// colour counts as white, and one that blinks has its mean brightness.
    pub fn colour(&self) -> [u8; 3] {
        match self.chip {
            LightChip::Pca9632 | LightChip::Pca9633 => [2, 1, 0].map(|at| self.pca963x_output(at)),
            LightChip::Sgm31323 => [0, 1, 2].map(|at| self.sgm31323_output(at)),
            LightChip::Sn3193 => {
                let state = self.registers[SN_SHUTDOWN] & (SN_ENABLE | SN_IS_SHUT_DOWN);
                [self.latched_duty * u8::from(state == SN_ENABLE); 3]
            }
            LightChip::DfrobotV2 => [1, 2, 3].map(|register| self.registers[register]),
        }
    }

    /// Returns how many bytes the host has written to the chip, not counting its address.
    pub fn bytes_written(&self) -> usize {
        self.bytes_written
    }

    fn pca963x_output(&self, output: usize) -> u8 {
        let has_clock = self.registers[PCA_MODE1] & PCA_SLEEP == 0;
        let duty = self.registers[PCA_DUTIES + output] * u8::from(has_clock);
        let level = match self.registers[PCA_OUTPUT_MODES] >> (2 * output) & 3 {
            0 => 0,
            1 => 255,
            2 => duty,
            _ => scaled(duty, self.registers[PCA_GROUP_DUTY]),
        };
        match self.registers[PCA_MODE2] & PCA_INVERT {
            0 => level,
            _ => 255 - level,
        }
    }

    fn sgm31323_output(&self, output: usize) -> u8 {
        // The lowest current is one step, so only the output's mode can switch it off.
        let steps = (u32::from(self.registers[SGM_CURRENTS + output]) + 1).min(SGM_CURRENT_STEPS);
        let level = (steps * 255 / SGM_CURRENT_STEPS) as u8;
        match usize::from(self.registers[SGM_OUTPUT_MODES] >> (2 * output) & 3) {
            _ if self.registers[SGM_CONTROL] & SGM_SLEEP != 0 => 0,
            0 => 0,
            1 => level,
            blink_mode => scaled(level, self.registers[SGM_BLINK_DUTIES + blink_mode - 2]),
        }
    }

    /// Puts the chip into its power-on state.
    pub(crate) fn reset(&mut self) {
        self.registers = self.chip.registers_after_reset();
        self.latched_duty = 0;
    }

    /// Reacts to the master's new levels, which `level` gives. Without power, the chip does not
    /// answer, and forgets its registers.
    pub(crate) fn follow(&mut self, level: impl Fn(Line) -> bool, is_powered: bool) {
        if !is_powered {
            self.reset();
        }
        match self.target.follow(level, is_powered) {
            Some(Step::Addressed) => self.expects_pointer = true,
            Some(Step::Written(byte)) => self.receive(byte),
            Some(Step::Wanted) => {
                let register = self.take_register();
                self.target.load(self.registers[register]);
            }
            None => (),
        }
    }

    fn receive(&mut self, byte: u8) {
        self.bytes_written += 1;
        if self.expects_pointer {
            (self.pointer, self.expects_pointer) = (byte, false);
            return;
        }
        // The sources send the other chips a register's number before each value.
        self.expects_pointer = !self.chip.is_pca963x();
        match (self.chip, self.take_register()) {
            (LightChip::Sgm31323, SGM_CONTROL) if byte & SGM_RESET == SGM_RESET => self.reset(),
            (LightChip::Sn3193, SN_RESET) => self.reset(),
            (LightChip::Sn3193, SN_UPDATE) => {
                self.latched_duty = self.registers[SN_FIRST_DUTY] * (self.registers[SN_OUTPUTS] & 1)
            }
            (_, register) => self.registers[register] = byte,
        }
    }

    /// Returns the register that the next byte is for, and goes on to the one after it if the host
    /// has asked a PCA963x for that.
    fn take_register(&mut self) -> usize {
        if !self.chip.is_pca963x() {
            return self.pointer.into();
        }
        let register = self.pointer & 0x0f;
        if self.pointer & PCA_AUTO_INCREMENT != 0 {
            self.pointer = PCA_AUTO_INCREMENT | ((register + 1) % PCA_REGISTER_COUNT);
        }
        register.into()
    }
}

/// Returns `level` dimmed by `duty`, of which 255 leaves it as it is.
fn scaled(level: u8, duty: u8) -> u8 {
    (u32::from(level) * u32::from(duty) / 255) as u8
}

#[cfg(test)]
mod tests {
    use super::{LightChip::*, *};

    /// Each row has the pairs of register and value with which the module's maker starts the chip
    /// and sets it to orange, or to half its brightness. A part of them leaves the light dark.
    #[test]
    fn the_makers_libraries_light_their_modules() {
        let pca963x = [0, 0, 8, 0xff, 1, 0x20, 4, 255, 3, 128, 2, 0];
        let sn3193 = [0x2f, 0, 0, 0x20, 1, 0, 2, 1, 3, 4, 4, 128, 7, 0xff];
        let cases: [(LightChip, &[u8], [u8; 3]); 6] = [
            (Pca9632, &pca963x, [255, 128, 0]),
            (Pca9633, &pca963x[2..], [0, 0, 0]),
            (
                Sgm31323,
                &[0, 7, 4, 0x15, 6, 255, 7, 95, 8, 0],
                [255, 127, 1],
            ),
            (Sn3193, &sn3193, [128; 3]),
            (Sn3193, &sn3193[..12], [0; 3]),
            (DfrobotV2, &[1, 255, 2, 128, 3, 0], [255, 128, 0]),
        ];
        for (chip, pairs, colour) in cases {
            let mut light = Light::new(chip, [0, 1].map(|line| Line { chip: 0, line }), 0);
            assert_eq!(light.colour(), [0; 3], "{chip:?}");
            for pair in pairs.chunks(2) {
                light.expects_pointer = true;
                pair.iter().for_each(|&byte| light.receive(byte));
            }
            assert_eq!(light.colour(), colour, "{chip:?} after {pairs:x?}");
        }
    }
}
