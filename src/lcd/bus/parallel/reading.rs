// SPDX-License-Identifier: GPL-2.0

//! Reading the parallel bus, and waiting by the busy flag.

use super::{Parallel, Running};
use crate::lcd::{
    bus::{
        clock::Clock,
        pace::{Pace, Poll, Wait},
        parallel_port::ParallelPort,
        transport::{with_cautious_waits, Reader, Transport},
    },
    instruction::{Instruction, TimeClass, Width},
    Nanos, MICROSECOND,
};

/// The least pause between reads of the busy flag, once two reads have found it set. The pause is
/// long enough for the task to sleep instead of spinning.
const POLL_INTERVAL: Nanos = 20 * MICROSECOND;

impl<P: ParallelPort> Parallel<P> {
    /// Pulses E with RW high, and returns what `sample` reads from the data lines meanwhile.
    fn read_pulse<T>(
        &mut self,
        controller: usize,
        sample: impl FnOnce(&mut P) -> Result<T, P::Error>,
    ) -> Result<T, P::Error> {
        self.keep_enable_low();
        self.port.enable(controller, true)?;
        self.port.delay(self.strobe.read);
        let seen = sample(&mut self.port)?;
        self.lower_enable(controller).map(|()| seen)
    }

    /// Reads a register without waiting for the controller. On four lines the high nibble is first.
    fn read(&mut self, controller: usize, data_register: bool) -> Result<u8, P::Error> {
        self.select(data_register, true)?;
        let first = self.read_pulse(controller, P::sample)?;
        Ok(match self.wiring.width {
            Width::Four => first << 4 | self.read_pulse(controller, P::sample)? & 0xf,
            Width::Eight => first,
        })
    }

    /// Reads the busy flag, and ignores the address counter. RW has to be high, and RS low.
    fn is_busy(&mut self, controller: usize) -> Result<bool, P::Error> {
        let busy = self.read_pulse(controller, P::sample_flag)?;
        if self.wiring.width == Width::Four {
            self.read_pulse(controller, |_| Ok(()))?;
        }
        Ok(busy)
    }

    /// Returns the time from which `controller` can take the next instruction. If that is found by
    /// the busy flag, this waits until then.
    pub(super) fn ready_at(&mut self, controller: usize) -> Result<Nanos, P::Error> {
        match self.running.get(controller) {
            Some(&Some(running)) => {
                let wait = self.pace.wait(running.class, running.since);
                match wait {
                    Wait::Timed(time) => Ok(running.since + time + self.port.clock().tick()),
                    Wait::Polled(poll) => self.poll(controller, running, poll).map(|_| 0),
                }
            }
            _ => Ok(0),
        }
    }

    /// Reads the busy flag until it clears or counts as stuck. If it clears, returns how long after
    /// the instruction's start it was last seen set, if at all.
    fn poll(
        &mut self,
        controller: usize,
        Running { since, class }: Running,
        Poll { first, limit }: Poll,
    ) -> Result<Option<Nanos>, P::Error> {
        if self.port.clock().now() > since + limit {
            return Ok(None);
        }
        let (mut next, mut busy_at) = (first, None);

        self.select(false, true)?;
        loop {
            self.port.clock().wait_until(since + next);
            let at = self.port.clock().now().saturating_sub(since);
            if !self.is_busy(controller)? {
                self.pace.note_poll(class, busy_at);
                // Only a first read of the flag measures a write of data well. A second read comes
                // a whole poll later, and the next writes would all wait that much too long.
                if class == TimeClass::Store && busy_at.is_none() {
                    // The flag may have cleared while E was high.
                    let took = at + self.strobe.read;
                    self.pace.note_store(since, took, self.strobe.high);
                }
                return Ok(busy_at);
            }
            if at > limit {
                self.pace.time_out();
                return Ok(None);
            }
            // The second read follows at once, since the first is timed to be only just too early.
            if busy_at.replace(at).is_some() {
                next = at + (at / 16).max(POLL_INTERVAL);
            }
        }
    }
}

impl<P: ParallelPort> Reader for Parallel<P> {
    fn width(&self) -> Width {
        self.wiring.width
    }

    fn pace(&mut self) -> &mut Pace {
        &mut self.pace
    }

    fn status(&mut self, controller: usize) -> Result<u8, P::Error> {
        self.read(controller, false)
    }

    fn fetch(&mut self, controller: usize) -> Result<u8, P::Error> {
        self.finish(controller)?;
        let byte = self.read(controller, true)?;
        self.note_start(controller, self.enable_fell_at, TimeClass::Short);
        Ok(byte)
    }

    fn finish(&mut self, controller: usize) -> Result<(), P::Error> {
        let ready = self.ready_at(controller)?;
        self.port.clock().wait_until(ready);
        Ok(())
    }

    fn calibrate(&mut self, controller: usize) -> Result<(), P::Error> {
        with_cautious_waits(self, |bus| bus.send(controller, Instruction::Clear))?;
        let running = Running {
            since: self.enable_fell_at,
            class: TimeClass::Long,
        };
        self.pace.forget_expectations();
        let busy_at = self.poll(controller, running, self.pace.poll(TimeClass::Long))?;
        self.pace.calibrate(busy_at.unwrap_or(0));
        Ok(())
    }
}
