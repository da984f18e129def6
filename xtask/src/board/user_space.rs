//! Prepares the guest's device tree for programs that drive a display themselves: it names the GPIO
//! lines, numbers the controllers as on the real board, and hides nodes from the kernel.

use super::{
    buses::NUMBER,
    displays,
    lines::Specifier,
    substitute::{RIG_GPIO, RIG_I2C},
    wiring::line_cells,
    Node, LINE_NAMES,
};
use std::collections::{BTreeMap, BTreeSet};

/// For each property that lists a display's lines, the names of the pins that they lead to. With
/// four data lines, only the last four data pins are used.
const PINS: [(&str, &[&str]); 5] = [
    (
        "data-gpios",
        &["D0", "D1", "D2", "D3", "D4", "D5", "D6", "D7"],
    ),
    ("enable-gpios", &["E", "E2"]),
    ("rs-gpios", &["RS"]),
    ("rw-gpios", &["RW"]),
    ("backlight-gpios", &["BL"]),
];

/// Names each display's GPIO lines after their pins, such as `LCD_RS`, or `LCD1_RS` on the second
/// display.
///
/// A line that the board has already named keeps its name.
pub(super) fn name_lines(machine: &mut Node) {
    let mut by_controller = BTreeMap::<u32, Vec<(usize, String)>>::new();
    for (index, display) in displays(machine).enumerate() {
        let prefix = match index {
            0 => "LCD".to_owned(),
            _ => format!("LCD{index}"),
        };
        for (property, pins) in PINS {
            let cells = line_cells(display, property);
            let specifiers = Specifier::split(&cells);
            let unwired = match property {
                "data-gpios" => pins.len().saturating_sub(specifiers.len()),
                _ => 0,
            };
            for (specifier, pin) in specifiers.zip(&pins[unwired..]) {
                let named = (specifier.line as usize, format!("{prefix}_{pin}"));
                by_controller
                    .entry(specifier.phandle)
                    .or_default()
                    .push(named);
            }
        }
    }
    machine.change_all(&mut |controller| {
        let phandle = controller.cell("phandle");
        let Some(lines) = phandle.and_then(|phandle| by_controller.remove(&phandle)) else {
            return;
        };
        let mut names = controller.texts(LINE_NAMES);
        for (line, name) in lines {
            names.resize(names.len().max(line + 1), String::new());
            if names[line].is_empty() {
                names[line] = name;
            }
        }
        controller.set_text(LINE_NAMES, &names.join("\0"));
    });
}

/// Removes the nodes for which `hidden` is true from the tree `machine`. Their supplies are set to
/// be always on, because no driver will switch them on.
pub(super) fn hide(machine: &mut Node, hidden: impl Fn(&Node) -> bool) {
    let going = machine.walk().into_iter().filter(|node| hidden(node));
    let below = going.flat_map(Node::walk);
    let supplies = BTreeSet::from_iter(below.filter_map(|node| node.cell("vdd-supply")));
    machine.change_all(&mut |node| {
        node.children.retain(|child| !hidden(child));
        if node
            .cell("phandle")
            .is_some_and(|it| supplies.contains(&it))
        {
            node.set("regulator-boot-on", &[]);
            node.set("regulator-always-on", &[]);
        }
    });
}

/// Makes the first GPIO controller that a display is on `/dev/gpiochip0`, which most programs open.
/// This removes QEMU's own controller. Call it after [`name_lines`].
pub(super) fn number_gpio_chips(machine: &mut Node) {
    let is_qemus = |node: &Node| node.is("arm,pl061") || node.is("gpio-keys");
    machine.children.retain(|node| !is_qemus(node));
    let serves_no_display = |node: &Node| node.is(RIG_GPIO) && !node.has(LINE_NAMES);
    machine.children.sort_by_key(serves_no_display);
}

/// Adds aliases that give each I2C bus the number that it has on the board. A bus without one gets
/// the lowest free number from 1 on, and those with a display choose first.
pub(super) fn number_i2c_buses(machine: &mut Node) {
    let (mut paths, mut unnumbered) = (BTreeMap::new(), Vec::new());
    for (path, node) in machine.paths() {
        match node.cell(NUMBER).filter(|it| !paths.contains_key(it)) {
            Some(number) => drop(paths.insert(number, path)),
            None if node.is(RIG_I2C) || node.is("i2c-gpio") => {
                let has_display = displays(node).next().is_some();
                unnumbered.push((!has_display, path));
            }
            None => (),
        }
    }
    unnumbered.sort_by_key(|&(lacks_display, _)| lacks_display);
    for (_, path) in unnumbered {
        let free = (1..u32::MAX).find(|number| !paths.contains_key(number));
        paths.extend(free.map(|number| (number, path)));
    }

    let aliases = Node {
        name: "aliases".into(),
        ..Node::default()
    };
    let aliases = machine.child_or_new(aliases);
    for (number, path) in paths {
        aliases.set_text(&format!("i2c{number}"), &path);
    }
}
