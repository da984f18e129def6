//! Tests which instructions the planner chooses.

use crate::{common::Subject, Setup, Simulation};
use lcd::{
    bus::Costs,
    image::Image,
    instruction::Instruction::{self, *},
    shown::planner::Shown,
};
use panel::Access;

const GPIO: Costs = Costs {
    short: 100,
    long: 4100,
    select: 0,
};

fn image(text: &str) -> Image {
    let mut image = Image::BLANK;
    image.ddram[..text.len()].copy_from_slice(text.as_bytes());
    image.control.display = true;
    image
}

/// Returns the instructions that the planner sends to get from the image `from` to the image `to`.
fn plan(from: &Image, to: &Image, costs: Costs) -> Vec<Instruction> {
    let (mut shown, mut plan) = (Shown::UNKNOWN, Vec::new());
    for image in [from, to] {
        plan.clear();
        let record = |instruction| {
            plan.push(instruction);
            Ok::<_, ()>(())
        };
        shown.update(image, &costs, record).unwrap();
    }
    plan
}

#[test]
fn a_gap_is_rewritten_while_that_is_as_cheap_as_an_address() {
    let (from, x) = (image("abcde"), Data(b'x'));
    assert_eq!(
        plan(&from, &image("xbxde"), GPIO),
        [DdramAddress(0), x, Data(b'b'), x]
    );
    assert_eq!(
        plan(&from, &image("xbcxe"), GPIO),
        [DdramAddress(0), x, DdramAddress(3), x]
    );
    let expander = Costs { select: 50, ..GPIO };
    assert_eq!(
        plan(&from, &image("xbcxe"), expander),
        [DdramAddress(0), x, Data(b'b'), Data(b'c'), x]
    );
}

#[test]
fn clear_is_used_where_it_is_cheaper_than_spaces_and_no_text_follows() {
    let (full, blank) = (image(&"x".repeat(80)), image(""));
    assert_eq!(plan(&full, &blank, GPIO), [Clear, DdramAddress(0)]);
    assert_eq!(
        plan(&image("x"), &blank, GPIO),
        [DdramAddress(0), Data(b' ')]
    );
    assert!(!plan(&full, &blank, Costs { long: 9000, ..GPIO }).contains(&Clear));
    assert!(!plan(&full, &image("y"), GPIO).contains(&Clear));
}

#[test]
fn home_is_used_where_it_is_cheaper_than_shifts() {
    let shifted = |shift| Image {
        shift,
        ..image("x")
    };
    assert_eq!(plan(&shifted(1), &shifted(78), GPIO), [ShiftRight; 3]);
    assert_eq!(plan(&shifted(20), &shifted(1), GPIO), [ShiftRight; 19]);
    assert_eq!(
        plan(&shifted(20), &shifted(1), Costs { long: 1520, ..GPIO }),
        [Home, ShiftLeft]
    );
}

#[test]
fn a_frame_takes_the_fewest_instructions() {
    let mut sim = Simulation::new(Setup::new(20, 4));
    let frame = |letter: &str| format!("\x1b[H{}", (letter.repeat(20) + "\n").repeat(4));
    sim.write(frame("a").as_bytes());
    let mut count = |text: String| {
        sim.panel().trace.clear();
        sim.write(text.as_bytes());
        sim.panel().trace.len()
    };
    assert!(count(frame("b")) <= 82);
    assert_eq!(count(frame("b")), 0);
    assert_eq!(
        count(format!("\x0c{}", frame("b").replacen("bb", "bc", 1))),
        2
    );
}

#[test]
fn the_glass_is_never_blank_between_two_texts() {
    let mut sim = Simulation::new(Setup::new(20, 4));
    sim.write(b"first");
    sim.panel().film = Some(Vec::new());
    for text in [
        "\x0c\nsecond",
        &format!("\x0c{}", "12345678901234567890\n".repeat(4)),
        "\x0c\n\n\n.",
    ] {
        sim.write(text.as_bytes());
    }
    let film = sim.panel().film.take().unwrap();
    assert!(
        film.len() > 100
            && film
                .iter()
                .all(|view| view.text(|_| '#').concat().trim() != "")
    );
}

#[test]
fn the_busy_flag_is_skipped_on_a_bus_that_is_slower_than_the_controller() {
    let polls = |line_time| {
        let mut sim = Simulation::new(Setup {
            read_back: true,
            line_time,
            ..Setup::new(16, 2)
        });
        sim.write(b"a");
        sim.panel().trace.clear();
        sim.write(b"0123456789");
        sim.panel()
            .trace
            .iter()
            .filter(|t| matches!(t.access, Access::ReadStatus(_)))
            .count()
    };
    assert!(polls(30) >= 10);
    assert_eq!(polls(230_000), 0);
}

#[test]
fn changes_of_mode_and_shift_are_made_in_the_right_order() {
    let (text, mut other) = (image("abc"), image("abd"));
    other.control.display = false;
    assert_eq!(plan(&text, &other, GPIO)[0], Control(other.control));

    let mut other = text;
    other.function.two_lines = true;
    assert!(plan(&text, &other, GPIO).contains(&Clear));

    // Home moves the address counter, so the address must be set after it.
    let (shifted, cheap_home) = (Image { shift: 30, ..text }, Costs { long: 1000, ..GPIO });
    assert_eq!(
        plan(&shifted, &image("abcd"), cheap_home),
        [Home, DdramAddress(3), Data(b'd')]
    );

    // One-line mode has no address 0x60, so the cursor goes to the last cell.
    let lost = Image {
        cursor: Some(0x60),
        ..text
    };
    assert_eq!(plan(&text, &lost, GPIO), [DdramAddress(79)]);
}
