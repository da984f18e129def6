//! Receives the guest's events and console output, and sends the answers to its events.
//!
//! Events and answers go through two FIFOs, which `tests/guest/rig.c` in the guest reaches by
//! QEMU's semihosting. The guest's time stands still while it waits for an answer.

use anyhow::{bail, Result};
use panel::{Message, Nanos};
use rustix::{
    event::{poll, PollFd, PollFlags, Timespec},
    fs::{mkfifoat, Mode, CWD},
};
use std::{
    fs::File,
    io::{BufRead, BufReader, Read, Write},
    path::Path,
    process::ChildStdout,
};

/// The longest wait for the guest, after which the caller gets to check its deadline.
const POLL_TIMEOUT: Timespec = Timespec {
    tv_sec: 0,
    tv_nsec: 40_000_000,
};

/// The guest's time and CPU state at an event.
#[derive(Clone, Copy, Debug)]
pub struct Stamp {
    pub time: Nanos,
    /// The number of instructions that the CPU has executed, which wraps around. This is 0 unless
    /// the guest was booted with `count_instructions`.
    pub instructions: u32,
    /// Whether interrupts were disabled. The guest reports this only when it changes GPIO lines.
    pub irqs_off: bool,
}

/// Something that the guest reports or asks for.
pub enum Event {
    /// The guest has set which lines of a GPIO chip are `outputs`, and their `levels`.
    Drive {
        chip: usize,
        outputs: u64,
        levels: u64,
    },
    /// The guest reads the lines in `mask` of a GPIO chip, and waits for their levels.
    Sense { chip: usize, mask: u64 },
    /// The guest is ready for the next script, and waits to be told its length.
    Request,
    /// The guest has allocated memory for the next shell script that it is to run, and waits for
    /// its text. Other events, such as reads of lines, may come between [`Self::Request`] and this
    /// one.
    Fetch,
    /// A piece of the standard output of the script that the guest is running.
    Stdout(Vec<u8>),
    /// A piece of the standard error of the script that the guest is running.
    Stderr(Vec<u8>),
    /// The exit status of the script that the guest has run, as decimal text.
    Status(Vec<u8>),
    /// A program has written to `/dev/rig-mark`, to note a point in time for a measurement.
    Mark,
    /// An I2C controller starts a message, and waits to be told how long that takes.
    MessageStart { chip: usize, message: Message },
    /// An I2C controller has slept for the duration of its message, and waits for the result.
    MessageEnd { chip: usize },
    /// The guest waits for up to this many bytes of standard input. With 0, it only asks whether a
    /// read would block.
    Input(usize),
    /// The guest waits until the host's clock has caught up with its own.
    Pace,
    /// A piece of the kernel's log, in the format of `/dev/kmsg`.
    Log(Vec<u8>),
}

/// What the host has received in one wait for an event or for console text from the guest.
pub enum Arrival {
    Event(Stamp, Event),
    /// The guest has printed this on its serial console.
    Console(Vec<u8>),
    /// Nothing has come from the guest in the time allowed.
    Nothing,
    /// QEMU has ended.
    End,
}

/// The host's ends of the two FIFOs to the guest: one for its events, and one for the answers.
pub struct Fifos {
    events: BufReader<File>,
    answers: File,
}

impl Fifos {
    /// Creates and opens the FIFOs in `dir`, which must be QEMU's working folder.
    pub fn create(dir: &Path) -> Result<Self> {
        let fifo = |name| -> Result<File> {
            mkfifoat(CWD, dir.join(name), Mode::RUSR | Mode::WUSR)?;
            // Opening a FIFO for both reading and writing does not wait for the other end.
            Ok(File::options()
                .read(true)
                .write(true)
                .open(dir.join(name))?)
        };
        Ok(Self {
            events: BufReader::with_capacity(1 << 16, fifo("events")?),
            answers: fifo("answers")?,
        })
    }

    /// Waits for the next event from the guest or text on its `console`, for at most
    /// [`POLL_TIMEOUT`].
    pub fn receive(&mut self, console: &mut ChildStdout) -> Result<Arrival> {
        if self.events.buffer().is_empty() {
            let mut fds = [
                PollFd::new(self.events.get_ref(), PollFlags::IN),
                PollFd::new(console, PollFlags::IN),
            ];
            match poll(&mut fds, Some(&POLL_TIMEOUT)) {
                Err(rustix::io::Errno::INTR) => (),
                result => drop(result?),
            }
            let [events, text] = fds.map(|fd| fd.revents());
            // Console text has priority over events. The console's end, however, is reported only
            // once all events have been read.
            if text.contains(PollFlags::IN) {
                let mut text = vec![0; 4096];
                let len = console.read(&mut text)?;
                text.truncate(len);
                return Ok(Arrival::Console(text));
            }
            if events.is_empty() {
                return Ok(if text.is_empty() {
                    Arrival::Nothing
                } else {
                    Arrival::End
                });
            }
            self.events.fill_buf()?;
        }
        self.event()
    }

    /// Reads one event from the FIFO. The layout is that of `struct event` in `tests/guest/rig.c`,
    /// and the kinds are numbered as in its `enum kind`.
    fn event(&mut self) -> Result<Arrival> {
        let mut words = [[0; 8]; 4];
        self.events.read_exact(words.as_flattened_mut())?;
        let [head, time, mask, levels] = words.map(u64::from_le_bytes);
        let [kind, chip, irqs_off, ..] = words[0];
        let (chip, irqs_off, instructions) = (chip.into(), irqs_off != 0, (head >> 32) as u32);

        let mut text = || -> Result<Vec<u8>> {
            let mut text = vec![0; usize::from(u16::try_from(mask)?)];
            self.events.read_exact(&mut text)?;
            Ok(text)
        };
        let event = match kind {
            0 => Event::Drive {
                chip,
                outputs: mask,
                levels,
            },
            1 => Event::Sense { chip, mask },
            2 => Event::Request,
            3 => Event::Stdout(text()?),
            4 => Event::Stderr(text()?),
            5 => Event::Status(text()?),
            6 => text().map(|_| Event::Mark)?,
            7 => Event::Fetch,
            8 => {
                let message = Message {
                    hz: (levels >> 32) as u32,
                    address: levels as u8 >> 1,
                    read: levels & 1 != 0,
                    bytes: text()?,
                };
                Event::MessageStart { chip, message }
            }
            9 => Event::MessageEnd { chip },
            10 => Event::Input(mask.try_into()?),
            11 => Event::Pace,
            12 => Event::Log(text()?),
            _ => bail!("the guest sent an event of unknown kind {kind}"),
        };
        Ok(Arrival::Event(
            Stamp {
                time,
                instructions,
                irqs_off,
            },
            event,
        ))
    }

    /// Sends the guest a number in answer to its last event.
    pub fn answer(&mut self, value: u64) -> Result<()> {
        self.send(&value.to_le_bytes())
    }

    /// Sends the guest raw bytes in answer to its last event.
    pub fn send(&mut self, bytes: &[u8]) -> Result<()> {
        Ok(self.answers.write_all(bytes)?)
    }
}
