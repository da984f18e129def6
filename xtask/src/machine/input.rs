//! Handles the two cases in which a guest waits in real time: for its standard input, and for the
//! host's clock to catch up with its own.

use anyhow::{Context, Result};
use panel::Nanos;
use rustix::{
    event::{poll, PollFd, PollFlags},
    io::{read, Errno},
};
use std::{
    os::fd::OwnedFd,
    time::{Duration, Instant},
};

/// The longest single wait for the host's clock to catch up with the guest's. The guest asks for
/// such a wait every 20 ms of its own time, so this limit is about twice what is normally needed.
const LONGEST_WAIT: Duration = Duration::from_millis(50);

/// Tracks how far the guest's clock is ahead of the host's, so that the guest can be held back to
/// real time.
pub(super) struct Pacer {
    /// The guest's time at the last call of [`Self::lead`].
    guest_time: Nanos,
    /// The moment on the host's clock that corresponds to `guest_time`.
    host_time: Instant,
}

impl Pacer {
    pub(super) fn new() -> Self {
        Self {
            guest_time: 0,
            host_time: Instant::now(),
        }
    }

    /// Returns how far the guest, whose clock reads `time`, is ahead of the host, up to
    /// [`LONGEST_WAIT`]. A guest that has fallen behind is not allowed to run faster to catch up.
    pub(super) fn lead(&mut self, time: Nanos) -> Duration {
        let now = Instant::now();
        let elapsed = Duration::from_nanos(time.saturating_sub(self.guest_time));
        self.guest_time = time;
        self.host_time = (self.host_time + elapsed).clamp(now, now + LONGEST_WAIT);
        self.host_time - now
    }
}

/// Reads up to `len` bytes from `source`, waiting at most for `timeout`. Returns `None` if nothing
/// has come by then, and no bytes at the end of the input. With a `len` of 0, this only finds out
/// whether a read would block.
pub(super) fn take(source: &OwnedFd, len: usize, timeout: Duration) -> Result<Option<Vec<u8>>> {
    let mut bytes = vec![0; len];
    let mut fds = [PollFd::new(source, PollFlags::IN)];
    let got = poll(&mut fds, Some(&timeout.try_into()?)).and_then(|ready| match (ready, len) {
        (0, _) => Err(Errno::AGAIN),
        (_, 0) => Ok(0),
        _ => read(source, &mut bytes[..]),
    });
    match got {
        Err(Errno::AGAIN | Errno::INTR) => Ok(None),
        // `nohup` leaves standard input open, but not for reading. That counts as its end.
        Err(Errno::BADF) => Ok(Some(Vec::new())),
        got => {
            bytes.truncate(got.context("cannot read standard input")?);
            Ok(Some(bytes))
        }
    }
}
