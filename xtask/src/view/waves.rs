//! Writes the signals on the panels' pins as a value change dump (VCD).

use anyhow::Result;
use panel::{Circuit, Nanos, Pins};
use vcd::{IdCode, TimescaleUnit, Writer};

/// The names of a panel's signals in the VCD. Each data line is a signal of its own, because
/// PulseView reads no vectors.
const NAMES: [&str; 15] = [
    "DB0", "DB1", "DB2", "DB3", "DB4", "DB5", "DB6", "DB7", "RS", "RW", "E", "E2", "LED", "V0",
    "VDD",
];

/// One entry of a VCD file: the time at which a signal takes a new level.
struct Change {
    time: Nanos,
    wire: IdCode,
    level: bool,
}

/// Returns the level of each signal, in the order of [`NAMES`].
fn levels(pins: &Pins) -> impl Iterator<Item = bool> + '_ {
    let [first, second] = pins.enable;
    let others = [
        pins.rs,
        pins.rw,
        first,
        second,
        pins.backlight,
        pins.contrast,
        pins.power,
    ];
    (0..8).map(|line| pins.data >> line & 1 != 0).chain(others)
}

/// Returns a VCD file with the pins of all panels of `circuit`, in nanoseconds of guest time. The
/// signals of each panel after the first have its index as a suffix, as in `RS_1`.
pub fn vcd(circuit: &Circuit) -> Result<Vec<u8>> {
    let mut file = Vec::new();
    let mut out = Writer::new(&mut file);
    let mut changes = Vec::new();

    out.timescale(1, TimescaleUnit::NS)?;
    out.add_module("lcd")?;
    for (index, panel) in circuit.panels.iter().enumerate() {
        let suffix = if index == 0 {
            String::new()
        } else {
            format!("_{index}")
        };
        let mut wires = Vec::new();
        for name in NAMES {
            wires.push((out.add_wire(1, &format!("{name}{suffix}"))?, None));
        }
        for (time, pins) in &panel.waveform {
            for ((wire, last), level) in wires.iter_mut().zip(levels(pins)) {
                if last.replace(level) != Some(level) {
                    changes.push(Change {
                        time: *time,
                        wire: *wire,
                        level,
                    });
                }
            }
        }
    }
    out.upscope()?;
    out.enddefinitions()?;

    changes.sort_by_key(|change| change.time);
    for simultaneous in changes.chunk_by(|a, b| a.time == b.time) {
        out.timestamp(simultaneous[0].time)?;
        for change in simultaneous {
            out.change_scalar(change.wire, change.level)?;
        }
    }
    out.timestamp(circuit.now + 1)?;
    Ok(file)
}
