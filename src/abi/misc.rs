// SPDX-License-Identifier: GPL-2.0

//! A write-only misc device with a fixed minor, a parent, attributes and data of its own.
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

/// The minor that is set aside for `/dev/lcd`.
pub(crate) const LCD_MINOR: u8 = bindings::LCD_MINOR as u8;

/// What a device does with its files. Each keeps the device alive, also past its [`Registration`].
pub(crate) trait Operations: Send + Sync + 'static {
    /// Runs under a mutex that all misc devices share.
    fn open(&self, for_reading: bool) -> Result;

    /// Ends what a successful [`Self::open`] began.
    fn release(&self);

    /// Returns how many bytes it took.
    fn write(&self, from: &mut IovIterSource<'_>, nonblocking: bool) -> Result<usize>;

    fn fsync(&self) -> Result;
}

/// A node in `/dev` and a folder in `/sys/class/misc`.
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
    /// The attributes exist before the uevent. Fails with `EBUSY` if `minor` is taken.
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
        // INVARIANT: `misc` is initialised last, so that `open` finds the other fields.
        let init = try_pin_init!(Self {
            data,
            name,
            attributes,
            misc <- Opaque::try_ffi_init(|slot: *mut bindings::miscdevice| {
                // SAFETY: `slot` is valid for writes.
                unsafe { slot.write(misc) };
                // SAFETY: It is initialised and pinned, and `drop` deregisters it while the heap
                // memory of the name and the attributes is still there. The parent is valid now,
                // and the new device takes a reference to it.
                to_result(unsafe { bindings::misc_register(slot) })
            }),
        });
        KBox::pin_init(init, GFP_KERNEL)
    }
}

#[pinned_drop]
impl<T: 'static> PinnedDrop for Registration<T> {
    fn drop(self: Pin<&mut Self>) {
        // SAFETY: It is registered by the type invariant. This waits for `open` and for the
        // attributes' callbacks.
        unsafe { bindings::misc_deregister(self.misc.get()) }
    }
}

/// From `open` to `release`, a file's `private_data` is an `Arc<T>` from `into_foreign`.
struct Adapter<T>(PhantomData<T>);

impl<T: Operations> Adapter<T> {
    const VTABLE: bindings::file_operations = bindings::file_operations {
        // An open file keeps this code loaded.
        #[cfg(MODULE)]
        owner: &raw mut bindings::__this_module,
        open: Some(Self::open),
        release: Some(Self::release),
        write_iter: Some(Self::write_iter),
        fsync: Some(Self::fsync),
        ..pin_init::zeroed()
    };

    /// # Safety
    ///
    /// Only `misc_open` may call this, for a `Registration<T>`.
    unsafe extern "C" fn open(inode: *mut bindings::inode, file: *mut bindings::file) -> c_int {
        // SAFETY: The file is valid, and nobody else has it yet.
        let private_data = unsafe { &mut (*file).private_data };
        let misc = Opaque::cast_from(private_data.cast::<bindings::miscdevice>());
        // SAFETY: `misc_open` has stored the `miscdevice` there, which is in a `Registration<T>`.
        let registration = unsafe { container_of!(misc, Registration<T>, misc) };
        // SAFETY: `misc_open` holds the mutex that `misc_deregister` takes, so the field is alive.
        let data = unsafe { &(*registration).data };

        from_result(|| {
            // SAFETY: The file is valid.
            data.open(unsafe { bindings::hd44780_rs_file_reads(file) })?;
            *private_data = data.clone().into_foreign();
            // SAFETY: Both are valid, and the file is being opened. It cannot fail.
            Ok(unsafe { bindings::nonseekable_open(inode, file) })
        })
    }

    /// # Safety
    ///
    /// Only the VFS may call this, once, for a file that [`Self::open`] has accepted.
    unsafe extern "C" fn release(_: *mut bindings::inode, file: *mut bindings::file) -> c_int {
        // SAFETY: The file is valid.
        let private_data = unsafe { (*file).private_data };
        // SAFETY: `open` has stored an `Arc<T>`, and no other call on the file is left.
        unsafe { Arc::<T>::from_foreign(private_data) }.release();
        0
    }

    /// # Safety
    ///
    /// [`Self::open`] has accepted `file`, and it is not released during `'a`.
    unsafe fn data<'a>(file: *mut bindings::file) -> <Arc<T> as ForeignOwnable>::Borrowed<'a> {
        // SAFETY: The file is valid.
        let private_data = unsafe { (*file).private_data };
        // SAFETY: `open` has stored an `Arc<T>`, which only `release` takes back.
        unsafe { <Arc<T> as ForeignOwnable>::borrow(private_data) }
    }

    /// # Safety
    ///
    /// Only the VFS may call this, for a file that [`Self::open`] has accepted.
    unsafe extern "C" fn write_iter(
        iocb: *mut bindings::kiocb,
        from: *mut bindings::iov_iter,
    ) -> isize {
        // SAFETY: The request is valid.
        let file = unsafe { (*iocb).ki_filp };
        // SAFETY: The caller holds a reference to the file.
        let data = unsafe { Self::data(file) };
        // SAFETY: Likewise, and the `LocalFile` stays in this task and this call.
        let flags = unsafe { LocalFile::from_raw_file(file) }.flags();
        // SAFETY: A write's iterator is a source, and ours alone for the call.
        let from = unsafe { IovIterSource::from_raw(from) };
        from_result(|| Ok(data.write(from, flags & O_NONBLOCK != 0)?.try_into()?))
    }

    /// # Safety
    ///
    /// As for [`Self::write_iter`].
    unsafe extern "C" fn fsync(file: *mut bindings::file, _: i64, _: i64, _: c_int) -> c_int {
        // SAFETY: The caller holds a reference to the file.
        let data = unsafe { Self::data(file) };
        from_result(|| data.fsync().map(|()| 0))
    }
}
