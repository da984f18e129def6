//! The pins that a capture can have, and their levels.

use std::{fmt, str::FromStr};

/// A pin of the display's connector, or one of the two I2C lines of its backpack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pin {
    // The data lines come first, so that the low byte of `Levels` is the byte on the data bus.
    D0,
    D1,
    D2,
    D3,
    D4,
    D5,
    D6,
    D7,
    Rs,
    Rw,
    E,
    /// The enable line of a second controller.
    E2,
    Backlight,
    /// The PWM signal that sets the contrast voltage V0.
    Contrast,
    Power,
    Sda,
    Scl,
}

impl Pin {
    pub(crate) const LOW_DATA: [Self; 4] = [Self::D0, Self::D1, Self::D2, Self::D3];
    pub(crate) const HIGH_DATA: [Self; 4] = [Self::D4, Self::D5, Self::D6, Self::D7];
    pub(crate) const I2C: [Self; 2] = [Self::Sda, Self::Scl];

    /// Returns the pins of the display's own connector, which are all but SDA and SCL.
    pub(crate) fn of_the_display() -> impl Iterator<Item = Self> {
        use Pin::*;
        let others = [Backlight, Contrast, Power];
        let control = [Rs, Rw, E, E2].into_iter();
        control
            .chain(Self::LOW_DATA)
            .chain(Self::HIGH_DATA)
            .chain(others)
    }

    fn all() -> impl Iterator<Item = Self> {
        Self::of_the_display().chain(Self::I2C)
    }

    /// Returns 4 for D4 and so on, and `None` for a pin that is no data line.
    pub(crate) fn data_line(self) -> Option<i64> {
        Some(self as i64).filter(|&line| line < 8)
    }

    /// Returns the names of this pin, in upper case and without punctuation, the preferred one
    /// first. Those of a data line lack its number.
    ///
    /// DB4 is preferred to D4, because D4 is also PulseView's default name for an unnamed channel.
    pub(crate) fn names(self) -> &'static [&'static str] {
        use Pin::*;
        match self {
            D0 | D1 | D2 | D3 | D4 | D5 | D6 | D7 => &["DB", "DATA", "D"],
            Rs => &["RS"],
            Rw => &["RW", "RNW"],
            E => &["E", "EN", "ENABLE", "E1"],
            E2 => &["E2"],
            Backlight => &["LED", "BL", "BACKLIGHT"],
            Contrast => &["V0"],
            Power => &["VDD", "VCC"],
            Sda => &["SDA"],
            Scl => &["SCL"],
        }
    }

    /// Returns the pin that the user means by `name`. Case, common prefixes and punctuation are
    /// ignored, so `lcd_rs`, `R/W` and `D[4]` are all known.
    pub(crate) fn called(name: &str) -> Option<Self> {
        let plain = name.to_ascii_uppercase();
        let plain = plain.replace(|c: char| !c.is_alphanumeric(), "");
        let unprefixed = ["LCD", "I2C"].iter().find_map(|it| plain.strip_prefix(it));
        Self::all().find(|pin| {
            let number = pin.data_line().map_or(String::new(), |it| it.to_string());
            let name = unprefixed.unwrap_or(&plain).strip_suffix(&number);
            name.is_some_and(|name| pin.names().contains(&name))
        })
    }

    /// Returns whether the pin reads high while nothing drives it.
    pub(crate) fn is_pulled_up(self) -> bool {
        use Pin::*;
        !matches!(self, E | E2 | Backlight | Contrast | Power)
    }
}

impl fmt::Display for Pin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.data_line() {
            Some(line) => write!(f, "D{line}"),
            None => f.write_str(self.names()[0]),
        }
    }
}

/// The level of every pin at one moment: bit n is set if the [`Pin`] with discriminant n is high.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Levels(u32);

impl Levels {
    pub(crate) fn is_high(self, pin: Pin) -> bool {
        self.0 >> pin as u8 & 1 != 0
    }

    pub(crate) fn with(self, pin: Pin, high: bool) -> Self {
        Self(self.0 & !(1 << pin as u8) | u32::from(high) << pin as u8)
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// Returns the levels of D7 to D0 as a byte.
    pub(crate) fn data(self) -> u8 {
        self.0 as u8
    }
}

/// The user's choice of channel for one pin, parsed from text such as `e=CH2`.
#[derive(Clone, Debug)]
pub struct Assignment {
    pub(crate) pin: Pin,
    pub(crate) channel: String,
}

impl FromStr for Assignment {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, channel) = text
            .split_once('=')
            .ok_or("give a pin and its channel, as in e=CH2")?;
        let pin = Pin::called(name).ok_or_else(|| format!("the pins are {}", list(Pin::all())))?;
        let channel = channel.trim().to_owned();
        Ok(Self { pin, channel })
    }
}

/// Formats `items` as a comma-separated list for a message.
pub(crate) fn list<T: fmt::Display>(items: impl IntoIterator<Item = T>) -> String {
    let items: Vec<_> = items.into_iter().map(|item| item.to_string()).collect();
    items.join(", ")
}
