//! Writes the results of a run to files: a picture of the panels, their waveforms, and a trace of
//! the bus.

pub use super::waves::vcd;

use super::{picture, text_art};
use crate::text::printable_path;
use anyhow::{Context, Result};
use clap::Args;
use panel::{Circuit, Panel};
use std::{
    fs,
    io::{self, Write},
    path::{Path, PathBuf},
};

/// The flags that save the results of a run to files.
#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Outputs {
    /// Save a picture of the display as a PNG
    #[arg(long, value_name = "FILE", num_args = 0..=1, default_missing_value = "panel.png")]
    pub png: Option<PathBuf>,
    /// Save the signals on the display's pins, for PulseView or GTKWave
    #[arg(long, value_name = "FILE", num_args = 0..=1, default_missing_value = "pins.vcd")]
    pub vcd: Option<PathBuf>,
    /// List what was sent to the display and when, by default on standard output
    #[arg(long, value_name = "FILE", num_args = 0..=1, default_missing_value = "-")]
    pub trace: Option<PathBuf>,
}

/// Writes the files that `outputs` asks for, from the panels of `circuit`.
pub fn write(circuit: &Circuit, outputs: &Outputs) -> Result<()> {
    if let Some(path) = &outputs.png {
        save(path, &picture::png(circuit)?)?;
    }
    if let Some(path) = &outputs.vcd {
        save(path, &vcd(circuit)?)?;
    }
    if let Some(path) = &outputs.trace {
        save(path, trace(circuit).as_bytes())?;
    }
    Ok(())
}

/// Prints all panels of `circuit` as text on standard output.
pub(crate) fn print_panels(circuit: &Circuit) -> Result<()> {
    let text = text_art::circuit(circuit).join("\n") + "\n";
    save("-".as_ref(), text.as_bytes())
}

/// Writes `data` to the file at `path`, or to standard output if that is `-`. A closed pipe on
/// standard output is no error.
fn save(path: &Path, data: &[u8]) -> Result<()> {
    if path.to_str() != Some("-") {
        return fs::write(path, data)
            .with_context(|| format!("cannot write {}", printable_path(path)));
    }
    match io::stdout().write_all(data) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write standard output"),
    }
}

/// Returns the text for `--trace`: for each panel a heading, and then its accesses.
fn trace(circuit: &Circuit) -> String {
    let mut text = String::new();
    for (index, panel) in circuit.panels.iter().enumerate() {
        text += &format!("# panel {index}: guest seconds, enable line, byte, meaning\n");
        text += &trace_lines(panel);
    }
    text
}

/// Returns the trace of `panel` in order of time: a line for each byte that was written or read,
/// and for each nibble or byte that it ignored because it was busy.
pub(crate) fn trace_lines(panel: &Panel) -> String {
    let taken = panel.trace.iter().map(|it| (it.time, format!("{it}\n")));
    let lost = panel.lost.iter().map(|it| (it.time, format!("{it}\n")));
    let mut lines = Vec::from_iter(taken.chain(lost));
    lines.sort_by_key(|&(time, _)| time);
    lines.into_iter().map(|(_, line)| line).collect()
}
