// SPDX-License-Identifier: GPL-2.0

//! The driver's core as a crate for the host, where it is tested without a kernel.
//!
//! This file also keeps the names and paths of earlier releases working.

mod lcd;

pub use lcd::*;

impl console::Console {
    /// Returns a console that is set up with these arguments. The driver calls [`Self::set_up`]
    /// instead, because a console is too large for a kernel stack.
    pub fn new(
        geometry: geometry::Geometry,
        rom: rom::Rom,
        charset: charset::Charset,
        backlight: backlight::Backlight,
    ) -> Self {
        let mut console = Self::UNSET;
        console.set_up(geometry, rom.into(), charset, backlight);
        console
    }

    #[doc(hidden)]
    pub fn read_back(&self, out: &mut dyn core::fmt::Write) -> core::fmt::Result {
        self.print_screen(out)
    }

    /// Returns the result of [`Self::take_suspicion`] if that is about UTF-8 or UTF-16.
    pub fn take_hint(&mut self) -> Option<hint::Hint> {
        match self.take_suspicion()? {
            hint::Suspicion::Unicode(hint) => Some(hint),
            hint::Suspicion::Latin1 => None,
        }
    }
}

/// The look-ups of [`rom::Mask`], as methods of a known ROM.
impl rom::Rom {
    pub fn named(name: &[u8]) -> Option<Self> {
        let mask = rom::Mask::named(name)?;
        let known = [Self::A00, Self::A02, Self::Cyrillic002A, Self::Western003A];
        known.into_iter().find(|&rom| mask == rom.into())
    }

    pub fn code(self, c: char) -> Option<u8> {
        rom::Mask::from(self).code(c)
    }

    pub fn character(self, code: u8) -> Option<char> {
        rom::Mask::from(self).character(code)
    }

    pub fn stand_in(self, c: char) -> (char, u8) {
        text::stand_in::find(c, self.into(), [' '; 2], [' '; 2])
    }

    pub fn spell(self, c: char) -> (Option<char>, Option<char>) {
        rom::Mask::from(self).spell(c)
    }
}

/// What users have asked the display to show.
pub mod wanted {
    pub use crate::lcd::wanted::*;

    #[doc(hidden)]
    pub mod row {
        pub use super::message::MAX_MESSAGE as MAX_LINE;
    }
}

// The paths that these modules had in version 0.1.0.
#[doc(hidden)]
pub use lcd::{
    shown::{last_words, refresh, selftest},
    text::{charset, font, hint, rom, unicode},
    wanted::{backlight, console, contrast, message},
};

#[doc(hidden)]
pub mod pace {
    pub use crate::bus::Times;
}

#[doc(hidden)]
pub mod panel {
    use crate::{
        bus::{Parallel, Port, Wiring},
        geometry::Geometry,
    };

    pub type Panel<P> = crate::shown::panel::Panel<Parallel<P>>;

    impl<P: Port> Panel<P> {
        pub fn new(port: P, wiring: Wiring, geometry: &Geometry) -> Self {
            Self::behind(Parallel::new(port, wiring), geometry)
        }
    }
}

#[doc(hidden)]
pub mod planner {
    pub use crate::{bus::Costs, shown::planner::Shown};
}
