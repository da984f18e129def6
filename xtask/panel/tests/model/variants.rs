//! Tests the emulated controllers that differ from the SPLC780 datasheets, such as the WS0010.

use super::Host;
use panel::{Fault, Font, Misuse, Rule, Variant, Ws0010, MS, US};

/// Returns a host with a 20x4 display that has the controller `variant`, and is past its power-on
/// wait.
fn host(variant: Variant) -> Host {
    let mut host = Host::new(20, 4);
    host.panel.set_variant(variant);
    host.now = 500 * MS;
    if variant == Variant::Ws0010 {
        host.panel.spec.speed = Ws0010::SPEED;
    }
    host
}

/// Sends instruction nibbles over four lines, each after the longest that an instruction takes.
fn nibbles(host: &mut Host, nibbles: &[u8]) {
    for nibble in nibbles {
        host.pulse(7 * MS, false, nibble << 4 | 0xf);
    }
}

fn first_row(host: &Host) -> String {
    host.panel.view().text(|_| '#')[0].trim_end().to_owned()
}

/// Returns whether a WS0010 shows text after the nibbles `start_up`. The controller begins in
/// four-bit mode, and in the middle of a byte if a `first_nibble` is given.
fn restarts(first_nibble: Option<u8>, start_up: &[u8]) -> bool {
    let mut host = host(Variant::Ws0010);
    let left_in = Fault::LeftIn {
        eight_bit: false,
        first_nibble,
    };
    host.panel.inject(host.now, left_in);
    nibbles(&mut host, start_up);
    nibbles(&mut host, &[2, 8, 1, 7, 0, 0xc, 0, 1]);
    host.pulse(7 * MS, true, 0x4f);
    host.pulse(US, true, 0x1f);
    first_row(&host) == "A"
}

#[test]
fn five_zeros_regain_a_ws0010s_phase() {
    let five_zeros = [0, 0, 0, 0, 0, 2];
    assert!(restarts(None, &five_zeros));
    assert!((0..16).all(|nibble| restarts(Some(nibble), &five_zeros)));
    assert!(!restarts(None, &[8, 0, 0, 0, 0, 0, 0, 2]), "six zeros");
}

#[test]
fn a_ws0010_shows_text_only_in_text_mode_with_its_converter_on() {
    let mut host = host(Variant::Ws0010);
    host.commands(&[0x3a, 0x0c]);
    host.data(b"a");
    for (instruction, row) in [(0x13, ""), (0x17, "a"), (0x1f, "")] {
        host.commands(&[instruction]);
        assert_eq!(first_row(&host), row, "{instruction:#x}");
    }
    host.data(b"lost");
    host.commands(&[0x17]);
    assert_eq!(first_row(&host), "a");
    assert_eq!(host.panel.ws0010().unwrap().font_table, 2);
    assert_eq!(host.panel.violations, []);
}

#[test]
fn function_set_counts_only_first_or_with_another_width_where_the_datasheet_says_so() {
    for (variant, obeys_at_any_time) in [
        (Variant::Standard, true),
        (Variant::Hd44780U, false),
        (Variant::Ws0010, false),
    ] {
        let two_lines = |instructions: &[u8]| {
            let mut host = host(variant);
            host.commands(instructions);
            host.panel.view().controllers[0].two_lines
        };
        assert!(two_lines(&[0x30, 0x38]));
        assert_eq!(two_lines(&[0x30, 0x80, 0x38]), obeys_at_any_time);
        assert!(two_lines(&[0x80, 0x28]));
        // The instruction 0x20 selects four data lines, so each later byte here carries one nibble.
        assert!(two_lines(&[0x80, 0x20, 0x20, 0x80]));
        assert!(two_lines(&[0x20, 0x80, 0x80, 0x30, 0x80]));
    }
}

#[test]
fn a_ws0010_changes_its_font_after_five_zeros_while_its_display_is_off() {
    for (control, font, misuses) in [
        (0x8, Font::Ws0010Russian, &[][..]),
        (0xc, Font::Ws0010Japanese, &[Misuse::FunctionSetWhileOn]),
    ] {
        let mut host = host(Variant::Ws0010);
        nibbles(&mut host, &[2, 2, 8, 0, control, 0, 0, 0, 0, 0, 2, 2, 0xa]);
        assert_eq!(host.panel.view().font(), font);
        assert_eq!(host.panel.misuses, misuses);
    }
}

#[test]
fn a_ws0010_forbids_its_test_bit_and_western_fonts_on_four_lines() {
    let mut host = host(Variant::Ws0010);
    host.commands(&[0x39]);
    nibbles(&mut host, &[2, 2, 9, 0, 3]);
    let wanted = [Misuse::WesternFontOnFourLines, Misuse::TestBit];
    assert_eq!(host.panel.misuses, wanted);
}

#[test]
fn a_ws0010_counts_down_after_its_reset() {
    let mut host = host(Variant::Ws0010);
    host.commands(&[0x3a, 0x17, 0x0c, 0x81]);
    host.data(b"\xb1\xe0");
    assert_eq!(first_row(&host), "ДЯ");
}

#[test]
fn a_ws0010_needs_half_a_second_of_power_and_no_poll_during_a_clear() {
    let mut host = host(Variant::Ws0010);
    host.now = 490 * MS;
    host.commands(&[0x38]);
    assert_eq!(host.panel.violations[0].rule, Rule::PowerOnWait);

    for (pause, flag_afterwards) in [(7 * MS, 0), (US, 0x80)] {
        host.pulse(20 * MS, false, 0x01);
        host.read(pause, false);
        assert_eq!(host.read(20 * MS, false) & 0x80, flag_afterwards);
    }
}

#[test]
fn a_long_line_goes_on_past_0x27() {
    for (variant, second_row) in [(Variant::Standard, "b"), (Variant::LongLines, "")] {
        let mut host = host(variant);
        host.commands(&[0x38, 0x0c, 0x80 | 0x27]);
        host.data(b"ab");
        assert_eq!(host.panel.view().text(|_| '#')[1].trim_end(), second_row);
    }
}

#[test]
fn with_six_glyphs_the_codes_from_6_on_are_in_the_rom() {
    let mut host = host(Variant::SixGlyphs);
    host.commands(&[0x38, 0x0c]);
    host.data(&[5, 6, 8]);
    assert_eq!(first_row(&host), "#\u{fffd}\u{fffd}");
}
