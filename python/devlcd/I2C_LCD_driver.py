"""Takes the place of the pasted file I2C_LCD_driver.py."""

from ._backpack import *  # noqa: F403
from ._constants import *  # noqa: F403
from ._pasted import PastedLcd

# Among several displays, these choose one. Any bus will do if only one has the address.
ADDRESS = 0x27
I2CBUS: int | None = None


class lcd(PastedLcd):
    _module = globals()


Lcd = lcd
