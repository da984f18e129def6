//! Moves an overlay's nodes onto QEMU's machine, with the rig's parts in place of the board's.
//!
//! | The overlay has | The guest gets |
//! |---|---|
//! | a GPIO controller, its own or by label | one of the rig's |
//! | a PCF8574 or a 74HC595 | the same, on `i2c-gpio` or `spi-gpio` |
//! | an MCP23008, an MCP23017 or a PCA9555 with `rig,model` | the same with its own pin control, on `i2c-gpio` |
//! | `gpio-leds` that are all on such expanders | the same |
//! | a display on I2C, or an MCP4725 | the same, on an I2C controller of the rig's, which sleeps |
//! | a PCA954x mux on the way to any of those | the same, behind the kernel's driver |
//! | any other PWM, supply, backlight or DAC | `pwm-gpio`, `regulator-fixed`, `pwm-backlight`, an MCP4725 |
//! | other pin control, interrupts, other devices | nothing |
//!
//! Chips that share an I2C bus on the board share one in the guest.

mod fragments;
mod i2c;

use super::{
    buses::{parent, Buses},
    i2c_display, is_display, lines,
    references::{self, lists_lines, Reference},
    Node, LINE_NAMES, NO_PANEL,
};
use anyhow::{Context, Result};
use panel::Part;
use std::collections::{BTreeMap, BTreeSet};

pub(super) const RIG_GPIO: &str = "rig,gpio";
pub(super) const PCF8574: [&str; 2] = ["nxp,pcf8574", "nxp,pcf8574a"];
pub(super) const RIG_I2C: &str = "rig,i2c";
pub(super) const MCP4725: &str = "microchip,mcp4725";
pub(super) const HC595: &str = "fairchild,74hc595";

const REGISTER_EXPANDERS: [(&str, Part); 3] = [
    ("microchip,mcp23008", Part::Mcp23008),
    ("microchip,mcp23017", Part::Mcp23017),
    ("nxp,pca9555", Part::Pca9555),
];

/// Which of those a node is, if it asks for a model. That takes drivers which not all kernels can load.
pub(super) fn register_expander(node: &Node) -> Option<Part> {
    let known = REGISTER_EXPANDERS
        .iter()
        .find(|(compatible, _)| node.is(compatible));
    known
        .filter(|_| node.has("rig,model"))
        .map(|&(_, part)| part)
}

const GPIO_LEDS: &str = "gpio-leds";

/// Returns whether the children of `node` describe parts of it, and so stay below it in the guest.
fn keeps_children(node: &Node) -> bool {
    node.is(GPIO_LEDS) || register_expander(node).is_some()
}

/// Returns whether `reference` leads from an expander with a model to settings for its own pins.
fn sets_own_pins(reference: &Reference, user: &Node) -> bool {
    let target = reference.target.as_deref();
    register_expander(user).is_some()
        && reference.property.starts_with("pinctrl-")
        && target.is_some_and(|target| parent(target) == reference.path)
}

/// Nodes that work in the guest as they are.
const KEPT: [&str; 4] = [
    "regulator-fixed",
    "pwm-backlight",
    "gpio-backlight",
    "pwm-gpio",
];

/// Whether the rig has a model of a chip, which is then on its bus whether it is used or not.
fn is_modelled(node: &Node) -> bool {
    let mut chips = PCF8574.iter().chain([&MCP4725, &HC595]);
    chips.any(|compatible| node.is(compatible)) || register_expander(node).is_some()
}

/// Whether the guest gets a node as a chip on an I2C bus.
fn is_on_i2c(node: &Node) -> bool {
    i2c_display(node).is_some() || is_modelled(node) && !node.is(HC595)
}

/// `node` as a bus, whose children have a `reg` of one cell.
fn with_addressed_children(node: Node) -> Node {
    node.with("#address-cells", &[1]).with("#size-cells", &[0])
}

/// Whether a node becomes one of the rig's GPIO controllers. A connector's `gpio-map` does too.
fn has_lines(node: &Node) -> bool {
    node.has("gpio-controller") || node.has("gpio-map")
}

/// Whether `user`'s `property` goes on referring to `node`. What is to be refused later does.
fn serves(node: &Node, user: &Node, property: &str) -> bool {
    lists_lines(property)
        || user.has(NO_PANEL)
        || KEPT.iter().any(|compatible| node.is(compatible))
        || node.is(MCP4725)
}

/// Above the overlay's own phandles, and below QEMU's.
const FIRST_PHANDLE: u32 = 0x4000;

const OPEN_DRAIN: u32 = 6;
const ACTIVE_LOW: u32 = 1;

/// Something of the board's that the guest has a part of the rig's for.
pub(super) struct StandIn {
    pub label: String,
    pub kind: &'static str,
    pub uses: usize,
}

pub(super) struct Report {
    pub stand_ins: Vec<StandIn>,
    /// Those that the overlay defines.
    pub labels: Vec<String>,
    /// The names of the I2C muxes that chips are behind, and that the rig has no model of.
    pub unknown_muxes: BTreeSet<String>,
}

/// The paths of the displays, of the chips with a model and their LEDs, and of what those need.
fn needed(nodes: &BTreeMap<String, &Node>, references: &[Reference]) -> BTreeSet<String> {
    // Such as `__overrides__` and `__dormant__`.
    let hidden = |path: &str| path.replace("/__overlay__", "").contains("/__");
    let is_on_an_expander = |line: &Reference| {
        let controller = line.target.as_ref();
        controller.is_some_and(|path| register_expander(nodes[path]).is_some())
    };
    let are_leds_of_expanders = |path: &str| {
        let of_children = references.iter().filter(|r| parent(&r.path) == path);
        let lines = Vec::from_iter(of_children.filter(|r| lists_lines(&r.property)));
        nodes[path].is(GPIO_LEDS) && !lines.is_empty() && lines.into_iter().all(is_on_an_expander)
    };
    let wanted = |(path, node): &(&String, &&Node)| {
        !hidden(path) && (is_display(node) || is_modelled(node) || are_leds_of_expanders(path))
    };
    let mut queue = Vec::from_iter(nodes.iter().filter(wanted).map(|(path, _)| path));
    let mut needed = BTreeSet::new();
    while let Some(path) = queue.pop() {
        // A controller that is replaced needs nothing.
        let replaced = has_lines(nodes[path]) && !is_modelled(nodes[path]);
        if needed.insert(path.clone()) && !replaced {
            let own = references.iter().filter(|r| r.path == *path);
            queue.extend(own.filter_map(|r| {
                r.target
                    .as_ref()
                    .filter(|t| serves(nodes[*t], nodes[path], &r.property))
            }));
            if keeps_children(nodes[path]) {
                queue.extend(nodes.keys().filter(|child| parent(child) == path));
            }
        }
    }
    needed
}

pub(super) fn graft(mut overlay: Node, machine: &mut Node) -> Result<Report> {
    let mut references = references::all(&overlay)?;
    fragments::merge_inner(&mut overlay, &mut references);
    let original = overlay.clone();
    let nodes = BTreeMap::from_iter(original.paths());
    let mut parts = Parts {
        needed: needed(&nodes, &references),
        ..Parts::default()
    };
    let buses = Buses::new(&original, &references);
    for path in parts.needed.iter().filter(|path| is_on_i2c(nodes[*path])) {
        buses.check_address(buses.place(path))?;
    }
    references.retain(|Reference { path, .. }| {
        parts.needed.contains(path) && (!has_lines(nodes[path]) || is_modelled(nodes[path]))
    });

    for reference in &references {
        let Reference {
            label, property, ..
        } = reference;
        match reference.target.as_ref().map(|path| nodes[path]) {
            Some(target) if has_lines(target) && !is_modelled(target) && lists_lines(property) => {
                parts.note(label, "GPIO controller")
            }
            Some(target) if serves(target, nodes[&reference.path], property) => (),
            _ if sets_own_pins(reference, nodes[&reference.path]) => (),
            _ => {
                let node = overlay
                    .at_path(&reference.path)
                    .context("a reference from nowhere")?;
                parts.resolve(label, node, property, reference.index);
            }
        }
    }
    let resistors = lines::convert(&mut overlay, &references)?;
    parts.adopt(overlay, "", &buses);
    for chip in parts.nodes.iter_mut().filter(|node| node.is(RIG_GPIO)) {
        let masks = chip
            .cell("phandle")
            .and_then(|phandle| resistors.get(&phandle));
        for (name, mask) in ["rig,pulled", "rig,pulled-high"]
            .iter()
            .zip(masks.into_iter().flatten())
        {
            chip.set(name, &[(mask >> 32) as u32, *mask as u32]);
        }
    }

    for node in parts.nodes {
        // All land under the root, where two may have had the same name.
        machine.add_with_a_free_name(node);
    }
    let symbols = nodes.get("/__symbols__").into_iter();
    Ok(Report {
        stand_ins: parts.stand_ins,
        unknown_muxes: parts.unknown_muxes,
        labels: symbols
            .flat_map(|node| node.properties.keys().cloned())
            .collect(),
    })
}

/// The nodes for the guest.
#[derive(Default)]
struct Parts {
    nodes: Vec<Node>,
    /// The paths of the overlay's nodes that are taken.
    needed: BTreeSet<String>,
    stand_ins: Vec<StandIn>,
    /// The stand-ins' phandles, by label and kind. An expander can have PWMs as well as lines.
    by_label: BTreeMap<(String, &'static str), u32>,
    phandles: u32,
    chips: u32,
    /// The controller whose lines the stand-ins use, and how many they have taken.
    spare: Option<(u32, u32)>,
    /// Where in `nodes` each I2C controller is, by the place of its bus on the board.
    i2c_buses: BTreeMap<String, usize>,
    unknown_muxes: BTreeSet<String>,
}

impl Parts {
    fn note(&mut self, label: &str, kind: &'static str) {
        let mut known = self.stand_ins.iter_mut();
        match known.find(|s| s.label == label && s.kind == kind) {
            Some(stand_in) => stand_in.uses += 1,
            None => self.stand_ins.push(StandIn {
                label: label.to_owned(),
                kind,
                uses: 1,
            }),
        }
    }

    /// Points cell `index` of a property at a stand-in for `label`.
    fn resolve(&mut self, label: &str, node: &mut Node, property: &str, index: usize) {
        let mut cells = node.cells(property);
        let kind = match property {
            "pwms" if cells.len() > index + 1 => "PWM",
            "io-channels" => "DAC",
            "backlight" => "backlight",
            _ if property.ends_with("-supply") => "supply",
            _ if lists_lines(property) => "GPIO controller",
            // The name stays, for the check against the binding.
            _ if is_display(node) => return node.set(property, &[]),
            _ => return drop(node.properties.remove(property)),
        };
        self.note(label, kind);
        let key = (label.to_owned(), kind);
        let phandle = match (property, self.by_label.get(&key)) {
            // Each use gets its own, since the rig's PWMs and DACs have a single channel.
            ("pwms", _) => {
                cells[index + 1] = 0;
                self.pwm((cells.len() - index - 1).min(3) as u32)
            }
            ("io-channels", _) => {
                cells.truncate(index + 1);
                self.dac()
            }
            (_, Some(&phandle)) => phandle,
            ("backlight", None) => self.backlight(),
            _ if lists_lines(property) => self.chip(None),
            _ => self.regulator(label),
        };
        if let Some(cell) = cells.get_mut(index) {
            *cell = phandle;
            node.set(property, &cells);
        }
        self.by_label.insert(key, phandle);
    }

    /// Takes what is needed from `node`, which has this `path`, and from below it.
    fn adopt(&mut self, mut node: Node, path: &str, buses: &Buses) {
        let is_needed = self.needed.contains(path);
        if !(is_needed && keeps_children(&node)) {
            for child in std::mem::take(&mut node.children) {
                let path = format!("{path}/{}", child.name);
                self.adopt(child, &path, buses);
            }
        }
        if !is_needed {
            return;
        }
        let is_register_expander = register_expander(&node).is_some();
        node.properties.retain(|name, _| {
            !name.starts_with("interrupt")
                && (is_register_expander || !name.starts_with("pinctrl-"))
        });

        if is_register_expander {
            node.set("rig,index", &[self.chips]);
            self.chips += 1;
        }
        if is_on_i2c(&node) {
            self.put_on_its_bus(node, path, buses);
        } else if node.is(HC595) {
            node.properties.remove("enable-gpios");
            let mut bus = self.bus("spi").with("num-chipselects", &[1]);
            bus.children.push(node.with("reg", &[0]));
            let bus = bus
                .with("sck-gpios", &self.line(0))
                .with("mosi-gpios", &self.line(0));
            let bus = bus.with("cs-gpios", &self.line(ACTIVE_LOW));
            self.nodes.push(bus);
        } else if has_lines(&node) {
            self.chip(node.cell("phandle"));
            // Names go by the lines' numbers, so they only hold where all lines keep those.
            let names_hold = node.cell("#gpio-cells") <= Some(2)
                && node.texts(LINE_NAMES).len() <= lines::LINES as usize;
            node.properties.retain(|name, _| {
                name == "gpio-reserved-ranges" || name == LINE_NAMES && names_hold
            });
            if let Some(chip) = self.nodes.last_mut() {
                chip.properties.extend(node.properties);
            }
        } else {
            self.nodes.push(node);
        }
    }

    fn phandle(&mut self) -> u32 {
        self.phandles += 1;
        FIRST_PHANDLE + self.phandles
    }

    fn add(&mut self, node: Node, phandle: Option<u32>) -> u32 {
        let phandle = phandle.unwrap_or_else(|| self.phandle());
        self.nodes.push(node.with("phandle", &[phandle]));
        phandle
    }

    fn part(&self, kind: &str, compatible: &str) -> Node {
        Node::new(&format!("{kind}-{}", self.nodes.len()), compatible)
    }

    fn chip(&mut self, phandle: Option<u32>) -> u32 {
        let chip = self.part("gpio", RIG_GPIO).with("rig,index", &[self.chips]);
        self.chips += 1;
        self.add(
            chip.with("gpio-controller", &[]).with("#gpio-cells", &[2]),
            phandle,
        )
    }

    /// A line that the board does not use.
    fn line(&mut self, flags: u32) -> [u32; 3] {
        let (chip, line) = self.spare.unwrap_or_else(|| (self.chip(None), 0));
        self.spare = Some((chip, line + 1));
        [chip, line, flags]
    }

    fn bus(&self, kind: &str) -> Node {
        with_addressed_children(self.part(kind, &format!("{kind}-gpio")))
    }

    fn dac(&mut self) -> u32 {
        let (supply, phandle) = (self.regulator("dac"), self.phandle());
        let dac = Node::new("dac@60", MCP4725).with("reg", &[0x60]);
        let dac = dac
            .with("vdd-supply", &[supply])
            .with("phandle", &[phandle]);
        let mut bus = self.i2c_controller(&Node::default(), true);
        bus.children.push(dac.with("#io-channel-cells", &[0]));
        self.nodes.push(bus);
        phandle
    }

    fn pwm(&mut self, cells: u32) -> u32 {
        let line = self.line(0);
        let pwm = self.part("pwm", "pwm-gpio").with("#pwm-cells", &[cells]);
        self.add(pwm.with("gpios", &line), None)
    }

    fn regulator(&mut self, label: &str) -> u32 {
        let line = self.line(0);
        let regulator = self
            .part("regulator", "regulator-fixed")
            .with("gpio", &line)
            .with("regulator-min-microvolt", &[3_300_000])
            .with("regulator-max-microvolt", &[3_300_000]);
        let regulator = regulator.with_text("regulator-name", label);
        self.add(regulator.with("enable-active-high", &[]), None)
    }

    fn backlight(&mut self) -> u32 {
        let pwm = self.pwm(3);
        let backlight = self
            .part("backlight", "pwm-backlight")
            .with("pwms", &[pwm, 0, 5_000_000, 0]);
        let backlight = backlight.with("brightness-levels", &[0, 255]);
        let backlight = backlight.with("num-interpolated-steps", &[255]);
        self.add(backlight.with("default-brightness-level", &[255]), None)
    }
}
