"""RPLCD's class CharLCD, in which RPLCD's own code turns each call into instructions."""

from collections.abc import Callable, Sequence
from typing import Self, Unpack

from . import _layout, _rplcd
from ._arguments import Arguments, by_name
from ._cells import Cell, characters
from ._constants import LCD_2LINE, LCD_8BITMODE, LCD_FUNCTIONSET, LCD_SETDDRAMADDR
from ._controller import LINE_LENGTH, SECOND_LINE_ADDRESS
from ._device import Device
from ._display import Display
from ._screen import ESCAPE_CODE
from ._wiring import DevicePath, Wiring, claim, find, set_pin_numbering

# What RPLCD raises for a bad argument, at points where its records are still right.
_REFUSALS = (AssertionError, IndexError, TypeError, ValueError)


class _UnicodeCodec:
    """Takes the place of RPLCD's tables, and leaves each character to the driver's font."""

    def encode(self, text: str) -> list[Cell]:
        breaks: dict[Cell, int] = {ord("\r"): _rplcd.codecs.CR, ord("\n"): _rplcd.codecs.LF}
        return [breaks.get(cell, cell) for cell in characters(text)]


def _size(device: Device, arguments: Arguments, first_row: int | None) -> tuple[int, int]:
    """The columns and rows of an object. With a `first_row`, the display gives their defaults."""
    has_two_controllers = _layout.has_two_controllers(device)
    columns, rows = 20, 4
    if first_row is not None:
        columns, rows = device.columns, _layout.rows_from(device, first_row)
        rows = min(rows, 2) if has_two_controllers else rows
    columns, rows = arguments.get("cols", columns), arguments.get("rows", rows)
    if has_two_controllers and rows > 2 and 2 * columns > LINE_LENGTH:
        raise ValueError(
            "RPLCD cannot address the second controller of this display. Make an object with "
            "rows=2 for its upper half, and one with rows=2, first_row=2 for its lower half."
        )
    return columns, rows


class CharLCD(_rplcd.lcd.BaseCharLCD):
    """A character display, with the methods and properties of RPLCD's CharLCD.

    It takes the arguments of `RPLCD.i2c.CharLCD` or of `RPLCD.gpio.CharLCD`, with their defaults.
    Among several displays, `address` and `port` choose one, unless `device` names it. `first_row`
    makes an object of the rows from there on. `charmap="unicode"` sends all text through the
    driver's font.

    Each call returns when the display shows its result, or raises an OSError that says what to do.
    """

    data_bus_mode = LCD_8BITMODE

    def __init__(
        self,
        *positional: object,
        device: DevicePath = None,
        first_row: int | None = None,
        **named: Unpack[Arguments],
    ) -> None:
        arguments = by_name(positional, named)
        pin_e = arguments.get("pin_e")
        wiring = Wiring(arguments.get("address"), arguments.get("port"), pin_e, pin_e is not None)
        found = find(wiring, device)
        cols, rows = _size(found, arguments, first_row)
        self._display = Display(found, cols, rows, first_row)
        self._was_interrupted = False
        self.backlight_enabled = arguments.get("backlight_enabled", True)

        charmap = arguments.get("charmap", "A02")
        super().__init__(  # type: ignore[no-untyped-call]
            cols=cols,
            rows=rows,
            dotsize=arguments.get("dotsize", 8),
            charmap="A02" if charmap == "unicode" else charmap,
            auto_linebreaks=arguments.get("auto_linebreaks", True),
        )
        if charmap == "unicode":
            self.codec = _UnicodeCodec()  # type: ignore[assignment]
        if rows == 3 and first_row is not None:
            # No display has three rows, so RPLCD leaves the controller with one line for them.
            self._display.execute(LCD_FUNCTIONSET | LCD_2LINE)

        # Nothing is sent until the arguments have been accepted.
        claim(found, wiring, first_row)
        if (numbering_mode := arguments.get("numbering_mode")) is not None:
            set_pin_numbering(numbering_mode)
        self._display.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _get_backlight_enabled(self) -> bool:
        return self._backlight_enabled

    def _set_backlight_enabled(self, value: bool) -> None:
        self._backlight_enabled = on = bool(value)
        self._display.at_once(setattr, self._display.screen, "switch_backlight", on)

    backlight_enabled = property(
        _get_backlight_enabled,
        _set_backlight_enabled,
        doc="Whether this object has last switched the backlight on.",
    )

    def _set_cursor_pos(self, value: tuple[int, int]) -> None:
        # RPLCD sets the position for each cell that has not changed, and pauses every time. So a
        # position on the display is set here, and RPLCD gets only those that it may refuse.
        match value:
            case (int(row), int(column)) if (
                0 <= row < self.lcd.rows and 0 <= column < self.lcd.cols
            ):
                self._cursor_pos = value
                self._send_instruction(self._address_of(row, column))
            case _:
                super()._set_cursor_pos(value)  # type: ignore[no-untyped-call]

    cursor_pos = property(
        _rplcd.lcd.BaseCharLCD._get_cursor_pos,
        _set_cursor_pos,
        doc="The row and the column at which the next character is written.",
    )

    def write_string(self, value: str) -> None:
        """Writes text at the cursor. LF goes down a row, and CR to the start of the row."""
        self._at_once(super().write_string, value)

    def write(self, value: int) -> None:
        """Writes the character that the display has at the code `value`."""
        self._at_once(super().write, value)

    def clear(self) -> None:
        """Blanks the display, and does what `home` does."""
        self._at_once(super().clear)

    def home(self) -> None:
        """Undoes any shift, and moves the cursor to the top left."""
        self._at_once(super().home)

    def shift_display(self, amount: int) -> None:
        """Moves the text to the right by `amount` cells, or to the left if that is negative."""
        self._at_once(super().shift_display, amount)

    def create_char(self, location: int, bitmap: Sequence[int]) -> None:
        """Defines the character with the code `location`, from 0 to 7, by eight rows of dots."""
        self._at_once(super().create_char, location, bitmap)

    def close(self, clear: bool = False) -> None:
        """Clears the display if asked to. Nothing else is needed, as no file is kept open."""
        self._at_once(super().close, clear)

    def _address_of(self, row: int, column: int) -> int:
        """The instruction with which RPLCD goes to a cell."""
        return (
            LCD_SETDDRAMADDR
            | row % 2 * SECOND_LINE_ADDRESS + row // 2 * self._display.columns + column
        )

    def _at_once(self, method: Callable[..., object], *arguments: object) -> None:
        """Runs one of RPLCD's methods to its end before an error of the display can come.

        RPLCD records the text and the cursor after it has sent them, and leaves out a character
        that it believes to be there. So an exception in between would make later text wrong.
        """
        self._display.at_once(self._keeping_records, method, arguments)

    def _keeping_records(
        self, method: Callable[..., object], arguments: tuple[object, ...]
    ) -> None:
        if self._was_interrupted:
            self._content = [[-1] * self.lcd.cols for _ in range(self.lcd.rows)]
            self._send_instruction(self._address_of(*self._cursor_pos))
            self._was_interrupted = False
        try:
            method(*arguments)
        except _REFUSALS:
            raise
        except BaseException:
            # This comes from a signal handler, as KeyboardInterrupt does.
            self._was_interrupted = True
            raise

    # RPLCD calls the methods below. It may pass negative numbers, of which a bus takes eight bits.

    def _init_connection(self) -> None:
        for character, code in self.codec.codec.encoding_table.items():
            if code == ESCAPE_CODE:
                self._display.screen.character_at_escape = character

    def _close_connection(self) -> None:
        # A signal handler may close the display in the middle of a call, and never return.
        self._display.update()

    def _send_instruction(self, value: int) -> None:
        self._display.execute(value)

    def _send_data(self, value: Cell) -> None:
        cell = value if isinstance(value, str) else value & 0xFF
        self._display.at_once(self._display.controller.write, cell)
