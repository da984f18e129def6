//! Describes a type of display, and holds the datasheets' timing limits and execution times.

use crate::{Glass, Mask, Nanos, SerialChip, Variant, MS, US};

/// The controller chip on a display.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Chip {
    Splc780C,
    Splc780D,
    Splc780D1,
}

/// The range of the supply voltage, which selects a column of the datasheets' timing tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Supply {
    /// The display's supply is between 2.7 and 4.5 V.
    Volts3,
    /// The display's supply is between 4.5 and 5.5 V.
    Volts5,
}

/// The minimum times that the host must keep on the parallel bus.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// The minimum time from power-on to the first write.
    pub power_on: Nanos,
    /// The minimum time from one rising edge of E to the next.
    pub enable_cycle: Nanos,
    /// The minimum time for which E stays high.
    pub enable_width: Nanos,
    /// The minimum time for which RS and RW are stable before E rises.
    pub address_setup: Nanos,
    /// The minimum time for which RS and RW are stable after E falls.
    pub address_hold: Nanos,
    /// The minimum time for which written data is stable before E falls.
    pub data_setup: Nanos,
    /// The minimum time for which written data is stable after E falls.
    pub data_hold: Nanos,
    /// The minimum time from the rising edge of E until the host may sample the data lines in a
    /// read.
    pub read_delay: Nanos,
}

impl Limits {
    /// The minimum bus times at 3 V, which the SPLC780C and the SPLC780D1 share. The model also
    /// applies them to the SPLC780D, whose datasheet has none for 3 V.
    const AT_3V: Self = Self {
        power_on: 40 * MS,
        enable_cycle: 1000,
        enable_width: 450,
        address_setup: 60,
        address_hold: 20,
        data_setup: 195,
        data_hold: 10,
        read_delay: 360,
    };

    const SPLC780C_AND_D_AT_5V: Self = Self {
        power_on: 15 * MS,
        enable_cycle: 500,
        enable_width: 230,
        address_setup: 40,
        address_hold: 10,
        data_setup: 80,
        data_hold: 10,
        read_delay: 120,
    };

    const SPLC780D1_AT_5V: Self = Self {
        power_on: 15 * MS,
        enable_cycle: 400,
        enable_width: 150,
        address_setup: 30,
        address_hold: 10,
        data_setup: 40,
        data_hold: 10,
        read_delay: 100,
    };

    /// The WS0010's minimum times, which hold from 3 to 5.3 V.
    const WS0010: Self = Self {
        power_on: 500 * MS,
        enable_cycle: 500,
        enable_width: 250,
        address_setup: 20,
        address_hold: 0,
        data_setup: 40,
        data_hold: 20,
        read_delay: 180,
    };
}

/// How long a controller stays busy after it has received an instruction or a byte of data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Speed {
    /// How long the controller is busy after a byte of data, and after any instruction but Clear
    /// Display and Return Home.
    pub instruction: Nanos,
    /// How long the controller is busy after Clear Display or Return Home.
    pub clear: Nanos,
}

impl Speed {
    pub const KHZ_190: Self = Self::micros(53, 2160);
    pub const KHZ_270: Self = Self::micros(38, 1520);
    pub const KHZ_350: Self = Self::micros(29, 1180);
    /// The longest execution times in the SPLC780D1's datasheet, which hold from -20 to 75 °C.
    pub const WORST_CASE: Self = Self::micros(100, 4100);
    /// Every set of execution times that the datasheets give.
    pub const ALL: [Self; 4] = [
        Self::KHZ_190,
        Self::KHZ_270,
        Self::KHZ_350,
        Self::WORST_CASE,
    ];

    /// Returns the execution times for an ordinary `instruction` and a `clear`, given in
    /// microseconds.
    pub const fn micros(instruction: u64, clear: u64) -> Self {
        Self {
            instruction: instruction * US,
            clear: clear * US,
        }
    }
}

/// The fixed properties of one type of display.
#[derive(Clone, Copy, Debug)]
pub struct Spec {
    /// The number of columns and rows, and how they are wired to the controllers.
    pub glass: Glass,
    /// The character set in the controller's ROM.
    pub mask: Mask,
    pub chip: Chip,
    pub supply: Supply,
    pub speed: Speed,
    /// Whether Clear Display leaves the address counter unchanged, as it does on some clones.
    pub clear_keeps_address: bool,
}

impl Spec {
    /// Returns the type of display that demands most of a driver: it has the timing limits for 3 V
    /// and the worst-case execution times.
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

    /// Returns the minimum bus times for this chip at this supply voltage.
    pub fn limits(&self) -> Limits {
        match (self.supply, self.chip) {
            (Supply::Volts3, _) => Limits::AT_3V,
            (Supply::Volts5, Chip::Splc780D1) => Limits::SPLC780D1_AT_5V,
            (Supply::Volts5, Chip::Splc780C | Chip::Splc780D) => Limits::SPLC780C_AND_D_AT_5V,
        }
    }

    /// Returns [`Self::limits`], with the differences of a `variant` or a `chip` with I2C built in.
    pub(crate) fn limits_for(&self, variant: Variant, chip: Option<SerialChip>) -> Limits {
        let usual = self.limits();
        match (variant, self.supply) {
            _ if chip == Some(SerialChip::St7032) => Limits {
                power_on: 40 * MS,
                ..usual
            },
            (Variant::Ws0010, _) => Limits::WS0010,
            (Variant::Hd44780U, Supply::Volts5) => Limits {
                read_delay: 160,
                ..Limits::SPLC780C_AND_D_AT_5V
            },
            (Variant::St7066U, _) => Limits {
                enable_cycle: 1200,
                ..usual
            },
            _ => usual,
        }
    }
}
