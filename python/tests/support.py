"""Provides the helpers that the Python tests share.

The tests run as root, in the guests of tests/scenarios/devlcd.rs.
"""

import gc
import unittest
from contextlib import contextmanager
from pathlib import Path

DEVICE = Path("/dev/lcd")
ATTRIBUTES = Path("/sys/class/misc/lcd")
CHARSET = ATTRIBUTES / "charset"
I2C_DRIVER = Path("/sys/bus/i2c/drivers/hd44780_rs")


def attributes_at(address):
    """Returns the attributes' folder of the display at `address` on the guest's first I2C bus."""
    [attributes] = Path(f"/sys/bus/i2c/devices/0-{address:04x}/misc").iterdir()
    return attributes


def screen(attributes=ATTRIBUTES):
    return "\n".join(map(str.rstrip, (attributes / "screen").read_text().splitlines())).rstrip()


def is_lit():
    return (ATTRIBUTES / "backlight").read_text() != "0\n"


class Case(unittest.TestCase):
    def setUp(self):
        # An earlier test's objects would count as further users of the display.
        gc.collect(1)
        CHARSET.write_text("utf-8")
        DEVICE.chmod(0o600)

    @contextmanager
    def fails(self, number, advice):
        """Asserts that the block raises OSError with errno `number`, and text matching `advice`."""
        with self.assertRaisesRegex(OSError, advice) as caught:
            yield
        self.assertEqual(caught.exception.errno, number)
