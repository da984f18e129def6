//! `cargo xtask bench`: measures this driver, mainline Linux's driver and some user-space programs
//! on an emulated 20x4 display, and fails if a target is missed. All times are the guest's.
//!
//! `docs/performance.md` describes the method.

mod frames;
mod peers;
mod report;
mod upkeep;

use crate::{
    board::Board,
    machine::{
        guest::{Guest, Stamp},
        rig::Rig,
        target::{Driver, Target},
    },
    printf,
};
use anyhow::{Context, Result};
use panel::{Nanos, Speed, MS};
use report::Report;

/// A configuration that the benchmark measures: how the display is connected, which options its
/// device tree node has, and the state of the guest.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Wiring {
    /// The display is on GPIO lines, with four data lines and the default timing.
    Four,
    /// The display is on GPIO lines, with eight data lines and the default timing.
    Eight,
    /// The display is behind a PCF8574 expander, whose outputs the driver uses as GPIO lines.
    GpioExpander,
    /// The display has four GPIO data lines, and the driver waits 38 us per instruction, not 100.
    ShortWait,
    /// The display has four GPIO data lines, and the driver reads its busy flag and its RAM.
    ReadBack,
    /// The display has four GPIO data lines, and E pulses of 450 ns, the shortest allowed at 3 V.
    ShortPulse,
    /// The display has four GPIO data lines, E pulses of 450 ns, and 38 us per instruction.
    ShortPulseAndWait,
    /// The display has four GPIO data lines, E pulses of 450 ns, and the `read-back` property.
    ShortPulseReadBack,
    /// The display has four GPIO data lines, and the kernel has no high-resolution timers.
    CoarseTimers,
    /// The display has four GPIO data lines, and four endless loops compete for the CPU.
    BusyTasks,
    /// The display is behind a PCF8574 backpack on this I2C controller. This project's driver binds
    /// to it as an I2C client, while mainline's uses its outputs as GPIO lines.
    Client(Adapter),
}

/// The type and the clock rate of the I2C controller that the display's backpack is on.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Adapter {
    /// The kernel's `i2c-gpio` at 100 kHz, which keeps the CPU busy during every bit.
    BitBanged,
    /// An emulated hardware I2C controller at 100 kHz, which lets the CPU sleep during a message.
    Khz100,
    /// An emulated hardware I2C controller at 400 kHz, which lets the CPU sleep during a message.
    Khz400,
    /// An emulated hardware I2C controller at 100 kHz whose node has no `clock-frequency`, so that
    /// the display driver does not know the rate.
    Untold,
}

impl Adapter {
    /// Returns the device tree properties that give an I2C bus this controller.
    fn properties(self) -> &'static str {
        match self {
            Self::BitBanged => "rig,bit-banged;",
            Self::Khz100 => "rig,sleeping;",
            Self::Khz400 => "rig,sleeping; clock-frequency = <400000>;",
            Self::Untold => "rig,sleeping; rig,hz = <100000>;",
        }
    }
}

impl Wiring {
    /// Returns the name of this configuration in the benchmark's tables.
    fn name(self) -> &'static str {
        match self {
            Self::Four => "4-bit",
            Self::Eight => "8-bit",
            Self::GpioExpander => "PCF8574 as GPIO lines, 100 kHz",
            Self::ShortWait => "4-bit, 38 us",
            Self::ReadBack => "4-bit, read-back",
            Self::ShortPulse => "4-bit, 450 ns",
            Self::ShortPulseAndWait => "4-bit, 38 us, 450 ns",
            Self::ShortPulseReadBack => "4-bit, read-back, 450 ns",
            Self::CoarseTimers => "4-bit, `highres=off`",
            Self::BusyTasks => "4-bit, four busy tasks",
            Self::Client(Adapter::BitBanged) => "backpack, `i2c-gpio` at 100 kHz",
            Self::Client(Adapter::Khz100) => "backpack, 100 kHz",
            Self::Client(Adapter::Khz400) => "backpack, 400 kHz",
            Self::Client(Adapter::Untold) => "backpack, 100 kHz untold",
        }
    }

    /// Returns the emulated display's execution times: typical ones where the driver has a shorter
    /// wait or reads the busy flag, and otherwise the worst case.
    fn speed(self) -> Speed {
        match self {
            Self::ShortWait
            | Self::ReadBack
            | Self::ShortPulseAndWait
            | Self::ShortPulseReadBack => Speed::KHZ_270,
            _ => Speed::WORST_CASE,
        }
    }

    /// Returns the shortest time from one instruction to the next that the display and its bus
    /// allow.
    fn floor(self) -> Nanos {
        let instruction = self.speed().instruction;
        let khz = match self {
            Self::Client(Adapter::Khz400) => 400,
            Self::Client(_) | Self::GpioExpander => 100,
            _ => return instruction,
        };
        // A nibble takes two I2C bytes of nine clocks each: one to raise E and one to lower it. Of
        // an instruction's two nibbles, only the first can be sent while the display is still busy.
        let nibble = 2 * 9 * MS / khz;
        nibble.max(instruction) + nibble
    }

    /// Boots a guest in this configuration, and loads the drivers of its buses and expanders.
    /// Loading the display `driver` is left to the caller.
    fn boot(self, rig: &Rig, driver: Driver) -> Result<Guest> {
        let (name, extra) = match self {
            Self::Four | Self::CoarseTimers | Self::BusyTasks => ("16x2", ""),
            Self::Eight => ("16x2-8bit", ""),
            Self::Client(_) if driver == Driver::Rust => ("20x4-backpack", "raw-by-default;"),
            Self::GpioExpander | Self::Client(_) => ("pcf8574", ""),
            Self::ShortWait => ("16x2", "instruction-time-us = <38>;"),
            Self::ReadBack => ("16x2", "read-back;"),
            Self::ShortPulse => ("16x2", "enable-pulse-ns = <450>;"),
            Self::ShortPulseAndWait => (
                "16x2",
                "enable-pulse-ns = <450>; instruction-time-us = <38>;",
            ),
            Self::ShortPulseReadBack => ("16x2", "enable-pulse-ns = <450>; read-back;"),
        };
        let size = "display-width-chars = <20>; display-height-chars = <4>;";
        let board = Board::named(name)?.with(size).with(extra);
        let mut boot = rig.plan(match self {
            Self::Client(adapter) => board.with_bus(adapter.properties()),
            _ => board,
        });
        (boot.driver, boot.parameters) = (driver, "count_instructions=1".into());
        if self == Self::CoarseTimers {
            boot.parameters += " highres=off";
        }
        let mut guest = rig.boot(&boot)?;
        guest.circuit.panels[0].spec.speed = self.speed();
        guest.load_providers()?;
        Ok(guest)
    }
}

/// The measured cost of showing one text on the display.
#[derive(Clone, Copy)]
struct Sample {
    /// The time from the start of the `write` until it has returned and the display has received
    /// the last instruction.
    time: Nanos,
    /// The time from the start of the `write` until it has returned.
    call: Nanos,
    /// The CPU time that the whole guest has used, including work done after `write` has returned.
    cpu: Nanos,
    /// How many instructions and bytes of data the display has received.
    instructions: usize,
    /// How often the outputs of the display's port expander were written.
    expander_writes: usize,
    /// The duration of the longest I2C message, during which no other device could use the bus.
    longest_message: Nanos,
}

/// Writes the output of the shell command `source` to the display, using the guest's `lcdtool` with
/// the arguments `words`. Returns what that write has cost.
fn measure(guest: &mut Guest, source: &str, words: &str) -> Result<Sample> {
    guest.marks.clear();
    guest.longest_message = 0;
    guest.sh(&format!("{source} | lcdtool {words} marks=/dev/rig-mark"))?;
    sample_from_marks(guest)
}

/// Returns the cost of a write by a program that has noted three times in `/dev/rig-mark`: before
/// the write, after it, and once the display was done. Fails unless there are exactly three.
fn sample_from_marks(guest: &Guest) -> Result<Sample> {
    let marks = guest.marks[..].try_into();
    let [(start, first_write), (returned, _), (quiet, last_write)] = marks?;
    Ok(Sample {
        expander_writes: last_write - first_write,
        ..sample_between(guest, [start, returned, quiet])
    })
}

/// Returns the cost of a write that began at `start`, returned at `returned`, and had left no more
/// work to do at `quiet`. The result's `expander_writes` is left at 0.
fn sample_between(guest: &Guest, [start, returned, quiet]: [Stamp; 3]) -> Sample {
    let trace = guest.circuit.panels[0].trace.iter();
    let sent: Vec<_> = trace
        .filter(|t| t.time >= start.time && t.access.is_write())
        .collect();
    Sample {
        time: sent.last().map_or(0, |last| last.time).max(returned.time) - start.time,
        call: returned.time - start.time,
        // The guest's CPU executes one instruction per nanosecond and none while it is idle, so the
        // count of CPU instructions is the CPU time.
        cpu: quiet.instructions.wrapping_sub(start.instructions).into(),
        instructions: sent.len(),
        expander_writes: 0,
        longest_message: guest.longest_message,
    }
}

/// Checks the target that the time `theirs` is at least `goal` times the time `ours`. Returns the
/// target's text, such as "4x faster (4.05x)" if `what` is "faster", and whether it is met.
fn ratio(goal: f64, what: &str, theirs: Nanos, ours: Nanos) -> (String, bool) {
    let ratio = theirs as f64 / ours as f64;
    (format!("{goal}x {what} ({ratio:.2}x)"), ratio >= goal)
}

/// Writes `text` to the guest's `/dev/lcd`, without measuring it.
fn write(guest: &mut Guest, text: &str) -> Result<()> {
    guest.sh(&format!("{} >/dev/lcd", printf(text))).map(drop)
}

/// Returns the text that fills the whole 20x4 screen with `letter`: `ESC[H` and four full rows. The
/// benchmark calls such a text a frame.
fn frame(letter: &str) -> String {
    format!("\x1b[H{}", (letter.repeat(20) + "\n").repeat(4))
}

/// Formats `time` in milliseconds, with fewer decimals the longer it is.
fn ms(time: Nanos) -> String {
    match time as f64 / 1e6 {
        ms if ms < 1.0 => format!("{ms:.3} ms"),
        ms if ms < 100.0 => format!("{ms:.2} ms"),
        ms => format!("{ms:.0} ms"),
    }
}

/// Runs the whole benchmark, and prints its tables. Fails if a figure misses its target.
pub fn run() -> Result<()> {
    let rig = Rig::prepare(&Target::default())?.with_helpers()?;
    let mut report = Report::default();
    println!("Linux {}, 20x4 panel, guest time", rig.kernel.release);
    let [mainline, ours] = frames::report(&rig, &mut report)?;
    peers::report(mainline, ours, &mut report)?;
    report.table(&["Figure", "Mainline", "hd44780_rs", "Target"]);
    upkeep::report(&rig, &mut report)?;
    let module = rig.file("modules/hd44780_rs.ko").context("no module")?;
    let size = format!("{} KiB", module.len() / 1024);
    report.row(&["module, without debug information", "", &size], &[]);
    report.verdict()
}

#[cfg(test)]
mod tests {
    use super::{Adapter::*, Wiring::*};
    use panel::US;

    #[test]
    fn a_backpacks_floor_is_set_by_its_bus() {
        let floors = [
            Four,
            ShortWait,
            GpioExpander,
            Client(Untold),
            Client(Khz400),
        ]
        .map(|it| it.floor());
        assert_eq!(floors, [100, 38, 360, 360, 145].map(|us| us * US));
    }
}
