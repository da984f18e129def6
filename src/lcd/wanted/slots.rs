// SPDX-License-Identifier: GPL-2.0

//! Decides which glyph each of the controller's eight CGRAM slots holds.
//!
//! Users define glyphs of their own, and the driver's own font needs slots for characters that
//! the ROM lacks. A user's glyph is never forgotten. Its slot is lent to the font while the slot's
//! code is not on the screen, and is taken back as soon as the code appears.

use crate::lcd::{
    instruction::{CGRAM_ROWS, GLYPH_ROWS, SLOTS},
    text::{
        cell::Cell,
        font,
        rom::Mask,
        stand_in::{has_close_stand_in, is_numeric_symbol},
    },
};

/// One of the eight places for a custom glyph in CGRAM: the user's glyph for it, and the character
/// of the driver's own font that has borrowed it.
#[derive(Clone, Copy)]
struct Slot {
    /// Whether the user has defined a glyph for this CGRAM slot, with `ESC[LG`.
    defined: bool,
    /// The rows of the user's glyph. A row that the user has left out is [`None`], so that CGRAM
    /// keeps what it has, until the driver's own font first borrows the slot. From then on the
    /// row is blank.
    rows: [Option<u8>; GLYPH_ROWS],
    /// The character of the driver's own font that this CGRAM slot is lent to. This stays set
    /// when the character leaves the screen, in case it comes back before another one needs the
    /// slot.
    borrower: Option<char>,
    /// Whether the character that has borrowed this CGRAM slot is on the screen.
    in_use: bool,
}

/// What would be overwritten if a CGRAM slot got another character's glyph. Losses compare field by
/// field, so the first field weighs most, and a slot that has never been used has the least loss.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Loss {
    /// Whether the CGRAM slot holds a character of the driver's own font that is on the screen.
    visible_character: bool,
    /// Whether the user has defined a glyph for the CGRAM slot.
    user_glyph: bool,
    /// Whether the CGRAM slot holds a character of the driver's font, which may be wanted again.
    cached_character: bool,
}

/// A function that calls its argument with each visible cell that [`Cell::needs_slot`]: first those
/// of the row attributes, and then the others, each in reading order.
pub(super) type ForEachCell<'a> = &'a dyn Fn(&mut dyn FnMut(Cell));

/// The glyphs that the controller's CGRAM should hold.
#[derive(Clone)]
pub(super) struct Slots {
    slots: [Slot; SLOTS],
    /// How many CGRAM slots, counted from the first, the driver's own font may use.
    lendable: usize,
}

impl Slots {
    pub(super) const FREE: Self = Self {
        slots: [Slot {
            defined: false,
            rows: [None; GLYPH_ROWS],
            borrower: None,
            in_use: false,
        }; SLOTS],
        lendable: SLOTS,
    };

    /// Lets the driver's own font borrow only the first `count` CGRAM slots.
    pub(super) fn set_lendable(&mut self, count: usize) {
        self.lendable = count;
    }

    /// Replaces the top rows of the user's glyph in `slot` with `rows`.
    ///
    /// The glyph is likely to be shown soon. So if the slot is lent to the driver's own font, and
    /// another slot is free for that character, the loan ends.
    pub(super) fn define(&mut self, slot: usize, rows: &[u8]) {
        let mut lendable = self.slots.iter().take(self.lendable);
        let has_room = lendable.any(|slot| !slot.defined && !slot.in_use);
        let Some(slot) = self.slots.get_mut(slot) else {
            return;
        };
        slot.defined = true;
        if has_room {
            slot.borrower = None;
        }
        for (row, &dots) in slot.rows.iter_mut().zip(rows) {
            *row = Some(dots);
        }
    }

    /// Returns the number of the CGRAM slot that holds `c` from the driver's own font.
    pub(super) fn find(&self, c: char) -> Option<usize> {
        self.slots.iter().position(|slot| slot.borrower == Some(c))
    }

    /// Shares the controller's eight custom glyphs (CGRAM slots) out among the visible cells.
    ///
    /// A slot whose user's glyph is visible is taken back from the driver's font. The other slots
    /// are lent to characters that have none yet. Numeric symbols are served first, and may take
    /// the slot of a character that [`has_close_stand_in`]. The rest follow in the order of
    /// `for_each_cell`.
    ///
    /// With the `tall` font, a glyph fills an even slot and the one after it.
    pub(super) fn assign(&mut self, for_each_cell: ForEachCell<'_>, tall: bool, mask: Mask) {
        self.slots.iter_mut().for_each(|slot| slot.in_use = false);
        let (mut selected, mut any_without_slot) = ([false; SLOTS], false);
        for_each_cell(&mut |cell| {
            if let Some(selected) = cell.user_slot().and_then(|slot| selected.get_mut(slot)) {
                *selected = true;
            } else if let Some(c) = cell.missing_from_rom() {
                match self.slots.iter_mut().find(|slot| slot.borrower == Some(c)) {
                    Some(slot) => slot.in_use = true,
                    None => any_without_slot = true,
                }
            }
        });

        // A slot that may not be lent is treated like one whose user's glyph is on the screen.
        let mut defined = self.slots.each_ref().map(|slot| slot.defined);
        for (selected, defined) in selected.iter_mut().zip(&mut defined).skip(self.lendable) {
            (*selected, *defined) = (true, true);
        }
        let selected = unavailable_slots(selected, tall);
        let defined = unavailable_slots(defined, tall);
        for ((slot, selected), defined) in self.slots.iter_mut().zip(selected).zip(defined) {
            if selected && defined {
                any_without_slot |= slot.in_use;
                (slot.borrower, slot.in_use) = (None, false);
            }
        }
        if !any_without_slot {
            return;
        }

        for numeric in [true, false] {
            let mut full = false;
            for_each_cell(&mut |cell| {
                let Some(c) = cell.missing_from_rom() else {
                    return;
                };
                if full || is_numeric_symbol(c) != numeric || self.find(c).is_some() {
                    return;
                }
                let gives_way = |other| numeric && has_close_stand_in(other, mask);
                match self.best_slot_to_lend(selected, defined, gives_way) {
                    Some(slot) if font::glyph(c).is_some() => slot.lend(c),
                    Some(_) => (),
                    None => full = true,
                }
            });
        }
    }

    /// Returns the CGRAM slot that can be lent to the driver's font with the least [`Loss`], if any
    /// can.
    ///
    /// Slots that are `selected` by a code on the screen are never chosen. The slot of a visible
    /// character is only chosen if `gives_way` returns `true` for that character.
    fn best_slot_to_lend(
        &mut self,
        selected: [bool; SLOTS],
        defined: [bool; SLOTS],
        gives_way: impl Fn(char) -> bool,
    ) -> Option<&mut Slot> {
        let mut best = None;
        for ((slot, selected), defined) in self.slots.iter_mut().zip(selected).zip(defined) {
            if selected || slot.in_use && !slot.borrower.is_some_and(&gives_way) {
                continue;
            }
            let loss = Loss {
                visible_character: slot.in_use,
                user_glyph: defined,
                cached_character: slot.borrower.is_some(),
            };
            if best.as_ref().is_none_or(|&(least, _)| loss < least) {
                best = Some((loss, slot));
            }
        }
        best.map(|(_, slot)| slot)
    }

    /// Returns the contents of CGRAM for the last [`Self::assign`]. Rows that may hold anything are
    /// [`None`].
    pub(super) fn cgram(&self, tall: bool) -> [Option<u8>; CGRAM_ROWS] {
        let mut cgram = [None; CGRAM_ROWS];
        let mut below_glyph = false;

        for (slot, rows) in self.slots.iter().zip(cgram.chunks_exact_mut(GLYPH_ROWS)) {
            let glyph = match slot.borrower {
                Some(c) if slot.in_use => font::glyph(c),
                _ => None,
            };
            rows.copy_from_slice(&match glyph {
                Some(glyph) => glyph.map(Some),
                None if below_glyph => [Some(0); GLYPH_ROWS],
                None if slot.defined => slot.rows,
                None => [None; GLYPH_ROWS],
            });
            below_glyph = tall && glyph.is_some();
        }
        cgram
    }
}

impl Slot {
    fn lend(&mut self, c: char) {
        (self.borrower, self.in_use) = (Some(c), true);
        // Rows that the user has not defined must be blanked when the slot is taken back, or dots
        // of `c` would remain in the user's glyph.
        for row in &mut self.rows {
            row.get_or_insert(0);
        }
    }
}

/// Returns the CGRAM slots in which no glyph can start, given those that are `taken`. A `tall`
/// glyph starts in an even slot and needs the next one too.
fn unavailable_slots(mut taken: [bool; SLOTS], tall: bool) -> [bool; SLOTS] {
    for pair in taken.chunks_exact_mut(2) {
        if let ([even, odd], true) = (pair, tall) {
            *even |= core::mem::replace(odd, true);
        }
    }
    taken
}
