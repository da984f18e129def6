//! Files that show what the panels went through.

mod picture;
mod waves;

pub use waves::vcd;

use crate::flags::Outputs;
use anyhow::{Context, Result};
use panel::Circuit;
use std::{
    fs,
    io::{self, Write},
    path::Path,
};

/// Writes the files that `outputs` asks for.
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

fn save(path: &Path, data: &[u8]) -> Result<()> {
    match path.to_str() {
        Some("-") => io::stdout().write_all(data),
        _ => fs::write(path, data),
    }
    .with_context(|| format!("cannot write {}", path.display()))
}

fn trace(circuit: &Circuit) -> String {
    let mut text = String::new();
    for (index, panel) in circuit.panels.iter().enumerate() {
        text += &format!("# panel {index}: guest seconds, enable line, byte, meaning\n");
        text.extend(panel.trace.iter().map(|traced| format!("{traced}\n")));
    }
    text
}
