//! Downloads and builds the parts of a guest, such as its kernel, modules and programs, and caches
//! them.
//!
//! May use: nothing else of the rig.

pub mod arch;
pub mod cache;
pub mod checkout;
pub mod debian;
pub mod kernel;
pub(crate) mod lru_cache;
pub mod modules;
pub mod packages;
pub mod python;
pub mod tarball;
pub mod toolbox;
pub mod userland;
