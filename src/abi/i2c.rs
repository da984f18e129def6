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

/// What tells the driver which chip is at an I2C client's address.
#[derive(Clone, Copy)]
pub(crate) enum Identity<'a> {
    /// The entry of the driver's table of compatibles that the client's node has matched.
    Compatible(&'a CStr),
    /// The name of a client that has no such node. It need not be in the driver's table of names,
    /// since the I2C core also matches a name such as `st7032` against the compatibles.
    Name(&'a CStr),
}

/// An I2C client, which is one address on a bus. Removing its adapter waits until this is dropped.
///
/// # Invariants
///
/// `dev` is the device of a `struct i2c_client`, and `_adapter` is the device of its adapter.
pub(crate) struct Client {
    dev: ARef<Device>,
    _adapter: ARef<Device>,
    pub(crate) address: u16,
    /// The most bytes that the I2C adapter can send in one message.
    pub(crate) longest_write: usize,
    /// Whether the adapter can read a single byte.
    pub(crate) can_read: bool,
    /// The bus's clock rate, if it is known.
    pub(crate) hz: Option<u32>,
}

impl Client {
    /// Sends `bytes` as one I2C message. Their number must not exceed [`Self::longest_write`].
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

/// An I2C driver. Unbinding drops the value that `probe` has returned, and that value must then
/// drop the [`Client`].
pub(crate) trait Driver: Sized + Send + 'static {
    fn probe(dev: &Device<Bound>, identity: Identity<'_>, client: Client) -> Result<Self>;
}

/// The registration of the module's I2C driver, which does nothing in a kernel without I2C.
/// Dropping it unbinds the driver's clients.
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
        // SAFETY: Holding the claim shows that the driver is not registered yet. The helper meets
        // the safety requirements of `probe`, and calls it only until `Self` is dropped.
        to_result(unsafe { bindings::hd44780_rs_i2c_register(Some(probe::<T>)) })?;
        // INVARIANT: The registration has just succeeded, and `Self` keeps the claim.
        Ok(Self { _only })
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        // SAFETY: By the type invariant, the driver is registered.
        unsafe { bindings::hd44780_rs_i2c_unregister() }
    }
}

/// Probes the client `dev` with the driver `T`. The I2C core calls this through the C helper.
///
/// # Safety
///
/// `dev` must be the device of a `struct i2c_client` that is being probed. `raw` must describe that
/// client. It must be valid during the call, and so must its `name` and, unless that is null, its
/// `compatible`, as C strings that do not change.
unsafe extern "C" fn probe<T: Driver>(
    dev: *mut bindings::device,
    raw: *const bindings::hd44780_rs_client,
) -> c_int {
    // SAFETY: The caller guarantees that `dev` is valid and being probed, which counts as bound.
    let dev = unsafe { Device::<Bound>::from_raw(dev) };
    // SAFETY: The caller guarantees that `raw` is valid during this call.
    let raw = unsafe { &*raw };
    let identity = match raw.compatible.is_null() {
        // SAFETY: The caller guarantees that `name` is a C string during this call, and `T::probe`
        // cannot keep the borrow.
        true => Identity::Name(unsafe { CStr::from_char_ptr(raw.name) }),
        // SAFETY: The caller guarantees the same of `compatible`, which is not null.
        false => Identity::Compatible(unsafe { CStr::from_char_ptr(raw.compatible) }),
    };

    // INVARIANT: The caller guarantees that `dev` is a client's device, and `raw.adapter` its adapter's.
    let client = Client {
        dev: dev.into(),
        // SAFETY: `raw.adapter` is valid, since an adapter stays registered while it has clients.
        _adapter: unsafe { Device::get_device(raw.adapter) },
        address: raw.address,
        longest_write: raw.longest_write.into(),
        can_read: raw.can_read,
        hz: (raw.hz != 0).then_some(raw.hz),
    };
    // The driver's data becomes the device's last managed resource, so unbinding drops it first.
    from_result(|| devres::register(dev, T::probe(dev, identity, client)?, GFP_KERNEL).map(|()| 0))
}
