//! Tests `lcdctl` on displays with I2C built in, and on their backlights.

use super::{
    fixture_with_the_package, plan_with_lcdctl, says, FIRST_STEPS, START_UDEV, WAIT_FOR_THE_DISPLAY,
};
use crate::{
    scenarios,
    support::{
        fixture::{board, compare, Fixture, Lcd},
        scratch::scratch,
    },
    Suite,
};
use anyhow::Result;
use panel::Legibility;
use xtask::{board::Board, printf, view::text_art};

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Slow: members_set_the_colour_after_a_reboot);
    scenarios!(suite, Project: each_light_is_started, an_aip31068_is_no_backpack,
        an_st7032_at_3_3_volts, an_st7032_at_5_volts);
}

const WHITE: [u8; 3] = [255; 3];
const DARK: [u8; 3] = [0; 3];

/// A script that removes the display at 0x3e on bus 0, and then starts it as udev does at boot.
const START_AS_AT_BOOT: &str = "echo 0x3e >/sys/bus/i2c/devices/i2c-0/delete_device
    udev-helper add-displays 0; udev-helper set-font lcd; udev-helper make-visible lcd";

/// A script that prints the lines of `/etc/lcdctl.conf`, without comments and without the name of
/// the bus.
const SAVED: &str = "grep -v '^#' /etc/lcdctl.conf | cut -d' ' -f1,3-";

/// Returns a board with one AiP31068 for each of the backlight `chips`, each on a bus of its own.
/// The kernel is told of none of these displays.
fn modules_with_lights(chips: &[&str]) -> Board {
    let first = format!("rig,unlisted; rig,light = \"{}\";", chips[0]);
    let others = chips.iter().enumerate().skip(1).map(|(bus, chip)| {
        format!(
            "&bus{bus} {{ display@3e {{ compatible = \"icore,aip31068\"; reg = <0x3e>; rig,unlisted;
            rig,light = \"{chip}\"; display-width-chars = <16>; display-height-chars = <2>; }}; }};"
        )
    });
    let others = String::from_iter(others);
    board("16x2-aip31068").with(&first).and(&others)
}

/// Returns the red, green and blue levels of the backlight of the display with the number `panel`.
fn colour(lcd: &Lcd, panel: usize) -> [u8; 3] {
    lcd.circuit.light(panel).unwrap().colour()
}

/// Checks that no byte of data has reached the first display, or the chip of its backlight.
#[track_caller]
fn check_nothing_was_written(lcd: &Lcd) {
    let to_the_light = lcd
        .circuit
        .light(0)
        .map_or(0, |light| light.bytes_written());
    assert_eq!((lcd.circuit.panels[0].trace.len(), to_the_light), (0, 0));
}

fn each_light_is_started(fixture: &Fixture) -> Result<()> {
    let lights = [
        ("pca9632", [255, 128, 0]),
        ("pca9633", [255, 128, 0]),
        ("sgm31323", [255, 127, 0]),
        ("dfrobot-v2", [255, 128, 0]),
        ("sn3193", WHITE),
    ];
    let board = modules_with_lights(&lights.map(|(chip, _)| chip));
    fixture.booted(plan_with_lcdctl(fixture, board)?, |lcd| {
        for (bus, (chip, orange)) in lights.into_iter().enumerate() {
            assert_eq!(colour(lcd, bus), DARK, "{chip}");
            says(lcd, &format!("lcdctl setup --bus {bus} --yes"), 0, "Done");
            assert_eq!(colour(lcd, bus), WHITE, "{chip}");

            let device = format!("lcd{bus}").replace("lcd0", "lcd");
            let set = format!("lcdctl colour --device /dev/{device}");
            let said = says(lcd, &format!("{set} FF8000"), 0, "");
            assert_eq!(colour(lcd, bus), orange, "{chip}");
            assert_eq!(said.contains("has one colour"), orange == WHITE);
            says(lcd, &format!("{set} off"), 0, "");
            assert_eq!(colour(lcd, bus), DARK, "{chip}");
        }

        says(lcd, "lcdctl check", 1, "The backlight of /dev/lcd is off");
        says(lcd, "lcdctl color ' Cyan'", 0, "");
        let drawn = text_art::circuit(&lcd.circuit);
        assert!(drawn[1].ends_with("colour 00ffff"), "{drawn:?}");
        for (words, complaint) in [
            ("", "needs a colour"),
            ("ff800", "is no colour"),
            ("'$(reboot)' red", "'$(reboot)' is no colour"),
            ("red blue", "takes one colour"),
            ("red --device lcd7", "there is no display 'lcd7'"),
            ("red --device", "needs a value"),
        ] {
            says(lcd, &format!("lcdctl colour {words}"), 1, complaint);
        }
        assert_eq!(colour(lcd, 0), [0, 255, 255]);
        Ok(())
    })
}

fn an_aip31068_is_no_backpack(fixture: &Fixture) -> Result<()> {
    let board = modules_with_lights(&["sgm31323"]);
    fixture.booted(plan_with_lcdctl(fixture, board)?, |lcd| {
        says(lcd, "echo no | lcdctl setup", 1, "none was written to");
        let odd_address = "lcdctl setup --controller aip31068 --address 27";
        says(lcd, odd_address, 1, "always has the address 0x3e");
        let with_a_supply = "lcdctl setup --controller aip31068 --supply 5";
        says(lcd, with_a_supply, 1, "are for an ST7032");
        let foreign_font = "lcdctl setup --controller aip31068 --rom ws0010-ru";
        says(lcd, foreign_font, 1, "does not have the character set");
        check_nothing_was_written(lcd);

        // The owner denies that the second chip is the backlight. A later setup with `--yes` keeps
        // that answer.
        let answers = "printf 'yes\\n1\\nno\\nyes\\n1\\n' | lcdctl setup";
        says(lcd, answers, 0, "stays dark");
        says(lcd, "lcdctl setup --yes", 0, "stays dark");
        assert_eq!(lcd.circuit.light(0).unwrap().bytes_written(), 0);
        let saved = "built-in 0x3e 16x2 a00 aip31068\nlight 0x3e none\n";
        assert_eq!(lcd.sh(SAVED)?, saved);
        says(lcd, "lcdctl colour red", 1, "has no RGB backlight");
        says(
            lcd,
            "lcdctl setup --light 62 --yes",
            1,
            "no backlight answers",
        );
        assert_eq!(lcd.sh(SAVED)?, saved);

        // Version 0.1.2 saved such a display as a backpack. A backpack's messages are nonsense to
        // an AiP31068, and break its timing rules.
        lcd.lenient = true;
        lcd.sh("sed -i '/^light/d; s/^built-in/display/; s/ aip31068$//' /etc/lcdctl.conf")?;
        lcd.sh(START_AS_AT_BOOT)?;
        says(lcd, "lcdctl check", 1, "does not answer as a PCF8574 does");
        let as_a_backpack = "lcdctl setup --controller hd44780 --address 0x3e --yes";
        says(lcd, as_a_backpack, 1, "nothing was saved");
        says(lcd, "lcdctl setup --address 0x3e --yes", 0, "Done");
        lcd.lenient = false;
        let saved = "built-in 0x3e 16x2 ascii aip31068\nlight 0x3e 0x30\n";
        assert_eq!(lcd.sh(SAVED)?, saved);
        lcd.sh("echo Hello >/dev/lcd; lcdctl colour blue")?;
        lcd.shows(&["Hello"])?;

        // `lcdctl check` restores the colour of a backlight that has lost power.
        lcd.circuit.reset_expanders();
        assert_eq!(colour(lcd, 0), DARK);
        says(lcd, "lcdctl check", 0, "/dev/lcd works");
        assert_eq!(colour(lcd, 0), [0, 0, 255]);

        // A saved backlight stays in the settings even if it does not answer.
        lcd.sh("echo dummy 0x30 >/sys/bus/i2c/devices/i2c-0/new_device")?;
        says(lcd, "lcdctl setup --yes", 1, "no backlight answers at 0x30");
        lcd.sh("echo 0x30 >/sys/bus/i2c/devices/i2c-0/delete_device")?;
        assert_eq!(lcd.sh(SAVED)?, saved);

        // Setup also finds a display that does not acknowledge reads.
        lcd.sh("lcdctl setup --remove && test ! -e /etc/lcdctl.conf")?;
        assert_eq!(colour(lcd, 0), DARK);
        lcd.circuit.set_acknowledges_reads(0, false);
        says(lcd, "lcdctl setup --yes", 0, "Done");
        assert_eq!((lcd.sh(SAVED)?.as_str(), colour(lcd, 0)), (saved, WHITE));
        Ok(())
    })
}

/// Writes `Hello`, and checks that the first display shows it legibly, with `contrast` in its
/// contrast register.
#[track_caller]
fn check_hello_is_readable(lcd: &mut Lcd, contrast: u8) {
    lcd.sh("echo Hello >/dev/lcd").unwrap();
    let panel = &lcd.circuit.panels[0];
    compare(panel, &["Hello"]).unwrap();
    assert_eq!(panel.legibility(), Some(Legibility::Readable));
    assert_eq!(panel.st7032().unwrap().contrast, contrast);
}

fn an_st7032_at_3_3_volts(fixture: &Fixture) -> Result<()> {
    let board = board("8x2-st7032").with("rig,unlisted;");
    fixture.booted(plan_with_lcdctl(fixture, board)?, |lcd| {
        // Setup guesses neither the controller nor the supply voltage.
        says(lcd, "lcdctl setup --yes", 1, "Name its controller");
        let no_supply = "lcdctl setup --controller st7032 --yes";
        says(lcd, no_supply, 1, "Add --supply 3.3, or --supply 5");
        let only_enter = "yes '' | lcdctl setup --controller st7032";
        says(lcd, only_enter, 1, "no answer came");
        check_nothing_was_written(lcd);

        // With the wrong supply the text stays invisible, and the owner says so.
        let wrong_supply =
            "yes faint | lcdctl setup --supply 5 --size 8x2 --address 3e --controller st7032";
        says(lcd, wrong_supply, 1, "it stays blank if setup is told 5");
        lcd.sh("test ! -e /etc/lcdctl.conf && test ! -e /dev/lcd")?;

        // The answers take the contrast from 140 to 156 and 172, and then back by half a step to
        // 164.
        let answers = printf("yes\n2\n3,3 V\n0802\nfaint\nf\ndark\nyes\nyes\n1\n");
        says(lcd, &format!("{answers} | lcdctl setup"), 0, "1  áﾆ");
        let saved = "built-in 0x3e 8x2 st7032 st7032 3.3 164\n";
        for again in [":", START_AS_AT_BOOT, "lcdctl setup --yes"] {
            says(lcd, again, 0, "");
            assert_eq!(lcd.sh(SAVED)?, saved, "{again}");
            assert_eq!(lcd.get("character_rom")?, "st7032");
            check_hello_is_readable(lcd, 164 / 4);
        }
        says(lcd, "lcdctl check", 0, "check the supply and the contrast");
        lcd.set("contrast", 60)?;
        says(lcd, "lcdctl check", 1, "Change it: echo 164 >");

        // Once the owner has said 5 V, even a setup that is broken off leaves the booster off.
        let broken_off = "printf '2\\n5\\n' | lcdctl setup --address 3e";
        says(lcd, broken_off, 1, "no answer came");
        assert_eq!(lcd.sh("cat $LCD/device/name")?, "st7032-8x2-5v\n");
        Ok(())
    })
}

fn an_st7032_at_5_volts(fixture: &Fixture) -> Result<()> {
    // This adapter has I2C_FUNC_I2C and SMBus's reads and writes of bytes, but no Quick Command.
    let cannot_search = "rig,functions = <0x1e0001>;";
    for (bus, acknowledges_reads) in [("", true), (cannot_search, false)] {
        let board = board("8x2-st7032").with_bus(bus);
        let board = board.with("rig,unlisted; /delete-property/ booster;");
        fixture.booted(plan_with_lcdctl(fixture, board)?, |lcd| {
            lcd.circuit.set_acknowledges_reads(0, acknowledges_reads);
            if !acknowledges_reads {
                says(lcd, "lcdctl setup", 1, "Name one with --controller");
            }
            let setup = "lcdctl setup --controller st7032 --supply 5 --size 8x2 --yes";
            says(lcd, setup, 0, "Done");
            assert_eq!(lcd.sh(SAVED)?, "built-in 0x3e 8x2 ascii st7032 5 140\n");
            check_hello_is_readable(lcd, 140 / 4);
            lcd.sh(START_AS_AT_BOOT)?;
            check_hello_is_readable(lcd, 140 / 4);
            Ok(())
        })?;
    }
    Ok(())
}

/// Checks that a member of the group `lcd` can set the backlight's colour, before and after a
/// reboot. The guest has Debian's udev and the package's rules, which pass a member's requests on
/// to root.
fn members_set_the_colour_after_a_reboot(fixture: &Fixture) -> Result<()> {
    let (dir, sh) = scratch()?;
    let fixture = fixture_with_the_package(fixture, &sh, dir.path())?;
    let plan = || fixture.rig.plan(modules_with_lights(&["pca9632"]));
    let start = |lcd: &mut Lcd, files: &str| {
        lcd.load_providers()?;
        lcd.sh(&format!("{FIRST_STEPS}\n{files}\n{START_UDEV}"))
    };

    let files = fixture.bare(plan(), |lcd| {
        start(lcd, "")?;
        says(lcd, "yes '' | SUDO_USER=pi lcdctl setup", 0, "Done");
        assert_eq!(colour(lcd, 0), WHITE);
        // The owner's running shell is not in the group `lcd` yet.
        lcd.sh("cp /etc/group /tmp; sed -i s/:pi$/:/ /etc/group")?;
        says(lcd, "as_pi lcdctl colour green", 0, "");
        says(lcd, "as_pi 'echo Hello >/dev/lcd'", 0, "");
        assert_eq!(colour(lcd, 0), [0, 255, 0]);
        let settings = printf(lcd.sh("cat /etc/lcdctl.conf")?);
        let group = printf(lcd.sh("cat /tmp/group")?);
        Ok(format!("{settings} >/etc/lcdctl.conf; {group} >/etc/group"))
    })?;

    fixture.bare(plan(), |lcd| {
        start(lcd, &files)?;
        lcd.sh(WAIT_FOR_THE_DISPLAY)?;
        assert_eq!(colour(lcd, 0), WHITE);
        says(lcd, "as_pi i2cset -y 0 0x62 4 0", 1, "Permission denied");
        says(lcd, "as_pi lcdctl colour 102030", 0, "");
        lcd.sh("as_pi 'echo Hello >/dev/lcd'")?;
        lcd.shows(&["Hello"])?;

        // A user outside the group cannot make a request, and root's helper refuses a value that is
        // not a colour.
        lcd.sh("echo guest:x:1001:1000::/:/bin/sh >>/etc/passwd")?;
        says(lcd, "su guest -c 'lcdctl colour red'", 1, "You may not");
        let id = "00000000-0000-0000-0000-000000000001";
        let request = format!(
            "as_pi 'echo change {id} LCDCTL=colour VALUE=reboot >/sys/class/misc/lcd/uevent'
            sleep 1; udevadm settle; cat /run/lcdctl/reply-{id}"
        );
        says(lcd, &request, 0, "this request is not known");
        assert_eq!(colour(lcd, 0), [0x10, 0x20, 0x30]);

        // A member learns of a fault that only root can find.
        says(lcd, "as_pi lcdctl check", 0, "/dev/lcd works");
        lcd.sh("echo dummy 0x62 >/sys/bus/i2c/devices/i2c-0/new_device")?;
        says(lcd, "as_pi lcdctl check", 1, "does not answer at 0x62");
        says(lcd, "as_pi lcdctl colour red", 1, "the colour was not set");
        Ok(())
    })
}
