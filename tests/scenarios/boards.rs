//! Tests every board in `dts/rig` with displays of every speed, and what is special about each size
//! of display.

mod oled;

use crate::{
    common::Subject,
    scenarios,
    support::fixture::{board, compare, fill, Fixture},
    Scope, Suite,
};
use anyhow::{Context, Result};
use panel::{Fault, Speed, Supply, Variant, Ws0010};
use xtask::{
    board::Board,
    machine::{boot::Clock, target::Driver},
};

/// The boards that need more than mainline's binding, and so work only with this driver.
const ONLY_OURS: [&str; 10] = [
    "16x1-split",
    "40x4",
    "20x4-cfah2004k",
    "two-displays",
    "20x4-backpack",
    "16x2-mjkdz",
    "16x2-aip31068",
    "8x2-st7032",
    oled::ON_GPIO_LINES,
    oled::ON_A_BACKPACK,
];

pub fn add(suite: &mut Suite) {
    for name in Board::names().unwrap() {
        let scope = match name.as_str() {
            "16x2-mcp4725" => Scope::Dac,
            name if ONLY_OURS.contains(&name) => Scope::Ours,
            _ => Scope::Both,
        };
        suite.add(&format!("boards::{name}"), scope, move |fixture| {
            every_speed(fixture, board(&name))
        });
    }
    scenarios!(suite, Both: row_addresses, tall_font, clear_and_write_on_slow_panels, probe_from_any_state);
    scenarios!(suite, Ours: split_row, cursor_on_two_controllers, two_displays);
    oled::add(suite);
}

/// Checks that `board` shows text at each speed and supply voltage of its display, that its
/// backlight can be switched, and that the driver reads the display only with `read-back`.
fn every_speed(fixture: &Fixture, board: Board) -> Result<()> {
    let mut boot = fixture.rig.plan(board);
    // Mainline's driver and the bit-banged buses of these expanders busy-wait for long, which a
    // slow CPU makes cheaper to emulate. Their timing is far from any of the display's limits.
    if boot.driver == Driver::Mainline
        || ["pcf8574", "74hc595"]
            .iter()
            .any(|n| boot.board.path.ends_with(format!("{n}.dtso")))
    {
        boot.clock = Clock::SlowCpu;
    }
    fixture.booted(boot, |lcd| {
        let speeds: &[Speed] = match lcd.panel().variant() {
            Variant::Ws0010 => &[Ws0010::SPEED],
            _ => &Speed::ALL,
        };
        // The ST7032's board has its booster on, which is forbidden at 5 V.
        let supplies: &[Supply] = match lcd.panel().st7032() {
            Some(_) => &[Supply::Volts3],
            None => &[Supply::Volts3, Supply::Volts5],
        };
        let variants = speeds
            .iter()
            .flat_map(|&speed| supplies.iter().map(move |&supply| (speed, supply)));
        for (salt, (speed, supply)) in variants.enumerate() {
            lcd.unbind()?;
            (lcd.panel().spec.speed, lcd.panel().spec.supply) = (speed, supply);
            // The display gets its power just before probe.
            lcd.inject(Fault::BrownOut);
            if lcd.driver == Driver::Mainline {
                // Mainline's driver waits 20 ms after power-on, which is not enough at 3 V.
                lcd.sleep(20 * panel::MS);
            }
            lcd.bind()?;
            fill(lcd, salt).with_context(|| format!("{speed:?}, {supply:?}"))?;
            lcd.put("\x0c")?;
            fill(lcd, salt + 1)?;
        }

        if lcd.circuit.harness(0).backlight.is_some() {
            lcd.sleep(50 * panel::MS);
            assert!(lcd.backlight() > 0.5);
            lcd.put("\x1b[L-")?;
            lcd.sleep(50 * panel::MS);
            assert_eq!(lcd.backlight(), 0.0);
        }
        // A read makes a 5 V display drive the board's 3.3 V pins. So the driver may read only if
        // the node has `read-back`.
        let read_back = lcd.sh("ls $DRIVER/$DEVICE/of_node/")?.contains("read-back");
        assert_eq!(
            lcd.panel().read_pulses > 0,
            read_back && lcd.driver == Driver::Rust
        );
        Ok(())
    })
}

fn row_addresses(fixture: &Fixture) -> Result<()> {
    for (name, third) in [("16x4", 0x10), ("20x4", 0x14), ("16x4-wide-buffer", 0x14)] {
        fixture.on(board(name), |lcd| {
            lcd.put("0\n1\n2\n3")?;
            let ddram = lcd.panel().view().controllers[0].ddram;
            assert_eq!(
                [0, 0x40, third, 0x40 + third].map(|address| ddram[address]),
                *b"0123",
                "{name}"
            );
            Ok(())
        })?;
    }
    Ok(())
}

fn split_row(fixture: &Fixture) -> Result<()> {
    fixture.on(board("16x1-split"), |lcd| {
        lcd.put("12345678\x1b[LC9")?;
        let view = lcd.panel().view();
        assert_eq!(
            (view.controllers[0].ddram[0x40], view.cursor()),
            (b'9', Some((9, 0)))
        );
        lcd.shows(&["123456789"])
    })
}

fn tall_font(fixture: &Fixture) -> Result<()> {
    fixture.on(board("16x1"), |lcd| {
        lcd.put(b"\x1b[LF\x1b[LG20102030405060708;\x1b[LG3090a00;\x02\xe4")?;
        let dots = lcd.panel().view().dots(false);
        assert_eq!(dots[0][0], [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 0]);
        assert_ne!(dots[0][1][8], 0, "the descender of the ROM's mu");
        Ok(())
    })
}

fn cursor_on_two_controllers(fixture: &Fixture) -> Result<()> {
    fixture.on(board("40x4"), |lcd| {
        lcd.put("\x1b%G\x1b[LCé\n\n\né")?;
        let view = lcd.panel().view();
        assert_eq!(
            (view.cursor(), view.controllers[0].cursor),
            (Some((1, 3)), false)
        );
        lcd.put("\x1b[LR\x1b[H")?;
        let view = lcd.panel().view();
        assert_eq!(
            (view.cursor(), view.controllers[1].cursor),
            (Some((1, 0)), false)
        );
        lcd.shows(&[" é", "", "", " é"])
    })
}

fn two_displays(fixture: &Fixture) -> Result<()> {
    fixture.on(board("two-displays"), |lcd| {
        lcd.sh("exec 3>/dev/lcd 4>/dev/lcd1; seq 98 99 >&3 & seq 4 >&4 & wait; exec 3>&- 4>&-")?;
        lcd.shows(&["98", "99"])?;
        compare(&lcd.circuit.panels[1], &["1", "2", "3", "4"])?;
        assert_eq!(lcd.sh("cat $LCD/columns ${LCD}1/columns")?, "16\n20\n");

        lcd.unbind()?;
        lcd.sh("printf '\\falone' >/dev/lcd1")?;
        lcd.bind()?;
        lcd.put("back")?;
        lcd.shows(&["back"])?;
        compare(&lcd.circuit.panels[1], &["alone"])
    })
}

fn clear_and_write_on_slow_panels(fixture: &Fixture) -> Result<()> {
    fixture.on(board("20x4"), |lcd| {
        for (salt, speed) in [Speed::KHZ_190, Speed::WORST_CASE]
            .repeat(10)
            .into_iter()
            .enumerate()
        {
            lcd.panel().spec.speed = speed;
            fill(lcd, salt)?;
            lcd.put_with("pieces=1", "\x0cab")?;
            lcd.shows(&["ab"])?;
        }
        Ok(())
    })
}

fn probe_from_any_state(fixture: &Fixture) -> Result<()> {
    for name in ["16x2", "16x2-8bit"] {
        fixture.on(board(name), |lcd| {
            let half_bytes = (0..16).map(|nibble| (false, Some(nibble)));
            for (salt, (eight_bit, first_nibble)) in
                half_bytes.chain([(false, None), (true, None)]).enumerate()
            {
                lcd.unbind()?;
                lcd.inject(Fault::LeftIn {
                    eight_bit,
                    first_nibble,
                });
                lcd.bind()?;
                fill(lcd, salt).with_context(|| format!("{name}, {first_nibble:?}"))?;
            }
            Ok(())
        })?;
    }
    Ok(())
}
