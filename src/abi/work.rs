// SPDX-License-Identifier: GPL-2.0

//! Delayed work that can be rescheduled, and can be disabled so that it never runs again.
//!
//! C header: `include/linux/workqueue.h`

use super::{bindings, compat::Pointer};
use core::ptr::NonNull;
use kernel::{container_of, prelude::*, sync::Arc, types::Opaque};

/// An object that contains a [`Work`] item, and has a function for that item to run.
pub(crate) trait Job: Send + Sync + Sized + 'static {
    fn work(&self) -> &Work<Self>;

    /// Does the work. This is called in process context, and never twice at the same time.
    fn run(&self);
}

/// A delayed work item that runs a [`Job`]. Scheduling it does nothing unless a [`Worker`] exists
/// for it.
///
/// # Invariants
///
/// `inner` is initialised. It is enabled, pending or running only while a [`Worker`] exists for it,
/// and `job` then points to the `T` which that worker keeps alive.
#[pin_data]
pub(crate) struct Work<T> {
    #[pin]
    inner: Opaque<bindings::delayed_work>,
    job: Pointer<T>,
}

// SAFETY: The workqueue functions may be called from any task, and `job` is only used as a `&T`.
unsafe impl<T: Sync> Send for Work<T> {}

// SAFETY: The workqueue functions do their own locking, and `job` is an atomic pointer that is only
// used as a `&T`, where `T` is `Sync`.
unsafe impl<T: Sync> Sync for Work<T> {}

impl<T: Job> Work<T> {
    pub(crate) fn new() -> impl PinInit<Self> {
        // INVARIANT: The helper initialises `inner` and leaves it disabled.
        pin_init!(Self {
            inner <- Opaque::ffi_init(|slot| {
                // SAFETY: `slot` is valid for writes, and pinned.
                unsafe { bindings::hd44780_rs_work_init(slot, Some(Self::callback)) }
            }),
            job: Pointer::null(),
        })
    }

    /// Schedules the job to run in `ms` milliseconds, rounded up to jiffies. This replaces any time
    /// that was scheduled before.
    pub(crate) fn schedule(&self, ms: u32) {
        // SAFETY: By the type invariant `inner` is initialised. It is disabled, and so is not
        // queued, unless a `Worker` exists that will cancel it.
        unsafe { bindings::hd44780_rs_work_schedule(self.inner.get(), ms) }
    }

    /// Runs the job of a work item that has become due.
    ///
    /// # Safety
    ///
    /// Only the workqueue may call this, for the `inner` of a `Work<T>`.
    unsafe extern "C" fn callback(work: *mut bindings::work_struct) {
        // SAFETY: The caller guarantees that `work` is the field `work` of a `delayed_work`.
        let inner = unsafe { container_of!(work, bindings::delayed_work, work) };
        // SAFETY: The caller guarantees that this `delayed_work` is the field `inner` of a
        // `Work<T>`.
        let this = unsafe { container_of!(Opaque::cast_from(inner), Self, inner) };
        // SAFETY: The work is running, so by the type invariant a `Worker` keeps it alive.
        let job = unsafe { &(*this).job }.get();
        // SAFETY: The work is running, so by the type invariant `job` points to a `T` that a
        // `Worker` keeps alive.
        unsafe { &*job }.run();
    }
}

/// A guard that allows the [`Work`] of a job to run. Dropping it cancels the work, and waits until
/// the work is no longer running.
///
/// # Invariants
///
/// `work` was borrowed from `_job`, and no other `Worker` exists for it.
pub(crate) struct Worker<T: Job> {
    work: NonNull<Work<T>>,
    _job: Arc<T>,
}

// SAFETY: A `Worker` is equivalent to a `&Work<T>` and an `Arc<T>`, which are both `Send`.
unsafe impl<T: Job> Send for Worker<T> {}

impl<T: Job> Worker<T> {
    /// Enables the work of `job`. Fails with `EBUSY` if that work has a worker already.
    pub(crate) fn start(job: Arc<T>) -> Result<Self> {
        let work = job.work();
        if !work.job.claim(Arc::as_ptr(&job)) {
            return Err(EBUSY);
        }
        // SAFETY: The work is initialised, and was disabled since it had no worker.
        unsafe { bindings::enable_delayed_work(work.inner.get()) };

        // INVARIANT: `work` is borrowed from `job`, and `claim` succeeds for only one worker at a
        // time.
        Ok(Self {
            work: work.into(),
            _job: job,
        })
    }
}

impl<T: Job> Drop for Worker<T> {
    fn drop(&mut self) {
        // SAFETY: By the type invariant the work lives as long as `_job`.
        let work = unsafe { self.work.as_ref() };
        // SAFETY: The work is initialised. After this call it is neither pending nor running and
        // cannot be queued, as the invariant of `Work` requires once there is no worker.
        unsafe { bindings::disable_delayed_work_sync(work.inner.get()) };
        work.job.clear();
    }
}
