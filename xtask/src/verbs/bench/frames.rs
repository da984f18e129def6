//! The same writes to both drivers.

use super::{frame, measure, ms, ratio, report::Report, write, Adapter, Sample, Wiring};
use crate::{
    in_parallel,
    machine::{guest::Guest, rig::Rig, target::Driver},
    printf,
};
use anyhow::{Context, Result};

/// What is written over a frame of `a`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Work {
    AllCells,
    OneCell,
    NoCell,
    FormFeed,
    Log,
    Nonblocking,
}

impl Work {
    /// Its name, its text, and the fewest instructions that can show it.
    fn describe(self) -> (&'static str, String, u64) {
        let one_cell = frame("a").replacen("aaaaaaaaaa", "aaaaaaaaab", 1);
        let log = (0..32).map(|n| format!("[{n:4}.000000] eth0: link is up.\n"));
        match self {
            Self::AllCells => ("frame, all 80 cells change", frame("b"), 81),
            Self::OneCell => ("frame, one cell changes", one_cell, 2),
            Self::NoCell => ("frame, nothing changes", frame("a"), 0),
            Self::FormFeed => (
                "form feed and text, one cell changes",
                one_cell.replace("\x1b[H", "\x0c"),
                2,
            ),
            Self::Log => ("1 KiB of log lines", log.collect(), 81),
            Self::Nonblocking => ("`O_NONBLOCK` frame, until `write` returns", frame("b"), 81),
        }
    }
}

#[derive(Clone, Copy)]
enum Goal {
    Faster(f64),
    LessCpu(f64),
    ExpanderWrites(usize),
    NoInstructions,
    NeverBlank,
    ReturnsWithinUs(u64),
    WithinMs(u64),
    HoldsBusMs(u64),
}

use {Adapter::*, Goal::*, Wiring::*, Work::*};

const ROWS: [(Work, Wiring, &[Goal]); 26] = [
    (AllCells, Four, &[Faster(1.75), LessCpu(9.0)]),
    (AllCells, Eight, &[Faster(1.18)]),
    (AllCells, Backpack, &[Faster(1.74), ExpanderWrites(336)]),
    (AllCells, Tuned, &[Faster(3.99)]),
    (AllCells, ReadBack, &[Faster(3.58)]),
    (AllCells, Tight, &[Faster(1.8), LessCpu(12.0)]),
    (AllCells, TightTuned, &[Faster(4.3)]),
    (AllCells, TightReadBack, &[Faster(3.9)]),
    (AllCells, CoarseTimers, &[Faster(1.0)]),
    (AllCells, BusyTasks, &[Faster(1.0)]),
    (
        AllCells,
        Client(Khz100),
        &[Faster(4.0), LessCpu(15.0), HoldsBusMs(4)],
    ),
    (AllCells, Client(BitBanged), &[]),
    (AllCells, Client(Khz400), &[WithinMs(14)]),
    (AllCells, Client(Untold), &[]),
    (OneCell, Four, &[Faster(80.0)]),
    (OneCell, Eight, &[Faster(62.0)]),
    (OneCell, Backpack, &[Faster(55.0)]),
    (OneCell, Client(Khz100), &[Faster(100.0)]),
    (OneCell, Client(BitBanged), &[Faster(100.0)]),
    (NoCell, Client(Khz100), &[NoInstructions]),
    (NoCell, Four, &[NoInstructions]),
    (NoCell, Backpack, &[NoInstructions]),
    (FormFeed, Four, &[Faster(40.0), NeverBlank]),
    (Log, Four, &[Faster(12.0)]),
    (Nonblocking, Four, &[ReturnsWithinUs(50)]),
    (Nonblocking, Backpack, &[ReturnsWithinUs(50)]),
];

/// The median of three, and whether the glass went blank in any.
fn sample(guest: &mut Guest, work: Work, wiring: Wiring) -> Result<(Sample, bool)> {
    // Mainline's driver has no `fsync`, and blocks in any case.
    let words = match (work, guest.driver) {
        (Nonblocking, Driver::Rust) => "nonblock fsync",
        (Nonblocking, Driver::Mainline) => "nonblock",
        _ => "",
    };
    let (mut samples, mut blank) = (Vec::new(), false);
    for _ in 0..3 {
        // Ends with the address counter where no frame can use it.
        write(guest, &(frame("a") + "\x1b[Lx3y1;?"))?;
        write(guest, "\x1b[Lla")?;
        if let CoarseTimers | BusyTasks = wiring {
            // The driver has to find out anew that its sleeps end late.
            guest.sh("usleep 250000")?;
        }
        if wiring == BusyTasks {
            guest
                .sh(r#"busy=; for n in 1 2 3 4; do while :; do :; done & busy="$busy $!"; done"#)?;
        }
        guest.circuit.panels[0].film = Some(Vec::new());
        let mut sample = measure(guest, &printf(work.describe().1), words)?;
        if wiring == BusyTasks {
            guest.sh("kill $busy; wait")?;
        }
        if let Nonblocking = work {
            sample.time = sample.call;
        }
        samples.push(sample);
        let film = guest.circuit.panels[0].film.take().unwrap_or_default();
        blank |= film
            .iter()
            .any(|view| view.text(|_| '#').concat().trim().is_empty());
    }
    samples.sort_by_key(|sample| sample.time);
    Ok((samples[1], blank))
}

/// A result for each of [`ROWS`].
fn run(rig: &Rig, driver: Driver) -> Result<Vec<(Sample, bool)>> {
    let mut results = Vec::new();
    // Each wiring has one such row.
    for (_, wiring, _) in ROWS.into_iter().filter(|row| matches!(row.0, AllCells)) {
        let mut guest = wiring.boot(rig, driver)?;
        guest.load_driver()?;
        guest.sh("test -c /dev/lcd")?;
        for (index, &(work, ..)) in ROWS.iter().enumerate().filter(|(_, row)| row.1 == wiring) {
            results.push((index, sample(&mut guest, work, wiring)?));
        }
        guest.check_kernel()?;
    }
    results.sort_by_key(|&(index, _)| index);
    Ok(results.into_iter().map(|(_, result)| result).collect())
}

/// What a driver or a program takes on a backpack at 100 kHz.
#[derive(Clone, Copy)]
pub(super) struct BackpackFrames {
    pub all_cells: Sample,
    pub one_cell: Sample,
}

impl BackpackFrames {
    /// Picks them from a driver's `results` for [`ROWS`].
    fn among(results: &[(Sample, bool)]) -> Result<Self> {
        let find = |work| {
            let mut rows = ROWS.iter();
            let index = rows.position(|row| (row.0, row.1) == (work, Client(Khz100)));
            anyhow::Ok(results[index.context("a backpack's row is missing")?].0)
        };
        Ok(Self {
            all_cells: find(AllCells)?,
            one_cell: find(OneCell)?,
        })
    }
}

/// Returns mainline's figures and ours that other programs are compared with.
pub(super) fn report(rig: &Rig, report: &mut Report) -> Result<[BackpackFrames; 2]> {
    let drivers = [Driver::Mainline, Driver::Rust];
    let results = in_parallel(&drivers, |&driver| run(rig, driver))?;
    report.table(&[
        "Work",
        "Wiring",
        "Floor",
        "Mainline: time",
        "hd44780_rs: time",
        "Mainline: CPU",
        "hd44780_rs: CPU",
        "Mainline: instructions",
        "hd44780_rs: instructions",
        "Target",
    ]);
    for (index, (work, wiring, goals)) in ROWS.into_iter().enumerate() {
        let ((theirs, _), (ours, blank)) = (results[0][index], results[1][index]);
        let judge = |goal: &Goal| match *goal {
            Faster(goal) => ratio(goal, "faster", theirs.time, ours.time),
            LessCpu(goal) => ratio(goal, "less CPU", theirs.cpu, ours.cpu),
            ExpanderWrites(most) => {
                let writes = ours.expander_writes;
                (format!("{most} expander writes ({writes})"), writes <= most)
            }
            NoInstructions => ("no instruction".into(), ours.instructions == 0),
            NeverBlank => ("never blank".into(), !blank),
            WithinMs(most) => (format!("{most} ms"), ours.time <= most * panel::MS),
            HoldsBusMs(most) => {
                let held = ours.longest_message;
                (
                    format!("bus held for {most} ms ({})", ms(held)),
                    held <= most * panel::MS,
                )
            }
            ReturnsWithinUs(us) => (format!("{us} us"), ours.call <= us * panel::US),
        };
        let (name, _, fewest) = work.describe();
        let floor = match work {
            Nonblocking => String::new(),
            _ => ms(fewest * wiring.floor()),
        };
        let pairs = [
            [theirs, ours].map(|sample| ms(sample.time)),
            [theirs, ours].map(|sample| ms(sample.cpu)),
            [theirs, ours].map(|sample| sample.instructions.to_string()),
        ];
        let mut cells = vec![name, wiring.name(), &floor];
        cells.extend(pairs.iter().flatten().map(String::as_str));
        report.row(&cells, &goals.iter().map(judge).collect::<Vec<_>>());
    }
    Ok([
        BackpackFrames::among(&results[0])?,
        BackpackFrames::among(&results[1])?,
    ])
}
