// SPDX-License-Identifier: GPL-2.0

//! `/dev/lcd`.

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

/// Text is copied and parsed in pieces of this size, and other writers can come in between them.
const CHUNK_SIZE: usize = 512;

/// Which of `lcd`, `lcd1` and so on are ours.
static NUMBERS_IN_USE: [Flag; 64] = [const { Flag::new() }; 64];

/// A display's node and its folder in sysfs.
pub(crate) struct CharDevice {
    _registration: Pin<KBox<Registration<Display>>>,
    /// Given back once the name is free.
    _number: Claim,
}

impl CharDevice {
    /// Takes the lowest free name.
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
                // One of mainline's drivers has `/dev/lcd`.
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
        let mut state = self.lock()?;
        if state.open {
            return Err(EBUSY);
        }
        if for_reading {
            return Err(EPERM);
        }
        state.open = true;
        if state.console.open(time::now()) {
            self.submit(state);
        }
        Ok(())
    }

    fn release(&self) {
        if let Ok(mut state) = self.lock() {
            state.open = false;
        }
    }

    fn write(&self, from: &mut IovIterSource<'_>, nonblocking: bool) -> Result<usize> {
        let mut buffer = [0; CHUNK_SIZE];
        let mut taken = 0;

        let mut state = loop {
            // This may fault, so no lock is held.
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
            // The bytes are taken and will be shown; a restarted call would repeat them.
            Ok(()) | Err(ERESTARTSYS) => Ok(taken),
            Err(error) => Err(error),
        }
    }

    fn fsync(&self) -> Result {
        self.submit_and_wait(self.lock()?, Part::Panel)
    }
}
