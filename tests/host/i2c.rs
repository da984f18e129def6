//! Tests backpacks and controllers with I2C built in, at every bus speed and with every limit that
//! an adapter can have.

use crate::{
    common::{campaign, Subject},
    first_row, inject,
    simulation::i2c_bus::{Chip, I2c},
    Setup, Simulation,
};
use lcd::{
    bus::{PinMap, Times},
    shown::selftest::Trouble,
};
use panel::{Edges, Fault, Lateness, Speed, MS, US};

const USUAL: Chip = Chip::Backpack(PinMap::USUAL, false);
const MJKDZ: Chip = Chip::Backpack([6, 5, 4, 7, 0, 1, 2, 3], true);
const CHIPS: [Chip; 4] = [USUAL, MJKDZ, Chip::Aip31068, Chip::St7032];
const RATES: [u32; 4] = [10_000, 100_000, 400_000, 1_000_000];

fn bus(chip: Chip, hz: u32) -> I2c {
    I2c {
        chip,
        hz,
        told: Some(hz),
        longest_write: 255,
    }
}

fn setup(i2c: I2c, read_back: bool) -> Setup {
    Setup {
        i2c: Some(i2c),
        read_back,
        tick: US,
        ..Setup::new(20, 4)
    }
}

/// Returns each chip together with whether it uses `read-back`: every chip without, and one
/// backpack with it.
fn kinds() -> impl Iterator<Item = (Chip, bool)> {
    CHIPS
        .map(|chip| (chip, false))
        .into_iter()
        .chain([(MJKDZ, true)])
}

/// Writes `letter` to every cell, and asserts that the display shows it.
fn fill(sim: &mut Simulation, letter: char) {
    let row = letter.to_string().repeat(20);
    sim.write(format!("\x1b[H{}", (row.clone() + "\n").repeat(4)).as_bytes());
    assert_eq!(sim.panel().view().text(|_| '#'), vec![row; 4]);
}

/// Makes the driver send data, short and long instructions, and a repair pass. The emulated display
/// checks their timing.
fn exercise(sim: &mut Simulation) {
    fill(sim, 'a');
    sim.write(b"\x0c");
    sim.write("\x1b%Gé\x1b[LC\x1b[LL\x1b[LR".as_bytes());
    sim.sleep(11_000 * MS);
    sim.write(b"\x1b[LI");
    fill(sim, 'b');
    assert_eq!((sim.bus_errors, sim.trouble.len(), sim.repairs), (0, 0, 0));
}

#[test]
fn times_hold_at_any_rate_and_length_of_message() {
    for (chip, read_back) in kinds() {
        // Each pair is the bus's real rate and the rate that the driver is told. The bus runs at
        // the told rate, an eighth faster, or at an unknown rate. The last bus cannot run as slowly
        // as the driver is told.
        let rates = RATES.map(|hz| [(hz, Some(hz)), (hz + hz / 8, Some(hz)), (hz, None)]);
        for &(hz, told) in rates
            .as_flattened()
            .iter()
            .chain(&[(100_000, Some(10_000))])
        {
            for longest_write in [1, 2, 3, 7, 33, 255] {
                if longest_write > 1 || matches!(chip, Chip::Backpack(..)) {
                    let i2c = I2c {
                        chip,
                        hz,
                        told,
                        longest_write,
                    };
                    println!("{i2c:?}");
                    exercise(&mut Simulation::new(setup(i2c, read_back)));
                }
            }
        }
    }
}

/// Checks the limit that the manual names for a Raspberry Pi whose bus speeds up with the core
/// clock, and that longer waits overcome it.
#[test]
fn a_bus_at_250_khz_that_says_100_needs_longer_waits_for_the_slowest_panel() {
    let broken_rules = |speed, times| {
        let i2c = I2c {
            told: Some(100_000),
            ..bus(USUAL, 250_000)
        };
        let mut sim = Simulation::new(Setup {
            times,
            ..setup(i2c, false)
        });
        sim.panel().spec.speed = speed;
        sim.lenient = true;
        sim.write(b"some text\x1b[LL");
        sim.sleep(11_000 * MS);
        sim.broken_rules
    };
    let longer = Times {
        instruction: 250 * US,
        clear: 5 * MS,
    };
    assert_eq!(broken_rules(Speed::KHZ_190, None), 0);
    assert_ne!(broken_rules(Speed::WORST_CASE, None), 0);
    assert_eq!(broken_rules(Speed::WORST_CASE, Some(longer)), 0);
}

#[test]
fn a_backpack_that_takes_one_byte_of_a_message_gets_no_more() {
    for (chip, read_back) in [(USUAL, false), (MJKDZ, true)] {
        for hz in RATES {
            let mut sim = Simulation::new(setup(bus(chip, hz), read_back));
            sim.traffic().first_byte_only = true;
            exercise(&mut sim);
        }
    }
}

#[test]
fn a_long_enable_pulse_covers_slow_edges() {
    let late = Lateness {
        rise: 30 * US,
        fall: 0,
    };
    let outcome = |pulse| {
        let mut sim = Simulation::new(Setup {
            pulse,
            ..setup(bus(USUAL, 400_000), false)
        });
        sim.panel().edges = Edges {
            enable: late,
            others: late,
        };
        sim.lenient = true;
        sim.write(b"slow");
        (sim.broken_rules, first_row(&mut sim))
    };
    assert_ne!(outcome(1_450), (0, "slow".into()));
    assert_eq!(outcome(30_450), (0, "slow".into()));
}

#[test]
fn a_frame_is_few_messages_that_each_end_within_4_ms() {
    for (hz, bytes_a_cell, most) in [(100_000, 4, 9), (400_000, 7, 4), (1_000_000, 15, 8)] {
        let mut sim = Simulation::new(setup(bus(USUAL, hz), false));
        fill(&mut sim, 'a');
        sim.traffic().messages.clear();
        fill(&mut sim, 'b');
        let messages = sim.traffic().messages.clone();
        assert!(messages.len() <= most, "{hz}: {messages:?}");
        assert!(
            messages.iter().sum::<usize>() <= 82 * bytes_a_cell + 4,
            "{hz}: {messages:?}"
        );
        assert!(messages
            .iter()
            .all(|len| 9 * (len + 1) + 2 <= hz as usize / 250));
    }
}

#[test]
fn an_unknown_rate_is_not_padded_for() {
    let mut sim = Simulation::new(setup(
        I2c {
            told: None,
            ..bus(USUAL, 100_000)
        },
        false,
    ));
    fill(&mut sim, 'a');
    sim.traffic().messages.clear();
    fill(&mut sim, 'b');
    assert!(sim.traffic().messages.iter().sum::<usize>() <= 82 * 4 + 4);
}

#[test]
fn any_byte_may_be_refused() {
    for (chip, read_back) in kinds() {
        // The refused byte moves through the start-up, a frame, and the beginning of a repair.
        let mut count = 0;
        loop {
            let mut sim = Simulation::new(setup(bus(chip, 100_000), read_back));
            sim.traffic().fails_after = Some(count);
            sim.write(b"first");
            sim.write(b"\rsecond");
            sim.set_refresh_ms(1_000);
            while sim.bus_errors == 0 && sim.now() < 1_400 * MS {
                sim.sleep(10 * MS);
            }
            if sim.bus_errors == 0 {
                break;
            }
            sim.write(b"!");
            let seen = (sim.bus_errors, first_row(&mut sim), sim.trouble.len());
            assert_eq!(seen, (1, "second!".into(), 0), "{chip:?}, byte {count}");
            count += if count < 400 { 1 } else { 7 };
        }
        assert!(count > 300, "{chip:?}");
    }
}

#[test]
fn faults_are_each_repaired_within_a_period() {
    for (seed, (hz, read_back)) in (20..).zip([(100_000, false), (400_000, false), (400_000, true)])
    {
        let visible = campaign::run(
            &mut Simulation::new(setup(bus(MJKDZ, hz), read_back)),
            seed,
            64,
        );
        assert!(visible > 25, "only {visible} faults have done any damage");
    }
}

#[test]
fn a_serial_controller_is_repaired_after_any_stray_instruction() {
    for chip in [Chip::Aip31068, Chip::St7032] {
        let mut sim = Simulation::new(setup(bus(chip, 400_000), false));
        sim.write("\x1b%Gcafé\nsecond".as_bytes());
        let state = |sim: &mut Simulation| {
            let table = sim.panel().st7032();
            let table = table.map(|t| (t.selected, t.bias_and_rate, t.icons, t.contrast, t.ratio));
            (sim.panel().view().dots(true), table)
        };
        let healthy = state(&mut sim);

        sim.panel().film = Some(Vec::new());
        sim.sleep(11_000 * MS);
        let film = sim.panel().film.take().unwrap();
        assert!(film.len() > 80 && film.iter().all(|view| view.dots(true) == healthy.0));

        sim.lenient = true;
        let strays = |table| (0..0x80).map(move |byte| [table, byte].map(Fault::StrayInstruction));
        for faults in strays(0x38)
            .chain(strays(0x39))
            .chain([[Fault::BrownOut; 2]])
        {
            faults.into_iter().for_each(|fault| inject(&mut sim, fault));
            sim.sleep(10_100 * MS);
            assert!(state(&mut sim) == healthy, "{chip:?}, {faults:?}");
        }
    }
}

#[test]
fn the_st7032_takes_its_contrast_and_never_double_height() {
    let mut sim = Simulation::new(setup(bus(Chip::St7032, 400_000), false));
    sim.write(b"ab\x1b[LF");
    assert_eq!(sim.panel().st7032().unwrap().contrast, 35);
    for (contrast, bits) in [(0, 0), (0x6b, 0x1a), (255, 63)] {
        sim.with_driver(|driver| driver.set_contrast(contrast))
            .unwrap();
        assert_eq!(sim.panel().st7032().unwrap().contrast, bits);
    }
    sim.write(b"c");
    assert_eq!(first_row(&mut sim), "abc");
}

#[test]
fn the_light_keeps_its_level_until_every_pin_is_switched_off() {
    for chip in [USUAL, MJKDZ] {
        for lit in [false, true] {
            let mut sim = Simulation::new(setup(bus(chip, 100_000), true));
            sim.write(b"a");
            sim.with_driver(|driver| driver.set_light(lit)).unwrap();
            let first = sim.panel().waveform.len() - 1;
            exercise(&mut sim);
            let waveform = &sim.panel().waveform[first..];
            assert!(waveform.iter().all(|(_, pins)| pins.backlight == lit));
            sim.power_down();
            assert!(!sim.panel().pins().backlight);
            let pins = sim.panel().pins();
            assert_eq!(
                (pins.data >> 4, [pins.rs, pins.rw, pins.enable[0]]),
                (0, [false; 3])
            );
            sim.write(b"a");
            assert_eq!(sim.panel().pins().backlight, lit);
        }
    }
}

#[test]
fn a_backpack_is_read_only_with_read_back() {
    let mut sim = Simulation::new(setup(bus(USUAL, 100_000), false));
    exercise(&mut sim);
    assert_eq!(sim.panel().read_pulses, 0);
}

#[test]
fn read_back_finds_slow_clones_and_dead_lines() {
    for hz in RATES {
        let mut sim = Simulation::new(setup(bus(MJKDZ, hz), true));
        sim.panel().spec.speed = Speed::micros(450, 18_450);
        exercise(&mut sim);
    }
    let mut sim = Simulation::new(setup(bus(MJKDZ, 100_000), true));
    sim.lenient = true;
    inject(
        &mut sim,
        Fault::StuckLine {
            line: 5,
            high: true,
        },
    );
    sim.write(b"a");
    assert_eq!(
        sim.trouble,
        [Trouble::DeadLine {
            line: 5,
            high: true
        }]
    );

    let mut sim = Simulation::new(setup(bus(MJKDZ, 100_000), true));
    sim.lenient = true;
    sim.panel().spec.speed = Speed::micros(100, 100_000);
    sim.write(b"a");
    assert_eq!(sim.trouble, [Trouble::AlwaysBusy]);
}

#[test]
fn a_stall_at_probe_changes_no_wait() {
    let frame_time = |stalled| {
        let mut sim = Simulation::new(setup(bus(USUAL, 100_000), true));
        sim.traffic().stalled = stalled;
        fill(&mut sim, 'a');
        let (messages, start) = (sim.traffic().messages.len(), sim.now());
        sim.traffic().stalled = None;
        fill(&mut sim, 'b');
        assert_eq!(sim.trouble, []);
        (messages, (sim.now() - start) / MS)
    };
    let (messages, usual) = frame_time(None);
    for stalled in 1..=messages {
        assert_eq!(frame_time(Some(stalled)).1, usual, "{stalled}");
    }
}

#[test]
fn e_rises_at_most_20_us_before_a_slow_clone_is_ready() {
    let mut sim = Simulation::new(setup(bus(USUAL, 100_000), true));
    sim.panel().spec.speed = Speed::micros(130, 3_500);
    fill(&mut sim, 'a');
    let first = sim.panel().trace.len();
    fill(&mut sim, 'b');
    let panel = sim.panel();
    for traced in &panel.trace[first..] {
        let mut later = panel
            .waveform
            .iter()
            .filter(|(time, _)| *time > traced.time);
        let rise = later.find(|(_, pins)| pins.enable[0]);
        assert!(rise.is_none_or(|(time, _)| time - traced.time >= 110 * US));
    }
}

#[test]
fn a_pin_map_lists_every_pin() {
    assert!(PinMap::new([0, 1, 2, 3, 4, 5, 6, 6], false).is_none());
    assert!(PinMap::new([0, 1, 2, 3, 4, 5, 6, 263], false).is_none());
}
