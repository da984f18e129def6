//! Finds the mistakes in a user's device tree source that deserve a warning but do not keep the
//! guest from booting.

use super::{
    compile::FoundMacro,
    displays,
    substitute::{Report, Substitute},
    Node,
};
use crate::{
    project_root,
    supply::{
        cache,
        debian::Archive,
        toolbox::{output, Toolbox},
    },
};
use anyhow::Result;
use std::path::PathBuf;
use xshell::Shell;

/// Returns the folder in which Debian's dt-schema package is unpacked, and fetches it if necessary.
pub fn dt_schema(toolbox: &Toolbox) -> Result<PathBuf> {
    cache::entry("dt-schema", &[], "Fetching dt-schema", |dir| {
        Archive::open(toolbox, dir)?.unpack(&["dt-schema"], dir)
    })
}

/// Returns a warning for each way in which a display's node in `tree` breaks the device tree
/// binding for its `compatible`.
pub(super) fn against_bindings(toolbox: &Toolbox, mut tree: Node) -> Result<Vec<String>> {
    let mut warnings = Vec::new();
    let names = Vec::from_iter(displays(&tree).map(|node| node.name.clone()));
    tidy(&mut tree, &names, &mut warnings);
    warnings.extend(run_dt_schema(toolbox, &tree)?.lines().map(String::from));
    Ok(warnings)
}

/// Validates `tree` against the project's bindings with `review.py`, and returns what that prints.
fn run_dt_schema(toolbox: &Toolbox, tree: &Node) -> Result<String> {
    let sh = Shell::new()?;
    let (tools, bindings) = (dt_schema(toolbox)?, project_root().join("dts/bindings"));
    let modules = format!(
        "PYTHONPATH={}/usr/lib/python3/dist-packages",
        tools.display()
    );
    let python = || toolbox.cmd(&sh, "env").args([&modules, "python3"]);
    let mut inputs = Vec::new();
    for file in sh.read_dir(&bindings)? {
        inputs.push(String::from_utf8_lossy(&sh.read_binary_file(file)?).into_owned());
    }
    let inputs = Vec::from_iter(inputs.iter().map(String::as_str));
    let schemas = cache::entry("bindings", &inputs, "Reading the bindings", |dir| {
        sh.change_dir(dir);
        // dt-schema requires a binding's path to match the end of its `$id`, hence this folder.
        for file in sh.read_dir(&bindings)? {
            sh.copy_file(file, sh.create_dir("bindings/auxdisplay")?)?;
        }
        let make = python().arg(tools.join("usr/bin/dt-mk-schema"));
        output(make.args(["-j", "-o", "all.json", "bindings"])).map(drop)
    })?;

    sh.change_dir(schemas);
    let check = python().args(["-c", include_str!("review.py"), "all.json"]);
    output(check.stdin(tree.to_blob()?))
}

/// Prepares `node` and all below it for the check against the bindings. Removes the rig's own
/// properties. In the nodes named in `displays`, changes the old suffix `-gpio`, which the kernel
/// accepts but the bindings do not, to `-gpios`, and adds a warning about that.
fn tidy(node: &mut Node, displays: &[String], warnings: &mut Vec<String>) {
    node.properties.retain(|name, _| !name.starts_with("rig,"));
    for name in Vec::from_iter(node.properties.keys().cloned()) {
        let plural = format!("{name}s");
        if displays.contains(&node.name) && name.ends_with("-gpio") && !node.has(&plural) {
            warnings.push(format!(
                "{}: {name} is deprecated: write {plural}",
                node.name
            ));
            let value = node.properties.remove(&name).unwrap_or_default();
            node.properties.insert(plural, value);
        }
    }
    for child in &mut node.children {
        tidy(child, displays, warnings);
    }
}

/// Returns a warning for each label that the file uses without defining it, if it looks like a typo
/// for a label that the file defines or uses more often.
pub(super) fn misspelt_labels(report: &Report) -> Vec<String> {
    let outside = report
        .substitutes
        .iter()
        .filter(|s| !report.labels.contains(&s.label));
    let warn = |substitute: &Substitute| {
        let likelier = report
            .substitutes
            .iter()
            .filter(|other| other.uses > substitute.uses);
        let mut known = report
            .labels
            .iter()
            .chain(likelier.map(|other| &other.label));
        let meant = known.find(|known| is_typo(known, &substitute.label))?;
        Some(format!(
            "&{} is not in the file: did you mean &{meant}?",
            substitute.label
        ))
    };
    outside.filter_map(warn).collect()
}

/// Returns whether the labels `a` and `b` differ by no more than a typo. Labels that differ only in
/// digits or in their last letter do not count, since that is how a chip's GPIO banks are named.
fn is_typo(a: &str, b: &str) -> bool {
    let [a, b] = [a, b].map(|label| label.replace(|c: char| c.is_ascii_digit(), ""));
    let banks = a.len() == b.len() && a.get(..a.len().max(1) - 1) == b.get(..b.len().max(1) - 1);
    !banks && strsim::osa_distance(&a.to_lowercase(), &b.to_lowercase()) <= 1
}

/// Returns notes on what the rig has supplied for a board: the headers for `found_macros`, and the
/// emulated devices in `report` that replace the board's own.
pub(super) fn notes(found_macros: &[FoundMacro], report: &Report) -> Vec<String> {
    let mut notes = Vec::new();
    for FoundMacro { name, header } in found_macros {
        notes.push(format!("{name} is taken from the kernel's {header}"));
    }
    let substitutes = report.substitutes.iter();
    let substitutes = Vec::from_iter(substitutes.map(|s| format!("&{} ({})", s.label, s.kind)));
    if !substitutes.is_empty() {
        notes.push(format!("the rig stands in for {}", substitutes.join(", ")));
    }
    notes.extend(report.unknown_muxes.iter().map(|mux| {
        format!("the rig has no model of {mux}, and makes each channel a bus of its own")
    }));
    notes
}

#[cfg(test)]
mod tests {
    #[test]
    fn another_bank_is_no_typo() {
        for (a, b, typo) in [
            ("pcf", "pfc", true),
            ("gpio1", "gpoi1", true),
            ("gpio", "GPIO", true),
            ("expander", "expnder", true),
            ("gpio1", "gpio2", false),
            ("porta", "portb", false),
            ("gpa0", "gpb1", false),
            ("pio", "r_pio", false),
        ] {
            assert_eq!(super::is_typo(a, b), typo, "{a} {b}");
        }
    }
}
