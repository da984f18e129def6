// SPDX-License-Identifier: GPL-2.0

//! One display: what is wanted, the hardware, and the work item that joins them.
//!
//! Writers change the wanted state and wait for the work item, and never talk to the panel. So
//! a signal can end a writer at any time without cutting a byte in half, and what piles up while
//! the bus is busy is a single newer frame.
//!
//! Lock order: `hardware`, then `state`, then the shared backlight's. `state` is never held across
//! the bus's I/O.
//!
//! May use: `abi`, `board`, `lcd`.

mod log;
mod system_events;
mod worker;

use crate::{
    abi::{self, compat::Flag, time, work::Work},
    board::{node::Node, shared_backlight::SharedBacklight, Hardware, Outcome, Part},
    lcd::{
        shown::refresh::{Recovery, Refresh},
        wanted::console::Console,
        Nanos, MILLISECOND,
    },
};
use kernel::{
    device::Device,
    prelude::*,
    sync::{aref::ARef, new_condvar, new_mutex, Arc, CondVar, Mutex, MutexGuard},
};
use log::Log;

/// How long `open`, reboot, suspend and resume wait for a lock before they go on without the display.
///
/// A Rust panic kills its task without unlocking anything, and must not block the whole system.
const LONGEST_LOCK_WAIT: Nanos = 5_000 * MILLISECOND;

/// The part of a display that users can read and change, and what they wait for.
pub(crate) struct State {
    pub(crate) console: KBox<Console>,
    pub(crate) refresh: Refresh,
    /// How many background repair passes have read wrong contents from the display, and corrected
    /// them.
    pub(crate) repairs: u32,
    /// Whether the system is suspended, in which case the work item leaves the hardware alone.
    asleep: bool,
    /// Whether the system has resumed, and the work item has not run since.
    just_resumed: bool,
    /// The sequence number of the last change to the display that a caller has waited for. Changes
    /// are counted from 1.
    submitted: u64,
    /// The sequence number of the last change that the work item has tried to show on the display.
    settled: u64,
    /// The result of the work item's last attempt to update the hardware.
    outcome: Outcome,
    /// When the work item is to run next, or `None` if it has started since it was scheduled.
    scheduled_at: Option<Nanos>,
    log: Log,
}

/// The guard of a display's [`State`].
pub(crate) type Locked<'a> = MutexGuard<'a, State>;

/// One display. Open files can keep it alive after it has been unbound.
#[pin_data]
pub(crate) struct Display {
    pub(crate) dev: ARef<Device>,
    shared_backlight: Option<Arc<SharedBacklight>>,
    /// Whether the display has been unbound, or the system is going down. Users then get `ENODEV`.
    ///
    /// This is not part of `state`, so that it can stop a writer who keeps that lock busy.
    gone: Flag,
    /// Whether the character device is open. It takes one opener at a time, and the misc core runs
    /// only one `open` at a time.
    ///
    /// This is not part of `state`, so that a writer who dies with that lock can close its file.
    pub(crate) is_open: Flag,
    #[pin]
    state: Mutex<State>,
    /// Wakes the callers that wait for their change to be shown. It is notified when
    /// [`State::settled`] or `gone` changes.
    #[pin]
    progress: CondVar,
    /// The display's bus, backlight, contrast output and supply, or `None` once the display is
    /// unbound.
    #[pin]
    hardware: Mutex<Option<KBox<Hardware>>>,
    #[pin]
    work: Work<Self>,
}

impl Display {
    /// Creates a display with an empty screen, and sends nothing to it yet.
    ///
    /// This function is not inlined, so that probe's stack holds only one large value at a time.
    #[inline(never)]
    pub(crate) fn new(dev: &Device, node: &Node, hardware: KBox<Hardware>) -> Result<Arc<Self>> {
        // The console is copied from a constant, since it is too large to build on the stack.
        let mut console = KBox::new_uninit(GFP_KERNEL)?.write(Console::UNSET);
        console.set_up(
            node.geometry,
            node.mask,
            node.charset,
            hardware.initial_backlight(),
        );
        console.set_glyph_slots(node.glyph_slots);
        console.set_contrast(node.contrast);
        let state = State {
            console,
            refresh: Refresh::new(
                Recovery::default_for(node.family, node.wiring.read_back),
                time::now(),
            ),
            repairs: 0,
            asleep: false,
            just_resumed: false,
            submitted: 0,
            settled: 0,
            outcome: Outcome::SUCCESS,
            scheduled_at: None,
            log: Log::default(),
        };
        let init = pin_init!(Self {
            dev: dev.into(),
            shared_backlight: hardware.shared_backlight(),
            gone: Flag::new(),
            is_open: Flag::new(),
            state <- new_mutex!(state),
            progress <- new_condvar!(),
            hardware <- new_mutex!(Some(hardware)),
            work <- Work::new(),
        });
        Arc::pin_init(init, GFP_KERNEL)
    }

    /// Initialises the panel and shows the kernel's release on it, as part of probe. A failure is
    /// logged, with the display's `i2c_address` if it has one.
    pub(crate) fn greet(&self, i2c_address: Option<u16>) -> Result {
        let release = abi::release().to_bytes();
        self.lock()?.console.greet(release, time::now());
        let mut hardware = self.hardware.lock();
        let outcome = self.service(hardware.as_deref_mut().ok_or(ENODEV)?);
        log::probe_result(&self.dev, outcome, i2c_address)
    }

    /// Locks the state, or fails with `ENODEV` once the display is gone.
    ///
    /// If someone else has changed the backlight device's brightness, the state adopts that level.
    pub(crate) fn lock(&self) -> Result<Locked<'_>> {
        self.admit(self.state.lock())
    }

    /// Locks the state like [`Self::lock`], but fails with `EIO` after [`LONGEST_LOCK_WAIT`].
    pub(crate) fn lock_or_give_up(&self) -> Result<Locked<'_>> {
        self.admit(self.lock_in_time(&self.state).ok_or(EIO)?)
    }

    /// Locks `mutex`, or logs an error and gives up after [`LONGEST_LOCK_WAIT`].
    fn lock_in_time<'a, T>(&self, mutex: &'a Mutex<T>) -> Option<MutexGuard<'a, T>> {
        let deadline = time::now() + LONGEST_LOCK_WAIT;
        loop {
            if let Some(guard) = mutex.try_lock() {
                return Some(guard);
            }
            if time::now() > deadline {
                dev_err!(
                    self.dev,
                    "a task does not let go of the display; going on without it\n"
                );
                return None;
            }
            time::sleep(MILLISECOND);
        }
    }

    /// Does for a caller who has just locked `state` what [`Self::lock`] promises.
    fn admit<'a>(&self, mut state: Locked<'a>) -> Result<Locked<'a>> {
        if self.gone.get() {
            return Err(ENODEV);
        }
        let backlight = self.shared_backlight.as_deref();
        if let Some(level) = backlight.and_then(SharedBacklight::take_external_level) {
            let now = time::now();
            state.console.backlight.set_level(level, now);
            self.schedule(&mut state, now + MILLISECOND);
        }
        Ok(state)
    }

    /// Has the work item show the changes to `state` at the next timer tick, and does not wait.
    ///
    /// Waking the work item at once could take the CPU from the caller for a whole update of the
    /// display.
    pub(crate) fn submit(&self, mut state: Locked<'_>) {
        self.schedule(&mut state, time::now() + MILLISECOND);
    }

    /// Has the work item show the changes to `state`, waits for that, and returns the result for
    /// `part` of the hardware. A signal ends the wait, but the changes are still shown.
    pub(crate) fn submit_and_wait(&self, mut state: Locked<'_>, part: Part) -> Result {
        state.submitted += 1;
        let change = state.submitted;
        self.schedule(&mut state, 0);

        while state.settled < change {
            if self.gone.get() {
                return Err(ENODEV);
            }
            if self.progress.wait_interruptible(&mut state) {
                return Err(ERESTARTSYS);
            }
        }
        state.outcome.of(part)
    }

    /// Has the work item run at the time `at`, or earlier.
    fn schedule(&self, state: &mut State, at: Nanos) {
        if state.scheduled_at.is_some_and(|scheduled| scheduled <= at) {
            return;
        }
        state.scheduled_at = Some(at);
        // The timer wheel fires up to an eighth late, so the wait is shortened by that much. A work
        // item that runs too early only schedules itself again.
        let wait = at.saturating_sub(time::now());
        // The shift approximates a 64-bit division by a million, which 32-bit kernels lack.
        let ms = ((wait - wait / 8) >> 20) + Nanos::from(wait > 0);
        self.work.schedule(ms.try_into().unwrap_or(u32::MAX));
    }
}
