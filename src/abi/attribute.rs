// SPDX-License-Identifier: GPL-2.0

//! Device attributes in sysfs.
//!
//! C header: `include/linux/sysfs.h`

use super::{bindings, prelude::*};
use core::{ptr, slice};
use kernel::{container_of, error::from_result, fmt, page::PAGE_SIZE, sync::Arc, types::Opaque};

/// A function that prints the value of a sysfs attribute of a `T` when the attribute is read.
pub(crate) type Show<T> = fn(&T, &mut Page<'_>) -> Result;

/// A function that handles the bytes that were written to a sysfs attribute of a `T`.
pub(crate) type Store<T> = fn(&T, &[u8]) -> Result;

/// The description of one file in the sysfs folder of a `T`.
pub(crate) struct Attribute<T> {
    pub(crate) name: &'static CStr,
    pub(crate) mode: u16,
    pub(crate) show: Option<Show<T>>,
    pub(crate) store: Option<Store<T>>,
}

/// The buffer that a [`Show`] function prints an attribute's value into.
pub(crate) struct Page<'a> {
    buffer: &'a mut [u8],
    len: usize,
}

impl Page<'_> {
    /// Appends `bytes`, which need not be UTF-8. Fails if the page has no room for them.
    pub(crate) fn push(&mut self, bytes: &[u8]) -> fmt::Result {
        let end = self.len.saturating_add(bytes.len());
        let room = self.buffer.get_mut(self.len..end).ok_or(fmt::Error)?;
        room.copy_from_slice(bytes);
        self.len = end;
        Ok(())
    }
}

impl fmt::Write for Page<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.push(text.as_bytes())
    }
}

/// A C `device_attribute`, together with the description and the `T` that its callbacks need.
struct Entry<T: 'static> {
    raw: Opaque<bindings::device_attribute>,
    attribute: &'static Attribute<T>,
    owner: Arc<T>,
}

impl<T> Entry<T> {
    /// Returns the entry that contains `raw`.
    ///
    /// # Safety
    ///
    /// `raw` must point to the field `raw` of an `Entry<T>` that lives for `'a`.
    unsafe fn from_raw<'a>(raw: *mut bindings::device_attribute) -> &'a Self {
        // SAFETY: The caller guarantees that `raw` points to the field `raw` of an `Entry<T>`.
        let entry = unsafe { container_of!(Opaque::cast_from(raw), Self, raw) };
        // SAFETY: The caller guarantees that the entry lives for `'a`.
        unsafe { &*entry }
    }

    /// Handles a read of the attribute's file by calling its [`Show`] function.
    ///
    /// # Safety
    ///
    /// Only sysfs may call this, for an entry of a `Group<T>`.
    unsafe extern "C" fn show(
        _: *mut bindings::device,
        raw: *mut bindings::device_attribute,
        page: *mut c_char,
    ) -> isize {
        // SAFETY: `raw` is in an entry of a `Group<T>`. The group outlives its sysfs files, and
        // removing those waits for this call.
        let entry = unsafe { Self::from_raw(raw) };
        // SAFETY: sysfs passes a zeroed page for this call alone. The slice leaves out the last
        // byte, which sysfs does not allow to be used.
        let buffer = unsafe { slice::from_raw_parts_mut(page, PAGE_SIZE - 1) };
        let mut page = Page { buffer, len: 0 };
        from_result(|| {
            entry.attribute.show.ok_or(EIO)?(&entry.owner, &mut page)?;
            Ok(page.len.try_into()?)
        })
    }

    /// Handles a write to the attribute's file by calling its [`Store`] function.
    ///
    /// # Safety
    ///
    /// Only sysfs may call this, for an entry of a `Group<T>`.
    unsafe extern "C" fn store(
        _: *mut bindings::device,
        raw: *mut bindings::device_attribute,
        text: *const c_char,
        len: usize,
    ) -> isize {
        // SAFETY: `raw` is in an entry of a `Group<T>`. The group outlives its sysfs files, and
        // removing those waits for this call.
        let entry = unsafe { Self::from_raw(raw) };
        // SAFETY: `text` is sysfs's own copy of the `len` bytes that were written, and does not
        // change during this call.
        let text = unsafe { slice::from_raw_parts(text, len) };
        from_result(|| {
            entry.attribute.store.ok_or(EIO)?(&entry.owner, text)?;
            Ok(len.try_into()?)
        })
    }
}

/// The sysfs attributes of one `T`, in the form that the driver core takes.
///
/// # Invariants
///
/// `list` holds a pointer to `_group` and a null pointer. `_group` points to `_pointers`, which
/// holds a pointer to each of `_entries` and a null pointer. All four are on the heap, and none of
/// them changes.
pub(crate) struct Group<T: 'static> {
    list: KBox<[*const bindings::attribute_group; 2]>,
    _group: KBox<Opaque<bindings::attribute_group>>,
    _pointers: KVec<*mut bindings::attribute>,
    _entries: KVec<Entry<T>>,
}

// SAFETY: The raw pointers lead only to memory that the group owns. That memory holds constants and
// `Arc<T>`, which is `Send` because `T` is `Send` and `Sync`.
unsafe impl<T: Send + Sync> Send for Group<T> {}

impl<T: Send + Sync> Group<T> {
    /// Builds a group of `attributes`, whose functions will be called with `owner`.
    pub(crate) fn new(
        owner: &Arc<T>,
        attributes: impl Iterator<Item = &'static Attribute<T>> + Clone,
    ) -> Result<Self> {
        let mut entries = KVec::with_capacity(attributes.clone().count(), GFP_KERNEL)?;
        for attribute in attributes {
            let (raw, owner) = (Opaque::uninit(), owner.clone());
            entries.push(
                Entry {
                    raw,
                    attribute,
                    owner,
                },
                GFP_KERNEL,
            )?;
        }

        let mut pointers = KVec::with_capacity(entries.len() + 1, GFP_KERNEL)?;
        for Entry { raw, attribute, .. } in &entries {
            let (name, mode) = (attribute.name.as_char_ptr(), attribute.mode);
            let (show, store) = (Entry::<T>::show, Entry::<T>::store);
            // SAFETY: `raw` is valid for writes, and the name is static.
            unsafe {
                bindings::hd44780_rs_attribute_init(raw.get(), name, mode, Some(show), Some(store))
            };
            // CAST: A `device_attribute` starts with its `attribute`.
            pointers.push(raw.get().cast(), GFP_KERNEL)?;
        }
        pointers.push(ptr::null_mut(), GFP_KERNEL)?;

        let group = KBox::new(Opaque::uninit(), GFP_KERNEL)?;
        // SAFETY: `group` is valid for writes.
        unsafe { bindings::hd44780_rs_group_init(group.get(), pointers.as_mut_ptr()) };

        // INVARIANT: `entries`, `pointers` and `group` were allocated and linked above, and `list`
        // is built here. Moving them into `Self` does not move their heap memory.
        Ok(Self {
            list: KBox::new([group.get().cast_const(), ptr::null()], GFP_KERNEL)?,
            _group: group,
            _pointers: pointers,
            _entries: entries,
        })
    }

    /// Returns a null-terminated list with this one group, for the `groups` field of a device. The
    /// list stays valid for as long as `self` lives, even if `self` is moved.
    pub(super) fn as_raw(&self) -> *mut *const bindings::attribute_group {
        self.list.as_ptr().cast_mut()
    }
}
