// SPDX-License-Identifier: GPL-2.0

//! Hides the differences between the `kernel` crates of Linux 6.18 to 7.3.
//!
//! Kbuild sets the flag `BEFORE_x_y` when the kernel is older than Linux x.y. A kernel that is
//! newer than all of these versions gets no flag, and so is treated like the newest.
//!
//! | Before | The crate |
//! |---|---|
//! | 7.3 | wants a second name for a device table |
//! | 7.2 | has no lifetime on a driver's data |
//! | 7.1 | has no atomic pointers, and at first no atomic `bool` |
//! | 6.19 | has a `CStr` of its own, and wants a box from `probe` |
//!
//! The crate of 6.18 also lacks module parameters, so the driver's only parameter is declared in
//! `notifier_helpers.c`.

use core::marker::PhantomData;
use kernel::{
    device::{Bound, Core, Device},
    of, platform,
    prelude::*,
    sync::atomic::{Acquire, Atomic, Full, Release},
};

/// The `kernel` crate's prelude, changed so that `CStr` is the type of `c"..."` literals on every
/// kernel.
pub(crate) mod prelude {
    #[cfg(BEFORE_6_19)]
    pub(crate) use {super::CStrExt as _, core::ffi::CStr};

    pub(crate) use kernel::prelude::*;
}

/// The methods that the `kernel` crate adds to `core::ffi::CStr` from Linux 6.19 on.
#[cfg(BEFORE_6_19)]
pub(crate) trait CStrExt {
    fn as_char_ptr(&self) -> *const c_char;

    /// Borrows the C string at `text`.
    ///
    /// # Safety
    ///
    /// `text` must meet the requirements of [`core::ffi::CStr::from_ptr`].
    unsafe fn from_char_ptr<'a>(text: *const c_char) -> &'a Self;
}

#[cfg(BEFORE_6_19)]
impl CStrExt for core::ffi::CStr {
    fn as_char_ptr(&self) -> *const c_char {
        self.as_ptr().cast()
    }

    unsafe fn from_char_ptr<'a>(text: *const c_char) -> &'a Self {
        // SAFETY: The caller guarantees that `text` meets the requirements of `from_ptr`.
        unsafe { Self::from_ptr(text.cast()) }
    }
}

/// Converts `text` to the string type that the `kernel` crate's functions take.
pub(crate) const fn kernel_str(text: &core::ffi::CStr) -> &CStr {
    #[cfg(BEFORE_6_19)]
    // SAFETY: `to_bytes_with_nul` returns bytes that end with a NUL and contain no other.
    let text = unsafe { CStr::from_bytes_with_nul_unchecked(text.to_bytes_with_nul()) };
    text
}

/// An atomic `bool`, whose stores have release ordering and whose loads have acquire ordering.
pub(crate) struct Flag(Atomic<u32>);

impl Flag {
    pub(crate) const fn new() -> Self {
        Self(Atomic::new(0))
    }

    pub(crate) fn get(&self) -> bool {
        self.0.load(Acquire) != 0
    }

    pub(crate) fn set(&self, value: bool) {
        self.0.store(value.into(), Release);
    }

    /// Sets the flag until the returned guard is dropped. Returns [`None`] if the flag is set
    /// already.
    pub(crate) fn claim(&'static self) -> Option<Claim> {
        (self.0.xchg(1, Full) == 0).then(|| Claim(self))
    }
}

/// A guard that keeps a [`Flag`] set, and clears it when it is dropped.
pub(crate) struct Claim(&'static Flag);

impl Drop for Claim {
    fn drop(&mut self) {
        self.0.set(false);
    }
}

/// An atomic pointer, whose stores have release ordering and whose loads have acquire ordering.
pub(super) struct Pointer<T>(Atomic<usize>, PhantomData<*const T>);

impl<T> Pointer<T> {
    pub(super) const fn null() -> Self {
        Self(Atomic::new(0), PhantomData)
    }

    pub(super) fn get(&self) -> *const T {
        core::ptr::with_exposed_provenance(self.0.load(Acquire))
    }

    pub(super) fn clear(&self) {
        self.0.store(0, Release);
    }

    /// Sets the pointer to `value` if it is null, and returns whether it did.
    pub(super) fn claim(&self, value: *const T) -> bool {
        self.0.cmpxchg(0, value.expose_provenance(), Full).is_ok()
    }
}

/// A platform driver, with the same interface on every kernel. The value that `probe` returns is
/// dropped when the device is unbound.
pub(crate) trait PlatformDriver: Sized + Send + 'static {
    const OF_TABLE: of::IdTable<()>;

    fn probe(dev: &Device<Bound>) -> Result<Self>;
}

/// Adapts a [`PlatformDriver`] to the `platform::Driver` trait of the kernel that is being built
/// for.
pub(crate) struct Platform<T> {
    _data: T,
}

impl<T: PlatformDriver> Platform<T> {
    fn bind(dev: &Device<Bound>) -> Result<Self> {
        T::probe(dev).map(|_data| Self { _data })
    }
}

impl<T: PlatformDriver> platform::Driver for Platform<T> {
    type IdInfo = ();
    #[cfg(not(BEFORE_7_2))]
    type Data<'bound> = Self;
    const OF_ID_TABLE: Option<of::IdTable<()>> = Some(T::OF_TABLE);

    #[cfg(BEFORE_6_19)]
    fn probe(pdev: &platform::Device<Core>, _: Option<&()>) -> Result<Pin<KBox<Self>>> {
        Ok(KBox::pin(Self::bind(pdev.as_ref())?, GFP_KERNEL)?)
    }

    #[cfg(all(BEFORE_7_2, not(BEFORE_6_19)))]
    fn probe(pdev: &platform::Device<Core>, _: Option<&()>) -> impl PinInit<Self, Error> {
        Self::bind(pdev.as_ref())
    }

    #[cfg(not(BEFORE_7_2))]
    fn probe<'bound>(
        pdev: &'bound platform::Device<Core<'_>>,
        _: Option<&'bound ()>,
    ) -> impl PinInit<Self, Error> + 'bound {
        Self::bind(pdev.as_ref())
    }
}

/// Defines a device tree match table with one `compatible` string. Use this only at the root of the
/// crate, where the table's symbol gets a plain name.
macro_rules! of_table {
    ($name:ident, $compatible:literal) => {
        const ID: kernel::of::DeviceId =
            kernel::of::DeviceId::new($crate::abi::compat::kernel_str($compatible));
        #[cfg(BEFORE_7_3)]
        kernel::of_device_table!($name, MODULE_OF_TABLE, (), [(ID, ())]);
        #[cfg(not(BEFORE_7_3))]
        kernel::of_device_table!($name, (), [(ID, ())]);
    };
}
pub(crate) use of_table;
