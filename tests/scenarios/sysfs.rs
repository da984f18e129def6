//! Tests the attributes as files: which of them exist, their modes, and the values that they
//! refuse.

use crate::{
    common::Subject,
    scenarios,
    support::{
        fixture::{board, Fixture},
        pages,
    },
    Suite,
};
use anyhow::Result;
use std::collections::BTreeSet;

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Ours: modes_and_defaults, absent_hardware_has_no_attribute, screen, switches);
    scenarios!(suite, Checked: bad_values_change_nothing);
    // This scenario needs netlink, which only Debian's kernel is sure to have.
    scenarios!(suite, Project: a_rule_on_the_add_uevent_finds_them);
}

/// The name, the mode and the default value of each attribute, on the board of
/// [`modes_and_defaults`].
const ALL: [(&str, &str, &str); 21] = [
    ("backlight", "644", "1"),
    ("backlight_timeout_ms", "644", "0"),
    ("character_rom", "644", "a00"),
    ("charset", "644", "utf-8"),
    ("columns", "444", "16"),
    ("contrast", "644", "191"),
    ("max_backlight", "444", "1"),
    ("max_contrast", "444", "255"),
    ("message", "600", ""),
    ("notices", "644", "1"),
    ("recovery", "644", "resync"),
    ("refresh_ms", "644", "10000"),
    ("repairs", "444", "0"),
    ("reset", "200", ""),
    ("row0", "600", ""),
    ("row1", "600", ""),
    ("rows", "444", "2"),
    ("screen", "400", "                \n                "),
    ("scroll_pause_ms", "644", "0"),
    ("scroll_step_ms", "644", "500"),
    ("wrap", "644", "0"),
];

/// A script that prints the names of the driver's attributes.
const LIST: &str =
    "cd $LCD && for f in *; do [ -f $f -a $f != dev -a $f != uevent ] && echo $f; done; cd /";

fn modes_and_defaults(fixture: &Fixture) -> Result<()> {
    fixture.on(board("16x2-splc780d1").with("read-back;"), |lcd| {
        lcd.sh("exec 3>/dev/lcd")?;
        assert_eq!(
            lcd.sh(LIST)?.lines().collect::<Vec<_>>(),
            ALL.map(|(name, ..)| name)
        );
        for (name, mode, default) in ALL {
            assert_eq!(
                lcd.sh(&format!("stat -c %a $LCD/{name}"))?.trim(),
                mode,
                "{name}"
            );
            if mode != "200" {
                assert_eq!(lcd.get(name)?, default, "{name}");
            }
        }
        Ok(())
    })?;

    let abi = pages::read("docs/sysfs-class-misc-lcd")?;
    let documented = abi
        .lines()
        .filter(|line| line.starts_with("What:"))
        .filter_map(|l| l.rsplit('/').next());
    let names = ALL
        .map(|(name, ..)| name)
        .into_iter()
        .chain(["row2", "row3"]);
    assert_eq!(documented.collect::<BTreeSet<_>>(), names.collect());
    Ok(())
}

fn a_rule_on_the_add_uevent_finds_them(fixture: &Fixture) -> Result<()> {
    fixture.bare(fixture.rig.plan(board("16x2")), |lcd| {
        lcd.sh("uevent sh -c '[ $ACTION$DEVNAME = addlcd ] && echo 7 >/sys$DEVPATH/scroll_step_ms' & sleep 0.1")?;
        lcd.load_driver()?;
        lcd.sh("sleep 0.1; kill $!")?;
        assert_eq!(lcd.get("scroll_step_ms")?, "7");
        Ok(())
    })
}

fn absent_hardware_has_no_attribute(fixture: &Fixture) -> Result<()> {
    fixture.on(board("rve-gateway"), |lcd| {
        let expected =
            "character_rom charset columns message notices recovery refresh_ms reset row0 row1 rows screen scroll_pause_ms scroll_step_ms wrap";
        assert_eq!(lcd.sh(LIST)?.trim().replace('\n', " "), expected);
        assert_eq!(
            [lcd.get("charset")?, lcd.get("recovery")?],
            ["raw", "resync"]
        );
        Ok(())
    })
}

fn bad_values_change_nothing(fixture: &Fixture) -> Result<()> {
    fixture.on(board("16x2-splc780d1"), |lcd| {
        let settings = [
            ("backlight", "0", "2"),
            ("backlight_timeout_ms", "4294967295", "4294967296"),
            ("character_rom", "ascii", "a01"),
            ("charset", "latin-1", "utf-16"),
            ("contrast", "255", "256"),
            ("recovery", "repaint", "resyncs"),
            ("refresh_ms", "4294967295", "1s"),
            ("scroll_pause_ms", "4294967295", "2s"),
            ("scroll_step_ms", "4294967295", "0.5"),
        ];
        for (name, good, bad) in settings {
            lcd.sh(&format!("printf {good} >$LCD/{name}"))?;
            for bad in [bad, "", "-1", "1 1", "\\377", "1\\0001"] {
                lcd.fails(
                    &format!("printf -- '{bad}\\n' | cat >$LCD/{name}"),
                    "Invalid argument",
                );
                assert_eq!(lcd.get(name)?, good, "{name} after {bad:?}");
            }
        }
        lcd.set("row1", "too")?;
        lcd.fails("seq 2 | cat >$LCD/row1", "Invalid argument");
        lcd.fails("printf %01025d 1 | cat >$LCD/row1", "Invalid argument");
        assert_eq!(lcd.get("row1")?, "too");

        lcd.set("message", "kept")?;
        lcd.fails("seq 3 | cat >$LCD/message", "Invalid argument");
        lcd.fails("printf %02000d 1 | cat >$LCD/message", "Invalid argument");
        assert_eq!(lcd.get("message")?, "kept");
        lcd.shows(&["kept", "too"])
    })
}

fn switches(fixture: &Fixture) -> Result<()> {
    fixture.on(board("16x2"), |lcd| {
        for (on, off) in [("1", "0"), ("y", "N"), (" on", "off"), ("true", "false")] {
            for (word, read) in [(on, "1"), (off, "0")] {
                lcd.set("wrap", word)?;
                for bad in ["2", "o", "", "-1", "\\377"] {
                    lcd.fails(
                        &format!("printf -- '{bad}\\n' | cat >$LCD/wrap"),
                        "Invalid argument",
                    );
                }
                assert_eq!(lcd.get("wrap")?, read, "{word}");
            }
            lcd.panel().trace.clear();
            lcd.fails(&format!("echo {off} >$LCD/reset"), "Invalid argument");
            assert!(lcd.panel().trace.is_empty());
            lcd.set("reset", on)?;
            assert!(!lcd.panel().trace.is_empty());
        }
        lcd.set("notices", "off")?;
        lcd.fails("echo 2 >$LCD/notices", "Invalid argument");
        assert_eq!(lcd.get("notices")?, "0");
        lcd.put("still here")?;
        lcd.unbind()?;
        assert_eq!(lcd.backlight(), 1.0);
        lcd.shows(&["still here"])?;
        lcd.bind()
    })
}

fn screen(fixture: &Fixture) -> Result<()> {
    fixture.on(board("20x4"), |lcd| {
        lcd.put(b"one\x7e\ntwo\x5c\nthree\x03\nfour\x80\x1b[LL")?;
        let shifted = [
            "ne→                t",
            "wo¥                f",
            "hree␃              o",
            "our\u{fffd}               t",
        ];
        assert_eq!(lcd.screen(), shifted);
        lcd.put("\x1b[Ld")?;
        assert_eq!(lcd.screen(), [""; 4]);
        Ok(())
    })
}
