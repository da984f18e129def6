// SPDX-License-Identifier: GPL-2.0

//! The character devices `/dev/lcd`, `/dev/lcd1` and so on, and their file operations.

use crate::{
    abi::{
        compat::{Claim, Flag},
        misc::{Operations, Registration, LCD_MINOR},
        time,
    },
    board::{Features, Part},
    display::Display,
    hints, sysfs,
};
use kernel::{device::Device, iov::IovIterSource, prelude::*, str::CString, sync::Arc};

/// How many bytes of a write are copied from user space and parsed at a time. The text of other
/// writers can come in between two chunks.
const CHUNK_SIZE: usize = 512;

/// Whether this driver uses each of the device names `lcd`, `lcd1` and so on.
static NUMBERS_IN_USE: [Flag; 64] = [const { Flag::new() }; 64];

/// A display's device node in `/dev` and its folder in sysfs. Dropping this removes both.
pub(crate) struct CharDevice {
    _registration: Pin<KBox<Registration<Display>>>,
    /// The number in the device's name. It is dropped after `_registration`, so that no other
    /// display can claim it while the name still exists.
    _number: Claim,
}

impl CharDevice {
    /// Registers the device of `display` under the first free name among `lcd`, `lcd1` and so on.
    pub(crate) fn register(dev: &Device, display: &Arc<Display>, has: Features) -> Result<Self> {
        for (index, taken) in NUMBERS_IN_USE.iter().enumerate() {
            let Some(number) = taken.claim() else {
                continue;
            };
            let (name, minor) = match index {
                0 => (CString::try_from_fmt(fmt!("lcd"))?, Some(LCD_MINOR)),
                _ => (CString::try_from_fmt(fmt!("lcd{index}"))?, None),
            };
            let attributes = sysfs::attributes(display, has)?;
            match Registration::new(dev, name, minor, attributes, display.clone()) {
                // Another driver, such as mainline's, has `/dev/lcd` already, so try `lcd1`.
                Err(EBUSY) if minor.is_some() => continue,
                registration => {
                    return Ok(Self {
                        _registration: registration?,
                        _number: number,
                    })
                }
            }
        }
        Err(ENOSPC)
    }
}

impl Operations for Display {
    fn open(&self, for_reading: bool) -> Result {
        if self.is_open.get() {
            return Err(EBUSY);
        }
        if for_reading {
            return Err(EPERM);
        }
        // While this waits, no misc device of any driver can be opened.
        let mut state = self.lock_or_give_up()?;
        self.is_open.set(true);
        if state.console.open(time::now()) {
            self.submit(state);
        }
        Ok(())
    }

    fn release(&self) {
        self.is_open.set(false);
    }

    fn write(&self, from: &mut IovIterSource<'_>, nonblocking: bool) -> Result<usize> {
        let mut buffer = [0; CHUNK_SIZE];
        let mut taken = 0;

        let mut state = loop {
            // Copying from user space may wait for a page fault, so it is done without the lock.
            let len = from.copy_from_iter(&mut buffer);
            let mut state = self.lock()?;
            if len == 0 && taken == 0 {
                return if from.is_empty() { Ok(0) } else { Err(EFAULT) };
            }
            state
                .console
                .write(buffer.get(..len).ok_or(EFAULT)?, time::now());
            taken += len;
            if len < CHUNK_SIZE || from.is_empty() || current!().signal_pending() {
                break state;
            }
        };
        state.console.commit(time::now());
        hints::log(&self.dev, &mut state.console);

        if nonblocking {
            self.submit(state);
            return Ok(taken);
        }
        match self.submit_and_wait(state, Part::Panel) {
            // A signal has ended at most the wait. The bytes will be shown, so a restarted call
            // would print them twice.
            Ok(()) | Err(ERESTARTSYS) => Ok(taken),
            Err(error) => Err(error),
        }
    }

    fn fsync(&self) -> Result {
        self.submit_and_wait(self.lock()?, Part::Panel)
    }
}
