//! Results for other people's CI: KTAP and JUnit.

use anyhow::Result;
use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};
use std::{
    cell::RefCell,
    panic::{self, AssertUnwindSafe},
    time::{Duration, Instant},
};

const SUITE: &str = "hd44780_rs";

thread_local! {
    static LAST_PANIC: RefCell<String> = const { RefCell::new(String::new()) };
}

/// Keeps a failed assertion's message for [`caught`], instead of printing it amid other tests.
pub fn catch_panics() {
    panic::set_hook(Box::new(|info| LAST_PANIC.set(info.to_string())));
}

/// Turns a failed assertion into an error.
pub fn caught<T>(body: impl FnOnce() -> Result<T>) -> Result<T> {
    panic::catch_unwind(AssertUnwindSafe(body))
        .unwrap_or_else(|_| Err(anyhow::anyhow!(LAST_PANIC.take())))
}

/// How a scenario went.
pub struct Outcome {
    pub name: String,
    pub time: Duration,
    pub failure: Option<String>,
}

impl Outcome {
    pub fn of(name: String, body: impl FnOnce() -> Result<()>) -> Self {
        let start = Instant::now();
        let failure = caught(body).err().map(|error| format!("{error:#}"));
        Self {
            name,
            time: start.elapsed(),
            failure,
        }
    }
}

pub fn ktap(outcomes: &[Outcome]) -> String {
    let mut text = format!("KTAP version 1\n1..{}\n", outcomes.len());
    for (number, Outcome { name, failure, .. }) in (1..).zip(outcomes) {
        text.extend(
            failure
                .iter()
                .flat_map(|why| why.lines())
                .map(|line| format!("# {}\n", line.replace(char::is_control, " "))),
        );
        text += &format!(
            "{} {number} {name}\n",
            if failure.is_some() { "not ok" } else { "ok" }
        );
    }
    text
}

pub fn junit(outcomes: &[Outcome]) -> Result<String> {
    let mut suite = TestSuite::new(SUITE);
    for outcome in outcomes {
        let mut status = TestCaseStatus::success();
        if let Some(why) = &outcome.failure {
            status = TestCaseStatus::non_success(NonSuccessKind::Failure);
            status.set_description(why);
        }
        let mut case = TestCase::new(&outcome.name, status);
        case.set_classname(SUITE).set_time(outcome.time);
        suite.add_test_case(case);
    }
    Ok(Report::new(SUITE).add_test_suite(suite).to_string()?)
}
