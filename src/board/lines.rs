// SPDX-License-Identifier: GPL-2.0

//! Claims the GPIO lines of a parallel bus, and manages their directions.

use super::node::{GpioBus, Node, PushPull};
use crate::{
    abi::{
        compat::{Claim, Flag},
        device::probe_error,
        gpio::{self, Line},
        prelude::*,
        time,
    },
    lcd::{instruction::Width, Nanos, MILLISECOND},
};
use core::ops::Range;
use kernel::{device::Device, str::BStr};

/// Whether a display is bound whose GPIO lines another device tree node lists too. Only one such
/// display may be bound at a time, since two on the same lines would garble each other.
static SHARED_LINES_IN_USE: Flag = Flag::new();

/// The highest value that the property `instruction-time-us` allows, and so a wait that suits any
/// controller.
const LONGEST_INSTRUCTION: Nanos = 2 * MILLISECOND;

/// The `compatible` strings of chips that only have outputs. gpiolib lets their lines be made
/// inputs without an error, but they go on driving, so they cannot serve for `read-back`.
const SHIFT_REGISTERS: [&CStr; 2] = [c"fairchild,74hc595", c"nxp,74lvc594"];

/// Claims entry `index` of the property `name`-gpios, and on failure logs which entry could not be
/// claimed.
pub(super) fn claim(dev: &Device, name: &CStr, index: usize) -> Result<Line> {
    Line::claim(dev, name, index).map_err(|error| {
        let name = BStr::from_bytes(name.to_bytes());
        // If a list has lines that are shared between nodes, gpiolib finds only its first entry.
        let must = match cfg!(CONFIG_GPIO_SHARED) && error == ENOENT && index > 0 {
            true => "must not be shared with another node",
            false => "must be a free GPIO line",
        };
        probe_error(dev, error, fmt!("{name}-gpios: entry {index} {must}"))
    })
}

/// Makes `line` an input, if it can be one, and then an output at the level `high`. That makes an
/// expander's driver write its direction register, whatever its cache says.
pub(super) fn cycle_direction(line: &Line, high: bool) -> Result {
    let _ = line.make_input();
    line.make_output(high)
}

/// The claimed GPIO lines of a parallel bus.
pub(crate) struct Lines {
    /// The bus's lines in order: RS, RW if it is wired, the data lines, and each E. The data lines
    /// are next to E, so that an expander can set both in one write.
    pub(super) all: KVec<Line>,
    /// Where the data lines are in `all`.
    pub(super) data: Range<usize>,
    /// How long the enable line E has to stay high, and then low, for one pulse.
    pub(super) pulse: Nanos,
    /// A bitmap of the lines in `all` that are the first on their port (a group of eight lines) of
    /// an I2C or SPI expander.
    first_in_port: u16,
    /// Whether any data line may be an input. The flag is atomic since the panic notifier can read
    /// it at any time.
    released: Flag,
    /// Whether the panel, and maybe the GPIO controller, is switched off. The flag is atomic since
    /// the panic notifier reads it without a lock.
    asleep: Flag,
    /// Whether [`Self::restore`] has begun and not ended. If it has failed, a line may be an input.
    restoring: Flag,
    pub(super) push_pull: PushPull,
    /// A guard that is held if this display shares GPIO lines with another device. It keeps other
    /// displays with shared lines from being bound.
    _sharing: Option<Claim>,
}

impl Lines {
    /// Claims the lines as outputs, and checks that they suit what `node` asks for.
    pub(super) fn claim(dev: &Device, node: &Node, bus: GpioBus) -> Result<Self> {
        let selects = 1 + usize::from(bus.has_rw);
        let width = match bus.width {
            Width::Four => 4,
            Width::Eight => 8,
        };
        // E is claimed, and so lowered, first. A PCF8574 starts with every line high, and the panel
        // drives the data lines until E falls.
        let groups = [
            (c"enable", bus.enable_lines),
            (c"rs", 1),
            (c"rw", selects - 1),
            (c"data", width),
        ];
        let mut all = KVec::with_capacity(selects + width + bus.enable_lines, GFP_KERNEL)?;
        for (name, count) in groups {
            for index in 0..count {
                all.push(claim(dev, name, index)?, GFP_KERNEL)?;
            }
        }
        all.rotate_left(bus.enable_lines);

        // Without `read-back` RW stays low, so sharing it with another display does no harm.
        let moves = |index| !bus.has_rw || index != 1 || node.wiring.read_back;
        let shared = (0..)
            .zip(&all)
            .any(|(index, line)| moves(index) && line.is_shared());
        let why = fmt!("must not share lines with another display");
        let sharing = shared.then(|| {
            SHARED_LINES_IN_USE
                .claim()
                .ok_or_else(|| probe_error(dev, EBUSY, why))
        });

        let is_first_in_port = |index, line: &Line| {
            line.is_remote() && !all.iter().take(index).any(|l| l.same_port(line))
        };
        let lines = Self {
            _sharing: sharing.transpose()?,
            first_in_port: all
                .iter()
                .enumerate()
                .map(|(n, line)| u16::from(is_first_in_port(n, line)) << n)
                .sum(),
            pulse: node.enable_pulse,
            push_pull: bus.push_pull,
            all,
            data: selects..selects + width,
            released: Flag::new(),
            asleep: Flag::new(),
            restoring: Flag::new(),
        };
        if node.wiring.read_back {
            let why = fmt!("read-back needs data-gpios that can be inputs");
            lines
                .try_inputs()
                .map_err(|error| probe_error(dev, error, why))?;
        }
        Ok(lines)
    }

    /// Returns whether setting any of the lines may sleep.
    pub(crate) fn can_sleep(&self) -> bool {
        self.all.iter().any(Line::can_sleep)
    }

    pub(crate) fn set_asleep(&self, asleep: bool) {
        self.asleep.set(asleep);
    }

    /// Returns whether the panel is awake and the data lines are outputs, so that a panic can write
    /// to it. Making a line an output may take a mutex in pin control, even if the line cannot sleep.
    pub(crate) fn ready_for_writes(&self) -> bool {
        !self.released.get() && !self.asleep.get()
    }

    /// Returns whether `line` is on the same expander port as one of the bus's lines, so that
    /// [`Self::restore`] restores it too.
    pub(super) fn shares_port_with(&self, line: &Line) -> bool {
        self.all.iter().any(|own| own.same_port(line))
    }

    /// Makes expanders' drivers write the levels and directions of all lines again, in case the
    /// chip has lost power. E, RS and RW have to be low.
    ///
    /// Those drivers write only what differs from their cache, which a loss of power does not reset.
    /// Changing one line of a port and changing it back makes them write the registers of all eight.
    pub(super) fn restore(&self) -> Result {
        self.restoring.set(true);
        for (index, line) in self.first_in_port() {
            if index < self.data.end {
                line.set(true)?;
                line.set(false)?;
                cycle_direction(line, false)?;
                continue;
            }
            // This is an E with a port to itself. If the chip has pull-ups, making it an input is a
            // pulse on E. With only DB7 high, two such pulses harmlessly set an address.
            gpio::set(self.data()?, 1 << (self.data.len() - 1))?;
            for _ in 0..2 {
                cycle_direction(line, false)?;
                time::sleep(LONGEST_INSTRUCTION);
            }
        }
        self.restoring.set(false);
        Ok(())
    }

    /// Makes the lines outputs again that a failed [`Self::restore`] may have left inputs, since
    /// gpiolib refuses to set the level of an input.
    pub(super) fn finish_restoring(&self) -> Result {
        if self.restoring.get() {
            self.first_in_port()
                .try_for_each(|(_, line)| line.make_output(false))?;
            self.restoring.set(false);
        }
        Ok(())
    }

    /// Returns the first line on each port of an expander, with its index in `all`.
    fn first_in_port(&self) -> impl Iterator<Item = (usize, &Line)> {
        let lines = self.all.iter().enumerate();
        lines.filter(|(index, _)| self.first_in_port >> index & 1 != 0)
    }

    pub(super) fn get(&self, range: Range<usize>) -> Result<&[Line]> {
        self.all.get(range).ok_or(EINVAL)
    }

    /// Fails unless the data lines can really be made inputs, and leaves them as inputs.
    fn try_inputs(&self) -> Result {
        let shifts = |line: &Line| SHIFT_REGISTERS.iter().any(|chip| line.chip_is(chip));
        if self.data()?.iter().any(shifts) {
            return Err(EINVAL);
        }
        self.release()
    }

    pub(super) fn data(&self) -> Result<&[Line]> {
        self.get(self.data.clone())
    }

    /// Makes the data lines inputs.
    pub(super) fn release(&self) -> Result {
        self.released.set(true);
        self.data()?.iter().try_for_each(Line::make_input)
    }

    /// If the data lines are inputs, makes them outputs at these `levels`. Returns whether it did.
    pub(super) fn reclaim(&self, levels: u8) -> Result<bool> {
        if !self.released.get() {
            return Ok(false);
        }
        for (bit, line) in self.data()?.iter().enumerate() {
            line.make_output(levels >> bit & 1 != 0)?;
        }
        self.released.set(false);
        Ok(true)
    }
}
