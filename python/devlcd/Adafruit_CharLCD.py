"""Takes the place of Adafruit's old library, Adafruit_CharLCD."""

from collections.abc import Sequence
from typing import Any, Unpack

from . import Adafruit_LCD1602, _plate
from ._cells import codes_or_characters
from ._constants import *  # noqa: F403
from ._constants import (
    LCD_BLINKON,
    LCD_CURSORON,
    LCD_DISPLAYON,
    LCD_ENTRYLEFT,
    LCD_ENTRYSHIFTINCREMENT,
)
from ._display import Display, shown_at_once
from ._modes import AdafruitModes
from ._wiring import Choice, Wiring, set_pin_numbering

SELECT, RIGHT, DOWN, UP, LEFT = _plate.SELECT, _plate.RIGHT, _plate.DOWN, _plate.UP, _plate.LEFT

# The original does this as soon as it is imported.
set_pin_numbering("BCM")


class Adafruit_CharLCD(AdafruitModes):
    """A display on GPIO lines. Its light is switched only if the program gives a pin for it."""

    def __new__(cls, *positional: object, **named: object) -> Any:
        # Adafruit's first library had the same name. Only this one takes the size.
        if cls is Adafruit_CharLCD and len(positional) <= 4 and "cols" not in named:
            first_library: Any = Adafruit_LCD1602.Adafruit_CharLCD
            return first_library(*positional, **named)
        return super().__new__(cls)

    def __init__(
        self,
        rs: object,
        en: object,
        d4: object,
        d5: object,
        d6: object,
        d7: object,
        cols: int,
        lines: int,
        backlight: object = None,
        invert_polarity: object = True,
        enable_pwm: object = False,
        gpio: object = None,
        pwm: object = None,
        initial_backlight: float = 1.0,
        **choice: Unpack[Choice],
    ) -> None:
        self._has_backlight_pin = backlight is not None
        light = bool(initial_backlight) if self._has_backlight_pin else None
        wiring = Wiring(enable_pin=en, is_on_pins=True)
        self._display = Display.cleared(wiring, light, lines, **choice)
        self._cols, self._lines = cols, lines

    def set_cursor(self, col: int, row: int) -> None:
        self._display.move_to(col, self._lines - 1 if row > self._lines else row)

    @shown_at_once
    def message(self, text: str) -> None:
        """Writes at the cursor. The first LF goes to the second row, and so on."""
        row = 0
        for cell in codes_or_characters(text):
            if cell == ord("\n"):
                row += 1
                self.set_cursor(0 if self.displaymode & LCD_ENTRYLEFT else self._cols - 1, row)
            else:
                self._display.write([cell])

    def write8(self, value: int, char_mode: bool = False) -> None:
        """Sends an instruction, or with `char_mode` a character's code or a row of a glyph."""
        self._display.send(value, char_mode)

    def create_char(self, location: int, pattern: Sequence[int]) -> None:
        self._display.define(location, (pattern[row] for row in range(8)))

    def enable_display(self, enable: bool) -> None:
        self._set_control(LCD_DISPLAYON, enable)

    def show_cursor(self, show: bool) -> None:
        self._set_control(LCD_CURSORON, show)

    def blink(self, blink: bool) -> None:
        self._set_control(LCD_BLINKON, blink)

    def set_left_to_right(self) -> None:
        self._set_entry(LCD_ENTRYLEFT, True)

    def set_right_to_left(self) -> None:
        self._set_entry(LCD_ENTRYLEFT, False)

    def autoscroll(self, autoscroll: bool) -> None:
        self._set_entry(LCD_ENTRYSHIFTINCREMENT, autoscroll)

    def set_backlight(self, backlight: float) -> None:
        """Switches the light off by 0, and else on at the level that the driver has."""
        if self._has_backlight_pin:
            self._display.switch_backlight(backlight > 0)


class Adafruit_RGBCharLCD(Adafruit_CharLCD):
    """A display whose light is three LEDs of Linux, with the names that the plate's have."""

    def __init__(
        self,
        rs: object,
        en: object,
        d4: object,
        d5: object,
        d6: object,
        d7: object,
        cols: int,
        lines: int,
        red: object,
        green: object,
        blue: object,
        gpio: object = None,
        invert_polarity: object = True,
        enable_pwm: object = False,
        pwm: object = None,
        initial_color: Sequence[float] = (1.0, 1.0, 1.0),
        **choice: Unpack[Choice],
    ) -> None:
        super().__init__(rs, en, d4, d5, d6, d7, cols, lines, **choice)
        self._start_with(initial_color)

    def set_color(self, red: float, green: float, blue: float) -> None:
        """Sets each colour, from 0 to 1. On the plate, any level but 0 is on."""
        _plate.set_colour(self._display, (red, green, blue))

    def set_backlight(self, backlight: float) -> None:
        self.set_color(backlight, backlight, backlight)

    def _start_with(self, colour: Sequence[float]) -> None:
        # A program that never sets a colour also runs on a display without one.
        if _plate.has_colour(self._display):
            self.set_color(*colour)


class Adafruit_CharLCDPlate(Adafruit_RGBCharLCD):
    """The plate with five buttons. Its size comes from the driver, unless it is given."""

    def __init__(
        self,
        address: int = _plate.USUAL_ADDRESS,
        busnum: int | None = None,
        cols: int | None = None,
        lines: int | None = None,
        **choice: Unpack[Choice],
    ) -> None:
        self._display = Display.cleared(Wiring(address, busnum), None, lines, **choice)
        self._cols, self._lines = cols or self._display.columns, lines or self._display.rows
        self._buttons = _plate.Buttons(self._display)
        self._start_with((1, 1, 1))

    def is_pressed(self, button: int) -> bool:
        if button not in (SELECT, RIGHT, DOWN, UP, LEFT):
            raise ValueError("A button is one of SELECT, RIGHT, DOWN, UP and LEFT.")
        return self._buttons.is_pressed(button)
