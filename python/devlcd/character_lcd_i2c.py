"""Takes the place of `adafruit_character_lcd.character_lcd_i2c`, for Adafruit's backpack."""

from typing import Unpack

from ._plate import USUAL_ADDRESS
from ._wiring import Choice, Wiring
from .character_lcd import Character_LCD_Mono


class Character_LCD_I2C(Character_LCD_Mono):
    """`i2c` is not used, and may be None. Among several displays, `address` chooses one."""

    def __init__(
        self,
        i2c: object,
        columns: int,
        lines: int,
        address: int | None = None,
        backlight_inverted: bool = False,
        **choice: Unpack[Choice],
    ) -> None:
        self._start(Wiring(address or USUAL_ADDRESS), columns, lines, choice)
        self._start_light(None, backlight_inverted)
