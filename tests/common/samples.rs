//! Checks sample sentences in several languages, on a 20x4 display in the `utf-8` charset.

use super::Subject;
use lcd::text::{font, rom::Mask};
use unicode_normalization::UnicodeNormalization;

pub const MASKS: [&str; 4] = ["a00", "a02", "002a", "003a"];

/// Samples of two rows each. No sample needs more than eight CGRAM slots with any character set.
const LATIN_GREEK_CYRILLIC: [[&str; 2]; 8] = [
    ["Größe: 21°C, Äpfel", "für 3 € süß"],
    ["Noël à l'hôtel: un", "café où ça gêne"],
    ["Zażółć gęślą", "Polska"],
    ["Çığ düştü, İzmir", "Ankara"],
    ["Příliš žluťoučký", "kun"],
    ["Καλή μέρα", "ΑΘΗΝΑ"],
    ["Привет, мир!", "Москва"],
    ["a\\b ~c ←↑→", "▁▄█"],
];

/// Asserts that the `screen` attribute holds `rows`, and that the emulated display's own codes and
/// dots show the same characters in the character set `mask`.
#[track_caller]
pub fn assert_shows(subject: &mut impl Subject, mask: Mask, rows: &[&str]) {
    let mut screen = subject.screen();
    let view = subject.panel().view();
    for (row, codes) in screen.iter().zip(view.codes()) {
        for (c, code) in row.chars().chain(std::iter::repeat(' ')).zip(codes) {
            match code.unwrap() {
                slot @ ..16 => {
                    let dots = &view.controllers[0].custom_glyph(slot)[..8];
                    assert_eq!(
                        font::glyph(c).unwrap(),
                        dots,
                        "the glyph of {c:?} in {row:?}"
                    );
                }
                code => {
                    let seen = view.font().character(code);
                    assert_eq!(mask.code(c), Some(code), "the code of {c:?} in {row:?}");
                    assert_eq!(mask.character(code), seen, "the ROM's {c:?} in {row:?}");
                }
            }
        }
    }
    while screen.len() > rows.len() && screen.last().is_some_and(String::is_empty) {
        screen.pop();
    }
    assert_eq!(screen, rows);
}

/// Checks that every sample is shown correctly with the character set `mask`, in each of the forms
/// that editors produce. Each form is sent in one write, and again with `bytewise`, which must
/// write one byte at a time.
pub fn check<S: Subject>(subject: &mut S, mask: &str, bytewise: impl Fn(&mut S, &[u8])) {
    let mask = Mask::named(mask.as_bytes()).unwrap();
    let kana = match mask {
        Mask::A00 => ["ｺﾝﾆﾁﾊ｡ ﾃﾞｰﾀ", "ｶﾞﾗｽ ﾊﾟﾈﾙ"],
        _ => ["?????. ???", "???? ???"],
    };
    let kana_source = ["コンニチハ。 データ", "ｶﾞﾗｽ パネル"];
    let samples = LATIN_GREEK_CYRILLIC.map(|rows| (rows, rows));

    for (source, shown) in samples.into_iter().chain([(kana_source, kana)]) {
        let plain = source.join("\n") + "\n";
        let forms = [
            format!("\u{feff}{plain}"),
            plain.replace('\n', "\r\n"),
            plain.nfd().collect(),
            plain,
        ];
        for form in forms {
            subject.write(format!("\x0c{form}").as_bytes());
            assert_shows(subject, mask, &shown);
            subject.write(b"\x0c");
            bytewise(subject, form.as_bytes());
            assert_shows(subject, mask, &shown);
        }
    }
}
