// SPDX-License-Identifier: GPL-2.0

//! The hardware that sets the contrast, which is the voltage on the panel's pin V0.

use super::{
    node::{ContrastKind, Node},
    transport::AnyPanel,
};
use crate::{
    abi::{device::probe_error, iio::Channel, pwm::Pwm},
    lcd::wanted::contrast::DutyRange,
};
use core::ops::RangeInclusive;
use kernel::{device::Device, prelude::*};

/// The claimed hardware that sets the display's contrast.
pub(super) enum ContrastControl {
    Pwm(Pwm, DutyRange),
    Dac(Dac, DutyRange),
    /// The display's controller makes the contrast voltage itself, as an ST7032 does.
    Controller,
}

/// A DAC or a digital potentiometer, which is driven like a PWM: a duty cycle of 40% sets it to 40%
/// of its range of `values`.
pub(super) struct Dac {
    channel: Channel,
    values: RangeInclusive<i32>,
}

impl Dac {
    /// Sets the output to `duty` parts in [`DutyRange::SCALE`] of its range.
    fn run(&mut self, duty: u32) -> Result {
        let (min, scale) = (*self.values.start(), DutyRange::SCALE);
        let steps = self.values.end().abs_diff(min);
        // This is `steps * duty / scale`, rounded, in two parts that each fit 32 bits.
        let step = steps / scale * duty + (steps % scale * duty + scale / 2) / scale;
        self.channel.write(min.saturating_add_unsigned(step))
    }
}

impl Drop for Dac {
    /// Takes the output to its lowest value, so that it feeds no current to a panel without supply.
    fn drop(&mut self) {
        // Errors are ignored, since the display may be unbound because the DAC was removed.
        let _ = self.run(0);
    }
}

impl ContrastControl {
    /// Claims the PWM or the DAC that `node` names, if any, and sets the node's default contrast.
    pub(super) fn claim(dev: &Device, node: &Node) -> Result<Option<Self>> {
        let (claimed, property, must) = match node.contrast_kind {
            ContrastKind::None => return Ok(None),
            ContrastKind::Controller => return Ok(Some(Self::Controller)),
            ContrastKind::Pwm(range) => (
                Self::pwm(dev, range, node.contrast),
                "pwms",
                "a free PWM with a period",
            ),
            ContrastKind::Dac(range, max) => (
                Self::dac(dev, range, max, node.contrast),
                "io-channels",
                "an output with a known range, or contrast-raw-max",
            ),
        };
        if let Ok(None) = claimed {
            dev_warn!(
                dev,
                "{property} ignored: this kernel has no support for that\n"
            );
        }
        claimed.map_err(|error| probe_error(dev, error, fmt!("{property} must be {must}")))
    }

    fn pwm(dev: &Device, range: DutyRange, contrast: u8) -> Result<Option<Self>> {
        let Some(mut pwm) = Pwm::claim(dev, c"contrast")? else {
            return Ok(None);
        };
        pwm.run(range.duty(contrast), DutyRange::SCALE)?;
        Ok(Some(Self::Pwm(pwm, range)))
    }

    fn dac(dev: &Device, range: DutyRange, max: Option<i32>, contrast: u8) -> Result<Option<Self>> {
        let Some(channel) = Channel::claim(dev, c"contrast")? else {
            return Ok(None);
        };
        let values = max.map_or_else(|| channel.range(), |max| Ok(0..=max))?;
        let mut dac = Dac { channel, values };
        dac.run(range.duty(contrast))?;
        Ok(Some(Self::Dac(dac, range)))
    }

    pub(super) fn set(&mut self, contrast: u8, panel: &mut AnyPanel) -> Result {
        match self {
            Self::Pwm(pwm, range) => pwm.run(range.duty(contrast), DutyRange::SCALE),
            Self::Dac(dac, range) => dac.run(range.duty(contrast)),
            Self::Controller => panel.set_contrast(contrast),
        }
    }

    /// Switches the PWM or the DAC off for a suspend.
    pub(super) fn stop(&mut self) -> Result {
        match self {
            Self::Pwm(pwm, _) => pwm.stop(),
            Self::Dac(dac, _) => dac.run(0),
            Self::Controller => Ok(()),
        }
    }
}
