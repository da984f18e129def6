"""What the modules for the libraries are built on."""

import threading
from collections.abc import Callable, Iterable
from functools import wraps
from typing import Concatenate, ParamSpec, Protocol, TypeVar

from . import _layout
from ._cells import Cell
from ._constants import (
    LCD_2LINE,
    LCD_CLEARDISPLAY,
    LCD_DISPLAYCONTROL,
    LCD_DISPLAYON,
    LCD_FUNCTIONSET,
    LCD_SETCGRAMADDR,
    LCD_SETDDRAMADDR,
)
from ._controller import SECOND_LINE_ADDRESS, Controller
from ._device import Device
from ._screen import Screen
from ._wiring import DevicePath, Wiring, claim, find

# Where the libraries have the third and the fourth row begin in their lines, as on a 20x4.
_USUAL_THIRD_ROW_OFFSET = 20

# The character sets that are known to have a character at the code of ESC.
_CHARACTER_AT_ESCAPE = {"a02": "←", "003a": "∫"}


class Display:
    """A controller in memory and the screen that shows it, for a program with `columns` and `rows`.

    Nothing is sent before `start`. After that, a change is sent at the end of `at_once`.
    """

    def __init__(self, device: Device, columns: int, rows: int, first_row: int | None) -> None:
        self.device, self.columns, self.rows = device, columns, rows
        self.controller = Controller()
        places = _layout.places(device, columns, rows, first_row)
        self.screen = Screen(device, self.controller, places)
        self._is_collecting = True
        # A signal handler may make a call in the middle of another, so this can be taken twice.
        self._lock = threading.RLock()

    @classmethod
    def cleared(
        cls,
        wiring: Wiring,
        backlight: bool | None,
        lines: int | None = None,
        *,
        device: DevicePath = None,
        first_row: int | None = None,
    ) -> "Display":
        """Finds a display, and starts it with its own size, as all libraries but RPLCD leave it.

        The number of `lines` that a program gives counts only where objects may share the rows.
        """
        found = find(wiring, device)
        columns, rows = found.columns, _layout.rows_from(found, first_row)
        if lines is not None and (first_row is not None or _layout.has_two_controllers(found)):
            rows = min(rows, lines)
        if found.has("device/of_node/display-split-row"):
            columns, rows = columns // 2, 2
        display = cls(found, columns, rows, first_row)
        claim(found, wiring, first_row)

        character_set = found.read("character_rom")
        display.screen.character_at_escape = _CHARACTER_AT_ESCAPE.get(character_set, " ")
        display.screen.switch_backlight = backlight
        display.execute(LCD_FUNCTIONSET | LCD_2LINE)
        display.execute(LCD_DISPLAYCONTROL | LCD_DISPLAYON)
        display.execute(LCD_CLEARDISPLAY)
        display.start()
        return display

    def start(self) -> None:
        self._is_collecting = False
        self.update()

    def update(self) -> None:
        with self._lock:
            self.screen.update()

    def at_once(self, change: Callable[..., object], *arguments: object) -> None:
        """Calls `change`, and then shows all that it has done with one write.

        So an error of the display comes only when `change` has run to its end.
        """
        with self._lock:
            if self._is_collecting:
                change(*arguments)
                return
            try:
                self._is_collecting = True
                change(*arguments)
            finally:
                self._is_collecting = False
                self.screen.update()

    # Programs may pass any number to the methods below, of which a bus takes eight bits.

    def execute(self, instruction: int) -> None:
        self.at_once(self.controller.execute, instruction & 0xFF)

    def write(self, cells: Iterable[Cell]) -> None:
        self.at_once(self._write, cells)

    def send(self, byte: int, is_data: object) -> None:
        if is_data:
            self.write([byte & 0xFF])
        else:
            self.execute(byte)

    def move_to(self, column: int, row: int) -> None:
        """Sets the address of a cell. Past the end of a row are those that a shift would show."""
        self.at_once(self._move_to, column, range(4)[row])

    def define(self, slot: int, rows_of_dots: Iterable[int]) -> None:
        """Writes glyphs from `slot` on. As on a real controller, data then goes on into glyphs."""
        cells = [dots & 0xFF for dots in rows_of_dots]

        def change() -> None:
            self.execute(LCD_SETCGRAMADDR | (slot & 7) << 3)
            self.write(cells)

        self.at_once(change)

    def switch_backlight(self, on: bool) -> None:
        """Switches the light. One that the driver cannot switch is taken to be always on."""
        if not on and not self.device.has("backlight"):
            raise NotImplementedError(
                f"The driver cannot switch off the light of {self.device.path!r}. Give the light's "
                "pin to its overlay, use `lcdctl colour` for an RGB light, or leave this call out."
            )
        self.at_once(setattr, self.screen, "switch_backlight", on)

    def _write(self, cells: Iterable[Cell]) -> None:
        for cell in cells:
            self.controller.write(cell)

    def _move_to(self, column: int, row: int) -> None:
        line, is_lower = row % 2, row >= 2
        on_second_controller = (
            is_lower and self.rows > 2 and _layout.has_two_controllers(self.device)
        )
        if is_lower and not on_second_controller:
            # Programs for a 16x4 make up for their library's offset with columns from -4 on.
            has_own_offset = self.rows > 2 and column >= 0
            column += self.columns if has_own_offset else _USUAL_THIRD_ROW_OFFSET
        self.execute(LCD_SETDDRAMADDR | line * SECOND_LINE_ADDRESS + column)
        if on_second_controller:
            self.controller.select_second_controller()


class _HasDisplay(Protocol):
    @property
    def _display(self) -> Display: ...


_Self = TypeVar("_Self", bound=_HasDisplay)
_Arguments = ParamSpec("_Arguments")


def shown_at_once(
    method: Callable[Concatenate[_Self, _Arguments], None],
) -> Callable[Concatenate[_Self, _Arguments], None]:
    """Makes a method that takes several steps run in `Display.at_once`."""

    @wraps(method)
    def wrapper(self: _Self, /, *positional: _Arguments.args, **named: _Arguments.kwargs) -> None:
        self._display.at_once(lambda: method(self, *positional, **named))

    return wrapper
