//! Opens a VCD as a stream of bytes, whether it was saved as UTF-8 or as UTF-16.

use std::{
    fs::File,
    io::{self, BufRead, BufReader, Read, Take},
    path::Path,
};

/// The bytes of a VCD. The parser sets the limit of the `Take` before it reads, so that one endless
/// word cannot fill the memory.
pub(super) type Text = BufReader<Take<Box<dyn Read>>>;

/// Opens the file at `path`, with a limit of 0 bytes that the caller has to raise. Drops a
/// byte-order mark, and appends the final newline that the parser needs.
pub(super) fn open(path: &Path) -> io::Result<Text> {
    let mut file = BufReader::new(File::open(path)?);
    let (mark, unit): (_, Option<Unit>) = match file.fill_buf()? {
        [0xef, 0xbb, 0xbf, ..] => (3, None),
        [0xff, 0xfe, ..] => (2, Some(u16::from_le_bytes)),
        [0xfe, 0xff, ..] => (2, Some(u16::from_be_bytes)),
        _ => (0, None),
    };
    file.consume(mark);
    let newline = &b"\n"[..];
    let bytes: Box<dyn Read> = match unit {
        Some(unit) => Box::new(Utf16 { file, unit }.chain(newline)),
        None => Box::new(file.chain(newline)),
    };
    Ok(BufReader::new(bytes.take(0)))
}

/// A function that makes a UTF-16 code unit from two bytes, in the file's byte order.
type Unit = fn([u8; 2]) -> u16;

/// Reads UTF-16, which is what PowerShell's `>` writes, as ASCII. Other characters become `?`.
struct Utf16 {
    file: BufReader<File>,
    unit: Unit,
}

impl Read for Utf16 {
    fn read(&mut self, ascii: &mut [u8]) -> io::Result<usize> {
        let mut bytes = Vec::with_capacity(2 * ascii.len());
        let mut wanted = self.file.by_ref().take(2 * ascii.len() as u64);
        wanted.read_to_end(&mut bytes)?;
        for (byte, pair) in ascii.iter_mut().zip(bytes.chunks_exact(2)) {
            *byte = match (self.unit)([pair[0], pair[1]]) {
                unit @ ..0x80 => unit as u8,
                _ => b'?',
            };
        }
        Ok(bytes.len() / 2)
    }
}
