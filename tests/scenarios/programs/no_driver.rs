//! Tests `--driver none` and `--panel`, which are for programs that drive the display themselves.

use crate::{
    common::Subject,
    scenarios,
    support::{
        command::xtask,
        fixture::{board, compare, Fixture, Lcd},
        pages,
    },
    Suite,
};
use anyhow::{Context, Result};
use panel::{Fault, MS};
use std::sync::Arc;
use xshell::Shell;
use xtask::{board::Strictness, machine::rig::Rig, supply::userland::GuestFile};

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Project: broken_rules_are_summed_up_and_traced,
        a_program_that_never_ends_gets_its_report, an_unlisted_display_leaves_its_lines_free);
    scenarios!(suite, Slow: the_manuals_programs_run_unchanged);
}

const PACKAGES: [&str; 4] = [
    "lcdproc",
    "lcdproc-extra-drivers",
    "python3",
    "python3-libgpiod",
];

/// Returns the example file `name` from `docs/own-program.md`: the code block whose first line is a
/// comment with that name.
fn from_the_manual(name: &str) -> Result<GuestFile> {
    let page = pages::read("docs/own-program.md")?;
    let mut blocks = page.split("```").filter_map(|it| it.split_once('\n'));
    let block = blocks.find(|(_, text)| text.starts_with(&format!("# {name}\n")));
    Ok((name.to_owned(), block.context(name.to_owned())?.1.into()))
}

/// Puts the backpack and its display, which is the board's second, into their state after power-on.
fn power_cycle_the_backpack(lcd: &mut Lcd) {
    lcd.circuit.reset_expanders();
    let (now, panel) = (lcd.now(), &mut lcd.circuit.panels[1]);
    panel.inject(now, Fault::BrownOut);
    panel.violations.clear();
    lcd.sleep(50 * MS);
}

fn the_manuals_programs_run_unchanged(fixture: &Fixture) -> Result<()> {
    let rig = Rig::prepare(&fixture.flags.target)?.with_packages(&PACKAGES)?;
    let fixture = Fixture {
        rig: Arc::new(rig.with_rplcd()?),
        flags: fixture.flags.clone(),
        evidence: fixture.evidence.clone(),
    };
    let backpack = "&i2c1 { display@27 { compatible = \"hit,hd44780-pcf8574\"; reg = <0x27>;
        display-width-chars = <20>; display-height-chars = <4>; }; };";
    // The node names a supply, because the programs must also work with one. The rig's substitute
    // for a supply takes a GPIO controller of its own, and no driver is there to switch it on.
    let both = board("16x2").with("vdd-supply = <&aux>;").and(backpack);
    let mut boot = fixture.rig.plan(both.without_driver());
    for name in ["pins.py", "weather.py", "LCDd.conf"] {
        boot.files.push(from_the_manual(name)?);
    }

    fixture.booted(boot, |lcd| {
        lcd.sh("python3 pins.py && python3 weather.py")?;
        lcd.shows(&["Hello from gpiod"])?;
        compare(&lcd.circuit.panels[1], &["Hello from RPLCD", "21°C"])?;

        Strictness::Strict.apply(&mut lcd.circuit.panels[1]);
        power_cycle_the_backpack(lcd);
        let report = format!("{:#}", lcd.sh("python3 weather.py").unwrap_err());
        assert!(report.contains("access while busy"), "{report}");
        assert!(compare(&lcd.circuit.panels[1], &["Hello from RPLCD", "21°C"]).is_err());

        Strictness::Typical.apply(&mut lcd.circuit.panels[1]);
        power_cycle_the_backpack(lcd);
        lcd.sh("/usr/sbin/LCDd -c LCDd.conf && sleep 1")?;
        compare(&lcd.circuit.panels[1], &["Hello from LCDd"])?;
        let answer = lcd.sh("{ echo hello; sleep 1; } | timeout 2 nc 127.0.0.1 13666 || true")?;
        assert!(answer.starts_with("connect LCDproc"), "{answer}");
        Ok(())
    })
}

fn broken_rules_are_summed_up_and_traced(_: &Fixture) -> Result<()> {
    // The script selects four-bit mode, sends Clear, and waits for `pause_us` by repeating a byte.
    // It then writes an A, whose two nibbles take 0.36 ms.
    let run = |flags: &str, pause_us: u32| {
        let script = format!(
            "i2ctransfer -y 1 w7@0x27 0x08 0x2c 0x28 0x0c 0x08 0x1c 0x18 \
            w{}@0x27 0x09= w4@0x27 0x4d 0x49 0x1d 0x19",
            pause_us / 90
        );
        let words = format!("run --driver none --board 20x4-backpack --trace {flags} --");
        let words = Vec::from_iter(words.split_whitespace().chain([script.as_str()]));
        xtask(&Shell::new()?, &words, "")
    };

    let (status, out, err) = run("", 2_000)?;
    assert!(
        status == 0 && out.ends_with("41  write data 'A'\n"),
        "{out}{err}"
    );

    let (status, out, err) = run("--panel strict", 2_000)?;
    let report = Vec::from_iter(err.lines().skip_while(|line| !line.starts_with("error")));
    let [head, hold, busy] = report[..].try_into().context(err.clone())?;
    assert_eq!((status, head), (1, "error: bus violations:"));
    assert!(hold.starts_with("  RS and RW hold time, once at"), "{err}");
    assert!(
        busy.starts_with("  access while busy, 2 times, worst at")
            && busy.ends_with("allowed at least 4100000"),
        "{err}"
    );
    let last = out.lines().rev().take(3);
    assert_eq!(
        Vec::from_iter(last.filter_map(|line| Some(line.split_once("E1  ")?.1))),
        [
            "1   lost nibble of data: the controller is busy",
            "4   lost nibble of data: the controller is busy",
            "01  clear display"
        ]
    );
    Ok(())
}

fn a_program_that_never_ends_gets_its_report(_: &Fixture) -> Result<()> {
    let flags = "run --driver none --panel strict --board 20x4-backpack --timeout 2 --";
    let script = "i2cset -y 1 0x27 0x08; while :; do :; done";
    let words = Vec::from_iter(flags.split(' ').chain([script]));
    let (_, _, err) = xtask(&Shell::new()?, &words, "")?;
    assert!(
        err.contains("RS and RW hold time, once") && err.contains("raise --timeout"),
        "{err}"
    );
    Ok(())
}

fn an_unlisted_display_leaves_its_lines_free(fixture: &Fixture) -> Result<()> {
    let named = "/ { gpio1: bank { gpio-controller; #gpio-cells = <2>;
        gpio-line-names = \"GPIO0\", \"\", \"GPIO2\"; }; };";
    let board = board("two-displays").with("rig,unlisted;").and(named);
    fixture.on(board, |lcd| {
        assert_eq!(lcd.sh("ls /dev/lcd*")?, "/dev/lcd\n");
        assert_eq!(lcd.claimed_lines()?, 6);
        lcd.put("listed")?;
        compare(&lcd.circuit.panels[1], &["listed"])?;
        assert_eq!(lcd.panel().trace.len(), 0);

        let names = lcd.sh(
            "for names in /sys/firmware/devicetree/base/gpio-*/gpio-line-names; do
            tr '\\0' , <$names; echo; done",
        )?;
        assert_eq!(
            names,
            ",,,,LCD_D4,LCD_D5,LCD_D6,LCD_D7,LCD_E,LCD_RS,LCD_RW,LCD_BL,\n\
            GPIO0,LCD1_D5,GPIO2,LCD1_D7,LCD1_E,LCD1_RS,\n"
        );
        Ok(())
    })
}
