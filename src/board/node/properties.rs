// SPDX-License-Identifier: GPL-2.0

//! Reads single properties of a node, and logs one line about a property that is wrong.

use crate::abi::{device::probe_error, gpio, prelude::*, property::Property};
use core::ops::RangeInclusive;
use kernel::{device::Device, fmt};

/// The properties of a device's node.
pub(super) struct Properties<'a> {
    pub(super) dev: &'a Device,
}

impl Properties<'_> {
    /// Logs `why` the device tree node is invalid, and fails with `EINVAL`.
    pub(super) fn refuse<T>(&self, why: fmt::Arguments<'_>) -> Result<T> {
        Err(probe_error(self.dev, EINVAL, why))
    }

    pub(super) fn get<'a>(&'a self, name: &'a CStr) -> Property<'a> {
        Property::new(self.dev.fwnode(), name)
    }

    pub(super) fn has(&self, name: &CStr) -> bool {
        self.get(name).is_present()
    }

    /// Reads a property that has to be there, and has to be one number in `range`.
    pub(super) fn required(&self, name: &CStr, range: RangeInclusive<usize>) -> Result<usize> {
        let (property, min, max) = (self.get(name), range.start(), range.end());
        match property.cells() {
            Some([value]) if range.contains(&(value as usize)) => Ok(value as usize),
            _ => self.refuse(fmt!("{property} must be a number from {min} to {max}")),
        }
    }

    /// Reads a property that has to be one number in `range`, or returns `None` if it is absent.
    pub(super) fn number(
        &self,
        name: &CStr,
        range: RangeInclusive<usize>,
    ) -> Result<Option<usize>> {
        self.has(name)
            .then(|| self.required(name, range))
            .transpose()
    }

    /// Returns whether the property `name` lists one GPIO line, or fails if the property is present
    /// but does not list exactly one. `function` is gpiolib's name for the property, without
    /// `-gpios`.
    pub(super) fn optional_line(&self, function: &CStr, name: &CStr) -> Result<bool> {
        match gpio::count(self.dev, function) {
            0 if !self.has(name) => Ok(false),
            1 => Ok(true),
            _ => self.refuse(fmt!("{} must list 1 line", self.get(name))),
        }
    }
}
