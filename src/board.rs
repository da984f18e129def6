// SPDX-License-Identifier: GPL-2.0

//! What a node describes, and what is claimed for it: supply, bus, backlight and contrast.
//!
//! May use: `abi`, `lcd`.

mod client_port;
mod clock;
mod contrast;
pub(crate) mod dimmer;
pub(crate) mod gpio_port;
mod light;
pub(crate) mod lines;
pub(crate) mod node;
mod supply;
mod transport;

use crate::{
    abi::{gpio::Line, i2c::Client},
    lcd::{image::Frame, shown::refresh::Recovery, wanted::backlight::Backlight},
};
use contrast::Contrast;
use dimmer::Dimmer;
use kernel::{
    device::{Bound, Device},
    prelude::*,
    sync::Arc,
};
use light::Light;
use lines::Lines;
use node::Node;
use supply::Supply;
use transport::AnyPanel;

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

/// What can fail without stopping the others.
#[derive(Clone, Copy)]
pub(crate) enum Part {
    Panel,
    Light,
    Contrast,
}

/// How each [`Part`] has fared.
#[derive(Clone, Copy)]
pub(crate) struct Outcome {
    pub(crate) panel: Result,
    light: Result,
    contrast: Result,
}

impl Outcome {
    pub(crate) const FINE: Self = Self {
        panel: Ok(()),
        light: Ok(()),
        contrast: Ok(()),
    };

    pub(crate) fn of(&self, part: Part) -> Result {
        match part {
            Part::Panel => self.panel,
            Part::Light => self.light,
            Part::Contrast => self.contrast,
        }
    }

    /// The first error, and what could not be done.
    pub(crate) fn failure(&self) -> Option<(Error, &'static str)> {
        let parts = [
            (self.panel, "reach the display"),
            (self.light, "set the backlight"),
            (self.contrast, "set the contrast"),
        ];
        parts
            .into_iter()
            .find_map(|(result, what)| Some((result.err()?, what)))
    }
}

/// A display's hardware. The supply is the last to go.
pub(crate) struct Hardware {
    /// What [`Self::show`] brings the hardware to.
    pub(crate) frame: KBox<Frame>,
    pub(crate) panel: KBox<AnyPanel>,
    /// `None` on I2C.
    lines: Option<Arc<Lines>>,
    read_back: bool,
    light: Option<Light>,
    contrast: Option<Contrast>,
    /// The backlight's level, with the frame's resets, if that is known to hold.
    lit: Option<(u32, u32)>,
    /// Likewise the contrast.
    darkness: Option<u8>,
    supply: Supply,
}

impl Hardware {
    #[inline(never)]
    pub(crate) fn claim(
        dev: &Device<Bound>,
        node: &Node,
        client: Option<Client>,
    ) -> Result<KBox<Self>> {
        let supply = Supply::claim(dev, node)?;
        let (panel, lines) = transport::claim(dev, node, client)?;

        let hardware = Self {
            light: Light::claim(dev, node, lines.as_deref())?,
            contrast: Contrast::claim(dev, node)?,
            frame: KBox::new_uninit(GFP_KERNEL)?.write(Frame::DARK),
            panel,
            lines,
            read_back: node.wiring.read_back,
            lit: None,
            darkness: None,
            supply,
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

    /// `None` if using the bus may sleep, as I2C or a change of direction may.
    pub(crate) fn panic_lines(&self) -> Option<PanicLines> {
        let lines = self.lines.as_ref()?;
        let (bus, lamp) = lines.push_pull;
        (bus && !lines.can_sleep()).then(|| PanicLines {
            bus: lines.clone(),
            lamp: self
                .light
                .as_ref()
                .filter(|_| lamp)
                .and_then(Light::atomic_line),
        })
    }

    pub(crate) fn dimmer(&self) -> Option<Arc<Dimmer>> {
        self.light.as_ref()?.dimmer()
    }

    /// The backlight's range, and the level that its provider starts with.
    pub(crate) fn backlight(&self) -> Backlight {
        let (level, max) = self.light.as_ref().map_or((1, 1), Light::levels);
        Backlight::new(level, max)
    }

    /// Brings everything to [`Self::frame`], and powers it up for that.
    pub(crate) fn show(&mut self) -> Outcome {
        let panel = self.supply.switch(true).and_then(|()| {
            if let Some(lines) = &self.lines {
                lines.set_asleep(false);
                lines.finish_turning()?;
            }
            self.panel.show(&self.frame)
        });
        if panel.is_err() {
            // They may hang on the same expander.
            (self.lit, self.darkness) = (None, None);
        }
        Outcome {
            panel,
            light: self.show_light(),
            contrast: self.show_contrast(),
        }
    }

    fn show_light(&mut self) -> Result {
        let Some(light) = &mut self.light else {
            return Ok(());
        };
        let (level, resets) = (self.frame.backlight, self.frame.resets);
        // Taken, so that an error leaves it unknown. A dimmer knows for itself.
        if self.lit.take() != Some((level, resets)) || matches!(light, Light::Device(_)) {
            light.set(level, &mut self.panel)?;
            light.restore(level)?;
        }
        self.lit = Some((level, resets));
        Ok(())
    }

    fn show_contrast(&mut self) -> Result {
        let (wanted, known) = (self.frame.contrast, self.darkness.take());
        if let Some(v0) = self.contrast.as_mut().filter(|_| known != Some(wanted)) {
            v0.set(wanted, &mut self.panel)?;
        }
        self.darkness = Some(wanted);
        Ok(())
    }

    /// Takes a step of a repair pass, and returns whether it was the last.
    pub(crate) fn repair(&mut self, recovery: Recovery, outcome: &mut Outcome) -> bool {
        let step = self.panel.repair(&self.frame, recovery);
        outcome.panel = step.map(drop);
        if step == Ok(true) {
            (self.lit, self.darkness) = (None, None);
            (outcome.light, outcome.contrast) = (self.show_light(), self.show_contrast());
        }
        step != Ok(false)
    }

    /// Switches off all that can be, even if some of it fails. The next [`Self::show`] assumes
    /// that the panel has lost power.
    pub(crate) fn suspend(&mut self) -> Outcome {
        self.frame.darken();
        let dark = self.show();
        (self.lit, self.darkness) = (None, None);
        let parked = self.panel.power_down();
        if let Some(lines) = &self.lines {
            lines.set_asleep(true);
        }
        Outcome {
            contrast: self.contrast.as_mut().map_or(Ok(()), Contrast::stop),
            panel: dark.panel.and(parked).and(self.supply.switch(false)),
            light: dark.light,
        }
    }
}
