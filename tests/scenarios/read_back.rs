//! Tests `read-back`, with which the driver reads the display's busy flag and memory.

use crate::{
    common::Subject,
    scenarios,
    support::fixture::{board, fill, Fixture, Lcd, SIZE_20X4},
    Suite,
};
use anyhow::Result;
use panel::{Fault, Speed, MS};
use xtask::machine::boot::Clock;

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Ours: a_slow_clone_works_unconfigured, probe_names_what_is_wrong,
        a_stuck_busy_flag_warns_once, a_shift_register_cannot_be_read);
}

/// Runs `body` on each of the boards in `names`, with a 20x4 display and `read-back`. The driver is
/// not yet loaded when `body` starts.
fn on_each_wiring(
    fixture: &Fixture,
    names: &[&str],
    body: impl Fn(&mut Lcd) -> Result<()>,
) -> Result<()> {
    for &name in names {
        let mut boot = fixture
            .rig
            .plan(board(name).with(SIZE_20X4).with("read-back;"));
        if name == "pcf8574" {
            boot.clock = Clock::SlowCpu;
        }
        fixture.bare(boot, |lcd| {
            lcd.load_providers()
                .and_then(|()| body(lcd))
                .map_err(|e| e.context(name.to_owned()))
        })?;
    }
    Ok(())
}

fn a_slow_clone_works_unconfigured(fixture: &Fixture) -> Result<()> {
    on_each_wiring(
        fixture,
        &["16x2", "rve-gateway", "active-low", "pcf8574"],
        |lcd| {
            lcd.panel().spec.speed = Speed::micros(400, 16_400);
            lcd.load_driver()?;
            for salt in 0..3 {
                fill(lcd, salt)?;
                lcd.put("\x0c")?;
            }
            lcd.put("\x1b[LG01f1f;\0")?;
            lcd.sleep(11_000 * MS);
            assert_eq!((lcd.log()?, lcd.get("repairs")?), (vec![], "0".into()));
            Ok(())
        },
    )
}

fn probe_names_what_is_wrong(fixture: &Fixture) -> Result<()> {
    on_each_wiring(fixture, &["16x2", "16x2-8bit", "pcf8574"], |lcd| {
        lcd.load_driver()?;
        lcd.lenient = true;
        let faults = [
            (Fault::Unplug, "no panel answers"),
            (
                Fault::StuckLine {
                    line: 5,
                    high: true,
                },
                "DB5 is open or stuck high",
            ),
            (
                Fault::StuckLine {
                    line: 4,
                    high: false,
                },
                "DB4 is open or stuck low",
            ),
            (Fault::OpenLine { line: 6 }, "DB6 is open or stuck"),
        ];
        for (fault, complaint) in faults {
            lcd.unbind()?;
            lcd.sh("dmesg -c")?;
            [Fault::MendLines, Fault::Replug, fault]
                .into_iter()
                .for_each(|fault| lcd.inject(fault));
            lcd.bind()?;
            let log = lcd.log()?;
            assert!(
                log.len() == 1 && log[0].contains(complaint),
                "{fault:?}: {log:?}"
            );
        }
        Ok(())
    })
}

fn a_stuck_busy_flag_warns_once(fixture: &Fixture) -> Result<()> {
    for from_the_start in [true, false] {
        on_each_wiring(fixture, &["16x2"], |lcd| {
            if !from_the_start {
                lcd.load_driver()?;
            }
            lcd.inject(Fault::StuckBusyFlag);
            if from_the_start {
                lcd.load_driver()?;
            }
            for salt in 0..4 {
                fill(lcd, salt)?;
                fill(lcd, salt + 1)?;
                lcd.sleep(20_000 * MS);
            }
            let log = lcd.log()?;
            assert!(
                log.len() == 1 && log[0].contains("DB7") && log[0].ends_with("timed waits"),
                "{log:?}"
            );
            Ok(())
        })?;
    }
    Ok(())
}

fn a_shift_register_cannot_be_read(fixture: &Fixture) -> Result<()> {
    fixture.on(
        board("74hc595").with("rw-gpios = <&hc595 6 0>; read-back;"),
        |lcd| {
            let log = lcd.log()?;
            assert!(
                log.len() == 1 && log[0].ends_with("read-back needs data-gpios that can be inputs"),
                "{log:?}"
            );
            lcd.sh("! test -e /dev/lcd").map(drop)
        },
    )
}
