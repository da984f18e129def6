// SPDX-License-Identifier: GPL-2.0

//! What a display does when it is unbound, and when the system suspends, resumes or goes down.

use super::{Display, Locked};
use crate::{
    abi::{
        notifier::{Event, Listener},
        power::Sleeper,
        time,
    },
    board::{Hardware, Outcome},
    lcd::wanted::console::Notice,
};
use kernel::prelude::*;

impl Sleeper for Display {
    fn suspend(&self) {
        self.set_asleep(true, Hardware::suspend);
    }

    fn resume(&self) {
        self.set_asleep(false, |hardware| self.service(hardware));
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

impl Display {
    /// Makes all further use of the display fail with `ENODEV`, shows the text for an unbind, and
    /// returns the hardware for the caller to release.
    pub(crate) fn unbind(&self) -> Option<KBox<Hardware>> {
        self.gone.set(true);
        self.wake_waiters(self.state.lock());
        let mut hardware = self.hardware.lock().take()?;
        show_notice(Notice::Unbind, self.state.lock(), &mut hardware);
        Some(hardware)
    }

    /// Makes all further use of the display fail with `ENODEV`, and shows the text for `notice`.
    /// Returns `None` if the display has been unbound, or a lock cannot be had in time.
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

    /// Wakes those who wait for a change to be shown. Holding the state's lock makes sure that none
    /// of them is between looking at `gone` and going to sleep.
    fn wake_waiters(&self, _state: Locked<'_>) {
        self.progress.notify_all();
    }

    /// Records that the system suspends or resumes, and then does `act` to the hardware.
    ///
    /// Returns `None` without acting if the display is gone, or a lock cannot be had in time.
    fn set_asleep(&self, asleep: bool, act: impl FnOnce(&mut Hardware) -> Outcome) -> Option<()> {
        let mut state = self.lock_in_time(&self.state)?;
        state.asleep = asleep;
        state.just_resumed = !asleep;
        drop(state);

        let mut hardware = self.lock_in_time(&self.hardware)?;
        // Locking adopts any brightness that someone else has set on the backlight device. That has
        // to happen before a suspend darkens the backlight.
        drop(self.lock_or_give_up().ok()?);
        self.log_failure(act(hardware.as_deref_mut()?));
        Some(())
    }
}

/// Shows the text for `notice`, as the last update that the display gets.
fn show_notice(notice: Notice, mut state: Locked<'_>, hardware: &mut Hardware) {
    let now = time::now();
    state.console.notify(notice, now);
    hardware.copy_from(&mut state.console, now);
    drop(state);

    // Errors are ignored, since the display may be unbound because its bus has been removed.
    hardware.show();
}
