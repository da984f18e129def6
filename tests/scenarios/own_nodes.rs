//! Tests that `run --dts` boots nodes in the forms in which users write them, and explains their
//! mistakes.

use crate::{
    scenarios,
    support::{command::xtask, fixture::Fixture, scratch::scratch},
    Suite,
};
use anyhow::Result;
use xshell::Shell;
use xtask::{
    board::{Board, Node},
    project_root,
};

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Project: every_form_boots, the_kernels_boards_are_wired, a_mistake_gets_one_line,
        what_is_odd_gets_a_warning, files_as_editors_save_them);
}

/// The names of the files in `tests/data/nodes`. Each file has a display node of the same name.
const FORMS: [&str; 7] = [
    "singular",
    "cells",
    "mixed",
    "macros",
    "single-ended",
    "decompiled",
    "providers",
];

const GOOD: &str = "lcd {
    compatible = \"hit,hd44780\";
    data-gpios = <&bank 4 0>, <&bank 5 0>, <&bank 6 0>, <&bank 7 0>;
    enable-gpios = <&bank 2 0>;
    rs-gpios = <&bank 1 0>;
    display-width-chars = <16>; display-height-chars = <2>;
};
";

/// Saves `source` as `my.dts` in the folder of `sh`, and opens that file as a board.
fn open(sh: &Shell, source: impl AsRef<[u8]>) -> Result<Board> {
    sh.write_file("my.dts", source)?;
    Board::open(&sh.current_dir().join("my.dts"))
}

/// Returns, as a blob, the part of the guest's device tree that the rig makes from `board`.
fn mount(fixture: &Fixture, board: &Board) -> Result<Vec<u8>> {
    let mut tree = Node::new("", "rig,board");
    board.mount(&fixture.rig.toolbox, &fixture.rig.kernel.source, &mut tree)?;
    tree.to_blob()
}

fn every_form_boots(_: &Fixture) -> Result<()> {
    // The files are put into a folder that the toolbox cannot see, as a user's files may be.
    let (dir, sh) = (tempfile::tempdir()?, Shell::new()?);
    sh.change_dir(dir.path());
    let data = project_root().join("tests/data/nodes");
    sh.cmd("cp").arg("-r").arg(data).arg(".").quiet().run()?;
    let includes = FORMS.map(|form| format!("#include \"../nodes/{form}.dts\"\n"));
    sh.write_file("board/all.dts", includes.concat())?;

    let script = "cd /sys/class/misc; for lcd in lcd*; do
        head -c 8 $lcd/device/of_node/name | tr -d '\\0' >/dev/$lcd; done";
    let (status, out, err) = xtask(&sh, &["run", "--dts", "board/all.dts", "--", script], "")?;
    assert_eq!(status, 0, "{err}");
    for form in FORMS {
        assert!(out.contains(&format!("│{form:8.8}│")), "{form}: {out}");
    }
    assert!(
        out.contains("│singular│  backlight 100%") && out.contains("│provider│  V0 duty 10%"),
        "{out}"
    );

    let warnings: Vec<_> = err
        .lines()
        .filter(|line| line.starts_with("warning"))
        .collect();
    assert!(
        warnings.len() == 5 && warnings.iter().all(|w| w.contains("-gpio is deprecated")),
        "{err}"
    );
    assert!(
        !err.contains("read-back") && !err.contains("&battery"),
        "{err}"
    );
    for said in [
        "&banked (GPIO controller)",
        "&ldo (supply)",
        "&leds (PWM)",
        "pinctrl/rockchip.h",
    ] {
        assert!(err.contains(said), "{said}: {err}");
    }
    Ok(())
}

fn the_kernels_boards_are_wired(fixture: &Fixture) -> Result<()> {
    let (toolbox, source) = (&fixture.rig.toolbox, &fixture.rig.kernel.source);
    for (file, data_lines) in [
        ("arm/boot/dts/marvell/armada-370-netgear-rn104.dts", 4),
        ("arm64/boot/dts/freescale/imx8mn-rve-gateway.dts", 8),
    ] {
        let board = Board::open(&source.join("arch").join(file))?;
        let circuit = board.mount(toolbox, source, &mut Node::default())?;
        assert_eq!(
            (circuit.panels.len(), circuit.harness(0).data.len()),
            (1, data_lines)
        );
    }
    Ok(())
}

fn a_mistake_gets_one_line(fixture: &Fixture) -> Result<()> {
    let (_dir, sh) = scratch()?;
    let chip = |more| format!("bank: chip {{ gpio-controller; {more} }};\nlcd {{");
    let small = chip("compatible = \"nxp,pca9536\"; #gpio-cells = <2>;");
    let (few, three) = (
        chip("#gpio-cells = <2>; ngpios = <7>;"),
        chip("#gpio-cells = <3>;"),
    );
    for (right, wrong, said) in [
        (
            "lcd {",
            "\n#include \"gone.h\"\nlcd {",
            "my.dts:2:10: gone.h: No such file",
        ),
        (
            "lcd {",
            "/include/ \"../gone.dtsi\"\nlcd {",
            "../gone.dtsi: No such file",
        ),
        (
            "2 0>",
            "2 GPIO_ACTIVE_HIHG>",
            "my.dts:4: GPIO_ACTIVE_HIHG is no macro",
        ),
        (
            "<&bank 1",
            "<bank 1",
            "my.dts:5: bank is no macro of the kernel's, and no &label",
        ),
        ("2 0>;", "2 0>", "my.dts:5."),
        (
            "2 0>",
            "2>",
            "enable-gpios: &bank gets 2 cells in data-gpios, and here 1",
        ),
        ("<&bank 1 0>", "<&bank>", "rs-gpios: &bank needs a line"),
        (
            "<&bank 1 0>",
            "<1 &bank 0>",
            "rs-gpios: must start with a &controller",
        ),
        (
            "&bank 1 0>",
            "&bank 99 0>; rw-gpio = <&bank 99 0>",
            "rw-gpios: has a line that is used",
        ),
        ("lcd {", &small, "data-gpios: line 4 must be below 4"),
        ("lcd {", &few, "data-gpios: line 7 must be below 7"),
        (
            "lcd {",
            &three,
            "&bank has #gpio-cells = <3>, and here it gets 2",
        ),
        (GOOD, "", "no enabled node has"),
        ("lcd {", "\0", "my.dts is not text"),
    ] {
        let mounted = open(&sh, GOOD.replacen(right, wrong, 1)).and_then(|b| mount(fixture, &b));
        let error = format!("{:#}", mounted.expect_err(wrong));
        assert!(
            error.contains(said) && error.lines().count() == 1,
            "{said}: {error}"
        );
    }
    Ok(())
}

fn what_is_odd_gets_a_warning(fixture: &Fixture) -> Result<()> {
    let (_dir, sh) = scratch()?;
    let odd = "rs-gpios = <&bnak 1 0>; split-row; Character-ROM = \"a00\"; backlite-gpios = <&bank 3 0>;
        rw-gpois = <&bank 0 0>; colour = <1>; enable-pulse-ns = <9>; pinctrl-0 = <&pins>; rig,mine;";
    let on_i2c = "&i2c1 { #address-cells = <1>; #size-cells = <0>; rig,hz = <50000>;
        small@3e { compatible = \"sitronix,st7032\"; reg = <0x3e>; boster;
            display-width-chars = <8>; display-height-chars = <2>; };
        sound@27 { compatible = \"hit,hd44780-pcf8574\"; reg = <0x27>; rig,unlisted;
            io-channels = <&pot 1>; io-channel-names = \"contrast\";
            display-width-chars = <20>; display-height-chars = <4>; }; };";
    let board = open(&sh, GOOD.replace("rs-gpios = <&bank 1 0>;", odd) + on_i2c)?;
    let remarks = board.review(&fixture.rig.toolbox, &fixture.rig.kernel.source)?;
    let file = format!("{}: ", board.path.display());
    let mut remarks: Vec<_> = remarks.iter().map(|line| line.replace(&file, "")).collect();
    remarks.sort();
    assert_eq!(
        remarks.join("\n"),
        "note: the rig stands in for &bank (GPIO controller), &bnak (GPIO controller), &pot (DAC)
warning: &bnak is not in the file: did you mean &bank?
warning: lcd: Character-ROM is not in the binding: did you mean character-rom?
warning: lcd: backlite-gpios is not in the binding: did you mean backlight-gpios?
warning: lcd: colour is not in the binding
warning: lcd: enable-pulse-ns: 9 is less than the minimum of 450
warning: lcd: rw-gpois is not in the binding: did you mean rw-gpios?
warning: lcd: split-row is not in the binding: did you mean display-split-row?
warning: small@3e: boster is not in the binding: did you mean booster?"
    );
    Ok(())
}

fn files_as_editors_save_them(fixture: &Fixture) -> Result<()> {
    let (_dir, sh) = scratch()?;
    let wanted = mount(fixture, &open(&sh, GOOD)?)?;
    let marked = format!("\u{feff}// 20 °C\n{GOOD}");
    for saved in [
        marked.replace('\n', "\r").into_bytes(),
        marked.replace(' ', "\u{a0}").into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        [b"// 20 \xb0C\n", GOOD.as_bytes()].concat(),
    ] {
        assert!(mount(fixture, &open(&sh, saved)?)? == wanted);
    }
    Ok(())
}
