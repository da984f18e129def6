// SPDX-License-Identifier: GPL-2.0

//! Everything that is claimed for a display: supply, bus, backlight and contrast.

use crate::{
    abi::{backlight::BacklightDevice, device::probe_error, gpio::Line, pwm::Pwm},
    lcd::{backlight::Backlight, contrast::DutyRange, image::Frame, panel::Panel},
    lines::{self, GpioPort, Lines, Sleeping},
    node::{Lamp, Node},
};
use kernel::{
    device::{Bound, Device},
    prelude::*,
    regulator::{Disabled, Enabled, Regulator},
    sync::Arc,
};

/// Which of the optional parts there are.
#[derive(Clone, Copy)]
pub(crate) struct Features {
    pub(crate) backlight: bool,
    pub(crate) contrast: bool,
    pub(crate) read_back: bool,
}

/// Lines whose levels can be set without sleeping.
pub(crate) struct PanicLines {
    pub(crate) bus: Arc<Lines>,
    pub(crate) lamp: Option<Arc<Line>>,
}

enum Light {
    Gpio(Arc<Line>),
    Device(BacklightDevice),
}

enum Supply {
    On(Regulator<Enabled>),
    Off(Regulator<Disabled>),
}

/// A display's hardware. The supply is the last to go.
pub(crate) struct Hardware {
    /// What [`Self::show`] brings the hardware to.
    pub(crate) frame: Frame,
    pub(crate) panel: Panel<GpioPort<Sleeping>>,
    lines: Arc<Lines>,
    read_back: bool,
    light: Option<Light>,
    contrast: Option<(Pwm, DutyRange)>,
    /// The backlight's level and the contrast as last set, if they are known to hold.
    applied: (Option<u32>, Option<u8>),
    supply: Option<Supply>,
}

impl Hardware {
    /// Not inlined, so that probe's stack holds one large value at a time.
    #[inline(never)]
    pub(crate) fn claim(dev: &Device<Bound>, node: &Node) -> Result<KBox<Self>> {
        let supply = node
            .has_supply
            .then(|| Regulator::<Enabled>::get(dev, c"vdd"));
        let supply = supply.transpose().map_err(|error| {
            probe_error(
                dev,
                error,
                fmt!("vdd-supply must be a regulator that can be enabled"),
            )
        })?;
        let lines = Arc::new(Lines::claim(dev, node)?, GFP_KERNEL)?;

        let hardware = Self {
            light: claim_light(dev, node)?,
            contrast: claim_contrast(dev, node)?,
            frame: Frame::default(),
            panel: Panel::new(GpioPort::new(lines.clone()), node.wiring, &node.geometry),
            lines,
            read_back: node.wiring.read_back,
            applied: (None, None),
            supply: supply.map(Supply::On),
        };
        Ok(KBox::new(hardware, GFP_KERNEL)?)
    }

    pub(crate) fn features(&self) -> Features {
        Features {
            backlight: self.light.is_some(),
            contrast: self.contrast.is_some(),
            read_back: self.read_back,
        }
    }

    /// `None` if setting the bus's lines may sleep.
    pub(crate) fn panic_lines(&self) -> Option<PanicLines> {
        (!self.lines.can_sleep()).then(|| PanicLines {
            bus: self.lines.clone(),
            lamp: match &self.light {
                Some(Light::Gpio(line)) if !line.can_sleep() => Some(line.clone()),
                _ => None,
            },
        })
    }

    /// The backlight's range, and the level that its provider starts with.
    pub(crate) fn backlight(&self) -> Backlight {
        let (level, max) = match &self.light {
            Some(Light::Device(device)) => device.levels(),
            _ => (1, 1),
        };
        Backlight::new(level, max)
    }

    /// Brings everything to [`Self::frame`], and powers it up for that.
    pub(crate) fn show(&mut self) -> Result {
        // Taken, so that an error leaves them unknown.
        let (backlight, contrast) = core::mem::take(&mut self.applied);
        let wanted = (Some(self.frame.backlight), Some(self.frame.contrast));

        self.switch_supply(true)?;
        self.lines.set_asleep(false);
        self.panel.show(&self.frame)?;
        match &self.light {
            Some(Light::Gpio(line)) if backlight != wanted.0 => {
                line.set(self.frame.backlight != 0)?
            }
            Some(Light::Device(device)) if backlight != wanted.0 => {
                device.set(self.frame.backlight)?
            }
            _ => (),
        }
        if let Some((pwm, range)) = self.contrast.as_mut().filter(|_| contrast != wanted.1) {
            pwm.run(range.duty(self.frame.contrast), DutyRange::SCALE)?;
        }
        self.applied = wanted;
        Ok(())
    }

    /// Switches off all that can be, even if some of it fails. The next [`Self::show`] assumes
    /// that the panel has lost power.
    pub(crate) fn suspend(&mut self) -> Result {
        self.frame.darken();
        let dark = self.show();
        self.applied = (None, None);
        let parked = self.panel.power_down();
        self.lines.set_asleep(true);
        let stopped = self.contrast.as_mut().map_or(Ok(()), |(pwm, _)| pwm.stop());
        dark.and(parked).and(stopped).and(self.switch_supply(false))
    }

    fn switch_supply(&mut self, on: bool) -> Result {
        let (supply, result) = match (self.supply.take(), on) {
            (Some(Supply::Off(regulator)), true) => match regulator.try_into_enabled() {
                Ok(regulator) => (Some(Supply::On(regulator)), Ok(())),
                Err(failed) => (Some(Supply::Off(failed.regulator)), Err(failed.error)),
            },
            (Some(Supply::On(regulator)), false) => match regulator.try_into_disabled() {
                Ok(regulator) => (Some(Supply::Off(regulator)), Ok(())),
                Err(failed) => (Some(Supply::On(failed.regulator)), Err(failed.error)),
            },
            (unchanged, _) => (unchanged, Ok(())),
        };
        self.supply = supply;
        result
    }
}

fn claim_light(dev: &Device<Bound>, node: &Node) -> Result<Option<Light>> {
    Ok(match node.lamp {
        Lamp::None => None,
        Lamp::Gpio => {
            let line = lines::claim(dev, c"backlight", 0)?;
            Some(Light::Gpio(Arc::new(line, GFP_KERNEL)?))
        }
        Lamp::Device => {
            let device = BacklightDevice::find(dev).map_err(|error| {
                probe_error(dev, error, fmt!("backlight must be a backlight device"))
            })?;
            if device.is_none() {
                dev_warn!(
                    dev,
                    "backlight ignored: no such node, or no backlight class\n"
                );
            }
            device.map(Light::Device)
        }
    })
}

fn claim_contrast(dev: &Device, node: &Node) -> Result<Option<(Pwm, DutyRange)>> {
    let Some(range) = node.contrast_duty else {
        return Ok(None);
    };
    let refuse = |error| probe_error(dev, error, fmt!("pwms must be a free PWM with a period"));
    let Some(mut pwm) = Pwm::claim(dev, c"contrast").map_err(refuse)? else {
        dev_warn!(dev, "pwms ignored: this kernel has no PWM support\n");
        return Ok(None);
    };
    pwm.run(range.duty(node.contrast), DutyRange::SCALE)
        .map_err(refuse)?;
    Ok(Some((pwm, range)))
}
