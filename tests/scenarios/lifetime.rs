//! Tests unbinding, unloading, signals, bad pointers, failed allocations and concurrent writers.

use crate::{
    common::Subject,
    scenarios,
    support::fixture::{board, fill, rows, Fixture, Lcd},
    Suite,
};
use anyhow::Result;
use panel::{Access, Fault, MS};
use xtask::{board::Board, machine::target::Driver};

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Checked: bind_and_unbind_200_times, unbind_in_the_middle_of_anything,
        an_open_file_outlives_unbind, a_provider_goes_away, bad_pointers, kill_ends_a_huge_write,
        signals_shorten_no_wait, writers_share_a_descriptor);
    scenarios!(suite, Both: unloading_leaves_a_notice);
    // Only Debian's kernel is sure to have kprobes.
    scenarios!(suite, Project: a_dead_writer_holds_no_other_device_up);
    scenarios!(suite, Debug: each_allocation_of_probe_fails);
}

/// Defines the shell function `frames`, which prints a screen with `$1` in both rows and then one
/// with `$2`, again and again until a write fails.
const FRAMES: &str =
    r"frames() { while printf '\33[H%s\n%s\n' $1 $1 && printf '\33[H%s\n%s\n' $2 $2; do :; done; }";

/// Returns the board on which probe claims the most resources. Its two PWMs are slowed down, since
/// emulating their edges would take most of a long scenario's time.
fn board_with_everything() -> Board {
    board("20x4-cfah2004k")
        .with("pwms = <&pwm0 0 50000000 0>;")
        .and("&lcd_backlight { pwms = <&pwm1 0 50000000 0>; };")
}

fn bind_and_unbind_200_times(fixture: &Fixture) -> Result<()> {
    fixture.on(board_with_everything().with("read-back;"), |lcd| {
        let claimed = lcd.claimed_lines()?;
        lcd.sh("(for n in $(seq 200); do
            echo auxdisplay >$DRIVER/unbind && echo auxdisplay >$DRIVER/bind && echo $n >/dev/lcd || exit
        done)")?;
        assert_eq!(lcd.claimed_lines()?, claimed);
        lcd.shows(&["200"])
    })
}

fn unbind_in_the_middle_of_anything(fixture: &Fixture) -> Result<()> {
    fixture.on(board("16x2-splc780d1"), |lcd| {
        lcd.sh(FRAMES)?;
        let activities = [
            "frames 1111111111111111 2222222222222222 >/dev/lcd",
            "yes | head -c 50000 | lcdtool nonblock pieces=7 pause=100 fsync",
            "printf '\\33[L*' >/dev/lcd",
            "echo 1 >$LCD/scroll_step_ms; seq -s ' ' 30 >$LCD/message",
            "while echo 1 >$LCD/reset; do :; done",
            "while echo 9 >$LCD/contrast && cat $LCD/screen >/dev/null; do :; done",
            "echo 1 >$LCD/refresh_ms",
        ];
        for activity in activities {
            for delay_us in [9_000, 31_300, 52_700] {
                // An activity may fail because of the unbind, but not before it.
                lcd.sh(&format!(
                    ": >/tmp/errors; ({activity}) 2>/tmp/errors & usleep {delay_us}
                    test ! -s /tmp/errors || {{ cat /tmp/errors >&2; false; }}"
                ))?;
                lcd.unbind()?;
                lcd.shows(&["LCD driver unloa"])?;
                // After the unbind nothing may change a line, not even the timer that ends a flash
                // of the backlight.
                lcd.changes = Some(Vec::new());
                lcd.sh("wait; rm -f /dev/lcd; sleep 5")?;
                assert_eq!(
                    lcd.changes.take().map(|changes| changes.len()),
                    Some(0),
                    "{activity}"
                );
                assert_eq!(lcd.backlight(), 0.0, "{activity}");
                lcd.bind()?;
            }
        }
        fill(lcd, 0)
    })
}

fn an_open_file_outlives_unbind(fixture: &Fixture) -> Result<()> {
    fixture.on(board("16x2"), |lcd| {
        lcd.sh("exec 3>/dev/lcd 4<$LCD/screen")?;
        lcd.fails("rmmod hd44780_rs", "Resource temporarily unavailable");
        lcd.unbind()?;
        assert_eq!(lcd.claimed_lines()?, 0);
        lcd.fails("echo late >&3", "No such device");
        lcd.fails("cat <&4", "No such device");

        lcd.bind()?;
        lcd.put("the new one")?;
        lcd.fails("echo late >&3", "No such device");
        lcd.shows(&["the new one"])?;
        lcd.unbind()?;
        lcd.fails("rmmod hd44780_rs", "Resource temporarily unavailable");
        lcd.sh("exec 3>&- 4<&-; rmmod hd44780_rs")?;
        lcd.load_driver()?;
        fill(lcd, 0)
    })
}

fn unloading_leaves_a_notice(fixture: &Fixture) -> Result<()> {
    fixture.on(board("20x4"), |lcd| {
        lcd.put("\x1b[LCsomething\nelse")?;
        lcd.sh("rmmod ${DRIVER##*/} && ! test -e /dev/lcd")?;
        assert_eq!(
            (
                lcd.backlight(),
                lcd.panel().view().cursor(),
                lcd.claimed_lines()?
            ),
            (0.0, None, 0)
        );
        if lcd.driver == Driver::Rust {
            let pins = lcd.panel().pins();
            assert_eq!(
                (pins.data & pins.driven, pins.rs),
                (0, false),
                "a high line would feed it"
            );
        }
        lcd.shows(&["LCD driver unloaded."])
    })
}

/// Checks that other misc devices can still be opened after a writer has died while it held the
/// lock of the display's state. The writer is killed with a `BUG()`, as a Rust panic would kill it.
fn a_dead_writer_holds_no_other_device_up(fixture: &Fixture) -> Result<()> {
    fixture.on(board("16x2"), |lcd| {
        lcd.doomed = true;
        // Opening any misc device, such as `rig-mark`, takes the mutex under which `/dev/lcd` opens.
        lcd.start(
            "cd /proc/sys/kernel; echo 0 >panic_on_oops; echo 0 >panic_on_warn
            cd /sys/module/rig/parameters; printf mod_delayed_work_on >oops_in
            sh -c 'exec 3>/dev/lcd; echo $$ >victim; echo text >&3' & sleep 1
            grep -qs 'State:.D' /proc/$!/status || echo '<2>the writer has ended' >/dev/kmsg
            echo \"<2>$(sh -c ': >/dev/lcd' 2>&1)\" >/dev/kmsg & sleep 6
            sh -c ': >/dev/rig-mark && echo \"<2>another device opens\" >/dev/kmsg' & sleep 1
            reboot -f",
        )?;
        lcd.until(|guest| guest.has_ended())?;
        let console = String::from_utf8_lossy(&lcd.console);
        let lines = [
            "kernel BUG at",
            "the writer has ended",
            "/dev/lcd: Input/output error",
            "another device opens",
        ];
        for line in lines {
            assert!(console.contains(line), "no {line:?} in {console}");
        }
        Ok(())
    })
}

/// Checks that the display goes on working when its backlight's driver is unbound. The guest boots
/// without device links, which would unbind the display first.
fn a_provider_goes_away(fixture: &Fixture) -> Result<()> {
    let mut boot = fixture.rig.plan(board("20x4-cfah2004k"));
    boot.parameters = "fw_devlink=off".into();
    fixture.booted(boot, |lcd| {
        lcd.sh("echo backlight >/sys/bus/platform/drivers/pwm-backlight/unbind")?;
        lcd.refused("echo 5 >$LCD/backlight")?;

        // The text, the contrast and the repair still work.
        lcd.put("still here")?;
        lcd.set("contrast", 0)?;
        lcd.inject(Fault::BrownOut);
        lcd.lenient = true;
        lcd.sleep(11_000 * MS);
        lcd.lenient = false;
        lcd.shows(&["still here"])?;
        let log = lcd.log()?;
        assert!(
            log.len() == 1 && log[0].contains("cannot set the backlight"),
            "{log:?}"
        );

        lcd.unbind()?;
        lcd.sh("echo backlight >/sys/bus/platform/drivers/pwm-backlight/bind")?;
        lcd.bind()?;
        fill(lcd, 0)
    })
}

fn bad_pointers(fixture: &Fixture) -> Result<()> {
    fixture.on(board("16x2"), |lcd| {
        assert_eq!(lcd.sh("bad-pointer")?, "0, Bad address\n64, Bad address\n");
        lcd.shows(&["up to the edge"])
    })
}

fn kill_ends_a_huge_write(fixture: &Fixture) -> Result<()> {
    fixture.on(board("20x4"), |lcd| {
        // `dd` makes a single write of 4 MiB. To finish that write would take ten times as long as
        // the test allows after the signal.
        lcd.sh("dd if=/dev/zero of=/dev/lcd bs=4M count=1 2>/dev/null &
            until [ \"$(head -c 3 $LCD/screen)\" = ␀ ]; do usleep 20000; done")?;
        let status =
            lcd.sh("echo >/dev/rig-mark; kill -9 $!; wait $! || echo $?; echo >/dev/rig-mark")?;
        let marks = lcd.take_marks();
        assert_eq!(status, "137\n", "the write was over before the signal");
        assert!(
            marks[1] - marks[0] < 50 * MS,
            "{} ms",
            (marks[1] - marks[0]) / MS
        );
        fill(lcd, 0)
    })
}

fn signals_shorten_no_wait(fixture: &Fixture) -> Result<()> {
    fixture.on(board("20x4"), |lcd| {
        let slow = |lcd: &mut Lcd| lcd.panel().trace.iter().filter(|t| matches!(t.access, Access::Instruction(1 | 2))).count();
        lcd.panel().trace.clear();
        // The model fails the scenario if anything follows a Clear or a Home too soon.
        lcd.sh("(trap : USR1; touch /tmp/ready; for n in $(seq 10); do
                printf '%020d\\n' 1 2 3 4; /bin/usleep 15000; printf '\\f'; /bin/usleep 1000; printf '\\33[LI%d\\r' $n
            done; printf '\\fdone') >/dev/lcd &
            until [ -e /tmp/ready ]; do usleep 1000; done
            while kill -USR1 $! 2>/dev/null; do usleep 700; done; sleep 0.1")?;
        assert!(slow(lcd) >= 5);
        lcd.shows(&["done"])
    })
}

fn writers_share_a_descriptor(fixture: &Fixture) -> Result<()> {
    fixture.on(board("16x2-splc780d1").with("read-back;"), |lcd| {
        lcd.sh(FRAMES)?;
        lcd.set_refresh_ms(20);
        lcd.sh("exec 3>/dev/lcd; pids=
            for row in aaaaaaaaaaaaaaaa éééééééééééééééé 0000000000000000; do
                frames $row $row >&3 & pids=\"$pids $!\"
            done; usleep 100000")?;
        for round in 0..20 {
            lcd.set("contrast", round)?;
            lcd.set(["backlight", "reset"][round % 2], 1)?;
            lcd.set("recovery", ["resync", "repaint"][round % 2])?;
            let screen = lcd.screen();
            let first = screen[0].chars().next().unwrap().to_string();
            assert_eq!(screen, vec![first.repeat(16); 2], "frames have mixed");
        }
        lcd.sh("kill $pids; wait; exec 3>&-; lcdtool fsync </dev/null")?;
        let screen = lcd.screen();
        assert_eq!(
            (rows(lcd.panel()), lcd.get("repairs")?),
            (screen, "0".into())
        );
        Ok(())
    })
}

fn each_allocation_of_probe_fails(fixture: &Fixture) -> Result<()> {
    fixture.on(board_with_everything(), |lcd| {
        lcd.unbind()?;
        let claimed = lcd.claimed_lines()?;
        lcd.sh("mount -t debugfs none /sys/kernel/debug; cd /sys/kernel/debug/failslab
            echo 0 >ignore-gfp-wait; echo 0 >verbose; cd /; umount /sys/kernel/debug")?;

        let mut failures = 0;
        for nth in 1.. {
            // `fail-nth` counts down with each allocation. If it has not reached 0 after probe,
            // probe makes fewer than `nth` allocations, and all have been tried.
            let script = format!(
                "(exec 3>$DRIVER/bind 4<>/proc/self/fail-nth 5<>/proc/self/fail-nth
                echo {nth} >&4; echo auxdisplay >&3; read -r left <&5; echo 0 >&4; echo $left) 2>/dev/null"
            );
            if !["0", ""].contains(&lcd.sh(&script)?.trim()) {
                break;
            }
            // This uses `echo` with a pattern, since starting `ls` is slow under the sanitizers.
            if lcd.sh("echo $DRIVER/*")?.contains("auxdisplay") {
                lcd.unbind()?;
            } else {
                failures += 1;
            }
            assert_eq!(lcd.claimed_lines()?, claimed, "after allocation {nth}");
        }
        assert!(failures > 30, "only {failures} probes have failed");
        fill(lcd, 0)
    })
}
