"""The file that is pasted as `I2C_LCD_driver`, `lcddriver`, `RPi_I2C_driver` or `drivers`.

It exists in many versions. This has the calls that they share, and the module for each name adds
what is usual under that name.
"""

from collections.abc import Iterable
from typing import Any, ClassVar, NoReturn, Unpack

from . import _backpack
from ._cells import Cell, codes_or_characters
from ._constants import LCD_CLEARDISPLAY
from ._display import Display, shown_at_once
from ._wiring import Choice, Wiring

_STATES: dict[object, bool] = {0: False, 1: True, "off": False, "on": True}


class _Chip:
    """The attribute `lcd_device`, to which programs write a byte to switch the light."""

    def __init__(self, addr: object, light: _backpack.Light) -> None:
        self.addr, self._light = addr, light

    def write_cmd(self, cmd: int) -> None:
        self._light.switch(_backpack.lights_up(cmd, "lcd_write or lcd_write_char"))


class PastedLcd:
    """A display whose lines count from 1. Among several, `address` and `port` choose one."""

    # The variables of the module, of which programs may change ADDRESS, I2CBUS and LCD_BACKLIGHT.
    _module: ClassVar[dict[str, Any]]

    def __init__(
        self,
        address: int | None = None,
        port: int | None = None,
        *,
        addr: int | None = None,
        bus: int | None = None,
        **choice: Unpack[Choice],
    ) -> None:
        address = address or addr or self._module["ADDRESS"]
        buses = (port, bus, self._module["I2CBUS"])
        wiring = Wiring(address, next((it for it in buses if it is not None), None))
        self._display = Display.cleared(wiring, self._is_lit_by_text(), **choice)
        self._light = _backpack.Light(self._display, self._is_lit_by_text())
        self.lcd_device = _Chip(address, self._light)

    def lcd_display_string(self, string: str, line: int = 1, pos: int = 0) -> None:
        """Writes from the column `pos` of a line. Lines outside 1 to 4 stand for the cursor."""
        self._write_line(codes_or_characters(string), line, pos)

    def lcd_display_string_pos(self, string: str, line: int, pos: int) -> None:
        self.lcd_display_string(string, line, pos)

    def lcd_clear(self) -> None:
        self.lcd_write(LCD_CLEARDISPLAY)

    @shown_at_once
    def lcd_write(self, cmd: int, mode: int = 0) -> None:
        """Sends an instruction, or with the mode `Rs` a character's code or a row of a glyph."""
        self._light.follow(self._is_lit_by_text())
        self._display.send(cmd, mode & _backpack.Rs)

    def lcd_write_char(self, charvalue: int, mode: int = _backpack.Rs) -> None:
        self.lcd_write(charvalue, mode)

    def lcd_load_custom_chars(self, fontdata: Iterable[Iterable[int]]) -> None:
        """Defines the characters from the code 0 on, each by eight rows of dots."""
        self._define(0, (dots for glyph in fontdata for dots in glyph))

    def backlight(self, state: int | str) -> None:
        """Switches the light by 1 or 0, or by "on" or "off". The next write puts it on again."""
        on = _STATES.get(state.lower() if isinstance(state, str) else state)
        if on is not None:
            self._switch_backlight(on)

    lcd_backlight = backlight

    def lcd_strobe(self, data: int) -> NoReturn:
        raise NotImplementedError("Only the driver can send half a byte. Use lcd_write.")

    lcd_write_four_bits = lcd_strobe

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(
            f"devlcd's {type(self).__name__} has no {name!r}. If your own copy of the file has it, "
            "move it into a subclass of this class.",
            name=name,
        )

    def _switch_backlight(self, on: bool) -> None:
        self._light.switch(on)

    def _is_lit_by_text(self) -> bool:
        return bool(self._module["LCD_BACKLIGHT"])

    @shown_at_once
    def _define(self, slot: int, rows_of_dots: Iterable[int]) -> None:
        self._light.follow(self._is_lit_by_text())
        self._display.define(slot, rows_of_dots)

    @shown_at_once
    def _write_line(self, cells: list[Cell], line: int | None = None, column: int = 0) -> None:
        self._light.follow(self._is_lit_by_text())
        if line is not None and line in range(1, 5):
            self._display.move_to(column, int(line) - 1)
        self._display.write(cells)
