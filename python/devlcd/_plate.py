"""The colours and the buttons of Adafruit's plate, as its overlay gives them to Linux."""

import errno
import fcntl
import os
import struct
from collections.abc import Sequence
from pathlib import Path

from . import _sysfs
from ._device import advising, when_free
from ._display import Display

SELECT, RIGHT, DOWN, UP, LEFT = range(5)
USUAL_ADDRESS = 0x20

_LOAD_THE_OVERLAY = "Set the display up with the overlay hd44780-rs-adafruit-plate."
_BUTTON_ADVICE = {
    errno.EACCES: "You may not read the buttons. Run `sudo adduser $USER gpio`, and log in again.",
    errno.EBUSY: "Another program keeps this button's line. Stop it; `gpioinfo` names it.",
    errno.ENOENT: f"The buttons' device is missing. {_LOAD_THE_OVERLAY}",
}

# Version 2 of the interface in the kernel's <linux/gpio.h>.
_GET_LINE_INFO, _GET_LINE, _GET_VALUES = 0xC100B405, 0xC250B407, 0xC010B40E
# The line's name, and after its consumer's its number.
_LINE_INFO = struct.Struct("=32s32xI188x")
# The first line's number, the consumer, the flags, the number of lines, and the new descriptor.
_LINE_REQUEST = struct.Struct("=I252x32sQ264xI24xi")
# The lines' values, and which of them are wanted.
_LINE_VALUES = struct.Struct("=QQ")
_ACTIVE_LOW, _INPUT = 1 << 1, 1 << 2


def set_colour(display: Display, levels: Sequence[float]) -> None:
    """Sets red, green and blue, each from 0 to 1. A light of one colour is on the red line."""
    leds = [_led(display, colour) for colour in ("red", "green", "blue")]
    if not any(leds):
        if not display.device.has("backlight"):
            raise NotImplementedError(
                f"Linux has no colours for {display.device.path!r}. {_LOAD_THE_OVERLAY} For "
                "another RGB module, use `lcdctl colour`."
            )
        display.switch_backlight(levels[0] > 0)
    for led, level in zip(leds, levels, strict=True):
        if led is not None:
            with advising(led):
                brightest = int((led / "max_brightness").read_text())
                brightness = max(1, round(min(level, 1) * brightest)) if level > 0 else 0
                (led / "brightness").write_text(str(brightness))


def has_colour(display: Display) -> bool:
    return _led(display, "red") is not None or display.device.has("backlight")


def _led(display: Display, colour: str) -> Path | None:
    """The LED of this colour that is on the display's chip, or on no expander at all."""
    chip = display.device.chip()
    for led in sorted(Path("/sys/class/leds").glob(f"lcd:{colour}:backlight*")):
        lines = led.glob("device/of_node/*/gpios")
        if all(_sysfs.chip_with_line(line) in (chip, None) for line in lines):
            return led
    return None


class Buttons:
    """A line is taken only while it is read, so that several programs can read the buttons."""

    def __init__(self, display: Display) -> None:
        self._device = display.device
        self._path: str | None = None

    def is_pressed(self, line: int) -> bool:
        # The path is forgotten during a read, so that it is looked for again after an error.
        path, self._path = self._path or self._find(), None
        request = bytearray(_LINE_REQUEST.pack(line, b"devlcd", _INPUT | _ACTIVE_LOW, 1, 0))
        with advising(path, _BUTTON_ADVICE), open(path, "rb", buffering=0) as chip:
            when_free(lambda: fcntl.ioctl(chip, _GET_LINE, request))
            descriptor = _LINE_REQUEST.unpack(request)[-1]
            try:
                values = fcntl.ioctl(descriptor, _GET_VALUES, _LINE_VALUES.pack(0, 1))
            finally:
                os.close(descriptor)
        self._path = path
        return bool(_LINE_VALUES.unpack(values)[0])

    def _find(self) -> str:
        """The GPIO device of the display's expander, if the overlay has named its buttons."""
        expander = self._device.chip()
        for folder in expander.folder.glob("gpiochip*") if expander else []:
            path = f"/dev/{folder.name}"
            with advising(path, _BUTTON_ADVICE), open(path, "rb", buffering=0) as chip:
                info = fcntl.ioctl(chip, _GET_LINE_INFO, _LINE_INFO.pack(b"", SELECT))
            if _LINE_INFO.unpack(info)[0].rstrip(b"\0") == b"LCD_SELECT":
                return path
        raise OSError(errno.ENODEV, f"{self._device.path!r} has no buttons. {_LOAD_THE_OVERLAY}")
