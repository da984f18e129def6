//! Implements the `--panel` flag, which chooses how demanding an emulated display's timing is.

use clap::ValueEnum;
use panel::{Panel, SerialChip, Speed, Supply, Variant, Ws0010};

/// The execution times in the ST7032's table of instructions, at its usual clock.
const ST7032_AT_380_KHZ: Speed = Speed {
    instruction: 26_300,
    clear: 1_080_000,
};

/// Which of the datasheets' timing limits and execution times an emulated display has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Strictness {
    /// The 3 V limits, with the worst-case times
    Strict,
    /// The 5 V limits, at 270 kHz
    Typical,
}

impl Strictness {
    /// Gives `panel` the timing limits and execution times of this setting, in place of those that
    /// it was made with.
    pub fn apply(self, panel: &mut Panel) {
        let chip = panel.serial_chip();
        let slowest = chip.map_or(Speed::WORST_CASE, SerialChip::speed);
        let (supply, speed) = match self {
            Self::Strict => (Supply::Volts3, slowest),
            Self::Typical if chip == Some(SerialChip::St7032) => {
                (Supply::Volts5, ST7032_AT_380_KHZ)
            }
            Self::Typical => (Supply::Volts5, Speed::KHZ_270),
        };
        // A WS0010 always has its worst-case times, because no source gives typical ones that
        // differ.
        panel.spec.speed = match panel.variant() {
            Variant::Ws0010 => Ws0010::SPEED,
            _ => speed,
        };
        // An ST7032's supply decides whether it needs its booster, so that stays as the node says.
        if chip != Some(SerialChip::St7032) {
            panel.spec.supply = supply;
        }
        panel.excuses_power_on_pulse = self == Self::Typical;
    }
}

#[cfg(test)]
mod tests {
    use super::{Strictness::*, *};
    use panel::{Glass, Pins, Spec};

    #[test]
    fn a_controller_with_i2c_keeps_what_is_its_own() {
        let st7032 = Some(SerialChip::St7032);
        for (chip, strictness, wanted) in [
            (None, Strict, (Supply::Volts3, Speed::WORST_CASE)),
            (None, Typical, (Supply::Volts5, Speed::KHZ_270)),
            (st7032, Strict, (Supply::Volts3, SerialChip::St7032.speed())),
            (st7032, Typical, (Supply::Volts3, ST7032_AT_380_KHZ)),
        ] {
            let spec = Spec {
                speed: Speed::KHZ_350,
                ..Spec::strict(Glass::new(16, 2))
            };
            let mut panel = Panel::with_chip(spec, Pins::IDLE, chip);
            strictness.apply(&mut panel);
            assert_eq!((panel.spec.supply, panel.spec.speed), wanted);
        }
    }
}
