// SPDX-License-Identifier: GPL-2.0

//! Converts a contrast setting into the duty cycle of the PWM that drives the display's V0 pin.

/// The highest contrast setting, which gives the darkest characters.
pub const MAX_CONTRAST: u8 = u8::MAX;

/// The PWM duty cycles for the lowest and the highest contrast. They depend on the circuit between
/// the PWM and the display's V0 pin.
#[derive(Clone, Copy)]
pub struct DutyRange {
    /// The duty cycle for contrast 0, in percent.
    pub lightest: u8,
    /// The duty cycle for [`MAX_CONTRAST`], in percent.
    pub darkest: u8,
}

impl DutyRange {
    /// The range for a PWM behind a low-pass filter. V0 is then the mean voltage, and the display
    /// is darkest at 0 V.
    pub const FILTERED: Self = Self {
        lightest: 40,
        darkest: 0,
    };

    /// The result of [`Self::duty`] that stands for a duty cycle of 100%.
    pub const SCALE: u32 = 100 * MAX_CONTRAST as u32;

    /// Returns the duty cycle for `contrast` as a fraction of [`Self::SCALE`], by linear
    /// interpolation.
    pub fn duty(self, contrast: u8) -> u32 {
        u32::from(self.lightest) * u32::from(MAX_CONTRAST - contrast)
            + u32::from(self.darkest) * u32::from(contrast)
    }
}
