"""Takes the place of the pasted folder `drivers`."""

import re

from ._backpack import *  # noqa: F403
from ._cells import Cell, characters
from ._constants import *  # noqa: F403
from ._pasted import PastedLcd

# Among several displays, these choose one. The default is the first display.
ADDRESS: int | None = None
I2CBUS: int | None = None

_CODE_IN_BRACES = re.compile(r"\{0[xX]([0-9a-fA-F]{2})\}")
_BOX = ["11111", *["10001"] * 6, "11111"]


class Lcd(PastedLcd):
    """Unlike under the other names, a light that was switched off stays off."""

    _module = globals()
    _stays_lit = True

    def lcd_display_extended_string(self, string: str, line: int) -> None:
        """Writes a line in which {0x00} to {0xff} stand for the display's own codes."""
        needs_font = max(string, default="") > "\xff"
        cells: list[Cell] = []
        for number, part in enumerate(_CODE_IN_BRACES.split(string)):
            if number % 2:
                cells.append(int(part, 16))
            else:
                cells += characters(part) if needs_font else map(ord, part)
        self._write_line(cells, line)

    def _switch_backlight(self, on: bool) -> None:
        super()._switch_backlight(on)
        self._stays_lit = on

    def _is_lit_by_text(self) -> bool:
        return self._stays_lit and super()._is_lit_by_text()


lcd = Lcd


class CustomCharacters:
    """The attributes `char_1_data` to `char_8_data` hold the characters with the codes 0 to 7.

    Each is a list of eight rows, such as "10001".
    """

    _NAMES = [f"char_{number}_data" for number in range(1, 9)]

    def __init__(self, lcd: Lcd) -> None:
        self.lcd = lcd
        for name in self._NAMES:
            setattr(self, name, list(_BOX))

    def load_custom_characters_data(self) -> None:
        glyphs = [getattr(self, name) for name in self._NAMES]
        self.lcd.lcd_load_custom_chars(
            [[int(str(glyph[row]), 2) for row in range(8)] for glyph in glyphs]
        )
