//! Decides which of the model's timing violations are real, given how coarsely the capture is
//! sampled.

use panel::{BrokenRules, Nanos, Pins, Rule, Violation};

/// Sorts the violations that the model reports into proven, doubtful and excused ones.
pub(crate) struct Judge {
    /// How much longer than measured a time between two samples may really have been.
    pub(crate) uncertainty: Nanos,
    on_backpack: bool,
    /// Whether violations of the setup and hold times of RS and RW are excused, as they are while a
    /// host configures its pins. This is cleared when E first falls in the capture.
    pub(crate) excuses_first_pulse: bool,
    /// The timing violations that are certain, even allowing for the capture's sample period.
    pub(crate) broken: BrokenRules,
    /// For each rule, the first violation that misses the limit by less than one sample period, and
    /// so is not proven.
    pub(crate) doubtful: Vec<Violation>,
    /// The first proven violation that `excuses_first_pulse` has excused.
    first_pulse: Option<Violation>,
    /// How often one write to a backpack changed E together with RS, RW or the data lines.
    simultaneous_edges: u64,
}

impl Judge {
    pub(crate) fn new(uncertainty: Nanos, on_backpack: bool) -> Self {
        Self {
            uncertainty,
            on_backpack,
            excuses_first_pulse: false,
            broken: BrokenRules::default(),
            doubtful: Vec::new(),
            first_pulse: None,
            simultaneous_edges: 0,
        }
    }

    /// Files a `violation`, which the model reported when the pins changed from `old` to `new`, as
    /// proven, doubtful or excused.
    pub(crate) fn classify(&mut self, violation: Violation, old: &Pins, new: &Pins) {
        let enable_stays_high = (0..2).any(|line| old.enable[line] && new.enable[line]);
        let is_proven = match violation.rule {
            Rule::Contention => true,
            // E is high in the samples before and after RS or RW changed, so it was high meanwhile.
            Rule::AddressHold if enable_stays_high => true,
            _ => violation.measured + self.uncertainty < violation.allowed,
        };
        let is_about_address = matches!(violation.rule, Rule::AddressSetup | Rule::AddressHold);
        match (is_proven, self.excuses_first_pulse && is_about_address) {
            (true, true) => _ = self.first_pulse.get_or_insert(violation),
            (true, false) => self.broken.extend([violation]),
            (false, true) => (),
            // Two edges in the same sample may really have been far enough apart. On a backpack
            // they come from one byte and are simultaneous, which gets a note.
            (false, false) if violation.measured == 0 => {
                self.simultaneous_edges += u64::from(self.on_backpack)
            }
            (false, false) => {
                if self.doubtful.iter().all(|it| it.rule != violation.rule) {
                    self.doubtful.push(violation);
                }
            }
        }
    }

    /// Returns notes for the user on violations that were tolerated instead of reported as errors.
    pub(crate) fn notes(&self) -> impl Iterator<Item = String> {
        let first_pulse = self.first_pulse.map(|violation| {
            let seconds = violation.time as f64 / 1e9;
            format!(
                "RS or RW moves with E at {seconds:.9} s, as the host sets up its pins; \
                 the initialisation makes up for that"
            )
        });
        let count = self.simultaneous_edges;
        let simultaneous_edges = (count > 0).then(|| {
            format!(
                "{count} of the bytes change E together with RS, RW or the data, \
                 where the datasheets want one after the other"
            )
        });
        first_pulse.into_iter().chain(simultaneous_edges)
    }
}
