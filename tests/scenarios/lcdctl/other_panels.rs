//! Tests `lcdctl setup` on the WS0010 OLED, and on displays with one row or with 24 columns.

use super::{plan_with_lcdctl, says};
use crate::{
    scenarios,
    support::fixture::{board, rows, Fixture, Lcd},
    Suite,
};
use anyhow::Result;
use xtask::machine::boot::Clock;

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Project: odd_sizes_are_set_up, an_oled_is_set_up);
}

/// Checks that the display with the number `panel` shows the test screen `wanted`, and that setup's
/// output `said` has a drawing of the same screen.
///
/// Two characters of the test screen tell which character set the display has. Setup draws them as
/// `??`, and the character set A00 shows them as `αﾆ`.
#[track_caller]
fn check_test_screen(lcd: &Lcd, panel: usize, said: &str, wanted: &[&str]) {
    assert_eq!(rows(&lcd.circuit.panels[panel]), wanted);
    let drawn = wanted.iter().map(|row| format!("    {row}\n"));
    let drawn = String::from_iter(drawn).replace("αﾆ", "??");
    assert!(said.contains(&drawn), "{said}");
}

fn odd_sizes_are_set_up(fixture: &Fixture) -> Result<()> {
    let more = "/ { fragment@0 { __overlay__ {
        display@21 { compatible = \"hit,hd44780-pcf8574\"; reg = <0x21>; rig,unlisted;
            display-width-chars = <16>; display-height-chars = <1>; display-split-row; };
        display@22 { compatible = \"hit,hd44780-pcf8574\"; reg = <0x22>; rig,unlisted;
            display-width-chars = <8>; display-height-chars = <1>; }; }; }; };";
    let first = "rig,unlisted; display-width-chars = <24>; display-height-chars = <2>;";
    let mut boot = plan_with_lcdctl(fixture, board("20x4-backpack").with(first).and(more))?;
    boot.clock = Clock::SlowCpu;
    fixture.booted(boot, |lcd| {
        let screens: [(&str, &str, &[&str]); 3] = [
            (
                "0x27",
                "24x2",
                &["# 24x2                 #", "# αﾆ                   #"],
            ),
            ("0x21", "1601", &["# 16x1 αﾆ      #"]),
            ("0x22", "8x1", &["#8x1 αﾆ#"]),
        ];
        for (panel, (address, size, screen)) in screens.into_iter().enumerate() {
            // With all of these options setup asks nothing, even without --yes.
            let setup = format!("lcdctl setup --address {address} --size {size} --rom a00");
            let said = says(lcd, &setup, 0, "is saved");
            check_test_screen(lcd, panel, &said, screen);
        }
        Ok(())
    })
}

fn an_oled_is_set_up(fixture: &Fixture) -> Result<()> {
    let oled = board("16x2-ws0010-backpack").with("rig,unlisted; reg = <0x27>;");
    let mut boot = plan_with_lcdctl(fixture, oled)?;
    boot.clock = Clock::SlowCpu;
    fixture.booted(boot, |lcd| {
        let state = "cat $LCD/device/name $LCD/character_rom; grep ^display /etc/lcdctl.conf | cut -d' ' -f3-";
        let set_up = "ws0010-16x2\nascii\n0x27 16x2 ascii ws0010\n";

        let wrong_size = "lcdctl setup --controller ws0010 --size 8x2 --address 27";
        says(lcd, wrong_size, 1, "one of the sizes 16x2 20x4, and not 8x2");
        assert_eq!(lcd.circuit.expanders[0].writes(), 0);

        // There is no answer here for the character set, as in a script that was written for
        // version 0.1.2.
        let answers = "printf '8x2 oled\\n1602 OLED\\nyes\\n' | lcdctl setup --address 27";
        let said = says(lcd, answers, 0, "'8x2 oled' is not one of the answers");
        check_test_screen(lcd, 0, &said, &["# 16x2         #", "# OK           #"]);
        assert!(!said.contains("screw"), "{said}");
        assert_eq!(lcd.sh(state)?, set_up);

        // A later setup keeps the saved controller, and so does a reboot.
        let forget = "echo 0x27 >/sys/bus/i2c/devices/i2c-0/delete_device";
        for again in [
            "lcdctl setup --address 27 --yes",
            &format!("{forget}; udev-helper add-displays 0; udev-helper set-font lcd"),
            "rm /etc/lcdctl.conf; lcdctl setup --address 27 --controller=ws0010 --yes",
        ] {
            says(lcd, again, 0, "");
            assert_eq!(lcd.sh(state)?, set_up, "{again}");
        }
        let russian = "echo 2 | lcdctl setup --address 27 --size 16x2";
        says(lcd, russian, 0, "2  English and Russian");
        assert_eq!(lcd.get("character_rom")?, "ws0010-ru");
        lcd.put("Hello")?;
        says(lcd, "lcdctl check", 0, "works, with 16 columns and 2 rows");
        lcd.shows(&["Hello"])
    })
}
