//! Builds QEMU's command line, and starts and ends its process.
//!
//! Semihosting lets the guest open any file that QEMU can. So QEMU runs in a sandbox, in which it
//! sees only the rig's own Debian root file system, the kernel image and its own scratch folder.

mod gdb;
mod snapshot;

use super::boot::{Boot, Clock, Soc};
use crate::{
    board::Node,
    supply::{kernel::Kernel, lru_cache, toolbox::Toolbox},
};
use anyhow::{ensure, Context, Result};
use std::{
    fs,
    os::unix::{fs::symlink, process::CommandExt},
    path::Path,
    process::{Child, Command, Stdio},
};

/// The description of an emulated computer that QEMU is to run.
pub struct Machine<'a> {
    pub toolbox: &'a Toolbox,
    pub kernel: &'a Kernel,
    /// QEMU's scratch folder, which must hold `board.dtb` and `initramfs` before the guest starts.
    pub dir: &'a Path,
    pub boot: &'a Boot,
    pub soc: Soc,
    /// The size of the guest's memory.
    pub megabytes: u64,
}

/// Splits `text` at white space into the words of a command line.
fn words(text: &str) -> Vec<String> {
    text.split_whitespace().map(String::from).collect()
}

impl Machine<'_> {
    /// Returns a command that runs in the sandbox. `words` are the program and its arguments.
    fn confined(&self, words: &[String]) -> Command {
        let mut command = self
            .toolbox
            .confined(&words[0], &self.kernel.image, self.dir);
        command.args(&words[1..]);
        command
    }

    /// Returns QEMU's name and the arguments that describe the hardware, without those that choose
    /// a kernel or a snapshot to start from.
    fn hardware(&self) -> Vec<String> {
        let (arch, megabytes, cpus) = (self.kernel.arch, self.megabytes, self.boot.cpus);
        let (qemu, mut cpu) = (arch.qemu(), arch.qemu_cpu().to_owned());
        let counter = self.soc.counter_hz;
        cpu.extend(counter.map(|hz| format!(",cntfrq={}", hz / Soc::SPEED_UP)));
        let shift = match self.boot.clock {
            Clock::Exact | Clock::Real => 0,
            Clock::SlowCpu => 3,
        };
        // With `sleep=on`, the guest's timers would be as late as the host's, and a PWM would lose
        // pulses. Leaving the global state out of a snapshot makes the guest run as soon as it is
        // loaded, though it was stopped when the snapshot was taken.
        words(&format!(
            "{qemu} -machine virt,dtb-randomness=off,highmem=off -nodefaults -display none
            -no-reboot -rtc base=2000-01-01,clock=vm -m {megabytes} -cpu {cpu} -smp {cpus}
            -icount shift={shift},sleep=off -global migration.store-global-state=off"
        ))
    }

    /// Returns QEMU's arguments for booting the kernel, including the kernel's command line.
    fn software(&self) -> Vec<String> {
        // The crypto self-tests are off because they would occupy the CPU for the first seconds,
        // and DAMON's statistics because they would keep waking it up.
        let parameters = format!(
            "console=ttyAMA0 loglevel=5 nokaslr cryptomgr.notests damon_stat.enabled=0 \
            panic_on_warn=1 oops=panic panic=-1 paced={} {} {}",
            u8::from(self.boot.clock == Clock::Real),
            self.soc.parameters(self.kernel.arch),
            self.boot.parameters
        );
        let mut software = words("-kernel image -dtb board.dtb -initrd initramfs -append");
        software.push(parameters);
        software
    }

    /// Returns a text for use in cache keys that covers all that affects QEMU's behaviour, apart
    /// from the files that it loads: which QEMU it is, and the emulated hardware.
    fn identity(&self) -> String {
        format!("{:?} {:?}", self.toolbox.root(), self.hardware())
    }

    /// Returns the device tree of QEMU's machine, before a board with displays is added to it.
    pub fn device_tree(&self) -> Result<Node> {
        let blob = lru_cache::get(&[self.identity().as_bytes()], || {
            let mut qemu = self.confined(&self.hardware());
            let dump = qemu.args(["-machine", "dumpdtb=virt.dtb"]).output()?;
            let error = String::from_utf8_lossy(&dump.stderr);
            ensure!(dump.status.success(), "QEMU does not start: {error}");
            Node::parse(&fs::read(self.dir.join("virt.dtb"))?)?.to_blob()
        })?;
        let mut tree = Node::parse(&blob)?;
        if let Some(hz) = self.soc.counter_hz {
            tree.at_path("timer")
                .context("no timer")?
                .set("clock-frequency", &[hz]);
        }
        Ok(tree)
    }

    /// Starts the guest, with its console on QEMU's standard input and output. If `init` gives the
    /// address of init's first instruction, the guest resumes from a snapshot that was taken there.
    pub fn start(&self, init: Option<u64>) -> Result<Qemu> {
        symlink(&self.kernel.image, self.dir.join("image"))?;
        let resumed = init.map_or(Ok(None), |address| snapshot::resume_at(self, address))?;
        // A kernel that never reaches init has no snapshot. It is booted normally, so that its
        // console shows what goes wrong.
        let origin = resumed.unwrap_or_else(|| self.software());
        self.spawn(&[self.hardware(), origin, words("-semihosting -serial stdio")].concat())
    }

    /// Starts the command line `qemu` in the sandbox, in such a way that it ends when the rig does.
    fn spawn(&self, qemu: &[String]) -> Result<Qemu> {
        // If the rig ends while Bubblewrap is still setting up the sandbox, Bubblewrap does not
        // notice, and QEMU would run for ever. So `tail`, which returns once nobody reads the
        // standard output, watches for that.
        let watched = r#"{ tail -f /dev/null; kill -KILL 0; } & exec "$@""#;
        let child = self
            .confined(&words("sh -c"))
            .args([watched, "sh"])
            .args(qemu)
            // Keep Ctrl-C from QEMU: the rig handles it, and still needs the guest afterwards.
            .process_group(0)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(fs::File::create(self.dir.join("qemu.log"))?)
            .spawn()?;
        Ok(Qemu(child))
    }
}

/// A running QEMU process, which is killed when this is dropped.
pub struct Qemu(pub Child);

impl Drop for Qemu {
    fn drop(&mut self) {
        // Errors are ignored, because QEMU may already have ended.
        self.0.kill().ok();
        self.0.wait().ok();
    }
}
