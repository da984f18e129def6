// SPDX-License-Identifier: GPL-2.0

//! The attributes in `/sys/class/misc/lcd/`. `docs/sysfs-class-misc-lcd` is their reference.

use crate::{
    abi::{
        attribute::{Attribute, Group, Page, Show, Store},
        prelude::*,
        time,
    },
    board::{Features, Part},
    display::{Display, State},
    hints,
    lcd::{
        geometry::MAX_ROWS,
        shown::refresh::Recovery,
        text::{charset::Charset, rom::Mask},
        wanted::{console::Console, contrast::MAX_CONTRAST, message::TooLong},
    },
};
use core::{fmt::Write, str::FromStr};
use kernel::{str::kstrtobool_bytes, sync::Arc};

/// Returns the sysfs attributes of `display`, without those for hardware that it does not have.
pub(crate) fn attributes(display: &Arc<Display>, has: Features) -> Result<Group<Display>> {
    let rows = display.lock()?.console.geometry().rows();
    let groups: [(bool, &'static [Attribute<Display>]); 5] = [
        (true, &ALWAYS),
        (true, ROWS.get(..rows).ok_or(EINVAL)?),
        (has.backlight, &BACKLIGHT),
        (has.contrast, &CONTRAST),
        (has.read_back, &READ_BACK),
    ];
    let present = groups.into_iter().filter(|(present, _)| *present);
    Group::new(display, present.flat_map(|(_, group)| group))
}

/// The attributes that every display has.
static ALWAYS: [Attribute<Display>; 13] = [
    read_only(c"columns", |display, page| {
        show_line(page, display.lock()?.console.geometry().columns())
    }),
    read_only(c"rows", |display, page| {
        show_line(page, display.lock()?.console.geometry().rows())
    }),
    Attribute {
        mode: 0o400,
        ..read_only(c"screen", |display, page| {
            Ok(display.lock()?.console.print_screen(page)?)
        })
    },
    read_write(
        c"charset",
        |display, page| show_name(page, &Charset::NAMES, display.lock()?.console.charset()),
        |display, text| {
            change_setting(
                display,
                parse_name(&Charset::NAMES, text)?,
                |state, value| state.console.set_charset(value),
            )
        },
    ),
    read_write(
        c"character_rom",
        |display, page| show_name(page, Mask::ALL_NAMES, display.lock()?.console.mask()),
        |display, text| {
            change_and_wait(display, Part::Panel, |state| {
                parse_name(Mask::ALL_NAMES, text)
                    .map(|value| state.console.set_mask(value, time::now()))
            })
        },
    ),
    read_write(
        c"wrap",
        |display, page| show_line(page, u8::from(display.lock()?.console.wrap())),
        |display, text| {
            change_setting(display, parse_bool(text)?, |state, value| {
                state.console.set_wrap(value)
            })
        },
    ),
    read_write(
        c"notices",
        |display, page| show_line(page, u8::from(display.lock()?.console.notices())),
        |display, text| {
            change_setting(display, parse_bool(text)?, |state, value| {
                state.console.set_notices(value)
            })
        },
    ),
    owner_only(
        c"message",
        |display, page| show_bytes(page, display.lock()?.console.message()),
        |display, text| store_text(display, |console| console.set_message(text, time::now())),
    ),
    read_write(
        c"scroll_step_ms",
        |display, page| show_line(page, display.lock()?.console.scroll_step_ms()),
        |display, text| {
            change_setting(display, parse_number(text)?, |state, value| {
                state.console.set_scroll_step_ms(value)
            })
        },
    ),
    read_write(
        c"scroll_pause_ms",
        |display, page| show_line(page, display.lock()?.console.scroll_pause_ms()),
        |display, text| {
            change_setting(display, parse_number(text)?, |state, value| {
                state.console.set_scroll_pause_ms(value)
            })
        },
    ),
    read_write(
        c"refresh_ms",
        |display, page| show_line(page, display.lock()?.refresh.period_ms()),
        |display, text| {
            change_setting(display, parse_number(text)?, |state, value| {
                state.refresh.set_period_ms(value)
            })
        },
    ),
    read_write(
        c"recovery",
        |display, page| show_name(page, &Recovery::NAMES, display.lock()?.refresh.recovery),
        |display, text| {
            change_setting(
                display,
                parse_name(&Recovery::NAMES, text)?,
                |state, value| state.refresh.recovery = value,
            )
        },
    ),
    Attribute {
        name: c"reset",
        mode: 0o200,
        show: None,
        store: Some(|display, text| {
            change_and_wait(display, Part::Panel, |state| {
                parse_bool(text)?
                    .then(|| state.console.reset())
                    .ok_or(EINVAL)
            })
        }),
    },
];

/// The attributes that each set one row's text, of which a display gets as many as it has rows.
static ROWS: [Attribute<Display>; MAX_ROWS] = [
    row::<0>(c"row0"),
    row::<1>(c"row1"),
    row::<2>(c"row2"),
    row::<3>(c"row3"),
];

static BACKLIGHT: [Attribute<Display>; 3] = [
    read_write(
        c"backlight",
        |display, page| show_line(page, display.lock()?.console.backlight.level()),
        store_backlight,
    ),
    read_only(c"max_backlight", |display, page| {
        show_line(page, display.lock()?.console.backlight.max())
    }),
    read_write(
        c"backlight_timeout_ms",
        |display, page| show_line(page, display.lock()?.console.backlight.timeout_ms()),
        |display, text| {
            change_setting(display, parse_number(text)?, |state, value| {
                state.console.backlight.set_timeout_ms(value, time::now())
            })
        },
    ),
];

static CONTRAST: [Attribute<Display>; 2] = [
    read_write(
        c"contrast",
        |display, page| show_line(page, display.lock()?.console.contrast()),
        |display, text| {
            change_and_wait(display, Part::Contrast, |state| {
                parse_number(text).map(|value| state.console.set_contrast(value))
            })
        },
    ),
    read_only(c"max_contrast", |_, page| show_line(page, MAX_CONTRAST)),
];

/// The attributes of a display whose controller can be read.
static READ_BACK: [Attribute<Display>; 1] = [read_only(c"repairs", |display, page| {
    show_line(page, display.lock()?.repairs)
})];

const fn read_only(name: &'static CStr, show: Show<Display>) -> Attribute<Display> {
    Attribute {
        name,
        mode: 0o444,
        show: Some(show),
        store: None,
    }
}

const fn read_write(
    name: &'static CStr,
    show: Show<Display>,
    store: Store<Display>,
) -> Attribute<Display> {
    Attribute {
        mode: 0o644,
        store: Some(store),
        ..read_only(name, show)
    }
}

/// Returns an attribute that only its owner may read and write. This is for text on the display,
/// which is no more public than the device itself.
const fn owner_only(
    name: &'static CStr,
    show: Show<Display>,
    store: Store<Display>,
) -> Attribute<Display> {
    Attribute {
        mode: 0o600,
        ..read_write(name, show, store)
    }
}

const fn row<const ROW: usize>(name: &'static CStr) -> Attribute<Display> {
    owner_only(
        name,
        |display, page| show_bytes(page, display.lock()?.console.row(ROW)),
        |display, text| store_text(display, |console| console.set_row(ROW, text, time::now())),
    )
}

/// Stores the text of the message or of a row with `set`, and waits until it is shown. If the text
/// seems to be in the wrong encoding, advice is logged.
fn store_text(display: &Display, set: impl FnOnce(&mut Console) -> Result<(), TooLong>) -> Result {
    change_and_wait(display, Part::Panel, |state| {
        let result = set(&mut state.console);
        hints::log(&display.dev, &mut state.console);
        result.map_err(|TooLong| EINVAL)
    })
}

fn store_backlight(display: &Display, text: &[u8]) -> Result {
    let level = parse_number(text)?;
    change_and_wait(display, Part::Backlight, |state| {
        if level > state.console.backlight.max() {
            return Err(EINVAL);
        }
        state.console.backlight.set_level(level, time::now());
        Ok(())
    })
}

/// Changes a setting to `value` with `set`. This does not wait for the hardware, and so never
/// returns its errors.
fn change_setting<T>(display: &Display, value: T, set: impl FnOnce(&mut State, T)) -> Result {
    let mut state = display.lock()?;
    set(&mut state, value);
    display.submit(state);
    Ok(())
}

/// Applies `change`, waits until the hardware shows it, and returns the result for `part` of the
/// hardware. A signal ends the wait without an error, since the change has been made.
fn change_and_wait(
    display: &Display,
    part: Part,
    change: impl FnOnce(&mut State) -> Result,
) -> Result {
    let mut state = display.lock()?;
    change(&mut state)?;
    match display.submit_and_wait(state, part) {
        Err(ERESTARTSYS) => Ok(()),
        result => result,
    }
}

fn show_line(page: &mut Page<'_>, value: impl core::fmt::Display) -> Result {
    Ok(writeln!(page, "{value}")?)
}

/// Prints `text`, which need not be UTF-8, followed by a line feed.
fn show_bytes(page: &mut Page<'_>, text: &[u8]) -> Result {
    page.push(text)?;
    Ok(page.push(b"\n")?)
}

/// Prints the first name that `value` has in `names`.
fn show_name<T: PartialEq>(page: &mut Page<'_>, names: &[(T, &str)], value: T) -> Result {
    let (_, name) = names.iter().find(|(named, _)| *named == value).ok_or(EIO)?;
    show_line(page, name)
}

/// Returns `text` as a string, without the white space that `echo` and text files put around it.
fn trimmed(text: &[u8]) -> Result<&str> {
    core::str::from_utf8(text.trim_ascii()).map_err(|_| EINVAL)
}

/// Returns the value whose name in `names` is `text`, in upper or lower case.
fn parse_name<T: Copy>(names: &[(T, &str)], text: &[u8]) -> Result<T> {
    let word = trimmed(text)?;
    let known = names
        .iter()
        .find(|(_, name)| name.eq_ignore_ascii_case(word));
    known.map(|&(value, _)| value).ok_or(EINVAL)
}

fn parse_bool(text: &[u8]) -> Result<bool> {
    kstrtobool_bytes(text.trim_ascii())
}

fn parse_number<T: FromStr>(text: &[u8]) -> Result<T> {
    trimmed(text)?.parse().map_err(|_| EINVAL)
}
