// SPDX-License-Identifier: GPL-2.0

//! The table of the chips that the driver binds to, with the defaults of each.
//!
//! The kernel matches I2C devices, and loads the module for them, by tables in C. So
//! `abi/i2c_helpers.c` repeats the I2C rows' compatibles and names, and
//! `tests/scenarios/lists.rs` checks that the two agree.

use super::{bus::SerialChip, family::Family, instruction::SLOTS, text::rom::Mask};
use core::ffi::CStr;

/// The way in which instructions reach a chip. Each has its own transport.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Connection {
    /// The controller's parallel bus is on GPIO lines.
    Gpio,
    /// The controller's parallel bus is on the pins of a PCF8574.
    Backpack,
    /// The controller has I2C built in.
    BuiltIn(SerialChip),
}

/// A controller, connected in one way, and the settings that it gets unless its node has others.
#[derive(Debug)]
#[non_exhaustive]
pub struct Chip {
    /// The `compatible` by which a node selects this row, if any can.
    pub compatible: Option<&'static CStr>,
    /// A property that such a node must also have. Without it, the node selects a later row.
    pub required_property: Option<&'static CStr>,
    /// The names by which an I2C adapter's `new_device` selects this row, each with the columns and
    /// rows that it stands for.
    pub names: &'static [(&'static str, u8, u8)],
    /// How instructions reach the controller.
    pub connection: Connection,
    /// The kind of controller, which decides its start-up, its times and its default repair.
    pub family: Family,
    /// The character set that is assumed for a display that starts in the encoding `raw`.
    pub raw_mask: Mask,
    /// How many CGRAM slots the driver may use for characters that the ROM lacks.
    pub glyph_slots: usize,
    /// The contrast at probe, from 0 to 255.
    pub contrast: u8,
    /// Whether the controller has a register for the contrast, in place of the pin V0.
    pub has_contrast_register: bool,
    /// Whether an ST7032's voltage follower gets the gain for a supply of 5 V.
    pub low_gain: bool,
}

/// An HD44780 or one of its clones on GPIO lines. The other rows say how they differ from this one.
const HD44780: Chip = Chip {
    compatible: Some(c"hit,hd44780"),
    required_property: None,
    names: &[],
    connection: Connection::Gpio,
    family: Family::Hd44780,
    raw_mask: Mask::A00,
    glyph_slots: SLOTS,
    contrast: 191,
    has_contrast_register: false,
    low_gain: false,
};

/// A WS0010 on GPIO lines.
const WS0010: Chip = Chip {
    compatible: Some(c"winstar,ws0010"),
    family: Family::Ws0010,
    // `a00` would suit a WS0010 too, but displays that are set up rely on this default.
    raw_mask: Mask::ASCII,
    ..HD44780
};

/// An ST7032 whose booster is off, with the usual gain. The contrast of each of the ST7032's rows
/// drives the liquid crystal with about 4.5 V.
const ST7032: Chip = Chip {
    compatible: Some(c"sitronix,st7032"),
    connection: Connection::BuiltIn(SerialChip::St7032 { booster: false }),
    // Some ST7032 modules have ROM characters at the codes 6 and 7.
    glyph_slots: 6,
    contrast: 36,
    has_contrast_register: true,
    ..HD44780
};

/// Every chip that the driver binds to. The first row that matches a device is taken.
pub static CHIPS: &[Chip] = &[
    // A WS0010's node also lists the HD44780's compatible, so its row comes first.
    WS0010,
    HD44780,
    Chip {
        compatible: Some(c"hit,hd44780-pcf8574"),
        names: &[
            ("hd44780-8x1", 8, 1),
            ("hd44780-8x2", 8, 2),
            ("hd44780-16x1", 16, 1),
            ("hd44780-16x2", 16, 2),
            ("hd44780-16x4", 16, 4),
            ("hd44780-20x2", 20, 2),
            ("hd44780-20x4", 20, 4),
            ("hd44780-24x2", 24, 2),
            ("hd44780-40x2", 40, 2),
        ],
        connection: Connection::Backpack,
        ..HD44780
    },
    Chip {
        compatible: Some(c"winstar,ws0010-pcf8574"),
        names: &[("ws0010-16x2", 16, 2), ("ws0010-20x4", 20, 4)],
        connection: Connection::Backpack,
        ..WS0010
    },
    Chip {
        compatible: Some(c"icore,aip31068"),
        names: &[("aip31068-16x2", 16, 2)],
        connection: Connection::BuiltIn(SerialChip::Aip31068),
        ..HD44780
    },
    // A name without `-5v` stands for 3.3 V, which most ST7032 modules are made for.
    Chip {
        required_property: Some(c"booster"),
        names: &[("st7032-8x2", 8, 2), ("st7032-16x2", 16, 2)],
        connection: Connection::BuiltIn(SerialChip::St7032 { booster: true }),
        contrast: 140,
        ..ST7032
    },
    ST7032,
    // No node selects the low gain, since a node's `default-contrast` is meant for the usual one.
    Chip {
        compatible: None,
        names: &[("st7032-8x2-5v", 8, 2), ("st7032-16x2-5v", 16, 2)],
        contrast: 140,
        low_gain: true,
        ..ST7032
    },
];

impl Chip {
    /// Returns the chip of a platform device. `lists` tells whether the device's node lists a
    /// compatible. A device that was bound through `driver_override` may list none of the table's,
    /// and is taken for an HD44780.
    pub fn on_gpio_lines(lists: impl Fn(&CStr) -> bool) -> &'static Self {
        CHIPS
            .iter()
            .find(|chip| chip.connection == Connection::Gpio && chip.compatible.is_some_and(&lists))
            .unwrap_or(&HD44780)
    }

    /// Returns the chip of an I2C client whose node has matched `compatible`. `has` tells whether
    /// that node has a property.
    pub fn with_compatible(
        compatible: &CStr,
        has: impl Fn(&CStr) -> bool,
    ) -> Option<&'static Self> {
        CHIPS.iter().find(|chip| {
            chip.compatible == Some(compatible) && chip.required_property.is_none_or(&has)
        })
    }

    /// Returns the chip of the I2C client with this `name`, and the columns and rows that the name
    /// gives.
    pub fn named(name: &[u8]) -> Option<(&'static Self, (usize, usize))> {
        CHIPS.iter().find_map(|chip| {
            let &(_, columns, rows) = chip.names.iter().find(|(n, ..)| n.as_bytes() == name)?;
            Some((chip, (columns.into(), rows.into())))
        })
    }
}
