//! Works out which I2C bus each chip in an overlay is on, and through which muxes it is reached.
//!
//! Several fragments of an overlay can extend the same node of the board, so a path in the overlay
//! does not identify a bus. This module uses a node's *place* instead: its path in the board's tree
//! once the overlay is applied. Below a node that the file only refers to, a place starts with
//! `&label`.

use super::{references::Reference, Node};
use anyhow::{bail, Result};
use panel::Selection;
use std::collections::BTreeMap;

/// The property in which the rig notes the number that the board gives a bus or a mux's channel,
/// such as 1 for `/dev/i2c-1`.
pub(super) const NUMBER: &str = "rig,number";

/// The I2C muxes that the rig can emulate: each one's `compatible` string, its number of channels,
/// and how it selects them.
const MUXES: [(&str, u32, Selection); 8] = [
    ("nxp,pca9540", 2, Selection::Number { enable: 4 }),
    ("nxp,pca9542", 2, Selection::Number { enable: 4 }),
    ("nxp,pca9543", 2, Selection::BitPerChannel),
    ("nxp,pca9544", 4, Selection::Number { enable: 4 }),
    ("nxp,pca9545", 4, Selection::BitPerChannel),
    ("nxp,pca9546", 4, Selection::BitPerChannel),
    ("nxp,pca9547", 8, Selection::Number { enable: 8 }),
    ("nxp,pca9548", 8, Selection::BitPerChannel),
];

/// Returns the number of channels of `node` and how it selects them, if it is one of [`MUXES`].
pub(super) fn mux(node: &Node) -> Option<(u32, Selection)> {
    let known = MUXES.iter().find(|(compatible, ..)| node.is(compatible));
    known.map(|&(_, channels, selection)| (channels, selection))
}

/// The way from an I2C controller to a bus, through any muxes in between.
pub(super) struct Route<'a> {
    /// The path, in the board's device tree, of the I2C controller's own bus.
    pub root: &'a str,
    /// The paths, in the board's device tree, of the mux channels between the I2C controller and
    /// the bus, starting with the one nearest to the controller.
    pub channels: Vec<&'a str>,
}

impl Route<'_> {
    /// Returns whether every message on this route also reaches the bus at the end of `other`.
    fn passes(&self, other: &Route) -> bool {
        self.root == other.root && self.channels.starts_with(&other.channels)
    }
}

/// An overlay's nodes, arranged by their place: the path that each has in the board's tree once the
/// overlay is applied.
#[derive(Default)]
pub(super) struct Buses {
    /// The path that each node has once the overlay is applied, keyed by its path in the overlay.
    places: BTreeMap<String, String>,
    /// For each path in the board's tree, the properties that all of the overlay's fragments
    /// together give that node. These nodes have no children.
    nodes: BTreeMap<String, Node>,
}

/// Returns the path of a device tree node's parent: `place` without its last part.
pub(super) fn parent(place: &str) -> &str {
    place.rsplit_once('/').map_or("", |(above, _)| above)
}

impl Buses {
    /// Works out the path that every node of `overlay` has once that is applied to the board's
    /// tree. `references` must be all of the overlay's phandles.
    pub(super) fn new(overlay: &Node, references: &[Reference]) -> Self {
        let mut buses = Self::default();
        let paths = overlay.paths();
        let by_path = BTreeMap::from_iter(paths.iter().cloned());
        let targets = references.iter().filter(|r| r.property == "target");
        let targets = BTreeMap::from_iter(targets.map(|r| (r.path.as_str(), r)));
        // Each node comes after its parent, whose place is then known.
        for (path, node) in &paths {
            let above = parent(path);
            let target = targets.get(above);
            let place = match (node.name.as_str(), target) {
                _ if path == "/" => String::new(),
                (
                    "__overlay__",
                    Some(Reference {
                        target: Some(local),
                        ..
                    }),
                ) => buses.place(local).to_owned(),
                ("__overlay__", Some(outside)) => labelled(&outside.label),
                ("__overlay__", None) => {
                    let fragment = by_path.get(above).map(|it| it.texts("target-path"));
                    match fragment.unwrap_or_default().pop() {
                        Some(alias) if !alias.starts_with('/') => labelled(&alias),
                        Some(target) => target.trim_end_matches('/').to_owned(),
                        None => path.clone(),
                    }
                }
                (name, _) => format!("{}/{name}", buses.place(above)),
            };
            let merged = buses.nodes.entry(place.clone()).or_default();
            merged.name = place.rsplit('/').next().unwrap_or_default().to_owned();
            merged.properties.extend(node.properties.clone());
            buses.places.insert(path.clone(), place);
        }
        buses
    }

    /// Returns the "place" of the node at `path` in the overlay: its path in the board's tree once
    /// the overlay is applied.
    pub(super) fn place<'a>(&'a self, path: &'a str) -> &'a str {
        self.places.get(path).map_or(path, String::as_str)
    }

    /// Returns the node at the path `place` in the board's tree, with its properties but no
    /// children, or an empty node if the overlay says nothing about it.
    pub(super) fn node(&self, place: &str) -> Node {
        self.nodes.get(place).cloned().unwrap_or_default()
    }

    /// Returns the route from an I2C controller to the chip at the path `place` in the board's
    /// tree.
    pub(super) fn route_to<'a>(&self, place: &'a str) -> Route<'a> {
        let (mut root, mut channels) = (parent(place), Vec::new());
        while !root.is_empty() && self.nodes.get(parent(root)).and_then(mux).is_some() {
            channels.insert(0, root);
            root = parent(parent(root));
        }
        Route { root, channels }
    }

    /// Fails if the I2C chip at the path `place`, or a mux on the way to it, has the same address
    /// as another chip on its bus.
    pub(super) fn check_address(&self, place: &str) -> Result<()> {
        let address = |node: &Node| {
            if node.is_enabled() {
                node.cell("reg")
            } else {
                None
            }
        };
        let (chip, route) = (self.node(place), self.route_to(place));
        let Some(own) = address(&chip) else {
            return Ok(());
        };
        for (other_place, other) in &self.nodes {
            if other_place == place || address(other) != Some(own) || !other.has("compatible") {
                continue;
            }
            let other_route = self.route_to(other_place);
            if route.passes(&other_route) || other_route.passes(&route) {
                let (name, other) = (&chip.name, &other.name);
                bail!("{name}: reg: {other} has the address {own:#04x} too, on the same bus");
            }
        }
        let last_mux = route.channels.last().map(|channel| parent(channel));
        last_mux.map_or(Ok(()), |mux| self.check_address(mux))
    }

    /// If the I2C bus at the path `bus` is a channel of a mux, returns the mux's name. For the root
    /// of a [`Route`], that is a mux which the rig cannot emulate.
    pub(super) fn unknown_mux(&self, bus: &str) -> Option<String> {
        let (channel, above) = (self.node(bus), self.node(parent(bus)));
        let is_channel = channel.has("reg") && !channel.has("compatible");
        (is_channel && above.has("compatible") && !above.name.is_empty()).then_some(above.name)
    }

    /// Returns the number that an alias such as `i2c3` gives the bus at `place`.
    pub(super) fn aliased_number(&self, place: &str) -> Option<u32> {
        self.number_from("/aliases", place)
    }

    /// Returns the number of the I2C controller at `place`: that of its alias, or else the one in
    /// its label.
    pub(super) fn number(&self, place: &str) -> Option<u32> {
        let outside = place.strip_prefix('&').filter(|label| !label.contains('/'));
        self.aliased_number(place)
            .or_else(|| self.number_from("/__symbols__", place))
            .or_else(|| number_in(outside?))
    }

    /// Looks in the node `list`, such as `/aliases`, for a property that points to `place`, and
    /// returns the bus number in that property's name.
    fn number_from(&self, list: &str, place: &str) -> Option<u32> {
        let list = self.nodes.get(list)?;
        let leads_there = |name: &&String| list.texts(name).iter().any(|p| self.place(p) == place);
        let mut names = list.properties.keys().filter(leads_there);
        names.find_map(|name| number_in(name))
    }
}

/// Returns `&label`, which serves as the path of a node that the overlay only refers to. A
/// Raspberry Pi has several labels for each of its two I2C buses, which all give the same result.
fn labelled(label: &str) -> String {
    match label {
        "i2c_vc" => "&i2c0".to_owned(),
        "i2c_arm" | "i2c" => "&i2c1".to_owned(),
        _ => format!("&{label}"),
    }
}

/// Returns the bus number in a name such as `i2c1`, `main_i2c2`, `hsi2c_4` or `i2c0if`.
fn number_in(name: &str) -> Option<u32> {
    let after = name.split_once("i2c")?.1.trim_start_matches('_');
    let digits = after.split(|c: char| !c.is_ascii_digit()).next()?;
    digits.parse::<u16>().ok().map(u32::from)
}
