// SPDX-License-Identifier: GPL-2.0

//! How instructions reach a controller, and how long that takes.
//!
//! There are three [`Transport`]s: [`Parallel`] over a [`ParallelPort`], and [`Backpack`] and
//! [`Serial`] over an [`I2cPort`]. The board provides the port, and a [`Clock`] with it.
//!
//! May use: `family`, `geometry`, `instruction`.

mod backpack;
mod clock;
mod costs;
mod i2c_port;
mod message_buffer;
mod pace;
mod parallel;
mod parallel_port;
mod pin_map;
mod sequences;
mod serial;
mod sleep_policy;
mod strobe;
mod transport;

pub use backpack::Backpack;
pub use clock::Clock;
pub use costs::Costs;
pub use i2c_port::I2cPort;
pub use pace::Times;
pub use parallel::Parallel;
pub use parallel_port::ParallelPort;
pub use pin_map::PinMap;
pub use serial::{Serial, SerialChip};
pub use sleep_policy::{SleepPolicy, MAX_SPIN};
pub use strobe::{DEFAULT_PULSE, LONGEST_PULSE, SHORTEST_PULSE};
pub(super) use transport::with_cautious_waits;
pub use transport::{Finding, Reader, Transport, Wiring};
