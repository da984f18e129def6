//! Runs shell scripts in a booted guest, and passes what the guest does with its GPIO lines and I2C
//! buses on to the emulated circuit.
//!
//! Guest time stands still between two scripts, so the host can inspect or disturb the circuit then
//! without affecting any timing.

pub use super::semihosting::Stamp;

use super::{
    boot::Boot,
    input::{self, Pacer},
    qemu::Qemu,
    semihosting::{Arrival, Event, Fifos},
    target::Driver,
};
use anyhow::{bail, ensure, Context, Result};
use panel::{BrokenRules, Circuit, Nanos, Rule};
use std::{
    fs,
    os::fd::OwnedFd,
    process::{ChildStdin, ChildStdout},
    thread,
    time::Instant,
};
use tempfile::TempDir;

/// The words by which a warning or a crash of the kernel, or a report from one of its sanitizers,
/// is recognised in the log.
const ALARMS: [&str; 8] = [
    "WARNING:",
    "BUG:",
    "Oops",
    "Kernel panic",
    "Call trace:",
    "UBSAN:",
    "INFO: ",
    "suspected memory leaks",
];

/// What a script has printed so far, and its exit status once it has ended.
#[derive(Default)]
pub struct Output {
    pub stdout: Vec<u8>,
    pub stderr: Vec<u8>,
    pub status: Option<u8>,
}

/// The names of the kernel modules that a guest's board needs, each list in the order of loading.
pub(crate) struct BoardModules {
    /// The drivers for what the displays depend on, such as buses, expanders and supplies.
    pub(crate) providers: Vec<&'static str>,
    /// The modules of the display driver.
    pub(crate) drivers: Vec<&'static str>,
}

/// A running guest, and the emulated hardware that is connected to it. Dropping this ends QEMU.
pub struct Guest {
    pub circuit: Circuit,
    /// The output of the current or the last script.
    pub output: Output,
    /// All that the guest has printed on its serial console.
    pub console: Vec<u8>,
    /// The points in time that the guest's programs have marked for a measurement, by writing to
    /// `/dev/rig-mark`. Each comes with how often the expanders' outputs had been written by then.
    pub marks: Vec<(Stamp, usize)>,
    /// If this is set to `Some`, the time of every change of a GPIO line is appended to it.
    pub changes: Option<Vec<Stamp>>,
    /// The duration of the longest message so far on any of the rig's own I2C controllers.
    pub longest_message: Nanos,
    /// If this is set to `Some`, the times at which each message on one of the rig's own I2C
    /// controllers starts and ends are appended to it.
    pub(crate) message_starts_and_ends: Option<Vec<Stamp>>,
    /// Whether a script may break the display's timing rules without failing. A test that disturbs
    /// the display sets this.
    pub lenient: bool,
    /// The time on the host's clock after which waiting for the guest fails.
    pub deadline: Option<Instant>,
    pub driver: Driver,
    /// How many displays the device tree has.
    pub displays: usize,
    /// The file from which the guest's `/dev/rig-stdin` reads. Without one, that device is empty.
    pub input: Option<OwnedFd>,
    /// The kernel log that the guest has sent and [`Self::take_driver_log`] has not yet consumed.
    pub(super) pending_log: Vec<u8>,
    pacer: Pacer,
    modules: BoardModules,
    /// Whether the guest has finished its last script and waits for the next.
    idle: bool,
    /// The text of the shell script to run next, which is kept until the guest fetches it.
    script: String,
    /// Whether QEMU has ended.
    ended: bool,
    fifos: Fifos,
    serial: ChildStdout,
    /// The QEMU process. This field comes before `dir`, so that QEMU ends before its folder is
    /// removed.
    qemu: Qemu,
    dir: TempDir,
}

impl Guest {
    /// Takes over a `qemu` that has just been started, and waits until the guest is ready for a
    /// script.
    pub(crate) fn new(
        mut qemu: Qemu,
        fifos: Fifos,
        dir: TempDir,
        circuit: Circuit,
        modules: BoardModules,
        boot: &Boot,
    ) -> Result<Self> {
        let mut guest = Self {
            circuit,
            output: Output::default(),
            console: Vec::new(),
            marks: Vec::new(),
            changes: None,
            longest_message: 0,
            message_starts_and_ends: None,
            lenient: false,
            deadline: Some(Instant::now() + boot.timeout),
            driver: boot.driver,
            displays: 0,
            input: None,
            pending_log: Vec::new(),
            pacer: Pacer::new(),
            modules,
            idle: false,
            script: String::new(),
            ended: false,
            fifos,
            serial: qemu.0.stdout.take().context("no console")?,
            qemu,
            dir,
        };
        guest.until(|guest| guest.idle)?;
        Ok(guest)
    }

    /// Returns the pipe that feeds the guest's serial console, or `None` if it has already been
    /// taken.
    pub fn take_keyboard(&mut self) -> Option<ChildStdin> {
        self.qemu.0.stdin.take()
    }

    /// Loads the drivers for what the displays depend on, such as buses, expanders and supplies.
    pub fn load_providers(&mut self) -> Result<()> {
        self.sh(&insmod(&self.modules.providers)).map(drop)
    }

    /// Returns the shell command that loads the display driver in the guest.
    pub fn insmod_driver(&self) -> String {
        insmod(&self.modules.drivers)
    }

    /// Loads the display driver, and fails if that breaks a timing rule.
    pub fn load_driver(&mut self) -> Result<()> {
        self.start(&self.insmod_driver())?;
        self.until(|guest| guest.idle)?;
        // Mainline's driver makes the data lines outputs while a PCF8574 still holds E and RW high.
        // The bus contention that this causes is tolerated.
        if self.driver == Driver::Mainline && !self.circuit.expanders.is_empty() {
            for panel in &mut self.circuit.panels {
                panel
                    .violations
                    .retain(|violation| violation.rule != Rule::Contention);
            }
        }
        self.succeed("insmod").map(drop)
    }

    /// Runs a script, which must succeed, and returns what it printed.
    pub fn sh(&mut self, script: &str) -> Result<String> {
        self.start(script)?;
        self.succeed(script)
    }

    /// Runs a script, which must fail, and returns what it printed to standard error.
    pub fn refused(&mut self, script: &str) -> Result<String> {
        self.start(script)?;
        ensure!(
            self.finish()? != 0,
            "`{script}` has succeeded, and should not"
        );
        Ok(String::from_utf8_lossy(&self.output.stderr).into_owned())
    }

    /// Waits for the running script, which must succeed, and returns what it printed. `script`
    /// names it in error messages.
    fn succeed(&mut self, script: &str) -> Result<String> {
        let status = self
            .finish()
            .with_context(|| format!("in `{script:.300}`"))?;
        let stderr = String::from_utf8_lossy(&self.output.stderr);
        ensure!(
            status == 0,
            "`{script:.300}` ended with status {status}: {stderr}"
        );
        Ok(String::from_utf8_lossy(&self.output.stdout).into_owned())
    }

    /// Starts a script in the guest, without waiting for it. Fails if the last one is still
    /// running.
    pub fn start(&mut self, script: &str) -> Result<()> {
        ensure!(self.idle, "the guest is still busy");
        (self.idle, self.output) = (false, Output::default());
        self.script = format!("{script}\n");
        self.fifos.answer(self.script.len() as u64)
    }

    /// Waits for the running script, and returns its exit status. Fails if a display's timing rule
    /// has been broken, as [`Self::check_bus`] does.
    pub fn finish(&mut self) -> Result<u8> {
        self.until(|guest| guest.idle)?;
        self.check_bus()?;
        self.output.status.context("no verdict from the guest")
    }

    /// Fails if a display's timing rule has been broken since the last call, unless
    /// [`Self::lenient`] is set.
    pub fn check_bus(&mut self) -> Result<()> {
        let mut broken = BrokenRules::default();
        for panel in &mut self.circuit.panels {
            broken.extend(panel.violations.drain(..));
            broken.add_misuses(panel.misuses.drain(..));
        }
        ensure!(self.lenient || broken.is_empty(), "{broken}");
        Ok(())
    }

    /// Lets the guest run until `done` returns `true`. Fails if the script or QEMU ends first, or
    /// the deadline passes.
    pub fn until(&mut self, mut done: impl FnMut(&mut Self) -> bool) -> Result<()> {
        while !done(self) {
            ensure!(
                !self.idle,
                "the script has ended, and what was awaited never happened"
            );
            if self.ended {
                let qemu = fs::read_to_string(self.dir.path().join("qemu.log"))?;
                bail!(
                    "the guest has ended without a verdict:\n{}{qemu}",
                    self.console_excerpt()
                );
            }
            self.step()?;
        }
        Ok(())
    }

    /// Returns whether the last script has ended.
    pub fn is_idle(&self) -> bool {
        self.idle
    }

    /// Returns whether QEMU has ended.
    pub fn has_ended(&self) -> bool {
        self.ended
    }

    /// Returns "halted", "powered off" or "rebooted" if the guest's kernel has shut down in that
    /// way, and otherwise `None`.
    pub fn shutdown(&self) -> Option<&'static str> {
        let tail = &self.console[self.console.len().saturating_sub(200)..];
        let tail = String::from_utf8_lossy(tail);
        // QEMU keeps running after a halt, so only the kernel's message tells of it. The bracket is
        // the end of that message's time stamp.
        if tail.contains("] reboot: System halted\r\n") {
            Some("halted")
        } else if self.ended && tail.contains("reboot: Power down") {
            Some("powered off")
        } else if self.ended && tail.contains("reboot: Restarting system") {
            Some("rebooted")
        } else {
            None
        }
    }

    /// Waits briefly for the next event or console text from the guest, and handles it. Fails if
    /// the deadline has passed.
    fn step(&mut self) -> Result<()> {
        if self
            .deadline
            .is_some_and(|deadline| Instant::now() > deadline)
        {
            bail!(
                "the guest has missed its deadline:\n{}",
                self.console_excerpt()
            );
        }
        match self.fifos.receive(&mut self.serial)? {
            Arrival::Event(stamp, event) => return self.handle(stamp, event),
            Arrival::Console(text) => self.console.extend(text),
            Arrival::Nothing => (),
            Arrival::End => self.ended = true,
        }
        Ok(())
    }

    /// Brings the circuit up to the time of `event`, acts on the event, and sends any answer that
    /// the guest waits for.
    fn handle(&mut self, stamp: Stamp, event: Event) -> Result<()> {
        match event {
            // A read through delayed wires sees an earlier state, so the displays must not yet be
            // brought up to the present.
            Event::Sense { .. } => self.circuit.clock_messages(stamp.time),
            _ => self.circuit.advance(stamp.time),
        }
        if let Event::MessageStart { .. } | Event::MessageEnd { .. } = event {
            let recording = self.message_starts_and_ends.iter_mut();
            recording.for_each(|stamps| stamps.push(stamp));
        }
        match event {
            Event::Drive {
                chip,
                outputs,
                levels,
            } => {
                self.circuit.drive(chip, outputs, levels);
                self.changes
                    .iter_mut()
                    .for_each(|changes| changes.push(stamp));
            }
            Event::Sense { chip, mask } => self.fifos.answer(self.circuit.sense(chip, mask))?,
            Event::MessageStart { chip, message } => {
                let time = self.circuit.start_message(chip, &message);
                self.longest_message = self.longest_message.max(time);
                self.fifos.answer(time)?;
            }
            Event::MessageEnd { chip } => {
                let result = self.circuit.end_message(chip);
                self.fifos.answer(result.is_some().into())?;
                self.fifos.send(&result.unwrap_or_default())?;
            }
            Event::Input(len) => self.send_input(stamp.time, len)?,
            Event::Pace => {
                thread::sleep(self.pacer.lead(stamp.time));
                self.fifos.answer(0)?;
            }
            Event::Log(text) => self.pending_log.extend(text),
            Event::Request => self.idle = true,
            Event::Fetch => self.fifos.send(self.script.as_bytes())?,
            Event::Stdout(text) => self.output.stdout.extend(text),
            Event::Stderr(text) => self.output.stderr.extend(text),
            Event::Status(text) => {
                self.output.status = String::from_utf8(text)?.trim().parse().ok()
            }
            Event::Mark => {
                let writes = self.circuit.expanders.iter().map(|e| e.writes()).sum();
                self.marks.push((stamp, writes));
            }
        }
        Ok(())
    }

    /// Answers the guest's request, made at its `time`, for up to `len` bytes of [`Self::input`].
    fn send_input(&mut self, time: Nanos, len: usize) -> Result<()> {
        /// The answer for "no input yet", as in `tests/guest/rig.c`.
        const NOT_YET: u64 = u64::MAX;

        let bytes = match &self.input {
            Some(source) => input::take(source, len, self.pacer.lead(time))?,
            None => Some(Vec::new()),
        };
        let len = bytes.as_ref().map_or(NOT_YET, |bytes| bytes.len() as u64);
        self.fifos.answer(len)?;
        self.fifos.send(&bytes.unwrap_or_default())
    }

    /// Returns the part of the console's text that best explains a failure: 60 lines from the
    /// kernel's first warning or crash on, or else the last 20 lines.
    fn console_excerpt(&self) -> String {
        let console = String::from_utf8_lossy(&self.console);
        let lines: Vec<_> = console.lines().collect();
        let from = lines.iter().position(|line| is_alarm(line));
        let lines = lines
            .iter()
            .skip(from.unwrap_or(lines.len().saturating_sub(20)))
            .take(60);
        lines
            .map(|line| line.replace(char::is_control, " ") + "\n")
            .collect()
    }

    /// Returns the output of `dmesg`, or the console's text if the guest can no longer run that.
    pub fn kernel_log(&mut self) -> String {
        let asked = self
            .start("dmesg")
            .and_then(|()| self.until(|guest| guest.idle));
        String::from_utf8_lossy(if asked.is_ok() {
            &self.output.stdout
        } else {
            &self.console
        })
        .into()
    }

    /// Fails if the kernel's log has a warning, a crash, or a report from one of its sanitizers.
    pub fn check_kernel(&mut self) -> Result<()> {
        let log = self.kernel_log();
        let report: Vec<_> = log
            .lines()
            .skip_while(|line| !is_alarm(line))
            .take(60)
            .collect();
        ensure!(
            report.is_empty(),
            "the kernel complains:\n{}",
            report.join("\n")
        );
        Ok(())
    }
}

fn is_alarm(line: &str) -> bool {
    ALARMS.iter().any(|alarm| line.contains(alarm))
}

/// Returns a shell command that loads `modules` in the guest, in order.
fn insmod(modules: &[&str]) -> String {
    let commands: Vec<_> = modules
        .iter()
        .map(|name| format!("insmod /modules/{name}.ko"))
        .collect();
    commands.join(" && ")
}
