//! Tests what `lcdctl` does for the owner of Adafruit's backpack or plate.

use super::{plan_with_lcdctl, says};
use crate::{
    scenarios,
    support::{
        firmware::Overlay,
        fixture::{Fixture, Lcd},
    },
    Suite,
};
use anyhow::Result;
use xtask::machine::boot::Clock;

pub fn add(suite: &mut Suite) {
    scenarios!(suite, Project: the_overlays_are_known);
}

/// Two more chips on the plate's bus, which the kernel is not told of.
const UNLISTED_CHIPS: &str = "/ { fragment@100 { __overlay__ {
    gpio@21 { compatible = \"microchip,mcp23008\"; reg = <0x21>; rig,model; rig,unlisted; };
    gpio@22 { compatible = \"microchip,mcp23017\"; reg = <0x22>; rig,model; rig,unlisted; };
}; }; };";

fn the_overlays_are_known(fixture: &Fixture) -> Result<()> {
    let plate = Overlay::compile(fixture, "adafruit-plate")?.board()?;
    let mut boot = plan_with_lcdctl(fixture, plate.and(UNLISTED_CHIPS))?;
    boot.clock = Clock::SlowCpu;
    fixture.booted(boot, |lcd| {
        with_the_overlay(lcd)?;
        without_an_overlay(lcd)?;
        with_an_expander_that_has_not_started(lcd)
    })
}

fn with_the_overlay(lcd: &mut Lcd) -> Result<()> {
    lcd.sh("echo lcd:x:99:pi >>/etc/group; echo pi:x:1000:99::/:/bin/sh >>/etc/passwd")?;
    let setup = "SUDO_USER=pi lcdctl setup --address 0x20";
    says(
        lcd,
        setup,
        0,
        "The device tree already describes this display",
    );
    let owners = lcd.sh("stat -c %U /dev/lcd /sys/class/leds/lcd:*/brightness")?;
    assert_eq!(owners, "pi\n".repeat(4));

    let leds =
        "for name in red green blue; do cat /sys/class/leds/lcd:$name:*/brightness; done | xargs";
    for (colour, lit, status) in [
        ("yellow", "1 1 0", 0),
        ("001040", "0 0 1", 0),
        ("off", "0 0 0", 1),
    ] {
        let said = says(lcd, &format!("su pi -c 'lcdctl colour {colour}'"), 0, "");
        assert_eq!(said.contains("the nearest"), colour == "001040");
        assert_eq!(lcd.sh(leds)?.trim(), lit);
        says(lcd, "lcdctl check", status, "");
    }
    says(lcd, "lcdctl colour white", 0, "");
    Ok(())
}

fn without_an_overlay(lcd: &mut Lcd) -> Result<()> {
    let setup = "lcdctl setup --address 0x21 --size 20x4 --yes";
    let said = says(lcd, setup, 1, "nothing was written to the chip");
    for advice in [
        "/overlays/hd44780-rs-adafruit-backpack.dtbo /boot/firmware/overlays/\n",
        "dtoverlay=hd44780-rs-adafruit-backpack,addr=0x21\n",
        "dtoverlay=hd44780-rs-adafruit-plate,addr=0x21\n",
        "dtparam=display_width=20,display_height=4,rom=ascii\n",
        "dtparam=i2c-path=/i2c-",
    ] {
        assert!(said.contains(advice), "{advice}\n{said}");
    }
    lcd.sh("test ! -e /dev/lcd1 && test ! -e /etc/lcdctl.conf")?;

    // The user confirms that the chip is a backpack, but then sees no text.
    let insists = "printf 'yes\\n\\n' | lcdctl setup --address 0x22 --size 8x2 --rom ascii";
    says(
        lcd,
        insists,
        1,
        "does not seem to work, so nothing was saved",
    );

    lcd.sh("echo hd44780-8x2 0x22 >/sys/bus/i2c/devices/i2c-0/new_device")?;
    says(lcd, "lcdctl check", 1, "The chip at 0x22 on I2C bus 0");
    Ok(())
}

fn with_an_expander_that_has_not_started(lcd: &mut Lcd) -> Result<()> {
    lcd.sh("echo 0-0020 >/sys/bus/i2c/drivers/mcp230xx/unbind; test ! -e /dev/lcd")?;
    says(lcd, "lcdctl setup --address 0x20", 1, "it has not started");
    let lacks_a_module = "mcp23017 at 0x20 on I2C bus 0 answers, but this kernel has no module";
    says(lcd, "lcdctl check", 1, lacks_a_module);
    Ok(())
}
