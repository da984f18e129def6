//! Boots a guest, and talks to it. [`rig::Rig`] is the way in.
//!
//! May use: `board`, `supply`, `text`.

pub mod boot;
pub mod footprint;
pub mod guest;
mod initramfs;
mod input;
pub mod interrupts;
mod link;
mod log;
pub mod luggage;
mod programs;
mod qemu;
pub mod rig;
pub mod target;
