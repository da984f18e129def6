// SPDX-License-Identifier: GPL-2.0

//! Claims the bus that a node describes, and creates the [`Panel`] that sends over it.

use super::{
    client_port::ClientPort,
    gpio_port::{GpioPort, Sleeping},
    lines::Lines,
    node::{Bus, Node},
};
use crate::{
    abi::i2c::Client,
    lcd::{
        bus::{Backpack, Parallel, Serial, Transport},
        geometry::Geometry,
        shown::panel::Panel,
    },
};
use kernel::{device::Device, prelude::*, sync::Arc};

/// A [`Panel`] on any kind of bus: GPIO lines, an I2C backpack, or the controller's own I2C.
pub(crate) type AnyPanel = Panel<dyn Transport<Error = Error> + Send>;

/// Claims the bus that `node` describes. Returns the panel on that bus, and the bus's GPIO lines
/// unless the display is an I2C `client`.
///
/// This function is not inlined, so that probe's stack holds only one large value at a time.
#[inline(never)]
pub(super) fn claim(
    dev: &Device,
    node: &Node,
    client: Option<Client>,
) -> Result<(KBox<AnyPanel>, Option<Arc<Lines>>)> {
    let i2c_port = client.map(ClientPort::new).ok_or(ENODEV);
    let (wiring, geometry, mut lines) = (node.wiring, &node.geometry, None);
    let panel = match node.bus {
        Bus::Gpio(bus) => {
            let lines = lines.insert(Arc::new(Lines::claim(dev, node, bus)?, GFP_KERNEL)?);
            let port = GpioPort::<Sleeping>::new(lines.clone());
            new_panel(
                Parallel::new(port, wiring).with_family(node.family),
                geometry,
            )
        }
        Bus::Backpack(map) => new_panel(
            Backpack::new(i2c_port?, map, wiring, node.enable_pulse).with_family(node.family),
            geometry,
        ),
        Bus::Serial(chip) => new_panel(
            Serial::new(i2c_port?, chip, wiring.times, geometry, node.contrast)
                .with_low_gain(node.low_gain),
            geometry,
        ),
    };
    Ok((panel?, lines))
}

/// Allocates a panel on the transport `bus`. This function is not inlined, to keep its caller's
/// stack small.
#[inline(never)]
fn new_panel<T>(bus: T, geometry: &Geometry) -> Result<KBox<AnyPanel>>
where
    T: Transport<Error = Error> + Send + 'static,
{
    Ok(KBox::<Panel<T>>::new_uninit(GFP_KERNEL)?.write(Panel::behind(bus, geometry)))
}
