"""Takes the place of `adafruit_character_lcd.character_lcd`, for displays on GPIO lines.

Each pin may be None, since the driver has it.
"""

from collections.abc import Sequence
from typing import Any, Unpack

from . import _plate
from ._cells import codes_or_characters
from ._constants import LCD_BLINKON, LCD_CURSORON, LCD_DISPLAYON, LCD_ENTRYLEFT
from ._display import Display, shown_at_once
from ._modes import AdafruitModes
from ._wiring import Choice, Wiring

_FULL_DUTY_CYCLE = 0xFFFF


def _control_flag(flag: int, doc: str) -> Any:
    return property(
        lambda self: bool(self.displaycontrol & flag),
        lambda self, on: self._set_control(flag, on),
        doc=doc,
    )


def _make_output(pin: Any, value: bool = False) -> None:
    """A new `DigitalInOut` makes its pin an input, on some boards even if the driver has it."""
    if hasattr(pin, "switch_to_output"):
        pin.switch_to_output(value=value)


class Character_LCD(AdafruitModes):
    """A display whose text is set through the property `message`."""

    LEFT_TO_RIGHT, RIGHT_TO_LEFT = 0, 1

    cursor = _control_flag(LCD_CURSORON, "Whether the cursor is a line.")
    blink = _control_flag(LCD_BLINKON, "Whether the cursor is a blinking block.")
    display = _control_flag(LCD_DISPLAYON, "Whether the text is shown.")

    def __init__(
        self,
        reset_dio: object,
        enable_dio: object,
        d4_dio: object,
        d5_dio: object,
        d6_dio: object,
        d7_dio: object,
        columns: int,
        lines: int,
        **choice: Unpack[Choice],
    ) -> None:
        for pin in (enable_dio, reset_dio, d4_dio, d5_dio, d6_dio, d7_dio):
            _make_output(pin)
        self._start(Wiring(enable_pin=enable_dio, is_on_pins=True), columns, lines, choice)

    def _start(self, wiring: Wiring, columns: int, lines: int, choice: Choice) -> None:
        self._display = Display.cleared(wiring, None, lines, **choice)
        self.columns, self.lines = columns, lines
        # Where the next message begins.
        self.column = self.row = 0
        self._message = ""
        self._column_align = False
        self._direction = self.LEFT_TO_RIGHT

    def cursor_position(self, column: int, row: int) -> None:
        """Sets where the next message begins, which is at most the last column and row."""
        self.column, self.row = min(column, self.columns - 1), min(row, self.lines - 1)
        self._display.move_to(self.column, self.row)

    @property
    def message(self) -> str:
        """The last text. The next one begins at the top left, or at `cursor_position`."""
        return self._message

    @message.setter
    def message(self, message: str) -> None:
        self._message = message
        self._write(message)

    @property
    def column_align(self) -> bool:
        """Whether each row of a message begins in the column of its first."""
        return self._column_align

    @column_align.setter
    def column_align(self, enable: bool) -> None:
        if not isinstance(enable, bool):
            raise ValueError("column_align has to be True or False")
        self._column_align = enable

    @property
    def text_direction(self) -> int:
        """`LEFT_TO_RIGHT` or `RIGHT_TO_LEFT`. From the right, columns count from there too."""
        return self._direction

    @text_direction.setter
    def text_direction(self, direction: int) -> None:
        self._direction = direction
        if direction in (self.LEFT_TO_RIGHT, self.RIGHT_TO_LEFT):
            self._set_entry(LCD_ENTRYLEFT, direction == self.LEFT_TO_RIGHT)

    def create_char(self, location: int, pattern: Sequence[int]) -> None:
        self._display.define(location, (pattern[row] for row in range(8)))

    def _write8(self, value: int, char_mode: bool = False) -> None:
        self._display.send(value, char_mode)

    @shown_at_once
    def _write(self, message: str) -> None:
        cells, last_column = codes_or_characters(message), self.columns - 1
        from_left = self.displaymode & LCD_ENTRYLEFT
        first_column, row = self.column if from_left else last_column - self.column, self.row
        later_column = first_column if self._column_align else 0 if from_left else last_column
        try:
            if cells:
                self.cursor_position(first_column, row)
            for cell in cells:
                if cell == ord("\n"):
                    row += 1
                    self.cursor_position(later_column, row)
                else:
                    self._display.write([cell])
        finally:
            self.column = self.row = 0


class Character_LCD_Mono(Character_LCD):
    """A display with a light of one colour. The program's pin is used if the driver has none."""

    def __init__(
        self,
        reset_dio: object,
        enable_dio: object,
        d4_dio: object,
        d5_dio: object,
        d6_dio: object,
        d7_dio: object,
        columns: int,
        lines: int,
        backlight_pin: Any = None,
        backlight_inverted: bool = False,
        **choice: Unpack[Choice],
    ) -> None:
        pins = (reset_dio, enable_dio, d4_dio, d5_dio, d6_dio, d7_dio)
        super().__init__(*pins, columns, lines, **choice)
        self._start_light(backlight_pin, backlight_inverted)

    def _start_light(self, pin: Any, inverted: bool) -> None:
        self.backlight_pin, self.backlight_inverted = pin, inverted
        _make_output(pin, not inverted)
        self.backlight = True

    @property
    def backlight(self) -> bool:
        """Whether this object has last switched the light on."""
        return self._backlight_on

    @backlight.setter
    def backlight(self, enable: bool) -> None:
        self._backlight_on = enable
        if self.backlight_pin is None or self._display.device.has("backlight"):
            self._display.switch_backlight(bool(enable))
        else:
            self.backlight_pin.value = bool(enable) != self.backlight_inverted


class Character_LCD_RGB(Character_LCD):
    """A display whose colours are on the program's own pins, or else LEDs of Linux."""

    rgb_led: Sequence[Any] = (None, None, None)
    _color: Sequence[float] = [0, 0, 0]

    def __init__(
        self,
        reset_dio: object,
        enable_dio: object,
        d4_dio: object,
        d5_dio: object,
        d6_dio: object,
        d7_dio: object,
        columns: int,
        lines: int,
        red: Any,
        green: Any,
        blue: Any,
        read_write: object = None,
        **choice: Unpack[Choice],
    ) -> None:
        for pin in (read_write, red, green, blue):
            _make_output(pin)
        pins = (reset_dio, enable_dio, d4_dio, d5_dio, d6_dio, d7_dio)
        super().__init__(*pins, columns, lines, **choice)
        self.rgb_led = [red, green, blue]

    @property
    def color(self) -> Sequence[float]:
        """Red, green and blue, each from 0 to 100. It can also be set by a number, as 0xRRGGBB."""
        return self._color

    @color.setter
    def color(self, color: Sequence[float] | int) -> None:
        if isinstance(color, int):
            if color not in range(1 << 24):
                raise ValueError("A colour's number has to be from 0 to 0xffffff")
            color = [byte / 2.55 for byte in color.to_bytes(3)]
        self._color = color
        percentages = [max(0, min(color[number], 100)) for number in range(3)]
        # A light that cannot be dimmed is on above 1%. Each pin lights its colour while it is low.
        if None in self.rgb_led:
            _plate.set_colour(self._display, [it / 100 if it > 1 else 0 for it in percentages])
            return
        for pin, percent in zip(self.rgb_led, percentages, strict=True):
            if hasattr(pin, "duty_cycle"):
                pin.duty_cycle = int(_FULL_DUTY_CYCLE - percent * (_FULL_DUTY_CYCLE / 100))
            else:
                pin.value = percent <= 1
