//! Tests the backlight and the contrast, by measuring the signals on their pins.

use crate::{
    common::Subject,
    scenarios,
    support::fixture::{board, Fixture, Lcd},
    Suite,
};
use anyhow::Result;
use panel::MS;

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Both: flash_lasts_four_seconds);
    scenarios!(suite, Ours: switched_by_sysfs, dimmed_by_a_backlight_device, timeout, contrast_circuits);
    scenarios!(suite, Checked: someone_else_sets_the_brightness);
}

/// Waits 50 ms, and returns the duty cycles of the backlight's pin and of the contrast pin V0, in
/// whole percent.
fn measure(lcd: &mut Lcd) -> (f64, f64) {
    lcd.sleep(50 * MS);
    let (now, percent) = (lcd.now(), |duty: f64| (100.0 * duty).round());
    (
        percent(lcd.backlight()),
        percent(lcd.panel().contrast_duty(now)),
    )
}

fn flash_lasts_four_seconds(fixture: &Fixture) -> Result<()> {
    fixture.on(board("16x2"), |lcd| {
        lcd.put("\x1b[L-")?;
        lcd.put("\x1b[L*")?;
        lcd.sleep(3_950 * MS);
        assert_eq!(lcd.backlight(), 1.0);
        // Mainline's timer may be a quarter of a second late.
        lcd.sleep(350 * MS);
        assert_eq!(lcd.backlight(), 0.0);
        Ok(())
    })
}

fn switched_by_sysfs(fixture: &Fixture) -> Result<()> {
    fixture.on(board("netgear-rn104"), |lcd| {
        lcd.set("backlight", 0)?;
        assert_eq!(lcd.backlight(), 0.0);
        lcd.put("\x1b[L+")?;
        assert_eq!((lcd.backlight(), lcd.get("backlight")?), (1.0, "1".into()));
        Ok(())
    })
}

fn dimmed_by_a_backlight_device(fixture: &Fixture) -> Result<()> {
    fixture.on(board("20x4-cfah2004k"), |lcd| {
        assert_eq!(
            [lcd.get("max_backlight")?, lcd.get("backlight")?],
            ["100", "80"]
        );
        assert_eq!(measure(lcd).0, 80.0);
        for level in [100.0, 25.0, 0.0] {
            lcd.set("backlight", level)?;
            assert_eq!(measure(lcd).0, level);
        }
        lcd.put("\x1b[L+")?;
        assert_eq!((measure(lcd).0, lcd.get("backlight")?), (25.0, "25".into()));
        lcd.fails("echo 101 >$LCD/backlight", "Invalid argument");
        Ok(())
    })
}

fn someone_else_sets_the_brightness(fixture: &Fixture) -> Result<()> {
    const BRIGHTNESS: &str = "/sys/class/backlight/backlight/brightness";
    fixture.on(board("20x4-cfah2004k"), |lcd| {
        let levels = |lcd: &mut Lcd, script: &str| {
            lcd.sh(&format!("{script} && sleep 0.1 && cat $LCD/backlight {BRIGHTNESS} | xargs"))
        };
        lcd.set_refresh_ms(0);
        for (script, level) in [
            (format!("echo 30 >{BRIGHTNESS}"), 30),
            (format!("echo 20 >{BRIGHTNESS}; echo 30 >$LCD/backlight"), 30),
            (format!("echo 40 >{BRIGHTNESS}; printf '\\33[L-\\33[L+' >/dev/lcd"), 40),
            (format!("echo 0 >{BRIGHTNESS}"), 0),
            ("printf '\\33[L+' >/dev/lcd".into(), 40),
            ("echo 0 >$LCD/backlight".into(), 0),
            (format!("echo 100 >{BRIGHTNESS}"), 100),
        ] {
            assert_eq!(levels(lcd, &script)?, format!("{level} {level}\n"), "{script}");
        }
        assert_eq!(lcd.backlight(), 1.0);

        // A change of the level sends exactly one uevent. The kernel's sequence number counts them.
        let events = "n=$(cat /sys/kernel/uevent_seqnum); echo 60 >$LCD/backlight; echo $(($(cat /sys/kernel/uevent_seqnum) - n))";
        assert_eq!(lcd.sh(events)?, "1\n");

        // Unbinding switches the backlight off, but the next probe finds the level that it had.
        lcd.unbind()?;
        lcd.bind()?;
        assert_eq!(levels(lcd, "true")?, "60 60\n");
        Ok(())
    })
}

fn timeout(fixture: &Fixture) -> Result<()> {
    fixture.on(board("16x2"), |lcd| {
        lcd.put("same")?;
        lcd.set("backlight_timeout_ms", 2_000)?;
        lcd.sleep(1_950 * MS);
        lcd.put("\rsame")?;
        assert_eq!(lcd.backlight(), 1.0);
        lcd.sleep(100 * MS);
        assert_eq!((lcd.backlight(), lcd.get("backlight")?), (0.0, "1".into()));
        lcd.put("!")?;
        assert_eq!(lcd.backlight(), 1.0);
        Ok(())
    })
}

fn contrast_circuits(fixture: &Fixture) -> Result<()> {
    let filtered = (board("16x2-splc780d1"), [10.0, 40.0, 32.0, 0.0]);
    let pumped = (
        board("20x4-cfah2004k").with("default-contrast = <128>;"),
        [30.0, 10.0, 18.0, 50.0],
    );
    for (board, [default, duties @ ..]) in [filtered, pumped] {
        fixture.on(board, |lcd| {
            assert_eq!(measure(lcd).1, default);
            for (contrast, duty) in [0, 51, 255].into_iter().zip(duties) {
                lcd.set("contrast", contrast)?;
                assert_eq!(measure(lcd).1, duty, "at {contrast}");
            }
            Ok(())
        })?;
    }
    Ok(())
}
