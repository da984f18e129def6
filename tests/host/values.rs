//! Tests that a character which is shown in place of another never reads as a different number or
//! unit.

use crate::{
    ascii_on,
    common::{samples::assert_shows, Subject},
    unicode, Simulation,
};
use lcd::text::{font, rom::Mask, stand_in};

/// Returns a display for each value of `character-rom`, with a ROM that suits that value.
fn displays_with_each_mask() -> impl Iterator<Item = (Simulation, Mask)> {
    ["a00", "a02", "002a", "003a", "ascii"]
        .into_iter()
        .map(|name| {
            let mask = Mask::named(name.as_bytes()).unwrap();
            let sim = match name {
                "ascii" => ascii_on(20, 2, "a02"),
                _ => unicode(20, 2, name),
            };
            (sim, mask)
        })
}

/// Puts the codes of all eight CGRAM slots on the second row, so that the font can borrow none.
fn take_all_slots(sim: &mut Simulation) {
    let codes = [0, 1, 2, 3, 4, 5, 6, 7];
    sim.console.set_row(1, &codes, 0).unwrap();
}

/// Clears the screen, writes `text`, and returns what the first row shows.
fn shown(sim: &mut Simulation, text: &str) -> String {
    sim.write(format!("\x0c{text}").as_bytes());
    sim.screen().remove(0)
}

/// Returns the characters that are used in numbers: signs, digits, fractions, super- and
/// subscripts, comparisons, currencies and units.
fn values() -> impl Iterator<Item = char> {
    let blocks = [
        '¢'..='¥',
        '°'..='³',
        '¹'..='º',
        '¼'..='¾',
        'ʰ'..='ʸ',
        'ˠ'..='ˤ',
        '٠'..='٩',
        '⁰'..='\u{20c0}',
        '⅐'..='↉',
        '∀'..='⋿',
        '①'..='⓿',
        '⨀'..='⫿',
        '㎀'..='㏟',
        '０'..='９',
        '￠'..='￦',
    ];
    let others = "~^ª¬×÷µμΩ\u{2126}‰‱⁄˚฿＄％＋－＜＝＞～";
    blocks.into_iter().flatten().chain(others.chars())
}

/// The only ASCII stand-ins that are allowed for characters in numbers. Each pair holds some
/// characters, and then either a stand-in for each of them or one for all.
const SAME_MEANING: [(&str, &str); 10] = [
    ("−－", "-"),
    ("×", "x"),
    ("÷⁄∕", "/"),
    ("∗∙⋅", "*"),
    ("≈∼～", "~"),
    ("µμ", "u"),
    ("０１２３４", "01234"),
    ("５６７８９", "56789"),
    ("＄％＋", "$%+"),
    ("＜＝＞", "<=>"),
];

#[test]
fn without_a_slot_a_value_is_itself_its_equal_or_a_question_mark() {
    let equal = |c| {
        SAME_MEANING.iter().find_map(|(from, to)| {
            let index = from.chars().position(|from| from == c)?;
            to.chars().cycle().nth(index)
        })
    };
    let mut wrong = String::new();
    for (mut sim, mask) in displays_with_each_mask() {
        take_all_slots(&mut sim);
        for c in values() {
            let (stand_in, _) = stand_in::find(c, mask, [' '; 2], [' '; 2]);
            if ![Some(c), equal(c), Some('?')].contains(&Some(stand_in)) {
                wrong += &format!(" {c}:{stand_in}");
            }
            let text = format!("1{c}2");
            assert_eq!(shown(&mut sim, &text), format!("1{stand_in}2"));
        }
    }
    assert_eq!(wrong, "");
}

#[test]
fn no_character_at_all_becomes_a_part_of_the_number_after_it() {
    let true_forms = "‐‑‒–—―−＋，－．０１２３４５６７８９＜＝＞";
    let mut wrong = String::new();
    for (mut sim, _) in displays_with_each_mask() {
        take_all_slots(&mut sim);
        for c in (' '..='\u{ffff}').filter(|&c| !true_forms.contains(c)) {
            let mut screen = String::new();
            sim.console.write(format!("\x0c{c}5").as_bytes(), 0);
            sim.console.print_screen(&mut screen).unwrap();
            let first = screen.chars().next().unwrap();
            if first != c && !screen.starts_with("5 ") && "0123456789+-.,<=>".contains(first) {
                wrong += &format!(" {c}:{first}");
            }
        }
    }
    assert_eq!(wrong, "");
}

#[test]
fn a_mere_likeness_is_used_only_away_from_numbers() {
    let (mut sim, _) = displays_with_each_mask().last().unwrap();
    take_all_slots(&mut sim);
    for (text, wanted) in [
        ("1…5 wait… 5…", "1?5 wait. 5."),
        ("5→9 a→ 1 a→b 1→  2", "5?9 a? 1 a>b 1>  2"),
        ("3σ 2 π 5↓ ↓ ok", "3? 2 ? 5? v ok"),
        ("5 Å, Ø10, 5 År", "5 ?, ?10, 5 Ar"),
        ("5 σοφ φως 5", "5 sοf fos 5"),
        ("3ème 5 à 7, 5 кг", "3eme 5 a 7, 5 kg"),
        ("│5│ –5 5µF 2·3", "|5| -5 5uF 2*3"),
    ] {
        assert_eq!(shown(&mut sim, text), wanted);
    }
}

#[test]
fn a_mark_is_not_dropped_from_a_sign_or_a_digit() {
    let mut sim = unicode(20, 2, "a00");
    let text = "<\u{338}5 0.3\u{305} =\u{338} q\u{301} 1\u{fe0f} 1\u{2064}1⁄2";
    assert_eq!(shown(&mut sim, text), "?5 0.? ≠ q 1 1 1/2");
}

#[test]
fn with_a_slot_free_values_have_glyphs() {
    for (mut sim, mask) in displays_with_each_mask() {
        sim.write("≈9 1‰ 21℃ 70℉".as_bytes());
        assert_shows(&mut sim, mask, &["≈9 1‰ 21°C 70°F"]);
        for c in "~^±¼½¾⅓⅔≤≥≠≡⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻₀₁₂₃₄₅₆₇₈₉¢£¥€₹₩₺₴₽µΩ".chars()
        {
            sim.write(format!("\x0c{c}").as_bytes());
            assert_shows(&mut sim, mask, &[&c.to_string()]);
        }
    }
}

#[test]
fn a_value_takes_the_slot_of_a_letter_that_only_loses_its_accent() {
    let (mut sim, mask) = displays_with_each_mask().last().unwrap();
    for c in values().filter(|&c| font::glyph(c).is_some()) {
        sim.write(format!("\x0cąćęłńśźż 1{c}").as_bytes());
        let row = sim.screen().remove(0);
        let accents = row.chars().take(8).filter(|c| !c.is_ascii()).count();
        assert!(row.ends_with(c) && accents == 7, "{c}: {row}");
        assert_shows(&mut sim, mask, &[&row]);
    }
}

#[test]
fn other_glyphs_keep_their_slots_and_a_waiting_value_is_served_first() {
    let mut sim = unicode(20, 2, "a00");
    assert_eq!(shown(&mut sim, "ЖДЛФЦЧШ≥ é 1½"), "ЖДЛФЦЧШ≥ e 1?");
    sim.write(b"\rx");
    assert_shows(&mut sim, Mask::A00, &["xДЛФЦЧШ≥ e 1½"]);
}

#[test]
fn a_letter_gives_way_only_if_the_rom_has_it_without_its_accent() {
    for (mask, text, wanted) in [
        ("a00", "ЙЖДЛФЦЧШ 1½", "ЙЖДЛФЦЧШ 1?"),
        ("003a", "άέήίύώЖД 1‰", "αέήίύώЖД 1‰"),
    ] {
        assert_eq!(shown(&mut unicode(20, 2, mask), text), wanted);
    }
}

#[test]
fn a_repeated_frame_in_which_a_value_takes_a_slot_sends_nothing() {
    for frame in ["\x1b[Hąćęłńśźż ½ ≥\n", "\x0cąćęłńśźż ½ ≥\n"] {
        let mut sim = unicode(20, 2, "a00");
        sim.write(frame.as_bytes());
        let sent = sim.panel().trace.len();
        sim.write(frame.as_bytes());
        assert_eq!(sim.panel().trace.len(), sent, "{frame:?}");
    }
}
