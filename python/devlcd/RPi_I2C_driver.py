"""Takes the place of the pasted file RPi_I2C_driver.py."""

import time
from collections.abc import Sequence
from typing import Unpack

from ._backpack import *  # noqa: F403
from ._cells import Cell, codes_or_characters
from ._constants import *  # noqa: F403
from ._modes import ArduinoModes
from ._pasted import PastedLcd
from ._wiring import Choice

# Among several displays, these choose one. Any bus will do if only one has the address.
ADDRESS = 0x27
I2CBUS: int | None = None


class lcd(PastedLcd, ArduinoModes):
    """Also has the calls of the version that imitates Arduino's LiquidCrystal."""

    _module = globals()

    def __init__(
        self,
        I2C_addr: int | None = None,
        cols: object = None,
        lines: object = None,
        dotsize: object = None,
        *,
        address: int | None = None,
        port: int | None = None,
        **choice: Unpack[Choice],
    ) -> None:
        super().__init__(I2C_addr or address, port, **choice)

    def command(self, data: int) -> None:
        self.lcd_write(data)

    def setCursor(self, col: int, row: int) -> None:
        self._write_line([], row + 1, col)

    def write(self, data: object, delay: float = 0) -> None:
        """Writes the character with the code `data`, or else prints it."""
        if isinstance(data, int):
            self._type([data & 0xFF], delay)
        else:
            self.print(data, delay)

    def print(self, string: object, delay: float = 0) -> None:
        """Writes at the cursor, and waits for `delay` seconds after each character."""
        self._type(codes_or_characters(str(string)), delay)

    def createChar(self, location: int, charmap: Sequence[int]) -> None:
        self._define(location, (charmap[row] for row in range(8)))

    def _execute(self, instruction: int) -> None:
        self.lcd_write(instruction)

    def _type(self, cells: list[Cell], delay: float) -> None:
        if cells and not delay:
            self._write_line(cells)
            return
        for cell in cells:
            self._write_line([cell])
            time.sleep(delay)


Lcd = lcd
