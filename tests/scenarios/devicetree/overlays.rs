//! Tests what each overlay adds to a Raspberry Pi's device tree, and what each of its parameters
//! changes there.

use crate::{
    common::Subject,
    scenarios,
    support::{firmware::Overlay, fixture::Fixture},
    Suite,
};
use anyhow::Result;
use std::collections::BTreeSet;
use xtask::board::Node;

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Project: each_parameter_has_its_effect, a_split_row_without_a_backlight);
}

/// Parameters as they are written in `config.txt`, and the lines of [`describe`] that they add
/// (`+`) and remove (`-`).
///
/// A property with a new value has only its `+` line.
type Case = (&'static str, &'static [&'static str]);

const SIZE_AND_ROM: Case = (
    "display_width=20,display_height=4,rom=a02",
    &[
        "+display: character-rom = a02",
        "+display: display-height-chars = 4",
        "+display: display-width-chars = 20",
    ],
);

const SPLIT_ROW: Case = (
    "split_row",
    &[
        "+display: display-height-chars = 1",
        "+display: display-split-row = ",
    ],
);

const WS0010_ON_LINES: Case = (
    "ws0010,rom=ws0010-ru",
    &[
        "+display: character-rom = ws0010-ru",
        "+display: compatible = winstar,ws0010 hit,hd44780",
    ],
);

const GPIO: [Case; 8] = [
    SIZE_AND_ROM,
    SPLIT_ROW,
    WS0010_ON_LINES,
    (
        "pin_d4=1,pin_d5=2,pin_d6=3,pin_d7=4,pin_en=5,pin_rs=7,pin_bl=8",
        &[
            "+display: backlight-gpios = gpio@7e200000 8 0",
            "+display: data-gpios = gpio@7e200000 1 0 gpio@7e200000 2 0 gpio@7e200000 3 0 gpio@7e200000 4 0",
            "+display: enable-gpios = gpio@7e200000 5 0",
            "+display: rs-gpios = gpio@7e200000 7 0",
        ],
    ),
    ("no_bl", &["-display: backlight-gpios"]),
    ("no_bl,pin_bl=8", &["-display: backlight-gpios"]),
    ("pin_bl=8,no_bl", &["-display: backlight-gpios"]),
    ("no_bl=off,split_row=off,ws0010=off", &[]),
];

const PCF8574: [Case; 7] = [
    SIZE_AND_ROM,
    SPLIT_ROW,
    ("ws0010", &["+display: compatible = winstar,ws0010-pcf8574"]),
    (
        "pin_rs=6,pin_rw=5,pin_en=4,pin_bl=7,pin_d4=0,pin_d5=1,pin_d6=2,pin_d7=3,bl_active_low",
        &[
            "+display: backlight-active-low = ",
            "+display: backpack-pins = 6 5 4 7 0 1 2 3",
        ],
    ),
    (
        "addr=0x3f",
        &[
            "+display: place = i2c@7e804000/display@3f",
            "+display: reg = 63",
        ],
    ),
    (
        "i2c-path=/soc/i2c@7e205600",
        &["+display: place = i2c@7e205600/display@27"],
    ),
    ("bl_active_low=off,split_row=off,ws0010=off", &[]),
];

const EXPANDER_ON_ANOTHER_BUS: Case = (
    "i2c-path=/soc/i2c@7e205600",
    &["+expander: place = i2c@7e205600/gpio@20"],
);

const ADAFRUIT_BACKPACK: [Case; 5] = [
    SIZE_AND_ROM,
    SPLIT_ROW,
    WS0010_ON_LINES,
    EXPANDER_ON_ANOTHER_BUS,
    (
        "addr=0x21",
        &[
            "+display: place = /auxdisplay@21",
            "+expander: place = i2c@7e804000/gpio@21",
            "+expander: reg = 33",
        ],
    ),
];

const ADAFRUIT_PLATE: [Case; 6] = [
    WS0010_ON_LINES,
    EXPANDER_ON_ANOTHER_BUS,
    ("rom=a00", &["+display: character-rom = a00"]),
    (
        "addr=0x21",
        &[
            "+display: place = /auxdisplay@21",
            "+expander: place = i2c@7e804000/gpio@21",
            "+expander: reg = 33",
            "+leds: place = /lcd-leds@21",
        ],
    ),
    (
        "mono",
        &[
            "+display: backlight-gpios = expander 6 1",
            "-leds: compatible",
            "-leds: place",
        ],
    ),
    ("mono=off,ws0010=off", &[]),
];

/// Returns "display", "expander" or "leds" if `node` is one that an overlay adds, and otherwise
/// `None`.
fn role(node: &Node) -> Option<&'static str> {
    if node.has("display-width-chars") {
        Some("display")
    } else if node.is("microchip,mcp23008") || node.is("microchip,mcp23017") {
        Some("expander")
    } else {
        node.name.starts_with("lcd-leds").then_some("leds")
    }
}

/// Returns the value of the `property` of `node` as words. A GPIO controller's phandle is replaced
/// with the role or the name that the controller has in `tree`.
fn value(tree: &Node, node: &Node, property: &str) -> String {
    if ["compatible", "character-rom"].contains(&property) {
        return node.texts(property).join(" ");
    }
    let cells = node.cells(property).into_iter().enumerate();
    let words = cells.map(|(index, cell)| {
        if !property.ends_with("-gpios") || index % 3 != 0 {
            return cell.to_string();
        }
        let mut nodes = tree.walk().into_iter();
        let controller = nodes.find(|it| it.cell("phandle") == Some(cell)).unwrap();
        role(controller).unwrap_or(&controller.name).to_owned()
    });
    Vec::from_iter(words).join(" ")
}

/// Describes each node of `tree` that has a [`role`], with one line for its place and one for each
/// of its properties.
fn describe(tree: &Node) -> BTreeSet<String> {
    let mut lines = BTreeSet::new();
    for parent in tree.walk() {
        for node in &parent.children {
            let Some(role) = role(node) else { continue };
            assert!(parent.is_enabled(), "{} is switched off", parent.name);
            let bus = parent.name.trim_end_matches('/');
            lines.insert(format!("{role}: place = {bus}/{}", node.name));
            for property in node.properties.keys().filter(|name| *name != "phandle") {
                let value = value(tree, node, property);
                lines.insert(format!("{role}: {property} = {value}"));
            }
        }
    }
    lines
}

/// Returns the difference between two results of [`describe`], in the form of a [`Case`].
fn changes(before: &BTreeSet<String>, after: &BTreeSet<String>) -> Vec<String> {
    let names = |lines: &BTreeSet<String>| {
        let names = lines.iter().filter_map(|line| line.split(" = ").next());
        BTreeSet::from_iter(names.map(String::from))
    };
    let added = after.difference(before).map(|line| format!("+{line}"));
    let removed = &names(before) - &names(after);
    let removed = removed.iter().map(|name| format!("-{name}"));
    added.chain(removed).collect()
}

fn each_parameter_has_its_effect(fixture: &Fixture) -> Result<()> {
    let gpio = [
        "display: backlight-gpios = gpio@7e200000 12 0",
        "display: data-gpios = gpio@7e200000 6 0 gpio@7e200000 13 0 gpio@7e200000 19 0 gpio@7e200000 26 0",
        "display: enable-gpios = gpio@7e200000 21 0",
        "display: rs-gpios = gpio@7e200000 20 0",
    ];
    let pcf8574 = [
        "display: backpack-pins = 0 1 2 3 4 5 6 7",
        "display: place = i2c@7e804000/display@27",
        "display: reg = 39",
    ];
    let adafruit = [
        "expander: place = i2c@7e804000/gpio@20",
        "expander: reg = 32",
    ];
    let size = [
        "display: display-height-chars = 2",
        "display: display-width-chars = 16",
    ];
    let overlays: [(&str, &[&str], &[Case]); 4] = [
        ("gpio", &gpio, &GPIO),
        ("pcf8574", &pcf8574, &PCF8574),
        ("adafruit-backpack", &adafruit, &ADAFRUIT_BACKPACK),
        ("adafruit-plate", &adafruit, &ADAFRUIT_PLATE),
    ];
    assert_eq!(overlays.len(), super::overlay_sources()?.len());

    for (name, defaults, cases) in overlays {
        let mut overlay = Overlay::compile(fixture, name)?;
        let plain = describe(&overlay.on_a_pi_4(fixture)?);
        for line in defaults.iter().chain(&size) {
            assert!(plain.contains(*line), "{name} lacks {line:?}: {plain:#?}");
        }
        let mut untried = overlay.parameters();
        for &(parameters, wanted) in cases {
            let tree = overlay.clone().with(parameters)?.on_a_pi_4(fixture)?;
            let changes = changes(&plain, &describe(&tree));
            assert_eq!(changes, wanted, "{name},{parameters}");
            for parameter in parameters.split(',') {
                untried.retain(|name| parameter.split('=').next() != Some(name));
            }
        }
        assert!(untried.is_empty(), "{name} has no case for {untried:?}");
    }
    Ok(())
}

fn a_split_row_without_a_backlight(fixture: &Fixture) -> Result<()> {
    let overlay = Overlay::compile(fixture, "gpio")?.with("split_row,no_bl")?;
    fixture.on(overlay.board()?, |lcd| {
        lcd.put("Left and right!!")?;
        lcd.shows(&["Left and right!!"])?;
        assert!(matches!(lcd.panel().spec.glass, panel::Glass::Split { .. }));
        lcd.sh("test ! -e $LCD/backlight")?;
        assert_eq!(lcd.claimed_lines()?, 6);
        Ok(())
    })
}
