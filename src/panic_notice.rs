// SPDX-License-Identifier: GPL-2.0

//! Shows on the display why the kernel has panicked.
//!
//! It shares only the GPIO lines with the rest of the driver, whose locks may be held by a task
//! that will never run again.

use crate::{
    abi::notifier::{Chain, Event, Listener, Subscription},
    board::{
        gpio_port::{Context, GpioPort, Panicking},
        node::Node,
        PanicLines,
    },
    lcd::{
        bus::{Parallel, Wiring},
        family::Family,
        geometry::Geometry,
        shown::panic_screen,
    },
};
use kernel::{prelude::*, sync::Arc};

/// All that it takes to write to a display during a panic.
pub(crate) struct PanicNotice {
    lines: PanicLines,
    wiring: Wiring,
    family: Family,
    geometry: Geometry,
}

impl PanicNotice {
    /// Registers a notifier that shows the reason of a kernel panic on the display. Dropping the
    /// result unregisters it.
    pub(crate) fn subscribe(
        lines: PanicLines,
        node: &Node,
    ) -> Result<Pin<KBox<Subscription<Self>>>> {
        let notice = Self {
            lines,
            wiring: node.wiring,
            family: node.family,
            geometry: node.geometry,
        };
        Subscription::new(Chain::Panic, Arc::new(notice, GFP_KERNEL)?)
    }
}

impl Listener for PanicNotice {
    fn notify(&self, event: Event<'_>) {
        let Event::Panic { reason } = event else {
            return;
        };
        if !self.lines.bus.ready_for_writes() {
            return;
        }
        // Errors are ignored, since nothing could act on them during a panic.
        let port = GpioPort::<Panicking>::new(self.lines.bus.clone());
        let bus = Parallel::new(port, self.wiring).with_family(self.family);
        let _ = panic_screen::show(bus, &self.geometry, reason.to_bytes());
        if let Some(backlight) = &self.lines.backlight {
            let _ = Panicking::set_one(backlight, true);
        }
    }
}
