// SPDX-License-Identifier: GPL-2.0

//! A write-only misc device. Unlike the `kernel` crate's, it can have a fixed minor number, a
//! parent, sysfs attributes and data of its own.
//!
//! C header: `include/linux/miscdevice.h`

use super::{attribute::Group, bindings, device};
use core::marker::PhantomData;
use kernel::{
    container_of,
    device::Device,
    error::{from_result, to_result},
    fs::{file::flags::O_NONBLOCK, LocalFile},
    iov::IovIterSource,
    prelude::*,
    str::CString,
    sync::Arc,
    types::{ForeignOwnable, Opaque},
};

/// The minor number that the kernel reserves for `/dev/lcd`.
pub(crate) const LCD_MINOR: u8 = bindings::LCD_MINOR as u8;

/// The file operations of a misc device. Each open file holds a reference to the implementer, so
/// these methods can be called even after the [`Registration`] has been dropped.
pub(crate) trait Operations: Send + Sync + 'static {
    /// Accepts or refuses a new open file. This runs under a mutex that all misc devices share.
    fn open(&self, for_reading: bool) -> Result;

    /// Handles the closing of a file that [`Self::open`] has accepted.
    fn release(&self);

    /// Handles a write to a file, and returns how many bytes of `from` it has consumed.
    fn write(&self, from: &mut IovIterSource<'_>, nonblocking: bool) -> Result<usize>;

    fn fsync(&self) -> Result;
}

/// A registered misc device, with its node in `/dev` and its folder in `/sys/class/misc`.
///
/// # Invariants
///
/// `misc` is registered, and points to `name` and `attributes`.
#[pin_data(PinnedDrop)]
pub(crate) struct Registration<T: 'static> {
    data: Arc<T>,
    name: CString,
    attributes: Group<T>,
    #[pin]
    misc: Opaque<bindings::miscdevice>,
}

// SAFETY: Any task may deregister a misc device, and the other fields are `Send`.
unsafe impl<T: Operations> Send for Registration<T> {}

impl<T: Operations> Registration<T> {
    /// Registers a misc device, with a dynamic minor number if `minor` is [`None`]. Its attributes
    /// exist before user space is told of it. Fails with `EBUSY` if `minor` is in use.
    pub(crate) fn new(
        parent: &Device,
        name: CString,
        minor: Option<u8>,
        attributes: Group<T>,
        data: Arc<T>,
    ) -> Result<Pin<KBox<Self>>> {
        let misc = bindings::miscdevice {
            minor: minor.map_or(bindings::MISC_DYNAMIC_MINOR as c_int, c_int::from),
            name: name.as_char_ptr(),
            fops: &Adapter::<T>::VTABLE,
            parent: device::as_raw(parent),
            groups: attributes.as_raw(),
            ..pin_init::zeroed()
        };
        // INVARIANT: Initialising `misc` registers it. That happens last, so that `open` finds the
        // other fields initialised.
        let init = try_pin_init!(Self {
            data,
            name,
            attributes,
            misc <- Opaque::try_ffi_init(|slot: *mut bindings::miscdevice| {
                // SAFETY: `slot` is valid for writes.
                unsafe { slot.write(misc) };
                // SAFETY: The `miscdevice` at `slot` is initialised and pinned, and `drop`
                // deregisters it before the name and the attributes are freed. The parent is valid
                // now, and the new device takes a reference to it.
                to_result(unsafe { bindings::misc_register(slot) })
            }),
        });
        KBox::pin_init(init, GFP_KERNEL)
    }
}

#[pinned_drop]
impl<T: 'static> PinnedDrop for Registration<T> {
    fn drop(self: Pin<&mut Self>) {
        // SAFETY: `misc` is registered by the type invariant. `misc_deregister` waits for calls of
        // `open` and of the attributes' callbacks, so none of them uses the fields afterwards.
        unsafe { bindings::misc_deregister(self.misc.get()) }
    }
}

/// The C file operations that call the [`Operations`] of a `T`.
///
/// From `open` to `release`, a file's `private_data` is an `Arc<T>` from `into_foreign`.
struct Adapter<T>(PhantomData<T>);

impl<T: Operations> Adapter<T> {
    const VTABLE: bindings::file_operations = bindings::file_operations {
        // With an owner set, the module cannot be unloaded while a file is open.
        #[cfg(MODULE)]
        owner: &raw mut bindings::__this_module,
        open: Some(Self::open),
        release: Some(Self::release),
        write_iter: Some(Self::write_iter),
        fsync: Some(Self::fsync),
        ..pin_init::zeroed()
    };

    /// Calls [`Operations::open`], and stores a reference to the `T` in the file if that succeeds.
    ///
    /// # Safety
    ///
    /// Only `misc_open` may call this, for a `Registration<T>`.
    unsafe extern "C" fn open(inode: *mut bindings::inode, file: *mut bindings::file) -> c_int {
        // SAFETY: `misc_open` passes a valid file that is still being opened, so nothing else uses
        // it.
        let private_data = unsafe { &mut (*file).private_data };
        let misc = Opaque::cast_from(private_data.cast::<bindings::miscdevice>());
        // SAFETY: `misc_open` has pointed `private_data` at the `miscdevice`, which is the field
        // `misc` of a `Registration<T>`.
        let registration = unsafe { container_of!(misc, Registration<T>, misc) };
        // SAFETY: `misc_open` holds the mutex that `misc_deregister` takes, so the registration
        // cannot be freed during this call.
        let data = unsafe { &(*registration).data };

        from_result(|| {
            // SAFETY: `misc_open` passes a valid file.
            data.open(unsafe { bindings::hd44780_rs_file_reads(file) })?;
            *private_data = data.clone().into_foreign();
            // SAFETY: `misc_open` passes a valid inode and a valid file that is being opened.
            // `nonseekable_open` cannot fail, so the reference stored above is not leaked.
            Ok(unsafe { bindings::nonseekable_open(inode, file) })
        })
    }

    /// Calls [`Operations::release`], and drops the file's reference to the `T`.
    ///
    /// # Safety
    ///
    /// Only the VFS may call this, once, for a file that [`Self::open`] has accepted.
    unsafe extern "C" fn release(_: *mut bindings::inode, file: *mut bindings::file) -> c_int {
        // SAFETY: The VFS passes a valid file.
        let private_data = unsafe { (*file).private_data };
        // SAFETY: `open` has stored an `Arc<T>` in `private_data`, and this is the last call on the
        // file.
        unsafe { Arc::<T>::from_foreign(private_data) }.release();
        0
    }

    /// Borrows the `T` that an open file refers to.
    ///
    /// # Safety
    ///
    /// [`Self::open`] must have accepted `file`, and `file` must not be released during `'a`.
    unsafe fn data<'a>(file: *mut bindings::file) -> <Arc<T> as ForeignOwnable>::Borrowed<'a> {
        // SAFETY: The caller guarantees that `file` is open, and so valid.
        let private_data = unsafe { (*file).private_data };
        // SAFETY: `open` has stored an `Arc<T>` in `private_data`. Only `release` takes it back,
        // and the caller guarantees that this does not happen during `'a`.
        unsafe { <Arc<T> as ForeignOwnable>::borrow(private_data) }
    }

    /// Calls [`Operations::write`].
    ///
    /// # Safety
    ///
    /// Only the VFS may call this, for a file that [`Self::open`] has accepted.
    unsafe extern "C" fn write_iter(
        iocb: *mut bindings::kiocb,
        from: *mut bindings::iov_iter,
    ) -> isize {
        // SAFETY: The VFS passes a valid `kiocb`.
        let file = unsafe { (*iocb).ki_filp };
        // SAFETY: `open` has accepted the file, and the VFS holds a reference to it during this
        // call.
        let data = unsafe { Self::data(file) };
        // SAFETY: The VFS holds a reference to the file during this call, and the `LocalFile`
        // leaves neither this task nor this call.
        let flags = unsafe { LocalFile::from_raw_file(file) }.flags();
        // SAFETY: The iterator of a write is a data source, and nothing else uses it during this
        // call.
        let from = unsafe { IovIterSource::from_raw(from) };
        from_result(|| Ok(data.write(from, flags & O_NONBLOCK != 0)?.try_into()?))
    }

    /// Calls [`Operations::fsync`].
    ///
    /// # Safety
    ///
    /// Only the VFS may call this, for a file that [`Self::open`] has accepted.
    unsafe extern "C" fn fsync(file: *mut bindings::file, _: i64, _: i64, _: c_int) -> c_int {
        // SAFETY: `open` has accepted the file, and the VFS holds a reference to it during this
        // call.
        let data = unsafe { Self::data(file) };
        from_result(|| data.fsync().map(|()| 0))
    }
}
