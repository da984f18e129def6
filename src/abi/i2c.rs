// SPDX-License-Identifier: GPL-2.0

//! The module's I2C driver and its clients. `i2c_helpers.c` has the names that it binds to.
//!
//! C header: `include/linux/i2c.h`

use super::{
    bindings,
    compat::{Claim, Flag},
    device,
    prelude::*,
};
use kernel::{
    device::{Bound, Device},
    devres,
    error::{from_result, to_result},
    sync::aref::ARef,
};

/// What is at a client's address.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Chip {
    Backpack,
    Ws0010Backpack,
    Aip31068,
    St7032,
}

/// One address on a bus. Its adapter cannot be removed until this is dropped.
///
/// # Invariants
///
/// `dev` is that of an `i2c_client`, and `_adapter` that of its adapter.
pub(crate) struct Client {
    dev: ARef<Device>,
    _adapter: ARef<Device>,
    pub(crate) chip: Chip,
    /// Columns and rows, if its name has them.
    pub(crate) size: Option<(usize, usize)>,
    pub(crate) address: u16,
    /// The most bytes that the adapter takes in a message.
    pub(crate) longest_write: usize,
    pub(crate) can_read: bool,
    pub(crate) hz: Option<u32>,
}

impl Client {
    pub(crate) fn write(&self, bytes: &[u8]) -> Result {
        let (dev, len) = (device::as_raw(&self.dev), bytes.len().try_into()?);
        // SAFETY: Client and adapter are valid by the type invariant, and `len` bytes can be read.
        to_result(unsafe { bindings::hd44780_rs_i2c_write(dev, bytes.as_ptr(), len) })
    }

    pub(crate) fn read(&self) -> Result<u8> {
        // SAFETY: Client and adapter are valid by the type invariant.
        let byte = unsafe { bindings::hd44780_rs_i2c_read(device::as_raw(&self.dev)) };
        to_result(byte).map(|()| byte as u8)
    }
}

/// An I2C driver. Unbinding drops what probe has returned, which must drop the client.
pub(crate) trait Driver: Sized + Send + 'static {
    fn probe(dev: &Device<Bound>, client: Client) -> Result<Self>;
}

/// The driver is registered, unless the kernel has no I2C. Dropping this unbinds its clients.
///
/// # Invariants
///
/// `hd44780_rs_i2c_register` has succeeded, and is not called again while the claim is held.
pub(crate) struct Registration {
    _only: Claim,
}

impl Registration {
    pub(crate) fn new<T: Driver>() -> Result<Self> {
        static REGISTERED: Flag = Flag::new();
        let _only = REGISTERED.claim().ok_or(EBUSY)?;
        // SAFETY: The claim shows that it is not registered. The helper calls `probe` as that
        // requires, and only until the drop of `Self`.
        to_result(unsafe { bindings::hd44780_rs_i2c_register(Some(probe::<T>)) })?;
        // INVARIANT: As above.
        Ok(Self { _only })
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        // SAFETY: It is registered by the type invariant.
        unsafe { bindings::hd44780_rs_i2c_unregister() }
    }
}

/// # Safety
///
/// `dev` is that of an `i2c_client` which is being probed, and `raw` describes it during the call.
unsafe extern "C" fn probe<T: Driver>(
    dev: *mut bindings::device,
    raw: *const bindings::hd44780_rs_client,
) -> c_int {
    // SAFETY: By the safety requirements it is valid, and counts as bound.
    let dev = unsafe { Device::<Bound>::from_raw(dev) };
    // SAFETY: By the safety requirements.
    let raw = unsafe { &*raw };
    let (columns, rows) = (raw.model.columns.into(), raw.model.rows.into());

    // INVARIANT: By the safety requirements.
    let client = Client {
        dev: dev.into(),
        // SAFETY: An adapter is registered for as long as it has clients.
        _adapter: unsafe { Device::get_device(raw.adapter) },
        chip: match raw.model.chip {
            bindings::HD44780_RS_WS0010_BACKPACK => Chip::Ws0010Backpack,
            bindings::HD44780_RS_AIP31068 => Chip::Aip31068,
            bindings::HD44780_RS_ST7032 => Chip::St7032,
            _ => Chip::Backpack,
        },
        size: (rows != 0).then_some((columns, rows)),
        address: raw.address,
        longest_write: raw.longest_write.into(),
        can_read: raw.can_read,
        hz: (raw.hz != 0).then_some(raw.hz),
    };
    // It is the device's last resource, and so the first to be released.
    from_result(|| devres::register(dev, T::probe(dev, client)?, GFP_KERNEL).map(|()| 0))
}
