//! Tests `lcd-rig` as an installed command, away from the checkout.

mod replay;

use crate::{
    scenarios,
    support::{example_setup, fixture::Fixture, pages, scratch::scratch},
    Suite,
};
use anyhow::Result;
use replay::the_rigs_vcd_plays_back_to_the_same_screen;
use xshell::{cmd, Shell};
use xtask::{
    build_dir, project_root,
    supply::{cache, toolbox::output},
};

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Slow: works_without_the_checkout, builds_in_a_path_with_a_space);
    scenarios!(suite, Project: the_rigs_vcd_plays_back_to_the_same_screen);
}

/// Installs `lcd-rig` into `bin` in the folder of `sh`. The debug profile is used because most of
/// the crates are already built in it.
fn install(sh: &Shell) -> Result<()> {
    let (package, here) = (project_root().join("xtask/lcd-rig"), sh.current_dir());
    output(cmd!(
        sh,
        "cargo install --locked --debug --path {package} --root {here}"
    ))
    .map(drop)
}

/// Checks that `lcd-rig` works while the checkout is hidden. It runs the step of the manual's CI
/// job, then a node of the user's own, and then a replay without a cache.
fn works_without_the_checkout(fixture: &Fixture) -> Result<()> {
    let (_dir, sh) = scratch()?;
    install(&sh)?;
    let page = pages::read("docs/own-program.md")?;
    for (language, block) in page.split("```").filter_map(|block| block.split_once('\n')) {
        example_setup::prepare(fixture, &sh, language, block)?;
    }
    let step = |start| {
        let mut lines = page.lines().map(|line| line.trim_start_matches([' ', '-']));
        lines.find(|line| line.starts_with(start)).unwrap()
    };
    let want = &step("$ printf")["$ ".len()..];
    let run = &step("run: lcd-rig")["run: ".len()..];
    let own_node = "lcd-rig run --dts mine.dts --vcd pins.vcd -- 'echo Again >/dev/lcd' 2>&1";
    let replay = "HD44780_RS_CACHE=/dev/null/none bin/lcd-rig replay pins.vcd >replayed";
    let script = format!("{want} && bin/{run} && bin/{own_node} && {replay}");
    let node = pages::read("tests/data/nodes/cells.dts")?;
    sh.write_file(
        "mine.dts",
        node.replace("display-w", "read_back; display-w"),
    )?;

    let (checkout, cache, here) = (project_root(), cache::root()?, sh.current_dir());
    let out = output(cmd!(
        sh,
        "bwrap --dev-bind / / --tmpfs {checkout} --bind {cache} {cache} --chdir {here} sh -c {script}"
    ))?;
    assert!(
        out.contains("│01 Jan 2000 ") && out.contains("did you mean read-back?"),
        "{out}"
    );
    assert!(sh.path_exists("panel.png"));
    assert!(sh.read_file("replayed")?.contains("│Again "));
    Ok(())
}

const SECOND_BINDING: &str = "%YAML 1.2
---
$id: http://devicetree.org/schemas/display/more.yaml#
$schema: http://devicetree.org/meta-schemas/core.yaml#
title: More
properties:
  compatible:
    contains:
      const: sunplus,splc780d1
required: [label]
additionalProperties: true
";

/// Checks that `lcd-rig` builds the driver from a checkout whose path has a space and other special
/// characters, and uses a second binding that this checkout has. Also checks that a cache whose
/// path has a space is refused.
fn builds_in_a_path_with_a_space(_: &Fixture) -> Result<()> {
    let (_dir, sh) = scratch()?;
    install(&sh)?;
    // The copy always has the same path, so that only what has changed is built again.
    let copy = build_dir().join("Jo's $check out #1");
    sh.remove_path(&copy)?;
    for (path, data) in xtask::supply::checkout::sources()? {
        sh.write_file(copy.join(path), data)?;
    }
    let (root, tests) = (project_root(), sh.create_dir(copy.join("tests"))?);
    output(cmd!(sh, "cp -r {root}/dts {copy}"))?;
    output(cmd!(sh, "cp -r {root}/tests/guest {tests}"))?;
    sh.write_file(copy.join("dts/bindings/more.yaml"), SECOND_BINDING)?;

    let board = copy.join("dts/rig/16x2-splc780d1.dtso");
    let run = cmd!(
        sh,
        "bin/lcd-rig run --dts {board} -- 'echo spaced >/dev/lcd'"
    );
    let done = run
        .env("HD44780_RS_CHECKOUT", &copy)
        .ignore_status()
        .quiet()
        .output()?;
    let said = String::from_utf8([done.stdout, done.stderr].concat())?;
    assert!(
        said.contains("│spaced ") && said.contains("'label' is a required"),
        "{said}"
    );

    let run = cmd!(sh, "bin/lcd-rig run -- true");
    let error = output(run.env("HD44780_RS_CACHE", "a cache")).unwrap_err();
    assert!(
        error.to_string().contains("a path without spaces"),
        "{error}"
    );
    Ok(())
}
