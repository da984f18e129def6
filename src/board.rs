// SPDX-License-Identifier: GPL-2.0

//! What a device tree node describes, and the hardware that is claimed for it: supply, bus,
//! backlight and contrast.
//!
//! May use: `abi`, `lcd`.

mod backlight;
mod client_port;
mod clock;
mod contrast;
pub(crate) mod gpio_port;
mod lines;
pub(crate) mod node;
mod outcome;
pub(crate) mod shared_backlight;
mod supply;
mod transport;

pub(crate) use outcome::{Failure, Outcome, Part};

use crate::{
    abi::{gpio::Line, i2c::Client},
    lcd::{
        image::Frame,
        shown::refresh::Recovery,
        wanted::{backlight::Backlight, console::Console},
        Nanos,
    },
};
use backlight::BacklightControl;
use contrast::ContrastControl;
use kernel::{
    device::{Bound, Device},
    prelude::*,
    sync::Arc,
};
use lines::Lines;
use node::Node;
use shared_backlight::SharedBacklight;
use supply::Supply;
use transport::AnyPanel;

/// Which optional features a display has. Each feature adds attributes in sysfs.
#[derive(Clone, Copy)]
pub(crate) struct Features {
    pub(crate) backlight: bool,
    pub(crate) contrast: bool,
    pub(crate) read_back: bool,
}

/// The GPIO lines by which a kernel panic is shown on the display. Their levels can be set without
/// sleeping.
pub(crate) struct PanicLines {
    pub(crate) bus: Arc<Lines>,
    pub(crate) backlight: Option<Arc<Line>>,
}

/// The setting that the backlight was last given.
#[derive(Clone, Copy, PartialEq, Eq)]
struct AppliedBacklight {
    level: u32,
    /// How many resets of the display had been requested when the backlight was set. After a
    /// further reset, the backlight is set again.
    resets: u32,
}

/// A display's hardware. Dropping it releases the fields in order, and so the supply last.
pub(crate) struct Hardware {
    /// The text, backlight level and contrast that [`Self::show`] sends to the hardware.
    frame: KBox<Frame>,
    pub(crate) panel: KBox<AnyPanel>,
    /// The bus's GPIO lines, or `None` for a display on I2C.
    lines: Option<Arc<Lines>>,
    read_back: bool,
    backlight: Option<BacklightControl>,
    contrast: Option<ContrastControl>,
    /// What the backlight was last set to, or `None` if it may have changed since.
    applied_backlight: Option<AppliedBacklight>,
    /// What the contrast was last set to, or `None` if it may have changed since.
    applied_contrast: Option<u8>,
    supply: Supply,
}

impl Hardware {
    /// Claims everything that `node` names, and switches the supply on.
    ///
    /// This function is not inlined, so that probe's stack holds only one large value at a time.
    #[inline(never)]
    pub(crate) fn claim(
        dev: &Device<Bound>,
        node: &Node,
        client: Option<Client>,
    ) -> Result<KBox<Self>> {
        let supply = Supply::claim(dev, node)?;
        let (panel, lines) = transport::claim(dev, node, client)?;

        let hardware = Self {
            backlight: BacklightControl::claim(dev, node, lines.as_deref())?,
            contrast: ContrastControl::claim(dev, node)?,
            frame: KBox::new_uninit(GFP_KERNEL)?.write(Frame::DARK),
            panel,
            lines,
            read_back: node.wiring.read_back,
            applied_backlight: None,
            applied_contrast: None,
            supply,
        };
        Ok(KBox::new(hardware, GFP_KERNEL)?)
    }

    pub(crate) fn features(&self) -> Features {
        Features {
            backlight: self.backlight.is_some(),
            contrast: self.contrast.is_some(),
            read_back: self.read_back,
        }
    }

    /// Returns the GPIO lines by which a kernel panic can be shown, or `None` if writing to the bus
    /// may sleep. Writing may sleep on I2C, and on open-drain lines, where a change of level is a
    /// change of direction.
    pub(crate) fn panic_lines(&self) -> Option<PanicLines> {
        let lines = self.lines.as_ref()?;
        if !lines.push_pull.bus || lines.can_sleep() {
            return None;
        }
        let backlight = match &self.backlight {
            Some(backlight) if lines.push_pull.backlight => backlight.atomic_line(),
            _ => None,
        };
        let bus = lines.clone();
        Some(PanicLines { bus, backlight })
    }

    /// Returns the backlight if it is a device of the backlight class, whose brightness user space
    /// and other drivers can set too.
    pub(crate) fn shared_backlight(&self) -> Option<Arc<SharedBacklight>> {
        self.backlight.as_ref()?.shared()
    }

    /// Returns the backlight's settings at probe: its highest level and its current level.
    pub(crate) fn initial_backlight(&self) -> Backlight {
        match self.shared_backlight() {
            Some(shared) => {
                let levels = shared.device.levels();
                Backlight::new(levels.brightness, levels.max)
            }
            // Any other backlight is a switch, which starts out on.
            None => Backlight::new(1, 1),
        }
    }

    /// Takes what the display should show at the time `now` from `console`, for [`Self::show`].
    pub(crate) fn copy_from(&mut self, console: &mut Console, now: Nanos) {
        *self.frame = *console.frame(now);
        self.panel.set_font_table(console.mask().into());
    }

    /// Switches the supply on, and updates the panel, the backlight and the contrast to the state
    /// that [`Self::copy_from`] has taken.
    pub(crate) fn show(&mut self) -> Outcome {
        let panel = self.supply.switch(true).and_then(|()| {
            if let Some(lines) = &self.lines {
                lines.set_asleep(false);
                lines.finish_restoring()?;
            }
            self.panel.show(&self.frame)
        });
        if panel.is_err() {
            // The backlight and the contrast may be on the chip that has failed, or on its supply.
            self.forget_applied_settings();
        }
        Outcome {
            panel,
            backlight: self.show_backlight(),
            contrast: self.show_contrast(),
        }
    }

    /// Makes the next [`Self::show`] start all of the hardware as after power-on.
    pub(crate) fn assume_power_was_cut(&mut self) {
        self.panel.assume_power_was_cut();
        self.forget_applied_settings();
    }

    /// Makes the next update set the backlight and the contrast, even if they have not changed.
    fn forget_applied_settings(&mut self) {
        self.applied_backlight = None;
        self.applied_contrast = None;
    }

    fn show_backlight(&mut self) -> Result {
        let Some(backlight) = &mut self.backlight else {
            return Ok(());
        };
        let wanted = AppliedBacklight {
            level: self.frame.backlight,
            resets: self.frame.resets,
        };
        // The old setting is taken, so that an error leaves it unknown. A shared backlight keeps
        // track of its own level, since others can change that.
        let is_shared = matches!(backlight, BacklightControl::Device(_));
        if self.applied_backlight.take() != Some(wanted) || is_shared {
            backlight.set(wanted.level, &mut self.panel)?;
            backlight.restore(wanted.level)?;
        }
        self.applied_backlight = Some(wanted);
        Ok(())
    }

    fn show_contrast(&mut self) -> Result {
        let Some(contrast) = &mut self.contrast else {
            return Ok(());
        };
        let wanted = self.frame.contrast;
        if self.applied_contrast.take() != Some(wanted) {
            contrast.set(wanted, &mut self.panel)?;
        }
        self.applied_contrast = Some(wanted);
        Ok(())
    }

    /// Repairs the next part of the display's contents, and records errors in `outcome`. Returns
    /// whether the repair pass has covered every part, or has failed. The last part also sets the
    /// backlight and the contrast again.
    pub(crate) fn repair(&mut self, recovery: Recovery, outcome: &mut Outcome) -> bool {
        let was_last_step = self.panel.repair(&self.frame, recovery);
        outcome.panel = was_last_step.map(drop);
        if was_last_step == Ok(true) {
            self.forget_applied_settings();
            outcome.backlight = self.show_backlight();
            outcome.contrast = self.show_contrast();
        }
        was_last_step != Ok(false)
    }

    /// Switches off the display, its backlight, its contrast output and its supply for a system
    /// suspend, and goes on after errors. The next [`Self::show`] assumes that the panel has lost
    /// power.
    pub(crate) fn suspend(&mut self) -> Outcome {
        self.frame.darken();
        let darkened = self.show();
        self.forget_applied_settings();
        let powered_down = self.panel.power_down();
        if let Some(lines) = &self.lines {
            lines.set_asleep(true);
        }
        Outcome {
            contrast: self.contrast.as_mut().map_or(Ok(()), ContrastControl::stop),
            panel: darkened
                .panel
                .and(powered_down)
                .and(self.supply.switch(false)),
            backlight: darkened.backlight,
        }
    }
}
