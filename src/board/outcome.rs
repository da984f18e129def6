// SPDX-License-Identifier: GPL-2.0

//! The result of updating a display, for each part of its hardware.

use kernel::prelude::*;

/// A part of a display's hardware that can fail without stopping the others.
#[derive(Clone, Copy)]
pub(crate) enum Part {
    Panel,
    Backlight,
    Contrast,
}

/// The result of updating a display, for each [`Part`] of its hardware.
#[derive(Clone, Copy)]
pub(crate) struct Outcome {
    pub(crate) panel: Result,
    pub(super) backlight: Result,
    pub(super) contrast: Result,
}

/// The error of one [`Part`] of a display's hardware, for the kernel's log.
pub(crate) struct Failure {
    pub(crate) error: Error,
    /// What could not be done, in words that can follow "cannot".
    pub(crate) action: &'static str,
}

impl Outcome {
    pub(crate) const SUCCESS: Self = Self {
        panel: Ok(()),
        backlight: Ok(()),
        contrast: Ok(()),
    };

    pub(crate) fn of(&self, part: Part) -> Result {
        match part {
            Part::Panel => self.panel,
            Part::Backlight => self.backlight,
            Part::Contrast => self.contrast,
        }
    }

    /// Returns the error of the first part that has failed, if any has.
    pub(crate) fn failure(&self) -> Option<Failure> {
        let parts = [
            (self.panel, "reach the display"),
            (self.backlight, "set the backlight"),
            (self.contrast, "set the contrast"),
        ];
        parts.into_iter().find_map(|(result, action)| {
            let error = result.err()?;
            Some(Failure { error, action })
        })
    }
}
