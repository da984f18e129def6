//! Infers the sample period of a capture from its times.
//!
//! An analyser that samples once a microsecond may still write its times in nanoseconds. If their
//! last digit were taken for the resolution, edges that merely fell into the same sample would be
//! reported as timing violations.

const FEMTOSECONDS_PER_SECOND: u128 = 1_000_000_000_000_000;

/// How many times are examined to infer the sample period.
pub(super) const TIMES_SURVEYED: usize = 100_000;

/// How many times as long as the rounding of the times a period must be to be tried. A shorter one
/// would fit any times.
const SHORTEST_PERIOD: u64 = 4;

/// A time at which a sample was taken, in the file's ticks.
#[derive(Clone, Copy)]
pub(super) struct Time {
    pub(super) tick: u64,
    /// The number of ticks to which the time is rounded.
    pub(super) rounding: u64,
}

/// Returns the longest sample period that fits all `times`, in ticks, rounded up. The times must be
/// in order.
pub(super) fn longest_period(times: &[Time], femtoseconds_per_tick: u64) -> u64 {
    let Some(origin) = times.iter().min_by_key(|time| time.rounding) else {
        return 1;
    };
    let distance = |time: &Time| time.tick.abs_diff(origin.tick);
    let divisor = times.iter().map(distance).fold(0, greatest_common_divisor);

    // At a rate such as 24 MHz the times are rounded, so that they have no common divisor.
    let steps = times.windows(2).filter(|pair| pair[0].tick < pair[1].tick);
    let rounding = |pair: &[Time]| pair[0].rounding.max(pair[1].rounding);
    let steps = steps.map(|pair| (pair[1].tick - pair[0].tick).saturating_add(rounding(pair)));
    let shortest = origin.rounding.saturating_mul(SHORTEST_PERIOD);
    let worth_trying = shortest.max(divisor.saturating_add(1))..=steps.min().unwrap_or(0);
    let period = |hertz: u64| ticks_per_sample(hertz, femtoseconds_per_tick);
    let fits = |&hertz: &u64| {
        // Times are multiplied by `hertz`, so that a sample period is exactly
        // `FEMTOSECONDS_PER_SECOND`.
        let one_tick = u128::from(femtoseconds_per_tick) * u128::from(hertz);
        times.iter().all(|time| {
            let past_a_sample = u128::from(distance(time)) * one_tick % FEMTOSECONDS_PER_SECOND;
            let error = past_a_sample.min(FEMTOSECONDS_PER_SECOND - past_a_sample);
            error <= u128::from(time.rounding) * one_tick
        })
    };
    let mut rates = round_rates().filter(|&hertz| worth_trying.contains(&period(hertz)));
    rates.find(fits).map_or(divisor.max(1), period)
}

/// Returns the rates from 1 kHz to 1 GHz that have three significant digits, in hertz, the lowest
/// first.
fn round_rates() -> impl Iterator<Item = u64> {
    (1..=6).flat_map(|zeros| (100..1000).map(move |digits| digits * 10u64.pow(zeros)))
}

fn greatest_common_divisor(mut one: u64, mut other: u64) -> u64 {
    while other != 0 {
        (one, other) = (other, one % other);
    }
    one
}

/// Returns the period of a sample rate in the file's ticks, rounded up.
pub(super) fn ticks_per_sample(hertz: u64, femtoseconds_per_tick: u64) -> u64 {
    FEMTOSECONDS_PER_SECOND.div_ceil(u128::from(hertz) * u128::from(femtoseconds_per_tick)) as u64
}
