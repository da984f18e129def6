"""Takes the place of `RPLCD.i2c`."""

from ._charlcd import CharLCD

__all__ = ["CharLCD"]
