// SPDX-License-Identifier: GPL-2.0

//! The form of the character tables, in which a character takes two bytes.
//!
//! Those are its code point. The pictographs from U+1F000 take the place of the surrogates.

const PICTOGRAPHS: u32 = 0x1f000;
const SURROGATES: u32 = 0xd800;

/// A character and what a table says about it, without padding.
#[derive(Clone, Copy)]
#[repr(C, packed)]
pub(super) struct Entry<V: Copy>(pub(super) u16, pub(super) V);

/// Looks `c` up in a table that is sorted by its characters.
pub(super) fn look_up<V: Copy>(table: &[Entry<V>], c: char) -> Option<V> {
    let wanted = pack(c)?;
    let index = table.binary_search_by_key(&wanted, |entry| entry.0).ok()?;
    table.get(index).map(|entry| entry.1)
}

/// Encodes a character, if a table can hold it.
pub(super) fn pack(c: char) -> Option<u16> {
    let packed = match u32::from(c) {
        c @ PICTOGRAPHS..0x1f800 => c - PICTOGRAPHS + SURROGATES,
        c => c,
    };
    packed.try_into().ok()
}

/// Decodes a character, where zero means none.
#[inline]
pub(super) fn unpack(packed: u16) -> Option<char> {
    match u32::from(packed) {
        0 => None,
        c @ SURROGATES..0xe000 => char::from_u32(c - SURROGATES + PICTOGRAPHS),
        c => char::from_u32(c),
    }
}
