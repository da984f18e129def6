"""Takes the place of the file PCF8574.py, which goes with Freenove's Adafruit_LCD1602.py."""

from ._device import backlight_escape
from ._wiring import DevicePath, Wiring, find

_BACKLIGHT_PIN = 3


class PCF8574_GPIO:
    """The backpack of a display. As in the original, its light starts off."""

    OUT, IN = 0, 1
    BCM = BOARD = 0

    def __init__(self, address: int, *, device: DevicePath = None) -> None:
        self.address = address
        self.device = find(Wiring(address), device)
        self.output(_BACKLIGHT_PIN, 0)

    def setmode(self, mode: object) -> None:
        """Does nothing, since a PCF8574 has no modes."""

    def setup(self, pin: object, mode: object) -> None:
        """Does nothing, since a PCF8574's pins have no directions."""

    def output(self, pin: int, value: int) -> None:
        """Switches the light, which is on pin 3."""
        if pin != _BACKLIGHT_PIN:
            raise NotImplementedError(
                "The driver has all pins of a backpack but 3, the light's. For a PCF8574 without "
                "a display, import your own PCF8574.py."
            )
        self.device.write(backlight_escape(bool(value)))
