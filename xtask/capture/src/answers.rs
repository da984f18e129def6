//! Compares what a real display controller answers to reads with what the emulated one, the model,
//! would answer.

use crate::{
    known_state::KnownState,
    reads::{Answer, BUSY_FLAG},
};
use panel::{Nanos, Speed, US};
use std::fmt;

/// How long after the busy flag has cleared a status read may still give the previous address.
const ADDRESS_LAG: Nanos = 8 * US;

/// How many differing answers the report lists in full. The others are only counted.
const DIFFERENCES_LISTED: usize = 5;

/// Counts the status reads in which the real controller was faster than the emulated one, or those
/// in which it was slower, and keeps the most extreme one as an example.
#[derive(Default)]
struct SpeedMismatches {
    count: u64,
    /// The time from the last access to the status read, in the most extreme mismatch so far.
    elapsed: Nanos,
    /// The emulated controller's execution time for the last access, in the most extreme mismatch.
    modelled: Nanos,
}

impl SpeedMismatches {
    fn add(&mut self, elapsed: Nanos, modelled: Nanos) {
        self.count += 1;
        if elapsed.abs_diff(modelled) > self.elapsed.abs_diff(self.modelled) {
            (self.elapsed, self.modelled) = (elapsed, modelled);
        }
    }

    /// Returns a note for the user on these reads, or `None` if there were none. `finding`
    /// completes "the chip is".
    fn note(&self, finding: &str) -> Option<String> {
        let Self {
            count,
            elapsed,
            modelled,
        } = *self;
        (count > 0).then(|| {
            format!(
                "in {count} of the reads the chip is {finding}, such as {elapsed} ns after an \
                 access that takes the model {modelled} ns"
            )
        })
    }
}

/// The reads to which the real chip and the model gave different answers. Prints as a report.
#[derive(Default)]
pub struct Differences {
    count: u64,
    /// A line of text for each of the first few differences.
    first: Vec<String>,
}

impl Differences {
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }
}

impl fmt::Display for Differences {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let count = self.count;
        write!(
            f,
            "the chip differs from the model in {count} of its answers:"
        )?;
        self.first.iter().try_for_each(|it| write!(f, "\n  {it}"))
    }
}

/// Compares the real chip's answers with the model's, and keeps count of the results.
pub(crate) struct Comparison {
    /// The execution times of the emulated controller.
    speed: Speed,
    /// The most by which a time that is measured between two samples of the capture can be wrong.
    uncertainty: Nanos,
    /// How many of the real controller's answers agreed with the emulated one's.
    agreeing: u64,
    /// How many reads could not be compared, because the answer was not recorded or depends on what
    /// happened before the capture.
    unknown: u64,
    faster: SpeedMismatches,
    slower: SpeedMismatches,
    pub(crate) differences: Differences,
}

/// The result of comparing one answer of the real chip with the model's.
enum Verdict {
    Agrees,
    Unknown,
    /// The real and the emulated controller answer differently. The text is the emulated one's
    /// answer, as the report shows it.
    Differs(String),
}

impl Comparison {
    pub(crate) fn new(speed: Speed, uncertainty: Nanos) -> Self {
        Self {
            speed,
            uncertainty,
            agreeing: 0,
            unknown: 0,
            faster: SpeedMismatches::default(),
            slower: SpeedMismatches::default(),
            differences: Differences::default(),
        }
    }

    /// Compares the chip's `answer` to a read of its RAM with `modelled`, the model's answer.
    pub(crate) fn data(&mut self, time: Nanos, answer: Answer, modelled: u8, known: &KnownState) {
        let verdict = match answer.fits(modelled, 0xff) {
            _ if answer.lines == 0 || !known.knows_current_cell() => Verdict::Unknown,
            true => Verdict::Agrees,
            false => Verdict::Differs(format!("{modelled:#04x}")),
        };
        self.count(time, "data", answer, verdict);
    }

    /// Compares the chip's `answer` to a read of the busy flag and the address counter with the
    /// model's. Returns whether the chip has reported that it is ready.
    ///
    /// Chips vary in speed, so a busy flag counts as a difference only if it stays set for longer
    /// than any datasheet allows.
    pub(crate) fn status(&mut self, time: Nanos, answer: Answer, known: &mut KnownState) -> bool {
        let is_busy = answer.levels & BUSY_FLAG != 0;
        let access = match &mut known.last_access {
            Some(access) if answer.lines & BUSY_FLAG != 0 => access,
            _ => {
                self.count(time, "status", answer, Verdict::Unknown);
                return false;
            }
        };
        // `at_least` and `at_most` bound the time from the last access to this answer.
        let (since, uncertainty) = (access.since, self.uncertainty);
        let at_least_until = |time: Nanos| time.saturating_sub(since + uncertainty);
        let at_least = at_least_until(answer.earliest);
        let at_most = answer.latest.saturating_sub(since) + uncertainty;
        let (modelled, longest) = (
            access.duration(self.speed),
            access.duration(Speed::WORST_CASE),
        );

        let verdict = if !is_busy {
            let seen_ready = *access.seen_ready.get_or_insert(answer.latest);
            let may_lag = answer.earliest < seen_ready + ADDRESS_LAG + uncertainty
                && at_least < longest + ADDRESS_LAG;
            let earlier = if may_lag {
                access.old_address
            } else {
                known.address
            };
            compare_address(answer, known.address, earlier)
        } else if at_least > longest {
            Verdict::Differs(format!("ready, {at_least} ns after the last access"))
        } else {
            Verdict::Agrees
        };

        // An answer that differs and is all zeros does not mean "ready": lines that cannot be read,
        // as behind a one-way level shifter, are all low.
        let differs = matches!(verdict, Verdict::Differs(_));
        let is_unreadable = differs && answer.levels & answer.lines == 0;
        let is_ready = !is_busy && !is_unreadable;
        if is_ready && at_most < modelled {
            self.faster.add(at_most, modelled);
        } else if is_busy && !differs && at_least >= modelled {
            self.slower.add(at_least, modelled);
        } else if let Some(cleared) = answer.flag_cleared.map(at_least_until) {
            if is_ready && cleared > modelled {
                self.slower.add(cleared, modelled);
            }
        }
        self.count(time, "status", answer, verdict);
        is_ready
    }

    /// Adds a `verdict` to the counts. A difference in an answer that may have been sampled too
    /// early counts as unknown.
    fn count(&mut self, time: Nanos, register: &str, answer: Answer, verdict: Verdict) {
        match verdict {
            Verdict::Agrees => self.agreeing += 1,
            Verdict::Differs(modelled) if !answer.may_be_early => {
                self.differences.count += 1;
                if self.differences.first.len() < DIFFERENCES_LISTED {
                    let (seconds, byte) = (time as f64 / 1e9, answer.levels & answer.lines);
                    self.differences.first.push(format!(
                        "read of {register} at {seconds:.9} s: the chip says {byte:#04x}, \
                         the model {modelled}"
                    ));
                }
            }
            Verdict::Differs(_) | Verdict::Unknown => self.unknown += 1,
        }
    }

    /// Returns the notes for the user on how the real controller's answers compared with the
    /// emulated one's. There are none if nothing was read.
    pub(crate) fn notes(&self) -> Vec<String> {
        let (agreeing, unknown) = (self.agreeing, self.unknown);
        let compared = agreeing + self.differences.count;
        let agreement = format!("{agreeing} of the chip's {compared} answers agree with the model");
        let rest = format!("the capture has too little to compare {unknown} of the reads");
        let notes = [
            (compared > 0).then_some(agreement),
            (unknown > 0).then_some(rest),
            self.faster.note("ready sooner than the model"),
            self.slower.note("busy for longer than the model"),
        ];
        notes.into_iter().flatten().collect()
    }
}

/// Compares the address counter in a status `answer` with the model's `current` one. Each nibble
/// may instead match the `earlier` address, since the counter can change between the two. An
/// address is `None` if it is not known.
fn compare_address(answer: Answer, current: Option<u8>, earlier: Option<u8>) -> Verdict {
    let Some(current) = current else {
        return Verdict::Unknown;
    };
    let fits = |bits| answer.fits(current, bits) || earlier.is_some_and(|it| answer.fits(it, bits));
    match earlier {
        _ if fits(0x70) && fits(0x0f) => Verdict::Agrees,
        None => Verdict::Unknown,
        Some(_) => Verdict::Differs(format!("{current:#04x}")),
    }
}
