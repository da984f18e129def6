//! Measures the driver's costs other than those of an ordinary write: loading it, its busy-waits,
//! its periodic refresh of the display, and its memory.

use super::{frame, measure, ms, report::Report, write, Adapter, Wiring};
use crate::{
    machine::{footprint, guest::Guest, interrupts::LineChanges, rig::Rig, target::Driver},
    printf,
};
use anyhow::{Context, Result};
use panel::{Nanos, MS, US};

/// The guest's folder with the sysfs attributes of the first display.
const ATTRIBUTES: &str = "/sys/class/misc/lcd";

/// Runs `script` in the guest, and returns the time that has passed and the CPU time that was used.
fn timed(guest: &mut Guest, script: &str) -> Result<(Nanos, Nanos)> {
    guest.marks.clear();
    guest.sh(&format!(
        "echo >/dev/rig-mark && {script} && echo >/dev/rig-mark"
    ))?;
    let [(start, _), (end, _)] = guest.marks[..].try_into()?;
    Ok((
        end.time - start.time,
        end.instructions.wrapping_sub(start.instructions).into(),
    ))
}

/// Boots a guest with this `wiring` and loads `driver`. Returns the guest, and how long `insmod`
/// took.
fn boot_and_load(rig: &Rig, wiring: Wiring, driver: Driver) -> Result<(Guest, Nanos)> {
    let mut guest = wiring.boot(rig, driver)?;
    let insmod = guest.insmod_driver();
    let (time, _) = timed(&mut guest, &insmod)?;
    Ok((guest, time))
}

/// Measures the driver's loading time, busy-waits, periodic refresh and memory, and prints a row
/// for each figure.
pub(super) fn report(rig: &Rig, report: &mut Report) -> Result<()> {
    let (_, theirs) = boot_and_load(rig, Wiring::Four, Driver::Mainline)?;
    let (_, ours) = boot_and_load(rig, Wiring::Four, Driver::Rust)?;
    report.figure(
        "insmod, 4-bit",
        [&ms(theirs), &ms(ours)],
        "70 ms",
        ours <= 70 * MS,
    );

    for wiring in [
        Wiring::Four,
        Wiring::ReadBack,
        Wiring::Client(Adapter::Khz100),
    ] {
        let (mut guest, _) = boot_and_load(rig, wiring, Driver::Rust)?;
        if !matches!(wiring, Wiring::Client(_)) {
            report_longest_spin(&mut guest, wiring, report)?;
        }
        report_refresh_cost(&mut guest, wiring, report)?;
        if wiring == Wiring::Four {
            report_memory(&mut guest, report)?;
        }
        guest.check_kernel()?;
    }
    Ok(())
}

/// Reports the driver's longest busy-wait, and whether it changes GPIO lines with interrupts off.
/// Each of its busy-waits is a call to `__ndelay`, which a kprobe traces.
fn report_longest_spin(guest: &mut Guest, wiring: Wiring, report: &mut Report) -> Result<()> {
    // The last text reinitialises the display, so that the long waits of that are traced too.
    let text =
        [frame("b"), frame("c"), "\x1b[LIagain".into()].map(|text| printf(text) + " >/dev/lcd;");
    let script = format!(
        "mount -t tracefs none /sys/kernel/tracing && cd /sys/kernel/tracing &&
        echo 'p:spin __ndelay ns=$arg1:u64' >kprobe_events && echo spin >set_event && {{ {} }} &&
        echo >set_event && cat trace",
        text.concat()
    );
    let (changes, trace) = LineChanges::during(guest, |guest| guest.sh(&script))?;
    let spins = trace
        .lines()
        .filter_map(|line| line.split_once("ns=")?.1.parse::<Nanos>().ok());
    let longest = spins.max().context("no spin was traced")?;

    let measured = format!(
        "{:.1} us; interrupts off at {} line changes",
        longest as f64 / 1e3,
        changes.with_interrupts_off
    );
    report.figure(
        &format!("longest spin, {}", wiring.name()),
        ["", &measured],
        "20 us",
        longest <= 20 * US && changes.left_interrupts_on(),
    );
    Ok(())
}

/// Reports the share of the CPU that the driver's periodic refresh of the display takes. For a
/// display on GPIO lines, also reports the longest time for which a refresh delays a writer.
fn report_refresh_cost(guest: &mut Guest, wiring: Wiring, report: &mut Report) -> Result<()> {
    let set = |guest: &mut Guest, period_ms: u32| {
        guest.sh(&format!("echo {period_ms} >{ATTRIBUTES}/refresh_ms"))
    };
    // Give the refresh as much work as possible: every cell, all eight custom glyphs, and a display
    // shift of half a line's 40 cells.
    let glyphs: String = (0..8)
        .map(|slot| format!("\x1b[LG{slot}{:016};", 1))
        .collect();
    write(
        guest,
        &format!("\x0c\x1b[Lc\x1b[Lb{glyphs}{}", "\x1b[LL".repeat(20)),
    )?;
    guest.sh(&format!("echo resync >{ATTRIBUTES}/recovery"))?;
    let whole_frame = measure(guest, &printf(frame("a")), "")?.time;

    let (_, busy) = timed(guest, "sleep 30")?;
    set(guest, 0)?;
    let (time, idle) = timed(guest, "sleep 30")?;
    let share = 100.0 * busy.saturating_sub(idle) as f64 / time as f64;
    report.figure(
        &format!("CPU for refreshing, {}", wiring.name()),
        ["", &format!("{share:.3}%")],
        "0.1%",
        share < 0.1,
    );

    if !matches!(wiring, Wiring::Client(_)) {
        let write_cell = |guest: &mut Guest, n: u32| {
            let source = format!(
                "usleep {}; {}",
                137 * n,
                printf(format!("\x1b[H{}", n % 10))
            );
            anyhow::Ok(measure(guest, &source, "")?.call)
        };
        let alone = write_cell(guest, 0)?;
        set(guest, 1)?;
        let worst =
            (1..200).try_fold(0, |worst, n| anyhow::Ok(write_cell(guest, n)?.max(worst)))? - alone;
        set(guest, 0)?;
        let figure = format!("longest wait of a writer for a refresh, {}", wiring.name());
        report.figure(
            &figure,
            ["", &ms(worst)],
            &format!("one frame, {}", ms(whole_frame)),
            worst <= whole_frame,
        );
    }
    Ok(())
}

/// Reports whether a huge write takes linear time and allocates nothing, and how much memory the
/// driver keeps for one display.
fn report_memory(guest: &mut Guest, report: &mut Report) -> Result<()> {
    guest.sh(&format!(
        "echo 1 >{ATTRIBUTES}/wrap; echo utf-8 >{ATTRIBUTES}/charset"
    ))?;
    let mut results = Vec::new();
    for mib in [1, 10] {
        let line = "$(printf '\\33[32m')ok 21°C café, the quick brown fox";
        guest.sh(&format!(
            "yes \"{line}\" | head -c {} >/tmp/input",
            mib << 20
        ))?;
        let time = measure(guest, "cat /tmp/input", "")?.time;
        results.push((time, footprint::of_writing(guest, "", "/tmp/input")?));
    }
    let [(small, few), (large, more)] = results[..].try_into()?;
    let measured = format!(
        "{} and {}, with {few} and {more} allocations",
        ms(small),
        ms(large)
    );
    report.figure(
        "1 MiB and 10 MiB in one write",
        ["", &measured],
        "linear, no memory",
        large <= 11 * small && few + more == 0,
    );

    let memory = footprint::of_probe(guest)?;
    let measured = format!(
        "{} bytes; {} with the kernel's own objects",
        memory.driver, memory.total
    );
    report.figure(
        "memory for a display",
        ["", &measured],
        "16 KiB",
        memory.driver < 16 * 1024,
    );
    Ok(())
}
