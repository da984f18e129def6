// SPDX-License-Identifier: GPL-2.0

//! Claims a node's bus, and puts a panel behind it.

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

/// A panel on any bus.
pub(crate) type AnyPanel = Panel<dyn Transport<Error = Error> + Send>;

/// The panel, and its GPIO lines if it has any.
///
/// Neither function here is inlined, so that each frame on the stack holds one large value.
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
            behind(
                Parallel::new(port, wiring).with_family(node.family),
                geometry,
            )
        }
        Bus::Backpack(map) => behind(
            Backpack::new(i2c_port?, map, wiring, node.enable_pulse).with_family(node.family),
            geometry,
        ),
        Bus::Serial(chip) => behind(
            Serial::new(i2c_port?, chip, wiring.times, geometry, node.contrast),
            geometry,
        ),
    };
    Ok((panel?, lines))
}

#[inline(never)]
fn behind<T>(bus: T, geometry: &Geometry) -> Result<KBox<AnyPanel>>
where
    T: Transport<Error = Error> + Send + 'static,
{
    Ok(KBox::<Panel<T>>::new_uninit(GFP_KERNEL)?.write(Panel::behind(bus, geometry)))
}
