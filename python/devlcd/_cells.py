"""Splits text into the cells of a display."""

import unicodedata

# One of the display's own codes, or a character with its accents that the driver looks up.
Cell = int | str

_TWO_CELLS = {"℃": "°C", "℉": "°F"}
# A display has a kana's voicing mark in a cell of its own, as the half-width forms do.
_VOICING_MARKS = {"\u3099": "\uff9e", "\u309a": "\uff9f"}
_MOST_ACCENTS = 4


def codes_or_characters(text: str) -> list[Cell]:
    """Takes `text` for the display's own codes, unless it has a character above 255."""
    codes: list[Cell] = list(map(ord, text))
    return codes if max(text, default="") <= "\xff" else characters(text)


def characters(text: str) -> list[Cell]:
    """The cells of `text` for the driver's font. Control characters stay codes, as for glyphs.

    The driver has to give each of them exactly one cell, or the rest of the row would be out of
    place. So what it would spread over two is split here, and what takes none is left out.
    """
    cells: list[Cell] = []
    for character in unicodedata.normalize("NFC", "".join(text)):
        category = unicodedata.category(character)
        if category == "Cc":
            cells.append(ord(character))
        elif category in ("Cs", "Cn"):
            cells.append("?")
        elif "\u3040" <= character <= "\u30ff":
            parts = unicodedata.normalize("NFD", character)
            cells += (_VOICING_MARKS.get(part, part) for part in parts)
        elif "\u0300" <= character <= "\u036f":
            if cells and isinstance(letter := cells[-1], str) and len(letter) <= _MOST_ACCENTS:
                cells[-1] = letter + character
        elif category not in ("Mn", "Me", "Cf"):
            cells += _TWO_CELLS.get(character, character)
    return cells
