//! Tests the probe with wrong device tree nodes, and with providers whose drivers are loaded late.

use crate::{
    common::Subject,
    scenarios,
    support::fixture::{board, Fixture},
    Suite,
};
use anyhow::Result;
use std::collections::BTreeMap;

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Checked: bad_nodes, deferred_probe);
}

/// Changes that make a good node wrong, each with the start of the driver's complaint.
///
/// An empty value removes a property, and `!` makes a property without a value. Each `@` stands for
/// a free GPIO line, `CHIP` for the node's own GPIO controller, and `PWM` for a valid contrast PWM.
/// Line 40 is reserved.
const BAD: [(&str, &str); 46] = [
    ("data-gpios=", "data-gpios must list 4 or 8"),
    ("data-gpios=@,@,@", "data-gpios must list 4 or 8"),
    ("data-gpios=@,@,@,@,@", "data-gpios must list 4 or 8"),
    ("enable-gpios=", "enable-gpios must list 1"),
    ("enable-gpios=@,@,@", "enable-gpios must list 1"),
    (
        "enable-gpios=@,@",
        "enable-gpios with 2 lines needs display-height-chars",
    ),
    ("rs-gpios=", "rs-gpios must list 1"),
    ("rw-gpios=@,@", "rw-gpios must list 1"),
    ("rw-gpios=!", "rw-gpios must list 1"),
    ("backlight-gpios=@,@", "backlight-gpios must list 1"),
    (
        "display-width-chars=",
        "display-width-chars must be a number from 1 to 64",
    ),
    (
        "display-width-chars=<0>",
        "display-width-chars must be a number from 1 to 64",
    ),
    (
        "display-width-chars=\"16\"",
        "display-width-chars must be a number from 1 to 64",
    ),
    (
        "display-height-chars=",
        "display-height-chars must be a number from 1 to 4",
    ),
    (
        "display-height-chars=<5>",
        "display-height-chars must be a number from 1 to 4",
    ),
    (
        "display-width-chars=<40>;display-height-chars=<4>",
        "display-width-chars must be at most",
    ),
    (
        "internal-buffer-width=<65>",
        "internal-buffer-width must be a number from 1 to 64",
    ),
    (
        "internal-buffer-width=<30>;display-height-chars=<4>",
        "internal-buffer-width and",
    ),
    ("display-split-row=!", "display-split-row needs 1 row"),
    (
        "display-split-row=!;display-height-chars=<1>;display-width-chars=<15>",
        "display-split-row needs",
    ),
    ("read-back=!", "read-back needs rw-gpios"),
    ("character-rom=\"a01\"", "character-rom must be one of a00,"),
    ("character-rom=<2>", "character-rom must be one of a00,"),
    (
        "instruction-time-us=<0>",
        "instruction-time-us must be a number from 1 to 2000",
    ),
    (
        "clear-time-us=<0xffffffff>",
        "clear-time-us must be a number from 1 to 100000",
    ),
    (
        "clear-time-us=<50>",
        "clear-time-us must be at least instruction-time-us",
    ),
    (
        "enable-pulse-ns=<449>",
        "enable-pulse-ns must be a number from 450 to 100000",
    ),
    (
        "enable-pulse-ns=<100001>",
        "enable-pulse-ns must be a number from 450 to 100000",
    ),
    ("contrast-raw-max=<9>", "contrast-raw-max needs io-channels"),
    ("default-contrast=<9>", "default-contrast needs pwms"),
    (
        "contrast-duty-percent=<1 2>",
        "contrast-duty-percent needs pwms",
    ),
    (
        "io-channels=<&CHIP>",
        "io-channel-names must be \"contrast\"",
    ),
    (
        "io-channel-names=\"contrast\"",
        "io-channel-names needs io-channels",
    ),
    (
        "PWM;io-channels=<&CHIP>;io-channel-names=\"contrast\"",
        "pwms and io-channels exclude",
    ),
    ("pwms=<&pwm0 0 1000000 0>", "pwm-names must be \"contrast\""),
    (
        "PWM;default-contrast=<256>",
        "default-contrast must be a number from 0 to 255",
    ),
    (
        "PWM;contrast-duty-percent=<0 101>",
        "contrast-duty-percent must be 2 different",
    ),
    (
        "PWM;contrast-duty-percent=<40>",
        "contrast-duty-percent must be 2 different",
    ),
    (
        "backlight=<&lamp>;backlight-gpios=@",
        "backlight and backlight-gpios exclude",
    ),
    (
        "rs-gpios=<&CHIP 0 1>",
        "rs-gpios must not list a line that is used already",
    ),
    // The remaining nodes fail while the driver claims the hardware, each at a later step than the
    // node before it.
    (
        "enable-gpios=<&CHIP 40 0>",
        "enable-gpios: entry 0 must be a free GPIO line",
    ),
    (
        "rs-gpios=<&CHIP 40 0>",
        "rs-gpios: entry 0 must be a free GPIO line",
    ),
    (
        "rw-gpios=<&CHIP 40 0>",
        "rw-gpios: entry 0 must be a free GPIO line",
    ),
    (
        "data-gpios=@,@,@,<&CHIP 40 0>",
        "data-gpios: entry 3 must be a free GPIO line",
    ),
    (
        "backlight-gpios=<&CHIP 40 0>",
        "backlight-gpios: entry 0 must be a free GPIO line",
    ),
    (
        "PWM;pwms=<&pwm0 0 0 0>;backlight-gpios=@;vdd-supply=<&vdd>",
        "pwms must be a free PWM with a period",
    ),
];

/// Returns the source of the node `bad<number>`, which is a good node with `changes` as in [`BAD`],
/// and of a GPIO controller for it.
fn bad_node(number: usize, changes: &str) -> String {
    let good = "data-gpios=@,@,@,@;enable-gpios=@;rs-gpios=@;display-width-chars=<16>;display-height-chars=<2>";
    let changes = changes.replace("PWM", "pwms=<&pwm0 0 1000000 0>;pwm-names=\"contrast\"");
    let all = format!("{good};{changes}");
    let properties: BTreeMap<_, _> = all.split(';').map(|p| p.split_once('=').unwrap()).collect();

    let mut node = format!("&{{/}} {{ bad{number} {{ compatible = \"hit,hd44780\"; rig,no-panel;");
    for (name, value) in properties {
        node += &match value {
            "" => String::new(),
            "!" => format!("{name};"),
            _ => format!("{name} = {value};"),
        };
    }
    for line in 0..node.matches('@').count() {
        node = node.replacen('@', &format!("<&CHIP {line} 0>"), 1);
    }
    node += "}; CHIP: CHIP { gpio-controller; #gpio-cells = <2>; gpio-reserved-ranges = <40 1>; }; };\n";
    node.replace("CHIP", &format!("bank{number}"))
}

fn bad_nodes(fixture: &Fixture) -> Result<()> {
    let nodes: String = BAD
        .iter()
        .enumerate()
        .map(|(n, (changes, _))| bad_node(n, changes))
        .collect();
    fixture.bare(fixture.rig.plan(board("16x2").and(&nodes)), |lcd| {
        lcd.load_providers()?;
        let before = lcd.claimed_lines()?;
        lcd.load_driver()?;

        let log = lcd.log()?;
        for (number, (changes, complaint)) in BAD.iter().enumerate() {
            let prefix = format!("bad{number}: ");
            let lines: Vec<_> = log
                .iter()
                .filter_map(|line| line.strip_prefix(&prefix))
                .collect();
            let said = |line: &str| {
                line.split_once(": ")
                    .is_some_and(|(_, why)| why.starts_with(complaint))
            };
            assert!(
                matches!(lines[..], [line] if said(line)),
                "{changes}: {lines:?}"
            );
        }
        let vdd = "$(dirname $(grep -l vdd /sys/class/regulator/*/name))";
        assert_eq!(
            lcd.sh(&format!("ls /dev/lcd*; cat {vdd}/num_users"))?,
            "/dev/lcd\n0\n"
        );
        assert_eq!(
            lcd.claimed_lines()?,
            before + 8,
            "only the good node holds lines"
        );
        lcd.put("the good one")?;
        lcd.shows(&["the good one"])
    })
}

fn deferred_probe(fixture: &Fixture) -> Result<()> {
    let late = [
        (
            board("pcf8574"),
            vec!["i2c-algo-bit", "i2c-gpio", "gpio-pcf857x"],
        ),
        (board("20x4-cfah2004k"), vec!["fixed", "pwm-gpio", "pwm_bl"]),
        (board("16x2-splc780d1"), vec!["pwm-gpio"]),
    ];
    // A provider that is built into the kernel cannot come late.
    let is_module = |name: &&&str| fixture.rig.file(&format!("modules/{name}.ko")).is_some();
    let mut providers = late.iter().flat_map(|(_, modules)| modules);
    assert!(providers.any(|name| is_module(&name)), "all are built in");
    for (board, modules) in late {
        let mut boot = fixture.rig.plan(board);
        // With `fw_devlink` on, the driver core would hold the device back until its providers are
        // there, and the driver would never have to defer its probe.
        boot.parameters = "fw_devlink=off".into();
        fixture.bare(boot, |lcd| {
            lcd.load_driver()?;
            for module in modules.iter().filter(is_module) {
                lcd.sh(&format!(
                    "! test -e /dev/lcd && insmod /modules/{module}.ko && sleep 1"
                ))?;
            }
            assert_eq!(lcd.log()?, [""; 0]);
            lcd.put("at last")?;
            assert!(lcd.panel().pins().power);
            lcd.shows(&["at last"])
        })?;
    }
    Ok(())
}
