//! Runs the rig on a pseudo-terminal, and reads its screen through a terminal emulator.

use crate::support::command::XTASK;
use anyhow::{bail, Result};
use rustix::{
    event::{poll, PollFd, PollFlags},
    pty::{ioctl_tiocgptpeer, openpt, unlockpt, OpenptFlags},
    termios::{tcgetattr, tcsetwinsize, LocalModes, Winsize},
};
use std::{
    fs::File,
    io::{Read, Write},
    path::Path,
    process::{Child, Command},
    time::{Duration, Instant},
};

/// How long a test waits for the screen that it expects, or for the rig to end.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Terminal {
    master: File,
    emulator: vt100::Parser,
    rig: Child,
}

impl Terminal {
    /// Starts the rig in `dir` with the arguments `words`, on a new terminal of this size.
    pub fn open(dir: &Path, (columns, rows): (u16, u16), words: &[&str]) -> Result<Self> {
        let flags = OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC;
        let master = File::from(openpt(flags)?);
        unlockpt(&master)?;
        set_size(&master, columns, rows)?;
        let line = ioctl_tiocgptpeer(&master, flags)?;
        let mut rig = Command::new("setsid");
        rig.args(["--ctty", XTASK]).args(words);
        rig.current_dir(dir).env("TERM", "xterm");
        rig.stdin(line.try_clone()?).stdout(line.try_clone()?);
        Ok(Self {
            rig: rig.stderr(line).spawn()?,
            emulator: vt100::Parser::new(rows, columns, 0),
            master,
        })
    }

    /// Changes the terminal's size. As in a real terminal, that resets the scrolling region.
    pub fn resize(&mut self, columns: u16, rows: u16) -> Result<()> {
        self.emulator.screen_mut().set_size(rows, columns);
        self.emulator.process(b"\x1b7\x1b[r\x1b8");
        set_size(&self.master, columns, rows)
    }

    pub fn press(&mut self, keys: &str) -> Result<()> {
        Ok(self.master.write_all(keys.as_bytes())?)
    }

    pub fn rows(&self) -> Vec<String> {
        let screen = self.emulator.screen();
        let rows = screen.rows(0, screen.size().1);
        rows.map(|row| row.trim_end().to_owned()).collect()
    }

    /// Waits until, for each pair in `wanted`, the row with that number starts with that text.
    #[track_caller]
    pub fn shows(&mut self, wanted: &[(usize, &str)]) -> Result<()> {
        self.until(|rows| {
            wanted
                .iter()
                .all(|&(row, text)| rows[row].starts_with(text))
        })
    }

    /// Reads the rig's output until `done` returns `true` for the screen's rows. Fails if the rig
    /// ends first, or after [`PATIENCE`].
    #[track_caller]
    pub fn until(&mut self, done: impl Fn(&[String]) -> bool) -> Result<()> {
        let end = Instant::now() + PATIENCE;
        while !done(&self.rows()) {
            if !self.take_in(end)? {
                let caller = std::panic::Location::caller();
                bail!(
                    "{caller}: the terminal stays at\n{}",
                    self.rows().join("\n")
                );
            }
        }
        Ok(())
    }

    /// Waits for the rig to end, and returns its exit status and the last screen. Checks that the
    /// rig has restored the terminal's modes and its scrolling region.
    pub fn end(mut self) -> Result<(Option<i32>, String)> {
        let end = Instant::now() + PATIENCE;
        while self.take_in(end)? {}
        let screen = self.rows().join("\n");
        assert!(Instant::now() < end, "the rig does not end:\n{screen}");
        let modes = tcgetattr(&self.master)?.local_modes;
        assert!(modes.contains(LocalModes::ICANON | LocalModes::ECHO));
        self.emulator
            .process(format!("\x1b[H{}", "x\r\n".repeat(99)).as_bytes());
        let rows = self.rows();
        assert!(
            rows[..rows.len() - 1].iter().all(|row| row == "x"),
            "some rows do not scroll"
        );
        Ok((self.rig.wait()?.code(), screen))
    }

    /// Passes the rig's next output to the emulator. Returns `false` if none comes before the time
    /// `end`, or if the rig has ended.
    fn take_in(&mut self, end: Instant) -> Result<bool> {
        let left = end.saturating_duration_since(Instant::now());
        let mut fds = [PollFd::new(&self.master, PollFlags::IN)];
        if left.is_zero() || poll(&mut fds, Some(&left.try_into()?))? == 0 {
            return Ok(false);
        }
        let mut bytes = [0; 4096];
        let len = self.master.read(&mut bytes).unwrap_or(0);
        self.emulator.process(&bytes[..len]);
        Ok(len > 0)
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        // The rig may have ended already, so errors are ignored.
        self.rig.kill().ok();
        self.rig.wait().ok();
    }
}

fn set_size(master: &File, ws_col: u16, ws_row: u16) -> Result<()> {
    let size = Winsize {
        ws_row,
        ws_col,
        ws_xpixel: 0,
        ws_ypixel: 0,
    };
    Ok(tcsetwinsize(master, size)?)
}
