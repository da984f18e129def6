//! Infers the sample period of a VCD from its timestamps.
//!
//! An analyser that samples once a microsecond may still write its times in nanoseconds. If the
//! timescale were taken for the resolution, edges that merely fell into the same sample would be
//! reported as timing violations.

const FEMTOSECONDS_PER_SECOND: u128 = 1_000_000_000_000_000;

/// Common sample rates, in megahertz, whose periods are not a whole number of nanoseconds. Their
/// timestamps are rounded, so the period cannot be found as a common divisor.
const UNEVEN_RATES: [u64; 8] = [3, 6, 12, 16, 24, 32, 48, 80];

/// The shortest period, in ticks of the timescale, for which one of the [`UNEVEN_RATES`] is tried.
/// With one tick allowed for rounding, a shorter period would fit any timestamps.
const FEWEST_TICKS: u64 = 4;

/// The sample periods that are consistent with all timestamps of a VCD so far.
pub(super) struct Grid {
    femtoseconds_per_tick: u64,
    /// The VCD's first timestamp with a change, from which the later ones are measured.
    first: Option<u64>,
    /// The greatest common divisor of all distances from the first timestamp, in ticks. It is 0
    /// until there is a second timestamp.
    divisor: u64,
    /// Those of the [`UNEVEN_RATES`] that fit all timestamps so far, in hertz, the lowest first.
    uneven_rates: Vec<u64>,
}

impl Grid {
    pub(super) fn new(femtoseconds_per_tick: u64) -> Self {
        let rates = UNEVEN_RATES.iter().map(|megahertz| megahertz * 1_000_000);
        let is_testable =
            |&hertz: &u64| ticks_per_sample(hertz, femtoseconds_per_tick) >= FEWEST_TICKS;
        Self {
            femtoseconds_per_tick,
            first: None,
            divisor: 0,
            uneven_rates: rates.filter(is_testable).collect(),
        }
    }

    /// Rules out the sample periods that do not fit a change at the timestamp `tick`, which must be
    /// later than those added before.
    pub(super) fn add(&mut self, tick: u64) {
        let ticks = tick - *self.first.get_or_insert(tick);
        let mut rest = ticks;
        while rest != 0 {
            (self.divisor, rest) = (rest, self.divisor % rest);
        }
        self.uneven_rates.retain(|&hertz| {
            // Times are multiplied by `hertz`, so that a sample period is exactly
            // `FEMTOSECONDS_PER_SECOND`. The rate fits if the timestamp is within one tick of a
            // sample.
            let one_tick = u128::from(self.femtoseconds_per_tick) * u128::from(hertz);
            let past_a_sample = u128::from(ticks) * one_tick % FEMTOSECONDS_PER_SECOND;
            past_a_sample.min(FEMTOSECONDS_PER_SECOND - past_a_sample) <= one_tick
        });
    }

    /// Returns the longest sample period that fits all timestamps, in ticks, rounded up.
    pub(super) fn ticks_per_sample(&self) -> u64 {
        let uneven = self.uneven_rates.first();
        let uneven = uneven.map(|&hertz| ticks_per_sample(hertz, self.femtoseconds_per_tick));
        self.divisor.max(uneven.unwrap_or(1))
    }
}

/// Returns the period of a sample rate in ticks of the timescale, rounded up.
pub(super) fn ticks_per_sample(hertz: u64, femtoseconds_per_tick: u64) -> u64 {
    FEMTOSECONDS_PER_SECOND.div_ceil(u128::from(hertz) * u128::from(femtoseconds_per_tick)) as u64
}
