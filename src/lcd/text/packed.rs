// SPDX-License-Identifier: GPL-2.0

//! The compact format of the generated character tables, in which a character takes two bytes.
//!
//! The two bytes are the character's code point. The pictographs from U+1F000 to U+1F7FF would not
//! fit, so they are stored in the range of the surrogates, which are not characters.

/// The first code point of the pictographs, which are stored from [`SURROGATES`] up.
const PICTOGRAPHS: u32 = 0x1f000;
const SURROGATES: u32 = 0xd800;

/// One entry of a character table: a character packed into two bytes, and its value, with no
/// padding between them.
#[derive(Clone, Copy)]
#[repr(C, packed)]
pub(super) struct Entry<V: Copy>(pub(super) u16, pub(super) V);

/// Returns the value of `c` in `table`, which must be sorted by its packed characters.
pub(super) fn look_up<V: Copy>(table: &[Entry<V>], c: char) -> Option<V> {
    let wanted = pack(c)?;
    let index = table.binary_search_by_key(&wanted, |entry| entry.0).ok()?;
    table.get(index).map(|entry| entry.1)
}

/// Returns the two bytes that stand for `c` in a table, or [`None`] if no table can hold `c`.
pub(super) fn pack(c: char) -> Option<u16> {
    let packed = match u32::from(c) {
        c @ PICTOGRAPHS..0x1f800 => c - PICTOGRAPHS + SURROGATES,
        c => c,
    };
    packed.try_into().ok()
}

/// Returns the character that two bytes of a table stand for. Zero stands for no character.
#[inline]
pub(super) fn unpack(packed: u16) -> Option<char> {
    match u32::from(packed) {
        0 => None,
        c @ SURROGATES..0xe000 => char::from_u32(c - SURROGATES + PICTOGRAPHS),
        c => char::from_u32(c),
    }
}
