//! Rewrites the GPIO specifiers in an overlay for the rig's GPIO controllers, which have 64 lines
//! and take two cells: a line number and flags.
//!
//! A line whose number is below 64 keeps it. Any other line, such as one that is given as a bank
//! and a pin, gets a free number.

use super::{
    references::{lists_lines, Reference},
    Node,
};
use anyhow::{bail, ensure, Context, Result};
use std::collections::BTreeMap;

/// The number of lines of each of the rig's GPIO controllers.
pub(super) const LINES: u32 = 64;

// The flags of a GPIO specifier, as in the kernel's `dt-bindings/gpio/gpio.h`.
pub(super) const ACTIVE_LOW: u32 = 1;
const SINGLE_ENDED: u32 = 2;
const LINE_OPEN_DRAIN: u32 = 4;
pub(super) const OPEN_DRAIN: u32 = SINGLE_ENDED | LINE_OPEN_DRAIN;

/// Well-known GPIO chips, grouped by their number of lines. Each name is a `compatible` string
/// without the vendor.
const CHIPS: [(u32, &str); 7] = [
    (4, "pca9536 pca9537 pca9570"),
    (
        8,
        "mcp23008 mcp23009 pca6408 pca8574 pca9534 pca9538 pca9554 pca9557 pca9571 pcal6408 \
        pcf8574 pcf8574a tca6408 tca9538 tca9554",
    ),
    (
        16,
        "mcp23017 mcp23018 pca6416 pca8575 pca9535 pca9539 pca9555 pcal6416 pcal9555a pcf8575 \
        tca6416 tca9535 tca9539",
    ),
    (24, "pcal6524 tca6424"),
    (40, "pca9505 pca9506 pca9698"),
    (54, "bcm2835-gpio"),
    (58, "bcm2711-gpio"),
];

/// One GPIO specifier in a property, as the user has written it.
struct Entry<'a> {
    reference: &'a Reference,
    phandle: u32,
    /// The cells between the phandle and the flags: a line's number, or a bank and a number.
    line: Vec<u32>,
    flags: Option<u32>,
}

impl Entry<'_> {
    /// Returns the number of cells that this GPIO specifier has after its phandle.
    fn cells(&self) -> usize {
        self.line.len() + usize::from(self.flags.is_some())
    }

    /// Returns the GPIO line's number as the user wrote it, if that is also valid on the rig's GPIO
    /// controllers: a single cell below [`LINES`].
    fn kept_number(&self) -> Option<u32> {
        match self.line[..] {
            [line] if line < LINES => Some(line),
            _ => None,
        }
    }

    /// Fails if the line does not exist or is reserved, or if the specifier has the wrong number of
    /// cells. `controller` is the controller's node, if the overlay has it. If that does not give
    /// the number of cells, it must be the same as in `first`, the first specifier for this
    /// controller.
    fn check(&self, first: &Self, controller: Option<&Node>) -> Result<()> {
        let (label, cells) = (&self.reference.label, self.cells());
        ensure!(cells > 0, "&{label} needs a line and its flags");
        let chip = controller.cloned().unwrap_or_default();
        if let [line] = self.line[..] {
            let count = line_count(&chip).unwrap_or(u32::MAX);
            ensure!(
                line < count,
                "line {line} must be below {count}, on &{label}"
            );
            // A reserved line that keeps its number is refused in the guest, whose controller gets
            // the same reserved ranges.
            ensure!(
                line < LINES || !is_reserved(&chip, line),
                "line {line} is reserved"
            );
        }
        match chip.cell("#gpio-cells") {
            Some(count) if count as usize != cells => {
                bail!("&{label} has #gpio-cells = <{count}>, and here it gets {cells}")
            }
            None if first.cells() != cells => {
                let (count, there) = (first.cells(), &first.reference.property);
                bail!("&{label} gets {count} cells in {there}, and here {cells}")
            }
            _ => Ok(()),
        }
    }

    /// Returns whether a real board would have a pull resistor on this line, because it is
    /// open-drain or open-source.
    fn needs_resistor(&self) -> bool {
        let flags = self.flags.unwrap_or(0);
        // A display pulls its data lines up itself, and can drive them against that pull-up.
        let display_pulls_up = self.reference.property.starts_with("data-")
            && flags & (ACTIVE_LOW | LINE_OPEN_DRAIN) == LINE_OPEN_DRAIN;
        flags & SINGLE_ENDED != 0 && !display_pulls_up
    }
}

/// Returns the number of lines of the GPIO controller `chip`, if its properties or its type tell.
fn line_count(chip: &Node) -> Option<u32> {
    let known = chip.texts("compatible").into_iter().find_map(|compatible| {
        let name = compatible.rsplit(',').next()?;
        CHIPS
            .iter()
            .find(|(_, names)| names.split(' ').any(|n| n == name))
    });
    let shifted = chip.cell("registers-number").map(|n| n.saturating_mul(8));
    chip.cell("ngpios")
        .or(shifted)
        .or(known.map(|&(count, _)| count))
}

/// Returns whether `line` is in the `gpio-reserved-ranges` of `chip`.
fn is_reserved(chip: &Node, line: u32) -> bool {
    let ranges = chip.cells("gpio-reserved-ranges");
    ranges
        .chunks_exact(2)
        .any(|r| line >= r[0] && line - r[0] < r[1])
}

/// The pull resistors on the lines of one GPIO controller, as masks with a bit for each line.
#[derive(Clone, Copy, Default)]
pub(super) struct Resistors {
    /// A mask of the GPIO lines that have a pull-up or pull-down resistor.
    pub pulled: u64,
    /// A mask of the GPIO lines whose resistor pulls them high rather than low.
    pub pulled_high: u64,
}

impl Resistors {
    /// Adds the resistor for a `line` with these `flags`: up for open drain, and else down.
    fn add(&mut self, line: u32, flags: u32) {
        self.pulled |= 1 << line;
        self.pulled_high |= u64::from(flags & LINE_OPEN_DRAIN != 0) << line;
    }
}

/// The numbers that lines have on the rig's controllers, keyed by the controller's phandle and the
/// cells with which the user names the line.
struct Numbering<'a>(BTreeMap<(u32, &'a [u32]), u32>);

impl<'a> Numbering<'a> {
    /// Returns a numbering of only those GPIO lines in `entries` that can keep the user's numbers.
    fn new(entries: &'a [Entry]) -> Self {
        let kept =
            |entry: &'a Entry| Some(((entry.phandle, &entry.line[..]), entry.kept_number()?));
        Self(entries.iter().filter_map(kept).collect())
    }

    /// Returns the number that the GPIO line in `entry` has on the rig's controller. A line that
    /// has none yet gets the lowest that is neither taken nor reserved on its `controller`.
    fn number(&mut self, entry: &'a Entry, controller: Option<&Node>) -> Result<u32> {
        let key = (entry.phandle, &entry.line[..]);
        if let Some(&number) = self.0.get(&key) {
            return Ok(number);
        }
        let is_taken = |number: u32| {
            let mut known = self.0.iter();
            known.any(|(&(phandle, _), &taken)| phandle == entry.phandle && taken == number)
                || controller.is_some_and(|chip| is_reserved(chip, number))
        };
        let free = (0..LINES).find(|&number| !is_taken(number));
        let number = free.context("the rig has no line left")?;
        self.0.insert(key, number);
        Ok(number)
    }
}

/// Returns all GPIO specifiers in `nodes`, which are keyed by path, in order of node, property and
/// position. Each one reaches from one of the `references` to the next, or to the property's end.
fn entries<'a>(
    nodes: &BTreeMap<String, &Node>,
    references: &'a [Reference],
) -> Result<Vec<Entry<'a>>> {
    let mut sorted = Vec::from_iter(references.iter().filter(|r| lists_lines(&r.property)));
    sorted.sort_by_key(|r| (&r.path, &r.property, r.index));

    let mut entries = Vec::new();
    for list in sorted.chunk_by(|a, b| (&a.path, &a.property) == (&b.path, &b.property)) {
        let (node, property) = (nodes[&list[0].path], &list[0].property);
        ensure!(
            list[0].index == 0,
            "{}: {property}: must start with a &controller",
            node.name
        );
        let cells = node.cells(property);
        let ends = list.iter().skip(1).map(|r| r.index).chain([cells.len()]);
        for (&reference, end) in list.iter().zip(ends) {
            let mut line = cells[reference.index + 1..end].to_vec();
            let flags = if line.len() > 1 { line.pop() } else { None };
            entries.push(Entry {
                reference,
                phandle: cells[reference.index],
                line,
                flags,
            });
        }
    }
    Ok(entries)
}

/// Writes the specifier `cells` into `overlay` in place of the one at `reference`. The specifiers
/// of a property must be written in order, because the first one replaces the whole property.
fn write_specifier(overlay: &mut Node, reference: &Reference, cells: [u32; 3]) -> Result<()> {
    let node = overlay.at_path(&reference.path).context("no node")?;
    let mut list = match reference.index {
        0 => Vec::new(),
        _ => node.cells(&reference.property),
    };
    list.extend(cells);
    node.set(&reference.property, &list);
    Ok(())
}

/// Checks every GPIO specifier among `references`, and rewrites it in `overlay` for the rig's
/// controllers. The specifiers' phandles must already be filled in.
///
/// Returns the pull resistors that the lines need, keyed by their controller's phandle.
pub(super) fn convert(
    overlay: &mut Node,
    references: &[Reference],
) -> Result<BTreeMap<u32, Resistors>> {
    let original = overlay.clone();
    let nodes = BTreeMap::from_iter(original.paths());
    let entries = entries(&nodes, references)?;
    let mut numbering = Numbering::new(&entries);
    let mut resistors = BTreeMap::<u32, Resistors>::new();

    for entry in &entries {
        let reference = entry.reference;
        let controller = reference.target.as_ref().map(|path| nodes[path]);
        let first = entries.iter().find(|other| other.phandle == entry.phandle);
        let number = entry
            .check(first.unwrap_or(entry), controller)
            .and_then(|()| numbering.number(entry, controller))
            .with_context(|| format!("{}: {}", nodes[&reference.path].name, reference.property))?;

        let flags = entry.flags.unwrap_or(0);
        write_specifier(overlay, reference, [entry.phandle, number, flags])?;
        if entry.needs_resistor() {
            resistors
                .entry(entry.phandle)
                .or_default()
                .add(number, flags);
        }
    }
    Ok(resistors)
}

/// A GPIO specifier in the form that the rig's controllers take.
pub(super) struct Specifier {
    /// The phandle of the line's controller.
    pub phandle: u32,
    pub line: u32,
    pub flags: u32,
}

impl Specifier {
    /// The number of cells in a specifier, including its phandle.
    pub(super) const CELLS: usize = 3;

    /// Splits the `cells` of a property into specifiers. Any cells that are left over are ignored.
    pub(super) fn split(cells: &[u32]) -> impl ExactSizeIterator<Item = Self> + '_ {
        cells.chunks_exact(Self::CELLS).map(|cells| Self {
            phandle: cells[0],
            line: cells[1],
            flags: cells[2],
        })
    }
}
