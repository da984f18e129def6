//! Turns a capture into events at the display's pins, whether it recorded those pins directly or
//! an I2C bus.

use crate::{
    backpack::Layout,
    channels::{ChannelFinder, Found, Tie},
    controller::ControllerKind,
    file::{Capture, Connection, Visitor},
    i2c::{self, Transfer},
    i2c_display::{I2cDisplay, Search},
    pin::{Assignment, Levels, Pin},
};
use anyhow::{ensure, Result};
use panel::{Nanos, Pins};
use std::ops::ControlFlow;

/// Something that happens at the display's pins, or on its I2C bus.
#[derive(Clone, Copy)]
pub(crate) enum Event {
    /// The display's pins now have these levels. The first such event gives the initial levels.
    Pins(Pins),
    /// The host has read these levels of the data lines from the backpack.
    Read(u8),
    /// The host has begun a message to a controller with I2C built in.
    MessageBegins,
    /// The host has written this byte to a controller with I2C built in.
    Byte(u8),
    /// The display has not acknowledged its address or a byte.
    Unacknowledged,
    /// A START or STOP has cut a byte on the I2C bus short.
    IncompleteByte,
}

/// A capture, together with the mapping from its channels to the display's pins.
pub(crate) struct Bus<'a> {
    capture: &'a dyn Capture,
    /// The channels that are read: the display's pins, or SDA and SCL if it is `on_i2c`.
    connections: Vec<Connection>,
    on_i2c: Option<I2cDisplay>,
    pub(crate) controller: ControllerKind,
    /// The set of the display's pins that the capture has a level for, stored as high levels.
    known: Levels,
    /// The channels of D0 to D3 that are left out, if the capture has the display's own pins but
    /// not all four of these.
    incomplete_low_data: Option<IncompleteLowData>,
    /// Lines for the user on how the display was found.
    pub(crate) notes: Vec<String>,
}

/// Those of D0 to D3 that have a channel while others have none. The replay leaves them out.
struct IncompleteLowData {
    found: Vec<Connection>,
    /// The error message that names the data pins without a channel. It is reported only if the
    /// display turns out to use eight data lines.
    error: String,
}

impl<'a> Bus<'a> {
    /// Finds the display in `capture`: its own pins if all necessary ones have a channel, and
    /// otherwise on SDA and SCL.
    ///
    /// An `address`, an assignment for SDA or SCL, or a `controller` with I2C built in always
    /// selects the I2C bus.
    pub(crate) fn find(
        capture: &'a dyn Capture,
        assignments: &[Assignment],
        address: Option<u8>,
        controller: Option<ControllerKind>,
        needs_second_enable: bool,
    ) -> Result<Self> {
        let mut needed = [&[Pin::Rs, Pin::E][..], &Pin::HIGH_DATA].concat();
        needed.extend(needs_second_enable.then_some(Pin::E2));
        let (for_i2c, for_display): (Vec<_>, Vec<_>) = assignments
            .iter()
            .partition(|it| Pin::I2C.contains(&it.pin));

        let i2c_finder = ChannelFinder::new(capture.channels(), for_i2c.iter().copied())?;
        let built_in = controller.filter(|it| it.serial_chip().is_some());
        let over_i2c = || {
            let layouts = match built_in {
                None => Layout::possible(&for_display, &needed)?,
                Some(chip) => {
                    ensure!(
                        for_display.is_empty(),
                        "--pin: an {chip} has only SDA and SCL"
                    );
                    ensure!(
                        !needs_second_enable,
                        "--size: an {chip} has at most 80 cells"
                    );
                    Vec::new()
                }
            };
            let search = Search {
                address,
                controller,
                layouts,
            };
            Self::over_i2c(capture, &i2c_finder, search)
        };
        if !for_i2c.is_empty() || address.is_some() || built_in.is_some() {
            return over_i2c();
        }
        let controller = controller.unwrap_or(ControllerKind::Hd44780);
        Self::parallel(capture, &for_display, &needed, controller).or_else(|error| {
            let has_no_i2c = i2c_finder.i2c().is_ok_and(|it| it.connections.is_empty());
            match has_no_i2c {
                true => Err(error),
                // A tie shows that the display's own pins are there, and the bus is another chip's.
                false if error.is::<Tie>() => over_i2c().or(Err(error)),
                false => over_i2c(),
            }
        })
    }

    /// Finds SDA and SCL with `finder`, and then runs the `search` for the display on them.
    fn over_i2c(capture: &'a dyn Capture, finder: &ChannelFinder, search: Search) -> Result<Self> {
        let Found {
            connections,
            mut notes,
        } = finder.i2c()?;
        finder.require(&Pin::I2C, &connections)?;
        let display = search.run(capture, &connections, &mut notes)?;
        let wired = display
            .layout
            .as_ref()
            .map(|it| pins_among(&it.connections));
        Ok(Self {
            capture,
            connections,
            known: wired.unwrap_or_default(),
            controller: display.controller,
            on_i2c: Some(display),
            incomplete_low_data: None,
            notes,
        })
    }

    /// Connects the display's own pins to channels. Fails if one of the `needed` pins has none.
    fn parallel(
        capture: &'a dyn Capture,
        assignments: &[&Assignment],
        needed: &[Pin],
        controller: ControllerKind,
    ) -> Result<Self> {
        let finder = ChannelFinder::new(capture.channels(), assignments.iter().copied())?;
        let Found {
            mut connections,
            notes,
        } = finder.parallel()?;
        finder.require(needed, &connections)?;
        // An incomplete D0 to D3 is no error yet: it may only be unused channels that still have
        // PulseView's default names.
        let mut incomplete_low_data = None;
        if let Err(missing) = finder.require(&Pin::LOW_DATA, &connections) {
            let is_low_data = |to: &Connection| Pin::LOW_DATA.contains(&to.pin);
            let (found, others) = connections.into_iter().partition(is_low_data);
            connections = others;
            incomplete_low_data = Some(IncompleteLowData {
                found,
                error: missing.to_string(),
            });
        }
        Ok(Self {
            capture,
            known: pins_among(&connections),
            connections,
            on_i2c: None,
            controller,
            incomplete_low_data,
            notes,
        })
    }

    pub(crate) fn has_backpack(&self) -> bool {
        self.on_i2c.as_ref().is_some_and(|it| it.layout.is_some())
    }

    /// Returns whether the capture gives the level of the display's `pin`.
    pub(crate) fn has(&self, pin: Pin) -> bool {
        self.known.is_high(pin)
    }

    /// Returns a mask of the data lines D7 to D0 that the capture gives the level of.
    pub(crate) fn data_lines(&self) -> u8 {
        self.known.data()
    }

    /// Fails if some of D0 to D3 have no channel while the others carry data, which means that an
    /// eight-bit bus was recorded only in part.
    pub(crate) fn check_low_data_is_unused(&self) -> Result<()> {
        let Some(IncompleteLowData { found, error }) = &self.incomplete_low_data else {
            return Ok(());
        };
        // Besides the initial state, each unused line may change once, when the host sets it up.
        let most_states = 1 + found.len();
        let mut states = 0;
        if !found.is_empty() {
            self.capture.changes(found, &mut |_, _| {
                states += 1;
                match states > most_states {
                    true => ControlFlow::Break(()),
                    false => ControlFlow::Continue(()),
                }
            })?;
        }
        ensure!(states <= most_states, "{error}");
        Ok(())
    }

    /// Calls `visit` for each event in order of time, until it breaks. Returns the time up to which
    /// the capture was read.
    pub(crate) fn events(&self, visit: Visitor<Event>) -> Result<Nanos> {
        let Some(display) = &self.on_i2c else {
            let mut visit = |time, levels| visit(time, Event::Pins(self.pins(levels)));
            return self.capture.changes(&self.connections, &mut visit);
        };
        i2c::transfers(self.capture, &self.connections, &mut |time, transfer| {
            if transfer.address().is_some_and(|at| at != display.address) {
                return ControlFlow::Continue(());
            }
            let event = match (transfer, &display.layout) {
                (Transfer::Written { byte, .. }, Some(layout)) => {
                    let pins = self.pins(layout.levels(byte));
                    // A PCF8574 drives only its low outputs. A high one is a weak pull-up.
                    let driven = !pins.data;
                    Event::Pins(Pins { driven, ..pins })
                }
                (Transfer::Read { byte, .. }, Some(layout)) => {
                    Event::Read(layout.levels(byte).data())
                }
                (Transfer::WriteBegins { .. }, None) => Event::MessageBegins,
                (Transfer::Written { byte, .. }, None) => Event::Byte(byte),
                (Transfer::Unacknowledged { .. }, _) => Event::Unacknowledged,
                (Transfer::IncompleteByte, _) => Event::IncompleteByte,
                _ => return ControlFlow::Continue(()),
            };
            visit(time, event)
        })
    }

    /// Converts recorded `levels` to the model's pins. Pins without a channel get defaults: RW is
    /// grounded, data lines are pulled high, and power and backlight are on.
    fn pins(&self, levels: Levels) -> Pins {
        let on_unless_low = |pin| levels.is_high(pin) || !self.has(pin);
        Pins {
            power: on_unless_low(Pin::Power),
            rs: levels.is_high(Pin::Rs),
            rw: levels.is_high(Pin::Rw),
            enable: [levels.is_high(Pin::E), levels.is_high(Pin::E2)],
            data: levels.data() | !self.data_lines(),
            // A capture does not show who drives a line.
            driven: 0,
            backlight: on_unless_low(Pin::Backlight),
            contrast: levels.is_high(Pin::Contrast),
        }
    }
}

/// Returns the set of pins in `connections`, as levels in which exactly those pins are high.
fn pins_among(connections: &[Connection]) -> Levels {
    let connections = connections.iter();
    connections.fold(Levels::default(), |pins, to| pins.with(to.pin, true))
}
