// SPDX-License-Identifier: GPL-2.0

//! How instructions reach a controller, and how long that takes.
//!
//! There are three [`Transport`]s: [`Parallel`] over a [`Port`], and [`Backpack`] and [`Serial`] over
//! a [`Link`].
//!
//! May use: `family`, `geometry`, `instruction`.

mod backpack;
mod costs;
mod link;
mod pace;
mod parallel;
mod patience;
mod port;
mod sequences;
mod serial;
mod stream;
mod strobe;
mod transport;

pub use backpack::{Backpack, PinMap};
pub use costs::Costs;
pub use link::Link;
pub use pace::Times;
pub use parallel::Parallel;
pub use patience::{Patience, MAX_SPIN};
pub use port::Port;
pub use serial::{Serial, SerialChip};
pub use strobe::{DEFAULT_PULSE, LONGEST_PULSE, SHORTEST_PULSE};
pub(super) use transport::carefully;
pub use transport::{Finding, Reader, Transport, Wiring};
