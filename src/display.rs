// SPDX-License-Identifier: GPL-2.0

//! One display: what is wanted, the hardware, and the work item that joins them.
//!
//! Writers change the wanted state and wait for the work item, and never talk to the panel. So
//! a signal can end a writer at any time without cutting a byte in half, and what piles up while
//! the bus is busy is a single newer frame.
//!
//! Lock order: `hardware`, then `state`, then the dimmer's. `state` is never held across the bus's I/O.

use crate::{
    abi::{
        self,
        compat::Flag,
        device::probe_error,
        notifier::{Event, Listener},
        power::Sleeper,
        time,
        work::{Job, Work},
    },
    board::{dimmer::Dimmer, node::Node, Hardware, Outcome, Part},
    lcd::{
        bus::Finding,
        shown::{
            refresh::{Recovery, Refresh},
            selftest::Trouble,
        },
        wanted::console::{Console, Notice},
        Nanos, MICROSECOND, MILLISECOND,
    },
};
use kernel::{
    device::Device,
    prelude::*,
    sync::{aref::ARef, new_condvar, new_mutex, Arc, CondVar, Mutex, MutexGuard},
};

/// How soon an update that failed is tried again.
const RETRY: Nanos = 1_000 * MILLISECOND;

/// Long enough for the scheduler to switch to another task.
const GIVE_WAY: Nanos = 50 * MICROSECOND;

/// The least time between two complaints of a kind.
const COMPLAINT_INTERVAL: Nanos = 30_000 * MILLISECOND;

/// How long reboot, suspend and resume wait for a lock before they go on without the display.
///
/// A Rust panic kills its task without unlocking anything, and must not keep the system up.
const LONGEST_LOCK_WAIT: Nanos = 5_000 * MILLISECOND;

/// What users can see and change.
pub(crate) struct State {
    pub(crate) console: KBox<Console>,
    pub(crate) refresh: Refresh,
    pub(crate) repairs: u32,
    /// The device has its one opener.
    pub(crate) open: bool,
    asleep: bool,
    /// Counts the changes that were handed to the work item.
    submitted: u64,
    /// The last of them that it has tried to show, and how that went.
    settled: u64,
    outcome: Outcome,
    /// When the work item is due, unless it has started since.
    armed: Option<Nanos>,
    /// For errors, and for what `read-back` finds.
    quiet_until: [Nanos; 2],
}

/// A hold on the [`State`].
pub(crate) type Locked<'a> = MutexGuard<'a, State>;

#[pin_data]
pub(crate) struct Display {
    pub(crate) dev: ARef<Device>,
    dimmer: Option<Arc<Dimmer>>,
    gone: Flag,
    #[pin]
    state: Mutex<State>,
    /// Tells of a change to `settled` or `gone`.
    #[pin]
    progress: CondVar,
    /// `None` once the display is unbound.
    #[pin]
    hardware: Mutex<Option<KBox<Hardware>>>,
    #[pin]
    work: Work<Self>,
}

impl Display {
    /// Not inlined, so that probe's stack holds one large value at a time.
    #[inline(never)]
    pub(crate) fn new(dev: &Device, node: &Node, hardware: KBox<Hardware>) -> Result<Arc<Self>> {
        // Copied from a constant, since it is too large for the stack.
        let mut console = KBox::new_uninit(GFP_KERNEL)?.write(Console::UNSET);
        console.set_up(node.geometry, node.mask, node.charset, hardware.backlight());
        console.set_glyph_slots(node.glyph_slots);
        console.set_contrast(node.contrast);
        let state = State {
            console,
            refresh: Refresh::new(Recovery::Resync, time::now()),
            repairs: 0,
            open: false,
            asleep: false,
            submitted: 0,
            settled: 0,
            outcome: Outcome::FINE,
            armed: None,
            quiet_until: [0; 2],
        };
        let init = pin_init!(Self {
            dev: dev.into(),
            dimmer: hardware.dimmer(),
            gone: Flag::new(),
            state <- new_mutex!(state),
            progress <- new_condvar!(),
            hardware <- new_mutex!(Some(hardware)),
            work <- Work::new(),
        });
        Arc::pin_init(init, GFP_KERNEL)
    }

    /// Initialises the panel and shows the greeting, as part of probe.
    pub(crate) fn greet(&self, i2c_address: Option<u16>) -> Result {
        self.lock()?
            .console
            .greet(abi::RELEASE.to_bytes(), time::now());
        let outcome = self.hardware.lock().as_deref_mut().map(|h| self.service(h));
        let outcome = outcome.ok_or(ENODEV)?;
        match (
            outcome.failure(),
            i2c_address.filter(|_| outcome.panel.is_err()),
        ) {
            (None, _) => Ok(()),
            (Some((error, what)), None) => {
                Err(probe_error(&self.dev, error, fmt!("cannot {what}")))
            }
            // Adapters do not agree on an error for it, and the driver core logs all but two.
            (Some((error, _)), Some(address)) => {
                dev_err!(self.dev, "nothing answers at {address:#04x} ({error:?}): check the wires, and the address with i2cdetect\n");
                Err(ENXIO)
            }
        }
    }

    /// Fails with `ENODEV` once the display is gone.
    pub(crate) fn lock(&self) -> Result<Locked<'_>> {
        let mut state = self.state.lock();
        if self.gone.get() {
            return Err(ENODEV);
        }
        if let Some(level) = self.dimmer.as_ref().and_then(|d| d.take_foreign_level()) {
            let now = time::now();
            state.console.backlight.set_level(level, now);
            self.arm(&mut state, now + MILLISECOND);
        }
        Ok(state)
    }

    /// Has the changes shown with the next tick.
    ///
    /// Waking the work item now could take the CPU from the caller for a whole frame.
    pub(crate) fn submit(&self, mut state: Locked<'_>) {
        self.arm(&mut state, time::now() + MILLISECOND);
    }

    /// Has the changes shown, waits for that, and returns how `part` has fared. A signal ends only
    /// the wait.
    pub(crate) fn submit_and_wait(&self, mut state: Locked<'_>, part: Part) -> Result {
        state.submitted += 1;
        let ticket = state.submitted;
        self.arm(&mut state, 0);

        while state.settled < ticket {
            if self.gone.get() {
                return Err(ENODEV);
            }
            if self.progress.wait_interruptible(&mut state) {
                return Err(ERESTARTSYS);
            }
        }
        state.outcome.of(part)
    }

    /// Turns all users away, shows the notice of an unbind, and hands over the hardware.
    pub(crate) fn unbind(&self) -> Option<KBox<Hardware>> {
        self.gone.set(true);
        self.wake_waiters(self.state.lock());
        let mut hardware = self.hardware.lock().take()?;
        show_notice(Notice::Unbind, self.state.lock(), &mut hardware);
        Some(hardware)
    }

    /// Turns all users away and shows `notice`, unless a lock cannot be had in time.
    ///
    /// The supply and the PWM stay claimed, so that the notice can be read.
    fn shut_down(&self, notice: Notice) -> Option<()> {
        self.gone.set(true);
        self.wake_waiters(self.lock_in_time(&self.state)?);
        let mut hardware = self.lock_in_time(&self.hardware)?;
        let hardware = hardware.as_deref_mut()?;
        show_notice(notice, self.lock_in_time(&self.state)?, hardware);
        Some(())
    }

    /// Makes all who wait for the display, or use it later, fail with `ENODEV`.
    fn wake_waiters(&self, _state: Locked<'_>) {
        self.progress.notify_all();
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

    /// Has the work item run at `at`, or before.
    fn arm(&self, state: &mut State, at: Nanos) {
        if state.armed.is_some_and(|armed| armed <= at) {
            return;
        }
        state.armed = Some(at);
        // The timer wheel is up to an eighth late. Waking early only means coming here again.
        let wait = at.saturating_sub(time::now());
        // The shift stands in for a division by a million, which 32-bit kernels lack.
        let ms = ((wait - wait / 8) >> 20) + Nanos::from(wait > 0);
        self.work.schedule(ms.try_into().unwrap_or(u32::MAX));
    }

    /// Shows the newest frame, takes one step of a repair if one is due, and plans the next call.
    fn service(&self, hardware: &mut Hardware) -> Outcome {
        let Ok(mut state) = self.lock() else {
            return Outcome::FINE;
        };
        state.armed = None;
        if state.asleep {
            return Outcome::FINE;
        }
        let ticket = state.submitted;
        *hardware.frame = *state.console.frame(time::now());
        drop(state);

        let mut outcome = hardware.show();

        let mut state = self.state.lock();
        let wakes_a_writer = state.settled < ticket;
        (state.settled, state.outcome) = (ticket, outcome);
        self.progress.notify_all();

        let mut pass_over = outcome.panel.is_err();
        if !pass_over && state.refresh.due(time::now()) {
            let recovery = state.refresh.recovery;
            drop(state);
            if wakes_a_writer {
                // Steps that spin would keep the CPU from it for a whole time slice.
                time::sleep(GIVE_WAY);
            }
            pass_over = hardware.repair(recovery, &mut outcome);
            state = self.state.lock();
            state.repairs = hardware.panel.repairs();
        }
        if pass_over {
            state.refresh.end_pass(time::now());
        }

        let deadlines = [
            state.console.deadline(),
            state.refresh.deadline().filter(|_| outcome.panel.is_ok()),
            outcome.failure().map(|_| time::now() + RETRY),
        ];
        if let Some(next) = deadlines.into_iter().flatten().min() {
            self.arm(&mut state, next);
        }
        if let Some(trouble) = hardware.panel.take_trouble() {
            if may_complain(&mut state.quiet_until[1]) {
                report(&self.dev, trouble);
            }
        }
        if let Some(finding) = hardware.panel.take_finding() {
            report_finding(&self.dev, finding);
        }
        outcome
    }

    fn complain(&self, outcome: Outcome) {
        let Some((error, what)) = outcome.failure() else {
            return;
        };
        if self
            .lock()
            .is_ok_and(|mut state| may_complain(&mut state.quiet_until[0]))
        {
            dev_err!(self.dev, "cannot {what}: {error:?}; will keep trying\n");
        }
    }

    /// Changes the presence for a suspend or a resume, and then does `act` to the hardware.
    ///
    /// Returns `None` without acting if the display is gone, or a lock cannot be had in time.
    fn change_presence(
        &self,
        asleep: bool,
        act: impl FnOnce(&mut Hardware) -> Outcome,
    ) -> Option<()> {
        let mut state = self.lock_in_time(&self.state)?;
        state.asleep = asleep;
        if !asleep {
            state.console.reset();
        }
        drop(state);

        let mut hardware = self.lock_in_time(&self.hardware)?;
        // This takes over a brightness that was set on the backlight device, before it is darkened.
        drop(self.lock().ok()?);
        self.complain(act(hardware.as_deref_mut()?));
        Some(())
    }
}

/// Puts `notice` on the display as its last frame.
fn show_notice(notice: Notice, mut state: Locked<'_>, hardware: &mut Hardware) {
    let now = time::now();
    state.console.notify(notice, now);
    *hardware.frame = *state.console.frame(now);
    drop(state);

    // Errors are ignored, since the bus may be what went away.
    hardware.show();
}

fn report_finding(dev: &Device, finding: Finding) {
    match finding {
        Finding::FirstByteOnly => {
            dev_info!(
                dev,
                "the backpack takes only one byte of a message, which makes it slower\n"
            )
        }
        Finding::PinsDoNotFollow => {
            dev_warn!(dev, "the backpack's pins do not follow what is written: check that it is a PCF8574, and not on an HDMI port's bus\n")
        }
    }
}

fn may_complain(quiet_until: &mut Nanos) -> bool {
    let now = time::now();
    let may = now >= *quiet_until;
    if may {
        *quiet_until = now + COMPLAINT_INTERVAL;
    }
    may
}

fn report(dev: &Device, trouble: Trouble) {
    let warn = |what| dev_warn!(dev, "read-back: {}; using timed waits\n", what);
    match trouble {
        Trouble::NoAnswer => warn(fmt!("no panel answers")),
        Trouble::DeadLine { line, high } => {
            let level = if high { "high" } else { "low" };
            warn(fmt!("DB{line} is open or stuck {level}"))
        }
        Trouble::Garbled => warn(fmt!("wrong answers, are data lines swapped or bridged?")),
        Trouble::AlwaysBusy => warn(fmt!("the busy flag on DB7 stays high")),
    }
}

impl Job for Display {
    fn work(&self) -> &Work<Self> {
        &self.work
    }

    fn run(&self) {
        if let Some(hardware) = self.hardware.lock().as_deref_mut() {
            self.complain(self.service(hardware));
        }
    }
}

impl Sleeper for Display {
    fn suspend(&self) {
        self.change_presence(true, Hardware::suspend);
    }

    fn resume(&self) {
        self.change_presence(false, |hardware| self.service(hardware));
    }
}

impl Listener for Display {
    fn notify(&self, event: Event<'_>) {
        let notice = match event {
            Event::Reboot => Notice::Reboot,
            Event::Halt => Notice::Halt,
            Event::PowerOff => Notice::PowerOff,
            Event::Panic { .. } => return,
        };
        self.shut_down(notice);
    }
}
