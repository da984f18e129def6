// SPDX-License-Identifier: GPL-2.0

//! A driver for HD44780 and SPLC780 character LCDs, on GPIO lines or on I2C.
//!
//! The controllers take 38 to 100 us for an instruction and 1.5 to 4.1 ms for Clear and Home. Most
//! boards cannot read them, and with four data lines a single lost pulse garbles all that follows.
//! So the driver keeps what is wanted apart from what is shown, sends only the difference, sleeps
//! between instructions, and from time to time assumes the worst and sends everything again.
//!
//! [`lcd`] makes all of those decisions, [`abi`] wraps the kernel's C interfaces, and [`board`] is
//! what a node describes. [`display`] joins them, and the other files are the ways to reach
//! it: the character device, sysfs and the panic notifier.

#![deny(unsafe_code)]

mod abi;
mod board;
mod chardev;
mod display;
mod hints;
#[expect(unreachable_pub, reason = "it is also a crate of its own, on the host")]
mod lcd;
mod panic_notice;
mod sysfs;

use abi::{
    compat::{of_table, Platform, PlatformDriver},
    i2c::{self, Client, Identity},
    notifier::{panic_notice_is_wanted, Chain, Subscription},
    power,
    work::Worker,
};
use board::{node::Node, Hardware};
use chardev::CharDevice;
use display::Display;
use kernel::{
    device::{Bound, Device},
    driver, of, platform,
    prelude::*,
    sync::Arc,
};
use panic_notice::PanicNotice;

module! {
    type: Drivers,
    name: "hd44780_rs",
    description: "HD44780 and SPLC780 character LCDs",
    license: "GPL",
}

of_table!(OF_TABLE, c"hit,hd44780");

#[pin_data]
struct Drivers {
    #[pin]
    _platform: driver::Registration<platform::Adapter<Platform<Hd44780>>>,
    _i2c: i2c::Registration,
}

impl kernel::InPlaceModule for Drivers {
    fn init(module: &'static ThisModule) -> impl PinInit<Self, Error> {
        try_pin_init!(Self {
            _platform <- driver::Registration::new(<Self as kernel::ModuleMetadata>::NAME, module),
            _i2c: i2c::Registration::new::<Hd44780>()?,
        })
    }
}

/// A bound display. Unbinding drops the fields in order.
struct Hd44780 {
    /// The panic notifier. It is dropped first, since it shares the GPIO lines, which have to be
    /// released before the supply.
    _panic_notice: Option<Pin<KBox<Subscription<PanicNotice>>>>,
    /// Dropped before `_device`, whose removal waits for sysfs stores: this wakes them with `ENODEV`.
    _binding: Binding,
    _device: CharDevice,
    _reboot_notice: Pin<KBox<Subscription<Display>>>,
    _worker: Worker<Display>,
}

/// Takes the hardware away from a [`Display`] when it is dropped. Open files may keep the rest of
/// the display alive for longer.
struct Binding(Arc<Display>);

impl Drop for Binding {
    fn drop(&mut self) {
        let keep_light = self.0.lock().is_ok_and(|state| !state.console.notices());
        if let Some(mut hardware) = self.0.unbind() {
            // The lines go low before dropping `hardware` cuts the supply. Errors are ignored, since
            // the display may be unbound because its bus has been removed.
            let _ = if keep_light {
                hardware.panel.power_down_except_light()
            } else {
                hardware.panel.power_down()
            };
        }
    }
}

impl PlatformDriver for Hd44780 {
    const OF_TABLE: of::IdTable<()> = &OF_TABLE;

    fn probe(dev: &Device<Bound>) -> Result<Self> {
        Self::bind(dev, None)
    }
}

impl i2c::Driver for Hd44780 {
    fn probe(dev: &Device<Bound>, identity: Identity<'_>, client: Client) -> Result<Self> {
        Self::bind(dev, Some((identity, client)))
    }
}

impl Hd44780 {
    /// Probes a display: on I2C if `i2c` has a client, and else on GPIO lines.
    fn bind(dev: &Device<Bound>, i2c: Option<(Identity<'_>, Client)>) -> Result<Self> {
        let (identity, client) = i2c.unzip();
        let address = client.as_ref().map(|client| client.address);
        let node = Node::read(dev, identity, client.as_ref())?;
        let hardware = Hardware::claim(dev, &node, client)?;
        let (lines, features) = (hardware.panic_lines(), hardware.features());

        let display = Display::new(dev, &node, hardware)?;
        let binding = Binding(display.clone());
        let worker = Worker::start(display.clone())?;
        display.greet(address)?;
        power::follow(dev, display.clone())?;

        let panic_notice = match lines {
            Some(lines) if panic_notice_is_wanted() => Some(PanicNotice::subscribe(lines, &node)?),
            _ => None,
        };
        Ok(Self {
            _panic_notice: panic_notice,
            _reboot_notice: Subscription::new(Chain::Reboot, display.clone())?,
            _device: CharDevice::register(dev, &display, features)?,
            _binding: binding,
            _worker: worker,
        })
    }
}
