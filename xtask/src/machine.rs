//! Boots a Linux guest in QEMU, runs scripts in it, and connects its GPIO lines and I2C buses to
//! the emulated hardware. Start at [`rig::Rig`].
//!
//! May use: `board`, `supply`, `text`.

pub mod boot;
pub mod footprint;
pub mod guest;
mod initramfs;
mod input;
pub mod interrupts;
mod log;
mod programs;
mod qemu;
pub mod rig;
mod semihosting;
pub mod target;
pub mod user_files;

/// The names that [`user_files`] and its type have in released versions.
#[doc(hidden)]
pub mod luggage {
    pub use super::user_files::{UserFiles as Luggage, FOLDER};
}
