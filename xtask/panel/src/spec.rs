//! The datasheets' numbers.

use crate::{Glass, Mask, Nanos, MS, US};

/// The controller on the module.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Chip {
    Splc780C,
    Splc780D,
    Splc780D1,
}

/// Which column of the AC characteristics applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Supply {
    /// 2.7 to 4.5 V.
    Volts3,
    /// 4.5 to 5.5 V.
    Volts5,
}

/// The shortest times that the bus may keep.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub power_on: Nanos,
    pub enable_cycle: Nanos,
    pub enable_width: Nanos,
    pub address_setup: Nanos,
    pub address_hold: Nanos,
    pub data_setup: Nanos,
    pub data_hold: Nanos,
    pub read_delay: Nanos,
}

/// Execution times.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Speed {
    pub instruction: Nanos,
    /// Clear Display and Return Home.
    pub clear: Nanos,
}

impl Speed {
    pub const KHZ_190: Self = Self::micros(53, 2160);
    pub const KHZ_270: Self = Self::micros(38, 1520);
    pub const KHZ_350: Self = Self::micros(29, 1180);
    /// The SPLC780D1 from -20 to 75 °C.
    pub const WORST_CASE: Self = Self::micros(100, 4100);
    /// Every speed that the datasheets give.
    pub const ALL: [Self; 4] = [
        Self::KHZ_190,
        Self::KHZ_270,
        Self::KHZ_350,
        Self::WORST_CASE,
    ];

    pub const fn micros(instruction: u64, clear: u64) -> Self {
        Self {
            instruction: instruction * US,
            clear: clear * US,
        }
    }
}

/// One make of module.
#[derive(Clone, Copy, Debug)]
pub struct Spec {
    pub glass: Glass,
    pub mask: Mask,
    pub chip: Chip,
    pub supply: Supply,
    pub speed: Speed,
    /// Like some clones, Clear Display leaves the address counter alone.
    pub clear_keeps_address: bool,
}

impl Spec {
    /// The hardest to please: 3 V limits and the worst-case times.
    pub fn strict(glass: Glass) -> Self {
        Self {
            glass,
            mask: Mask::A00,
            chip: Chip::Splc780D1,
            supply: Supply::Volts3,
            speed: Speed::WORST_CASE,
            clear_keeps_address: false,
        }
    }

    /// The SPLC780D's datasheet has no 3 V column; it gets the one that the other two share.
    pub fn limits(&self) -> Limits {
        let (power_on, times) = match (self.supply, self.chip) {
            (Supply::Volts3, _) => (40, [1000, 450, 60, 20, 195, 10, 360]),
            (Supply::Volts5, Chip::Splc780D1) => (15, [400, 150, 30, 10, 40, 10, 100]),
            (Supply::Volts5, _) => (15, [500, 230, 40, 10, 80, 10, 120]),
        };
        Limits {
            power_on: power_on * MS,
            enable_cycle: times[0],
            enable_width: times[1],
            address_setup: times[2],
            address_hold: times[3],
            data_setup: times[4],
            data_hold: times[5],
            read_delay: times[6],
        }
    }
}
