//! What can differ from one boot to the next.

use super::target::Driver;
use crate::{
    board::Board,
    supply::{arch::Arch, userland::GuestFile},
};
use std::time::Duration;

/// How guest time passes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Clock {
    /// An instruction takes a nanosecond, and idle time is skipped.
    Exact,
    /// An instruction takes 8 ns, which makes busy-waits that much cheaper to emulate.
    SlowCpu,
    /// As `Exact`, but the guest is held back to the host's clock.
    Real,
}

/// How to boot.
#[derive(Clone)]
pub struct Boot {
    pub board: Board,
    pub driver: Driver,
    pub cpus: u8,
    pub clock: Clock,
    /// More for the kernel's command line.
    pub parameters: String,
    /// More for the guest's file system.
    pub files: Vec<GuestFile>,
    /// How long the guest may live on the host's clock.
    pub timeout: Duration,
}

/// How the guest's system on a chip differs from QEMU's.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Soc {
    /// The rate of the counter behind the kernel's clock and its delays.
    ///
    /// The CPU then runs [`Self::SPEED_UP`] instructions a nanosecond, so that setting a line takes
    /// next to no time. On arm64 the panel goes by true time, however coarse the guest's clock is.
    /// On 32-bit arm it goes by the guest's clock, and sees each edge up to one tick early.
    pub counter_hz: Option<u32>,
    /// The GPIO controller has no `set_multiple`, like the Raspberry Pi's.
    pub one_line_at_a_time: bool,
}

impl Soc {
    /// QEMU's counter runs this much slower than the guest is told.
    pub const SPEED_UP: u32 = 16;

    /// Returns the words for the kernel's command line that `init` hands on to `rig.ko`.
    pub(super) fn parameters(self, arch: Arch) -> String {
        // `rig.ko` can count the CPU's cycles only on arm64. With 0 it reads the kernel's clock.
        let cycles = match (self.counter_hz, arch) {
            (Some(_), Arch::Arm64) => Self::SPEED_UP,
            _ => 0,
        };
        format!(
            "cycles_per_ns={cycles} one_by_one={}",
            u8::from(self.one_line_at_a_time)
        )
    }
}
