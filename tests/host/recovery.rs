//! Tests the initialisation of a controller from any state, `read-back`, and the repair.

mod function_set;

use crate::{
    common::{campaign, Subject},
    first_row, inject, wirings, Setup, Simulation, WIDTHS,
};
use lcd::{
    instruction::Width,
    shown::{refresh::Recovery, selftest::Trouble},
};
use panel::{Access, Fault, Glass, Speed, MS};

/// The times that setting a line takes: on direct GPIO, and on an I2C expander at 400 and 100 kHz.
const LINE_TIMES: [u64; 3] = [30, 60_000, 230_000];

fn readable(width: Width, line_time: u64) -> Simulation {
    Simulation::new(Setup {
        width,
        line_time,
        read_back: true,
        ..Setup::new(16, 2)
    })
}

#[test]
fn a_thousand_faults_are_each_repaired_within_a_period() {
    // On a slow bus a wrong nibble phase lasts. On a fast bus, a nibble that is lost while the
    // controller is busy may put it right. So both speeds are tested.
    let slow = wirings().map(|setup| Setup {
        line_time: 60_000,
        ..setup
    });
    for (seed, setup) in (1..).zip(wirings().chain(slow)) {
        let visible = campaign::run(&mut Simulation::new(setup), seed, 125);
        assert!(visible > 50, "only {visible} faults have done any damage");
    }
}

#[test]
fn initialising_and_resyncing_work_from_every_phase() {
    let half_bytes = (0..16).map(|nibble| (false, Some(nibble)));
    for (eight_bit, first_nibble) in half_bytes.chain([(false, None), (true, None)]) {
        for setup in wirings() {
            let mut sim = Simulation::new(setup);
            inject(
                &mut sim,
                Fault::LeftIn {
                    eight_bit,
                    first_nibble,
                },
            );
            sim.write(b"probed");
            assert_eq!(first_row(&mut sim), "probed");

            // Reading a controller whose nibble phase is wrong can break a rule. Without
            // `read-back`, the resync must break none.
            sim.lenient = setup.read_back;
            inject(
                &mut sim,
                Fault::LeftIn {
                    eight_bit,
                    first_nibble,
                },
            );
            sim.sleep(10_200 * MS);
            sim.write(b" and resynced");
            assert_eq!(first_row(&mut sim), "probed and resynced");
        }
    }
}

#[test]
fn refreshing_a_healthy_panel_changes_nothing_on_the_glass() {
    let dual = Setup {
        glass: Glass::Dual { columns: 40 },
        ..Setup::new(0, 0)
    };
    for setup in wirings().chain([Setup::new(16, 1), dual]) {
        let mut sim = Simulation::new(setup);
        sim.write("\x1b%Gé\x1b[LG71f;\x07 one\ntwo\nthree\nfour".as_bytes());
        let dots = sim.panel().view().dots(false);
        sim.panel().film = Some(Vec::new());
        sim.sleep(21_000 * MS);
        let film = sim.panel().film.take().unwrap();
        assert!(
            film.len() > 20 && film.iter().all(|view| view.dots(false) == dots),
            "{setup:?}"
        );
    }
}

#[test]
fn repaint_mends_text_and_modes_but_sends_no_resync() {
    let mut sim = Simulation::new(Setup::new(16, 2));
    sim.refresh.recovery = Recovery::Repaint;
    sim.write(b"text");
    inject(
        &mut sim,
        Fault::Ddram {
            address: 1,
            code: b'?',
        },
    );
    inject(&mut sim, Fault::StrayInstruction(0x0f));
    sim.panel().trace.clear();
    sim.sleep(10_100 * MS);
    assert_eq!(
        (first_row(&mut sim), sim.panel().view().cursor()),
        ("text".into(), None)
    );
    assert_eq!(sim.panel().trace[0].access, Access::Instruction(0x28));
}

#[test]
fn with_read_back_only_what_is_wrong_is_rewritten_and_counted() {
    let mut sim = readable(Width::Four, 30);
    sim.write(b"\x1b[LG01f;text");
    sim.sleep(10_100 * MS);
    assert_eq!(sim.repairs, 0);
    for (count, fault, mend) in [
        (
            1,
            Fault::Ddram {
                address: 1,
                code: b'?',
            },
            b'e',
        ),
        (
            2,
            Fault::Cgram {
                address: 0,
                dots: 0,
            },
            0x1f,
        ),
    ] {
        inject(&mut sim, fault);
        sim.panel().trace.clear();
        sim.sleep(10_000 * MS);
        let accesses = sim.panel().trace.iter().map(|traced| traced.access);
        let data: Vec<_> = accesses
            .filter(|a| matches!(a, Access::WriteData(_)))
            .collect();
        assert_eq!((data, sim.repairs), (vec![Access::WriteData(mend)], count));
    }
}

#[test]
fn slow_clones_work_unconfigured_with_read_back() {
    for width in WIDTHS {
        for line_time in [30, 5_000, 20_000, 60_000, 230_000] {
            for quarters in 4..=16 {
                let mut sim = readable(width, line_time);
                sim.panel().spec.speed = Speed::micros(25 * quarters, 1025 * quarters);
                sim.write(&[b'x'; 16]);
                sim.write(b"\x1b[LIslow");
                sim.sleep(11_000 * MS);
                assert_eq!(
                    (first_row(&mut sim), &sim.trouble[..]),
                    ("slow".into(), &[][..])
                );
            }
        }
    }
}

#[test]
fn every_stuck_or_open_line_is_named() {
    for (width, lines) in [(Width::Four, 4..8), (Width::Eight, 0..8)] {
        for line in lines {
            let stuck = |high| (Fault::StuckLine { line, high }, high);
            for (fault, high) in [stuck(true), stuck(false), (Fault::OpenLine { line }, false)] {
                for line_time in LINE_TIMES {
                    let mut sim = readable(width, line_time);
                    sim.lenient = true;
                    inject(&mut sim, fault);
                    sim.write(b"x");
                    let wanted = Trouble::DeadLine {
                        line: line.into(),
                        high,
                    };
                    assert_eq!(
                        sim.trouble,
                        [wanted],
                        "{width:?}, {fault:?}, {line_time} ns"
                    );
                }
            }
        }
    }
}

#[test]
fn a_missing_panel_is_reported_once_and_used_when_it_comes() {
    let mut sim = readable(Width::Four, 30);
    inject(&mut sim, Fault::Unplug);
    sim.write(b"waiting");
    sim.sleep(25_000 * MS);
    inject(&mut sim, Fault::Replug);
    sim.lenient = true;
    sim.sleep(10_000 * MS);
    assert_eq!(
        (first_row(&mut sim), &sim.trouble[..]),
        ("waiting".into(), &[Trouble::NoAnswer][..])
    );
}

#[test]
fn a_busy_flag_that_sticks_gets_one_warning_and_then_timed_waits() {
    let mut sim = readable(Width::Four, 30);
    sim.write(b"a");
    inject(&mut sim, Fault::StuckBusyFlag);
    sim.write(b"bcd");
    sim.sleep(25_000 * MS);
    sim.write(b"efg");
    assert_eq!(
        (first_row(&mut sim), &sim.trouble[..]),
        ("abcdefg".into(), &[Trouble::AlwaysBusy][..])
    );
}

#[test]
fn a_refresh_never_drags_the_cursor_along() {
    for (setup, mode) in wirings().zip(["C", "B", "B", "C"]) {
        let mut sim = Simulation::new(setup);
        sim.write(format!("\x1b[LG01f;\0 text\x1b[L{mode}").as_bytes());
        let home = sim.panel().view().cursor();
        inject(
            &mut sim,
            Fault::Ddram {
                address: 2,
                code: b'?',
            },
        );
        sim.panel().film = Some(Vec::new());
        sim.sleep(10_100 * MS);

        let panel = sim.panel();
        let film = panel.film.take().unwrap();
        assert!(!film.is_empty());
        let cursors = film.iter().map(|view| view.cursor());
        assert!(cursors.flatten().all(|at| Some(at) == home), "{setup:?}");
        assert_eq!((panel.view().cursor(), home), (Some((6, 0)), Some((6, 0))));
    }
}

#[test]
fn a_panel_without_read_back_is_never_read() {
    let mut sim = Simulation::new(Setup::new(16, 2));
    sim.write(b"\x1b[LG01f;text");
    sim.sleep(21_000 * MS);
    assert_eq!(sim.panel().read_pulses, 0);
}

#[test]
fn a_slow_clones_clear_gets_its_time_on_a_slow_bus() {
    for line_time in [300_000, 500_000] {
        let mut sim = readable(Width::Eight, line_time);
        sim.panel().spec.speed = Speed::micros(150, 6_000);
        sim.write(&[b'x'; 16]);
        sim.sleep(11_000 * MS);
        assert_eq!(first_row(&mut sim), "x".repeat(16));
    }
}
