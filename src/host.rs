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

    /// Returns the encoding of recent text that seems to be UTF-8 or UTF-16 where neither was
    /// expected. This calls [`Self::take_suspicion`], and drops other suspicions.
    pub fn take_hint(&mut self) -> Option<hint::Hint> {
        match self.take_suspicion()? {
            hint::Suspicion::Unicode(hint) => Some(hint),
            hint::Suspicion::Latin1 => None,
        }
    }
}

impl rom::Mask {
    /// The names of [`Self::ASCII`] and of each [`rom::Rom`]. [`Self::ALL_NAMES`] has the others too.
    pub const NAMES: [(Self, &'static str); 10] = *Self::ALL_NAMES.first_chunk().unwrap();
}

/// The character look-ups of [`rom::Mask`], as methods of a known ROM.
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

/// The buses by which instructions reach a display's controller.
pub mod bus {
    pub use crate::lcd::bus::{
        Backpack, Costs, Finding, Parallel, PinMap, Reader, Serial, SerialChip, SleepPolicy, Times,
        Transport, Wiring, DEFAULT_PULSE, LONGEST_PULSE, MAX_SPIN, SHORTEST_PULSE,
    };

    /// The traits that a board implements. They are apart from the rest, since code that imports all
    /// of `bus` would find their methods ambiguous with those of the older traits.
    pub mod ports {
        pub use crate::lcd::bus::{Clock, I2cPort, ParallelPort};
    }

    #[doc(hidden)]
    pub use crate::lcd::bus::SleepPolicy as Patience;

    use crate::{Nanos, MICROSECOND};
    use ports::{Clock, I2cPort, ParallelPort};

    /// A [`ParallelPort`] and its [`Clock`] in one trait.
    #[doc(hidden)]
    pub trait Port {
        type Error;

        fn select(&mut self, data_register: bool, read: bool) -> Result<(), Self::Error>;
        fn present(&mut self, controller: usize, data: u8) -> Result<(), Self::Error>;
        fn enable(&mut self, controller: usize, high: bool) -> Result<(), Self::Error>;
        fn release_data(&mut self) -> Result<(), Self::Error>;
        fn drive_data(&mut self) -> Result<(), Self::Error>;
        fn sample(&mut self) -> Result<u8, Self::Error>;
        fn sample_flag(&mut self) -> Result<bool, Self::Error>;
        fn restore_lines(&mut self) -> Result<(), Self::Error> {
            Ok(())
        }
        fn enable_pulse(&self) -> Nanos {
            DEFAULT_PULSE
        }
        fn now(&self) -> Nanos;
        fn tick(&self) -> Nanos {
            MICROSECOND
        }
        fn delay(&mut self, time: Nanos);
        fn wait_until(&mut self, deadline: Nanos);
    }

    /// An [`I2cPort`] and its [`Clock`] in one trait.
    #[doc(hidden)]
    pub trait Link {
        type Error;

        fn write(&mut self, bytes: &[u8]) -> Result<(), Self::Error>;
        fn read(&mut self) -> Result<u8, Self::Error>;
        fn longest_write(&self) -> usize;
        fn hz(&self) -> Option<u32>;
        fn now(&self) -> Nanos;
        fn tick(&self) -> Nanos;
        fn wait_until(&mut self, deadline: Nanos);
    }

    /// Defines methods that call those of the same names in the trait `$old`.
    macro_rules! forward {
        ($old:ident: $(fn $name:ident($receiver:ty $(, $argument:ident: $type:ty)*) -> $result:ty;)*) => {
            $(fn $name(self: $receiver $(, $argument: $type)*) -> $result {
                $old::$name(self $(, $argument)*)
            })*
        };
    }

    impl<P: Port> ParallelPort for P {
        type Error = P::Error;

        forward! { Port:
            fn select(&mut Self, data_register: bool, read: bool) -> Result<(), P::Error>;
            fn present(&mut Self, controller: usize, data: u8) -> Result<(), P::Error>;
            fn enable(&mut Self, controller: usize, high: bool) -> Result<(), P::Error>;
            fn release_data(&mut Self) -> Result<(), P::Error>;
            fn drive_data(&mut Self) -> Result<(), P::Error>;
            fn sample(&mut Self) -> Result<u8, P::Error>;
            fn sample_flag(&mut Self) -> Result<bool, P::Error>;
            fn restore_lines(&mut Self) -> Result<(), P::Error>;
            fn enable_pulse(&Self) -> Nanos;
            fn delay(&mut Self, time: Nanos) -> ();
        }

        fn clock(&mut self) -> &mut (impl Clock + ?Sized) {
            self as &mut dyn Port<Error = P::Error>
        }
    }

    impl<L: Link> I2cPort for L {
        type Error = L::Error;

        forward! { Link:
            fn write(&mut Self, bytes: &[u8]) -> Result<(), L::Error>;
            fn read(&mut Self) -> Result<u8, L::Error>;
            fn longest_write(&Self) -> usize;
            fn hz(&Self) -> Option<u32>;
        }

        fn clock(&mut self) -> &mut (impl Clock + ?Sized) {
            self as &mut dyn Link<Error = L::Error>
        }
    }

    /// Makes a trait object of `$old` a [`Clock`]. One type can implement both `Port` and `Link`,
    /// so blanket implementations of `Clock` for the two would conflict.
    macro_rules! clock_of {
        ($old:ident) => {
            impl<E> Clock for dyn $old<Error = E> + '_ {
                forward! { $old:
                    fn now(&Self) -> Nanos;
                    fn tick(&Self) -> Nanos;
                    fn wait_until(&mut Self, deadline: Nanos) -> ();
                }
            }
        };
    }

    clock_of!(Port);
    clock_of!(Link);
}

/// What a display's controllers are known to hold, and the code that updates and repairs them.
pub mod shown {
    pub use crate::lcd::shown::*;

    #[doc(hidden)]
    pub use crate::last_words;
}

#[doc(hidden)]
pub mod last_words {
    use crate::{
        bus::{Parallel, Port, Wiring},
        geometry::Geometry,
        shown::panic_screen,
    };

    pub fn show<P: Port>(
        port: P,
        wiring: Wiring,
        geometry: &Geometry,
        reason: &[u8],
    ) -> Result<(), P::Error> {
        panic_screen::show(Parallel::new(port, wiring), geometry, reason)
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
    shown::{refresh, selftest},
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
