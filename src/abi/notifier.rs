// SPDX-License-Identifier: GPL-2.0

//! The reboot and panic notifier chains.
//!
//! C headers: `include/linux/reboot.h`, `include/linux/panic_notifier.h`

use super::{bindings, prelude::*};
use kernel::{container_of, error::to_result, sync::Arc, types::Opaque};

/// Returns whether the module parameter `panic_notice` allows a panic to be shown on the display.
pub(crate) fn panic_notice_is_wanted() -> bool {
    // SAFETY: The helper only reads a module parameter, and has no preconditions.
    unsafe { bindings::hd44780_rs_panic_notice_is_wanted() }
}

/// A shutdown or a panic of the system.
pub(crate) enum Event<'a> {
    Reboot,
    Halt,
    PowerOff,
    /// The kernel has panicked. This event arrives in atomic context, with the other CPUs stopped.
    Panic {
        reason: &'a CStr,
    },
}

/// One of the kernel's notifier chains that deliver [`Event`]s.
#[derive(Clone, Copy)]
pub(crate) enum Chain {
    Reboot,
    Panic,
}

type ChainCall = unsafe extern "C" fn(*mut bindings::notifier_block) -> c_int;

impl Chain {
    /// Returns the C function that adds a notifier block to this chain.
    fn register_fn(self) -> ChainCall {
        match self {
            Self::Reboot => bindings::register_reboot_notifier,
            Self::Panic => bindings::hd44780_rs_panic_register,
        }
    }

    /// Returns the C function that removes a notifier block from this chain.
    fn unregister_fn(self) -> ChainCall {
        match self {
            Self::Reboot => bindings::unregister_reboot_notifier,
            Self::Panic => bindings::hd44780_rs_panic_unregister,
        }
    }
}

/// A receiver of the [`Event`]s of a notifier chain.
pub(crate) trait Listener: Send + Sync + 'static {
    fn notify(&self, event: Event<'_>);
}

/// The registration of a listener with a notifier chain. Dropping it unregisters the listener, and
/// waits for a notification that is under way.
///
/// # Invariants
///
/// `block` has been registered with `chain`.
#[pin_data(PinnedDrop)]
pub(crate) struct Subscription<T> {
    chain: Chain,
    listener: Arc<T>,
    #[pin]
    block: Opaque<bindings::notifier_block>,
}

// SAFETY: Any task may unregister a notifier block, and `Arc<T>` is `Send` because a `Listener` is
// `Send` and `Sync`.
unsafe impl<T: Listener> Send for Subscription<T> {}

impl<T: Listener> Subscription<T> {
    /// Registers `listener` with `chain` until the returned subscription is dropped.
    pub(crate) fn new(chain: Chain, listener: Arc<T>) -> Result<Pin<KBox<Self>>> {
        // INVARIANT: Initialising `block` registers it with `chain`. That happens last, so that the
        // callback finds the other fields initialised.
        let init = try_pin_init!(Self {
            chain,
            listener,
            block <- Opaque::try_ffi_init(|slot: *mut bindings::notifier_block| {
                let block = bindings::notifier_block {
                    notifier_call: Some(Self::callback),
                    // In a panic the display comes last, after the notifiers that save evidence.
                    priority: if let Chain::Panic = chain { c_int::MIN } else { 0 },
                    ..pin_init::zeroed()
                };
                // SAFETY: `slot` is valid for writes.
                unsafe { slot.write(block) };
                // SAFETY: The block at `slot` is initialised and pinned, and `drop` unregisters it
                // before its memory is freed.
                to_result(unsafe { chain.register_fn()(slot) })
            }),
        });
        KBox::pin_init(init, GFP_KERNEL)
    }

    /// Passes a notification from the chain on to the listener.
    ///
    /// # Safety
    ///
    /// Only the chain of a `Subscription<T>` may call this, with that subscription's block.
    unsafe extern "C" fn callback(
        block: *mut bindings::notifier_block,
        action: c_ulong,
        data: *mut c_void,
    ) -> c_int {
        // SAFETY: The caller guarantees that `block` is the field `block` of a `Subscription<T>`.
        let this = unsafe { container_of!(Opaque::cast_from(block), Self, block) };
        // SAFETY: The subscription was initialised before its block was registered, and it is still
        // alive because unregistering the block waits for this call.
        let this = unsafe { &*this };

        let event = match (this.chain, action as u32) {
            (Chain::Reboot, bindings::SYS_RESTART) => Some(Event::Reboot),
            (Chain::Reboot, bindings::SYS_HALT) => Some(Event::Halt),
            (Chain::Reboot, bindings::SYS_POWER_OFF) => Some(Event::PowerOff),
            (Chain::Panic, _) if !data.is_null() => Some(Event::Panic {
                // SAFETY: On the panic chain, `data` is the panic message: a C string that
                // `panic()` does not change again.
                reason: unsafe { CStr::from_char_ptr(data.cast()) },
            }),
            _ => None,
        };
        if let Some(event) = event {
            this.listener.notify(event);
        }
        bindings::NOTIFY_DONE as c_int
    }
}

#[pinned_drop]
impl<T> PinnedDrop for Subscription<T> {
    fn drop(self: Pin<&mut Self>) {
        // SAFETY: By the type invariant, `block` has been registered with `chain`.
        unsafe { self.chain.unregister_fn()(self.block.get()) };
    }
}
