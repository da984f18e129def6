//! Tests text as users and their programs send it. The host's tests cover the corner cases, and
//! these scenarios show that each feature also works in the module.

mod curses;
mod ncurses;

use crate::{
    common::{
        samples::{self, assert_shows},
        Subject,
    },
    scenarios,
    support::fixture::{board, Fixture},
    Scope, Suite,
};
use anyhow::Result;
use lcd::text::rom::Mask;
use panel::MS;

pub fn add(suite: &mut Suite) {
    for mask in samples::MASKS.into_iter().chain(["ascii"]) {
        suite.add(
            &format!("text::samples_on_{mask}"),
            Scope::Ours,
            move |fixture| {
                fixture.on(
                    board("20x4").with(&format!("character-rom = \"{mask}\";")),
                    |lcd| {
                        samples::check(lcd, mask, |lcd, text| {
                            lcd.put_with("pieces=1", text).unwrap()
                        });
                        Ok(())
                    },
                )
            },
        );
    }
    scenarios!(suite, Ours: another_mask, fonts_of_other_controllers, degree_signs, nine_missing_letters, hints, clear_and_colours,
        tail_scrolls, message_scrolls, values, what_terminals_send, a_notice_ends_the_rows, programs_on_a_backpack);
    scenarios!(suite, Checked: rows_beside_a_daemon);
    curses::add(suite);
    ncurses::add(suite);
}

fn another_mask(fixture: &Fixture) -> Result<()> {
    fixture.on(board("16x2").with("character-rom = \"0t\";"), |lcd| {
        assert_eq!(lcd.get("character_rom")?, "002a");
        lcd.set("character_rom", "a02")?;
        lcd.put("Жук [£5]")?;
        for name in ["ascii", "0t"] {
            lcd.set("character_rom", name)?;
            assert_shows(lcd, Mask::named(name.as_bytes()).unwrap(), &["Жук [£5]"]);
        }
        Ok(())
    })
}

/// Checks the character sets of the WS0010 and the ST7032. The driver's font gets no slot, so every
/// letter has to come from the controller's own character set.
fn fonts_of_other_controllers(fixture: &Fixture) -> Result<()> {
    let with_no_slot =
        |name, mask| board(name).with(&format!("character-rom = \"{mask}\"; glyph-slots = <0>;"));
    fixture.on(with_no_slot("20x4-ws0010", "ws0010-ru"), |lcd| {
        lcd.put("Съешь ещё булок")?;
        assert_shows(lcd, Mask::WS0010_RU, &["Съешь ещё булок"]);
        for (name, text) in [("a00", "ｶﾞﾗｽ 5Ω"), ("ws0010-ru", "Щи «à»")] {
            lcd.set("character_rom", name)?;
            assert_eq!(lcd.get("character_rom")?, name);
            lcd.put(format!("\x0c{text}"))?;
            assert_shows(lcd, Mask::named(name.as_bytes()).unwrap(), &[text]);
        }
        Ok(())
    })?;
    fixture.on(with_no_slot("8x2-st7032", "st7032"), |lcd| {
        lcd.put("déjà 5°\nガラス ½")?;
        assert_shows(lcd, Mask::ST7032, &["déjà 5°", "ｶﾞﾗｽ ½"]);
        Ok(())
    })
}

fn degree_signs(fixture: &Fixture) -> Result<()> {
    fixture.on(board("16x2"), |lcd| {
        lcd.put(b"1\xdf")?;
        lcd.set("charset", "utf-8")?;
        [&b"2\xc2\xb0"[..], b"3\xc2", b"\xb0", b"4\xdf", b"5"]
            .iter()
            .try_for_each(|bytes| lcd.put(bytes))?;
        lcd.set("charset", "latin-1")?;
        lcd.put(b"\xb0\x1b%@")?;
        assert_eq!(lcd.get("charset")?, "raw");
        lcd.shows(&["1°2°3°4°5°"])
    })
}

fn nine_missing_letters(fixture: &Fixture) -> Result<()> {
    fixture.on(board("16x2-splc780d1"), |lcd| {
        lcd.put("ąćęłńśźżé|\n123456789|")?;
        assert_shows(lcd, Mask::A00, &["ąćęłńśźże|", "123456789|"]);
        Ok(())
    })
}

fn hints(fixture: &Fixture) -> Result<()> {
    fixture.on(board("16x2"), |lcd| {
        lcd.put(b"21\xdfC\n")?;
        assert_eq!(lcd.log()?, [""; 0]);
        for _ in 0..2 {
            lcd.put("café\n")?;
            lcd.put(b"\xff\xfeH\0e\0l\0l\0o\0\r\0\n\0")?;
        }
        let log = lcd.log()?;
        assert!(
            log.len() == 2 && log[0].contains("charset") && log[1].contains("UTF-16"),
            "{log:?}"
        );
        Ok(())
    })
}

fn values(fixture: &Fixture) -> Result<()> {
    fixture.on(board("20x4-cfah2004k"), |lcd| {
        lcd.put("≈9 1‰ 21℃\nZażółć gęślą 1½")?;
        assert_shows(lcd, Mask::A00, &["≈9 1‰ 21°C", "Zazółć gęśla 1½"]);
        lcd.put(definitions() + "\n≥5 2² 1→2\n" + ALL_SLOTS)?;
        lcd.shows(&["?9 1? 21°C", "Zazolc gesla 1?", "?5 2? 1→2", "▯▯▯▯▯▯▯▯"])
    })
}

/// The code of each CGRAM slot.
const ALL_SLOTS: &str = "\0\x01\x02\x03\x04\x05\x06\x07";

/// Returns the row of dots that [`definitions`] repeats in the glyph for `slot`. The driver's font
/// has no such glyph.
fn pattern(slot: usize) -> u8 {
    [0x05, 0x06, 0x09, 0x0b, 0x0d, 0x12, 0x13, 0x15][slot]
}

/// Returns the escapes that define a user's glyph in each of the eight slots.
fn definitions() -> String {
    let define = |slot| {
        format!(
            "\x1b[LG{slot}{};",
            format!("{:02x}", pattern(slot)).repeat(8)
        )
    };
    (0..8).map(define).collect()
}

/// Checks that the output of several programs in turn is shown correctly, with a backpack's default
/// settings.
fn programs_on_a_backpack(fixture: &Fixture) -> Result<()> {
    fixture.on(board("20x4-backpack"), |lcd| {
        let title = "a long title ".repeat(80)[..1024].to_owned();
        lcd.set("row1", &title)?;
        lcd.shows(&["", &title[..20]])?;
        assert_eq!(lcd.get("row1")?, title);
        lcd.set("row1", "")?;

        lcd.put("\x1b[Lc\x0ca\x07b\x1ac\x1b[LG71f1f1f1f1f1f1f1f;")?;
        let view = lcd.panel().view();
        assert_eq!(view.codes()[0][..5], b"a\x07b\x1ac".map(Some));
        assert_eq!(view.dots(false)[0][1], [0x1f; 8]);

        lcd.put(definitions() + ALL_SLOTS)?;
        lcd.put("\x0c21°C é ↗ 🌧")?;
        assert_shows(lcd, Mask::ASCII, &["21°C é ↗ 🌧"]);

        lcd.put(format!("\x0c{ALL_SLOTS}\n[a|b] x_y"))?;
        let dots = lcd.panel().view().dots(false);
        assert!((0..8).all(|slot| dots[0][slot] == [pattern(slot); 8]));
        lcd.shows(&["▯▯▯▯▯▯▯▯", "[a|b] x_y"])
    })
}

fn what_terminals_send(fixture: &Fixture) -> Result<()> {
    fixture.on(board("16x2-splc780d1"), |lcd| {
        lcd.put(b"old\x1bcdone\x07 ok\x7f x\x0ey\x1b7\n21\xdfC\x1b8!")?;
        lcd.shows(&["done ok xy!", "21°C"])?;
        assert_eq!(lcd.log()?, [""; 0]);

        let saved_on_windows = r"printf '21\260C 5\200\r\n'";
        lcd.sh(&format!("{saved_on_windows} >$LCD/row1"))?;
        assert_eq!(lcd.log()?.len(), 1);
        lcd.sh(&format!("{saved_on_windows} >/dev/lcd"))?;
        lcd.set("charset", "latin-1")?;
        lcd.sh(&format!("{saved_on_windows} >$LCD/row1"))?;
        lcd.set("message", "café")?;
        let log = lcd.log()?;
        assert!(
            log.len() == 2 && log[0].contains("write latin-1") && log[1].contains("write utf-8"),
            "{log:?}"
        );
        lcd.shows(&["cafÃ©", "21°C 5€"])
    })
}

fn rows_beside_a_daemon(fixture: &Fixture) -> Result<()> {
    fixture.on(board("20x4"), |lcd| {
        // Both loops run as background jobs. In the shell itself, SIGCHLD would end a write's wait
        // for the display.
        let failures = lcd.sh(r"exec 3>/dev/lcd
            for n in $(seq 20); do printf '\f%s\n2\n3\n4' $n >&3 || echo write $n; done &
            for n in $(seq 20); do echo 12:$n >$LCD/row3 || echo row $n; done & wait")?;
        assert_eq!(failures, "");
        lcd.shows(&["20", "2", "3", "12:20"])?;
        assert_eq!(lcd.screen(), ["20", "2", "3", "12:20"]);

        lcd.set("scroll_step_ms", 2_000)?;
        lcd.sh("(set -e; for n in 1 2 3 4 5; do
            echo 'Goldberg Variations, BWV 988' >$LCD/row1; echo 0:0$n >$LCD/row2; sleep 1
            done)")?;
        lcd.shows(&["20", "ldberg Variations, B", "0:05", "12:20"])?;
        lcd.sh("for n in 1 2 3; do echo >$LCD/row$n; done; exec 3>&-")?;
        lcd.shows(&["20", "2", "3", "4"])
    })
}

fn a_notice_ends_the_rows(fixture: &Fixture) -> Result<()> {
    fixture.on(board("20x4"), |lcd| {
        lcd.set("row0", "a line that is too long for a row")?;
        lcd.set("row3", "12:00")?;
        lcd.unbind()?;
        lcd.shows(&["LCD driver unloaded."])
    })
}

fn clear_and_colours(fixture: &Fixture) -> Result<()> {
    fixture.on(board("16x2"), |lcd| {
        lcd.sh("seq 2 >/dev/lcd && clear >/dev/lcd && cd / && ls -d --color=always tmp >/dev/lcd")?;
        lcd.shows(&["tmp"])?;
        lcd.put("\x1b]0;title\x07\x1b[2;5H\x1b[1;32mOK\x1b(B\x1b[m\x1b[1;3H\x1b[K")?;
        lcd.shows(&["tm", "    OK"])
    })
}

fn tail_scrolls(fixture: &Fixture) -> Result<()> {
    fixture.on(board("20x4"), |lcd| {
        lcd.set("wrap", 1)?;
        lcd.sh("seq 7 >/tmp/log; tail -f /tmp/log >/dev/lcd & sleep 2")?;
        lcd.shows(&["4", "5", "6", "7"])?;
        lcd.sh("echo 'a line that is too long for a row' >>/tmp/log; sleep 2; kill $!")?;
        lcd.shows(&["6", "7", "a line that is too l", "ong for a row"])
    })
}

fn message_scrolls(fixture: &Fixture) -> Result<()> {
    fixture.on(board("8x2-lc082h1"), |lcd| {
        lcd.set("message", "fixed\n0123456789")?;
        lcd.sh("exec 3>/dev/lcd")?;
        lcd.shows(&["fixed", "01234567"])?;
        lcd.sleep(1_250 * MS);
        lcd.shows(&["fixed", "23456789"])?;
        lcd.set("scroll_step_ms", 0)?;
        lcd.sleep(2_000 * MS);
        lcd.shows(&["fixed", "23456789"])?;
        assert_eq!(lcd.get("message")?, "fixed\n0123456789");

        lcd.set("scroll_step_ms", 50)?;
        lcd.set("scroll_pause_ms", 3_000)?;
        lcd.sleep(2_000 * MS);
        lcd.shows(&["fixed", "01234567"])?;
        lcd.sh("echo written >&3; sleep 1")?;
        assert_eq!(lcd.get("message")?, "");
        lcd.shows(&["written"])
    })
}
