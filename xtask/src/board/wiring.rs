//! Builds the circuit that a device tree describes.
//!
//! Only what the rig needs to wire a panel is checked here. The rest is the driver's to refuse.

use super::{
    buses, displays, i2c_display,
    stand_in::{register_expander, HC595, MCP4725, PCF8574},
    Node, DISPLAY, WS0010, WS0010_BACKPACK,
};
use anyhow::{bail, ensure, Context, Result};
use panel::{
    Chip, Circuit, Expander, Glass, Harness, Hc595, Line, Mask, Mux, Part, Pcf8574,
    RegisterExpander, SerialChip, Source, Spec, Speed, Supply, V0Circuit, Variant, Wire, Ws0010,
};
use std::{collections::BTreeMap, ops::RangeInclusive};

const I2C_ADDRESSES: RangeInclusive<u32> = 0x08..=0x77;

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
        buses: nodes.clone(),
        expanders: BTreeMap::new(),
    };
    let mut circuit = Circuit::default();

    for bus in &nodes {
        for chip in bus.children.iter().filter(|chip| chip.is_enabled()) {
            if let Some(mux) = tracer.mux(chip).context(chip.name.clone())? {
                circuit.attach_mux(mux);
            }
            if let Some(part) = register_expander(chip) {
                circuit.attach(
                    tracer
                        .register_expander(part, chip)
                        .context(chip.name.clone())?,
                );
            }
            let expander = tracer.expander(bus, chip).context(chip.name.clone())?;
            if let (Some(expander), Some(phandle)) = (expander, chip.cell("phandle")) {
                tracer.expanders.insert(phandle, circuit.expanders.len());
                circuit.expanders.push(expander);
            }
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

/// Follows phandles to lines.
struct Tracer<'a> {
    by_phandle: BTreeMap<u32, &'a Node>,
    /// Every node that may have chips below it.
    buses: Vec<&'a Node>,
    /// Indices into the circuit's expanders, by phandle.
    expanders: BTreeMap<u32, usize>,
}

impl Tracer<'_> {
    fn bus_line(&self, bus: &Node, property: &str) -> Result<Line> {
        match self.wires(bus, property, &[1])?[0].source {
            Source::Gpio(line) => Ok(line),
            Source::Expander { .. } => bail!("{property}: must be on a GPIO controller"),
        }
    }

    /// The SDA and SCL of a chip's bus, and its address.
    fn i2c_seat(&self, chip: &Node) -> Result<([Line; 2], u8)> {
        let holds = |bus: &&&Node| bus.children.iter().any(|child| std::ptr::eq(child, chip));
        let bus = self.buses.iter().find(holds).context("must be on a bus")?;
        // The rig's own controllers and the channels of muxes count as chips with two lines.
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

    fn mux(&self, chip: &Node) -> Result<Option<Mux>> {
        let Some((channels, selection)) = buses::mux(chip) else {
            return Ok(None);
        };
        let mut mux = Mux::new(selection, self.i2c_seat(chip)?);
        for channel in &chip.children {
            let reg = number(channel, "reg", 0..=channels - 1).context(channel.name.clone())?;
            mux.wire_channel(reg as u8, number(channel, "rig,index", 0..=u32::MAX)?);
        }
        Ok(Some(mux))
    }

    fn pcf8574(&self, chip: &Node) -> Result<Expander> {
        let ([sda, scl], address) = self.i2c_seat(chip)?;
        Ok(Expander::Pcf8574(Pcf8574::new(sda, scl, address)))
    }

    fn register_expander(&self, part: Part, chip: &Node) -> Result<RegisterExpander> {
        let (lines, address) = self.i2c_seat(chip)?;
        Ok(RegisterExpander::new(
            part,
            lines,
            address,
            number(chip, "rig,index", 0..=u32::MAX)?,
        ))
    }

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

    /// Adds the panel of a display's node, and the chips that are part of that.
    fn connect(&self, node: &Node, circuit: &mut Circuit) -> Result<()> {
        let on_i2c = i2c_display(node);
        let mut harness = match on_i2c {
            None => self.gpio_harness(node)?,
            Some(None) => {
                circuit.expanders.push(self.pcf8574(node)?);
                backpack_harness(node, circuit.expanders.len() - 1)?
            }
            Some(Some(_)) => Harness::bare(),
        };
        let light = self.wires(node, "backlight-gpios", &[0, 1])?.pop();
        harness.backlight = light
            .or(self.behind(node, "backlight")?)
            .or(harness.backlight);
        harness.contrast = self.behind(node, "pwms")?;
        harness.power = self.behind(node, "vdd-supply")?;
        if matches!(node.cells("contrast-duty-percent")[..], [lightest, darkest] if lightest < darkest)
        {
            harness.v0_circuit = V0Circuit::ChargePump;
        }

        let spec = spec(node, harness.enable.len(), on_i2c.flatten())?;
        match on_i2c.flatten() {
            Some(chip) => circuit.connect_serial(spec, harness, chip, self.i2c_seat(node)?),
            None => circuit.connect(spec, harness),
        }
        if let Some(panel) = circuit.panels.last_mut() {
            panel.set_variant(variant(node));
        }
        if let Some(phandle) = node.cell("io-channels") {
            let dac = self.target("io-channels", phandle)?;
            ensure!(dac.is(MCP4725), "io-channels: must be an MCP4725");
            circuit.attach_dac(self.i2c_seat(dac)?);
        }
        Ok(())
    }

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
            for entry in line_cells(node, property).chunks_exact(3) {
                let line = (entry[0], entry[1]);
                ensure!(
                    !used.contains(&line),
                    "{property}: has a line that is used already"
                );
                used.push(line);
            }
        }

        Ok(harness)
    }

    fn target(&self, property: &str, phandle: u32) -> Result<&Node> {
        let target = self.by_phandle.get(&phandle).copied();
        target
            .with_context(|| format!("{property}: refers to nothing that the rig can stand in for"))
    }

    /// The lines in a property, of which there must be one of `counts`.
    fn wires(&self, node: &Node, property: &str, counts: &[usize]) -> Result<Vec<Wire>> {
        let cells = line_cells(node, property);
        let allowed: Vec<_> = counts.iter().map(usize::to_string).collect();
        ensure!(
            counts.iter().any(|count| cells.len() == 3 * count),
            "{property}: must list {} lines, each as <&controller line flags>",
            allowed.join(" or ")
        );
        cells
            .chunks(3)
            .map(|entry| self.wire(property, entry))
            .collect()
    }

    fn wire(&self, property: &str, entry: &[u32]) -> Result<Wire> {
        let (chip, line) = (self.target(property, entry[0])?, entry[1]);
        let (source, count) = match self.expanders.get(&entry[0]) {
            Some(&index) => {
                let registers = chip.cell("registers-number").unwrap_or(1);
                (Source::Expander { index, line }, 8 * registers)
            }
            None if chip.has("rig,index") => {
                let count = register_expander(chip).map_or(64, Part::lines);
                let chip = chip.cell("rig,index").unwrap_or(0) as usize;
                (Source::Gpio(Line { chip, line }), count)
            }
            None => bail!("{property}: {} is not a GPIO controller", chip.name),
        };
        ensure!(
            line < count,
            "{property}: line {line} must be below {count}"
        );
        let inverted = entry[2] & 1 != 0;
        Ok(Wire { source, inverted })
    }

    /// The line that the PWM, backlight or regulator in `property` works.
    fn behind(&self, node: &Node, property: &str) -> Result<Option<Wire>> {
        let cells = node.cells(property);
        let Some(&phandle) = cells.first() else {
            return Ok(None);
        };
        let provider = self.target(property, phandle)?;
        if provider.has("pwms") {
            return self.behind(provider, "pwms");
        }
        let mut wire = self.wires(provider, "gpios", &[0, 1])?.pop();
        if let Some(wire) = &mut wire {
            wire.inverted ^= cells.get(3).is_some_and(|pwm_flags| pwm_flags & 1 != 0);
            // A regulator's polarity is not in its GPIO flags.
            if provider.is("regulator-fixed") {
                wire.inverted = !provider.has("enable-active-high");
            }
        }
        Ok(wire)
    }
}

/// The cells of a property that ends in `gpios`, or else of its older spelling without the `s`.
pub(super) fn line_cells(node: &Node, property: &str) -> Vec<u32> {
    match node.has(property) {
        true => node.cells(property),
        false => node.cells(property.trim_end_matches('s')),
    }
}

/// The wires from the PCF8574 that is this one of the circuit's expanders.
fn backpack_harness(node: &Node, index: usize) -> Result<Harness> {
    let mut pins = node.cells("backpack-pins");
    if !node.has("backpack-pins") {
        pins.extend(0..8);
    }
    ensure!(
        pins.len() == 8 && (0..8).all(|pin| pins.contains(&pin)),
        "backpack-pins: must list each of 0 to 7 once"
    );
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

/// The module that a node describes.
fn spec(node: &Node, enable_lines: usize, chip: Option<SerialChip>) -> Result<Spec> {
    let columns = number(node, "display-width-chars", 1..=64)?;
    let rows = number(node, "display-height-chars", 1..=4)?;
    let fold = node
        .cell("internal-buffer-width")
        .map_or(columns, |fold| fold as usize);
    let mut spec = Spec::strict(match enable_lines {
        2 => Glass::Dual { columns },
        _ if node.has("display-split-row") => Glass::Split { columns },
        _ => Glass::Single {
            columns,
            rows,
            fold,
        },
    });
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
    // Whoever shortens the waits knows that the panel is not at its worst.
    if node.has("instruction-time-us") || node.has("clear-time-us") {
        spec.speed = Speed::KHZ_270;
    }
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

/// How the controller that a node describes differs from the usual one.
fn variant(node: &Node) -> Variant {
    let is_st7032 = i2c_display(node).flatten() == Some(SerialChip::St7032);
    if node.is(WS0010) || node.is(WS0010_BACKPACK) {
        Variant::Ws0010
    } else if is_st7032 && node.cell("glyph-slots").is_none_or(|slots| slots <= 6) {
        Variant::SixGlyphs
    } else {
        Variant::Standard
    }
}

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
