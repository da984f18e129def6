"""Takes the place of `RPLCD.gpio`."""

from ._charlcd import CharLCD

__all__ = ["CharLCD"]
