//! Tests `/dev/lcd`, and the programs that people use with it.

use crate::{
    common::{cases, Subject},
    scenarios,
    support::fixture::{board, Fixture, Lcd},
    Scope, Suite,
};
use anyhow::Result;
use panel::MS;
use xtask::{
    machine::{boot::Clock, target::Driver},
    printf,
};

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Both: hello, greeting_until_the_first_open, open_rules, state_outlives_close,
        a_clone_that_keeps_its_address_after_clear, the_charlcd_crate, lcdproc);
    scenarios!(suite, Ours: nonblocking_frames_coalesce, a_write_is_one_update, charlcd_cases_on_a_backpack);
    for (columns, rows) in cases::SIZES {
        let name = format!("device::charlcd_cases_{columns}x{rows}");
        suite.add(&name, Scope::Both, move |fixture| {
            charlcd_cases(fixture, columns, rows)
        });
    }
}

fn hello(fixture: &Fixture) -> Result<()> {
    fixture.on(board("16x2"), |lcd| {
        lcd.sh("echo Hello > /dev/lcd")?;
        lcd.shows(&["Hello"])
    })
}

fn greeting_until_the_first_open(fixture: &Fixture) -> Result<()> {
    fixture.on(board("40x2"), |lcd| {
        lcd.shows(&[&format!(
            "{:.40}",
            format!("Linux-{}", fixture.rig.kernel.release)
        )])?;
        assert_eq!((lcd.backlight(), lcd.panel().view().cursor()), (1.0, None));
        lcd.sh("exec 3>/dev/lcd; sleep 0.05")?;
        lcd.shows(&[""])?;
        lcd.sh("echo kept >&3; exec 3>&-; : >/dev/lcd; sleep 0.05")?;
        lcd.shows(&["kept"])
    })
}

fn open_rules(fixture: &Fixture) -> Result<()> {
    fixture.on(board("16x2"), |lcd| {
        assert_eq!(
            lcd.sh("stat -c '%F %t:%T %a' /dev/lcd")?,
            "character special file a:9c 600\n"
        );
        lcd.fails("cat /dev/lcd", "Operation not permitted");
        lcd.fails("true <>/dev/lcd", "Operation not permitted");
        lcd.sh("exec 3>/dev/lcd")?;
        lcd.fails("echo second >/dev/lcd", "Device or resource busy");
        lcd.fails("cat /dev/lcd", "Device or resource busy");
        lcd.fails("stty <&3", "Inappropriate ioctl");
        lcd.sh("exec 3>&-; echo again >/dev/lcd")?;
        lcd.shows(&["again"])
    })
}

fn state_outlives_close(fixture: &Fixture) -> Result<()> {
    fixture.on(board("16x2"), |lcd| {
        ["ab", "\x1b[L", "x3y", "1;c", "d"]
            .iter()
            .try_for_each(|fragment| lcd.put(fragment))?;
        lcd.shows(&["ab", "   cd"])
    })
}

fn charlcd_cases(fixture: &Fixture, columns: usize, rows: usize) -> Result<()> {
    let size = format!("display-width-chars = <{columns}>; display-height-chars = <{rows}>;");
    let mut boot = fixture.rig.plan(board("16x2").with(&size));
    let mainline = boot.driver == Driver::Mainline;
    if mainline {
        boot.clock = Clock::SlowCpu;
    }
    fixture.booted(boot, |lcd| {
        cases::check(lcd, mainline, Lcd::write);
        for words in ["pieces=1", "pieces=1 reopen"] {
            cases::check(lcd, mainline, |lcd, input| {
                lcd.put_with(words, input).unwrap()
            });
        }
        Ok(())
    })
}

fn charlcd_cases_on_a_backpack(fixture: &Fixture) -> Result<()> {
    fixture.on(board("20x4-backpack").with("raw-by-default;"), |lcd| {
        cases::check(lcd, false, Lcd::write);
        Ok(())
    })
}

fn a_clone_that_keeps_its_address_after_clear(fixture: &Fixture) -> Result<()> {
    fixture.on(board("20x4"), |lcd| {
        lcd.panel().spec.clear_keeps_address = true;
        for clear in ["\x0c", "\x1b[2J", "\x1b[LI\x1b[H"] {
            lcd.put(format!("\x1b[H{}1234", "a full row of twenty\n".repeat(3)))?;
            lcd.panel().trace.clear();
            lcd.put(clear)?;
            let cleared = |t: &panel::Traced| t.access == panel::Access::Instruction(0x01);
            assert!(
                lcd.panel().trace.iter().any(cleared),
                "the test has not reached Clear"
            );
            lcd.put("origin")?;
            lcd.shows(&["origin"])?;
        }
        Ok(())
    })
}

fn the_charlcd_crate(fixture: &Fixture) -> Result<()> {
    fixture.on(board("20x4"), |lcd| {
        lcd.sh("lcdtool charlcd")?;
        let view = lcd.panel().view();
        assert_eq!(
            view.controllers[0].custom_glyph(1),
            [4, 0x0e, 0x1f, 4, 4, 4, 4, 0]
        );
        assert_eq!(
            (view.codes()[3][2], view.cursor(), lcd.backlight()),
            (Some(1), None, 1.0)
        );
        assert_eq!(
            view.text(|_| '#'),
            ["20x4", "", "", "  # up"].map(|row| format!("{row:20}"))
        );
        Ok(())
    })
}

/// Replays what lcdproc's proposed driver `linux_devlcd` sends. Then replays a fork of that driver,
/// which sends parts of rows, and defines a glyph after it has used it.
fn lcdproc(fixture: &Fixture) -> Result<()> {
    fixture.on(board("16x2"), |lcd| {
        lcd.sh(&format!("exec 3>/dev/lcd; {} >&3", printf("\x1b[LI")))?;
        for tick in 0..8 {
            let rows = [format!("{:=^16}", " LCDproc "), format!("{tick:>16}")];
            let frame = printf(format!("\x1b[L+\x1b[H{}\n{}\n", rows[0], rows[1]));
            lcd.sh(&format!("{frame} >&3; usleep 125000"))?;
            lcd.shows(&[&rows[0], &rows[1]])?;
            assert_eq!(lcd.backlight(), 1.0);
        }
        for span in ["\x1b[Lx2y1;\x02\x02", "\x1b[LG21515151515151515;", "%"] {
            lcd.sh(&format!("{} >&3", printf(span)))?;
        }
        assert_eq!(lcd.panel().view().dots(false)[1][3], [0x15; 8]);
        lcd.shows(&["=== LCDproc ====", "  ▯▯%          7"])
    })
}

fn nonblocking_frames_coalesce(fixture: &Fixture) -> Result<()> {
    fixture.on(board("20x4"), |lcd| {
        let row = |n: usize| format!("{n:04} ").repeat(4);
        let frames: String = (0..500)
            .map(|n| format!("\x1b[H{}", (row(n) + "\n").repeat(4)))
            .collect();
        let last = row(499);

        for ending in ["fsync", "; sleep 0.03"] {
            lcd.sh(&format!(
                "{} >/tmp/frames; printf '\\f' >/dev/lcd",
                printf(&frames)
            ))?;
            lcd.panel().trace.clear();
            lcd.sh(&format!(
                "</tmp/frames lcdtool nonblock pieces=87 pause=50 {ending}"
            ))?;
            lcd.shows(&[last.as_str(); 4])?;
            let sent = lcd.panel().trace.len();
            assert!(sent < 81 * 20, "{sent} instructions: frames have queued up");
        }
        Ok(())
    })
}

fn a_write_is_one_update(fixture: &Fixture) -> Result<()> {
    fixture.on(board("20x4"), |lcd| {
        lcd.put("first")?;
        lcd.set_refresh_ms(1);
        lcd.panel().film = Some(Vec::new());
        // This write is far longer than the pieces of 512 bytes in which the driver copies it. The
        // display must never be blank between the form feed at its start and the text at its end.
        lcd.sh("{ printf '\\f'; yes $(printf '\\33[m') | tr -d '\\n' | head -c 600000; echo last; } >/tmp/long")?;
        lcd.sh("lcdtool </tmp/long")?;
        lcd.sleep(50 * MS);
        let film = lcd.panel().film.take().unwrap();
        assert!(film.iter().all(|view| view.text(|_| '#')[0].trim() != ""));
        lcd.shows(&["last"])
    })
}
