//! Merges the fragments that extend another node of the same overlay, which a Raspberry Pi's
//! overlays often have.

use crate::board::{references::Reference, Node};

/// Moves the properties of each fragment whose target is in `overlay` into that target, and updates
/// `references` to match.
///
/// A fragment's children stay where they are, and a `__dormant__` fragment is left alone.
pub(super) fn merge_inner(overlay: &mut Node, references: &mut Vec<Reference>) {
    let targets = references.iter().filter(|r| r.property == "target");
    let moves = Vec::from_iter(
        targets.filter_map(|r| Some((format!("{}/__overlay__", r.path), r.target.clone()?))),
    );
    for (source, target) in moves {
        let Some(fragment) = overlay.at_path(&source) else {
            continue;
        };
        let mut properties = std::mem::take(&mut fragment.properties);
        // The fragment keeps its phandle, which an override may use to name it, and which must not
        // replace the target's own.
        fragment
            .properties
            .extend(properties.remove_entry("phandle"));

        references.retain(|r| r.path != target || !properties.contains_key(&r.property));
        for reference in references.iter_mut().filter(|r| r.path == source) {
            reference.path = target.clone();
        }
        if let Some(node) = overlay.at_path(&target) {
            node.properties.extend(properties);
        }
    }
}
