// SPDX-License-Identifier: GPL-2.0

//! Reads and checks the properties of a node that list GPIO lines.

use super::properties::Properties;
use crate::{
    abi::{gpio, prelude::*},
    lcd::instruction::Width,
};

/// The properties that list GPIO lines. Each entry has the name that gpiolib takes, the property's
/// full name, and its older spelling.
const LINES: [(&CStr, &CStr, &CStr); 5] = [
    (c"data", c"data-gpios", c"data-gpio"),
    (c"enable", c"enable-gpios", c"enable-gpio"),
    (c"rs", c"rs-gpios", c"rs-gpio"),
    (c"rw", c"rw-gpios", c"rw-gpio"),
    (c"backlight", c"backlight-gpios", c"backlight-gpio"),
];

/// The bit in a GPIO specifier's flags for a line that is open-drain or open-source.
const SINGLE_ENDED: u64 = 2;

/// Which lines are driven both high and low. Setting an open-drain or an open-source line changes
/// its direction instead, which may sleep, so such lines cannot be used to show a kernel panic.
#[derive(Clone, Copy)]
pub(crate) struct PushPull {
    pub(crate) bus: bool,
    pub(crate) backlight: bool,
}

/// What a device tree node says about a parallel bus on GPIO lines.
#[derive(Clone, Copy)]
pub(crate) struct GpioBus {
    pub(crate) width: Width,
    pub(crate) enable_lines: usize,
    pub(crate) has_rw: bool,
    pub(crate) push_pull: PushPull,
}

impl Properties<'_> {
    pub(super) fn gpio_bus(&self) -> Result<GpioBus> {
        let width = match gpio::count(self.dev, c"data") {
            4 => Width::Four,
            8 => Width::Eight,
            _ => return self.refuse(fmt!("data-gpios must list 4 or 8 lines")),
        };
        let enable_lines = gpio::count(self.dev, c"enable");
        if !(1..=2).contains(&enable_lines) {
            return self.refuse(fmt!(
                "enable-gpios must list 1 line, or 2 for two controllers"
            ));
        }
        if gpio::count(self.dev, c"rs") != 1 {
            return self.refuse(fmt!("rs-gpios must list 1 line"));
        }
        let has_rw = self.optional_line(c"rw", c"rw-gpios")?;
        if self.has(c"read-back") && !has_rw {
            return self.refuse(fmt!("read-back needs rw-gpios"));
        }

        self.distinct_lines()?;

        let [bus @ .., backlight] = LINES.map(|(_, name, older)| self.is_push_pull([name, older]));
        Ok(GpioBus {
            width,
            enable_lines,
            has_rw,
            push_pull: PushPull {
                bus: !bus.contains(&false),
                backlight,
            },
        })
    }

    /// Returns whether all lines in the properties with these `names` are push-pull.
    fn is_push_pull(&self, names: [&CStr; 2]) -> bool {
        let mut flags = names
            .into_iter()
            .flat_map(|name| self.get(name).gpio_flags());
        flags.all(|flags| flags & SINGLE_ENDED == 0)
    }

    /// Fails if the node lists a line twice, which gpiolib would allow in some configurations.
    fn distinct_lines(&self) -> Result {
        let mut seen: KVec<KVec<u32>> = KVec::new();
        for (function, name, _) in LINES {
            let (property, count) = (self.get(name), gpio::count(self.dev, function));
            let cells = property.all_cells()?;
            // A list whose entries differ in length is not checked: splitting it would take each
            // controller's `#gpio-cells`.
            if count == 0 || cells.len() < count || cells.len() % count != 0 {
                continue;
            }
            for entry in cells.chunks(cells.len() / count) {
                // An entry's last cell holds its flags, which do not identify the line.
                let line = entry.split_last().map_or(entry, |(_, line)| line);
                if line.len() > 1 && seen.iter().any(|other| **other == *line) {
                    return self
                        .refuse(fmt!("{property} must not list a line that is used already"));
                }
                let mut copy = KVec::new();
                copy.extend_from_slice(line, GFP_KERNEL)?;
                seen.push(copy, GFP_KERNEL)?;
            }
        }
        Ok(())
    }
}
