//! QEMU's command line and process.
//!
//! Semihosting lets the guest open any file that QEMU can, so QEMU sees only the toolbox, the
//! kernel image and its own scratch folder.

mod gdb;
mod snapshot;

use super::boot::{Boot, Clock, Soc};
use crate::{
    board::Node,
    supply::{kernel::Kernel, recent, toolbox::Toolbox},
};
use anyhow::{ensure, Context, Result};
use std::{
    fs,
    os::unix::{fs::symlink, process::CommandExt},
    path::Path,
    process::{Child, Command, Stdio},
};

/// The emulated computer. Its files are in `dir`, and it boots with `board.dtb` and `initramfs`.
pub struct Machine<'a> {
    pub toolbox: &'a Toolbox,
    pub kernel: &'a Kernel,
    pub dir: &'a Path,
    pub boot: &'a Boot,
    pub soc: Soc,
    pub megabytes: u64,
}

fn words(text: &str) -> Vec<String> {
    text.split_whitespace().map(String::from).collect()
}

impl Machine<'_> {
    /// Runs a program, which is the first of `words`.
    fn confined(&self, words: &[String]) -> Command {
        let mut command = self
            .toolbox
            .confined(&words[0], &self.kernel.image, self.dir);
        command.args(&words[1..]);
        command
    }

    /// QEMU and its arguments, but for what the machine starts from.
    fn hardware(&self) -> Vec<String> {
        let (arch, megabytes, cpus) = (self.kernel.arch, self.megabytes, self.boot.cpus);
        let (qemu, mut cpu) = (arch.qemu(), arch.qemu_cpu().to_owned());
        let counter = self.soc.counter_hz;
        cpu.extend(counter.map(|hz| format!(",cntfrq={}", hz / Soc::SPEED_UP)));
        let shift = match self.boot.clock {
            Clock::Exact | Clock::Real => 0,
            Clock::SlowCpu => 3,
        };
        // With `sleep=on`, timers would be as late as the host is, and a PWM would lose its pulses.
        // Without the global state, a snapshot of a stopped machine runs when it is loaded.
        words(&format!(
            "{qemu} -machine virt,dtb-randomness=off,highmem=off -nodefaults -display none
            -no-reboot -rtc base=2000-01-01,clock=vm -m {megabytes} -cpu {cpu} -smp {cpus}
            -icount shift={shift},sleep=off -global migration.store-global-state=off"
        ))
    }

    /// The arguments that boot the kernel.
    fn software(&self) -> Vec<String> {
        // The crypto self-tests would hog the CPU for the first seconds, and DAMON never rests.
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

    /// All that decides what QEMU does with the same files.
    fn identity(&self) -> String {
        format!("{:?} {:?}", self.toolbox.root(), self.hardware())
    }

    /// What it has without a board.
    pub fn device_tree(&self) -> Result<Node> {
        let blob = recent::get(&[self.identity().as_bytes()], || {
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

    /// Starts the guest, from a snapshot if the address is known at which its `init` starts. The
    /// console is on the child's standard streams.
    pub fn start(&self, init: Option<u64>) -> Result<Qemu> {
        symlink(&self.kernel.image, self.dir.join("image"))?;
        let resumed = init.map_or(Ok(None), |address| snapshot::resume_at(self, address))?;
        // A kernel that does not get so far is to say why on its console.
        let origin = resumed.unwrap_or_else(|| self.software());
        self.spawn(&[self.hardware(), origin, words("-semihosting -serial stdio")].concat())
    }

    fn spawn(&self, qemu: &[String]) -> Result<Qemu> {
        // Bubblewrap misses an end of the rig that comes while it sets the sandbox up, and QEMU would
        // run for ever. `tail` returns once nobody reads the standard output.
        let watched = r#"{ tail -f /dev/null; kill -KILL 0; } & exec "$@""#;
        let child = self
            .confined(&words("sh -c"))
            .args([watched, "sh"])
            .args(qemu)
            // Ctrl-C is for the rig, which still has a use for the guest.
            .process_group(0)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(fs::File::create(self.dir.join("qemu.log"))?)
            .spawn()?;
        Ok(Qemu(child))
    }
}

/// A running machine, which ends when this is dropped.
pub struct Qemu(pub Child);

impl Drop for Qemu {
    fn drop(&mut self) {
        // It may have ended by itself.
        self.0.kill().ok();
        self.0.wait().ok();
    }
}
