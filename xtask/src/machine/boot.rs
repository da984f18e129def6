//! The settings that can differ from one boot of a guest to the next.

use super::target::Driver;
use crate::{
    board::Board,
    supply::{arch::Arch, userland::GuestFile},
};
use std::time::Duration;

/// How time passes in the guest.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Clock {
    /// Each CPU instruction takes one nanosecond of the guest's time, and time in which the guest
    /// is idle is skipped.
    Exact,
    /// Each CPU instruction takes 8 ns of the guest's time instead of 1 ns, so that a busy-wait
    /// needs only an eighth of the instructions to be emulated. Idle time is skipped.
    SlowCpu,
    /// The guest runs no faster than real time: each CPU instruction takes one nanosecond, and the
    /// guest waits whenever it is ahead of the host's clock.
    Real,
}

/// The settings for one boot of a guest.
#[derive(Clone)]
pub struct Boot {
    pub board: Board,
    pub driver: Driver,
    pub cpus: u8,
    pub clock: Clock,
    /// Further parameters for the kernel's command line.
    pub parameters: String,
    /// Further files for the guest's file system.
    pub files: Vec<GuestFile>,
    /// How long the guest may run, measured on the host's clock.
    pub timeout: Duration,
}

/// How the guest's system on a chip differs from QEMU's.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Soc {
    /// The rate of the hardware counter on which the kernel's clock and delays are based, or `None`
    /// for QEMU's own rate.
    ///
    /// With a rate, the CPU runs [`Self::SPEED_UP`] instructions per nanosecond, so that setting a
    /// line takes next to no time. On arm64 the emulated display gets exact times, however coarse
    /// the guest's clock is. On 32-bit arm it gets the guest's times, and sees each edge up to one
    /// tick early.
    pub counter_hz: Option<u32>,
    /// Whether the GPIO controller lacks `set_multiple`, as the Raspberry Pi's does.
    pub one_line_at_a_time: bool,
}

impl Soc {
    /// The factor by which QEMU's counter runs slower than the `counter_hz` that the guest is told.
    /// To the guest, its CPU seems faster by the same factor.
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
