//! Builds the emulated circuit that the guest's device tree describes: its expanders, muxes and
//! displays, and the wires between them.
//!
//! This checks only what the rig needs to know to wire a display. Other mistakes in a node are left
//! for the driver to refuse.

use super::{
    buses, displays, i2c_display,
    lines::{Specifier, ACTIVE_LOW, LINES},
    serial_chip,
    substitute::{register_expander, HC595, MCP4725, PCF8574},
    I2cDisplay, Node, DISPLAY, WS0010, WS0010_BACKPACK,
};
use anyhow::{bail, ensure, Context, Result};
use panel::{
    Chip, Circuit, Expander, Glass, Harness, Hc595, LightChip, Line, Mask, Mux, Part, Pcf8574,
    RegisterExpander, SerialChip, Source, Spec, Speed, Supply, V0Circuit, Variant, Wire, Ws0010,
};
use std::{collections::BTreeMap, ops::RangeInclusive};

/// The 7-bit addresses that the I2C specification does not reserve.
const I2C_ADDRESSES: RangeInclusive<u32> = 0x08..=0x77;

/// Returns the circuit for the guest's device tree `machine`. Fails if that has no display.
pub(super) fn circuit(machine: &Node) -> Result<Circuit> {
    let nodes: Vec<_> = machine
        .walk()
        .into_iter()
        .filter(|node| node.is_enabled())
        .collect();
    let mut tracer = Tracer {
        by_phandle: nodes
            .iter()
            .filter_map(|node| Some((node.cell("phandle")?, *node)))
            .collect(),
        nodes: nodes.clone(),
        expanders: BTreeMap::new(),
    };
    let mut circuit = Circuit::default();

    for bus in &nodes {
        for chip in bus.children.iter().filter(|chip| chip.is_enabled()) {
            tracer
                .attach_chip(bus, chip, &mut circuit)
                .context(chip.name.clone())?;
        }
    }
    for node in displays(machine) {
        tracer
            .connect(node, &mut circuit)
            .context(node.name.clone())?;
    }
    ensure!(
        !circuit.panels.is_empty(),
        "compatible: no enabled node has \"{DISPLAY}\""
    );
    Ok(circuit)
}

/// Follows the phandles in a device tree to find the GPIO line or expander output behind each pin.
struct Tracer<'a> {
    by_phandle: BTreeMap<u32, &'a Node>,
    /// Every enabled node of the device tree. The bus that a chip is on is looked for among these.
    nodes: Vec<&'a Node>,
    /// The index in [`Circuit::expanders`] of each PCF8574 and 74HC595, keyed by its phandle.
    expanders: BTreeMap<u32, usize>,
}

impl Tracer<'_> {
    /// Adds `chip`, a child of `bus`, to `circuit` if it is a mux or an expander.
    fn attach_chip(&mut self, bus: &Node, chip: &Node, circuit: &mut Circuit) -> Result<()> {
        if let Some(mux) = self.mux(chip)? {
            circuit.attach_mux(mux);
        }
        if let Some(part) = register_expander(chip) {
            circuit.attach(self.register_expander(part, chip)?);
        }
        if let (Some(expander), Some(phandle)) = (self.expander(bus, chip)?, chip.cell("phandle")) {
            self.expanders.insert(phandle, circuit.expanders.len());
            circuit.expanders.push(expander);
        }
        Ok(())
    }

    /// Returns the GPIO line in a `property`, such as `sda-gpios`, of a bit-banged `bus`.
    fn bus_line(&self, bus: &Node, property: &str) -> Result<Line> {
        match self.wires(bus, property, &[1])?[0].source {
            Source::Gpio(line) => Ok(line),
            Source::Expander { .. } => bail!("{property}: must be on a GPIO controller"),
        }
    }

    /// Returns the SDA and SCL lines of the bus that `chip` is on, and the chip's address.
    fn bus_and_address(&self, chip: &Node) -> Result<([Line; 2], u8)> {
        let holds = |bus: &&&Node| bus.children.iter().any(|child| std::ptr::eq(child, chip));
        let bus = self.nodes.iter().find(holds).context("must be on a bus")?;
        // In the circuit, each of the rig's I2C controllers and each channel of a mux is a GPIO
        // chip, whose lines 0 and 1 are SDA and SCL.
        let lines = match bus.cell("rig,index") {
            Some(index) => [0, 1].map(|line| Line {
                chip: index as usize,
                line,
            }),
            None => [
                self.bus_line(bus, "sda-gpios")?,
                self.bus_line(bus, "scl-gpios")?,
            ],
        };
        Ok((lines, number(chip, "reg", I2C_ADDRESSES)? as u8))
    }

    /// Returns the emulated I2C mux for the node `chip`, or `None` if that is no mux that the rig
    /// knows.
    fn mux(&self, chip: &Node) -> Result<Option<Mux>> {
        let Some((channels, selection)) = buses::mux(chip) else {
            return Ok(None);
        };
        let mut mux = Mux::new(selection, self.bus_and_address(chip)?);
        for channel in &chip.children {
            let reg = number(channel, "reg", 0..=channels - 1).context(channel.name.clone())?;
            mux.wire_channel(reg as u8, number(channel, "rig,index", 0..=u32::MAX)?);
        }
        Ok(Some(mux))
    }

    fn pcf8574(&self, chip: &Node) -> Result<Expander> {
        let ([sda, scl], address) = self.bus_and_address(chip)?;
        Ok(Expander::Pcf8574(Pcf8574::new(sda, scl, address)))
    }

    fn register_expander(&self, part: Part, chip: &Node) -> Result<RegisterExpander> {
        let (lines, address) = self.bus_and_address(chip)?;
        Ok(RegisterExpander::new(
            part,
            lines,
            address,
            number(chip, "rig,index", 0..=u32::MAX)?,
        ))
    }

    /// Returns the emulated PCF8574 or 74HC595 for the node `chip` on `bus`, or `None` for another
    /// chip.
    fn expander(&self, bus: &Node, chip: &Node) -> Result<Option<Expander>> {
        let line = |property| self.bus_line(bus, property);
        Ok(if PCF8574.iter().any(|compatible| chip.is(compatible)) {
            Some(self.pcf8574(chip)?)
        } else if chip.is(HC595) {
            number(chip, "registers-number", 1..=8)?;
            let (clock, data) = (line("sck-gpios")?, line("mosi-gpios")?);
            Some(Expander::Hc595(Hc595::new(clock, data, line("cs-gpios")?)))
        } else {
            None
        })
    }

    /// Adds the display that `node` describes to `circuit`, with its backpack, its DAC and its
    /// backlight's chip if it has them.
    fn connect(&self, node: &Node, circuit: &mut Circuit) -> Result<()> {
        let harness = self.harness(node, circuit)?;
        let spec = spec(node, harness.enable.len())?;
        match serial_chip(node) {
            Some(chip) => circuit.connect_serial(spec, harness, chip, self.bus_and_address(node)?),
            None => circuit.connect(spec, harness),
        }
        if let Some(panel) = circuit.panels.last_mut() {
            panel.set_variant(variant(node));
        }
        if node.has("rig,light") {
            let names = node.texts("rig,light");
            let chip = names.first().and_then(|name| LightChip::named(name));
            let known = "rig,light: must be pca9632, pca9633, sgm31323, sn3193 or dfrobot-v2";
            circuit.attach_light(chip.context(known)?, self.bus_and_address(node)?.0);
        }
        if let Some(phandle) = node.cell("io-channels") {
            let dac = self.target("io-channels", phandle)?;
            ensure!(dac.is(MCP4725), "io-channels: must be an MCP4725");
            circuit.attach_dac(self.bus_and_address(dac)?);
        }
        Ok(())
    }

    /// Returns all wires to the display that `node` describes. If the display has a backpack, its
    /// PCF8574 is added to `circuit`.
    fn harness(&self, node: &Node, circuit: &mut Circuit) -> Result<Harness> {
        let mut harness = match i2c_display(node) {
            None => self.gpio_harness(node)?,
            Some(I2cDisplay::Backpack) => {
                circuit.expanders.push(self.pcf8574(node)?);
                backpack_harness(node, circuit.expanders.len() - 1)?
            }
            Some(I2cDisplay::BuiltIn(_)) => Harness::bare(),
        };
        let light = self.wires(node, "backlight-gpios", &[0, 1])?.pop();
        harness.backlight = light
            .or(self.provider_wire(node, "backlight")?)
            .or(harness.backlight);
        harness.contrast = self.provider_wire(node, "pwms")?;
        harness.power = self.provider_wire(node, "vdd-supply")?;
        if matches!(node.cells("contrast-duty-percent")[..], [lightest, darkest] if lightest < darkest)
        {
            harness.v0_circuit = V0Circuit::ChargePump;
        }
        Ok(harness)
    }

    /// Returns the wires of the parallel bus of a display on GPIO lines. Fails if a line is used
    /// twice.
    fn gpio_harness(&self, node: &Node) -> Result<Harness> {
        ensure!(node.is(DISPLAY), "compatible: must end with \"{DISPLAY}\"");
        let harness = Harness {
            data: self.wires(node, "data-gpios", &[4, 8])?,
            enable: self.wires(node, "enable-gpios", &[1, 2])?,
            rs: self.wires(node, "rs-gpios", &[1])?[0],
            rw: self.wires(node, "rw-gpios", &[0, 1])?.pop(),
            ..Harness::bare()
        };

        let mut used = Vec::new();
        for property in [
            "data-gpios",
            "enable-gpios",
            "rs-gpios",
            "rw-gpios",
            "backlight-gpios",
        ] {
            for specifier in Specifier::split(&line_cells(node, property)) {
                let line = (specifier.phandle, specifier.line);
                ensure!(
                    !used.contains(&line),
                    "{property}: has a line that is used already"
                );
                used.push(line);
            }
        }

        Ok(harness)
    }

    /// Returns the enabled node with this `phandle`. `property` is only for the error message.
    fn target(&self, property: &str, phandle: u32) -> Result<&Node> {
        let target = self.by_phandle.get(&phandle).copied();
        target
            .with_context(|| format!("{property}: refers to nothing that the rig can stand in for"))
    }

    /// Returns a wire for each GPIO line in a `property` of `node`. Fails unless their number is
    /// one of `counts`.
    fn wires(&self, node: &Node, property: &str, counts: &[usize]) -> Result<Vec<Wire>> {
        let cells = line_cells(node, property);
        let allowed: Vec<_> = counts.iter().map(usize::to_string).collect();
        ensure!(
            counts
                .iter()
                .any(|count| cells.len() == Specifier::CELLS * count),
            "{property}: must list {} lines, each as <&controller line flags>",
            allowed.join(" or ")
        );
        Specifier::split(&cells)
            .map(|specifier| self.wire(property, specifier))
            .collect()
    }

    /// Returns the wire from the GPIO line or expander output that `specifier` names.
    fn wire(&self, property: &str, specifier: Specifier) -> Result<Wire> {
        let (chip, line) = (self.target(property, specifier.phandle)?, specifier.line);
        let (source, count) = match self.expanders.get(&specifier.phandle) {
            Some(&index) => {
                let registers = chip.cell("registers-number").unwrap_or(1);
                (Source::Expander { index, line }, 8 * registers)
            }
            None if chip.has("rig,index") => {
                let count = register_expander(chip).map_or(LINES, Part::lines);
                let chip = chip.cell("rig,index").unwrap_or(0) as usize;
                (Source::Gpio(Line { chip, line }), count)
            }
            None => bail!("{property}: {} is not a GPIO controller", chip.name),
        };
        ensure!(
            line < count,
            "{property}: line {line} must be below {count}"
        );
        let inverted = specifier.flags & ACTIVE_LOW != 0;
        Ok(Wire { source, inverted })
    }

    /// Follows a `property` of `node` to a PWM, backlight or regulator, and returns the wire from
    /// the GPIO line that this switches. Returns `None` if there is no such property or line.
    fn provider_wire(&self, node: &Node, property: &str) -> Result<Option<Wire>> {
        let cells = node.cells(property);
        let Some(&phandle) = cells.first() else {
            return Ok(None);
        };
        let provider = self.target(property, phandle)?;
        if provider.has("pwms") {
            return self.provider_wire(provider, "pwms");
        }
        let mut wire = self.wires(provider, "gpios", &[0, 1])?.pop();
        if let Some(wire) = &mut wire {
            wire.inverted ^= cells.get(3).is_some_and(|pwm_flags| pwm_flags & 1 != 0);
            // A fixed regulator's polarity is set by `enable-active-high`, not by the GPIO flags.
            if provider.is("regulator-fixed") {
                wire.inverted = !provider.has("enable-active-high");
            }
        }
        Ok(wire)
    }
}

/// Returns the cells of `property`, whose name ends in `gpios`. If `node` lacks it, this returns
/// those of the older spelling that ends in `gpio`.
pub(super) fn line_cells(node: &Node, property: &str) -> Vec<u32> {
    match node.has(property) {
        true => node.cells(property),
        false => node.cells(property.trim_end_matches('s')),
    }
}

/// Returns the wires from a backpack's PCF8574, which is at `index` in [`Circuit::expanders`], to
/// the display that `node` describes.
fn backpack_harness(node: &Node, index: usize) -> Result<Harness> {
    let mut pins = node.cells("backpack-pins");
    if !node.has("backpack-pins") {
        pins.extend(0..8);
    }
    ensure!(
        pins.len() == 8 && (0..8).all(|pin| pins.contains(&pin)),
        "backpack-pins: must list each of 0 to 7 once"
    );
    // `backpack-pins` lists the outputs for RS, RW, E, the backlight, and DB4 to DB7, in that
    // order.
    let wire = |at: usize| Wire {
        source: Source::Expander {
            index,
            line: pins[at],
        },
        inverted: at == 3 && node.has("backlight-active-low"),
    };
    Ok(Harness {
        data: (4..8).map(wire).collect(),
        enable: vec![wire(2)],
        rs: wire(0),
        rw: Some(wire(1)),
        backlight: Some(wire(3)),
        ..Harness::bare()
    })
}

/// Returns the type of display that `node` describes, which has this many `enable_lines`.
fn spec(node: &Node, enable_lines: usize) -> Result<Spec> {
    let mut spec = Spec::strict(glass(node, enable_lines)?);
    if let Some(mask) = node
        .texts("character-rom")
        .first()
        .and_then(|name| Mask::named(name))
    {
        spec.mask = mask;
    }
    for (name, chip) in [
        ("sunplus,splc780c", Chip::Splc780C),
        ("sunplus,splc780d", Chip::Splc780D),
    ] {
        if node.is(name) {
            spec.chip = chip;
        }
    }
    // A node that sets the driver's waits describes a display that is faster than the worst case.
    if node.has("instruction-time-us") || node.has("clear-time-us") {
        spec.speed = Speed::KHZ_270;
    }
    let chip = serial_chip(node);
    if let Some(chip) = chip {
        spec.speed = chip.speed();
    }
    if variant(node) == Variant::Ws0010 {
        spec.speed = Ws0010::SPEED;
    }
    if chip == Some(SerialChip::St7032) && !node.has("booster") {
        spec.supply = Supply::Volts5;
    }
    Ok(spec)
}

/// Returns the size and layout of the display that `node` describes, which has this many
/// `enable_lines`.
fn glass(node: &Node, enable_lines: usize) -> Result<Glass> {
    let columns = number(node, "display-width-chars", 1..=64)?;
    let rows = number(node, "display-height-chars", 1..=4)?;
    let fold = node
        .cell("internal-buffer-width")
        .map_or(columns, |fold| fold as usize);
    Ok(match enable_lines {
        2 => Glass::Dual { columns },
        _ if node.has("display-split-row") => Glass::Split { columns },
        _ => Glass::Single {
            columns,
            rows,
            fold,
        },
    })
}

/// Returns how the controller that `node` describes differs from the usual one.
fn variant(node: &Node) -> Variant {
    let is_st7032 = serial_chip(node) == Some(SerialChip::St7032);
    if node.is(WS0010) || node.is(WS0010_BACKPACK) {
        Variant::Ws0010
    } else if is_st7032 && node.cell("glyph-slots").is_none_or(|slots| slots <= 6) {
        Variant::SixGlyphs
    } else {
        Variant::Standard
    }
}

/// Returns the value of a `property` of `node`. Fails unless that is a single cell within `range`.
fn number(node: &Node, property: &str, range: RangeInclusive<u32>) -> Result<usize> {
    match node.cells(property)[..] {
        [value] if range.contains(&value) => Ok(value as usize),
        _ => bail!(
            "{property}: must be a number from {} to {}",
            range.start(),
            range.end()
        ),
    }
}
