//! Runs the scenarios. Most of them boot a guest, do something in it, and check what the emulated
//! display shows.
//!
//! `cargo xtask test` runs this program, and passes its own flags on.

mod adapters;
mod backlight;
mod boards;
mod budget;
#[path = "../common/mod.rs"]
mod common;
mod device;
mod devicetree;
mod devlcd;
mod dkms;
mod expanders;
mod i2c;
mod install;
mod installed;
mod lcdctl;
mod lifetime;
mod lists;
mod make;
mod make_install;
mod manual;
mod margins;
mod nodes;
mod own_nodes;
mod parity;
mod power;
mod programs;
mod read_back;
mod repair;
mod rig;
mod runner;
mod snapshots;
mod support;
mod sysfs;
mod terminal;
mod test_verb;
mod text;
mod upgrades;

use anyhow::Result;
use clap::Parser;
use libtest_mimic::{Arguments, Trial};
use runner::{
    cores,
    report::{self, Outcome, Reports, Verdict},
    stages::{self, Selection, Stage},
    suite::{Scope, Suite},
};
use std::{
    process::ExitCode,
    sync::{Arc, Mutex},
    time::Instant,
};
use support::fixture::Fixture;
use xtask::{in_parallel, machine::rig::Rig, supply::toolbox::Toolbox, verbs::flags::TestFlags};

#[derive(Parser)]
struct Flags {
    #[command(flatten)]
    test: TestFlags,
}

fn main() -> ExitCode {
    run(&Flags::parse().test).unwrap_or_else(|error| {
        eprintln!("error: {error:#}");
        ExitCode::FAILURE
    })
}

fn suite() -> Suite {
    let mut suite = Suite::default();
    // The modules with the longest scenarios come first, so that the run does not end with only one
    // core busy.
    let modules = [
        make_install::add,
        dkms::add,
        upgrades::add,
        lcdctl::add,
        make::add,
        install::add,
        installed::add,
        devlcd::add,
        parity::add,
        lifetime::add,
        repair::add,
        rig::add,
        snapshots::add,
        programs::add,
        terminal::add,
        own_nodes::add,
        test_verb::add,
        margins::add,
        expanders::add,
        adapters::add,
        i2c::add,
        boards::add,
        device::add,
        sysfs::add,
        backlight::add,
        nodes::add,
        read_back::add,
        text::add,
        power::add,
        budget::add,
        devicetree::add,
        lists::add,
        manual::add,
    ];
    modules.iter().for_each(|add| add(&mut suite));
    suite
}

/// Fetches and builds what the guests of `stages` need, and returns their rigs in the same order.
///
/// All are prepared at once, since a download or a Rust crate keeps only one core busy.
fn prepare(stages: &[Stage]) -> Result<Vec<Rig>> {
    // The toolbox is fetched first, because that may install packages on the host, which apt lets
    // only one process do at a time.
    Toolbox::get()?;
    in_parallel(stages, |stage| {
        Rig::prepare_for(&stage.flags.target, stage.arch)?.with_helpers()
    })
}

/// Runs or lists the scenarios that `flags` ask for, and returns the program's exit code.
fn run(flags: &TestFlags) -> Result<ExitCode> {
    let Selection { stages, skipped } = stages::select(flags, &suite())?;
    let names = stages
        .iter()
        .flat_map(|stage| &stage.scenarios)
        .map(|scenario| &scenario.name);
    if flags.test.list {
        names.for_each(|name| println!("{name}"));
        return Ok(ExitCode::SUCCESS);
    }
    let skipped_count = skipped.len();
    let reports = Reports::start(&flags.test, names.count(), skipped)?;
    let reports = Arc::new(Mutex::new(reports));
    if stages.is_empty() {
        return Ok(ExitCode::SUCCESS);
    }

    let (start, mut trials) = (Instant::now(), Vec::new());
    for (stage, rig) in stages.iter().zip(prepare(&stages)?) {
        let (target, rig) = (&stage.flags.target, Arc::new(rig));
        println!(
            "{}: Linux {}, {:?} driver, {} CPU(s)",
            stage.name, rig.kernel.release, target.driver, target.cpus
        );
        for scenario in stage.scenarios.iter().cloned() {
            let fixture = Fixture::new(&scenario.name, rig.clone(), stage.flags.clone());
            let reports = reports.clone();
            trials.push(Trial::test(scenario.name.clone(), move || {
                let perform = || report::caught(|| fixture.perform(&*scenario.body));
                let outcome = Outcome::of(scenario.name, || match scenario.scope {
                    // The slow scenarios mostly compile, which can use every core.
                    Scope::Slow => perform(),
                    _ => cores::on_one_core(perform),
                });
                let result = match &outcome.verdict {
                    Verdict::Failed(message) => Err(message.into()),
                    _ => Ok(()),
                };
                reports.lock().unwrap().add(outcome)?;
                result
            }));
        }
    }
    let prepared = start.elapsed().as_secs();
    if skipped_count > 0 {
        println!("Scenarios that do not apply to their guest: {skipped_count}. --ktap says why.");
    }

    report::catch_panics();
    let conclusion = libtest_mimic::run(&Arguments::default(), trials);
    let reports = reports.lock().unwrap();
    let time = |stage: &Stage| {
        let time = reports.time_of(|name| stage.scenarios.iter().any(|s| s.name == name));
        format!("{} {} s", stage.name, time.as_secs())
    };
    println!(
        "The scenarios took {} s, after {prepared} s of building. Each on a core: {}.",
        start.elapsed().as_secs() - prepared,
        stages.iter().map(time).collect::<Vec<_>>().join(", ")
    );
    Ok(conclusion.exit_code())
}
