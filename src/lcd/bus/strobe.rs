// SPDX-License-Identifier: GPL-2.0

//! The times around a pulse on E: the datasheets' 3 V column, and a margin for slow edges.

use crate::lcd::{Nanos, MICROSECOND};

/// The datasheets' least width of a pulse on E. It is longer than the data setup time (195 ns) and
/// the read delay (360 ns), so those need no wait of their own.
pub const SHORTEST_PULSE: Nanos = 450;

/// The width of a pulse on E unless the device tree sets one. It allows any edge to arrive 1 us
/// late, as behind a MOSFET level shifter.
pub const DEFAULT_PULSE: Nanos = SHORTEST_PULSE + MICROSECOND;

/// The widest pulse on E that the device tree may ask for.
pub const LONGEST_PULSE: Nanos = 100 * MICROSECOND;

/// The least time from one rising edge of E to the next. The ST7066U's is the longest.
const CYCLE: Nanos = 1_200;

/// The datasheets' least time from a change of RS or RW until E rises.
const ADDRESS_SETUP: Nanos = 60;

/// The datasheets' least time from the fall of E until RS, RW or a WS0010's data changes.
const ADDRESS_HOLD: Nanos = 20;

/// The waits around a pulse on E, each with a margin for slow edges.
#[derive(Clone, Copy)]
pub(super) struct Strobe {
    /// How long E is high for a write.
    pub(super) high: Nanos,
    /// How long E is low between two pulses.
    pub(super) low: Nanos,
    /// How long E is high before the data lines are read. This includes the margin for slow edges
    /// twice, since both the edge of E and the controller's answer can be late.
    pub(super) read: Nanos,
    /// How long RS and RW are stable before E rises.
    pub(super) setup: Nanos,
    /// How long RS, RW and the data stay as they are after E has fallen.
    pub(super) hold: Nanos,
}

impl Strobe {
    /// Derives the bus times from the width of the E `pulse`. What that has over 450 ns is the
    /// margin for a late edge.
    pub(super) fn new(pulse: Nanos) -> Self {
        let high = pulse.clamp(SHORTEST_PULSE, LONGEST_PULSE);
        let margin = high - SHORTEST_PULSE;
        Self {
            high,
            low: high.max(CYCLE - SHORTEST_PULSE),
            read: high + margin,
            setup: ADDRESS_SETUP + margin,
            hold: ADDRESS_HOLD + margin,
        }
    }
}
