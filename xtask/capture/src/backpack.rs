//! The wirings of a backpack: which output of its PCF8574 port expander goes to which of the
//! display's pins.

use crate::{
    channels::ChannelFinder,
    file::{Channel, Connection},
    pin::{Assignment, Levels, Pin},
};
use anyhow::{Context, Result};

/// The display pins that the PCF8574's outputs P0 to P7 go to on nearly all backpacks.
const USUAL_PINS: [Pin; 8] = {
    use Pin::*;
    [Rs, Rw, E, Backlight, D4, D5, D6, D7]
};

/// The display pins that the PCF8574's outputs P0 to P7 go to on backpacks of the brand mjkdz.
const MJKDZ_PINS: [Pin; 8] = {
    use Pin::*;
    [D4, D5, D6, D7, E, Rw, Rs, Backlight]
};

/// The outputs that are active low on an mjkdz backpack: P7, the backlight.
const MJKDZ_INVERTED: u8 = 1 << 7;

/// How a backpack's outputs are wired to the display.
#[derive(Clone)]
pub(crate) struct Layout {
    /// The backpack's output that each of the display's pins is wired to. `signal` is the output's
    /// number, 0 for P0.
    pub(crate) connections: Vec<Connection>,
    /// A mask of the outputs that are inverted on their way to the display.
    inverted: u8,
    /// The words for this wiring in the note to the user, such as "the usual pins".
    pub(crate) name: &'static str,
}

impl Layout {
    /// Returns the layouts that a backpack may have: the one that the user's `assignments` give, or
    /// without any, the two that are known. Fails if one of the `needed` pins has no output.
    pub(crate) fn possible(assignments: &[&Assignment], needed: &[Pin]) -> Result<Vec<Self>> {
        let mut layouts = vec![Self::assigned(assignments, needed).context("on the backpack")?];
        if assignments.is_empty() {
            layouts[0].name = "the usual pins";
            layouts.push(Self::new(MJKDZ_PINS, MJKDZ_INVERTED, "mjkdz's pins"));
        }
        Ok(layouts)
    }

    /// Returns the layout in which output Pn goes to `pins[n]`.
    fn new(pins: [Pin; 8], inverted: u8, name: &'static str) -> Self {
        let connect = |(signal, pin)| Connection { pin, signal };
        Self {
            connections: pins.into_iter().enumerate().map(connect).collect(),
            inverted,
            name,
        }
    }

    /// Returns the usual layout with the user's `assignments`, such as `e=P4`, applied to it. Fails
    /// if that leaves one of the `needed` pins without an output.
    fn assigned(assignments: &[&Assignment], needed: &[Pin]) -> Result<Self> {
        let output = |signal| Channel {
            name: format!("P{signal}"),
            scope: String::new(),
            signal,
        };
        let outputs: Vec<_> = (0..8).map(output).collect();
        let finder = ChannelFinder::new(&outputs, assignments.iter().copied())?;
        let mut layout = Self::new(USUAL_PINS, 0, "the pins that were given");
        let assigned = finder.assigned();
        let is_untouched = |to: &Connection| {
            let mut assigned = assigned.iter();
            assigned.all(|it| it.pin != to.pin && it.signal != to.signal)
        };
        layout.connections.retain(is_untouched);
        layout.connections.extend(assigned);
        finder.require(needed, &layout.connections)?;
        Ok(layout)
    }

    /// Returns the levels at the display's pins while the backpack outputs `byte`.
    pub(crate) fn levels(&self, byte: u8) -> Levels {
        let connections = self.connections.iter();
        connections.fold(Levels::default(), |levels, to| {
            levels.with(to.pin, (byte ^ self.inverted) >> to.signal & 1 != 0)
        })
    }

    /// Returns whether changing the outputs from `old` to `new` lowers an enable line and changes
    /// nothing else.
    pub(crate) fn ends_a_pulse(&self, old: u8, new: u8) -> bool {
        let mut enable_lines = self
            .connections
            .iter()
            .filter(|to| matches!(to.pin, Pin::E | Pin::E2));
        old > new && enable_lines.any(|to| old ^ new == 1 << to.signal)
    }
}
