"""Takes the place of the file LCD1602.py from starter kits.

Most kits' versions have functions, which use one display. Freenove's has the same calls in the
class `CharLCD1602`, and Waveshare's has the class `LCD1602`.
"""

from typing import Unpack

from . import _backpack
from ._cells import Cell, codes_or_characters
from ._constants import LCD_CLEARDISPLAY
from ._display import Display, shown_at_once
from ._modes import ArduinoModes
from ._wiring import Choice, Wiring

# Whether the light is on while text is written. `init` sets it, and programs may change it.
BLEN = 1


class CharLCD1602:
    """A display whose columns and rows count from 0."""

    def __init__(self, LCD_ADDR: int | None = None) -> None:
        self.LCD_ADDR, self.BLEN = LCD_ADDR, 1
        self._started: tuple[Display, _backpack.Light] | None = None

    def init_lcd(self, addr: int | None = None, bl: int = 1, **choice: Unpack[Choice]) -> bool:
        """Clears the display. Where the original returns False, this raises an OSError."""
        self.LCD_ADDR, self.BLEN = addr or self.LCD_ADDR, bl
        display = Display.cleared(Wiring(self.LCD_ADDR), bl == 1, **choice)
        self._started = display, _backpack.Light(display, bl == 1)
        return True

    def write(self, x: int, y: int, str: str) -> None:
        """Writes from the column `x` of the row `y`, or from the nearest cell of the display."""
        self._write_at(x, y, codes_or_characters(str))

    def display_num(self, x: int, y: int, num: int) -> None:
        """Writes the character with the code `num`."""
        self._write_at(x, y, [num & 0xFF])

    def clear(self) -> None:
        self.send_command(LCD_CLEARDISPLAY)

    def send_command(self, comm: int) -> None:
        self._send(comm, False)

    def send_data(self, data: int) -> None:
        self._send(data, True)

    def write_word(self, addr: object, data: int) -> None:
        """Brings the light in line with `BLEN`, which is all that a program can do to the pins."""
        _backpack.lights_up(data, "send_command or send_data")
        self._light.switch(self.BLEN == 1)

    def openlight(self) -> None:
        self._light.switch(True)

    def closelight(self) -> None:
        self._light.switch(False)

    @property
    def _display(self) -> Display:
        return self._parts()[0]

    @property
    def _light(self) -> _backpack.Light:
        return self._parts()[1]

    def _parts(self) -> tuple[Display, _backpack.Light]:
        if self._started is None:
            self.init_lcd(bl=self.BLEN)
        assert self._started is not None
        return self._started

    @shown_at_once
    def _send(self, byte: int, is_data: bool) -> None:
        self._light.follow(self.BLEN == 1)
        self._display.send(byte, is_data)

    @shown_at_once
    def _write_at(self, x: int, y: int, cells: list[Cell]) -> None:
        display = self._display
        self._light.follow(self.BLEN == 1)
        display.move_to(max(0, min(x, display.columns - 1)), max(0, min(y, display.rows - 1)))
        display.write(cells)


class LCD1602(ArduinoModes):
    """Waveshare's module with I2C built in. The size comes from the driver."""

    def __init__(self, col: object = None, row: object = None, **choice: Unpack[Choice]) -> None:
        self._display = Display.cleared(Wiring(0x3E), None, **choice)

    def setCursor(self, col: int, row: int) -> None:
        super().setCursor(col, min(row, self._display.rows - 1))

    def printout(self, arg: object) -> None:
        self._display.write(codes_or_characters(str(arg)))

    def command(self, cmd: int) -> None:
        self._display.execute(cmd)

    def write(self, data: int) -> None:
        self._display.send(data, True)


_shared = CharLCD1602()


def _lcd() -> CharLCD1602:
    """The display of the functions below."""
    _shared.BLEN = BLEN
    return _shared


def init(addr: int | None = None, bl: int = 1, **choice: Unpack[Choice]) -> bool:
    global BLEN
    BLEN = bl
    return _shared.init_lcd(addr, bl, **choice)


def write(x: int, y: int, str: str) -> None:
    _lcd().write(x, y, str)


def print_num(x: int, y: int, num: int) -> None:
    _lcd().display_num(x, y, num)


def clear() -> None:
    _lcd().clear()


def send_command(comm: int) -> None:
    _lcd().send_command(comm)


def send_data(data: int) -> None:
    _lcd().send_data(data)


def write_word(addr: object, data: int) -> None:
    _lcd().write_word(addr, data)


def openlight() -> None:
    _lcd().openlight()


def closelight() -> None:
    _lcd().closelight()


def turn_light(key: int) -> None:
    """Switches the light on by 1 or off by 0, also for the text that follows."""
    global BLEN
    BLEN = key
    write_word(None, 0)


# Some kits have these names.
init_lcd, clear_lcd, print_lcd, print_str = init, clear, write, write
