//! Tests the steps of a repair pass, and what happens when writes or faults come between them.

use crate::{accesses, common::Subject, count, first_row, inject, wirings, Setup, Simulation};
use lcd::shown::selftest::Trouble;
use panel::{Access, Fault, Glass, MS};

/// The first instruction that a controller on four lines sees of a resync, if its phase is right.
const RESYNC: Access = Access::Instruction(0x83);

fn readable() -> Simulation {
    Simulation::new(Setup {
        read_back: true,
        ..Setup::new(16, 2)
    })
}

/// Makes the driver do the first step of a repair pass, and start no further passes.
fn begin_a_pass(sim: &mut Simulation) {
    sim.set_refresh_ms(1);
    sim.sleep(0);
    sim.set_refresh_ms(0);
}

#[test]
fn the_lines_are_restored_between_instructions_and_that_may_move_any_counter() {
    for setup in wirings() {
        let mut sim = Simulation::new(Setup {
            glass: Glass::Dual { columns: 40 },
            lone_enable: true,
            ..setup
        });
        sim.write(b"\n\nlower");
        sim.write(b" half");
        begin_a_pass(&mut sim);
        sim.write(b"!");
        assert_eq!(
            sim.panel().view().text(|_| '#')[2].trim_end(),
            "lower half!"
        );
        let rest = accesses(&mut sim, |sim| sim.sleep(1_000 * MS));
        assert!(rest
            .iter()
            .any(|traced| traced.controller == 1 && traced.access == Access::Instruction(2)));
        assert_eq!(sim.restores(), 3, "at the start, and for each controller");
    }
}

#[test]
fn the_last_byte_may_have_been_taken_for_a_clear() {
    let remedies: [fn(&mut Simulation); 2] = [begin_a_pass, |sim| sim.console.reset()];
    for remedy in remedies {
        let mut sim = Simulation::new(Setup::new(16, 2));
        sim.write(b"text");
        inject(&mut sim, Fault::StrayInstruction(1));
        remedy(&mut sim);
        sim.sleep(100 * MS);
        assert_eq!(first_row(&mut sim), "text");
    }
}

#[test]
fn a_pass_starts_over_after_an_initialisation() {
    let mut sim = Simulation::new(Setup::new(16, 2));
    sim.write(b"text");
    begin_a_pass(&mut sim);
    let trace = accesses(&mut sim, |sim| {
        sim.write(b"\x1b[LI");
        sim.sleep(100 * MS);
    });
    assert_eq!(count(&trace, RESYNC), 1);
}

#[test]
fn the_last_step_mends_what_it_finds() {
    let mut sim = readable();
    sim.write(b"\x1b[LG70102030405060708;");
    inject(
        &mut sim,
        Fault::Cgram {
            address: 63,
            dots: 0,
        },
    );
    let trace = accesses(&mut sim, |sim| sim.sleep(15_000 * MS));
    let mend = trace
        .iter()
        .find(|traced| traced.access == Access::WriteData(8));
    assert!(mend.unwrap().time < 10_100 * MS);
}

#[test]
fn a_panel_that_goes_away_is_reported_and_written_at_once_when_it_is_back() {
    let mut sim = readable();
    sim.write(b"\x1b[LCwas here");
    sim.lenient = true;
    inject(&mut sim, Fault::Unplug);
    sim.write(b"\x1b[Lc");
    sim.trouble.clear();
    inject(&mut sim, Fault::Replug);
    sim.sleep(10_500 * MS);
    assert_eq!((sim.repairs, &sim.trouble[..]), (1, &[][..]));

    inject(&mut sim, Fault::Unplug);
    sim.sleep(10_000 * MS);
    assert_eq!(sim.trouble, [Trouble::NoAnswer]);
    inject(&mut sim, Fault::Replug);
    let trace = accesses(&mut sim, |sim| sim.sleep(10_000 * MS));
    let before = trace
        .iter()
        .take_while(|traced| traced.access != Access::WriteData(b'w'));
    assert_eq!(
        before
            .filter(|traced| matches!(traced.access, Access::ReadData(_)))
            .count(),
        1
    );
    assert_eq!((first_row(&mut sim), sim.repairs), ("was here".into(), 2));
}

#[test]
fn the_cursor_is_hidden_while_a_mended_flag_is_tested() {
    let mut sim = readable();
    inject(&mut sim, Fault::StuckBusyFlag);
    let diagnosis = accesses(&mut sim, |sim| sim.write(b"\x1b[LC"));
    assert_eq!(count(&diagnosis, Access::WriteData(0xff)), 60);
    inject(&mut sim, Fault::MendLines);
    let trace = accesses(&mut sim, |sim| sim.sleep(10_500 * MS));
    let first = |access| {
        trace
            .iter()
            .position(|traced| traced.access == access)
            .unwrap()
    };
    assert!(first(Access::Instruction(0x0c)) < first(Access::WriteData(0xa0)));
}

#[test]
fn powering_down_darkens_waits_and_assumes_a_loss_of_power() {
    let mut sim = Simulation::new(Setup::new(16, 2));
    sim.write(b"text");
    sim.power_down();
    let last = sim.panel().trace.last().unwrap().time;
    assert!(sim.now() >= last + sim.panel().spec.speed.instruction);
    assert_eq!((first_row(&mut sim), sim.backlight), (String::new(), 0));
    inject(&mut sim, Fault::BrownOut);
    sim.sleep(0);
    assert_eq!(first_row(&mut sim), "text");
}
