//! Tests displays on GPIO expanders that lose power or fail, and two displays that share lines.

mod adafruit;

use crate::{
    common::Subject,
    scenarios,
    support::fixture::{board, compare, fill, Fixture, Lcd},
    Scope, Suite,
};
use anyhow::Result;
use panel::{Fault, MS};
use xtask::{board::Board, machine::boot::Clock};

/// The expander's line numbers for DB4, E, RS, RW and the backlight. DB5 to DB7 follow DB4.
type PinMap = [u32; 5];

pub fn add(suite: &mut Suite) {
    let boards: [(&str, &str, PinMap); 3] = [
        ("mcp23008", "microchip,mcp23008", [3, 2, 1, 0, 7]),
        ("pca9555_light_apart", "nxp,pca9555", [9, 13, 15, 14, 6]),
        ("pca9555_enable_apart", "nxp,pca9555", [0, 8, 4, 5, 6]),
    ];
    for (name, compatible, pins) in boards {
        let name = format!("expanders::{name}_loses_power");
        // These scenarios do not run on the debug kernel. Under its checkers, a pass of the repair
        // on this bus takes longer than the refresh period.
        suite.add(&name, Scope::Project, move |fixture| {
            loses_power(fixture, behind(compatible, pins))
        });
    }
    scenarios!(suite, Equipped: the_second_display_on_shared_lines_is_refused);
    scenarios!(suite, Checked: an_error_while_a_line_is_turned_round);
    adafruit::add(suite);
}

/// Returns a board whose display is on these lines of an I2C expander of the type `compatible`.
fn behind(compatible: &str, [data, enable, rs, rw, light]: PinMap) -> Board {
    let data: Vec<_> = (data..data + 4)
        .map(|line| format!("<&chip {line} 0>"))
        .collect();
    let chip = format!(
        "&i2c0 {{ clock-frequency = <400000>; chip: gpio@20 {{ compatible = \"{compatible}\";
            reg = <0x20>; gpio-controller; #gpio-cells = <2>; rig,model; }}; }};"
    );
    board("16x2").and(&chip).with(&format!(
        "data-gpios = {}; enable-gpios = <&chip {enable} 0>; rs-gpios = <&chip {rs} 0>;
        rw-gpios = <&chip {rw} 0>; backlight-gpios = <&chip {light} 0>;",
        data.join(", ")
    ))
}

/// Checks that the repair does not disturb a healthy display on `board`. Then checks that the
/// repair, `reset` and resume each restore the display after it and its expander have lost power.
fn loses_power(fixture: &Fixture, board: Board) -> Result<()> {
    type Remedy = fn(&mut Lcd) -> Result<String>;
    let remedies: [(bool, Remedy); 3] = [
        (true, |lcd| lcd.sh("sleep 10")),
        (false, |lcd| lcd.sh("echo 1 >$LCD/reset")),
        (true, |lcd| {
            lcd.sh("echo +2 >/sys/class/rtc/rtc0/wakealarm && echo freeze >/sys/power/state")
        }),
    ];
    let mut boot = fixture.rig.plan(board);
    boot.clock = Clock::SlowCpu;
    fixture.booted(boot, |lcd| {
        lcd.put("healthy")?;
        let (dots, first) = (lcd.panel().view().dots(false), lcd.panel().waveform.len());
        lcd.panel().film = Some(Vec::new());
        lcd.sleep(11_000 * MS);
        let film = lcd.panel().film.take().unwrap();
        assert!(film.len() > 80 && film.iter().all(|view| view.dots(false) == dots));
        assert!(lcd.panel().waveform[first..]
            .iter()
            .all(|(_, pins)| pins.backlight));

        for (lit, remedy) in remedies {
            lcd.set("backlight", u8::from(lit))?;
            lcd.lenient = true;
            lcd.circuit.reset_expanders();
            lcd.inject(Fault::BrownOut);
            lcd.sleep(50 * MS);
            remedy(lcd)?;
            lcd.lenient = false;
            lcd.shows(&["healthy"])?;
            assert_eq!(lcd.panel().pins().backlight, lit);
            lcd.set("refresh_ms", 0)?;
        }
        fill(lcd, 0)
    })
}

fn an_error_while_a_line_is_turned_round(fixture: &Fixture) -> Result<()> {
    let mut boot = fixture.rig.plan(board("pcf8574"));
    boot.clock = Clock::SlowCpu;
    fixture.booted(boot, |lcd| {
        // Writing a character leaves RS high. The reset then makes five writes to the expander: RS
        // falls, rises, falls, becomes an input, and becomes an output. The expander stops
        // answering after `count` of these writes.
        for count in 3..=5 {
            lcd.put("\rx")?;
            let writes = lcd.circuit.expanders[0].writes();
            lcd.start("echo 1 >$LCD/reset")?;
            lcd.until(|guest| guest.circuit.expanders[0].writes() == writes + count)?;
            lcd.set_answering(false);
            assert_ne!(lcd.finish()?, 0);
            lcd.set_answering(true);
            lcd.put(format!("\r{count}"))?;
            lcd.shows(&[&count.to_string()])?;
        }
        Ok(())
    })
}

/// Returns a board with a second display, which shares RS and RW with the first. The second
/// display's data lines start at the line `data`.
fn with_a_second(data: u32) -> Board {
    let data: Vec<_> = (data..data + 4)
        .map(|line| format!("<&gpio0 {line} 0>"))
        .collect();
    board("16x2").and(&format!(
        "&{{/}} {{ second {{ compatible = \"hit,hd44780\"; data-gpios = {};
        enable-gpios = <&gpio0 20 0>; rs-gpios = <&gpio0 9 0>; rw-gpios = <&gpio0 10 0>;
        display-width-chars = <16>; display-height-chars = <2>; }}; }};",
        data.join(", ")
    ))
}

fn the_second_display_on_shared_lines_is_refused(fixture: &Fixture) -> Result<()> {
    let gpiolib_shares = fixture.rig.kernel.option("GPIO_SHARED").is_some();
    fixture.on(with_a_second(30), |lcd| {
        let cause = match gpiolib_shares {
            true => "must not share lines with another display",
            false => "rs-gpios: entry 0 must be a free GPIO line",
        };
        let log = lcd.log()?;
        assert!(
            log.len() == 1 && log[0].starts_with("second:") && log[0].ends_with(cause),
            "{log:?}"
        );
        fill(lcd, 0)?;

        // The second display works once the first is unbound.
        lcd.unbind()?;
        lcd.sh("echo second >$DRIVER/bind; echo second >/dev/lcd")?;
        compare(&lcd.circuit.panels[1], &["second"])
    })?;
    fixture.on(with_a_second(4), |lcd| {
        let cause = match gpiolib_shares {
            true => "data-gpios: entry 1 must not be shared with another node",
            false => "rs-gpios: entry 0 must be a free GPIO line",
        };
        let log = lcd.log()?;
        assert!(
            log.iter()
                .any(|line| line.starts_with("second:") && line.ends_with(cause)),
            "{log:?}"
        );
        lcd.sh("! test -e /dev/lcd1").map(drop)
    })
}
