//! Records the scenarios' results, and writes them as KTAP and JUnit reports for CI systems.

use crate::runner::stages::Skipped;
use anyhow::{Context, Result};
use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};
use std::{
    cell::RefCell,
    fs, mem,
    panic::{self, AssertUnwindSafe},
    path::PathBuf,
    time::{Duration, Instant},
};
use xtask::verbs::flags::Test;

const SUITE: &str = "hd44780_rs";

thread_local! {
    static LAST_PANIC: RefCell<String> = const { RefCell::new(String::new()) };
}

/// Installs a panic hook that keeps a failed assertion's message for [`caught`]. The default hook
/// would print the message amid the output of other tests.
pub fn catch_panics() {
    panic::set_hook(Box::new(|info| LAST_PANIC.set(info.to_string())));
}

/// Runs `body` and returns its result. A panic, such as a failed assertion, becomes an error.
pub fn caught<T>(body: impl FnOnce() -> Result<T>) -> Result<T> {
    panic::catch_unwind(AssertUnwindSafe(body))
        .unwrap_or_else(|_| Err(anyhow::anyhow!(LAST_PANIC.take())))
}

/// How a scenario has ended.
pub enum Verdict {
    Passed,
    /// The scenario has failed with this message.
    Failed(String),
    /// The scenario was not run, because it does not apply to the guest for this reason.
    Skipped(&'static str),
}

/// One scenario's entry in the reports.
pub struct Outcome {
    pub name: String,
    pub time: Duration,
    pub verdict: Verdict,
}

impl Outcome {
    /// Runs and times `body`, which passes unless it returns an error or panics.
    pub fn of(name: String, body: impl FnOnce() -> Result<()>) -> Self {
        let start = Instant::now();
        let verdict = match caught(body) {
            Ok(()) => Verdict::Passed,
            Err(error) => Verdict::Failed(format!("{error:#}")),
        };
        Self {
            name,
            time: start.elapsed(),
            verdict,
        }
    }
}

impl From<Skipped> for Outcome {
    fn from(Skipped { name, reason }: Skipped) -> Self {
        Self {
            name,
            time: Duration::ZERO,
            verdict: Verdict::Skipped(reason),
        }
    }
}

/// The report files that the flags ask for. They are written anew after each scenario, so that an
/// interrupted run leaves the results that it has so far.
pub struct Reports {
    flags: Test,
    planned: usize,
    outcomes: Vec<Outcome>,
}

impl Reports {
    /// Writes the first reports, which have the `skipped` scenarios and expect `to_run` more.
    pub fn start(flags: &Test, to_run: usize, skipped: Vec<Skipped>) -> Result<Self> {
        let reports = Self {
            flags: flags.clone(),
            planned: to_run + skipped.len(),
            outcomes: skipped.into_iter().map(Outcome::from).collect(),
        };
        reports.write().map(|()| reports)
    }

    pub fn add(&mut self, outcome: Outcome) -> Result<()> {
        self.outcomes.push(outcome);
        self.outcomes.sort_by(|a, b| a.name.cmp(&b.name));
        self.write()
    }

    fn write(&self) -> Result<()> {
        let ktap = (&self.flags.ktap, ktap(self.planned, &self.outcomes));
        for (path, text) in [ktap, (&self.flags.junit, junit(&self.outcomes)?)] {
            // A pipe or a terminal cannot be overwritten, so it gets only the final report.
            let due = |path: &&PathBuf| path.is_file() || self.outcomes.len() == self.planned;
            if let Some(path) = path.as_ref().filter(due) {
                fs::write(path, text)
                    .with_context(|| format!("cannot write {}", path.display()))?;
            }
        }
        Ok(())
    }

    /// Returns the total time of the scenarios for whose names `wanted` returns true.
    pub fn time_of(&self, wanted: impl Fn(&str) -> bool) -> Duration {
        self.outcomes
            .iter()
            .filter(|o| wanted(&o.name))
            .map(|o| o.time)
            .sum()
    }
}

/// Returns `outcomes` as KTAP. A parser sees from `planned` whether the run was cut short.
pub fn ktap(planned: usize, outcomes: &[Outcome]) -> String {
    let mut text = format!("KTAP version 1\n1..{planned}\n");
    for (number, Outcome { name, verdict, .. }) in (1..).zip(outcomes) {
        match verdict {
            Verdict::Passed => text += &format!("ok {number} {name}\n"),
            Verdict::Skipped(reason) => text += &format!("ok {number} {name} # SKIP {reason}\n"),
            Verdict::Failed(message) => {
                for line in message.lines() {
                    text += &format!("# {}\n", line.replace(char::is_control, " "));
                }
                text += &format!("not ok {number} {name}\n");
            }
        }
    }
    text
}

/// Returns `outcomes` as JUnit XML.
pub fn junit(outcomes: &[Outcome]) -> Result<String> {
    let mut suite = TestSuite::new(SUITE);
    for outcome in outcomes {
        let status = match &outcome.verdict {
            Verdict::Passed => TestCaseStatus::success(),
            Verdict::Skipped(reason) => {
                let mut status = TestCaseStatus::skipped();
                status.set_message(*reason);
                status
            }
            Verdict::Failed(message) => {
                let mut status = TestCaseStatus::non_success(NonSuccessKind::Failure);
                status.set_description(message);
                status
            }
        };
        let mut case = TestCase::new(&outcome.name, status);
        case.set_classname(SUITE).set_time(outcome.time);
        suite.add_test_case(case);
    }
    // quick-junit counts skipped cases in the attribute `disabled`, but CI servers read `skipped`.
    let skipped = mem::take(&mut suite.disabled).to_string();
    suite.extra.insert("skipped".into(), skipped.into());
    Ok(Report::new(SUITE).add_test_suite(suite).to_string()?)
}
