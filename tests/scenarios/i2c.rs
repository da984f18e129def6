//! Tests displays that are I2C clients, and a DAC that sets the contrast.

mod buses;

use crate::{
    common::{campaign, Subject},
    scenarios,
    support::{
        fixture::{board, compare, fill, Fixture, Lcd},
        system_events::while_asleep,
    },
    Suite,
};
use anyhow::Result;
use panel::{Fault, Legibility, MS};
use xtask::{board::Board, project_root};

const BUS: &str = "/sys/bus/i2c/devices/i2c-0";

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Ours: defaults, campaign_on_a_backpack, read_back_counts_repairs, the_st7032_has_contrast,
        an_st7032_starts_readable_at_either_supply, only_the_slots_that_exist_are_lent);
    scenarios!(suite, Checked: new_device, bad_nodes, a_refused_byte, the_adapter_goes_away, the_backpack_loses_power);
    scenarios!(suite, Dac: contrast_from_a_dac, a_dac_that_comes_and_goes);
    buses::add(suite);
}

fn defaults(fixture: &Fixture) -> Result<()> {
    let overlay = Board::open(&project_root().join("dts/overlays/hd44780-rs-pcf8574.dtso"))?;
    let named = "character-rom = \"a02\";";
    for (board, wanted) in [
        (board("20x4-backpack"), ["utf-8", "ascii"]),
        (board("16x2-aip31068").with(named), ["utf-8", "a02"]),
        (overlay.clone(), ["raw", "a00"]),
        (overlay.with(named), ["utf-8", "a02"]),
    ] {
        fixture.on(board, |lcd| {
            assert_eq!([lcd.get("charset")?, lcd.get("character_rom")?], wanted);
            fill(lcd, 0)
        })?;
    }
    Ok(())
}

/// Returns the source for a display at 0x27 on the bus `number`, with `more` properties. If these
/// include `rig,unlisted`, the guest's kernel is not told of the display.
fn display(number: usize, compatible: &str, (columns, rows): (u32, u32), more: &str) -> String {
    format!(
        "&bus{number} {{ display@27 {{ compatible = \"{compatible}\"; reg = <0x27>;
        display-width-chars = <{columns}>; display-height-chars = <{rows}>; {more} }}; }};"
    )
}

const BACKPACK: &str = "hit,hd44780-pcf8574";

fn new_device(fixture: &Fixture) -> Result<()> {
    let backpacks = [
        (16, 2),
        (16, 4),
        (20, 2),
        (20, 4),
        (40, 2),
        (8, 2),
        (8, 1),
        (16, 1),
        (24, 2),
    ];
    let mut models = backpacks.map(|size| ("hd44780", BACKPACK, size)).to_vec();
    models.push(("aip31068", "icore,aip31068", (16, 2)));
    models.extend([(16, 2), (8, 2)].map(|size| ("st7032", "sitronix,st7032", size)));
    models.extend([(16, 2), (20, 4)].map(|size| ("ws0010", "winstar,ws0010-pcf8574", size)));
    let nodes = models
        .iter()
        .zip(1..)
        .map(|(&(_, compatible, size), number)| {
            let split = if size == (16, 1) {
                "display-split-row;"
            } else {
                ""
            };
            display(
                number,
                compatible,
                size,
                &format!("rig,unlisted; booster; {split}"),
            )
        });
    let board = board("20x4-backpack").with("rig,unlisted;");

    fixture.on(board.and(&nodes.collect::<String>()), |lcd| {
        for (&(name, _, (columns, rows)), number) in models.iter().zip(1..) {
            let bus = format!("/sys/bus/i2c/devices/i2c-{number}");
            lcd.sh(&format!(
                "echo {name}-{columns}x{rows} 0x27 >{bus}/new_device"
            ))?;
            let facts = lcd.sh("cd $LCD; cat columns rows charset character_rom; cd /")?;
            assert_eq!(facts, format!("{columns}\n{rows}\nutf-8\nascii\n"));
            let last_row = format!("{:>1$}", "café", columns as usize);
            lcd.put(format!("\x1b[Lx0y{};{last_row}", rows - 1))?;
            let mut wanted = vec![""; rows as usize - 1];
            wanted.push(&last_row);
            compare(&lcd.circuit.panels[number], &wanted)?;
            lcd.sh(&format!(
                "echo 0x27 >{bus}/delete_device && ! test -e /dev/lcd"
            ))?;
        }
        assert!(!lcd.circuit.panels[4].pins().backlight);
        compare(&lcd.circuit.panels[4], &["LCD driver unloaded."])?;

        for (words, complaint) in [
            ("hd44780-20x4 0x3f", "nothing answers at 0x3f"),
            ("aip31068-16x2 0x3e", "nothing answers at 0x3e"),
            ("st7032 0x27", "the name must have a size"),
        ] {
            let log = lcd.sh(&format!(
                "dmesg -c >/dev/null; echo {words} >{BUS}/new_device; dmesg"
            ))?;
            let lines: Vec<_> = log
                .lines()
                .filter(|line| line.contains("hd44780_rs"))
                .collect();
            assert!(
                matches!(lines[..], [line] if line.contains(complaint)),
                "{log}"
            );
        }
        lcd.sh("! test -e /dev/lcd").map(drop)
    })
}

fn bad_nodes(fixture: &Fixture) -> Result<()> {
    let pins = "backpack-pins must list each of 0 to 7 once";
    let pwm = "pwms = <&pwm0 0 1000000 0>; pwm-names = \"contrast\";";
    let bad = [
        (BACKPACK, (16, 2), "backpack-pins = <0 1 2 3 4 5 6>;", pins),
        (
            BACKPACK,
            (16, 2),
            "backpack-pins = <0 1 2 3 4 5 6 6>;",
            pins,
        ),
        (
            BACKPACK,
            (16, 2),
            "backpack-pins = <0 1 2 3 4 5 6 8>;",
            pins,
        ),
        (
            BACKPACK,
            (16, 2),
            "glyph-slots = <9>;",
            "glyph-slots must be a number from 0 to 8",
        ),
        (BACKPACK, (40, 4), "", "display-width-chars must be at most"),
        (
            "icore,aip31068",
            (16, 2),
            "read-back;",
            "read-back needs a controller",
        ),
        (
            "icore,aip31068",
            (16, 2),
            "default-contrast = <1>;",
            "default-contrast needs",
        ),
        (
            "sitronix,st7032",
            (16, 2),
            pwm,
            "pwms and io-channels must not be used",
        ),
    ];
    let nodes = bad
        .iter()
        .zip(1..)
        .map(|(&(compatible, size, more, _), number)| {
            display(number, compatible, size, &format!("rig,no-panel; {more}"))
        });
    fixture.on(board("16x2-mjkdz").and(&nodes.collect::<String>()), |lcd| {
        let log = lcd.log()?;
        assert_eq!(log.len(), bad.len(), "{log:?}");
        for (&(.., complaint), number) in bad.iter().zip(1..) {
            let said = |line: &String| {
                line.starts_with(&format!("{number}-0027")) && line.contains(complaint)
            };
            assert!(log.iter().any(said), "{complaint}: {log:?}");
        }
        fill(lcd, 0)
    })
}

fn campaign_on_a_backpack(fixture: &Fixture) -> Result<()> {
    fixture.on(board("20x4-backpack"), |lcd| {
        let visible = campaign::run(lcd, fixture.flags.seed, 16);
        assert!(visible > 4, "only {visible} faults have done any damage");
        Ok(())
    })
}

fn read_back_counts_repairs(fixture: &Fixture) -> Result<()> {
    let board = board("16x2-mjkdz").with_bus("clock-frequency = <400000>;");
    fixture.on(board.with("read-back;"), |lcd| {
        lcd.put("healthy")?;
        lcd.sleep(11_000 * MS);
        assert_eq!(lcd.get("repairs")?, "0");
        lcd.inject(Fault::Ddram {
            address: 2,
            code: b'?',
        });
        lcd.sleep(10_000 * MS);
        assert_eq!((lcd.get("repairs")?, lcd.log()?), ("1".into(), vec![]));
        lcd.shows(&["healthy"])
    })
}

fn a_refused_byte(fixture: &Fixture) -> Result<()> {
    fixture.on(board("16x2-mjkdz"), |lcd| {
        // A cell takes four bytes on the bus, and the backpack fails after each of the four in
        // turn.
        for count in 12..16 {
            fill(lcd, count)?;
            lcd.pcf8574().fails_after = Some(count);
            lcd.fails(
                r"printf '\fcut short\nin the middle' | lcdtool",
                "Remote I/O error",
            );
            lcd.set_answering(true);
            lcd.sleep(1_500 * MS);
            lcd.shows(&["cut short", "in the middle"])?;
            assert_eq!(lcd.backlight(), 1.0);
        }
        let log = lcd.log()?;
        assert!(
            log.len() == 1 && log[0].contains("cannot reach the display"),
            "{log:?}"
        );
        Ok(())
    })
}

fn the_backpack_loses_power(fixture: &Fixture) -> Result<()> {
    fixture.on(board("20x4-backpack"), |lcd| {
        lcd.put("\x1b[L-dark")?;
        lcd.lenient = true;
        lcd.circuit.reset_expanders();
        lcd.inject(Fault::BrownOut);
        assert_eq!(lcd.backlight(), 1.0);
        lcd.sleep(100 * MS);
        lcd.lenient = false;
        lcd.sleep(10_000 * MS);
        assert_eq!(lcd.backlight(), 0.0);
        lcd.shows(&["dark"])
    })
}

fn the_adapter_goes_away(fixture: &Fixture) -> Result<()> {
    fixture.on(board("20x4-backpack"), |lcd| {
        lcd.sh(&format!(
            "ADAPTER=$(basename $(realpath {BUS}/..)) RIG=/sys/bus/platform/drivers/rig-i2c"
        ))?;
        for delay_us in [3_000, 47_000] {
            lcd.sh(&format!(
                "exec 3>/dev/lcd; while seq 9 >&3 && printf '\\f' >&3; do :; done 2>/dev/null &
                usleep {delay_us}; echo $ADAPTER >$RIG/unbind; wait"
            ))?;
            lcd.shows(&["LCD driver unloaded."])?;
            lcd.sh("echo $ADAPTER >$RIG/bind")?;
            lcd.fails("echo late >&3", "No such device");
            lcd.sh("exec 3>&-")?;
            fill(lcd, 0)?;
        }
        // Unbinding switches the backlight off only if it shows its notice.
        for (notices, before, after) in [(0, 1, 1.0), (0, 0, 0.0), (1, 1, 0.0)] {
            lcd.set("notices", notices)?;
            lcd.set("backlight", before)?;
            lcd.put("\x0cstill here")?;
            lcd.sh("rmmod hd44780_rs")?;
            assert_eq!(lcd.backlight(), after, "with notices at {notices}");
            lcd.shows(&[["still here", "LCD driver unloaded."][notices]])?;
            let pins = lcd.panel().pins();
            assert_eq!((pins.data >> 4, pins.rs), (0, false));
            lcd.load_driver()?;
        }
        fill(lcd, 1)
    })
}

fn the_st7032_has_contrast(fixture: &Fixture) -> Result<()> {
    let at_5_volts =
        board("8x2-st7032").with("/delete-property/ booster; default-contrast = <64>;");
    for (board, first, booster) in [(board("8x2-st7032"), 35, true), (at_5_volts, 16, false)] {
        fixture.on(board, |lcd| {
            let seen = |lcd: &mut Lcd| lcd.panel().st7032().map(|t| (t.contrast, t.booster));
            assert_eq!(seen(lcd), Some((first, booster)));
            lcd.put("é")?;
            lcd.set("contrast", 255)?;
            assert_eq!(seen(lcd), Some((63, booster)));

            lcd.inject(Fault::BrownOut);
            lcd.sleep(50 * MS);
            lcd.set("reset", 1)?;
            assert_eq!(seen(lcd), Some((63, booster)));
            lcd.sh("! test -e $LCD/backlight")?;
            lcd.shows(&["é"])
        })?;
    }
    Ok(())
}

fn an_st7032_starts_readable_at_either_supply(fixture: &Fixture) -> Result<()> {
    // The emulated chip runs at 3.3 V if its node has `booster`, and otherwise at 5 V.
    let displays = [
        (Some("st7032-8x2"), 8, "rig,unlisted; booster;"),
        (Some("st7032-8x2-5v"), 8, "rig,unlisted;"),
        (Some("st7032-16x2-5v"), 16, "rig,unlisted;"),
        (None, 16, ""),
    ];
    for (name, columns, properties) in displays {
        let properties = format!("display-width-chars = <{columns}>; {properties}");
        let at_5_volts = board("8x2-st7032").with("/delete-property/ booster;");
        fixture.on(at_5_volts.with(&properties), |lcd| {
            if let Some(name) = name {
                lcd.sh(&format!("echo {name} 0x3e >{BUS}/new_device"))?;
            }
            assert_eq!(lcd.get("columns")?, columns.to_string());
            lcd.put("\x1b[2Jhello")?;
            let panel = lcd.panel();
            assert_eq!(panel.legibility(), Some(Legibility::Readable), "{name:?}");
            assert!(panel.st7032().unwrap().is_stable(panel.spec.supply));
            lcd.shows(&["hello"])
        })?;
    }
    Ok(())
}

fn only_the_slots_that_exist_are_lent(fixture: &Fixture) -> Result<()> {
    for (board, shown) in [
        (board("8x2-st7032"), "ąćęłńśzz"),
        (board("8x2-st7032").with("glyph-slots = <8>;"), "ąćęłńśźż"),
        (board("16x2-mjkdz").with("glyph-slots = <0>;"), "acelnszz"),
    ] {
        fixture.on(board, |lcd| {
            lcd.put("ąćęłńśźż")?;
            lcd.shows(&[shown])
        })?;
    }
    Ok(())
}

/// Returns the 12-bit code that the contrast's DAC is set to.
fn code(lcd: &mut Lcd) -> f64 {
    4096.0 * lcd.panel().v0.unwrap()
}

fn contrast_from_a_dac(fixture: &Fixture) -> Result<()> {
    fixture.on(board("16x2-mcp4725"), |lcd| {
        // As the contrast goes from 0 to 255, the DAC's code goes from 40% of 4095 down to 0.
        assert_eq!(code(lcd), 411.0);
        for (contrast, wanted) in [(255, 0.0), (0, 1638.0)] {
            lcd.set("contrast", contrast)?;
            assert_eq!(code(lcd), wanted);
        }
        lcd.circuit.reset_expanders();
        lcd.sleep(10_500 * MS);
        assert_eq!(code(lcd), 1638.0);

        while_asleep(lcd, "")?;
        assert_eq!((lcd.finish()?, code(lcd)), (0, 1638.0));
        lcd.unbind()?;
        assert_eq!(code(lcd), 0.0);
        Ok(())
    })?;
    let by_label = "io-channels = <&some_dac 1>; io-channel-names = \"contrast\";
        contrast-duty-percent = <50 100>; default-contrast = <255>;";
    for (more, wanted) in [("", 4095.0), ("contrast-raw-max = <1000>;", 1000.0)] {
        let board = board("20x4-backpack").with(by_label).with(more);
        assert_eq!(fixture.on(board, |lcd| Ok(code(lcd)))?, wanted);
    }
    Ok(())
}

fn a_dac_that_comes_and_goes(fixture: &Fixture) -> Result<()> {
    let mut boot = fixture.rig.plan(board("16x2-mcp4725"));
    boot.parameters = "fw_devlink=off".into();
    fixture.bare(boot, |lcd| {
        // The display's driver is loaded before the DAC's. On Debian's kernel, IIO itself is a
        // module that is not loaded yet.
        lcd.load_driver()?;
        lcd.sh("! test -e /dev/lcd")?;
        lcd.load_providers()?;
        lcd.sh("sleep 1; echo 0 >$LCD/contrast")?;
        assert_eq!((code(lcd), lcd.log()?), (1638.0, vec![]));

        lcd.sh("echo 0-0060 >/sys/bus/i2c/drivers/mcp4725/unbind")?;
        lcd.fails("echo 9 >$LCD/contrast", "No such device");
        fill(lcd, 0)?;
        if fixture.rig.kernel.option("IIO") == Some("m") {
            lcd.fails("rmmod mcp4725 && rmmod industrialio", "industrialio");
            lcd.unbind()?;
            lcd.sh("rmmod industrialio")?;
        }
        Ok(())
    })
}
