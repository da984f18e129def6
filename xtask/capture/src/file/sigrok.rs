//! Reads sigrok's session files, `.sr`: zip archives with a description and the raw samples.

use super::{checked_time, rate, Capture, Channel, Connection, Resolution, Visitor};
use crate::pin::Levels;
use anyhow::{bail, ensure, Context, Result};
use panel::Nanos;
use std::{
    collections::BTreeMap,
    fs::File,
    io::{BufReader, Read},
    ops::ControlFlow,
    path::{Path, PathBuf},
};
use zip::ZipArchive;

type Archive = ZipArchive<BufReader<File>>;

/// The limit in bytes on the unpacked size of the archive's `metadata` member.
const LONGEST_METADATA: u64 = 1 << 20;

/// The largest size of one sample that is accepted, in bytes. That is room for 2048 channels.
const WIDEST_SAMPLE: usize = 256;

/// How many bytes of a capture's samples are unpacked from its zip archive at a time.
const PIECE_BYTES: u64 = 1 << 16;

/// How many samples are checked at once for being all equal, so that idle periods are skipped fast.
const STRETCH_SAMPLES: usize = 128;

/// Limits on the work that one file may cause, against archives that unpack almost without end.
///
/// A capture of an idle bus compresses as well as such an archive, so a limit on the compression
/// ratio alone would refuse real captures. Every file gets a fixed allowance, and a large file
/// more.
struct Limits {
    unpacked_bytes: u64,
    /// The most changes of the pins' levels that one reading of the capture file may find.
    changes: u64,
}

impl Limits {
    fn for_file_of(bytes: u64) -> Self {
        let unpacked_bytes = bytes.saturating_mul(100).max(4 << 30);
        Self {
            unpacked_bytes,
            changes: unpacked_bytes / 32,
        }
    }
}

/// An opened sigrok session file.
pub(super) struct Session {
    path: PathBuf,
    channels: Vec<Channel>,
    /// The sample rate.
    hertz: u64,
    /// The size in bytes of one sample: a little-endian number whose bit n is channel n's level.
    sample_size: usize,
    /// The indices of the archive's members that hold the samples, in order of time.
    chunks: Vec<usize>,
    limits: Limits,
}

impl Session {
    /// Reads the session's metadata. Fails if it is incomplete, or if the samples would unpack to
    /// more than the [`Limits`] allow.
    pub(super) fn open(path: &Path) -> Result<Self> {
        let mut archive = open_archive(path)?;
        let device = first_device(&mut archive)?;
        let value = |key: &str| {
            let value = device.get(key).map(String::as_str);
            value.with_context(|| format!("the session's metadata has no {key}"))
        };
        let stem = value("capturefile").context("the session has no logic channels")?;
        let hertz = rate::parse(value("samplerate")?);
        let hertz = hertz.context("the session's samplerate is not a rate")?;
        let sample_size = value("unitsize")?.parse().ok();
        let sample_size = sample_size
            .filter(|size| (1..=WIDEST_SAMPLE).contains(size))
            .with_context(|| format!("the session's unitsize is not from 1 to {WIDEST_SAMPLE}"))?;

        let channel = |bit: usize| {
            Some(Channel {
                name: unescape(device.get(&format!("probe{}", bit + 1))?),
                scope: String::new(),
                signal: bit,
            })
        };
        let session = Self {
            path: path.to_owned(),
            channels: (0..8 * sample_size).filter_map(channel).collect(),
            hertz,
            sample_size,
            chunks: chunks(&archive, stem)?,
            limits: Limits::for_file_of(path.metadata()?.len()),
        };

        let mut unpacked = 0u64;
        for &chunk in &session.chunks {
            let size = archive.by_index_raw(chunk).context(BROKEN)?.size();
            unpacked = unpacked.saturating_add(size);
        }
        ensure!(
            unpacked <= session.limits.unpacked_bytes,
            "the samples unpack to more than {} GiB: record a shorter time, or at a lower rate",
            session.limits.unpacked_bytes >> 30
        );
        Ok(session)
    }

    /// Returns the time of the sample with this index.
    fn time_of(&self, sample: u64) -> Result<Nanos> {
        checked_time(u128::from(sample) * 1_000_000_000 / u128::from(self.hertz))
    }

    /// Unpacks the samples piece by piece, and calls `visit` with the index of each piece's first
    /// sample and its bytes, until it breaks. Returns the number of samples in the pieces that were
    /// finished.
    fn unpack(&self, mut visit: impl FnMut(u64, &[u8]) -> Result<ControlFlow<()>>) -> Result<u64> {
        let mut archive = open_archive(&self.path)?;
        let (mut piece, mut samples) = (Vec::new(), 0);
        for &chunk in &self.chunks {
            let mut member = archive.by_index(chunk).context(BROKEN)?;
            let mut promised = member.size();
            loop {
                let read = member.by_ref().take(PIECE_BYTES).read_to_end(&mut piece);
                let count = read.context(BROKEN)? as u64;
                if count == 0 {
                    break;
                }
                promised = promised
                    .checked_sub(count)
                    .context("the samples unpack to more than the archive says")?;
                // A member may end in the middle of a sample. Those bytes stay in `piece`.
                let whole = piece.len() / self.sample_size;
                if visit(samples, &piece[..whole * self.sample_size])?.is_break() {
                    return Ok(samples);
                }
                piece.drain(..whole * self.sample_size);
                samples += whole as u64;
            }
        }
        Ok(samples)
    }
}

impl Capture for Session {
    fn channels(&self) -> &[Channel] {
        &self.channels
    }

    fn resolution(&self) -> Resolution {
        Resolution::of_rate(self.hertz)
    }

    fn notes(&self) -> Vec<String> {
        Vec::new()
    }

    fn changes(&self, connections: &[Connection], visit: Visitor<Levels>) -> Result<Nanos> {
        let (size, table) = (self.sample_size, LevelTable::new(connections));
        let (mut last, mut changes) = (None, 0);
        let samples = self.unpack(|first, piece| {
            for (first, stretch) in (first..)
                .step_by(STRETCH_SAMPLES)
                .zip(piece.chunks(STRETCH_SAMPLES * size))
            {
                let is_constant = stretch[size..] == stretch[..stretch.len() - size];
                let to_decode = if is_constant {
                    &stretch[..size]
                } else {
                    stretch
                };
                for (number, sample) in (first..).zip(to_decode.chunks_exact(size)) {
                    let levels = table.levels_in(sample);
                    if last.replace(levels) == Some(levels) {
                        continue;
                    }
                    changes += 1;
                    if changes > self.limits.changes {
                        let most = self.limits.changes;
                        bail!(
                            "the samples unpack to more than {most} changes: record a shorter time"
                        );
                    }
                    if visit(self.time_of(number)?, levels).is_break() {
                        return Ok(ControlFlow::Break(()));
                    }
                }
            }
            Ok(ControlFlow::Continue(()))
        })?;
        self.time_of(samples)
    }
}

/// Converts raw samples to the levels of pins, with one lookup for each byte that has a connected
/// channel.
struct LevelTable(Vec<ByteTable>);

/// A lookup table from the value of one byte of a capture's sample to the pins that are then high.
struct ByteTable {
    /// The byte's offset in the sample.
    offset: usize,
    by_value: [Levels; 256],
}

impl LevelTable {
    fn new(connections: &[Connection]) -> Self {
        let mut tables = BTreeMap::new();
        for &Connection { pin, signal } in connections {
            let table = tables.entry(signal / 8).or_insert([Levels::default(); 256]);
            for (value, levels) in table.iter_mut().enumerate() {
                *levels = levels.with(pin, value >> (signal % 8) & 1 != 0);
            }
        }
        let byte_table = |(offset, by_value)| ByteTable { offset, by_value };
        Self(tables.into_iter().map(byte_table).collect())
    }

    fn levels_in(&self, sample: &[u8]) -> Levels {
        let look_up = |table: &ByteTable| table.by_value[usize::from(sample[table.offset])];
        let parts = self.0.iter().map(look_up);
        parts.fold(Levels::default(), Levels::union)
    }
}

/// The context that is added to every error from the zip reader.
const BROKEN: &str = "the archive is broken";

fn open_archive(path: &Path) -> Result<Archive> {
    ZipArchive::new(BufReader::new(File::open(path)?)).context(BROKEN)
}

/// Returns the keys and values in the first `[device]` section of the archive's `metadata` member.
fn first_device(archive: &mut Archive) -> Result<BTreeMap<String, String>> {
    let index = archive.index_for_name("metadata");
    let index = index.context("this is a zip archive, but not a sigrok session")?;
    let (member, mut bytes) = (archive.by_index(index).context(BROKEN)?, Vec::new());
    let read = member.take(LONGEST_METADATA).read_to_end(&mut bytes);
    ensure!(
        (read.context(BROKEN)? as u64) < LONGEST_METADATA,
        "the session's metadata unpacks to more than 1 MiB"
    );
    let text = String::from_utf8_lossy(&bytes);
    let lines = text.lines().map(str::trim);
    let from_heading = lines.skip_while(|line| !line.starts_with("[device"));
    let section = from_heading.skip(1).take_while(|l| !l.starts_with('['));
    Ok(section
        .filter_map(|line| line.split_once('='))
        .map(|(key, value)| (key.trim().to_owned(), value.trim().to_owned()))
        .collect())
}

/// Returns the channel name that a `value` in the metadata stands for. sigrok writes it as GLib's
/// key files do, with `\s` for a space at its start. White space around the name is dropped.
fn unescape(value: &str) -> String {
    let spaces = [r"\s", r"\t", r"\n", r"\r"];
    let unescape = |part: &str| {
        let replace = |part: String, space| part.replace(space, " ");
        spaces.into_iter().fold(part.to_owned(), replace)
    };
    let parts: Vec<_> = value.split(r"\\").map(unescape).collect();
    parts.join(r"\").trim().to_owned()
}

/// Returns the indices of the members that hold the samples: `stem-1`, `stem-2` and so on, or in
/// the format's first version the one member named `stem`.
fn chunks(archive: &Archive, stem: &str) -> Result<Vec<usize>> {
    if let Some(only) = archive.index_for_name(stem) {
        return Ok(vec![only]);
    }
    let prefix = format!("{stem}-");
    let names = archive.file_names_raw();
    let count = names.filter(|n| n.starts_with(prefix.as_bytes())).count();
    ensure!(count > 0, "the session has no samples");
    let chunk = |number| {
        let index = archive.index_for_name(&format!("{prefix}{number}"));
        index.with_context(|| format!("part {number} of the samples is missing"))
    };
    (1..=count).map(chunk).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pin::Pin;
    use std::io::Write;
    use zip::{write::SimpleFileOptions, ZipWriter};

    /// Lowers the limit on changes for the test, because the real one takes many seconds to reach.
    #[test]
    fn changes_without_end_are_refused() -> Result<()> {
        let file = tempfile::NamedTempFile::new()?;
        let mut zip = ZipWriter::new(file.as_file());
        zip.start_file("metadata", SimpleFileOptions::default())?;
        zip.write_all(b"[device 1]\ncapturefile=logic-1\nsamplerate=1 MHz\nunitsize=1")?;
        zip.start_file("logic-1-1", SimpleFileOptions::default())?;
        zip.write_all(&[0, 1].repeat(50))?;
        zip.finish()?;

        let mut session = Session::open(file.path())?;
        let (pin, signal) = (Pin::E, 0);
        let mut read_with_limit = |changes| {
            session.limits.changes = changes;
            let connections = [Connection { pin, signal }];
            session.changes(&connections, &mut |_, _| ControlFlow::Continue(()))
        };
        assert_eq!(read_with_limit(100)?, 100_000);
        let error = read_with_limit(99).unwrap_err().to_string();
        assert!(error.contains("more than 99 changes"), "{error}");
        Ok(())
    }
}
