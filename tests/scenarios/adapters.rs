//! Tests the driver on I2C adapters of every speed and with every kind of limit, and checks the
//! length of the messages that it gives them.

use crate::{
    common::Subject,
    scenarios,
    support::fixture::{board, fill, Fixture},
    Scope, Suite,
};
use anyhow::Result;
use panel::MS;
use std::ops::RangeInclusive;

// These are the `I2C_FUNC_SMBUS_*` bits of `linux/i2c.h`, which say what an adapter can do.
const READ_BYTE: u32 = 0x0002_0000;
const WRITE_BYTE: u32 = 0x0004_0000;
const WRITE_BYTE_DATA: u32 = 0x0010_0000;
const WRITE_I2C_BLOCK: u32 = 0x0800_0000;

/// Returns the property that limits the rig's adapter to these SMBus `functions`.
fn smbus(functions: u32) -> String {
    format!("rig,functions = <{functions}>;")
}

pub fn add(suite: &mut Suite) {
    let bytes = READ_BYTE | WRITE_BYTE;
    let pairs = bytes | WRITE_BYTE_DATA;
    let fast = "clock-frequency = <400000>;";
    // Each adapter has a name, its properties, the most bytes that a frame may take for each cell,
    // and the expected duration of the longest message in microseconds.
    let adapters = [
        ("100_khz", String::new(), 4, 3_800),
        ("400_khz", fast.into(), 7, 3_628),
        ("1_mhz", "clock-frequency = <1000000>;".into(), 15, 1_451),
        ("unknown_rate", "rig,hz = <1000000>;".into(), 4, 65),
        ("smbus_blocks", smbus(pairs | WRITE_I2C_BLOCK), 4, 3_080),
        ("smbus_pairs", smbus(pairs) + fast, 7, 73),
        ("smbus_bytes", smbus(bytes), 4, 200),
        ("short_messages", "rig,longest-write = <5>;".into(), 4, 560),
        ("bit_banged", format!("rig,bit-banged; {fast}"), 9, 0),
    ];
    for (name, properties, bytes_a_cell, longest_us) in adapters {
        suite.add(&format!("adapters::{name}"), Scope::Ours, move |fixture| {
            check_messages(fixture, &properties, bytes_a_cell, longest_us..=longest_us)
        });
    }
    scenarios!(suite, Ours: secret_limit, serial_controllers_on_smbus, those_that_cannot_serve_are_named);
    scenarios!(suite, Checked: a_backpack_that_takes_one_byte, a_bus_for_registers_is_named);
}

/// Checks that a frame takes at most `bytes_a_cell` for each cell on an adapter with these
/// `properties`, and that the duration of its longest message is in `longest_us`.
fn check_messages(
    fixture: &Fixture,
    properties: &str,
    bytes_a_cell: usize,
    longest_us: RangeInclusive<u64>,
) -> Result<()> {
    fixture.on(board("20x4-backpack").with_bus(properties), |lcd| {
        fill(lcd, 0)?;
        let before = lcd.circuit.expanders[0].writes();
        lcd.longest_message = 0;
        fill(lcd, 1)?;
        let bytes = lcd.circuit.expanders[0].writes() - before;
        assert!(bytes <= 82 * bytes_a_cell + 4, "{bytes}");
        let measured_us = lcd.longest_message.div_ceil(1_000);
        assert!(longest_us.contains(&measured_us), "{measured_us} us");

        lcd.sleep(11_000 * MS);
        lcd.put("\x0c")?;
        fill(lcd, 2)
    })
}

/// Tests an adapter that refuses messages of over 61 bytes, and does not declare that limit.
fn secret_limit(fixture: &Fixture) -> Result<()> {
    // The driver halves the first refused message until the adapter takes it. That message has the
    // greeting, so the kernel's release decides the result, unless the greeting fills the row.
    let fills_the_row = format!("Linux-{}", fixture.rig.kernel.release).len() >= 20;
    let longest_us = match fills_the_row {
        true => 883..=883,
        // These are the durations of 31 and of 61 bytes.
        false => 725..=1_400,
    };
    let properties = "rig,secret-limit = <61>; clock-frequency = <400000>;";
    check_messages(fixture, properties, 7, longest_us)
}

fn serial_controllers_on_smbus(fixture: &Fixture) -> Result<()> {
    let properties = smbus(WRITE_BYTE | WRITE_BYTE_DATA) + "rig,hz = <1000000>;";
    for name in ["16x2-aip31068", "8x2-st7032"] {
        fixture.on(board(name).with_bus(&properties), |lcd| fill(lcd, 0))?;
    }
    Ok(())
}

fn a_backpack_that_takes_one_byte(fixture: &Fixture) -> Result<()> {
    fixture.on(board("16x2-mjkdz"), |lcd| {
        lcd.unbind()?;
        assert_eq!(lcd.log()?, [""; 0]);
        lcd.pcf8574().takes_first_byte_only = true;
        lcd.bind()?;
        fill(lcd, 0)?;
        let log = lcd.log()?;
        assert!(log.len() == 1 && log[0].contains("one byte"), "{log:?}");
        Ok(())
    })
}

fn a_bus_for_registers_is_named(fixture: &Fixture) -> Result<()> {
    let board = board("20x4-backpack").with_bus("rig,registers-only;");
    fixture.bare(fixture.rig.plan(board), |lcd| {
        // This adapter sends a register's address before each byte. The backpack puts that address
        // on its pins too, which breaks the display's timing rules.
        lcd.lenient = true;
        lcd.load_providers()?;
        lcd.load_driver()?;
        let log = lcd.log()?;
        let complaint = "pins do not follow what is written";
        assert!(log.len() == 1 && log[0].contains(complaint), "{log:?}");
        Ok(())
    })
}

fn those_that_cannot_serve_are_named(fixture: &Fixture) -> Result<()> {
    for (name, complaint) in [
        (
            "16x2-mjkdz",
            "the adapter must send and receive single bytes",
        ),
        ("8x2-st7032", "the adapter must send two bytes in a message"),
    ] {
        fixture.on(board(name).with_bus(&smbus(WRITE_BYTE)), |lcd| {
            let log = lcd.log()?;
            assert!(log.len() == 1 && log[0].ends_with(complaint), "{log:?}");
            Ok(())
        })?;
    }
    Ok(())
}
