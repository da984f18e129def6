//! Opens a text file as a stream of lines, however an editor, a shell or a spreadsheet saved it.

use std::{
    collections::VecDeque,
    fs::File,
    io::{self, BufRead, BufReader, Read},
    path::Path,
};

/// How many bytes at the start of a file tell what kind of text it is.
const START_BYTES: u64 = 1 << 16;

/// The limit in bytes on a word of a VCD or a row of a CSV file, which is kept in memory.
pub(super) const LONGEST_PIECE: usize = 1 << 20;

/// The bytes of a text file, without a byte-order mark. UTF-16 has become UTF-8, and every line
/// ends with a line feed, even the last.
pub(super) struct Text {
    bytes: Box<dyn Read>,
    /// The byte that ends a line in the file: a line feed, or a carriage return as on old Macs.
    line_end: u8,
    is_in_line: bool,
    has_added_line_end: bool,
}

impl Text {
    pub(super) fn open(path: &Path) -> io::Result<Self> {
        let mut file = BufReader::new(File::open(path)?);
        let (mark, unit): (_, Option<Unit>) = match file.fill_buf()? {
            [0xef, 0xbb, 0xbf, ..] => (3, None),
            [0xff, 0xfe, ..] => (2, Some(u16::from_le_bytes)),
            [0xfe, 0xff, ..] => (2, Some(u16::from_be_bytes)),
            [1..=0x7f, 0, 1..=0x7f, 0, ..] => (0, Some(u16::from_le_bytes)),
            [0, 1..=0x7f, 0, 1..=0x7f, ..] => (0, Some(u16::from_be_bytes)),
            _ => (0, None),
        };
        file.consume(mark);
        let mut bytes: Box<dyn Read> = match unit {
            Some(unit) => Box::new(Utf16 {
                file,
                unit,
                decoded: VecDeque::new(),
            }),
            None => Box::new(file),
        };
        let start = start_of(&mut bytes)?;
        Ok(Self {
            line_end: if start.contains(&b'\n') { b'\n' } else { b'\r' },
            bytes: Box::new(io::Cursor::new(start).chain(bytes)),
            is_in_line: false,
            has_added_line_end: false,
        })
    }

    /// Returns whether the end of the file has been read, and was in the middle of a line.
    pub(super) fn is_cut_off(&self) -> bool {
        self.has_added_line_end
    }
}

impl Read for Text {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.read(buffer)?;
        if self.line_end != b'\n' {
            let line_ends = buffer[..count].iter_mut().filter(|it| **it == b'\r');
            line_ends.for_each(|byte| *byte = b'\n');
        }
        if let Some(&last) = buffer[..count]
            .iter()
            .rfind(|byte| !b" \t\r".contains(byte))
        {
            self.is_in_line = last != b'\n';
        }
        if let (0, true, [first, ..]) = (count, self.is_in_line, buffer) {
            (*first, self.is_in_line, self.has_added_line_end) = (b'\n', false, true);
            return Ok(1);
        }
        Ok(count)
    }
}

/// Reads as much of `file` as it takes to tell its kind.
pub(super) fn start_of(file: impl Read) -> io::Result<Vec<u8>> {
    let mut start = Vec::new();
    file.take(START_BYTES).read_to_end(&mut start)?;
    Ok(start)
}

/// Returns the note for the user on a file that ends in the middle of the line with this `number`.
pub(super) fn cut_off_note(number: u64) -> String {
    format!("the file ends in the middle of line {number}, and is played up to there")
}

/// A function that makes a UTF-16 code unit from two bytes, in the file's byte order.
type Unit = fn([u8; 2]) -> u16;

/// Reads UTF-16, which is what PowerShell's `>` and Excel's "Unicode Text" write, as UTF-8.
/// Characters that take two code units are replaced.
struct Utf16 {
    file: BufReader<File>,
    unit: Unit,
    decoded: VecDeque<u8>,
}

impl Read for Utf16 {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.decoded.is_empty() {
            let bytes = start_of(&mut self.file)?;
            let units = bytes.chunks_exact(2).map(|it| (self.unit)([it[0], it[1]]));
            let decode = |unit: u16| char::from_u32(unit.into()).unwrap_or('\u{fffd}');
            self.decoded = String::from_iter(units.map(decode)).into_bytes().into();
        }
        self.decoded.read(buffer)
    }
}
