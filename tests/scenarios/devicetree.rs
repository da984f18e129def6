//! Tests the device tree binding, and the overlays for real boards.

mod defaults;
mod overlays;

use crate::{
    common::Subject,
    scenarios,
    support::{
        fixture::{board, Fixture},
        scratch::scratch,
    },
    Suite,
};
use anyhow::Result;
use std::path::PathBuf;
use xshell::Shell;
use xtask::{
    board::{dt_schema, Board, Node},
    project_root,
    supply::toolbox::output,
};

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Project: every_board_passes_the_binding);
    scenarios!(suite, Both: the_pi_overlay_drives_a_panel);
    overlays::add(suite);
    defaults::add(suite);
}

fn overlay_sources() -> Result<Vec<PathBuf>> {
    Ok(Shell::new()?.read_dir(project_root().join("dts/overlays"))?)
}

fn every_board_passes_the_binding(fixture: &Fixture) -> Result<()> {
    let ((_dir, sh), toolbox) = (scratch()?, &fixture.rig.toolbox);
    let schema = dt_schema(toolbox)?;
    // dt-schema's tools report faults on standard error, and mostly exit with 0 all the same. So
    // this closure returns all that `script` prints.
    let complaints = |script: String| {
        let paths = format!(
            "PATH={0}/usr/bin:$PATH PYTHONPATH={0}/usr/lib/python3/dist-packages",
            schema.display()
        );
        output(
            toolbox
                .cmd(&sh, "sh")
                .arg("-c")
                .arg(format!("export {paths}; exec 2>&1; {script}")),
        )
    };
    sh.copy_file(
        project_root().join("dts/bindings/hit,hd44780.yaml"),
        sh.create_dir("bindings/auxdisplay")?,
    )?;
    assert_eq!(
        complaints("dt-doc-validate bindings && dt-mk-schema -j -o all.json bindings".into())?,
        ""
    );
    sh.write_file(
        "example.dts",
        complaints("dt-extract-example bindings/*/*.yaml".into())?,
    )?;

    let validate = |boards: Vec<Board>| {
        let mut files = String::new();
        for (number, board) in boards.iter().enumerate() {
            let mut tree = Node::new("", "rig,board");
            board.mount(toolbox, &fixture.rig.kernel.source, &mut tree)?;
            let name = format!("{number}-{}.dtb", board.path.file_stem().unwrap().display());
            sh.write_file(&name, tree.to_blob()?)?;
            files += &format!(" {name}");
        }
        complaints(format!("dt-validate -s all.json -l hd44780 {files}"))
    };
    let mut boards: Vec<_> = Board::names()?.iter().map(|name| board(name)).collect();
    for path in overlay_sources()?
        .into_iter()
        .chain([sh.current_dir().join("example.dts")])
    {
        boards.push(Board::open(&path)?);
    }
    assert_eq!(validate(boards)?, "");

    let wrong = [
        ("character-rom = \"a01\";", "'a01' is not one of"),
        (
            "/delete-property/ rw-gpios; read-back;",
            "'rw-gpios' is a dependency",
        ),
        ("display-split-row;", "display-height-chars"),
        ("enable-pulse-ns = <449>;", "less than the minimum of 450"),
        ("colour = <1>;", "'colour' does not match"),
        (
            "io-channel-names = \"contrast\";",
            "'io-channels' is a dependency",
        ),
    ];
    let wrong_on_i2c = [
        ("booster;", "0-16x2-aip31068.dtb"),
        ("read-back;", "1-16x2-aip31068.dtb"),
    ];
    for (name, wrong) in [("16x2", &wrong[..]), ("16x2-aip31068", &wrong_on_i2c)] {
        let boards = wrong
            .iter()
            .map(|(properties, _)| board(name).with(properties));
        let said = validate(boards.collect())?;
        assert!(
            wrong.iter().all(|(_, complaint)| said.contains(complaint)),
            "{said}"
        );
    }
    Ok(())
}

/// Checks that the overlay for GPIO lines drives a display. `i2c::defaults` tests the PCF8574's
/// overlay, and `expanders::adafruit` tests the two for Adafruit's boards.
fn the_pi_overlay_drives_a_panel(fixture: &Fixture) -> Result<()> {
    fixture.on(
        Board::open(&project_root().join("dts/overlays/hd44780-rs-gpio.dtso"))?,
        |lcd| {
            lcd.put("Raspberry Pi")?;
            assert!(lcd.panel().pins().backlight);
            lcd.shows(&["Raspberry Pi"])
        },
    )
}
