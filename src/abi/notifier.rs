// SPDX-License-Identifier: GPL-2.0

//! The reboot and panic notifier chains.
//!
//! C headers: `include/linux/reboot.h`, `include/linux/panic_notifier.h`

use super::{bindings, prelude::*};
use kernel::{container_of, error::to_result, sync::Arc, types::Opaque};

/// The module parameter `panic_notice`.
pub(crate) fn panic_notice_is_wanted() -> bool {
    // SAFETY: It takes no arguments and has no preconditions.
    unsafe { bindings::hd44780_rs_panic_notice_is_wanted() }
}

/// Something that happens to the whole system.
pub(crate) enum Event<'a> {
    Reboot,
    Halt,
    PowerOff,
    /// In atomic context, with the other CPUs stopped.
    Panic {
        reason: &'a CStr,
    },
}

/// A source of [`Event`]s.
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

/// Takes [`Event`]s.
pub(crate) trait Listener: Send + Sync + 'static {
    fn notify(&self, event: Event<'_>);
}

/// A listener's place on a chain. Dropping it waits for a call that is under way.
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

// SAFETY: Any task may take a block off its chain, and `Arc<T>` is `Send`.
unsafe impl<T: Listener> Send for Subscription<T> {}

impl<T: Listener> Subscription<T> {
    pub(crate) fn new(chain: Chain, listener: Arc<T>) -> Result<Pin<KBox<Self>>> {
        // INVARIANT: `block` is initialised last, so that the callback finds the other fields.
        let init = try_pin_init!(Self {
            chain,
            listener,
            block <- Opaque::try_ffi_init(|slot: *mut bindings::notifier_block| {
                let block = bindings::notifier_block {
                    notifier_call: Some(Self::callback),
                    // In a panic, whatever saves the evidence goes first.
                    priority: if let Chain::Panic = chain { c_int::MIN } else { 0 },
                    ..pin_init::zeroed()
                };
                // SAFETY: `slot` is valid for writes.
                unsafe { slot.write(block) };
                // SAFETY: The block is initialised and pinned, and `drop` takes it off again.
                to_result(unsafe { chain.register_fn()(slot) })
            }),
        });
        KBox::pin_init(init, GFP_KERNEL)
    }

    /// # Safety
    ///
    /// Only the chain of a `Subscription<T>` may call this, with that subscription's block.
    unsafe extern "C" fn callback(
        block: *mut bindings::notifier_block,
        action: c_ulong,
        data: *mut c_void,
    ) -> c_int {
        // SAFETY: `block` is the field of that name in a `Subscription<T>`.
        let this = unsafe { container_of!(Opaque::cast_from(block), Self, block) };
        // SAFETY: It was initialised before the block went on the chain, and taking the block off
        // waits for this call.
        let this = unsafe { &*this };

        let event = match (this.chain, action as u32) {
            (Chain::Reboot, bindings::SYS_RESTART) => Some(Event::Reboot),
            (Chain::Reboot, bindings::SYS_HALT) => Some(Event::Halt),
            (Chain::Reboot, bindings::SYS_POWER_OFF) => Some(Event::PowerOff),
            (Chain::Panic, _) if !data.is_null() => Some(Event::Panic {
                // SAFETY: `panic` passes its message as a string, which it does not change again.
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
        // SAFETY: By the type invariant the block has been registered with this chain.
        unsafe { self.chain.unregister_fn()(self.block.get()) };
    }
}
