//! What a scenario works with: a rig, a guest with a display, and ways to look at it.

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

/// The attributes' folder, which scripts know as `$LCD`.
const ATTRIBUTES: &str = "/sys/class/misc/lcd";

/// Properties for the size that most figures are about.
pub const SIZE_20X4: &str = "display-width-chars = <20>; display-height-chars = <4>;";

pub fn board(name: &str) -> Board {
    Board::named(name).unwrap()
}

/// What each scenario is given: the rig with which it boots guests, the flags of the test run, and
/// a folder for the files that a failure leaves.
pub struct Fixture {
    pub rig: Arc<Rig>,
    pub flags: Test,
    /// Where a failure leaves its files.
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

    pub fn perform(&self, body: impl FnOnce(&Self) -> Result<()>) -> Result<()> {
        if self.evidence.exists() {
            fs::remove_dir_all(&self.evidence)?;
        }
        body(self)
    }

    /// Runs `body` in a guest with the driver loaded.
    pub fn on<T>(&self, board: Board, body: impl FnOnce(&mut Lcd) -> Result<T>) -> Result<T> {
        self.booted(self.rig.plan(board), body)
    }

    /// As [`Self::on`], for a boot out of the ordinary.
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

    /// Runs `body` in a guest with nothing loaded, and then checks the bus and the kernel's log.
    pub fn bare<T>(&self, boot: Boot, body: impl FnOnce(&mut Lcd) -> Result<T>) -> Result<T> {
        self.bare_on(boot, Soc::default(), body)
    }

    /// As [`Self::bare`], on another chip.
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

    fn check_for_leaks(&self, lcd: &mut Lcd) -> Result<()> {
        if self.rig.kernel.option("DEBUG_KMEMLEAK").is_some() {
            // Objects count as lost once they are five seconds old and two scans have missed them.
            let leaks = lcd.sh(
                "rmmod hd44780_rs; sleep 6; mount -t debugfs none /sys/kernel/debug
                cd /sys/kernel/debug && echo scan >kmemleak && echo scan >kmemleak && cat kmemleak",
            )?;
            assert_eq!(leaks, "");
        }
        Ok(())
    }
}

/// A guest, with the first panel in focus.
pub struct Lcd {
    guest: Guest,
    /// The guest is meant to go down, and will give no account of itself.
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

/// The visible rows of a panel, without trailing spaces.
pub fn rows(panel: &Panel) -> Vec<String> {
    text_art::rows(&panel.view())
        .iter()
        .map(|row| row.trim_end().to_owned())
        .collect()
}

/// Fails with both screens side by side, unless `panel` shows `wanted` and nothing below.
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

/// Writes something different to every cell.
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
    #[track_caller]
    pub fn shows(&mut self, wanted: &[&str]) -> Result<()> {
        let caller = std::panic::Location::caller();
        compare(self.panel(), wanted).map_err(|error| error.context(caller))
    }

    /// One blocking write.
    pub fn put(&mut self, bytes: impl AsRef<[u8]>) -> Result<()> {
        self.sh(&format!("{} >/dev/lcd", printf(bytes))).map(drop)
    }

    /// Writes through `lcdtool` with these `words`.
    pub fn put_with(&mut self, words: &str, bytes: impl AsRef<[u8]>) -> Result<()> {
        self.sh(&format!("{} | lcdtool {words}", printf(bytes)))
            .map(drop)
    }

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

    /// Runs a script that must fail with this message of the C library's.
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

    /// Makes the board's PCF8574 acknowledge its address, or stop that.
    pub fn set_answering(&mut self, answering: bool) {
        self.pcf8574().answering = answering;
    }

    pub fn pcf8574(&mut self) -> &mut Pcf8574 {
        match &mut self.circuit.expanders[0] {
            Expander::Pcf8574(chip) => chip,
            Expander::Hc595(_) => unreachable!(),
        }
    }

    /// What the driver has logged, each line from the device's name on.
    pub fn log(&mut self) -> Result<Vec<String>> {
        let log = self.sh("dmesg")?;
        let ours = log
            .lines()
            .filter_map(|line| Some(line.split_once("hd44780_rs ")?.1.to_owned()));
        Ok(ours
            .filter(|line| !line.contains("failed with error"))
            .collect())
    }

    /// How many GPIO lines are claimed.
    pub fn claimed_lines(&mut self) -> Result<usize> {
        let count = self.sh("read -r count </sys/module/rig/refcnt; echo $count")?;
        Ok(count.trim().parse()?)
    }

    /// The times of the writes to `/dev/rig-mark` since the last call.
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
