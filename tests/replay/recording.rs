//! Records the levels of channels over time, and saves them in the formats of logic analysers.

use panel::{Nanos, MS};
use std::io::{Cursor, Write};
use zip::{write::SimpleFileOptions, ZipWriter};

#[derive(Clone)]
pub struct Recording {
    pub names: Vec<String>,
    /// Each change, as its time and the levels after it. Channel n is bit n of the levels. The
    /// first entry is at time 0.
    changes: Vec<(Nanos, u32)>,
    pub now: Nanos,
}

impl Recording {
    /// Returns a recording whose channels all start low. `names` lists them, with spaces between.
    pub fn new(names: &str) -> Self {
        Self {
            names: names.split(' ').map(String::from).collect(),
            changes: vec![(0, 0)],
            now: 0,
        }
    }

    /// Sets the level of the channel `name`. Does nothing if there is no such channel.
    pub fn set(&mut self, name: &str, high: bool) {
        let Some(bit) = self.names.iter().position(|known| known == name) else {
            return;
        };
        let &(time, levels) = self.changes.last().unwrap();
        if time == self.now {
            self.changes.pop();
        }
        let levels = levels & !(1 << bit) | u32::from(high) << bit;
        self.changes.push((self.now, levels));
    }

    pub fn renamed(&self, names: &str) -> Self {
        Self {
            names: Self::new(names).names,
            ..self.clone()
        }
    }

    /// Returns the recording that an analyser would make if it were started at the time `start`.
    pub fn since(&self, start: Nanos) -> Self {
        let first = self.changes.partition_point(|&(time, _)| time <= start) - 1;
        let changes = self.changes[first..].iter();
        let changes = changes.map(|&(time, levels)| (time.saturating_sub(start), levels));
        Self {
            names: self.names.clone(),
            changes: changes.collect(),
            now: self.now - start,
        }
    }

    /// Samples the recording at `hertz`, and returns the number and the levels of the first sample
    /// after each change.
    fn sampled(&self, hertz: u64) -> Vec<(u64, u32)> {
        let mut samples: Vec<(u64, u32)> = Vec::new();
        for &(time, levels) in &self.changes {
            let number = (time * hertz).div_ceil(1000 * MS);
            samples.pop_if(|&mut (last, _)| last == number);
            samples.push((number, levels));
        }
        samples
    }

    /// Samples the recording at `hertz`, and returns the levels and the length of each run of equal
    /// samples.
    fn runs(&self, hertz: u64) -> Vec<(u32, usize)> {
        let samples = self.sampled(hertz);
        let run = |(index, &(number, levels)): (usize, &(u64, u32))| {
            let count = samples.get(index + 1).map_or(10, |next| next.0 - number);
            (levels, count as usize)
        };
        samples.iter().enumerate().map(run).collect()
    }

    /// Returns the name and the contents of each file in a sigrok session's archive. The samples
    /// are taken at `hertz`, and split into files of `chunk` bytes.
    pub fn members(&self, hertz: u64, chunk: usize) -> Vec<(String, Vec<u8>)> {
        let size = self.names.len().div_ceil(8);
        let mut metadata = format!(
            "[global]\nsigrok version=0.5.2\n\n[device 1]\ncapturefile=logic-1\n\
             total probes={}\nsamplerate={} kHz\ntotal analog=0\nunitsize={size}\n",
            8 * size,
            hertz / 1000
        );
        for (number, name) in (1..).zip(&self.names) {
            metadata += &format!("probe{number}={name}\n");
        }
        let mut bytes = Vec::new();
        for (levels, count) in self.runs(hertz) {
            bytes.extend(levels.to_le_bytes()[..size].repeat(count));
        }
        let chunks = (1..).zip(bytes.chunks(chunk));
        let chunks = chunks.map(|(number, bytes)| (format!("logic-1-{number}"), bytes.to_vec()));
        [("version", b"2".to_vec()), ("metadata", metadata.into())]
            .map(|(name, bytes)| (name.to_owned(), bytes))
            .into_iter()
            .chain(chunks)
            .collect()
    }

    /// Returns the recording as a sigrok session, sampled at `hertz`.
    pub fn sr(&self, hertz: u64) -> Vec<u8> {
        zip(&self.members(hertz, 4 << 20))
    }

    /// Returns the recording as a VCD that is exact to the nanosecond.
    pub fn vcd(&self) -> String {
        self.sampled_vcd(1000 * MS)
    }

    /// Returns the recording as a VCD, sampled at `hertz`. The file has its times in nanoseconds,
    /// and does not state the sample rate. Channel n has the VCD code `a` + n.
    pub fn sampled_vcd(&self, hertz: u64) -> String {
        let code = |bit: usize| char::from(b'a' + bit as u8);
        let mut text = "$timescale 1 ns $end\n$scope module top $end\n".to_owned();
        for (bit, name) in self.names.iter().enumerate() {
            text += &format!("$var wire 1 {} {name} $end\n", code(bit));
        }
        text += "$upscope $end\n$enddefinitions $end\n";
        let mut last = !self.changes[0].1;
        for (number, levels) in self.sampled(hertz) {
            text += &format!("#{}\n", (number * 1000 * MS + hertz / 2) / hertz);
            for bit in (0..self.names.len()).filter(|bit| (levels ^ last) >> bit & 1 != 0) {
                text += &format!("{}{}\n", levels >> bit & 1, code(bit));
            }
            last = levels;
        }
        text
    }

    /// Returns the recording as CSV with a row for each change, sampled at `hertz`. The first
    /// column has the heading `title`, and `time` formats its cells.
    pub fn csv(&self, hertz: u64, title: &str, time: impl Fn(Nanos) -> String) -> String {
        let mut text = format!("{title},{}\n", self.names.join(","));
        for (number, levels) in self.sampled(hertz) {
            let time = time((number * 1000 * MS + hertz / 2) / hertz);
            text += &format!("{time},{}", self.row(levels));
        }
        text
    }

    /// Returns the recording as CSV with a row for each sample at `hertz`, and with no times and no
    /// heading.
    pub fn every_sample(&self, hertz: u64) -> String {
        let runs = self.runs(hertz).into_iter();
        runs.map(|(levels, count)| self.row(levels).repeat(count))
            .collect()
    }

    fn row(&self, levels: u32) -> String {
        let cells = (0..self.names.len()).map(|bit| (levels >> bit & 1).to_string());
        Vec::from_iter(cells).join(",") + "\n"
    }
}

pub fn zip(members: &[(String, Vec<u8>)]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        let options = SimpleFileOptions::default().compression_level(Some(1));
        zip.start_file(name, options).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}
