//! Tests that the driver recovers from faults in the display and on the bus.

use crate::{
    common::{campaign, Subject},
    scenarios,
    support::fixture::{board, fill, rows, Fixture, Lcd, SIZE_20X4},
    Scope, Suite,
};
use anyhow::Result;
use panel::{Fault, MS};
use xtask::machine::boot::Clock;

pub fn add(suite: &mut Suite) {
    let wirings = [
        ("16x2", ""),
        ("16x2", "read-back;"),
        ("16x2-8bit", ""),
        ("16x2-8bit", "read-back;"),
    ];
    for (index, (name, extra)) in (0..).zip(wirings) {
        let bits = if name == "16x2" { 4 } else { 8 };
        let title = format!(
            "repair::campaign_{bits}_bits{}",
            if extra.is_empty() { "" } else { "_read_back" }
        );
        suite.add(&title, Scope::Ours, move |fixture| {
            fixture.on(board(name).with(SIZE_20X4).with(extra), |lcd| {
                assert_eq!(lcd.get("refresh_ms")?, campaign::PERIOD_MS.to_string());
                let visible = campaign::run(
                    lcd,
                    fixture.flags.seed.wrapping_mul(4).wrapping_add(index),
                    25,
                );
                assert!(visible > 5, "only {visible} faults have done any damage");
                Ok(())
            })
        });
    }
    scenarios!(suite, Ours: noise_and_stray_modes, a_healthy_panel_is_left_as_it_is,
        reset_restores_everything, repairs_are_counted);
    // This scenario needs trace events, which only Debian's kernel is sure to have.
    scenarios!(suite, Project: an_idle_driver_never_wakes);
    scenarios!(suite, Checked: an_expander_that_stops_answering);
}

/// Text that uses a user's glyph, a glyph from the driver's font, both rows and a shift.
const SCENE: &str = "\x1b%G\x1b[LG0150a150a150a150a;\0café\nsecond\x1b[LR";

fn dots(lcd: &mut Lcd) -> Vec<Vec<Vec<u8>>> {
    lcd.panel().view().dots(true)
}

/// Checks that each kind of fault does visible damage, and is repaired within one refresh period.
///
/// The test runs on two wirings, because they fail differently. On direct GPIO lines, a nibble that
/// is out of phase often finds the controller busy, and is lost too. Behind an expander no nibble
/// finds it busy, so the phase stays wrong.
fn noise_and_stray_modes(fixture: &Fixture) -> Result<()> {
    let faults = [
        Fault::ExtraPulse,
        Fault::LostPulse { skip: 3 },
        Fault::Cgram {
            address: 9,
            dots: 0x1f,
        },
        Fault::StrayInstruction(0x0f),
        Fault::StrayInstruction(0x18),
        Fault::BrownOut,
    ];
    for name in ["16x2", "pcf8574"] {
        let mut boot = fixture.rig.plan(board(name));
        boot.clock = Clock::SlowCpu;
        fixture.booted(boot, |lcd| {
            lcd.put(SCENE)?;
            let healthy = dots(lcd);
            lcd.lenient = true;
            for fault in faults {
                lcd.put("\rSECOND")?;
                lcd.sleep(10 * MS);
                lcd.inject(fault);
                lcd.put("\rsecond")?;
                assert!(dots(lcd) != healthy, "{name}: {fault:?} has done no damage");
                lcd.sleep(10_000 * MS);
                assert!(dots(lcd) == healthy, "{name}: {fault:?} is still there");
            }
            Ok(())
        })?;
    }
    Ok(())
}

fn a_healthy_panel_is_left_as_it_is(fixture: &Fixture) -> Result<()> {
    for name in ["16x2-splc780c", "16x2-splc780d"] {
        fixture.on(board(name), |lcd| {
            lcd.put(SCENE.trim_end_matches("\x1b[LR"))?;
            let healthy = dots(lcd);
            lcd.panel().film = Some(Vec::new());
            lcd.sleep(31_000 * MS);
            let film = lcd.panel().film.take().unwrap();
            assert!(film.len() > 30 && film.iter().all(|view| view.dots(true) == healthy));
            Ok(())
        })?;
    }
    Ok(())
}

fn reset_restores_everything(fixture: &Fixture) -> Result<()> {
    fixture.on(board("16x2"), |lcd| {
        lcd.put(format!("{SCENE}\x1b[LC"))?;
        let healthy = dots(lcd);
        lcd.inject(Fault::BrownOut);
        lcd.sleep(50 * MS);
        lcd.set("reset", 1)?;
        assert_eq!((dots(lcd), lcd.backlight()), (healthy, 1.0));
        Ok(())
    })
}

fn repairs_are_counted(fixture: &Fixture) -> Result<()> {
    fixture.on(board("16x2-splc780d"), |lcd| {
        lcd.put(SCENE)?;
        let healthy = dots(lcd);
        let faults = [
            Fault::Ddram {
                address: 0x41,
                code: b'?',
            },
            Fault::Cgram {
                address: 3,
                dots: 0,
            },
        ];
        for (count, fault) in (1..).zip(faults) {
            lcd.inject(fault);
            lcd.sleep(25_000 * MS);
            assert_eq!(
                (dots(lcd), lcd.get("repairs")?),
                (healthy.clone(), count.to_string())
            );
        }
        Ok(())
    })
}

fn an_idle_driver_never_wakes(fixture: &Fixture) -> Result<()> {
    fixture.on(board("16x2-splc780d"), |lcd| {
        lcd.sh("cd /sys/kernel/tracing && mount -t tracefs none . && cd $PWD && echo workqueue_execute_start >set_event")?;
        let mut wakes = |period_ms| {
            lcd.set_refresh_ms(period_ms);
            let trace = lcd.sh("sleep 1; echo >trace; sleep 60; cat trace")?;
            anyhow::Ok(trace.matches("[hd44780_rs]").count())
        };
        assert!(wakes(10_000)? >= 6);
        assert_eq!(wakes(0)?, 0);
        Ok(())
    })
}

fn an_expander_that_stops_answering(fixture: &Fixture) -> Result<()> {
    let mut boot = fixture.rig.plan(board("pcf8574"));
    boot.clock = Clock::SlowCpu;
    fixture.booted(boot, |lcd| {
        lcd.set_refresh_ms(0);
        fill(lcd, 0)?;

        // The expander stops answering in the middle of a byte.
        let writes = lcd.circuit.expanders[0].writes();
        lcd.start("printf '\\33[Hcut short' | lcdtool")?;
        lcd.until(|guest| guest.circuit.expanders[0].writes() == writes + 16)?;
        lcd.set_answering(false);
        assert_ne!(lcd.finish()?, 0);
        for _ in 0..5 {
            lcd.fails(
                "printf '\\33[Hwhile away\\n' | lcdtool",
                "No such device or address",
            );
            lcd.fails(
                "lcdtool nonblock fsync </dev/null",
                "No such device or address",
            );
            lcd.sleep(1_000 * MS);
        }
        let log = lcd.log()?;
        assert!(
            log.len() == 1 && log[0].contains("cannot reach the display"),
            "{log:?}"
        );

        let second_row = rows(lcd.panel()).remove(1);
        lcd.inject(Fault::BrownOut);
        lcd.set_answering(true);
        lcd.sleep(2_000 * MS);
        assert_eq!(lcd.backlight(), 1.0);
        lcd.shows(&["while away", &second_row])?;
        fill(lcd, 1)
    })
}
