//! From a board's device tree source to the guest's device tree and the circuit outside it.
//!
//! May use: `supply`, `text`.

mod buses;
mod compile;
mod lines;
mod references;
mod review;
mod source;
mod stand_in;
mod strictness;
mod syntax;
mod tree;
mod user_space;
mod wiring;

pub use review::dt_schema;
pub use strictness::Strictness;
pub use tree::Node;

use crate::{project_root, supply::toolbox::Toolbox, text::name};
use anyhow::{bail, Context, Result};
use panel::{Circuit, SerialChip};
use std::path::{Path, PathBuf};
use xshell::Shell;

/// What nodes of a display on GPIO lines are compatible with.
const DISPLAY: &str = "hit,hd44780";

/// Likewise on an I2C bus, each with its controller unless that is behind a backpack.
const I2C_DISPLAYS: [(&str, Option<SerialChip>); 4] = [
    ("hit,hd44780-pcf8574", None),
    (WS0010_BACKPACK, None),
    ("icore,aip31068", Some(SerialChip::Aip31068)),
    ("sitronix,st7032", Some(SerialChip::St7032)),
];

/// What the node of a WS0010 on GPIO lines is compatible with, before [`DISPLAY`].
const WS0010: &str = "winstar,ws0010";

/// What the node of a WS0010 behind a backpack is compatible with.
const WS0010_BACKPACK: &str = "winstar,ws0010-pcf8574";

/// A node with this property gets its chip and its panel, and is then hidden from the guest.
const UNLISTED: &str = "rig,unlisted";

/// A node with this property gets no panel, and is not checked.
const NO_PANEL: &str = "rig,no-panel";

/// A GPIO controller's names for its lines, from line 0 on.
const LINE_NAMES: &str = "gpio-line-names";

/// The entry of [`I2C_DISPLAYS`] that `node` is.
fn i2c_display(node: &Node) -> Option<Option<SerialChip>> {
    let known = I2C_DISPLAYS.iter().find(|(name, _)| node.is(name));
    known.map(|&(_, chip)| chip)
}

/// Whether `node` is meant to be a display, if perhaps with a wrong `compatible`.
fn is_display(node: &Node) -> bool {
    let has_data = node.has("data-gpios") || node.has("data-gpio");
    let sized = node.has("display-width-chars") || node.has("display-height-chars");
    node.is(DISPLAY) || i2c_display(node).is_some() || has_data && sized
}

/// The nodes that get a panel.
pub fn displays(tree: &Node) -> impl Iterator<Item = &Node> {
    let nodes = tree.walk().into_iter();
    nodes.filter(|node| node.is_enabled() && is_display(node) && !node.has(NO_PANEL))
}

/// A node or an overlay with one display or more.
#[derive(Clone)]
pub struct Board {
    pub path: PathBuf,
    source: String,
    /// If this is `None`, each panel is as strict as its node allows.
    strictness: Option<Strictness>,
    driverless: bool,
}

impl Board {
    /// One of `dts/rig`.
    pub fn named(name: &str) -> Result<Self> {
        let names = Self::names()?;
        if !names.iter().any(|known| known == name) {
            bail!("there is no board {name:?}, only {}", names.join(", "));
        }
        Self::open(&project_root().join(format!("dts/rig/{name}.dtso")))
    }

    /// Every board in `dts/rig`.
    pub fn names() -> Result<Vec<String>> {
        let files = Shell::new()?.read_dir(project_root().join("dts/rig"))?;
        let name = |file: &PathBuf| Some(file.file_name()?.to_str()?.strip_suffix(".dtso")?.into());
        Ok(files.iter().filter_map(name).collect())
    }

    /// An overlay, a board's `.dts` or a part of it, bare nodes, or any mix of those.
    pub fn open(path: &Path) -> Result<Self> {
        Ok(Self {
            source: source::gather(path)?,
            path: path.to_owned(),
            strictness: None,
            driverless: false,
        })
    }

    /// With these limits and times on every panel, whatever its node says.
    pub fn with_strictness(mut self, strictness: Strictness) -> Self {
        self.strictness = Some(strictness);
        self
    }

    /// For programs that drive the panels themselves: the guest gets no display's node and loads no
    /// driver, and its I2C buses have the board's numbers. The panels are typical ones, unless [`Self::with_strictness`] says otherwise.
    pub fn without_driver(mut self) -> Self {
        self.strictness.get_or_insert(Strictness::Typical);
        self.driverless = true;
        self
    }

    pub(crate) fn is_driverless(&self) -> bool {
        self.driverless
    }

    /// With more at the top level.
    pub fn and(mut self, source: &str) -> Self {
        self.source += source;
        self
    }

    /// With more in the node that is labelled `lcd`.
    pub fn with(self, properties: &str) -> Self {
        self.and(&format!("&lcd {{ {properties} }};\n"))
    }

    /// With more in the first node that it extends, which is the bus of the boards on I2C.
    pub fn with_bus(self, properties: &str) -> Self {
        self.and(&format!(
            "/ {{ fragment@0 {{ __overlay__ {{ {properties} }}; }}; }};\n"
        ))
    }

    /// The overlay as it is, compiled with the bindings of the kernel in `kernel_source`.
    pub fn compile(&self, toolbox: &Toolbox, kernel_source: &Path) -> Result<Vec<u8>> {
        Ok(compile::compile(&self.source, toolbox, kernel_source)?.blob)
    }

    /// Lines for whoever wrote it: what looks wrong, and what the rig makes up for.
    pub fn review(&self, toolbox: &Toolbox, kernel_source: &Path) -> Result<Vec<String>> {
        let compiled = compile::compile(&self.source, toolbox, kernel_source)?;
        let (file, mut tree) = (name(&self.path), Node::new("", "rig,board"));
        let report = stand_in::graft(Node::parse(&compiled.blob)?, &mut tree);
        let report = report.context(file.clone())?;

        let mut warnings = review::misspelt_labels(&report);
        warnings.extend(review::against_bindings(toolbox, tree)?);
        let borrowed = compiled.borrowed.iter();
        let mut notes = Vec::from_iter(
            borrowed.map(|(word, h)| format!("{word} is taken from the kernel's {h}")),
        );
        let stand_ins = report.stand_ins.iter();
        let stand_ins = Vec::from_iter(stand_ins.map(|s| format!("&{} ({})", s.label, s.kind)));
        if !stand_ins.is_empty() {
            notes.push(format!("the rig stands in for {}", stand_ins.join(", ")));
        }
        notes.extend(report.unknown_muxes.iter().map(|mux| {
            format!("the rig has no model of {mux}, and makes each channel a bus of its own")
        }));
        let warnings = warnings
            .iter()
            .map(|line| format!("warning: {file}: {line}"));
        Ok(warnings
            .chain(notes.iter().map(|line| format!("note: {file}: {line}")))
            .collect())
    }

    /// Adds the board to `machine`, with the rig's parts for those that it refers to, and wires a
    /// panel to each display's lines.
    pub fn mount(
        &self,
        toolbox: &Toolbox,
        kernel_source: &Path,
        machine: &mut Node,
    ) -> Result<Circuit> {
        let overlay = Node::parse(&self.compile(toolbox, kernel_source)?)?;
        let mut circuit = stand_in::graft(overlay, machine)
            .and_then(|_| wiring::circuit(machine))
            .with_context(|| name(&self.path))?;
        if let Some(strictness) = self.strictness {
            let panels = circuit.panels.iter_mut();
            panels.for_each(|panel| strictness.apply(panel));
        }
        user_space::name_lines(machine);
        // With a driver the kernel numbers the buses from 0 on, which scripts rely on.
        if self.driverless {
            user_space::number_gpio_chips(machine);
            user_space::number_i2c_buses(machine);
        }
        user_space::hide(machine, |node| {
            node.has(UNLISTED) || self.driverless && is_display(node)
        });
        Ok(circuit)
    }
}
