//! Reads users' text files however their editors saved them, and makes text safe to print.

use anyhow::{bail, Context, Result};
use std::{fs, path::Path};

/// The character that [`read`] puts in place of bytes that are not valid in the file's encoding.
pub const UNDECODED: char = char::REPLACEMENT_CHARACTER;

/// Reads a text file in UTF-8, or in UTF-16 with a byte-order mark. All line ends become LF, and
/// Unicode's other spaces become plain ones. Fails on a binary file.
pub fn read(path: &Path) -> Result<String> {
    let bytes = fs::read(path).with_context(|| format!("cannot read {}", printable_path(path)))?;
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units = bytes.chunks_exact(2).map(|pair| unit([pair[0], pair[1]]));
        String::from_utf16_lossy(&units.collect::<Vec<_>>())
    };
    let text = match bytes[..] {
        [0xff, 0xfe, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] => utf16(u16::from_be_bytes),
        [0xd0, 0x0d, 0xfe, 0xed, ..] => {
            bail!(
                "{} is a compiled device tree: give the source",
                printable_path(path)
            )
        }
        _ => String::from_utf8_lossy(&bytes).into_owned(),
    };
    if text.contains('\0') {
        bail!("{} is not text: save it as UTF-8", printable_path(path));
    }
    let text = text.replace('\u{feff}', "").replace("\r\n", "\n");
    let text = text.replace('\r', "\n");
    Ok(text.replace(|c: char| c.is_whitespace() && !c.is_control(), " "))
}

/// Returns `text` with every control character but the tab escaped, so that it prints on one line
/// and cannot control a terminal.
pub fn printable(text: &str) -> String {
    let show = |c: char| match c.is_control() && c != '\t' {
        true => c.escape_debug().to_string(),
        false => c.to_string(),
    };
    text.chars().map(show).collect()
}

/// Formats `path` for a message, with its control characters escaped.
pub fn printable_path(path: &Path) -> String {
    printable(&path.to_string_lossy())
}

// The function's name in released versions.
#[doc(hidden)]
pub use printable_path as name;
