//! Tests the overlays for Adafruit's backpack and plate, with the kernel's own expander and LED
//! drivers.

use crate::{
    common::Subject,
    scenarios,
    support::{
        firmware::Overlay,
        fixture::{Fixture, Lcd},
    },
    Suite,
};
use anyhow::Result;
use panel::{Fault, Line, Source, Wire, MS};
use xtask::machine::boot::{Boot, Clock};

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Project: the_backpack_shows_text, the_plate_takes_colours, a_plate_of_one_colour);
}

/// The plate's lines for red, green and blue, each of which lights its colour while it is low.
const COLOUR_LINES: [u32; 3] = [6, 7, 8];

/// A bit for each line of the plate that has a button.
const BUTTON_LINES: u64 = 0x1f;

/// Plans a boot with the project's `overlay` of that name, with `parameters` as in `config.txt`.
fn plan(fixture: &Fixture, overlay: &str, parameters: &str) -> Result<Boot> {
    let overlay = Overlay::compile(fixture, overlay)?.with(parameters)?;
    let mut boot = fixture.rig.plan(overlay.board()?);
    boot.clock = Clock::SlowCpu;
    Ok(boot)
}

fn line_of(wire: Wire) -> Line {
    match wire.source {
        Source::Gpio(line) => line,
        Source::Expander { .. } => unreachable!("an MCP230xx counts as a GPIO chip"),
    }
}

/// Returns the expander's pin for each of the display's pins, with `!` before one that is active
/// low.
///
/// The rig wires the display as the overlay says, so a wrong pin in the overlay would still work.
/// Only a comparison with Adafruit's pins can find it.
fn wiring(lcd: &Lcd) -> String {
    let harness = lcd.circuit.harness(0);
    let pins = |wires: &[Wire]| {
        let pin = |wire: &Wire| {
            let sign = if wire.inverted { "!" } else { "" };
            format!("{sign}{}", line_of(*wire).line)
        };
        Vec::from_iter(wires.iter().map(pin)).join(",")
    };
    format!(
        "RS={} RW={} E={} DB4-7={} light={}",
        pins(&[harness.rs]),
        pins(harness.rw.as_slice()),
        pins(&harness.enable),
        pins(&harness.data),
        pins(harness.backlight.as_slice())
    )
}

/// Returns the levels of those pins of the expander that have a bit in `mask`.
fn levels(lcd: &mut Lcd, mask: u64) -> u64 {
    let chip = line_of(lcd.circuit.harness(0).rs).chip;
    lcd.circuit.sense(chip, mask)
}

/// Returns the first letters of the plate's colours that are lit, such as `rg` for yellow.
fn lit_colours(lcd: &mut Lcd) -> String {
    // The LED class sets a line of an I2C expander later, from a work item.
    lcd.sleep(20 * MS);
    let lines = COLOUR_LINES.into_iter().zip("rgb".chars());
    let lit = lines.filter(|(line, _)| levels(lcd, 1 << line) == 0);
    lit.map(|(_, letter)| letter).collect()
}

/// Checks that the backlight is lit, and that an escape and the attribute switch it.
fn check_the_backlight(lcd: &mut Lcd) -> Result<()> {
    assert!(lcd.panel().pins().backlight);
    lcd.put("\x1b[L-")?;
    assert!(!lcd.panel().pins().backlight);
    lcd.set("backlight", 1)?;
    assert!(lcd.panel().pins().backlight);
    Ok(())
}

fn the_backpack_shows_text(fixture: &Fixture) -> Result<()> {
    fixture.bare(plan(fixture, "adafruit-backpack", "")?, |lcd| {
        // udev loads modules in any order. If the display's driver comes first, its probe waits for
        // the expander's driver.
        lcd.load_driver()?;
        lcd.sh("test ! -e /dev/lcd")?;
        lcd.load_providers()?;
        lcd.sh("sleep 1; test -c /dev/lcd")?;

        assert_eq!(wiring(lcd), "RS=1 RW= E=2 DB4-7=3,4,5,6 light=7");
        assert_eq!(lcd.get("charset")?, "utf-8");
        lcd.put("Adafruit\nbackpack")?;
        lcd.shows(&["Adafruit", "backpack"])?;
        check_the_backlight(lcd)
    })
}

/// Lights the plate's colours whose first letters are in `lit`, and switches the others off.
fn set_colours(lcd: &mut Lcd, lit: &str) -> Result<()> {
    for colour in ["red", "green", "blue"] {
        let level = u8::from(lit.contains(&colour[..1]));
        let led = format!("/sys/class/leds/lcd:{colour}:backlight");
        lcd.sh(&format!("echo {level} >{led}/brightness"))?;
    }
    Ok(())
}

fn the_plate_takes_colours(fixture: &Fixture) -> Result<()> {
    fixture.booted(plan(fixture, "adafruit-plate", "")?, |lcd| {
        assert_eq!(wiring(lcd), "RS=15 RW=14 E=13 DB4-7=12,11,10,9 light=");
        lcd.put("Adafruit\nplate")?;
        assert!(!lcd.panel().pins().rw);
        assert_eq!(lit_colours(lcd), "rgb");
        assert_eq!(levels(lcd, BUTTON_LINES), BUTTON_LINES);

        for lit in ["", "r", "g", "b", "rgb", "gb", "rb", "rg"] {
            set_colours(lcd, lit)?;
            assert_eq!(lit_colours(lcd), lit);
        }
        lcd.shows(&["Adafruit", "plate"])?;

        // Repairing the display after a loss of power brings the colour back too.
        lcd.lenient = true;
        lcd.circuit.reset_expanders();
        lcd.inject(Fault::BrownOut);
        lcd.sh("sleep 0.05; echo 1 >$LCD/reset")?;
        lcd.lenient = false;
        assert_eq!(lit_colours(lcd), "rg");
        lcd.shows(&["Adafruit", "plate"])
    })
}

fn a_plate_of_one_colour(fixture: &Fixture) -> Result<()> {
    fixture.booted(plan(fixture, "adafruit-plate", "mono")?, |lcd| {
        assert_eq!(wiring(lcd), "RS=15 RW=14 E=13 DB4-7=12,11,10,9 light=!6");
        lcd.sh("test ! -e /sys/class/leds/lcd:red:backlight")?;
        check_the_backlight(lcd)
    })
}
