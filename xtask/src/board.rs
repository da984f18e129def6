//! Turns the device tree source that describes a board into two things: the guest's device tree,
//! and the emulated circuit on the host that the guest's lines and buses lead to.
//!
//! May use: `supply`, `text`.

mod buses;
mod compile;
mod lines;
mod references;
mod review;
mod source;
mod strictness;
mod substitute;
mod syntax;
mod tree;
mod user_space;
mod wiring;

pub use review::dt_schema;
pub use strictness::Strictness;
pub use tree::Node;

use crate::{project_root, supply::toolbox::Toolbox, text::printable_path};
use anyhow::{bail, Context, Result};
use panel::{Circuit, SerialChip};
use std::path::{Path, PathBuf};
use xshell::Shell;

/// The `compatible` string of a display on GPIO lines.
const DISPLAY: &str = "hit,hd44780";

/// How a display is connected to an I2C bus.
#[derive(Clone, Copy, PartialEq, Eq)]
enum I2cDisplay {
    /// The display is on I2C through a backpack: a PCF8574 expander that drives the display's
    /// parallel bus.
    Backpack,
    /// The display is on the I2C bus directly, because this controller has I2C built in.
    BuiltIn(SerialChip),
}

/// The `compatible` strings of displays on an I2C bus, each with the way that it is connected.
const I2C_DISPLAYS: [(&str, I2cDisplay); 4] = [
    ("hit,hd44780-pcf8574", I2cDisplay::Backpack),
    (WS0010_BACKPACK, I2cDisplay::Backpack),
    ("icore,aip31068", I2cDisplay::BuiltIn(SerialChip::Aip31068)),
    ("sitronix,st7032", I2cDisplay::BuiltIn(SerialChip::St7032)),
];

/// The `compatible` string of a WS0010 on GPIO lines, which its node lists before [`DISPLAY`].
const WS0010: &str = "winstar,ws0010";

/// The `compatible` string of a WS0010 behind an I2C backpack.
const WS0010_BACKPACK: &str = "winstar,ws0010-pcf8574";

/// The property that hides a node from the guest's kernel. The chip or display that the node
/// describes is still emulated.
const UNLISTED: &str = "rig,unlisted";

/// The property that makes the rig pass a display's node to the guest unchecked, without emulating
/// a display for it.
const NO_PANEL: &str = "rig,no-panel";

/// The property in which a GPIO controller names its lines, from line 0 on.
const LINE_NAMES: &str = "gpio-line-names";

/// Returns how the display that `node` describes is connected to its I2C bus, or `None` if `node`
/// is not a display on I2C.
fn i2c_display(node: &Node) -> Option<I2cDisplay> {
    let known = I2C_DISPLAYS.iter().find(|(name, _)| node.is(name));
    known.map(|&(_, connection)| connection)
}

/// Returns the controller of the display that `node` describes, if that has I2C built in.
fn serial_chip(node: &Node) -> Option<SerialChip> {
    match i2c_display(node)? {
        I2cDisplay::Backpack => None,
        I2cDisplay::BuiltIn(chip) => Some(chip),
    }
}

/// Returns whether `node` is meant to describe a display. A node with data lines and a size counts
/// even if its `compatible` is wrong, so that the mistake can be reported.
fn is_display(node: &Node) -> bool {
    let has_data = node.has("data-gpios") || node.has("data-gpio");
    let sized = node.has("display-width-chars") || node.has("display-height-chars");
    node.is(DISPLAY) || i2c_display(node).is_some() || has_data && sized
}

/// Returns the nodes in `tree` for which the rig emulates a display.
pub fn displays(tree: &Node) -> impl Iterator<Item = &Node> {
    let nodes = tree.walk().into_iter();
    nodes.filter(|node| node.is_enabled() && is_display(node) && !node.has(NO_PANEL))
}

/// The device tree source of a board with one or more displays.
#[derive(Clone)]
pub struct Board {
    /// The file that the source was read from.
    pub path: PathBuf,
    source: String,
    /// The timing limits and speed of all displays. If this is `None`, each display gets the most
    /// demanding ones that its device tree node allows.
    strictness: Option<Strictness>,
    /// Whether the guest loads no display driver. See [`Self::without_driver`].
    driverless: bool,
}

impl Board {
    /// Opens the board with this `name` from the project's `dts/rig` folder.
    pub fn named(name: &str) -> Result<Self> {
        let names = Self::names()?;
        if !names.iter().any(|known| known == name) {
            bail!("there is no board {name:?}, only {}", names.join(", "));
        }
        Self::open(&project_root().join(format!("dts/rig/{name}.dtso")))
    }

    /// Returns the names of all boards in `dts/rig`.
    pub fn names() -> Result<Vec<String>> {
        let files = Shell::new()?.read_dir(project_root().join("dts/rig"))?;
        let name = |file: &PathBuf| Some(file.file_name()?.to_str()?.strip_suffix(".dtso")?.into());
        Ok(files.iter().filter_map(name).collect())
    }

    /// Reads a board from a file. That may be an overlay, a board's `.dts` or a part of one, nodes
    /// without a root around them, or any mix of those.
    pub fn open(path: &Path) -> Result<Self> {
        Ok(Self {
            source: source::gather(path)?,
            path: path.to_owned(),
            strictness: None,
            driverless: false,
        })
    }

    /// Gives every display these timing limits and this speed, whatever its node says.
    pub fn with_strictness(mut self, strictness: Strictness) -> Self {
        self.strictness = Some(strictness);
        self
    }

    /// Sets the board up for programs that drive the displays themselves. The guest does not get
    /// the displays' nodes and loads no driver for them, and its I2C buses are numbered as on the
    /// real board.
    ///
    /// The displays are [`Strictness::Typical`], unless [`Self::with_strictness`] says otherwise.
    pub fn without_driver(mut self) -> Self {
        self.strictness.get_or_insert(Strictness::Typical);
        self.driverless = true;
        self
    }

    pub(crate) fn is_driverless(&self) -> bool {
        self.driverless
    }

    /// Appends `source` to the board's device tree source, at the top level.
    pub fn and(mut self, source: &str) -> Self {
        self.source += source;
        self
    }

    /// Adds `properties`, given as device tree source, to the node with the label `lcd`.
    pub fn with(self, properties: &str) -> Self {
        self.and(&format!("&lcd {{ {properties} }};\n"))
    }

    /// Adds `properties` to the node that the overlay's first fragment extends. For the rig's
    /// boards with an I2C display, that is the bus.
    pub fn with_bus(self, properties: &str) -> Self {
        self.and(&format!(
            "/ {{ fragment@0 {{ __overlay__ {{ {properties} }}; }}; }};\n"
        ))
    }

    /// Compiles the board's source into an overlay blob, without adapting it to the guest. Macros
    /// come from the headers of the kernel in `kernel_source`.
    pub fn compile(&self, toolbox: &Toolbox, kernel_source: &Path) -> Result<Vec<u8>> {
        Ok(compile::compile(&self.source, toolbox, kernel_source)?.blob)
    }

    /// Checks the board's source, and returns lines for its author: warnings about what looks
    /// wrong, and notes on what the rig has supplied or replaced.
    pub fn review(&self, toolbox: &Toolbox, kernel_source: &Path) -> Result<Vec<String>> {
        let compiled = compile::compile(&self.source, toolbox, kernel_source)?;
        let (file, mut tree) = (printable_path(&self.path), Node::new("", "rig,board"));
        let report = substitute::graft(Node::parse(&compiled.blob)?, &mut tree);
        let report = report.context(file.clone())?;

        let mut warnings = review::misspelt_labels(&report);
        warnings.extend(review::against_bindings(toolbox, tree)?);
        let notes = review::notes(&compiled.found_macros, &report);
        let warnings = warnings
            .iter()
            .map(|line| format!("warning: {file}: {line}"));
        Ok(warnings
            .chain(notes.iter().map(|line| format!("note: {file}: {line}")))
            .collect())
    }

    /// Adds the board to the guest's device tree `machine`, with the rig's substitutes for the
    /// hardware that it refers to. Returns the emulated circuit, with a display for each display's
    /// node.
    pub fn mount(
        &self,
        toolbox: &Toolbox,
        kernel_source: &Path,
        machine: &mut Node,
    ) -> Result<Circuit> {
        let overlay = Node::parse(&self.compile(toolbox, kernel_source)?)?;
        let mut circuit = substitute::graft(overlay, machine)
            .and_then(|_| wiring::circuit(machine))
            .with_context(|| printable_path(&self.path))?;
        if let Some(strictness) = self.strictness {
            let panels = circuit.panels.iter_mut();
            panels.for_each(|panel| strictness.apply(panel));
        }
        user_space::name_lines(machine);
        // With a driver, the numbering is left to the kernel: scripts rely on its buses counting
        // from 0.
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
