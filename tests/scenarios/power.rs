//! Tests what the display does at suspend, reboot, halt, power-off and a kernel panic.

use crate::{
    common::Subject,
    scenarios,
    support::{
        fixture::{board, rows, Fixture, Lcd},
        system_events::{crash, while_asleep, SYSRQ},
    },
    Scope, Suite,
};
use anyhow::Result;
use panel::{Fault, MS};
use xtask::{board::Board, machine::boot::Clock};

pub fn add(suite: &mut Suite) {
    let notices = [
        ("reboot", ["Reloading", "System..."]),
        ("halt", ["System Halted.", ""]),
        ("poweroff", ["Power off.", ""]),
    ];
    for (command, notice) in notices {
        suite.add(&format!("power::{command}"), Scope::Both, move |fixture| {
            going_down(fixture, "16x2", command, notice)
        });
    }
    suite.add("power::reboot_on_i2c", Scope::Ours, move |fixture| {
        going_down(fixture, "16x2-mjkdz", notices[0].0, notices[0].1)
    });
    scenarios!(suite, Checked: suspend_and_resume, a_probe_just_before_suspend, dark_in_suspend_despite_a_bus_error,
        panic_notice);
    scenarios!(suite, Ours: a_dead_worker_holds_nothing_up, a_long_write_is_ended_by_reboot);
    scenarios!(suite, Ours: panic_in_the_middle_of_a_byte, no_panic_notice_where_unsafe_or_unwanted,
        a_dark_display_stays_dark, without_notices_nothing_changes);
}

/// Stops the system on the board `name` with `command`, and checks that the display shows `notice`.
fn going_down(fixture: &Fixture, name: &str, command: &str, notice: [&str; 2]) -> Result<()> {
    fixture.on(board(name), |lcd| {
        lcd.put("\x1b[LCsomething\nelse")?;
        lcd.doomed = true;
        lcd.start(&format!("{command} -f"))?;
        lcd.until(|guest| {
            guest.has_ended() || String::from_utf8_lossy(&guest.console).contains("System halted")
        })?;
        // The console can report the system's end before the last changes of the pins have arrived.
        lcd.until(|guest| {
            let panel = &guest.circuit.panels[0];
            rows(panel) == notice && panel.view().cursor().is_none()
        })?;
        assert_eq!(lcd.backlight(), 1.0);
        Ok(())
    })
}

/// Runs `script` on a board with a backpack, and then powers the system off. Checks that the
/// display is left with the text `row`, and with the brightness `backlight`.
fn after_power_off(fixture: &Fixture, script: &str, row: &str, backlight: f64) -> Result<()> {
    fixture.on(board("20x4-backpack"), |lcd| {
        lcd.doomed = true;
        lcd.start(&format!("echo Good night >/dev/lcd; {script}; poweroff -f"))?;
        lcd.until(|guest| guest.has_ended())?;
        assert_eq!(lcd.backlight(), backlight);
        lcd.shows(&[row])
    })
}

fn a_dark_display_stays_dark(fixture: &Fixture) -> Result<()> {
    after_power_off(fixture, "echo 0 >$LCD/backlight", "Power off.", 0.0)
}

fn without_notices_nothing_changes(fixture: &Fixture) -> Result<()> {
    after_power_off(fixture, "echo 0 >$LCD/notices", "Good night", 1.0)
}

/// Checks that a display goes dark if its probe is still running when a suspend begins. The kernel
/// announces the suspend first, and its freezer then waits for the probe to end.
fn a_probe_just_before_suspend(fixture: &Fixture) -> Result<()> {
    fixture.on(board("16x2"), |lcd| {
        lcd.unbind()?;
        let (pins, text) = while_asleep(lcd, "echo auxdisplay >$DRIVER/bind & usleep 20000")?;
        assert_eq!((pins.backlight, text.as_str()), (false, ""));
        assert_eq!(lcd.finish()?, 0);
        assert!(rows(lcd.panel())[0].starts_with("Linux-"));
        Ok(())
    })
}

fn dark_in_suspend_despite_a_bus_error(fixture: &Fixture) -> Result<()> {
    let mut boot = fixture
        .rig
        .plan(board("pcf8574").with("backlight-gpios = <&gpio0 11 0>;"));
    boot.clock = Clock::SlowCpu;
    fixture.booted(boot, |lcd| {
        lcd.set_answering(false);
        assert!(!while_asleep(lcd, "")?.0.backlight);
        assert_eq!((lcd.finish()?, lcd.panel().pins().backlight), (0, true));
        lcd.set_answering(true);
        Ok(())
    })
}

fn suspend_and_resume(fixture: &Fixture) -> Result<()> {
    for (name, switched) in [
        ("20x4-cfah2004k", true),
        ("16x2", false),
        ("pcf8574", false),
        ("16x2-mjkdz", false),
        ("8x2-st7032", false),
    ] {
        let mut boot = fixture.rig.plan(board(name));
        if name == "pcf8574" {
            boot.clock = Clock::SlowCpu;
        }
        fixture.booted(boot, |lcd| {
            lcd.put("\x1b%G\x1b[LG01f1f1f1f04040400;\0café\nsecond\x1b[LR\x1b[LC")?;
            lcd.sleep(50 * MS);
            let duties = |lcd: &mut Lcd| {
                let now = lcd.now();
                [lcd.backlight(), lcd.panel().contrast_duty(now)]
            };
            let (dots, awake) = (lcd.panel().view().dots(false), duties(lcd));

            let (pins, text) = while_asleep(lcd, "")?;
            assert_eq!(
                (text.as_str(), pins.backlight, pins.contrast, pins.power),
                ("", false, false, !switched)
            );
            if !lcd.circuit.harness(0).data.is_empty() {
                assert_eq!(
                    (pins.data & pins.driven, pins.rs, pins.enable),
                    (0, false, [false; 2])
                );
            }

            // The display loses its state at the time of the resume. On I2C, the rig sees nothing
            // until the driver has waited 40 ms for power, so the resume was that much earlier.
            let resumed = lcd.now() - 40 * MS * u64::from(lcd.longest_message > 0);
            lcd.panel().inject(resumed, Fault::BrownOut);
            assert_eq!(lcd.finish()?, 0);
            lcd.sleep(50 * MS);
            assert_eq!(lcd.panel().view().dots(false), dots, "{name}");
            // QEMU runs several CPUs in turn, which distorts a software PWM.
            if fixture.flags.target.cpus == 1 {
                let resumed = duties(lcd);
                let restored = (0..2).all(|pin| (resumed[pin] - awake[pin]).abs() < 0.02);
                assert!(restored, "{awake:?}, {resumed:?}");

                // With `notices` off, each kind of backlight also keeps its brightness after an
                // unbind.
                lcd.set("notices", 0)?;
                lcd.unbind()?;
                lcd.sleep(50 * MS);
                assert!((lcd.backlight() - awake[0]).abs() < 0.02, "{name}");
            }
            Ok(())
        })?;
    }
    Ok(())
}

fn panic_notice(fixture: &Fixture) -> Result<()> {
    fixture.on(board("16x2").with("read-back;"), |lcd| {
        lcd.put("\x1b[L-\x1b[Ld\x1b[LLhidden")?;
        // A refresh runs during this sleep. It ends with a read, and the notice must still be shown
        // after that.
        lcd.sleep(11_000 * MS);
        crash(lcd, SYSRQ)?;
        assert_eq!(lcd.backlight(), 1.0);
        lcd.shows(&["Panic: sysrq tri", "ggered crash"])
    })
}

/// Checks that a long write does not delay the notice at reboot. The writer holds the state's lock
/// nearly all the time, so the driver has to stop the writer first.
fn a_long_write_is_ended_by_reboot(fixture: &Fixture) -> Result<()> {
    let mut boot = fixture.rig.plan(board("20x4"));
    boot.clock = Clock::SlowCpu;
    fixture.booted(boot, |lcd| {
        lcd.set("wrap", 1)?;
        lcd.doomed = true;
        lcd.start(
            r#"yes "$(printf 'x\33[999b')" | head -c 200000 >/tmp/text
            dd if=/tmp/text of=/dev/lcd bs=200000 & usleep 100000
            kill -0 $! && echo >/dev/rig-mark; reboot -f"#,
        )?;
        lcd.until(|guest| guest.has_ended())?;
        let mark = lcd.take_marks().pop().expect("the write has ended early");
        let took = lcd.now() - mark;
        assert!(took < 500 * MS, "the notice came after {took} ns");
        lcd.shows(&["Reloading", "System..."])
    })
}

/// Checks that suspend and reboot still go through after the worker has died. A Rust panic is a
/// `BUG()`, which kills the worker while it holds the hardware's lock.
fn a_dead_worker_holds_nothing_up(fixture: &Fixture) -> Result<()> {
    fixture.on(board("16x2"), |lcd| {
        lcd.doomed = true;
        lcd.start(
            "cd /proc/sys/kernel; echo 0 >panic_on_oops; echo 0 >panic_on_warn
            echo 1 >/sys/module/rig/parameters/only_oops
            echo 2 >/sys/module/rig/parameters/panic_after
            echo text | lcdtool nonblock; sleep 1
            echo +9 >/sys/class/rtc/rtc0/wakealarm
            echo freeze >/sys/power/state; reboot -f",
        )?;
        lcd.until(|guest| guest.has_ended())?;
        let console = String::from_utf8_lossy(&lcd.console);
        for line in ["kernel BUG at", "does not let go", "Restarting system"] {
            assert!(console.contains(line), "no {line:?} in {console}");
        }
        Ok(())
    })
}

fn panic_in_the_middle_of_a_byte(fixture: &Fixture) -> Result<()> {
    // The kernel panics after each change of a line within a byte, in turn. With `read-back`, the
    // data lines become inputs after the first instruction. Making them outputs again could sleep,
    // so a panic at that point shows no notice.
    let writing = (2..6).map(|changes| ("", changes, "Panic: rig test"));
    let reading = [
        ("read-back;", 3, "Panic: rig test"),
        ("read-back;", 8, "ab"),
    ];
    for (extra, changes, row) in writing.chain(reading) {
        fixture.on(board("16x2").with(extra), |lcd| {
            lcd.put("ab")?;
            lcd.sleep(100 * MS);
            let arm = format!("echo {changes} >/sys/module/rig/parameters/panic_after");
            crash(lcd, &format!("{arm}; echo '\rcdef' >/dev/lcd"))?;
            lcd.shows(&[row])
        })?;
    }
    Ok(())
}

fn no_panic_notice_where_unsafe_or_unwanted(fixture: &Fixture) -> Result<()> {
    let untouched = |board: Board, parameter: &str| {
        fixture.bare(fixture.rig.plan(board), |lcd| {
            lcd.load_providers()?;
            let insmod = lcd.insmod_driver();
            lcd.sh(&format!("{insmod} {parameter}; echo as it was >/dev/lcd"))?;
            lcd.changes = Some(Vec::new());
            crash(lcd, SYSRQ)?;
            assert_eq!(lcd.changes.take().map(|changes| changes.len()), Some(0));
            lcd.shows(&["as it was"])
        })
    };
    untouched(board("pcf8574"), "")?;
    // Setting the level of an open-drain line changes its direction, which the notice must not do.
    untouched(
        board("16x2").with("rs-gpios = <&gpio0 9 GPIO_OPEN_DRAIN>;"),
        "",
    )?;
    untouched(board("16x2"), "panic_notice=0")
}
