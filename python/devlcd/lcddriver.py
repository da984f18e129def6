"""Takes the place of the pasted file lcddriver.py."""

from ._backpack import *  # noqa: F403
from ._constants import *  # noqa: F403
from ._constants import LCD_DISPLAYCONTROL, LCD_DISPLAYON
from ._pasted import PastedLcd

# Among several displays, these choose one. Any bus will do if only one has the address.
ADDRESS = 0x27
I2CBUS: int | None = None


class lcd(PastedLcd):
    """Also has the calls of the versions that leave out the prefix `lcd_`."""

    _module = globals()

    write = PastedLcd.lcd_write
    display_string = PastedLcd.lcd_display_string
    clear = PastedLcd.lcd_clear

    def backlight_on(self) -> None:
        self.backlight(1)

    def backlight_off(self) -> None:
        self.backlight(0)

    def display_on(self) -> None:
        self.lcd_write(LCD_DISPLAYCONTROL | LCD_DISPLAYON)

    def display_off(self) -> None:
        self.lcd_write(LCD_DISPLAYCONTROL)


Lcd = lcd
