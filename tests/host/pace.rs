//! Tests how often the driver reads the busy flag, and how it spaces the pulses on E. All times are
//! simulated.

use crate::{accesses, common::Subject, count, inject, Setup, Simulation};
use lcd::{bus::SHORTEST_PULSE, instruction::Width};
use panel::{Access, Fault, Nanos, Speed, Traced, MS, US};

/// Returns a 20x4 display with `read-back` that has already shown two frames, so that the driver
/// has measured its `speed`. Setting a line takes `line_time`.
fn warm(line_time: Nanos, speed: Speed) -> Simulation {
    let mut sim = Simulation::new(Setup {
        read_back: true,
        line_time,
        pulse: SHORTEST_PULSE,
        ..Setup::new(20, 4)
    });
    sim.panel().spec.speed = speed;
    for letter in ["a", "b"] {
        frame(&mut sim, letter);
    }
    sim
}

/// Fills the screen with `letter`, and returns the accesses that this takes.
fn frame(sim: &mut Simulation, letter: &str) -> Vec<Traced> {
    let text = format!("\x1b[H{}", (letter.repeat(20) + "\n").repeat(4));
    accesses(sim, |sim| sim.write(text.as_bytes()))
}

/// Returns the number of reads in `trace`.
fn polls(trace: &[Traced]) -> usize {
    trace
        .iter()
        .filter(|traced| !traced.access.is_write())
        .count()
}

/// Returns the longest time between two writes in `trace`.
fn longest_gap(trace: &[Traced]) -> Nanos {
    let writes: Vec<_> = trace
        .iter()
        .filter(|traced| traced.access.is_write())
        .collect();
    writes
        .windows(2)
        .map(|pair| pair[1].time - pair[0].time)
        .max()
        .unwrap()
}

#[test]
fn polls_are_as_many_as_the_lines_make_worthwhile() {
    // On fast lines the driver reads the busy flag after each instruction, on slower lines once in
    // a millisecond, and on the slowest never.
    for (line_time, wanted, gap) in [
        (30, 80..=110, 48),
        (430, 2..=10, 70),
        (230_000, 0..=0, 1_200),
    ] {
        let trace = frame(&mut warm(line_time, Speed::KHZ_270), "c");
        let (polls, longest) = (polls(&trace), longest_gap(&trace));
        assert!(
            wanted.contains(&polls) && longest <= gap * US,
            "{line_time} ns: {polls}, {longest}"
        );
    }
}

#[test]
fn a_second_look_does_not_time_the_next_writes() {
    let mut sim = warm(430, Speed::KHZ_270);
    let trace: Vec<_> = ["c", "d"]
        .repeat(20)
        .into_iter()
        .flat_map(|letter| frame(&mut sim, letter))
        .map(|traced| traced.access)
        .collect();
    let after_a_miss = |accesses: &[Access]| match *accesses {
        [Access::WriteData(_), Access::ReadStatus(0x80..), Access::ReadStatus(_), Access::WriteData(_), next] => {
            Some(next)
        }
        _ => None,
    };
    let next: Vec<_> = trace.windows(5).filter_map(after_a_miss).collect();
    assert!(
        !next.is_empty() && !next.iter().any(|access| access.is_write()),
        "{next:?}"
    );
}

#[test]
fn only_data_goes_by_the_time_of_other_data() {
    let mut sim = warm(430, Speed::KHZ_270);
    let trace = accesses(&mut sim, |sim| sim.write("\x1b[LL".repeat(10).as_bytes()));
    assert!(polls(&trace) >= 9);

    // The next write may go to another, slower controller, so the driver must not reuse the time
    // that it has measured. The simulation panics if a write comes too early.
    sim.write(b"\x1b[Hxyz\x1b[LC");
    sim.panel().spec.speed = Speed::KHZ_190;
    sim.write(b"\x1b[Hslower");
}

#[test]
fn a_clear_is_polled_sparingly_and_ends_soon() {
    let mut sim = Simulation::new(Setup {
        read_back: true,
        ..Setup::new(16, 2)
    });
    let trace = accesses(&mut sim, |sim| sim.write(b"x"));
    assert!((20..100).contains(&polls(&trace)), "{}", polls(&trace));
    let trace = accesses(&mut sim, |sim| sim.sleep(10_100 * MS));
    let home = trace
        .iter()
        .position(|traced| traced.access == Access::Instruction(2))
        .unwrap();
    let next = trace[home + 1..]
        .iter()
        .position(|traced| traced.access.is_write())
        .unwrap();
    assert!(
        next < 6 && longest_gap(&trace[home..]) < 4_500 * US,
        "{next} polls"
    );
}

#[test]
fn a_stuck_flag_is_given_up_after_ten_clears_and_the_calibrated_times_remain() {
    let mut sim = warm(30, Speed::micros(100, 12_300));
    inject(&mut sim, Fault::StuckBusyFlag);
    let start = sim.now();
    let waited = frame(&mut sim, "c")
        .iter()
        .find(|t| t.access.is_write())
        .unwrap()
        .time
        - start;
    assert!((41 * MS..45 * MS).contains(&waited), "{waited}");
    let pass = accesses(&mut sim, |sim| sim.sleep(10_500 * MS));
    let home = pass
        .iter()
        .position(|traced| traced.access == Access::Instruction(2))
        .unwrap();
    assert!((12_300 * US..16 * MS).contains(&longest_gap(&pass[home..])));
}

#[test]
fn the_planner_is_told_what_this_bus_and_this_panel_cost() {
    let clears = |mut sim: Simulation, cells| {
        sim.write(format!("\x0c\x1b[?7h{}", "x".repeat(cells)).as_bytes());
        count(
            &accesses(&mut sim, |sim| sim.write(b"\x0c")),
            Access::Instruction(1),
        )
    };
    assert_eq!(clears(warm(30, Speed::WORST_CASE), 7), 0);
    assert_eq!(clears(warm(230_000, Speed::WORST_CASE), 7), 1);
    assert_eq!(clears(warm(30, Speed::micros(10, 4_000)), 60), 0);
}

/// Returns the durations for which E was high, and those for which it was low, from the index
/// `first` of the waveform on.
fn pulses(sim: &mut Simulation, first: usize) -> [Vec<Nanos>; 2] {
    let mut edges = sim.panel().waveform[first..].to_vec();
    edges.dedup_by_key(|(_, pins)| pins.enable[0]);
    [true, false].map(|high| {
        let spans = edges
            .windows(2)
            .skip(1)
            .filter(|pair| pair[0].1.enable[0] == high);
        spans.map(|pair| pair[1].0 - pair[0].0).collect()
    })
}

#[test]
fn the_shortest_pulse_has_no_margin_at_all() {
    let [high, low] = pulses(&mut warm(0, Speed::KHZ_270), 0);
    assert_eq!(
        (high.iter().max(), low.iter().min()),
        (Some(&450), Some(&750))
    );
}

#[test]
fn a_slow_line_is_started_early_but_never_latches_early() {
    let mut sim = Simulation::new(Setup {
        line_time: 10 * US,
        width: Width::Eight,
        ..Setup::new(16, 2)
    });
    sim.write(b"a");
    let first = sim.panel().waveform.len();
    sim.write(b"bcdef");
    let [highs, _] = pulses(&mut sim, first);
    assert!(!highs.is_empty() && highs.iter().all(|&high| high < 12 * US));
    assert!(sim.panel().waveform[first..]
        .iter()
        .all(|(_, pins)| pins.driven != 0));

    sim.set_line_time(0);
    sim.write(b"ghi\rjk");
    assert!(sim.panel().waveform[first..]
        .iter()
        .all(|(_, pins)| pins.driven != 0));
}

#[test]
fn a_flag_that_clears_while_e_is_high_does_not_shorten_the_next_waits() {
    for pulse in [450, 1_450, 5_000, 10_000] {
        let mut sim = Simulation::new(Setup {
            read_back: true,
            line_time: 800,
            pulse,
            ..Setup::new(20, 4)
        });
        sim.panel().spec.speed = Speed::KHZ_270;
        for letter in (b'a'..=b'z').cycle().take(100) {
            sim.write(&[b"\x1b[H", &[letter; 20][..]].concat());
            assert_eq!(sim.panel().view().codes()[0], [Some(letter); 20]);
        }
    }
}
