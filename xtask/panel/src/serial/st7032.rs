//! The ST7032's second table of instructions, and the drive voltage that they set.

use crate::{Misuse, Nanos, Supply, MS};

/// How long the host must wait between switching on an ST7032's voltage follower, which makes the
/// voltages for the liquid crystal, and switching on the display.
pub(crate) const FOLLOWER_SETTLING: Nanos = 200 * MS;

/// The follower's gain for each value of [`St7032::ratio`].
const GAINS: [f64; 8] = [1.0, 1.25, 1.5, 1.8, 2.0, 2.5, 3.0, 3.75];

/// The least drive voltage that the ST7032 is specified for, in volts.
const LEAST_DRIVE: f64 = 3.0;

/// By how many volts the drive voltage must stay below the follower's supply in order to be stable.
const HEADROOM: f64 = 0.5;

/// The RMS voltage at which a dot of the emulated liquid crystal turns dark. The chip's datasheet
/// cannot give it. This value is midway between on and off at a drive voltage of 4.5 V, which
/// is what the AQM0802's start-up sets.
const THRESHOLD: f64 = 1.235;

/// The bit of [`St7032::bias_and_rate`] that selects a bias of 1/4 instead of 1/5.
const QUARTER_BIAS: u8 = 0x08;

/// How well the text on a display can be seen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Legibility {
    /// Even the dots that are on stay light.
    TooFaint,
    Readable,
    /// Even the dots that are off turn dark.
    AllBlack,
}

/// The registers that an ST7032 has on top of an HD44780's. Its second instruction table sets them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct St7032 {
    /// The IS bit of Function Set: whether the second instruction table is in use.
    pub selected: bool,
    /// The bias selection in bit 3, and the oscillator's frequency in bits 2 to 0.
    pub bias_and_rate: u8,
    /// Whether the ST7032 shows its icons, the fixed symbols that some displays have.
    pub icons: bool,
    /// Whether the voltage booster is on, which the display needs with a 3 V supply.
    pub booster: bool,
    /// The value of the ST7032's contrast register, from 0 to 63.
    pub contrast: u8,
    /// The time at which the ST7032's voltage follower, which makes the voltages for the liquid
    /// crystal, was switched on, or `None` while it is off.
    pub follower: Option<Nanos>,
    /// The gain setting of the ST7032's voltage follower, from 0 to 7.
    pub ratio: u8,
    /// Whether the last Function Set selected both double height and two lines, which the datasheet
    /// forbids.
    forbidden_mode: bool,
    /// Whether the address counter points into the RAM for icons.
    in_icons: bool,
}

impl St7032 {
    pub(crate) const AFTER_RESET: Self = Self {
        selected: false,
        bias_and_rate: 4,
        icons: false,
        booster: false,
        contrast: 32,
        follower: None,
        ratio: 2,
        forbidden_mode: false,
        in_icons: false,
    };

    /// Returns what the datasheet has against this `instruction`, if anything.
    pub(crate) fn misuse(&self, instruction: u8, supply: Supply) -> Option<Misuse> {
        let boosts = self.selected && instruction & 0xf4 == 0x54;
        match instruction {
            0x20..0x40 if instruction & 0x02 != 0 => Some(Misuse::TestBit),
            _ => (boosts && supply == Supply::Volts5).then_some(Misuse::BoosterAt5Volts),
        }
    }

    /// Applies a byte of data (`rs` set) or an instruction to the ST7032's own registers. Returns
    /// `true` if that is all that the byte does, and `false` if the HD44780 part must handle it
    /// too.
    pub(crate) fn take(&mut self, time: Nanos, rs: bool, byte: u8) -> bool {
        let bit = |n: u8| byte >> n & 1 != 0;
        match (rs, self.selected, byte) {
            (true, ..) => return self.in_icons,
            (_, true, 0x10..0x20) => self.bias_and_rate = byte & 0xf,
            (_, true, 0x40..0x50) => self.in_icons = true,
            (_, true, 0x50..0x60) => {
                (self.icons, self.booster) = (bit(3), bit(2));
                self.contrast = self.contrast & 0xf | (byte & 3) << 4;
            }
            (_, true, 0x60..0x70) => {
                self.follower = bit(3).then(|| self.follower.unwrap_or(time));
                self.ratio = byte & 7;
            }
            (_, true, 0x70..0x80) => self.contrast = self.contrast & 0x30 | byte & 0xf,
            (_, _, 0x20..0x40) => {
                (self.selected, self.forbidden_mode) = (bit(0), bit(3) && bit(2));
                return false;
            }
            _ => {
                self.in_icons &= !matches!(byte, 0x01..=0x03 | 0x40..);
                return false;
            }
        }
        true
    }

    /// Returns the supply voltage VDD, and the voltage VOUT that feeds the follower.
    fn rails(&self, supply: Supply) -> (f64, f64) {
        let vdd = match supply {
            Supply::Volts3 => 3.3,
            Supply::Volts5 => 5.0,
        };
        (vdd, if self.booster { 2.0 * vdd } else { vdd })
    }

    /// Returns the voltage V0 that drives the liquid crystal, in volts, with a `supply` of 3.3 V or
    /// 5 V. The formula is that of the datasheet's page 42.
    pub fn drive_voltage(&self, supply: Supply) -> f64 {
        let (vdd, vout) = self.rails(supply);
        let reference = vdd * f64::from(self.contrast + 36) / 100.0;
        let wanted = GAINS[usize::from(self.ratio)] * reference;
        self.follower.map_or(0.0, |_| wanted.min(vout))
    }

    /// Returns whether the drive voltage is far enough below the follower's supply to be stable.
    pub fn is_stable(&self, supply: Supply) -> bool {
        self.drive_voltage(supply) <= self.rails(supply).1 - HEADROOM
    }

    /// Returns how a display that is made for a drive voltage of 4.5 V looks with these settings.
    pub fn legibility(&self, supply: Supply) -> Legibility {
        let steps = match self.bias_and_rate & QUARTER_BIAS {
            0 => 5.0,
            _ => 4.0,
        };
        // A dot gets one step of the bias divider during 16 of the 17 rows. During its own row it
        // gets all steps if it is on, and two fewer if it is off.
        let step = self.drive_voltage(supply) / steps;
        let is_dark = |own: f64| step * ((own * own + 16.0) / 17.0).sqrt() > THRESHOLD;
        match (is_dark(steps), is_dark(steps - 2.0)) {
            (false, _) => Legibility::TooFaint,
            (true, false) => Legibility::Readable,
            (true, true) => Legibility::AllBlack,
        }
    }

    /// Returns whether any display could show something with these settings. That takes a valid
    /// Function Set, and a drive voltage and a supply for the follower within the chip's range.
    pub(crate) fn shows_text(&self, supply: Supply) -> bool {
        let highest_stable = self.rails(supply).1 - HEADROOM;
        self.drive_voltage(supply).min(highest_stable) >= LEAST_DRIVE && !self.forbidden_mode
    }
}
