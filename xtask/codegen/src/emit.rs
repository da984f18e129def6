// SPDX-License-Identifier: GPL-2.0

//! Formats the character tables as the Rust source of `src/lcd/text/tables.rs`.

use crate::{
    font::Glyphs,
    mask::Mask,
    source::packed,
    stand_ins::StandIns,
    unicode::{self, Decomposition, HalfWidth},
    widths::Run,
};
use std::collections::BTreeMap;

const PREAMBLE: &str = "\
// SPDX-License-Identifier: GPL-2.0

//! Character tables. `cargo xtask codegen` writes this file from `data/`: do not edit it.

use super::packed::Entry as E;

/// The tables of one character ROM.
pub(super) struct Mask {
    /// The packed character at each code, or zero where there is none or it is not known. The codes
    /// run from 0x5b up, and then on from 0x00. All ROMs have ASCII from 0x20 to 0x5a.
    pub(super) characters: &'static [u16],
    /// The code of each character that the ROM can show, unless that is its Latin-1 code or
    /// [`MASK_ASCII`] has the same entry.
    pub(super) codes: &'static [E<u8>],
}
";

/// Returns the text of `tables.rs`.
pub(crate) fn tables(
    masks: &[Mask],
    common: &Mask,
    glyphs: &Glyphs,
    stand_ins: &StandIns,
    widths: &[Run],
) -> String {
    let ascii = |ascii: &char| format!("b{ascii:?}");
    let mut items = vec![PREAMBLE.to_owned()];
    items.extend(masks.iter().map(|rom| mask(rom, &common.codes)));
    items.push(mask(common, &BTreeMap::new()));
    items.push(table(
        "The glyphs of the built-in font. Each has 40 dots, row by row from the highest bit.",
        "GLYPHS: &[E<[u8; 5]>]",
        2,
        entries(glyphs, dots),
    ));
    items.push(table(
        "The ASCII characters that can be shown in place of others, and mean the same.",
        "EQUIVALENTS: &[E<u8>]",
        5,
        entries(&stand_ins.equivalents, ascii),
    ));
    items.push(table(
        "The ASCII characters that can be shown in place of others, but only resemble them.",
        "LIKENESSES: &[E<u8>]",
        5,
        entries(&stand_ins.likenesses, ascii),
    ));
    items.push(table(
        "For each accented character: its form without the last accent, and that accent's low byte.",
        "DECOMPOSITIONS: &[E<E<u8>>]",
        3,
        entries(
            &unicode::decompositions(),
            |&Decomposition { base, mark }| {
                format!("E({}, {})", character(base), low_byte(mark, 0x03))
            },
        ),
    ));
    items.push(table(
        "For each katakana: the low bytes of its half-width form and of its voicing mark, or zero.",
        "HALF_WIDTH: &[E<(u8, u8)>]",
        3,
        entries(&unicode::half_width(), |&HalfWidth { kana, voicing }| {
            let voicing = voicing.map_or(byte(0), |mark| low_byte(mark, 0xff));
            format!("({}, {voicing})", low_byte(kana, 0xff))
        }),
    ));
    let run = |run: &Run| format!("{:#06x}", run.len << 2 | usize::from(run.width));
    items.push(table(
        "Runs of code points from U+0000 on. Each is its length times four, plus its width in cells.",
        "WIDTHS: &[u16]",
        12,
        widths.iter().map(run).collect(),
    ));
    items.join("\n")
}

/// Returns the Rust item with the two tables of one character ROM, without the `shared` codes.
fn mask(mask: &Mask, shared: &BTreeMap<char, u8>) -> String {
    let at = |code| mask.characters.get(&code).copied().unwrap_or('\0');
    let is_ascii = |code| at(code) == char::from(code);
    assert!(
        (b' '..=b'Z').chain(b'a'..=b'z').all(is_ascii),
        "{} lacks ASCII",
        mask.name
    );
    let listed: String = (0x5b..=0xff).chain(0x00..0x20).map(at).collect();
    let characters: Vec<_> = listed
        .trim_end_matches('\0')
        .chars()
        .map(character)
        .collect();

    // A character that is at its Latin-1 code needs no entry: the driver finds it in `characters`.
    let mut codes = mask.codes.clone();
    codes.retain(|&c, code| u8::try_from(c).map(at) != Ok(c) && shared.get(&c) != Some(code));

    let name = mask.name.to_uppercase();
    let characters = lines(&characters, 8, 8);
    let codes = lines(&entries(&codes, |&code| byte(code)), 5, 8);
    item(
        &format!("The tables of the character set {name}."),
        &format!("MASK_{}: Mask", name.replace('-', "_")),
        &format!(
            "Mask {{\n    characters: &[\n{characters}    ],\n    codes: &[\n{codes}    ],\n}}"
        ),
    )
}

/// Formats the eight rows of a 5x8 glyph as an array of five bytes.
fn dots(rows: &[u8; 8]) -> String {
    let all = rows.iter().fold(0, |all, &row| all << 5 | u64::from(row));
    format!("[{}]", all.to_be_bytes().map(byte)[3..].join(", "))
}

fn table(doc: &str, declaration: &str, per_line: usize, entries: Vec<String>) -> String {
    let entries = lines(&entries, per_line, 4);
    item(doc, declaration, &format!("&[\n{entries}]"))
}

fn item(doc: &str, declaration: &str, value: &str) -> String {
    format!("/// {doc}\n#[rustfmt::skip]\npub(super) static {declaration} = {value};\n")
}

/// Formats each entry of `map`, with `show` for its value. The result is sorted by packed
/// character, as the driver's binary search requires.
fn entries<T>(map: &BTreeMap<char, T>, show: impl Fn(&T) -> String) -> Vec<String> {
    let entry = |(&key, value)| format!("E({}, {})", character(key), show(value));
    let mut entries: Vec<_> = map.iter().map(entry).collect();
    entries.sort();
    entries
}

fn lines(entries: &[String], per_line: usize, indent: usize) -> String {
    let line = |entries: &[String]| format!("{:indent$}{},\n", "", entries.join(", "));
    entries.chunks(per_line).map(line).collect()
}

fn character(c: char) -> String {
    format!("{:#06x}", packed(c).expect("checked where it was read"))
}

/// Formats the low byte of `c`. Panics unless the rest of its code point is `high`.
fn low_byte(c: char, high: u32) -> String {
    assert_eq!(u32::from(c) >> 8, high, "{c:?} is in another block");
    byte(c as u8)
}

fn byte(value: u8) -> String {
    format!("{value:#04x}")
}
