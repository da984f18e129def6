// SPDX-License-Identifier: GPL-2.0

//! The hardware that switches or dims the backlight.

use super::{
    lines::{self, Lines},
    node::{BacklightKind, Node},
    shared_backlight::SharedBacklight,
    transport::AnyPanel,
};
use crate::abi::{backlight::BacklightDevice, device::probe_error, gpio::Line};
use kernel::{
    device::{Bound, Device},
    prelude::*,
    sync::Arc,
};

/// The claimed hardware that switches or dims the backlight.
pub(super) enum BacklightControl {
    /// A GPIO line that switches the backlight on and off.
    Gpio {
        line: Arc<Line>,
        /// Whether [`BacklightControl::restore`] reads the line to detect a loss of power. This is
        /// set if the line is on an expander's port that has none of the display's bus lines, and
        /// is cleared if the line does not read back as it was set.
        needs_check: bool,
    },
    /// A device of the kernel's backlight class, which can also dim the backlight.
    Device(Arc<SharedBacklight>),
    /// The pin of an I2C backpack that switches the backlight on and off.
    Backpack,
}

impl BacklightControl {
    /// Claims the backlight that `node` names, if any. `bus` is the display's own GPIO lines.
    pub(super) fn claim(
        dev: &Device<Bound>,
        node: &Node,
        bus: Option<&Lines>,
    ) -> Result<Option<Self>> {
        Ok(match node.backlight {
            BacklightKind::None => None,
            BacklightKind::Backpack => Some(Self::Backpack),
            BacklightKind::Gpio => {
                let line = lines::claim(dev, c"backlight", 0)?;
                Some(Self::Gpio {
                    needs_check: line.is_remote()
                        && !bus.is_some_and(|bus| bus.shares_port_with(&line)),
                    line: Arc::new(line, GFP_KERNEL)?,
                })
            }
            BacklightKind::Device => {
                let device = BacklightDevice::find(dev).map_err(|error| {
                    probe_error(dev, error, fmt!("backlight must be a backlight device"))
                })?;
                if device.is_none() {
                    dev_warn!(
                        dev,
                        "backlight ignored: no such node, or no backlight class\n"
                    );
                }
                device
                    .map(SharedBacklight::new)
                    .transpose()?
                    .map(Self::Device)
            }
        })
    }

    /// Sets the backlight to `level`, where zero is off. The backlight of an I2C backpack is set
    /// through `panel`, which owns the backpack.
    pub(super) fn set(&self, level: u32, panel: &mut AnyPanel) -> Result {
        match self {
            Self::Gpio { line, .. } => match line.set(level != 0) {
                // An error in `restore` has left the line an input.
                Err(EPERM) => line.make_output(level != 0),
                result => result,
            },
            Self::Device(shared) => shared.set(level),
            Self::Backpack => panel.set_light(level != 0),
        }
    }

    /// Makes the backlight's GPIO line an output at `level` again, if its expander has lost power.
    ///
    /// Doing so makes the backlight blink, so the line is read first to see whether it is needed.
    pub(super) fn restore(&mut self, level: u32) -> Result {
        let lit = level != 0;
        if let Self::Gpio { line, needs_check } = self {
            if *needs_check && line.get()? != lit {
                lines::cycle_direction(line, !lit)?;
                line.set(lit)?;
                // On the base of a transistor, a PCF8574's weak high always reads low. Such a line
                // is not checked again, or it would blink in every repair pass.
                *needs_check = line.get()? == lit;
            }
        }
        Ok(())
    }

    pub(super) fn shared(&self) -> Option<Arc<SharedBacklight>> {
        match self {
            Self::Gpio { .. } | Self::Backpack => None,
            Self::Device(shared) => Some(shared.clone()),
        }
    }

    /// Returns the backlight's GPIO line, if setting it cannot sleep, so that a panic may use it.
    pub(super) fn atomic_line(&self) -> Option<Arc<Line>> {
        match self {
            Self::Gpio { line, .. } if !line.can_sleep() => Some(line.clone()),
            _ => None,
        }
    }
}

impl Drop for BacklightControl {
    fn drop(&mut self) {
        if let Self::Device(shared) = self {
            shared.release();
        }
    }
}
