//! Tests the driver on controllers that obey Function Set only at their start, or when it also
//! changes the bus width.

use crate::{common::Subject, inject, wirings, Setup, Simulation};
use lcd::instruction::Width;
use panel::{Fault, Glass, Variant, MS};

/// Returns a setup for each wiring of a display with one row and of a display with two, with the
/// controller `variant`.
fn setups(variant: Variant) -> impl Iterator<Item = Setup> {
    wirings().flat_map(move |setup| {
        [1, 2].map(|rows| Setup {
            variant,
            glass: Glass::new(16, rows),
            ..setup
        })
    })
}

/// Returns whether the controller has two lines, and how many rows of dots its cells have.
fn modes(sim: &mut Simulation) -> (bool, usize) {
    let controller = &sim.panel().view().controllers[0];
    (controller.two_lines, controller.cell_height())
}

/// Returns what [`modes`] should give for `setup` if no escape has changed the lines or the font.
fn usual_modes(setup: Setup) -> (bool, usize) {
    (setup.glass.size().1 > 1, 8)
}

#[test]
fn the_start_sets_the_lines_and_the_font_whatever_was_set_before() {
    for setup in setups(Variant::Hd44780U).chain(setups(Variant::Ws0010)) {
        for earlier in [0x20, 0x24, 0x28, 0x30, 0x34, 0x38] {
            let mut sim = Simulation::new(setup);
            for instruction in [earlier, 0x0c] {
                inject(&mut sim, Fault::StrayInstruction(instruction));
            }
            sim.write(b"text");
            assert_eq!(
                modes(&mut sim),
                usual_modes(setup),
                "{earlier:#x}, {setup:?}"
            );
        }
    }
}

#[test]
fn escapes_change_the_lines_and_the_font() {
    for setup in setups(Variant::Hd44780U).chain(setups(Variant::Ws0010)) {
        let mut sim = Simulation::new(setup);
        sim.write(b"text");
        for (escape, wanted) in [("n", (false, 8)), ("F", (false, 11)), ("N", (true, 8))] {
            sim.write(format!("\x1b[L{escape}").as_bytes());
            assert_eq!(modes(&mut sim), wanted, "{escape}, {setup:?}");
            assert_eq!(crate::first_row(&mut sim), "text");
        }
    }
}

#[test]
fn the_repair_restores_the_lines_and_the_font() {
    let strays = (0x20..0x40).step_by(4).map(Fault::StrayInstruction);
    for fault in strays.chain([Fault::BrownOut]) {
        for setup in setups(Variant::Hd44780U) {
            let mut sim = Simulation::new(setup);
            sim.write(b"text\x1b[LC");
            sim.lenient = true;
            inject(&mut sim, fault);
            sim.sleep(10_200 * MS);
            assert_eq!(modes(&mut sim), usual_modes(setup), "{fault:?}, {setup:?}");
        }
    }
}

#[test]
fn after_writes_to_a_reset_controller_only_one_row_on_four_lines_needs_reset() {
    let mut resets = 0;
    for setup in setups(Variant::Hd44780U) {
        // After a reset, the controller takes each nibble as an instruction. On faster lines, the
        // second nibble of each byte would find it busy.
        let line_time = 60_000;
        let mut sim = Simulation::new(Setup { line_time, ..setup });
        sim.write(b"text");
        sim.lenient = true;
        inject(&mut sim, Fault::BrownOut);
        sim.sleep(50 * MS);
        // The reset controller takes the low nibble of this address as a Function Set for four data
        // lines. The unwired data lines are high, which also selects two rows.
        sim.write(b"\x1b[Lx2y0;!");
        sim.sleep(10_200 * MS);
        if setup.width == Width::Four && setup.glass.size().1 == 1 && modes(&mut sim).0 {
            resets += 1;
            sim.console.reset();
            sim.write(b"");
        }
        assert_eq!(modes(&mut sim), usual_modes(setup), "{setup:?}");
        assert_eq!(crate::first_row(&mut sim), "te!t");
    }
    assert!(resets > 0, "the manual names a limit that is gone");
}
