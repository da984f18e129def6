//! A minimal client for GDB's remote protocol, which can stop QEMU's guest at an address and run
//! commands in QEMU's monitor.

use anyhow::{ensure, Context, Result};
use std::{
    io::{BufRead, BufReader, Write},
    process::{Child, ChildStdin, ChildStdout},
};

/// A connection to QEMU's GDB server.
pub struct Gdb {
    requests: ChildStdin,
    replies: BufReader<ChildStdout>,
}

impl Gdb {
    /// Connects to a QEMU that was started with `-S -gdb stdio`, by taking its standard input and
    /// output. Returns `None` if those are not pipes.
    pub fn attach(qemu: &mut Child) -> Option<Self> {
        Some(Self {
            requests: qemu.stdin.take()?,
            replies: BufReader::new(qemu.stdout.take()?),
        })
    }

    /// Lets the guest run until it reaches `address`, and leaves it stopped there.
    pub fn run_to(&mut self, address: u64) -> Result<()> {
        self.send(&format!("Z1,{address:x},4"))?;
        ensure!(self.receive()? == "OK", "QEMU refuses a breakpoint");
        self.send("c")?;
        ensure!(self.receive()?.starts_with("T05"), "the guest has ended");
        Ok(())
    }

    /// Runs `command` in QEMU's monitor, and returns what it prints.
    pub fn monitor(&mut self, command: &str) -> Result<String> {
        self.send(&format!("qRcmd,{}", hex::encode(command)))?;
        let mut printed = Vec::new();
        loop {
            match self.receive()?.as_str() {
                "OK" => return Ok(String::from_utf8(printed)?),
                reply => printed.extend(hex::decode(reply.trim_start_matches('O'))?),
            }
        }
    }

    fn send(&mut self, request: &str) -> Result<()> {
        let sum = request.bytes().fold(0, u8::wrapping_add);
        // The leading `+` acknowledges QEMU's previous reply.
        let packet = format!("+${request}#{sum:02x}");
        Ok(self.requests.write_all(packet.as_bytes())?)
    }

    /// Waits for QEMU's next packet and returns its contents. The checksum is not verified.
    fn receive(&mut self) -> Result<String> {
        let mut bytes = Vec::new();
        self.replies.read_until(b'#', &mut bytes)?;
        let text = String::from_utf8(bytes)?;
        let reply = text
            .strip_suffix('#')
            .and_then(|text| text.rsplit_once('$'));
        Ok(reply.context("QEMU has ended")?.1.to_owned())
    }
}
