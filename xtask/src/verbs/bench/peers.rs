//! Measures user-space programs on an I2C backpack, to compare them with the two kernel drivers:
//! LCDd and RPLCD, which use the bus themselves, and this project's Python library `devlcd`.

use super::{
    frames::BackpackFrames, ms, ratio, report::Report, sample_between, sample_from_marks, Sample,
};
use crate::{
    board::Board,
    in_parallel,
    machine::{guest::Guest, rig::Rig, target::Target},
    printf, project_root,
    supply::python,
};
use anyhow::{bail, ensure, Context, Result};
use panel::MS;
use std::fs;

/// The Debian packages that the guest needs to run LCDd and the Python libraries.
const PACKAGES: [&str; 3] = ["lcdproc", "lcdproc-extra-drivers", "python3"];

/// The folder below the guest's root that gets the script and the configuration from
/// `tests/guest/peers`.
const FOLDER: &str = "peers";

/// The text of a whole 20x4 screen, with a string for each row.
type Rows = [String; 4];

/// A user-space program that the benchmark compares with the kernel drivers, and how to run it.
struct Peer {
    /// Whether the program writes to `/dev/lcd`. If not, it uses the I2C bus directly, and the
    /// guest loads no display driver.
    uses_driver: bool,
    /// The shell command that starts the program, and feeds it requests from standard input.
    command: &'static str,
    /// The requests that set the program up, which it is sent once before any text.
    preamble: &'static str,
    /// Extracts the program's name and version from what it has printed at its start.
    name: fn(&str) -> Option<String>,
    /// Returns the request that makes the program show these rows on the display.
    request: fn(&Rows) -> String,
    /// Returns what it has cost the program to show the last screen that was requested.
    sample: fn(&Guest) -> Result<Sample>,
}

const LCDD: Peer = Peer {
    uses_driver: false,
    command: "/usr/sbin/LCDd -c LCDd.conf && nc 127.0.0.1 13666",
    preamble: "hello\nscreen_add bench\n\
        widget_add bench row1 string\nwidget_add bench row2 string\n\
        widget_add bench row3 string\nwidget_add bench row4 string\n",
    name: |printed| {
        let (_, greeting) = printed.split_once("connect LCDproc ")?;
        Some(format!("LCDd {}", greeting.split(' ').next()?))
    },
    request: |rows| {
        let set = |(y, row)| format!("widget_set bench row{y} 1 {y} {row}\n");
        (1..).zip(rows).map(set).collect()
    },
    sample: sample_from_messages,
};

const RPLCD: Peer = Peer {
    uses_driver: false,
    command: "python3 frames.py RPLCD.i2c",
    preamble: "",
    name: |printed| printed.lines().next().map(String::from),
    request: |rows| rows.concat() + "\n",
    sample: sample_from_marks,
};

const DEVLCD: Peer = Peer {
    uses_driver: true,
    command: "python3 frames.py devlcd.i2c",
    ..RPLCD
};

const PASTED_FILE: Peer = Peer {
    command: "python3 frames.py devlcd.I2C_LCD_driver",
    ..DEVLCD
};

/// Returns the cost of a screen from the start of its first I2C message to the end of its last. For
/// a daemon that redraws at fixed intervals, this leaves out the wait for the next redraw.
fn sample_from_messages(guest: &Guest) -> Result<Sample> {
    let messages = guest.message_starts_and_ends.as_deref();
    let [start, .., end] = *messages.unwrap_or_default() else {
        bail!("nothing was sent");
    };
    Ok(sample_between(guest, [start, start, end]))
}

impl Peer {
    /// Runs the program in a guest of its own. Returns its name and version, and what it costs to
    /// write a whole screen in which all cells change, and one in which a single cell changes.
    fn measure(&self, rig: &Rig) -> Result<(String, BackpackFrames)> {
        let mut boot = rig.plan(Board::named("20x4-backpack")?);
        if self.uses_driver {
            boot.files = python::devlcd()?;
        } else {
            boot.board = boot.board.without_driver();
        }
        boot.parameters = "count_instructions=1".into();
        for name in ["frames.py", "LCDd.conf"] {
            let path = format!("{FOLDER}/{name}");
            let contents = fs::read(project_root().join("tests/guest").join(&path))?;
            boot.files.push((path, contents));
        }
        let mut guest = rig.boot(&boot)?;
        if self.uses_driver {
            guest.load_driver()?;
        }
        guest.sh(&format!(
            "mkfifo /tmp/requests; (cd /{FOLDER} && {}) </tmp/requests >/tmp/printed 2>&1 &
            exec 3>/tmp/requests; {} >&3; sleep 5",
            self.command,
            printf(self.preamble)
        ))?;
        let printed = guest.sh("cat /tmp/printed")?;
        let name = (self.name)(&printed);
        let name = name.with_context(|| format!("`{}` says {printed:?}", self.command))?;

        let rows_of = |letter: &str| [(); 4].map(|()| letter.repeat(20));
        let mut one_changed = rows_of("a");
        one_changed[0].replace_range(9..10, "b");
        let mut median = |rows: Rows| {
            let mut samples = Vec::new();
            for _ in 0..3 {
                self.show(&mut guest, &rows_of("a"))?;
                self.show(&mut guest, &rows)?;
                samples.push((self.sample)(&guest)?);
            }
            samples.sort_by_key(|sample| sample.time);
            anyhow::Ok(samples[1])
        };
        let frames = BackpackFrames {
            all_cells: median(rows_of("b")).context(name.clone())?,
            one_cell: median(one_changed).context(name.clone())?,
        };
        guest.check_kernel()?;
        Ok((name, frames))
    }

    /// Asks the program to show `rows`, waits for a second, and fails unless the display shows
    /// them.
    fn show(&self, guest: &mut Guest, rows: &Rows) -> Result<()> {
        guest.marks.clear();
        guest.message_starts_and_ends = Some(Vec::new());
        guest.sh(&format!("{} >&3; sleep 1", printf((self.request)(rows))))?;
        let shown = guest.circuit.panels[0].view().text(|_| '#');
        ensure!(shown == rows, "the panel shows {shown:?}, not {rows:?}");
        Ok(())
    }
}

/// Measures LCDd, RPLCD and `devlcd`, and prints a table of their results below those of the two
/// kernel drivers, `ours` and `mainline`.
pub(super) fn report(
    mainline: BackpackFrames,
    ours: BackpackFrames,
    report: &mut Report,
) -> Result<()> {
    let rig = Rig::prepare(&Target::default())?;
    let rig = rig.with_packages(&PACKAGES)?.with_rplcd()?;
    let peers = [LCDD, RPLCD, DEVLCD, PASTED_FILE];
    let measured = in_parallel(&peers, |peer| peer.measure(&rig))?;
    let [lcdd, rplcd, devlcd, pasted_file] = &measured[..] else {
        bail!("a program was not measured");
    };

    report.table(&[
        "On a backpack at 100 kHz",
        "Full frame: time",
        "CPU",
        "Instructions",
        "One cell changes: time",
        "CPU",
        "Instructions",
        "Target",
    ]);
    let mut row = |name: &str, frames: BackpackFrames, targets: &[(String, bool)]| {
        let figures = [frames.all_cells, frames.one_cell]
            .map(|it| [ms(it.time), ms(it.cpu), it.instructions.to_string()]);
        let mut cells = vec![name];
        cells.extend(figures.iter().flatten().map(String::as_str));
        report.row(&cells, targets);
    };
    row("hd44780_rs", ours, &[]);
    row("Mainline", mainline, &[]);
    for ((name, frames), goal) in [(lcdd, 3.0), (rplcd, 5.0)] {
        let (slow, fast) = (frames.all_cells.time, ours.all_cells.time);
        row(
            name,
            *frames,
            &[ratio(goal, "as long as hd44780_rs", slow, fast)],
        );
    }

    let (name, frames) = devlcd;
    let (slow, fast) = (rplcd.1.all_cells.time, frames.all_cells.time);
    let one_cell = ("one cell in 4 ms".into(), frames.one_cell.time <= 4 * MS);
    row(
        name,
        *frames,
        &[ratio(5.0, "faster than RPLCD", slow, fast), one_cell],
    );

    let (name, frames) = pasted_file;
    let factor = frames.all_cells.time as f64 / ours.all_cells.time as f64;
    let target = format!("at most 1.2x as long as hd44780_rs ({factor:.2}x)");
    row(name, *frames, &[(target, factor <= 1.2)]);
    Ok(())
}
