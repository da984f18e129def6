//! Measures the same writes with this project's driver and with mainline's, and prints the table
//! that compares them. Most writes are a frame: a text that fills the whole screen.

use super::{frame, measure, ms, ratio, report::Report, write, Adapter, Sample, Wiring};
use crate::{
    in_parallel,
    machine::{guest::Guest, rig::Rig, target::Driver},
    printf,
};
use anyhow::{Context, Result};

/// A write that the benchmark measures. Before it, every cell of the display shows `a`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Work {
    /// A whole screen of text, which changes all 80 cells.
    AllCells,
    /// A whole screen of text, which changes one cell.
    OneCell,
    /// A whole screen of the text that the display shows already.
    NoCell,
    /// A form feed, which clears the screen, and then the old text with one cell changed.
    FormFeed,
    /// 32 lines of a kernel log in one write, far more than fit on the display.
    Log,
    /// A change of all 80 cells with `O_NONBLOCK`, timed only until `write` returns.
    Nonblocking,
}

impl Work {
    /// Returns this write's name in the table, the text that is written, and the fewest display
    /// instructions that can show the result.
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

/// A performance target that this project's driver has to meet in one row of the table.
#[derive(Clone, Copy)]
enum Goal {
    /// Mainline's driver takes at least this many times as long as this project's.
    Faster(f64),
    /// Mainline's driver uses at least this many times as much CPU time as this project's.
    LessCpu(f64),
    /// The driver writes the port expander's outputs at most this many times.
    ExpanderWrites(usize),
    /// The driver sends nothing to the display.
    NoInstructions,
    /// The display does not go blank at any moment during the write.
    NeverBlank,
    /// The `write` call returns within this many microseconds.
    ReturnsWithinUs(u64),
    /// The text is on the display within this many milliseconds.
    WithinMs(u64),
    /// No I2C message occupies the bus for more than this many milliseconds.
    HoldsBusMs(u64),
}

use {Adapter::*, Goal::*, Wiring::*, Work::*};

/// The rows of the table that compares the two drivers: what is written, in which configuration,
/// and the targets for this project's driver.
const ROWS: [(Work, Wiring, &[Goal]); 26] = [
    (AllCells, Four, &[Faster(1.75), LessCpu(9.0)]),
    (AllCells, Eight, &[Faster(1.18)]),
    (AllCells, GpioExpander, &[Faster(1.74), ExpanderWrites(336)]),
    (AllCells, ShortWait, &[Faster(3.99)]),
    (AllCells, ReadBack, &[Faster(3.58)]),
    (AllCells, ShortPulse, &[Faster(1.8), LessCpu(12.0)]),
    (AllCells, ShortPulseAndWait, &[Faster(4.3)]),
    (AllCells, ShortPulseReadBack, &[Faster(3.9)]),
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
    (OneCell, GpioExpander, &[Faster(55.0)]),
    (OneCell, Client(Khz100), &[Faster(100.0)]),
    (OneCell, Client(BitBanged), &[Faster(100.0)]),
    (NoCell, Client(Khz100), &[NoInstructions]),
    (NoCell, Four, &[NoInstructions]),
    (NoCell, GpioExpander, &[NoInstructions]),
    (FormFeed, Four, &[Faster(40.0), NeverBlank]),
    (Log, Four, &[Faster(12.0)]),
    (Nonblocking, Four, &[ReturnsWithinUs(50)]),
    (Nonblocking, GpioExpander, &[ReturnsWithinUs(50)]),
];

/// Measures the write `work` three times. Returns the measurement with the median time, and whether
/// the display went blank during any of the three.
fn sample(guest: &mut Guest, work: Work, wiring: Wiring) -> Result<(Sample, bool)> {
    // After a non-blocking write, `fsync` waits for the display. Mainline's driver has no `fsync`,
    // and needs none, because its `write` always blocks.
    let words = match (work, guest.driver) {
        (Nonblocking, Driver::Rust) => "nonblock fsync",
        (Nonblocking, Driver::Mainline) => "nonblock",
        _ => "",
    };
    let (mut samples, mut blank) = (Vec::new(), false);
    for _ in 0..3 {
        // Fill the screen with `a`, and rewrite a cell in the second row last. That leaves the
        // address counter where the measured write cannot save an instruction by using it.
        write(guest, &(frame("a") + "\x1b[Lx3y1;?"))?;
        write(guest, "\x1b[Lla")?;
        if let CoarseTimers | BusyTasks = wiring {
            // Pause until the driver has forgotten that its sleeps end late, so that the
            // measurement includes the cost of finding that out.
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

/// Measures each of [`ROWS`] with `driver`, in one guest per configuration. Returns, in the order
/// of the rows, each measurement and whether the display went blank during it.
fn run(rig: &Rig, driver: Driver) -> Result<Vec<(Sample, bool)>> {
    let mut results = Vec::new();
    // Each wiring has exactly one `AllCells` row, so this visits every wiring once.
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

/// What it costs one driver or program to write a whole screen through an I2C backpack at 100 kHz.
#[derive(Clone, Copy)]
pub(super) struct BackpackFrames {
    /// The cost of a screen in which all 80 cells change.
    pub all_cells: Sample,
    /// The cost of a screen in which one cell changes.
    pub one_cell: Sample,
}

impl BackpackFrames {
    /// Picks the two measurements on a backpack at 100 kHz from a driver's `results`, which are in
    /// the order of [`ROWS`].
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

/// Measures both drivers, and prints the table that compares them. Returns their figures on a
/// backpack at 100 kHz, mainline's first, for the comparison with user-space programs.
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
