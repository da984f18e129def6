//! Runs a user's command or an interactive shell in the guest. Relays its input and output, and on
//! a terminal draws the panels as they change.

use super::screen::{Edge, Screen, Size};
use crate::{machine::guest::Guest, quote};
use anyhow::{Context, Result};
use crossterm::terminal;
use signal_hook::{
    consts::{SIGHUP, SIGINT, SIGPIPE, SIGTERM},
    flag,
};
use std::{
    env,
    io::{self, IsTerminal, Write},
    mem,
    os::fd::AsFd,
    sync::{
        atomic::{AtomicBool, AtomicUsize, Ordering},
        Arc,
    },
    thread,
    time::{Duration, Instant},
};

/// Ctrl-D, which ends the input of a program on a terminal.
const END_OF_FILE: &[u8] = b"\x04";

/// How a command or a shell in the guest has ended. Only after [`Self::Status`] can the guest run
/// further scripts.
pub enum Ending {
    /// The command or the shell has exited with this status.
    Status(u8),
    /// The rig has received this signal. A closed pipe on standard output counts as `SIGPIPE`.
    Signal(u8),
    /// The command has exceeded its time limit.
    OutOfTime,
    /// The guest has shut down. The text says how, such as "rebooted": see [`Guest::shutdown`].
    Shutdown(&'static str),
}

/// Returns whether standard output is a terminal on which the panels can be drawn live.
pub fn stdout_is_terminal() -> bool {
    io::stdout().is_terminal() && env::var_os("TERM").is_none_or(|name| name != "dumb")
}

// The function's name in released versions.
#[doc(hidden)]
pub use stdout_is_terminal as is_watched;

/// Runs `script` in the guest, connected to the rig's standard input, output and error, and returns
/// how it ended. `limit` is the most time that it may take on the host's clock.
pub fn command(guest: &mut Guest, script: &str, limit: Option<Duration>) -> Result<Ending> {
    let session = Session::new(stdout_is_terminal().then_some(Edge::Bottom))?;
    guest.input = Some(io::stdin().as_fd().try_clone_to_owned()?);
    guest.start(&format!("/bin/sh -c {} </dev/rig-stdin", quote(script)))?;
    let end = limit.map(|limit| Instant::now() + limit);
    session.run(guest, |session, guest| {
        session.print(&mem::take(&mut guest.output.stdout));
        session.print_error(&mem::take(&mut guest.output.stderr));
        let late = end.is_some_and(|end| Instant::now() > end);
        late.then_some(Ending::OutOfTime)
    })
}

/// Runs an interactive shell on the guest's serial console, and returns how it ended.
pub fn shell(guest: &mut Guest) -> Result<Ending> {
    let interactive = io::stdin().is_terminal() && stdout_is_terminal();
    let mut session = Session::new(interactive.then_some(Edge::Top))?;
    if interactive {
        terminal::enable_raw_mode()?;
        session.is_raw = true;
    }
    session.draw(guest);
    let mut size = session.stty_size();

    // A serial line does not carry the terminal's size, so a loop in the guest reads each new size
    // from a pipe. `dmesg -n 3` keeps the driver's messages off the console: the session prints
    // those.
    let (sizes, mut resize) = io::pipe()?;
    guest.input = Some(sizes.into());
    let first_steps = match guest.displays {
        0 => "i2cdetect -l, or ls /dev/gpiochip*",
        _ => "echo Hello > /dev/lcd, or ls /sys/class/misc/lcd/",
    };
    guest.start(&format!(
        "dmesg -n 3
        stty -F /dev/ttyAMA0 {size}
        while read -r size; do stty -F /dev/ttyAMA0 $size; done </dev/rig-stdin &
        echo 'Try: {first_steps}. Ctrl-D ends.' >/dev/console
        TERM=linux PS1='guest# ' setsid -c /bin/sh -i 0<>/dev/ttyAMA0 >&0 2>&0
        status=$?; kill $!; (exit $status)"
    ))?;
    guest.console.clear();
    guest.until(|guest| guest.console.windows(7).any(|text| text == b"guest# "))?;

    let keyboard = guest.take_keyboard().context("no keyboard")?;
    thread::spawn(move || forward_input(keyboard));

    let (mut printed, mut last_area) = (0, None);
    session.run(guest, |session, guest| {
        session.print(&guest.console[printed..]);
        printed = guest.console.len();
        let area = session.screen.as_ref().and_then(Screen::guest_area);
        if area != last_area {
            last_area = area;
            let new_size = session.stty_size();
            if new_size != size {
                size = new_size;
                writeln!(resize, "{size}").ok();
            }
        }
        None
    })
}

/// Copies the rig's standard input to the guest's `keyboard`. When the input ends, types Ctrl-D
/// again and again, so that the shell and any program that it is running exit.
fn forward_input(mut keyboard: impl Write) {
    io::copy(&mut io::stdin(), &mut keyboard).ok();
    while keyboard.write_all(END_OF_FILE).is_ok() {
        thread::sleep(Duration::from_millis(500));
    }
}

/// Catches the signals that would end the rig, so that it can still write its output files. Returns
/// the place where the number of a caught signal is stored, which is 0 until then.
///
/// A second signal ends the rig at once, unless it follows the first within a second or two, as
/// when `timeout` sends both.
fn catch_signals() -> Result<Arc<AtomicUsize>> {
    let caught = Arc::<AtomicUsize>::default();
    let next_is_fatal = Arc::<AtomicBool>::default();
    for number in [SIGINT, SIGTERM, SIGHUP] {
        flag::register_usize(number, caught.clone(), number as usize)?;
        flag::register_conditional_default(number, next_is_fatal.clone())?;
    }
    let first = caught.clone();
    thread::spawn(move || loop {
        let has_come = first.load(Ordering::Relaxed) != 0;
        thread::sleep(Duration::from_secs(1));
        next_is_fatal.store(has_come, Ordering::Relaxed);
    });
    Ok(caught)
}

/// The state of the rig's standard streams while they are connected to a command or a shell in the
/// guest. Dropping it restores the terminal.
struct Session {
    /// The terminal on which the panels are drawn live, if there is one.
    screen: Option<Screen>,
    /// Whether the terminal has been put into raw mode.
    is_raw: bool,
    /// The number of the signal that the rig has received, or 0.
    signal: Arc<AtomicUsize>,
    /// Whether the text on standard output so far lacks a final newline.
    is_line_unfinished: bool,
    /// The first error in writing to standard output, other than a closed pipe.
    write_error: Option<io::Error>,
}

impl Session {
    /// Starts a session that draws the panels at this `edge` of the terminal, or with `None` not at
    /// all.
    fn new(edge: Option<Edge>) -> Result<Self> {
        Ok(Self {
            signal: catch_signals()?,
            screen: edge.map(Screen::new),
            is_raw: false,
            is_line_unfinished: false,
            write_error: None,
        })
    }

    /// Runs the guest until the script that it has started ends, and returns how it ended. After
    /// each event from the guest, or a short wait for one, this redraws the panels and calls
    /// `relay`, which passes on the guest's output and may end the run.
    fn run(
        mut self,
        guest: &mut Guest,
        mut relay: impl FnMut(&mut Self, &mut Guest) -> Option<Ending>,
    ) -> Result<Ending> {
        let (mut ending, mut console) = (None, usize::MAX);
        guest.deadline = None;
        guest.until(|guest| {
            self.draw(guest);
            ending = relay(&mut self, guest);
            for line in guest.take_driver_log() {
                let end = if self.is_raw { "\r\n" } else { "\n" };
                self.print_error((line + end).as_bytes());
            }
            match self.signal.load(Ordering::Relaxed) {
                0 => (),
                number => ending = Some(Ending::Signal(number as u8)),
            }
            let console_has_grown = mem::replace(&mut console, guest.console.len()) != console;
            if console_has_grown || guest.has_ended() {
                ending = guest.shutdown().map(Ending::Shutdown).or(ending.take());
            }
            ending.is_some() || self.write_error.is_some() || guest.is_idle()
        })?;
        match (ending, self.write_error.take()) {
            (Some(ending), _) => Ok(ending),
            (None, Some(write_error)) => Err(write_error).context("cannot write standard output"),
            (None, None) => guest.finish().map(Ending::Status),
        }
    }

    /// Redraws the panels, if they are shown live.
    fn draw(&mut self, guest: &Guest) {
        if let Some(screen) = &mut self.screen {
            // An error needs no handling here: a terminal that has gone away also sends `SIGHUP`.
            screen.draw(&guest.circuit).ok();
        }
    }

    /// Returns the size of the guest's part of the terminal, as arguments for `stty`.
    fn stty_size(&self) -> String {
        let area = self.screen.as_ref().and_then(Screen::guest_area);
        let Size { columns, rows } = area.unwrap_or(Size::DEFAULT);
        format!("cols {columns} rows {rows}")
    }

    /// Writes `text` to standard output. An error is stored, and ends the session.
    fn print(&mut self, text: &[u8]) {
        let Some(&last) = text.last() else { return };
        self.is_line_unfinished = last != b'\n';
        match self.write(io::stdout(), text) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {
                self.signal.store(SIGPIPE as usize, Ordering::Relaxed)
            }
            written => self.write_error = self.write_error.take().or(written.err()),
        }
    }

    /// Writes `text` to standard error.
    fn print_error(&mut self, text: &[u8]) {
        if !text.is_empty() {
            // The command goes on even if standard error is closed.
            self.write(io::stderr(), text).ok();
        }
    }

    /// Writes the guest's `text` to the stream `to`, through [`Screen::filter_output`] if that is
    /// the terminal on which the panels are drawn.
    fn write(&mut self, mut to: impl Write + IsTerminal, text: &[u8]) -> io::Result<()> {
        match &mut self.screen {
            Some(screen) if to.is_terminal() => to.write_all(&screen.filter_output(text))?,
            _ => to.write_all(text)?,
        }
        to.flush()
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        if self.is_raw {
            terminal::disable_raw_mode().ok();
        }
        // A terminal echoes Ctrl-C as `^C`, which leaves the cursor in the middle of a line.
        let echoed = self.signal.load(Ordering::Relaxed) == SIGINT as usize && stdout_is_terminal();
        if self.is_line_unfinished || echoed {
            writeln!(io::stdout()).ok();
        }
    }
}
