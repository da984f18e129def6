//! Checks that the defaults in the manual and in lcdctl's advice are those of the overlays. Giving
//! an overlay a parameter with its default must change nothing.

use crate::{
    scenarios,
    support::{
        firmware::Overlay,
        fixture::Fixture,
        lcdctl_parts::call,
        pages::{quoted, table},
        scratch::scratch,
    },
    Suite,
};
use anyhow::{Context, Result};
use std::collections::BTreeSet;

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Project: the_manual_has_the_overlays_defaults, lcdctl_advises_the_default_pins);
}

/// Returns the words of a table's `cell` that lists them, or gives a range such as `P4 to P7`.
fn listed(cell: &str) -> Result<Vec<String>> {
    let cell = cell.trim_start_matches("GPIO ").replace('`', "");
    let Some((first, last)) = cell.split_once(" to ") else {
        return Ok(cell.split_terminator(", ").map(String::from).collect());
    };
    let stem = first.trim_end_matches(char::is_numeric);
    let numbers = first[stem.len()..].parse::<u8>()?..=last[stem.len()..].parse()?;
    Ok(numbers.map(|number| format!("{stem}{number}")).collect())
}

/// Asserts that the overlay `name` does the same to a Raspberry Pi with and without `parameters`.
fn assert_are_defaults(fixture: &Fixture, name: &str, parameters: &[String]) -> Result<()> {
    let overlay = Overlay::compile(fixture, name)?;
    let plain = overlay.on_a_pi_4(fixture)?;
    let parameters = parameters.join(",");
    let given = overlay.with(&parameters)?.on_a_pi_4(fixture)?;
    assert!(
        given == plain,
        "{name} has other defaults than {parameters}"
    );
    Ok(())
}

fn the_manual_has_the_overlays_defaults(fixture: &Fixture) -> Result<()> {
    let rows = table("docs/install.md", "| Parameter |")?;
    assert_eq!(rows[0].len() - 2, super::overlay_sources()?.len());
    for (column, heading) in rows[0].iter().enumerate().skip(2) {
        let overlay = quoted(heading, '`').next().context("no overlay's name")?;
        let (mut names, mut parameters) = (BTreeSet::new(), Vec::new());
        for row in &rows[1..] {
            for (name, default) in listed(&row[0])?.into_iter().zip(listed(&row[column])?) {
                match default.as_str() {
                    "None" => {}
                    "Off" => parameters.push(format!("{name}=off")),
                    "I2C 1" => parameters.push(format!("{name}=/soc/i2c@7e804000")),
                    value => parameters.push(format!("{name}={}", value.trim_start_matches('P'))),
                }
                names.insert(name);
            }
        }
        let offered = Overlay::compile(fixture, overlay)?.parameters();
        assert_eq!(Vec::from_iter(names), offered, "{overlay}");
        assert_are_defaults(fixture, overlay, &parameters)?;
    }
    Ok(())
}

fn lcdctl_advises_the_default_pins(fixture: &Fixture) -> Result<()> {
    let (_dir, sh) = scratch()?;
    let advice = call(fixture, &sh, "gpio_advice '' '' ''")?;
    let pins = advice.lines().find_map(|l| l.strip_prefix("  dtparam="));
    let pins = pins.with_context(|| format!("no pins in {advice}"))?;
    assert_are_defaults(fixture, "gpio", &[pins.to_owned()])
}
