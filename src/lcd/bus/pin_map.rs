// SPDX-License-Identifier: GPL-2.0

//! The signals that a backpack carries, and which of its eight pins has each.

// The bit of each of the display's signals in a byte, before a `PinMap` moves it to its pin.
pub(super) const RS: u8 = 1 << 0;
pub(super) const RW: u8 = 1 << 1;
pub(super) const E: u8 = 1 << 2;
pub(super) const BACKLIGHT: u8 = 1 << 3;
pub(super) const DATA: u8 = 0xf0;

/// Which pin of a backpack's I2C expander carries which of the display's signals.
#[derive(Clone, Copy, Debug)]
pub struct PinMap {
    pins: [u8; 8],
    backlight_active_low: bool,
}

impl PinMap {
    /// The pins of RS, RW, E, the backlight, and DB4 to DB7 on most backpacks.
    pub const USUAL: [u32; 8] = [0, 1, 2, 3, 4, 5, 6, 7];

    /// Takes the `pins` of RS, RW, E, the backlight, and DB4 to DB7, in that order. Returns `None`
    /// unless they are the numbers 0 to 7, each once.
    pub fn new(pins: [u32; 8], backlight_active_low: bool) -> Option<Self> {
        let complete = Self::USUAL.iter().all(|pin| pins.contains(pin));
        complete.then(|| Self {
            pins: pins.map(|pin| pin as u8),
            backlight_active_low,
        })
    }

    /// Converts a byte of `signals` into the byte to write to the expander.
    pub(super) fn to_pins(self, signals: u8) -> u8 {
        let signals = signals ^ (BACKLIGHT * u8::from(self.backlight_active_low));
        let pins = (0..).zip(self.pins);
        pins.fold(0, |byte, (bit, pin)| byte | (signals >> bit & 1) << pin)
    }

    /// Converts a `byte` that was read from the expander into the display's signals, with the
    /// backlight's bit cleared.
    pub(super) fn to_signals(self, byte: u8) -> u8 {
        let pins = (0..).zip(self.pins);
        pins.fold(0, |signals, (bit, pin)| signals | (byte >> pin & 1) << bit) & !BACKLIGHT
    }
}
