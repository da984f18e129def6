// SPDX-License-Identifier: GPL-2.0

//! Writes the tables as Rust.

use crate::{font::Glyphs, mask::Mask, stand_ins::StandIns, unicode};
use std::collections::BTreeMap;

const PREAMBLE: &str = "\
// SPDX-License-Identifier: GPL-2.0

//! Character tables. `cargo xtask codegen` writes this file from `data/`: do not edit it.
//!
//! Each list of pairs is sorted by its first member, a code point.

/// One character ROM.
pub(super) struct Mask {
    /// The character at each code, or NUL.
    pub(super) characters: [char; 256],
    /// The code of each character and look-alike that is not at its Latin-1 code.
    pub(super) codes: &'static [(char, u8)],
}
";

/// Returns the text of `tables.rs`.
pub(crate) fn tables(masks: &[Mask], glyphs: &Glyphs, stand_ins: &StandIns) -> String {
    let mut items = vec![PREAMBLE.to_owned()];
    items.extend(masks.iter().map(mask));
    items.push(table(
        "The rows of dots of each built-in glyph.",
        "GLYPHS: &[(u16, [u8; 8])]",
        1,
        pairs(glyphs, |dots| format!("[{}]", dots.map(byte).join(", "))),
    ));
    items.push(table(
        "The ASCII stand-in of each character that needs more than its accents stripped.",
        "STAND_INS: &[(u16, u8)]",
        5,
        pairs(stand_ins, |ascii| format!("b{ascii:?}")),
    ));
    items.push(table(
        "Each precomposed character without its last mark, and that mark.",
        "DECOMPOSITIONS: &[(u16, (u16, u16))]",
        3,
        pairs(&unicode::decompositions(), |&(base, mark)| {
            format!("({}, {})", code_point(base), code_point(mark))
        }),
    ));
    items.push(table(
        "The half-width form of each katakana, and its voicing mark or zero.",
        "HALF_WIDTH: &[(u16, (u16, u16))]",
        3,
        pairs(&unicode::half_width(), |&(kana, voicing)| {
            let voicing = voicing.unwrap_or('\0');
            format!("({}, {})", code_point(kana), code_point(voicing))
        }),
    ));
    items.join("\n")
}

fn mask(mask: &Mask) -> String {
    let at = |code| mask.characters.get(&code).copied().unwrap_or('\0');
    let characters: Vec<_> = (0..=u8::MAX).map(|code| literal(at(code))).collect();

    // The driver finds the others in `characters`.
    let codes: Vec<_> = mask
        .codes
        .iter()
        .filter(|&(&c, _)| u8::try_from(c).map(at) != Ok(c))
        .map(|(&c, &code)| format!("('\\u{{{:04x}}}', {})", u32::from(c), byte(code)))
        .collect();

    let name = mask.name.to_uppercase();
    let characters = lines(&characters, 8, 8);
    let codes = lines(&codes, 4, 8);
    item(
        &format!("The {name} mask."),
        &format!("MASK_{name}: Mask"),
        &format!(
            "Mask {{\n    characters: [\n{characters}    ],\n    codes: &[\n{codes}    ],\n}}"
        ),
    )
}

fn table(doc: &str, declaration: &str, per_line: usize, entries: Vec<String>) -> String {
    let entries = lines(&entries, per_line, 4);
    item(doc, declaration, &format!("&[\n{entries}]"))
}

fn item(doc: &str, declaration: &str, value: &str) -> String {
    format!("/// {doc}\n#[rustfmt::skip]\npub(super) static {declaration} = {value};\n")
}

fn pairs<T>(map: &BTreeMap<char, T>, show: impl Fn(&T) -> String) -> Vec<String> {
    let pair = |(&key, value)| format!("({}, {})", code_point(key), show(value));
    map.iter().map(pair).collect()
}

fn lines(entries: &[String], per_line: usize, indent: usize) -> String {
    let line = |entries: &[String]| format!("{:indent$}{},\n", "", entries.join(", "));
    entries.chunks(per_line).map(line).collect()
}

/// Unlike `{:?}`, does not depend on the Unicode version of the compiler.
fn literal(c: char) -> String {
    if c.is_ascii() {
        format!("{c:?}")
    } else {
        format!("'{c}'")
    }
}

fn code_point(c: char) -> String {
    format!("{:#06x}", u32::from(c))
}

fn byte(value: u8) -> String {
    format!("{value:#04x}")
}
