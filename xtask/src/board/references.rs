//! Finds the phandles in a compiled overlay, and the nodes inside or outside it that they refer to.

use super::Node;
use anyhow::{bail, Result};
use std::collections::BTreeMap;

/// One phandle in a property of an overlay's node.
#[derive(Clone)]
pub(super) struct Reference {
    /// The path, in the overlay, of the node whose property contains the phandle.
    pub path: String,
    pub property: String,
    /// The phandle's position among the property's cells.
    pub index: usize,
    /// The user's name for the node that is referred to: its label, or failing that its name or
    /// phandle.
    pub label: String,
    /// The path of the node that is referred to, or `None` if that node is not in the overlay.
    pub target: Option<String>,
}

/// Returns whether `property` is the name of a list of GPIO lines, with either of the suffixes that
/// the kernel accepts: `gpios` or `gpio`.
pub(super) fn lists_lines(property: &str) -> bool {
    let last = property.rsplit('-').next();
    matches!(last, Some("gpios" | "gpio")) && !property.ends_with("nr-gpios")
}

/// Returns all references in `overlay`. Those to labels outside it come first, sorted by label.
pub(super) fn all(overlay: &Node) -> Result<Vec<Reference>> {
    let mut found = external(overlay)?;
    found.extend(internal(overlay, &found));
    Ok(found)
}

/// Returns the top-level node of `overlay` with this `name`, or an empty node if there is none.
fn section(overlay: &Node, name: &str) -> Node {
    let found = overlay.children.iter().find(|node| node.name == name);
    found.cloned().unwrap_or_default()
}

/// Returns the references to labels that `overlay` does not define, which dtc lists in
/// `__fixups__`.
fn external(overlay: &Node) -> Result<Vec<Reference>> {
    let fixups = section(overlay, "__fixups__");
    let mut found = Vec::new();
    for label in fixups.properties.keys() {
        for place in fixups.texts(label) {
            let [path, property, offset] = place.split(':').collect::<Vec<_>>()[..] else {
                bail!("a malformed reference to &{label}");
            };
            found.push(Reference {
                path: path.into(),
                property: property.into(),
                index: offset.parse::<usize>()? / 4,
                label: label.clone(),
                target: None,
            });
        }
    }
    Ok(found)
}

/// Returns the references that are not among the `external` ones: those between the nodes of
/// `overlay`, which dtc lists in `__local_fixups__`, and phandles that were written as numbers.
fn internal(overlay: &Node, external: &[Reference]) -> Vec<Reference> {
    let local = section(overlay, "__local_fixups__");
    let symbols = section(overlay, "__symbols__");
    let mut found = Vec::new();
    let (nodes, local) = (overlay.paths(), BTreeMap::from_iter(local.paths()));
    let with_phandle = |phandle| {
        nodes
            .iter()
            .find(|(_, n)| n.cell("phandle") == Some(phandle))
    };
    for (path, node) in &nodes {
        for property in node.properties.keys() {
            let cells = node.cells(property);
            let offsets = local.get(path).map(|marks| marks.cells(property));
            let mut indices = Vec::from_iter(offsets.iter().flatten().map(|&o| o as usize / 4));
            let outside = |r: &Reference| r.path == *path && r.property == *property;
            if indices.is_empty() && !external.iter().any(outside) && !path.starts_with("/__") {
                let count = |phandle| with_phandle(phandle)?.1.cell("#gpio-cells");
                indices = numeric_phandles(property, &cells, count);
            }
            for index in indices {
                let target = with_phandle(cells[index]);
                let label = target.map(|(path, node)| {
                    let mut labels = symbols.properties.keys();
                    let label = labels.find(|label| symbols.texts(label) == [path.as_str()]);
                    label.unwrap_or(&node.name).clone()
                });
                found.push(Reference {
                    path: path.clone(),
                    property: property.clone(),
                    index,
                    label: label.unwrap_or(format!("{:#x}", cells[index])),
                    target: target.map(|(path, _)| path.clone()),
                });
            }
        }
    }
    found
}

/// Returns the positions of the phandles among the `cells` of a property that has plain numbers in
/// place of labels, as a decompiled tree does. `count` gives the `#gpio-cells` for a phandle.
fn numeric_phandles(
    property: &str,
    cells: &[u32],
    count: impl Fn(u32) -> Option<u32>,
) -> Vec<usize> {
    let single =
        ["pwms", "backlight", "io-channels"].contains(&property) || property.ends_with("-supply");
    let (mut indices, mut index) = (Vec::new(), 0);
    while index < cells.len()
        && cells[index] != 0
        && (lists_lines(property) || single && index == 0)
    {
        indices.push(index);
        index += 1 + count(cells[index]).unwrap_or(2) as usize;
    }
    indices
}
