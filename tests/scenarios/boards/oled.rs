//! Tests the WS0010 OLED controller, on GPIO lines and behind a backpack.

use crate::{
    common::{campaign, Subject},
    scenarios,
    support::{
        fixture::{board, fill, rows, Fixture, Lcd, SIZE_20X4},
        system_events::{crash, while_asleep, SYSRQ},
    },
    Suite,
};
use anyhow::{Context, Result};
use panel::{Access, Fault, Font, Speed, MS};

pub const ON_GPIO_LINES: &str = "20x4-ws0010";
pub const ON_A_BACKPACK: &str = "16x2-ws0010-backpack";

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Ours: faults_are_repaired, the_node_overrides_the_times, the_character_set_selects_the_font);
    scenarios!(suite, Checked: restarts_and_sleeps, shows_a_panic);
}

/// Returns whether the controller's voltage converter is on.
fn converter(lcd: &mut Lcd) -> bool {
    lcd.panel().ws0010().unwrap().converter
}

fn restarts_and_sleeps(fixture: &Fixture) -> Result<()> {
    for (name, charset) in [(ON_GPIO_LINES, "raw"), (ON_A_BACKPACK, "utf-8")] {
        fixture.on(board(name), |lcd| {
            let defaults = [lcd.get("charset")?, lcd.get("character_rom")?];
            assert_eq!(defaults, [charset, "ascii"]);
            assert_eq!(lcd.get("recovery")?, "repaint");

            for (salt, first_nibble) in [None, Some(0), Some(3)].into_iter().enumerate() {
                lcd.unbind()?;
                lcd.inject(Fault::LeftIn {
                    eight_bit: false,
                    first_nibble,
                });
                lcd.bind()?;
                fill(lcd, salt).with_context(|| format!("{name}, {first_nibble:?}"))?;
            }

            let text = rows(lcd.panel());
            lcd.put("\x1b[Ld")?;
            assert!(!converter(lcd));
            lcd.put("\x1b[LD")?;
            lcd.panel().trace.clear();
            while_asleep(lcd, "")?;
            assert_eq!(lcd.finish()?, 0);
            let woke = lcd.now() - 1_000 * MS;
            let trace = &lcd.panel().trace;
            let mut before_sleep = trace.iter().filter(|traced| traced.time < woke);
            // The instruction 0x13 switches the voltage converter off.
            assert!(before_sleep.any(|traced| traced.access == Access::Instruction(0x13)));
            assert_eq!((rows(lcd.panel()), lcd.log()?), (text, vec![]));
            Ok(())
        })?;
    }
    Ok(())
}

fn faults_are_repaired(fixture: &Fixture) -> Result<()> {
    for board in [board(ON_GPIO_LINES), board(ON_A_BACKPACK).with(SIZE_20X4)] {
        let visible = fixture.on(board, |lcd| {
            lcd.set("recovery", "resync")?;
            Ok(campaign::run(lcd, fixture.flags.seed, 8))
        })?;
        assert!(visible > 1, "only {visible} faults have done any damage");
    }
    Ok(())
}

fn the_node_overrides_the_times(fixture: &Fixture) -> Result<()> {
    let slow = board(ON_GPIO_LINES).with("instruction-time-us = <600>; clear-time-us = <9000>;");
    fixture.on(slow, |lcd| {
        lcd.panel().spec.speed = Speed::micros(600, 9_000);
        lcd.set("reset", 1)?;
        fill(lcd, 0)
    })
}

fn the_character_set_selects_the_font(fixture: &Fixture) -> Result<()> {
    for name in [ON_GPIO_LINES, ON_A_BACKPACK] {
        fixture.on(board(name).with("character-rom = \"ws0010-ru\";"), |lcd| {
            // These nine letters look like no Latin letter, and there are only eight slots. So they
            // can all be shown only with the controller's Russian font.
            lcd.put("бвгджзийя")?;
            lcd.shows(&["бвгджзийя"])?;
            assert_eq!(lcd.panel().view().font(), Font::Ws0010Russian);

            lcd.set("character_rom", "a00")?;
            assert_eq!(lcd.panel().view().font(), Font::Ws0010Japanese);
            lcd.put("\x0cｱä")?;
            lcd.shows(&["ｱä"])
        })?;
    }
    Ok(())
}

fn shows_a_panic(fixture: &Fixture) -> Result<()> {
    fixture.on(board(ON_GPIO_LINES), |lcd| {
        lcd.put("\x1b[Ldswitched off")?;
        crash(lcd, SYSRQ)?;
        lcd.shows(&["Panic: sysrq trigger", "ed crash"])
    })
}
