"""The pins of a PCF8574 backpack, for programs that set them by themselves."""

from ._display import Display

Rs = 0x01
Rw = 0x02
En = 0x04
LCD_BACKLIGHT, LCD_NOBACKLIGHT = 0x08, 0

__all__ = ["En", "LCD_BACKLIGHT", "LCD_NOBACKLIGHT", "Rs", "Rw"]


def lights_up(pins: int, instead: str) -> bool:
    """Whether a byte for the pins has the light on. The driver leaves programs no other pin."""
    if pins & En:
        raise NotImplementedError(f"Only the driver can pulse the display's pin E. Use {instead}.")
    return bool(pins & LCD_BACKLIGHT)


class Light:
    """A backlight whose bit goes with each byte, so that the next text undoes a single switch."""

    def __init__(self, display: Display, is_on: bool) -> None:
        self._display, self._is_on = display, is_on

    def switch(self, on: bool) -> None:
        self._display.switch_backlight(on)
        self._is_on = on

    def follow(self, on: bool) -> None:
        """Switches the light only if this object has left it otherwise, since others may too."""
        if on != self._is_on:
            self.switch(on)
