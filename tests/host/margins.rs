//! Tests the parallel bus's timing and its sleeps. Setting a line takes no time in these tests, so
//! only the driver's own delays keep the datasheets' times.

use crate::{common::Subject, first_row, wirings, Setup, Simulation};
use lcd::bus::{SleepPolicy, DEFAULT_PULSE, SHORTEST_PULSE};
use panel::{Edges, Nanos, Variant, MS, US};

/// Returns a display whose lines are set in no time, with an E pulse of length `pulse`, and with
/// signals that arrive as late as `edges` says.
fn with_edges(setup: Setup, pulse: Nanos, edges: Edges) -> Simulation {
    let mut sim = Simulation::new(Setup {
        line_time: 0,
        pulse,
        ..setup
    });
    sim.panel().edges = edges;
    sim
}

/// Makes the driver use every kind of access. The simulation panics if a timing rule is broken.
fn exercise(sim: &mut Simulation) {
    sim.write(b"\x1b[LG01f;first");
    sim.sleep(10_100 * MS);
    sim.write(b"!");
    assert_eq!(
        (first_row(sim), &sim.trouble[..]),
        ("first!".into(), &[][..])
    );
}

#[test]
fn all_times_hold_while_edges_are_no_later_than_the_margin() {
    for setup in wirings() {
        for (pulse, tick) in [
            (SHORTEST_PULSE, 1),
            (SHORTEST_PULSE, US),
            (DEFAULT_PULSE, 1),
            (DEFAULT_PULSE, US),
            (100 * US, 1),
        ] {
            for edges in Edges::corners(pulse - SHORTEST_PULSE) {
                exercise(&mut with_edges(Setup { tick, ..setup }, pulse, edges));
            }
        }
    }
}

#[test]
fn the_shortest_pulse_suits_each_controllers_own_limits() {
    for variant in [Variant::St7066U, Variant::Ws0010] {
        for setup in wirings().map(|setup| Setup { variant, ..setup }) {
            exercise(&mut with_edges(setup, SHORTEST_PULSE, Edges::default()));
        }
    }
}

#[test]
fn the_default_margin_is_a_microsecond_and_no_more() {
    let broken = |late| {
        let mut corners =
            Edges::corners(late).map(|edges| with_edges(Setup::new(16, 2), DEFAULT_PULSE, edges));
        corners.any(|mut sim| {
            sim.lenient = true;
            sim.write(b"text");
            sim.broken_rules > 0
        })
    };
    assert!(!broken(US) && broken(US + 1));
}

#[test]
fn a_panic_keeps_the_times_of_the_pulse_that_it_cuts_short() {
    for setup in wirings() {
        for pulse in [SHORTEST_PULSE, DEFAULT_PULSE] {
            for edges in Edges::corners(pulse - SHORTEST_PULSE) {
                let mut sim = with_edges(setup, pulse, edges);
                // The last access before the panic writes data, so RS is still high and has to
                // fall.
                sim.write(b"\x1b[LC\x1b[LL");
                sim.write(b"text");
                sim.sleep(MS);
                sim.panic("no\tinit was found here", |pins| pins.enable[0] = true);
                let rows = sim.panel().view().text(|_| '#');
                assert_eq!(
                    [rows[0].as_str(), rows[1].trim_end()],
                    ["Panic: no init was f", "ound here"],
                    "{setup:?}"
                );
                assert_eq!(sim.panel().view().cursor(), None);
            }
        }
    }
}

#[test]
fn start_up_waits_as_long_as_any_datasheet_asks() {
    for (setup, tick) in wirings().zip([1, US, US, 1]) {
        let mut sim = with_edges(Setup { tick, ..setup }, SHORTEST_PULSE, Edges::default());
        sim.write(b"x");
        let pulses = sim
            .panel()
            .waveform
            .windows(2)
            .filter(|pair| pair[0].1.enable[0] && !pair[1].1.enable[0]);
        let times: Vec<_> = pulses.map(|pair| pair[1].0).collect();
        let waits = [
            times[0],
            times[1] - times[0],
            times[2] - times[1],
            times[3] - times[2],
        ];
        assert!(
            waits
                .iter()
                .zip([40 * MS, 5 * MS, 160 * US, 160 * US])
                .all(|(&wait, least)| wait >= least),
            "{waits:?}"
        );
    }
}

/// Runs the 80 waits of one frame through `policy`, and returns for how many of them it sleeps.
/// Each sleep ends `late` after the time that was asked for.
fn sleeps(policy: &mut SleepPolicy, now: &mut Nanos, late: Nanos) -> usize {
    let slept = (0..80).filter(|_| {
        let deadline = *now + 100 * US;
        let wake = policy.wake_at(*now, deadline);
        wake.iter().for_each(|&at| policy.woke(at, at + late));
        *now = wake.map_or(0, |at| at + late).max(deadline);
        wake.is_some()
    });
    slept.count()
}

#[test]
fn sleeping_is_given_up_for_a_while_where_it_ends_late() {
    for (late, slept) in [(0, 80), (50 * US, 80), (150 * US, 6), (4 * MS, 1)] {
        let (mut policy, mut now) = (SleepPolicy::default(), 0);
        assert_eq!(sleeps(&mut policy, &mut now, late), slept, "{late} ns late");
        assert!(
            policy.wake_at(now, now + 2 * MS).is_some(),
            "a Clear is slept through"
        );
        now += 250 * MS;
        assert_eq!(sleeps(&mut policy, &mut now, 0), 80);
    }
}

#[test]
fn sleeps_are_cut_short_by_their_usual_lateness() {
    for (late, early) in [(0, 0), (3 * US, 3 * US), (40 * US, 5 * US)] {
        let (mut policy, mut now) = (SleepPolicy::default(), 0);
        sleeps(&mut policy, &mut now, late);
        let wake = policy.wake_at(now, now + 100 * US).unwrap();
        assert!((now + 100 * US - wake).abs_diff(early) < 10);
        assert_eq!(policy.wake_at(now, now + 10 * US), None);
    }
}
