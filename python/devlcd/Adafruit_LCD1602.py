"""Takes the place of Adafruit's first library, in Freenove's kits named Adafruit_LCD1602.py."""

from . import _constants
from ._cells import codes_or_characters
from ._display import Display, shown_at_once
from ._modes import ArduinoModes
from ._wiring import DevicePath, Wiring, set_pin_numbering
from .PCF8574 import PCF8574_GPIO


class Adafruit_CharLCD(ArduinoModes):
    """A display on GPIO lines, or on the backpack `GPIO`."""

    def __init__(
        self,
        pin_rs: object = None,
        pin_e: object = None,
        pins_db: object = None,
        GPIO: object = None,
        *,
        device: DevicePath = None,
        first_row: int | None = None,
    ) -> None:
        if isinstance(GPIO, PCF8574_GPIO):
            wiring = Wiring(address=GPIO.address)
            device = device or GPIO.device.path
        else:
            wiring = Wiring(enable_pin=pin_e, is_on_pins=True)
            set_pin_numbering("BCM")
        self._display = Display.cleared(wiring, None, device=device, first_row=first_row)
        self.numlines = self._display.rows

    def begin(self, cols: int, lines: int) -> None:
        if lines > 1:
            self.numlines = lines

    def setCursor(self, col: int, row: int) -> None:
        super().setCursor(col, self.numlines - 1 if row > self.numlines else row)

    @shown_at_once
    def message(self, text: str) -> None:
        """Writes at the cursor. Each LF goes to the start of the second row."""
        for cell in codes_or_characters(text):
            if cell == ord("\n"):
                self._display.move_to(0, 1)
            else:
                self._display.write([cell])

    def write4bits(self, bits: int, char_mode: bool = False) -> None:
        """Sends a whole instruction, or with `char_mode` a code or a row of a glyph."""
        self._display.send(bits, char_mode)

    DisplayLeft = ArduinoModes.scrollDisplayLeft


# This library has its constants in the class.
for _name, _value in vars(_constants).items():
    if _name.startswith("LCD_"):
        setattr(Adafruit_CharLCD, _name, _value)
