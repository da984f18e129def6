"""Takes the place of `adafruit_character_lcd.character_lcd_rgb_i2c`, for Adafruit's plate."""

from typing import Any, Unpack

from . import _plate
from ._wiring import Choice, Wiring
from .character_lcd import Character_LCD_RGB


def _button(line: int) -> Any:
    return property(lambda self: self._buttons.is_pressed(line), doc="Whether it is pressed.")


class Character_LCD_RGB_I2C(Character_LCD_RGB):
    """`i2c` is not used, and may be None. Among several displays, `address` chooses one."""

    select_button = _button(_plate.SELECT)
    right_button = _button(_plate.RIGHT)
    down_button = _button(_plate.DOWN)
    up_button = _button(_plate.UP)
    left_button = _button(_plate.LEFT)

    def __init__(
        self,
        i2c: object,
        columns: int,
        lines: int,
        address: int | None = None,
        **choice: Unpack[Choice],
    ) -> None:
        self._start(Wiring(address or _plate.USUAL_ADDRESS), columns, lines, choice)
        self._buttons = _plate.Buttons(self._display)
