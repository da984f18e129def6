//! Decides which scenarios run on which guest.

use crate::runner::suite::{Scenario, Scope, Suite};
use anyhow::{ensure, Result};
use xtask::{
    machine::target::{Driver, Target},
    supply::{
        arch::Arch,
        kernel::{DEFAULT_ARM_SERIES, DEFAULT_SERIES},
    },
    verbs::flags::{Test, TestFlags},
};

/// A guest that `--all` adds to the default one.
struct Other {
    /// The guest's name, which comes with a slash before the names of its scenarios.
    name: &'static str,
    kernel: &'static str,
    arch: Arch,
    driver: Driver,
    cpus: u8,
    /// Parts of the names of the scenarios that run on this guest, with white space between them.
    sample: &'static str,
}

/// The default guest, with no sample. Each entry of [`OTHERS`] sets only the fields in which it
/// differs from the default guest.
const DEFAULT: Other = Other {
    name: "",
    kernel: DEFAULT_SERIES,
    arch: Arch::Arm64,
    driver: Driver::Rust,
    cpus: 1,
    sample: "",
};

/// The guests that `--all` adds. A sample has the scenarios that could go differently on its guest.
/// Scenarios that only give more input to the same code stay on the default guest.
const OTHERS: [Other; 6] = [
    // The debug kernel runs with one CPU and with two, because tasks are then preempted at
    // different points. This guest comes first because `each_allocation` takes minutes, and would
    // otherwise end the run with only one core busy.
    Other {
        name: "debug",
        kernel: "debug",
        sample: "share_a_descriptor each_allocation kdir_boots",
        ..DEFAULT
    },
    Other {
        name: "debug-smp",
        kernel: "debug",
        cpus: 2,
        sample: "unbind_in_the_middle an_open_file_outlives bad_pointers share_a_descriptor
            the_adapter_goes a_dac_that bad_values rows_beside a_probe_just power::panic_notice",
        ..DEFAULT
    },
    // This kernel has no Rust support, like a Raspberry Pi's, so the module carries its own crates.
    Other {
        name: "6.18",
        kernel: "6.18",
        sample: "parity::20x4 unbind_in_the_middle an_open_file_outlives
            repair::noise repair::an_expander
            adapters::100_khz adapters::smbus_pairs adapters::short_messages adapters::secret_limit
            i2c::new_device from_a_dac contrast_circuits dimmed nodes::bad_nodes deferred_probe
            samples_on_a00 message_scrolls text::values text::a_notice rows_beside
            oled::restarts suspend no_panic_notice stack_frames",
        ..DEFAULT
    },
    Other {
        name: "6.18-smp",
        kernel: "6.18",
        cpus: 2,
        sample: "share_a_descriptor power::panic_notice",
        ..DEFAULT
    },
    Other {
        name: "arm",
        kernel: DEFAULT_ARM_SERIES,
        arch: Arch::Arm,
        sample: "an_open_file_outlives arms_delay slow_edges_on_four_lines mjkdz
            device::greeting open_rules nonblocking_frames a_write_is_one_update
            cases_on_a_backpack cases_20x4 the_charlcd_crate
            modes_and_defaults absent_hardware sysfs::screen sysfs::switches bad_values
            contrast_circuits suspend power::panic_notice stack_frames",
        ..DEFAULT
    },
    // This guest shows that what the scenarios expect of /dev/lcd also holds for mainline's driver.
    Other {
        name: "mainline",
        driver: Driver::Mainline,
        sample: "unloading_leaves open_rules greeting cases_16x2 flash_lasts
            power::reboot power::halt power::poweroff",
        ..DEFAULT
    },
];

/// A guest, and the scenarios that are to run on it.
pub struct Stage {
    pub name: &'static str,
    pub flags: Test,
    pub arch: Arch,
    pub scenarios: Vec<Scenario>,
}

/// A scenario that the command line asks for, but that does not apply to its guest.
pub struct Skipped {
    pub name: String,
    pub reason: &'static str,
}

/// The scenarios that the command line asks for, divided into those to run and those to skip. A
/// scenario that a filter or a guest's sample leaves out is in neither list.
#[derive(Default)]
pub struct Selection {
    /// The guests that have something to run.
    pub stages: Vec<Stage>,
    pub skipped: Vec<Skipped>,
}

impl Selection {
    /// Adds the guest `name` with those of the `asked_for` scenarios that apply to it, and notes
    /// the others as skipped.
    fn add(&mut self, name: &'static str, flags: &TestFlags, asked_for: Vec<Scenario>) {
        let mut scenarios = Vec::new();
        for scenario in asked_for {
            match reason_to_skip(scenario.scope, flags) {
                None => scenarios.push(scenario),
                Some(reason) => self.skipped.push(Skipped {
                    name: scenario.name,
                    reason,
                }),
            }
        }
        if !scenarios.is_empty() {
            self.stages.push(Stage {
                name,
                flags: flags.test.clone(),
                arch: flags.processor.arch,
                scenarios,
            });
        }
    }
}

/// Returns why a scenario of `scope` does not apply to the guest that `flags` choose, or `None` if
/// it does apply.
///
/// Only the flags decide this. A guest that then lacks something fails the scenario.
fn reason_to_skip(scope: Scope, flags: &TestFlags) -> Option<&'static str> {
    let target = &flags.test.target;
    let is_debug = target.kernel == "debug";
    let is_mainline = target.driver == Driver::Mainline;
    match scope {
        Scope::Project | Scope::Slow if !flags.is_standard_run() => {
            Some("runs only on the default kernel, with hd44780_rs")
        }
        Scope::Both if is_mainline => None,
        _ if is_mainline => Some("is about hd44780_rs, not mainline's driver"),
        Scope::Both | Scope::Ours if is_debug => {
            Some("is not one of the lifetime and concurrency scenarios that the debug kernel runs")
        }
        Scope::Dac if target.kdir.is_some() => {
            Some("needs IIO, which the rig does not require of a tree given with --kdir")
        }
        Scope::Equipped if !is_debug && !flags.is_standard_run() => {
            Some("needs options that only the default kernel and the debug kernel are sure to have")
        }
        Scope::Debug if !is_debug => Some("needs --kernel debug"),
        Scope::Arm if flags.processor.arch != Arch::Arm => Some("needs --arch arm"),
        _ => None,
    }
}

/// Returns whether a filter in `flags` is a part of `name`.
fn is_named(flags: &TestFlags, name: &str) -> bool {
    flags.test.filters.iter().any(|part| name.contains(part))
}

/// Returns whether the filters in `flags` let `name` through, as they do if there are none.
fn passes_filters(flags: &TestFlags, name: &str) -> bool {
    flags.test.filters.is_empty() || is_named(flags, name)
}

impl Other {
    /// Returns a copy of `flags` that chooses this guest.
    fn flags(&self, flags: &TestFlags) -> TestFlags {
        let mut flags = flags.clone();
        flags.processor.arch = self.arch;
        flags.test.target = Target {
            kernel: self.kernel.to_owned(),
            kdir: None,
            driver: self.driver,
            cpus: self.cpus,
        };
        flags
    }

    /// Returns the scenarios of this guest's sample that `flags` ask for, each with the guest's
    /// name and a slash before its own. Fails if a part of the sample matches nothing that applies.
    fn asked_for(&self, flags: &TestFlags, suite: &Suite) -> Result<Vec<Scenario>> {
        for part in self.sample.split_whitespace() {
            let mut matching = suite.0.iter().filter(|s| s.name.contains(part));
            ensure!(
                matching.any(|scenario| reason_to_skip(scenario.scope, flags).is_none()),
                "{}: no {part}",
                self.name
            );
        }
        let mut scenarios = suite.0.clone();
        scenarios.retain_mut(|Scenario { name, scope, .. }| {
            let is_sampled = self.sample.split_whitespace().any(|p| name.contains(p));
            *name = format!("{}/{name}", self.name);
            // A filter without a slash brings in another guest only for a scenario that cannot
            // run on the default one.
            let needs_other_guest = matches!(scope, Scope::Debug | Scope::Arm);
            let asks = |filter: &String| {
                name.contains(filter) && (filter.contains('/') || needs_other_guest)
            };
            let is_asked_for = flags.test.filters.iter().any(asks);
            is_sampled && (is_asked_for || flags.all && passes_filters(flags, name))
        });
        Ok(scenarios)
    }
}

/// Decides which scenarios of `suite` run on which guest, and which are reported as skipped.
pub fn select(flags: &TestFlags, suite: &Suite) -> Result<Selection> {
    let mut selection = Selection::default();
    let is_asked_for = |Scenario { name, scope, .. }: &&Scenario| match scope {
        Scope::Slow if !flags.all => is_named(flags, name),
        _ => passes_filters(flags, name),
    };
    let asked_for = suite.0.iter().filter(is_asked_for).cloned().collect();
    selection.add("guest", flags, asked_for);

    if flags.is_standard_run() {
        for other in &OTHERS {
            let flags = other.flags(flags);
            selection.add(other.name, &flags, other.asked_for(&flags, suite)?);
        }
    }
    if flags.all && flags.test.filters.is_empty() {
        for Scenario { name, .. } in &suite.0 {
            let mut chosen = selection.stages.iter().flat_map(|stage| &stage.scenarios);
            let runs = chosen.any(|scenario| scenario.name.ends_with(name));
            ensure!(runs, "{name} is in no guest's sample");
        }
    }
    Ok(selection)
}
