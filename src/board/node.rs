// SPDX-License-Identifier: GPL-2.0

//! Reads a display's device tree node, and checks all of it before any hardware is claimed.
//!
//! An I2C client that was created through `new_device` has no node. Its name gives the size, and it
//! gets the defaults for the rest.

mod gpio_bus;
mod properties;

pub(crate) use gpio_bus::{GpioBus, PushPull};

use crate::{
    abi::{
        device::probe_error,
        i2c::{Client, Identity},
        prelude::*,
    },
    lcd::{
        bus::{PinMap, SerialChip, Times, Wiring, DEFAULT_PULSE, LONGEST_PULSE, SHORTEST_PULSE},
        chips::{Chip, Connection},
        family::Family,
        geometry::{Geometry, Layout, Misfit, MAX_COLUMNS, MAX_ROWS},
        instruction::{Width, SLOTS},
        text::{charset::Charset, rom::Mask},
        wanted::contrast::{DutyRange, MAX_CONTRAST},
        Nanos, MICROSECOND,
    },
};
use kernel::{device::Device, fmt};
use properties::Properties;

/// A display's columns and rows.
type Size = (usize, usize);

/// The kind of bus by which the driver reaches the display's controller.
#[derive(Clone, Copy)]
pub(crate) enum Bus {
    Gpio(GpioBus),
    Backpack(PinMap),
    Serial(SerialChip),
}

/// The kind of hardware that switches or dims the backlight.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum BacklightKind {
    None,
    Gpio,
    Device,
    Backpack,
}

/// The kind of hardware that sets the contrast.
#[derive(Clone, Copy)]
pub(crate) enum ContrastKind {
    None,
    Pwm(DutyRange),
    /// A DAC, with its highest raw value if the node has `contrast-raw-max`.
    Dac(DutyRange, Option<i32>),
    Controller,
}

/// The settings that a display's device tree node describes, with the defaults filled in.
pub(crate) struct Node {
    pub(crate) bus: Bus,
    pub(crate) family: Family,
    pub(crate) geometry: Geometry,
    pub(crate) wiring: Wiring,
    pub(crate) enable_pulse: Nanos,
    pub(crate) has_supply: bool,
    pub(crate) backlight: BacklightKind,
    pub(crate) contrast_kind: ContrastKind,
    pub(crate) contrast: u8,
    /// Whether an ST7032 gets the gain for 5 V.
    pub(crate) low_gain: bool,
    pub(crate) mask: Mask,
    pub(crate) charset: Charset,
    /// How many of the controller's eight custom glyphs the driver may use for characters that the
    /// ROM lacks.
    pub(crate) glyph_slots: usize,
}

impl Node {
    /// Reads the device tree node of `dev`, which has an `identity` and a `client` if it is on I2C.
    /// If the node is invalid, logs one line about the first fault, and fails.
    pub(crate) fn read(
        dev: &Device,
        identity: Option<Identity<'_>>,
        client: Option<&Client>,
    ) -> Result<Self> {
        let properties = Properties { dev };
        let (chip, size) = properties.chip(identity)?;
        let bus = match chip.connection {
            Connection::Gpio => Bus::Gpio(properties.gpio_bus()?),
            Connection::Backpack => properties.backpack_bus(client.ok_or(ENODEV)?)?,
            Connection::BuiltIn(kind) => properties.serial_bus(kind, client.ok_or(ENODEV)?)?,
        };
        let (width, enable_lines) = match bus {
            Bus::Gpio(bus) => (bus.width, bus.enable_lines),
            Bus::Backpack(_) => (Width::Four, 1),
            Bus::Serial(_) => (Width::Eight, 1),
        };

        let starts_raw = client.is_none() || properties.has(c"raw-by-default");
        let (mask, charset) = match properties.mask()? {
            Some(mask) => (mask, Charset::Utf8),
            None if starts_raw => (chip.raw_mask, Charset::Raw),
            None => (Mask::ASCII, Charset::Utf8),
        };
        let glyph_slots = properties.number(c"glyph-slots", 0..=SLOTS)?;
        let pulses = SHORTEST_PULSE as usize..=LONGEST_PULSE as usize;
        let pulse = properties.number(c"enable-pulse-ns", pulses)?;
        let contrast = properties.number(c"default-contrast", 0..=MAX_CONTRAST.into())?;

        Ok(Self {
            bus,
            family: chip.family,
            geometry: properties.geometry(size, enable_lines)?,
            wiring: Wiring {
                width,
                read_back: properties.has(c"read-back"),
                times: properties.times(chip.family)?,
            },
            enable_pulse: pulse.map_or(DEFAULT_PULSE, |ns| ns as Nanos),
            has_supply: properties.has(c"vdd-supply"),
            backlight: properties.backlight(bus)?,
            contrast_kind: properties.contrast_kind(chip)?,
            contrast: contrast.map_or(chip.contrast, |contrast| contrast as u8),
            low_gain: chip.low_gain,
            mask,
            charset,
            glyph_slots: glyph_slots.unwrap_or(chip.glyph_slots),
        })
    }
}

impl Properties<'_> {
    /// Returns the display's row in the table of chips, and its columns and rows if an I2C client's
    /// name gives them. A display on GPIO lines has no `identity`.
    fn chip(&self, identity: Option<Identity<'_>>) -> Result<(&'static Chip, Option<Size>)> {
        let unknown = |why: fmt::Arguments<'_>| probe_error(self.dev, ENODEV, why);
        match identity {
            None => {
                let compatibles = self.get(c"compatible");
                Ok((Chip::on_gpio_lines(|one| compatibles.lists(one)), None))
            }
            Some(Identity::Compatible(compatible)) => {
                Chip::with_compatible(compatible, |name| self.has(name))
                    .map(|chip| (chip, None))
                    .ok_or_else(|| unknown(fmt!("the table of chips lacks this compatible")))
            }
            Some(Identity::Name(name)) => Chip::named(name.to_bytes())
                .map(|(chip, size)| (chip, Some(size)))
                .ok_or_else(|| unknown(fmt!("the name must have a size, as hd44780-16x2 has"))),
        }
    }

    /// Returns the bus of a backpack, after checking that the adapter of `client` can serve one.
    fn backpack_bus(&self, client: &Client) -> Result<Bus> {
        if client.longest_write == 0 || !client.can_read {
            return self.refuse(fmt!("the adapter must send and receive single bytes"));
        }
        self.pin_map().map(Bus::Backpack)
    }

    /// Returns the bus of a controller with I2C built in, after checking that the adapter of
    /// `client` can serve one.
    fn serial_bus(&self, kind: SerialChip, client: &Client) -> Result<Bus> {
        if client.longest_write < 2 {
            return self.refuse(fmt!("the adapter must send two bytes in a message"));
        }
        if self.has(c"read-back") {
            return self.refuse(fmt!("read-back needs a controller that can be read"));
        }
        Ok(Bus::Serial(kind))
    }

    fn pin_map(&self) -> Result<PinMap> {
        let property = self.get(c"backpack-pins");
        let pins = match property.is_present() {
            true => property.cells(),
            false => Some(PinMap::USUAL),
        };
        match pins.and_then(|pins| PinMap::new(pins, self.has(c"backlight-active-low"))) {
            Some(map) => Ok(map),
            None => self.refuse(fmt!("{property} must list each of 0 to 7 once")),
        }
    }

    /// Returns the display's shape. `size` is the columns and rows in an I2C client's name, if any.
    fn geometry(&self, size: Option<Size>, enable_lines: usize) -> Result<Geometry> {
        let (columns, rows) = match size {
            Some(size) => size,
            None => (
                self.required(c"display-width-chars", 1..=MAX_COLUMNS)?,
                self.required(c"display-height-chars", 1..=MAX_ROWS)?,
            ),
        };
        let buffer_width = self.number(c"internal-buffer-width", 1..=MAX_COLUMNS)?;
        // The name `hd44780-16x1` means a split row, since most 16x1 modules are wired as 8x2.
        let is_split = self.has(c"display-split-row") || size == Some((16, 1));
        let layout = match (is_split, enable_lines) {
            (false, 1) => Ok(Layout::Plain),
            (false, _) => Ok(Layout::TwoControllers),
            (true, 1) => Ok(Layout::SplitRow),
            (true, _) => Err(Misfit::CannotSplit),
        };

        let geometry = layout.and_then(|layout| Geometry::new(columns, rows, buffer_width, layout));
        geometry.or_else(|misfit| {
            let why = match misfit {
                Misfit::TooWide => {
                    "display-width-chars must be at most 40, or 20 with over 2 rows on 1 enable line"
                }
                Misfit::BufferTooWide => {
                    "internal-buffer-width and the display's width must add up to at most 40"
                }
                Misfit::CannotSplit => {
                    "display-split-row needs 1 row of even width, 1 enable line and no internal-buffer-width"
                }
                Misfit::NotFourRows => "enable-gpios with 2 lines needs display-height-chars = <4>",
            };
            self.refuse(fmt!("{why}"))
        })
    }

    fn times(&self, family: Family) -> Result<Times> {
        let defaults = Times::default_for(family);
        let time = |name, max_us, default| -> Result<Nanos> {
            let us = self.number(name, 1..=max_us)?;
            Ok(us.map_or(default, |us| us as Nanos * MICROSECOND))
        };
        let times = Times {
            instruction: time(c"instruction-time-us", 2_000, defaults.instruction)?,
            clear: time(c"clear-time-us", 100_000, defaults.clear)?,
        };
        if times.clear < times.instruction {
            return self.refuse(fmt!("clear-time-us must be at least instruction-time-us"));
        }
        Ok(times)
    }

    fn mask(&self) -> Result<Option<Mask>> {
        let property = self.get(c"character-rom");
        if !property.is_present() {
            return Ok(None);
        }
        match property
            .text()
            .and_then(|name| Mask::named(name.to_bytes()))
        {
            None => self.refuse(fmt!(
                "{property} must be one of a00, 001a, 0a, a02, 0r, 002a, 0t, 003a, 0b, ws0010-ru, st7032 and ascii"
            )),
            mask => Ok(mask),
        }
    }

    fn backlight(&self, bus: Bus) -> Result<BacklightKind> {
        let name = c"backlight";
        let gpio = self.optional_line(name, c"backlight-gpios")?;
        match (gpio, self.has(name)) {
            (false, false) if matches!(bus, Bus::Backpack(_)) => Ok(BacklightKind::Backpack),
            (false, false) => Ok(BacklightKind::None),
            (true, false) => Ok(BacklightKind::Gpio),
            (false, true) if self.get(name).cells::<1>().is_some() => Ok(BacklightKind::Device),
            (false, true) => self.refuse(fmt!("backlight must be 1 phandle")),
            (true, true) => self.refuse(fmt!("backlight and backlight-gpios exclude each other")),
        }
    }

    fn contrast_kind(&self, chip: &Chip) -> Result<ContrastKind> {
        let pwm = self.contrast_source(c"pwms", c"pwm-names")?;
        let dac = self.contrast_source(c"io-channels", c"io-channel-names")?;
        let built_in = chip.has_contrast_register;
        let needs_one = |name| self.refuse(fmt!("{} needs pwms or io-channels", self.get(name)));
        let (duty, default) = (c"contrast-duty-percent", c"default-contrast");
        let raw_max = c"contrast-raw-max";

        match (pwm, dac) {
            (_, false) if self.has(raw_max) => {
                self.refuse(fmt!("{} needs io-channels", self.get(raw_max)))
            }
            (true, true) => self.refuse(fmt!("pwms and io-channels exclude each other")),
            (true, _) | (_, true) if built_in => self.refuse(fmt!(
                "pwms and io-channels must not be used: the ST7032 has no V0 for them"
            )),
            (true, _) => self.duty_range(duty).map(ContrastKind::Pwm),
            (_, true) => {
                let max = self.number(raw_max, 1..=i32::MAX as usize)?;
                Ok(ContrastKind::Dac(
                    self.duty_range(duty)?,
                    max.map(|max| max as i32),
                ))
            }
            _ if self.has(duty) => needs_one(duty),
            _ if built_in => Ok(ContrastKind::Controller),
            _ if self.has(default) => needs_one(default),
            _ => Ok(ContrastKind::None),
        }
    }

    /// Returns whether the node has the property `list`, such as `pwms`. If it has, the property
    /// `names` has to call one of its entries "contrast".
    fn contrast_source(&self, list: &CStr, names: &CStr) -> Result<bool> {
        let (list, names) = (self.get(list), self.get(names));
        match list.is_present() {
            true if !names.lists(c"contrast") => self.refuse(fmt!("{names} must be \"contrast\"")),
            false if names.is_present() => self.refuse(fmt!("{names} needs {list}")),
            present => Ok(present),
        }
    }

    fn duty_range(&self, name: &CStr) -> Result<DutyRange> {
        let duty = self.get(name);
        match duty.cells() {
            _ if !duty.is_present() => Ok(DutyRange::FILTERED),
            Some([lightest @ 0..=100, darkest @ 0..=100]) if lightest != darkest => Ok(DutyRange {
                lightest: lightest as u8,
                darkest: darkest as u8,
            }),
            _ => self.refuse(fmt!("{duty} must be 2 different numbers from 0 to 100")),
        }
    }
}
