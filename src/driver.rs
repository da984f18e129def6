// SPDX-License-Identifier: GPL-2.0

//! A driver for HD44780 and SPLC780 character LCDs, on GPIO lines or on I2C.
//!
//! The controllers take 38 to 100 us for an instruction and 1.5 to 4.1 ms for Clear and Home. Most
//! boards cannot read them, and with four data lines a single lost pulse garbles all that follows.
//! So the driver keeps what is wanted apart from what is shown, sends only the difference, sleeps
//! between instructions, and from time to time assumes the worst and sends everything again.
//!
//! [`lcd`] makes all of those decisions, [`abi`] wraps the kernel's C interfaces, and [`board`] is
//! what a node describes. [`display`] joins them, and the other files are the ways in.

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
    i2c::{self, Client},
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
    /// It shares the lines, which are to go before the supply.
    _panic_notice: Option<Pin<KBox<Subscription<PanicNotice>>>>,
    /// Turns away the writers and stores that the next field waits for.
    _binding: Binding,
    _device: CharDevice,
    _reboot_notice: Pin<KBox<Subscription<Display>>>,
    _worker: Worker<Display>,
}

/// Takes the hardware away from a [`Display`], which open files may keep alive for longer.
struct Binding(Arc<Display>);

impl Drop for Binding {
    fn drop(&mut self) {
        let keep_light = self.0.lock().is_ok_and(|state| !state.console.notices());
        if let Some(mut hardware) = self.0.unbind() {
            // The supply goes next. The bus may be what went away.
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
    fn probe(dev: &Device<Bound>, client: Client) -> Result<Self> {
        Self::bind(dev, Some(client))
    }
}

impl Hd44780 {
    fn bind(dev: &Device<Bound>, client: Option<Client>) -> Result<Self> {
        let address = client.as_ref().map(|client| client.address);
        let node = Node::read(dev, client.as_ref())?;
        let hardware = Hardware::claim(dev, &node, client)?;
        let (lines, features) = (hardware.panic_lines(), hardware.features());

        let display = Display::new(dev, &node, hardware)?;
        let binding = Binding(display.clone());
        let worker = Worker::start(display.clone())?;
        display.greet(address)?;
        power::follow(dev, display.clone())?;

        let lines = lines.filter(|_| panic_notice_is_wanted());
        Ok(Self {
            _panic_notice: lines
                .map(|lines| PanicNotice::subscribe(lines, &node))
                .transpose()?,
            _reboot_notice: Subscription::new(Chain::Reboot, display.clone())?,
            _device: CharDevice::register(dev, &display, features)?,
            _binding: binding,
            _worker: worker,
        })
    }
}
