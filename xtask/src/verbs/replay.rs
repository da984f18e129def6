//! `cargo xtask replay`: plays a logic analyser's capture into the emulated panel, and reports on
//! it.

use super::flags::ReplayFlags;
use crate::{
    text::{printable, printable_path},
    view::{
        expect::Expected,
        export::{self, Outputs},
    },
};
use anyhow::{bail, ensure, Context, Result};
use capture::Settings;
use panel::{Access, Panel, Traced};
use std::{
    fs::File,
    io::{self, BufWriter, Write},
    os::unix::fs::MetadataExt,
    path::Path,
};

/// Replays the capture, and prints the resulting screen and notes. Fails with every problem that
/// was found: broken rules, differing answers, an unexpected screen, or files that could not be
/// written.
pub fn run(flags: &ReplayFlags) -> Result<()> {
    let expected = flags.expect.as_deref().map(Expected::read).transpose()?;
    for output in [&flags.png, &flags.trace].into_iter().flatten() {
        ensure!(
            !is_same_file(output, &flags.file),
            "{} is the capture: write to another file",
            printable_path(output)
        );
    }
    let mut settings = Settings::new(flags.size);
    (settings.assignments, settings.address) = (flags.pin.clone(), flags.address);
    settings.controller = flags.controller;
    let prepare = |panel: &mut Panel| {
        flags.panel.apply(panel);
        panel.spec.mask = flags.rom;
    };

    let mut trace = flags.trace.as_deref().map(Trace::new);
    let outcome = capture::replay(&flags.file, &settings, &prepare, &mut |panel| {
        trace.iter_mut().for_each(|trace| trace.add(panel))
    });
    let outcome = outcome.with_context(|| printable_path(&flags.file))?;
    let traced = trace.map_or(Ok(()), Trace::finish);

    export::print_panels(&outcome.circuit)?;
    for note in &outcome.notes {
        eprintln!("note: {}", printable(note));
    }
    let picture = Outputs {
        png: flags.png.clone(),
        vcd: None,
        trace: None,
    };
    let (rules, answers) = (&outcome.broken_rules, &outcome.differences);
    let failure = |result: Result<()>| result.err().map(|error| format!("{error:#}"));
    let failures = [
        (!rules.is_empty()).then(|| rules.to_string()),
        (!answers.is_empty()).then(|| answers.to_string()),
        expected.and_then(|expected| failure(expected.check(&outcome.circuit))),
        failure(traced),
        failure(export::write(&outcome.circuit, &picture)),
    ];
    let failures: Vec<_> = failures.into_iter().flatten().collect();
    if !failures.is_empty() {
        bail!("{}", failures.join("\nerror: "));
    }
    Ok(())
}

/// Returns whether both paths lead to the same existing file, even through links.
fn is_same_file(one: &Path, other: &Path) -> bool {
    let identity = |path: &Path| path.metadata().ok().map(|file| (file.dev(), file.ino()));
    identity(one).is_some_and(|one| identity(other) == Some(one))
}

/// Returns the lines for the latest accesses to `panel`, in the words of its own controller.
fn trace_lines(panel: &Panel) -> String {
    let mut lines = export::trace_lines(panel);
    for Traced { access, .. } in &panel.trace {
        let meaning = capture::own_meaning(panel, *access);
        if let (Access::Instruction(byte), Some(meaning)) = (access, meaning) {
            lines = lines.replace(&access.to_string(), &format!("{byte:02x}  {meaning}"));
        }
    }
    lines
}

/// The output of `--trace`. It is written while the capture plays, since it can have millions of
/// lines.
struct Trace<'a> {
    path: &'a Path,
    /// The open file, or the error after which nothing more is written. It is `None` until the
    /// first line, so that a capture that cannot be played overwrites no file.
    file: Option<io::Result<BufWriter<Box<dyn Write>>>>,
}

impl<'a> Trace<'a> {
    fn new(path: &'a Path) -> Self {
        Self { path, file: None }
    }

    /// Creates the file, or takes standard output for `-`, and writes the heading.
    fn create(&self) -> io::Result<BufWriter<Box<dyn Write>>> {
        let mut file = BufWriter::new(match self.path.to_str() {
            Some("-") => Box::new(io::stdout()) as Box<dyn Write>,
            _ => Box::new(File::create(self.path)?),
        });
        writeln!(file, "# seconds of the capture, enable line, byte, meaning")?;
        Ok(file)
    }

    /// Appends the entries that are now in the trace of `panel`. An error is kept for
    /// [`Self::finish`].
    fn add(&mut self, panel: &Panel) {
        let file = self.file.take().unwrap_or_else(|| self.create());
        self.file = Some(file.and_then(|mut file| {
            file.write_all(trace_lines(panel).as_bytes())?;
            Ok(file)
        }));
    }

    /// Flushes the trace, and returns the first error in writing it. A closed pipe is no error.
    fn finish(mut self) -> Result<()> {
        let file = self.file.take().unwrap_or_else(|| self.create());
        match file.and_then(|mut file| file.flush()) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
            written => {
                written.with_context(|| format!("cannot write {}", printable_path(self.path)))
            }
        }
    }
}
