//! Tests the driver on the WS0010 OLED controller, and on other controllers whose lines of DDRAM
//! are longer than 40 bytes.

mod fonts;

use crate::{
    accesses,
    common::{campaign, Subject},
    count, first_row, inject,
    simulation::i2c_bus::{Chip, I2c},
    wirings, Setup, Simulation,
};
use lcd::{bus::PinMap, shown::refresh::Recovery};
use panel::{Access, Fault, Glass, Speed, Variant, MS};

/// The time in which a repair pass with the default period is sure to have run.
const ONE_REPAIR: u64 = 10_200 * MS;

/// Returns the setups of a 20x4 display with the controller `variant`: on four lines, on eight
/// lines and behind a backpack, each with and without `read-back`.
fn setups(variant: Variant) -> impl Iterator<Item = Setup> {
    let backpack = |read_back| Setup {
        read_back,
        i2c: Some(I2c {
            chip: Chip::Backpack(PinMap::USUAL, false),
            hz: 400_000,
            told: Some(400_000),
            longest_write: 255,
        }),
        ..Setup::new(20, 4)
    };
    let all = wirings().chain([false, true].map(backpack));
    all.map(move |setup| Setup { variant, ..setup })
}

/// Returns a display whose recovery is set to `resync`.
fn with_resync(setup: Setup) -> Simulation {
    let mut sim = Simulation::new(setup);
    sim.refresh.recovery = Recovery::Resync;
    sim
}

fn rows(sim: &mut Simulation) -> Vec<String> {
    sim.panel().view().text(|_| '#')
}

/// Returns whether the WS0010's voltage converter is on.
fn converter(sim: &mut Simulation) -> bool {
    sim.panel().ws0010().unwrap().converter
}

#[test]
fn no_write_and_no_read_relies_on_where_a_line_ends() {
    for setup in setups(Variant::LongLines).chain(setups(Variant::Ws0010)) {
        let mut sim = Simulation::new(setup);
        let mut wanted = ["a", "b", "c", "d"].map(|letter| letter.repeat(20));
        sim.write(wanted.join("\n").as_bytes());
        assert_eq!(rows(&mut sim), wanted, "{setup:?}");

        // Address 0x27 is the end of the third row, and 0x40 the start of the second.
        sim.write(b"\x1b[Lx19y2;X\x1b[Lx1y1;Y");
        wanted[2].replace_range(19.., "X");
        wanted[1].replace_range(1..2, "Y");
        sim.sleep(ONE_REPAIR);
        assert_eq!((rows(&mut sim), sim.repairs), (wanted.into(), 0));

        for (last_cell, row_after) in [("x19y2", 1), ("x19y3", 0)] {
            sim.write(format!("\x1b[L{last_cell};Z\x1b[Lx0y{row_after};\x1b[LC").as_bytes());
            assert_eq!(sim.panel().view().cursor(), Some((0, row_after)));
        }
    }
}

#[test]
fn a_ws0010_starts_and_is_repaired_from_every_phase() {
    let half_bytes = (0..16).map(|nibble| (false, Some(nibble)));
    for (eight_bit, first_nibble) in half_bytes.chain([(false, None), (true, None)]) {
        let left_in = Fault::LeftIn {
            eight_bit,
            first_nibble,
        };
        for setup in setups(Variant::Ws0010) {
            let mut sim = with_resync(setup);
            // A program that drew graphics has used the display before.
            inject(&mut sim, Fault::StrayInstruction(0x1f));
            inject(&mut sim, left_in);
            sim.write(b"started");
            assert_eq!(first_row(&mut sim), "started", "{setup:?}, {left_in:?}");
            assert_eq!(sim.trouble, []);

            // Reading a controller whose nibble phase is wrong can break a rule. So can a pending
            // nibble of 2, since any next nibble completes it to a Function Set.
            sim.lenient = setup.read_back || first_nibble == Some(2);
            inject(&mut sim, left_in);
            sim.sleep(ONE_REPAIR);
            sim.write(b" again");
            let row = first_row(&mut sim);
            assert_eq!(row, "started again", "{setup:?}, {left_in:?}");
        }
    }
}

#[test]
fn restarting_a_lit_ws0010_never_selects_one_line_from_any_phase() {
    for nibble in 0..16 {
        for setup in setups(Variant::Ws0010) {
            let mut sim = Simulation::new(setup);
            sim.write(b"lit");
            let left_in = Fault::LeftIn {
                eight_bit: false,
                first_nibble: Some(nibble),
            };
            inject(&mut sim, left_in);
            // Any next nibble completes a pending 2 to a Function Set, which breaks a rule while
            // the display is on.
            sim.lenient = nibble == 2;
            sim.console.reset();
            let one_line = |byte| matches!(byte, 0x20..0x28 | 0x30..0x38);
            let restart = accesses(&mut sim, |sim| sim.write(b""));
            assert!(!restart.is_empty());
            for traced in restart {
                let is_wrong = matches!(traced.access, Access::Instruction(byte) if one_line(byte));
                assert!(!is_wrong, "{:x?} after {nibble}, {setup:?}", traced.access);
            }
            assert_eq!(first_row(&mut sim), "lit");
        }
    }
}

#[test]
fn a_ws0010s_faults_are_each_repaired_within_a_period() {
    for (seed, setup) in (40..).zip(setups(Variant::Ws0010)) {
        let visible = campaign::run(&mut with_resync(setup), seed, 64);
        assert!(visible > 25, "only {visible} faults have done any damage");
    }
}

#[test]
fn a_ws0010_is_repaired_after_any_stray_instruction() {
    for setup in setups(Variant::Ws0010).take(2) {
        let mut sim = with_resync(setup);
        sim.write("\x1b%Gcafé\nsecond".as_bytes());
        let state = |sim: &mut Simulation| {
            let font_table = sim.panel().ws0010().unwrap().font_table;
            (sim.panel().view().dots(true), font_table)
        };
        let healthy = state(&mut sim);
        sim.lenient = true;
        for byte in 0..0x40 {
            inject(&mut sim, Fault::StrayInstruction(byte));
            sim.sleep(ONE_REPAIR);
            assert!(state(&mut sim) == healthy, "{setup:?}, {byte:#x}");
        }
    }
}

#[test]
fn repairing_a_healthy_ws0010_shows_nothing() {
    for setup in setups(Variant::Ws0010) {
        let mut sim = Simulation::new(setup);
        // The screen has a glyph from CGRAM, a shift and a cursor. The repair must disturb none.
        sim.write("\x1b%Gé one\ntwo\x1b[LL\x1b[Lx16y0;\x1b[LC".as_bytes());
        let (text, cursor) = (rows(&mut sim), sim.panel().view().cursor());
        sim.panel().film = Some(Vec::new());
        sim.sleep(2 * ONE_REPAIR);

        let film = sim.panel().film.take().unwrap();
        assert!(film.len() > 20 && film.iter().all(|view| view.text(|_| '#') == text));
        let in_place = |at: Option<_>| at.is_none() || at == cursor;
        assert!(film.iter().all(|view| in_place(view.cursor())), "{setup:?}");
        assert_eq!(sim.panel().view().cursor(), cursor);
    }
}

#[test]
fn a_ws0010s_default_repair_mends_its_text_and_modes() {
    for setup in setups(Variant::Ws0010) {
        let mut sim = Simulation::new(setup);
        sim.write(b"text");
        // These instructions clear the display, switch it off, make the address count down, shift
        // the text and select graphics mode.
        for instruction in [0x01, 0x08, 0x04, 0x18, 0x1b] {
            inject(&mut sim, Fault::StrayInstruction(instruction));
        }
        sim.sleep(ONE_REPAIR);
        assert_eq!(first_row(&mut sim), "text", "{setup:?}");
    }
}

#[test]
fn five_zeros_start_afresh_after_an_instruction_that_ends_in_zero() {
    let mut sim = Simulation::new(setups(Variant::Ws0010).next().unwrap());
    sim.write(b"text\x1b[LC");
    sim.write(b"\x1b[H");
    let last = sim.panel().trace.last().unwrap().access;
    assert_eq!(last, Access::Instruction(0x80));
    sim.console.reset();
    sim.write(b"n");
    assert_eq!(first_row(&mut sim), "next");
}

#[test]
fn a_ws0010s_converter_is_on_only_while_its_display_is() {
    for setup in setups(Variant::Ws0010) {
        let mut sim = Simulation::new(setup);
        sim.write(b"text");
        let typing = accesses(&mut sim, |sim| sim.write(b"\x1b[LC more"));
        assert_eq!(count(&typing, Access::Instruction(0x17)), 0);

        sim.write(b"\x1b[Ld!");
        let repair = accesses(&mut sim, |sim| sim.sleep(ONE_REPAIR));
        assert!(!repair.is_empty());
        assert_eq!(count(&repair, Access::Instruction(0x17)), 0);
        assert!(!converter(&mut sim));
        sim.write(b"\x1b[LD");
        assert_eq!(first_row(&mut sim), "text more!");

        sim.power_down();
        assert!(!converter(&mut sim));
        inject(&mut sim, Fault::BrownOut);
        sim.write(b"");
        assert_eq!(first_row(&mut sim), "text more!");
    }
}

#[test]
fn a_ws0010_shifts_its_text_as_an_hd44780_does() {
    let split = Glass::Split { columns: 16 };
    for glass in [Glass::new(20, 4), Glass::new(16, 1), split] {
        let [mut usual, mut oled] = [Variant::Standard, Variant::Ws0010].map(|variant| {
            Simulation::new(Setup {
                glass,
                variant,
                ..Setup::new(0, 0)
            })
        });
        let text = "0123456789abcdefghij\n".repeat(3) + "end\x1b[Lx5y0;\x1b[LC";
        let shifts = ["\x1b[LR"; 3].into_iter().chain(["\x1b[LL"; 90]);
        for input in [text.as_str()].into_iter().chain(shifts) {
            let [wanted, seen] = [&mut usual, &mut oled].map(|sim| {
                sim.write(input.as_bytes());
                (rows(sim), sim.panel().view().cursor())
            });
            assert_eq!(seen, wanted, "{glass:?}");
        }
    }
}

#[test]
fn read_back_follows_a_ws0010_of_any_speed_that_a_source_gives() {
    let on_lines = setups(Variant::Ws0010).filter(|setup| setup.read_back && setup.i2c.is_none());
    for setup in on_lines {
        for line_time in [30, 5_000, 30_000, 60_000] {
            for instruction_us in (50..200).step_by(3).chain([600]) {
                let mut sim = Simulation::new(Setup { line_time, ..setup });
                sim.panel().spec.speed = Speed::micros(instruction_us, 6_200);
                for letter in ["a", "b", "c"] {
                    let row = letter.repeat(20);
                    sim.write(format!("\r{row}").as_bytes());
                    assert_eq!((first_row(&mut sim), sim.trouble.len()), (row, 0));
                }
            }
        }
    }
}

#[test]
fn a_ws0010_shows_a_panic() {
    let mut sim = Simulation::new(setups(Variant::Ws0010).next().unwrap());
    sim.write(b"\x1b[Ldswitched off");
    sim.sleep(MS);
    sim.panic("why", |pins| pins.enable[0] = true);
    assert_eq!(first_row(&mut sim), "Panic: why");
}
