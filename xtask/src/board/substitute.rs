//! Moves an overlay's nodes into the device tree of QEMU's machine, and substitutes hardware that
//! the rig can emulate for the hardware of the real board.
//!
//! | The overlay has | The guest gets |
//! |---|---|
//! | a GPIO controller, its own or by label | a GPIO controller of the rig's |
//! | a PCF8574 or a 74HC595 | the same, on `i2c-gpio` or `spi-gpio` |
//! | an MCP23008, an MCP23017 or a PCA9555 with `rig,model` | the same with its own pin control, on `i2c-gpio` |
//! | `gpio-leds` that are all on such expanders | the same |
//! | a display on I2C, or an MCP4725 | the same, on an I2C controller of the rig's, which sleeps |
//! | a PCA954x mux on the way to any of those | the same, behind the kernel's driver |
//! | any other PWM, supply, backlight or DAC | `pwm-gpio`, `regulator-fixed`, `pwm-backlight`, an MCP4725 |
//! | other pin control, interrupts, other devices | nothing |
//!
//! Chips that share an I2C bus on the board share one in the guest.

mod devices;
mod fragments;
mod i2c;

use super::{
    buses::{parent, Buses},
    i2c_display, is_display,
    lines::{self, Resistors, ACTIVE_LOW},
    references::{self, lists_lines, Reference},
    Node, LINE_NAMES, NO_PANEL,
};
use anyhow::{Context, Result};
use panel::Part;
use std::collections::{BTreeMap, BTreeSet};

// The `compatible` strings of the rig's own controllers, and of chips that it emulates.
pub(super) const RIG_GPIO: &str = "rig,gpio";
pub(super) const PCF8574: [&str; 2] = ["nxp,pcf8574", "nxp,pcf8574a"];
pub(super) const RIG_I2C: &str = "rig,i2c";
pub(super) const MCP4725: &str = "microchip,mcp4725";
pub(super) const HC595: &str = "fairchild,74hc595";

/// The I2C expanders with registers that the rig can emulate, by their `compatible` strings.
const REGISTER_EXPANDERS: [(&str, Part); 3] = [
    ("microchip,mcp23008", Part::Mcp23008),
    ("microchip,mcp23017", Part::Mcp23017),
    ("nxp,pca9555", Part::Pca9555),
];

/// Returns which of [`REGISTER_EXPANDERS`] `node` is, if it asks to be emulated with `rig,model`.
/// That is not the default, because not every kernel can load the drivers for these chips.
pub(super) fn register_expander(node: &Node) -> Option<Part> {
    if !node.has("rig,model") {
        return None;
    }
    let known = REGISTER_EXPANDERS
        .iter()
        .find(|(compatible, _)| node.is(compatible));
    known.map(|&(_, part)| part)
}

const GPIO_LEDS: &str = "gpio-leds";

/// Returns whether the children of `node` describe parts of it, and so stay below it in the guest.
fn keeps_children(node: &Node) -> bool {
    node.is(GPIO_LEDS) || register_expander(node).is_some()
}

/// Returns whether `user` is an expander that the rig emulates, and `reference` points from it to
/// one of its own children with pin control settings.
fn sets_own_pins(reference: &Reference, user: &Node) -> bool {
    let target = reference.target.as_deref();
    register_expander(user).is_some()
        && reference.property.starts_with("pinctrl-")
        && target.is_some_and(|target| parent(target) == reference.path)
}

/// The `compatible` strings of the supplies, backlights and PWMs that work in the guest as they
/// are, so that the rig need not replace them.
const KEPT: [&str; 4] = [
    "regulator-fixed",
    "pwm-backlight",
    "gpio-backlight",
    "pwm-gpio",
];

/// Returns whether `node` is an expander or a DAC that the rig emulates. The guest gets such a chip
/// even if no display uses it.
fn is_modelled(node: &Node) -> bool {
    let mut chips = PCF8574.iter().chain([&MCP4725, &HC595]);
    chips.any(|compatible| node.is(compatible)) || register_expander(node).is_some()
}

/// Returns whether the guest gets `node` as a chip on an I2C bus.
fn is_on_i2c(node: &Node) -> bool {
    i2c_display(node).is_some() || is_modelled(node) && !node.is(HC595)
}

/// Returns `node` with the properties of a bus whose children each have a `reg` of one cell.
fn with_addressed_children(node: Node) -> Node {
    node.with("#address-cells", &[1]).with("#size-cells", &[0])
}

/// Returns whether `node` provides GPIO lines: it is a GPIO controller, or a connector with a
/// `gpio-map`.
fn has_lines(node: &Node) -> bool {
    node.has("gpio-controller") || node.has("gpio-map")
}

/// Returns whether `node` provides GPIO lines and is not a chip that the rig emulates, so that one
/// of the rig's GPIO controllers replaces it.
fn is_replaced_controller(node: &Node) -> bool {
    has_lines(node) && !is_modelled(node)
}

/// Returns whether the `property` of `user` still refers to `node` in the guest, rather than to a
/// device that the rig has put in its place. That includes wrong references which the rig or the
/// driver is to refuse later.
fn stays_referenced(node: &Node, user: &Node, property: &str) -> bool {
    lists_lines(property)
        || user.has(NO_PANEL)
        || KEPT.iter().any(|compatible| node.is(compatible))
        || node.is(MCP4725)
}

/// A device of the real board that the rig has replaced with one that it can emulate.
pub(super) struct Substitute {
    /// The label by which the overlay refers to the device.
    pub label: String,
    /// What the device is, in words for the user, such as "GPIO controller".
    pub kind: &'static str,
    /// How many references to the replaced device the overlay has.
    pub uses: usize,
}

/// What [`graft`] has found in an overlay, for the notes and warnings to its author.
pub(super) struct Report {
    pub substitutes: Vec<Substitute>,
    /// The labels that the overlay defines.
    pub labels: Vec<String>,
    /// The names of the I2C muxes that chips are behind, and that the rig has no model of.
    pub unknown_muxes: BTreeSet<String>,
}

/// Returns the paths of the overlay's nodes that the guest gets: the displays, the chips that the
/// rig emulates, the LEDs on those, and the nodes that any of these depend on.
fn needed(nodes: &BTreeMap<String, &Node>, references: &[Reference]) -> BTreeSet<String> {
    // Nodes such as `__overrides__` and `__dormant__` are not applied to the board.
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
        // What a replaced GPIO controller refers to, such as its clock, is not needed.
        if needed.insert(path.clone()) && !is_replaced_controller(nodes[path]) {
            let own = references.iter().filter(|r| r.path == *path);
            queue.extend(own.filter_map(|r| {
                r.target
                    .as_ref()
                    .filter(|t| stays_referenced(nodes[*t], nodes[path], &r.property))
            }));
            if keeps_children(nodes[path]) {
                queue.extend(nodes.keys().filter(|child| parent(child) == path));
            }
        }
    }
    needed
}

/// Adds the nodes of `overlay` that the guest needs to the guest's device tree `machine`, together
/// with emulated replacements for the hardware that they refer to.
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
        parts.needed.contains(path) && !is_replaced_controller(nodes[path])
    });

    parts.redirect_references(&mut overlay, &nodes, &references)?;
    let resistors = lines::convert(&mut overlay, &references)?;
    parts.adopt(overlay, "", &buses);
    parts.add_resistors(&resistors);

    for node in parts.nodes {
        // All nodes go directly under the root, so two from different parents may clash in name.
        machine.add_with_a_free_name(node);
    }
    let symbols = nodes.get("/__symbols__").into_iter();
    Ok(Report {
        substitutes: parts.substitutes,
        unknown_muxes: parts.unknown_muxes,
        labels: symbols
            .flat_map(|node| node.properties.keys().cloned())
            .collect(),
    })
}

/// The nodes that are being collected for the guest, and the state needed to create more.
#[derive(Default)]
struct Parts {
    nodes: Vec<Node>,
    /// The paths of the overlay's nodes that the guest gets.
    needed: BTreeSet<String>,
    substitutes: Vec<Substitute>,
    /// The phandle of each device that replaces one of the board's, keyed by that one's label and
    /// kind. The kind is needed because one chip can provide both PWMs and GPIO lines.
    by_label: BTreeMap<(String, &'static str), u32>,
    /// How many phandles have been given to nodes that the rig has created.
    phandle_count: u32,
    /// How many GPIO chips the emulated circuit has so far, which is the next one's `rig,index`.
    /// Expanders with registers, the rig's I2C controllers and mux channels count too.
    chip_count: u32,
    /// The phandle of the extra GPIO controller, once it exists, whose lines serve the PWMs,
    /// supplies and buses that the rig creates.
    spare_controller: Option<u32>,
    /// How many lines of the extra GPIO controller, `spare_controller`, are in use.
    spare_lines_taken: u32,
    /// The index in `nodes` of each I2C controller, keyed by the path of its bus in the board's
    /// tree.
    i2c_buses: BTreeMap<String, usize>,
    unknown_muxes: BTreeSet<String>,
}

impl Parts {
    /// Rewrites each of the `references` in `overlay` whose target the guest does not get, so that
    /// it points to an emulated replacement. `nodes` has the overlay's unchanged nodes, keyed by
    /// path.
    fn redirect_references(
        &mut self,
        overlay: &mut Node,
        nodes: &BTreeMap<String, &Node>,
        references: &[Reference],
    ) -> Result<()> {
        for reference in references {
            let (label, property) = (&reference.label, &reference.property);
            let user = nodes[&reference.path];
            match reference.target.as_ref().map(|path| nodes[path]) {
                // The substitute takes over the controller's phandle, so the reference stays valid.
                Some(target) if is_replaced_controller(target) && lists_lines(property) => {
                    self.count_use(label, "GPIO controller")
                }
                Some(target) if stays_referenced(target, user, property) => (),
                _ if sets_own_pins(reference, user) => (),
                _ => {
                    let node = overlay
                        .at_path(&reference.path)
                        .context("a reference from nowhere")?;
                    self.resolve(label, node, property, reference.index);
                }
            }
        }
        Ok(())
    }

    /// Tells each of the rig's GPIO controllers about its pull `resistors`, which are keyed by the
    /// controller's phandle.
    fn add_resistors(&mut self, resistors: &BTreeMap<u32, Resistors>) {
        let cells = |mask: u64| [(mask >> 32) as u32, mask as u32];
        for chip in self.nodes.iter_mut().filter(|node| node.is(RIG_GPIO)) {
            let phandle = chip.cell("phandle");
            if let Some(own) = phandle.and_then(|phandle| resistors.get(&phandle)) {
                chip.set("rig,pulled", &cells(own.pulled));
                chip.set("rig,pulled-high", &cells(own.pulled_high));
            }
        }
    }

    /// Counts one reference to the board's device `label`, which the rig replaces with an emulated
    /// one of this `kind`. The counts go into the [`Report`].
    fn count_use(&mut self, label: &str, kind: &'static str) {
        let mut known = self.substitutes.iter_mut();
        match known.find(|s| s.label == label && s.kind == kind) {
            Some(substitute) => substitute.uses += 1,
            None => self.substitutes.push(Substitute {
                label: label.to_owned(),
                kind,
                uses: 1,
            }),
        }
    }

    /// Points the phandle in cell `index` of a `property` of `node` at an emulated replacement for
    /// the device `label`, and creates that if necessary. A property for which the rig has no
    /// replacement is removed, or in a display's node emptied.
    fn resolve(&mut self, label: &str, node: &mut Node, property: &str, index: usize) {
        let mut cells = node.cells(property);
        let kind = match property {
            "pwms" if cells.len() > index + 1 => "PWM",
            "io-channels" => "DAC",
            "backlight" => "backlight",
            _ if property.ends_with("-supply") => "supply",
            _ if lists_lines(property) => "GPIO controller",
            // Any other property of a display is only emptied, so that the check against the
            // binding still sees its name.
            _ if is_display(node) => return node.set(property, &[]),
            _ => return drop(node.properties.remove(property)),
        };
        self.count_use(label, kind);
        let key = (label.to_owned(), kind);
        let phandle = match (property, self.by_label.get(&key)) {
            // Each use gets a substitute of its own, since the rig's PWMs and DACs have one
            // channel.
            ("pwms", _) => {
                cells[index + 1] = 0;
                self.add_pwm((cells.len() - index - 1).min(3) as u32)
            }
            ("io-channels", _) => {
                cells.truncate(index + 1);
                self.add_dac()
            }
            (_, Some(&phandle)) => phandle,
            ("backlight", None) => self.add_backlight(),
            _ if lists_lines(property) => self.add_gpio_controller(None),
            _ => self.add_regulator(label),
        };
        if let Some(cell) = cells.get_mut(index) {
            *cell = phandle;
            node.set(property, &cells);
        }
        self.by_label.insert(key, phandle);
    }

    /// Takes `node`, which has this `path` in the overlay, and the nodes below it into the guest,
    /// as far as they are needed. Each is put on a bus or replaced, as its kind requires.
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
            node.set("rig,index", &[self.chip_count]);
            self.chip_count += 1;
        }
        if is_on_i2c(&node) {
            self.put_on_its_bus(node, path, buses);
        } else if node.is(HC595) {
            self.put_on_an_spi_bus(node);
        } else if has_lines(&node) {
            self.replace_controller(node);
        } else {
            self.nodes.push(node);
        }
    }

    /// Adds a bit-banged SPI bus with the 74HC595 `chip` on it, whose outputs are always enabled.
    fn put_on_an_spi_bus(&mut self, mut chip: Node) {
        chip.properties.remove("enable-gpios");
        let mut bus = self.bit_banged_bus("spi").with("num-chipselects", &[1]);
        bus.children.push(chip.with("reg", &[0]));
        let bus = bus
            .with("sck-gpios", &self.spare_line(0))
            .with("mosi-gpios", &self.spare_line(0))
            .with("cs-gpios", &self.spare_line(ACTIVE_LOW));
        self.nodes.push(bus);
    }

    /// Adds one of the rig's GPIO controllers in place of the board's controller `original`, with
    /// the same phandle, reserved lines and names of lines.
    fn replace_controller(&mut self, mut original: Node) {
        self.add_gpio_controller(original.cell("phandle"));
        // The names are listed by line number, so they stay right only if no line is renumbered.
        let names_hold = original.cell("#gpio-cells") <= Some(2)
            && original.texts(LINE_NAMES).len() <= lines::LINES as usize;
        original
            .properties
            .retain(|name, _| name == "gpio-reserved-ranges" || name == LINE_NAMES && names_hold);
        if let Some(chip) = self.nodes.last_mut() {
            chip.properties.extend(original.properties);
        }
    }
}
