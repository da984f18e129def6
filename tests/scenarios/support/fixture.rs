//! Provides what a scenario works with: a rig, a guest with a display, and ways to check that
//! display.

use crate::{common::Subject, runner::report::caught};
use anyhow::{anyhow, bail, Result};
use panel::{Expander, Fault, Nanos, Panel, Pcf8574, US};
use std::{
    fs,
    ops::{Deref, DerefMut},
    path::PathBuf,
    sync::Arc,
};
use xtask::{
    board::Board,
    build_dir,
    machine::{
        boot::{Boot, Soc},
        guest::Guest,
        rig::Rig,
        target::Driver,
    },
    printf, quote,
    verbs::flags::Test,
    view::{
        export::{self, Outputs},
        text_art,
    },
};

/// The folder of the first display's attributes, which a guest's scripts have in `$LCD`.
const ATTRIBUTES: &str = "/sys/class/misc/lcd";

/// The properties of a 20x4 display, the size for which most of the manual's figures are given.
pub const SIZE_20X4: &str = "display-width-chars = <20>; display-height-chars = <4>;";

/// A script that unloads the driver, and succeeds if it is not loaded.
pub const UNLOAD_IF_LOADED: &str = "test ! -e /sys/module/hd44780_rs || rmmod hd44780_rs";

/// Returns the board called `name` in `dts/rig`.
pub fn board(name: &str) -> Board {
    Board::named(name).unwrap()
}

/// What each scenario is given: the rig with which it boots guests, the flags of the test run, and
/// a folder for the files that a failure leaves.
pub struct Fixture {
    pub rig: Arc<Rig>,
    pub flags: Test,
    /// The folder in which a failure leaves the picture, the pins, the trace and the kernel's log.
    pub evidence: PathBuf,
}

impl Fixture {
    pub fn new(name: &str, rig: Arc<Rig>, flags: Test) -> Self {
        let evidence = build_dir()
            .join("failures")
            .join(name.replace("::", "-").replace('/', "-"));
        Self {
            rig,
            flags,
            evidence,
        }
    }

    /// Removes the files that an earlier failure has left, and runs the scenario `body`.
    pub fn perform(&self, body: impl FnOnce(&Self) -> Result<()>) -> Result<()> {
        if self.evidence.exists() {
            fs::remove_dir_all(&self.evidence)?;
        }
        body(self)
    }

    /// Runs `body` in a guest on `board`, with the driver loaded.
    pub fn on<T>(&self, board: Board, body: impl FnOnce(&mut Lcd) -> Result<T>) -> Result<T> {
        self.booted(self.rig.plan(board), body)
    }

    /// Runs `body` in a guest that boots as `boot` says, with the driver loaded. If the display is
    /// an I2C client, `$DRIVER` and `$DEVICE` name that client.
    pub fn booted<T>(&self, boot: Boot, body: impl FnOnce(&mut Lcd) -> Result<T>) -> Result<T> {
        self.bare(boot, |lcd| {
            lcd.load_providers()?;
            lcd.load_driver()?;
            lcd.sh(
                "I2C=/sys/bus/i2c/drivers/hd44780_rs; for client in $I2C/*-00??; do
                ! [ -e $client ] || DRIVER=$I2C DEVICE=${client##*/}; done",
            )?;
            body(lcd)
        })
    }

    /// Runs `body` in a guest with no driver loaded, and then checks the bus and the kernel's log.
    /// The guest's scripts have the driver's sysfs folder in `$DRIVER`, and the device's name in
    /// `$DEVICE`.
    pub fn bare<T>(&self, boot: Boot, body: impl FnOnce(&mut Lcd) -> Result<T>) -> Result<T> {
        self.bare_on(boot, Soc::default(), body)
    }

    /// Does the same as [`Self::bare`], on the system on a chip that `soc` describes.
    pub fn bare_on<T>(
        &self,
        boot: Boot,
        soc: Soc,
        body: impl FnOnce(&mut Lcd) -> Result<T>,
    ) -> Result<T> {
        let mut lcd = Lcd {
            guest: self.rig.boot_on(&boot, soc)?,
            doomed: false,
        };
        let result = caught(|| {
            let driver = if boot.driver == Driver::Rust {
                "hd44780_rs"
            } else {
                "hd44780"
            };
            lcd.sh(&format!(
                "LCD={ATTRIBUTES} DEVICE=auxdisplay DRIVER=/sys/bus/platform/drivers/{driver}"
            ))?;
            let value = body(&mut lcd)?;
            lcd.check_bus()?;
            if !lcd.doomed {
                self.check_for_leaks(&mut lcd)?;
                lcd.check_kernel()?;
            }
            Ok(value)
        });
        result.map_err(|error| {
            let dir = self
                .evidence
                .join(format!("{:?}", boot.driver).to_lowercase());
            match lcd.leave_evidence(&dir) {
                Ok(()) => anyhow!(
                    "{error:#}\nPicture, pins, trace and kernel log: {}",
                    dir.display()
                ),
                Err(more) => error.context(more),
            }
        })
    }

    /// Unloads the driver and checks that kmemleak finds no leak, if the kernel has kmemleak.
    fn check_for_leaks(&self, lcd: &mut Lcd) -> Result<()> {
        if self.rig.kernel.option("DEBUG_KMEMLEAK").is_some() {
            lcd.sh(UNLOAD_IF_LOADED)?;
            // Objects count as lost once they are five seconds old and two scans have missed them.
            let leaks = lcd.sh(
                "sleep 6; mount -t debugfs none /sys/kernel/debug
                cd /sys/kernel/debug && echo scan >kmemleak && echo scan >kmemleak && cat kmemleak",
            )?;
            assert_eq!(leaks, "");
        }
        Ok(())
    }
}

/// A guest, with methods that act on its first display.
pub struct Lcd {
    guest: Guest,
    /// Whether the guest is meant to crash or shut down. If so, the checks for leaks and of the
    /// kernel's log are left out at the scenario's end.
    pub doomed: bool,
}

impl Deref for Lcd {
    type Target = Guest;

    fn deref(&self) -> &Guest {
        &self.guest
    }
}

impl DerefMut for Lcd {
    fn deref_mut(&mut self) -> &mut Guest {
        &mut self.guest
    }
}

/// Returns the visible rows of `panel`, without trailing spaces.
pub fn rows(panel: &Panel) -> Vec<String> {
    text_art::rows(&panel.view())
        .iter()
        .map(|row| row.trim_end().to_owned())
        .collect()
}

/// Checks that `panel` shows the rows `wanted`, and nothing below them. The error has both screens
/// side by side.
pub fn compare(panel: &Panel, wanted: &[impl AsRef<str>]) -> Result<()> {
    let (actual, (columns, height)) = (rows(panel), panel.spec.glass.size());
    let mut wanted: Vec<_> = wanted
        .iter()
        .map(|row| row.as_ref().trim_end().to_owned())
        .collect();
    wanted.resize(height.max(wanted.len()), String::new());
    if actual == wanted {
        return Ok(());
    }
    let both = text_art::side_by_side(&wanted, &actual, columns);
    bail!("the panel differs\n{both}")
}

/// Fills the first display with characters that depend on their position and on `salt`, and checks
/// that it shows them.
pub fn fill(lcd: &mut Lcd, salt: usize) -> Result<()> {
    let (columns, height) = lcd.panel().spec.glass.size();
    let letter = |index: usize| char::from(b'!' + ((index * 7 + salt) % 58) as u8);
    let row = |row| {
        (0..columns)
            .map(|column| letter(row * columns + column))
            .collect::<String>()
    };
    let rows: Vec<_> = (0..height).map(row).collect();
    lcd.put(format!("\x1b[H{}", rows.join("\n")))?;
    compare(lcd.panel(), &rows)
}

impl Lcd {
    /// Runs `script` and returns what it printed. Unlike [`Guest::sh`], which looks only at the last
    /// command's status, this fails for each command that would stop `sh -e`. Of a subshell or
    /// a shell function, only the final status counts.
    pub fn sh(&mut self, script: &str) -> Result<String> {
        // `set -e` itself would end the guest's init, whose shell runs all scripts.
        self.guest.sh(&format!(
            "failed=; trap 'failed=$?' ERR; {script}\nlast=$?; trap - ERR; return ${{failed:-$last}}"
        ))
    }

    /// Checks that the first display shows the rows `wanted`, and nothing below them.
    #[track_caller]
    pub fn shows(&mut self, wanted: &[&str]) -> Result<()> {
        let caller = std::panic::Location::caller();
        compare(self.panel(), wanted).map_err(|error| error.context(caller))
    }

    /// Writes `bytes` to `/dev/lcd` in one blocking write.
    pub fn put(&mut self, bytes: impl AsRef<[u8]>) -> Result<()> {
        self.sh(&format!("{} >/dev/lcd", printf(bytes))).map(drop)
    }

    /// Writes `bytes` to `/dev/lcd` through `lcdtool`, with the arguments `words`.
    pub fn put_with(&mut self, words: &str, bytes: impl AsRef<[u8]>) -> Result<()> {
        self.sh(&format!("{} | lcdtool {words}", printf(bytes)))
            .map(drop)
    }

    /// Returns the value of `attribute`, without trailing newlines.
    pub fn get(&mut self, attribute: &str) -> Result<String> {
        Ok(self
            .sh(&format!("cat $LCD/{attribute}"))?
            .trim_end_matches('\n')
            .to_owned())
    }

    pub fn set(&mut self, attribute: &str, value: impl ToString) -> Result<()> {
        self.sh(&format!(
            "printf '%s\\n' {} >$LCD/{attribute}",
            quote(&value.to_string())
        ))
        .map(drop)
    }

    /// Runs `script`, which must fail and print `error` to standard error. `error` is usually the C
    /// library's message for an error number.
    #[track_caller]
    pub fn fails(&mut self, script: &str, error: &str) {
        let complaint = self.refused(script).unwrap();
        assert!(
            complaint.contains(error),
            "`{script:.200}` said {complaint:?}, not {error:?}"
        );
    }

    pub fn unbind(&mut self) -> Result<()> {
        self.sh("echo $DEVICE >$DRIVER/unbind").map(drop)
    }

    pub fn bind(&mut self) -> Result<()> {
        self.sh("echo $DEVICE >$DRIVER/bind").map(drop)
    }

    pub fn inject(&mut self, fault: Fault) {
        let now = self.now();
        self.panel().inject(now, fault);
    }

    /// Sets whether the board's PCF8574 acknowledges its address.
    pub fn set_answering(&mut self, answering: bool) {
        self.pcf8574().answering = answering;
    }

    pub fn pcf8574(&mut self) -> &mut Pcf8574 {
        match &mut self.circuit.expanders[0] {
            Expander::Pcf8574(chip) => chip,
            Expander::Hc595(_) => unreachable!(),
        }
    }

    /// Returns the lines that the driver has logged, each from the device's name on. The kernel's
    /// own line about a failed probe is left out.
    pub fn log(&mut self) -> Result<Vec<String>> {
        let log = self.sh("dmesg")?;
        let ours = log
            .lines()
            .filter_map(|line| Some(line.split_once("hd44780_rs ")?.1.to_owned()));
        Ok(ours
            .filter(|line| !line.contains("failed with error"))
            .collect())
    }

    /// Returns how many of the rig's GPIO lines are claimed.
    pub fn claimed_lines(&mut self) -> Result<usize> {
        let count = self.sh("read -r count </sys/module/rig/refcnt; echo $count")?;
        Ok(count.trim().parse()?)
    }

    /// Returns the times of the writes to `/dev/rig-mark` since the last call.
    pub fn take_marks(&mut self) -> Vec<Nanos> {
        self.marks.drain(..).map(|(stamp, _)| stamp.time).collect()
    }

    fn leave_evidence(&mut self, dir: &std::path::Path) -> Result<()> {
        fs::create_dir_all(dir)?;
        let file = |name| Some(dir.join(name));
        let outputs = Outputs {
            png: file("panel.png"),
            vcd: file("pins.vcd"),
            trace: file("trace.txt"),
        };
        export::write(&self.circuit, &outputs)?;
        Ok(fs::write(dir.join("kernel.log"), self.kernel_log())?)
    }
}

impl Subject for Lcd {
    fn write(&mut self, bytes: &[u8]) {
        self.put(bytes).unwrap();
    }

    fn screen(&mut self) -> Vec<String> {
        self.get("screen")
            .unwrap()
            .lines()
            .map(|line| line.trim_end().to_owned())
            .collect()
    }

    fn set_refresh_ms(&mut self, period_ms: u32) {
        self.set("refresh_ms", period_ms).unwrap();
    }

    fn sleep(&mut self, time: Nanos) {
        self.sh(&format!("usleep {}", time / US)).unwrap();
    }

    fn now(&self) -> Nanos {
        self.circuit.now
    }

    fn panel(&mut self) -> &mut Panel {
        &mut self.circuit.panels[0]
    }

    fn backlight(&mut self) -> f64 {
        self.circuit.panels[0].backlight_duty(self.now())
    }

    fn set_lenient(&mut self, lenient: bool) {
        self.lenient = lenient;
    }
}
