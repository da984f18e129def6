// SPDX-License-Identifier: GPL-2.0

//! The regulator that supplies the panel, which is switched off during suspend.

use super::node::Node;
use crate::abi::{compat::kernel_str, device::probe_error};
use kernel::{
    device::{Bound, Device},
    prelude::*,
    regulator::{Disabled, Enabled, Regulator},
};

/// The regulator that powers the panel (`vdd-supply`), and whether this driver has it enabled.
#[derive(Default)]
pub(super) enum Supply {
    /// The device tree names no regulator, so the panel is always powered.
    #[default]
    Fixed,
    On(Regulator<Enabled>),
    Off(Regulator<Disabled>),
}

impl Supply {
    /// Claims the regulator that `node` names, if any, and enables it.
    pub(super) fn claim(dev: &Device<Bound>, node: &Node) -> Result<Self> {
        if !node.has_supply {
            return Ok(Self::Fixed);
        }
        let why = fmt!("vdd-supply must be a regulator that can be enabled");
        let regulator = Regulator::<Enabled>::get(dev, kernel_str(c"vdd"));
        regulator
            .map(Self::On)
            .map_err(|error| probe_error(dev, error, why))
    }

    /// Enables or disables the regulator, unless it is in that state already.
    pub(super) fn switch(&mut self, on: bool) -> Result {
        let result;
        (*self, result) = match (core::mem::take(self), on) {
            (Self::Off(regulator), true) => match regulator.try_into_enabled() {
                Ok(regulator) => (Self::On(regulator), Ok(())),
                Err(failed) => (Self::Off(failed.regulator), Err(failed.error)),
            },
            (Self::On(regulator), false) => match regulator.try_into_disabled() {
                Ok(regulator) => (Self::Off(regulator), Ok(())),
                Err(failed) => (Self::On(failed.regulator), Err(failed.error)),
            },
            (unchanged, _) => (unchanged, Ok(())),
        };
        result
    }
}
