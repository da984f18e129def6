//! Tests displays that take text without an error, but are blank or show the wrong text. Neither
//! `lcdctl setup` nor `lcdctl check` may report that such a display works.

use super::{plan_with_lcdctl, says};
use crate::{
    scenarios,
    support::fixture::{board, Fixture},
    Suite,
};
use anyhow::Result;
use panel::Fault;

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Project: faults_behind_a_backpack, unusual_pins, other_programs,
        a_line_that_read_back_finds, a_backpack_at_0x3e_on_smbus);
}

const SETUP: &str = "lcdctl setup --size 20x4 --rom a00";
const DISPLAY_IS_SILENT: &str = "answers, but the display behind it does not";

fn faults_behind_a_backpack(fixture: &Fixture) -> Result<()> {
    let board = board("20x4-backpack").with("rig,unlisted;");
    fixture.booted(plan_with_lcdctl(fixture, board)?, |lcd| {
        let said = says(lcd, &format!("{SETUP} --yes"), 0, "Done");
        let closing_line = said.lines().rev().nth(1).unwrap();
        assert!(closing_line.contains("the contrast screw"), "{said}");
        says(lcd, "lcdctl check", 0, &format!("{closing_line}\nstatus"));

        // A display that gets wrong instructions can be busy at any time.
        lcd.lenient = true;
        let open = (4..8).map(|line| Fault::OpenLine { line });
        let (line, high) = (6, false);
        for fault in open.chain([Fault::StuckLine { line, high }, Fault::Unplug]) {
            lcd.inject(fault);
            let complaint = match fault {
                Fault::StuckLine { .. } => "have a short circuit",
                _ => DISPLAY_IS_SILENT,
            };
            says(lcd, "lcdctl check", 1, complaint);
            lcd.inject(Fault::MendLines);
        }
        says(lcd, &format!("{SETUP} --yes"), 1, DISPLAY_IS_SILENT);
        lcd.inject(Fault::Replug);

        // This display shows text although it cannot be read. Setup accepts it if the owner
        // confirms that it shows text.
        lcd.inject(Fault::StuckBusyFlag);
        lcd.sh("sleep 1; echo 1 >$LCD/reset")?;
        says(lcd, "lcdctl check", 1, "to say that it does show text");
        lcd.lenient = false;
        says(lcd, &format!("printf 'yes\\nyes\\n' | {SETUP}"), 0, "Done");
        says(lcd, &format!("{SETUP} --yes"), 0, DISPLAY_IS_SILENT);
        lcd.put("Hello")?;
        says(lcd, "lcdctl check", 0, "/dev/lcd works");
        lcd.shows(&["Hello"])
    })
}

fn unusual_pins(fixture: &Fixture) -> Result<()> {
    let board = board("16x2-mjkdz").with("rig,unlisted;");
    fixture.booted(plan_with_lcdctl(fixture, board)?, |lcd| {
        // This backpack is wired differently, so the usual pins send the display nonsense.
        lcd.lenient = true;
        let setup = "lcdctl setup --address 0x20 --yes";
        says(lcd, setup, 1, "the backpack has unusual pins");
        lcd.sh("test ! -e /etc/lcdctl.conf && test ! -e /dev/lcd")
            .map(drop)
    })
}

fn a_backpack_at_0x3e_on_smbus(fixture: &Fixture) -> Result<()> {
    // This adapter has only SMBus's reads and writes of bytes.
    let board = board("20x4-backpack").with_bus("rig,functions = <0x160000>;");
    let board = board.with("rig,unlisted; reg = <0x3e>;");
    fixture.booted(plan_with_lcdctl(fixture, board)?, |lcd| {
        let finding = "answers as a backpack does";
        says(lcd, "lcdctl setup --controller aip31068 --yes", 1, finding);
        says(lcd, &format!("{SETUP} --address 3e"), 0, "Done");
        lcd.put("Hello")?;
        lcd.shows(&["Hello"])?;

        // The owner has replaced a display with I2C built in by this backpack, and the kernel is
        // still told of the old display.
        lcd.lenient = true;
        lcd.sh("cd /sys/bus/i2c/devices/i2c-0; echo 0x3e >delete_device; echo aip31068-16x2 0x3e >new_device")?;
        says(lcd, "lcdctl check", 1, finding);
        Ok(())
    })
}

fn other_programs(fixture: &Fixture) -> Result<()> {
    let board = board("20x4-backpack").with("rig,unlisted;");
    fixture.booted(plan_with_lcdctl(fixture, board)?, |lcd| {
        let old_program = lcd.sh("sleep 9999 3<>/dev/i2c-0 & echo $!; usleep 100000")?;
        let named = format!("Process {}, 'sleep 9999'", old_program.trim());
        says(lcd, &format!("{SETUP} --yes"), 1, &named);
        assert_eq!(lcd.circuit.expanders[0].writes(), 0);
        says(lcd, &format!("printf 'yes\\nyes\\n' | {SETUP}"), 0, &named);
        says(lcd, "lcdctl check", 1, &named);
        lcd.sh("kill $!; wait")?;

        // For each way to hide the text, the test runs the command that `lcdctl check` advises,
        // exactly as printed.
        for (hiding, complaint) in [
            ("printf '\\33[Ld' >/dev/lcd", "has switched /dev/lcd off"),
            ("echo 0 >$LCD/backlight", "The backlight of /dev/lcd is off"),
        ] {
            lcd.sh(hiding)?;
            let said = says(lcd, "lcdctl check", 1, complaint);
            lcd.sh(said
                .split_once("Switch it on: ")
                .unwrap()
                .1
                .lines()
                .next()
                .unwrap())?;
        }
        says(lcd, "lcdctl check", 0, "/dev/lcd works");
        lcd.shows(&[])?;
        lcd.set("row0", "12:00")?;
        says(lcd, "lcdctl check", 0, "has covered the top row");
        lcd.shows(&["12:00"])?;

        lcd.sh("echo display elsewhere 0x3f 16x2 a00 >>/etc/lcdctl.conf")?;
        let missing = "saved at 0x3f on the bus elsewhere has not started";
        says(lcd, "lcdctl check", 0, missing);
        Ok(())
    })
}

/// Checks that setup and `lcdctl check` report a broken data line that the driver has found with
/// `read-back`, on a display that the device tree describes.
fn a_line_that_read_back_finds(fixture: &Fixture) -> Result<()> {
    let board = board("16x2-mjkdz").with("read-back;");
    fixture.booted(plan_with_lcdctl(fixture, board)?, |lcd| {
        let setup = "lcdctl setup --address 0x20";
        says(lcd, setup, 0, "Done");
        lcd.set_answering(false);
        says(lcd, setup, 1, "does not answer any more");
        lcd.set_answering(true);

        lcd.lenient = true;
        lcd.inject(Fault::OpenLine { line: 5 });
        lcd.unbind()?;
        lcd.bind()?;
        for command in [setup, "lcdctl check"] {
            says(lcd, command, 1, "The driver has found a fault of /dev/lcd");
        }
        Ok(())
    })
}
