"""Runs programs for the common LCD libraries on a display that the hd44780_rs driver has.

Each public module has the name and the calls of the library that it replaces, so a program changes
only its import. The word `devlcd` takes the place of `RPLCD`, and the other libraries' modules are
imported from `devlcd`.

Each call becomes instructions for an HD44780, which go to a `_display.Display`. There `_controller`
carries them out in memory, `_screen` puts the result into the driver's escapes, and `_device`
writes those.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["CharLCD", "cleared", "cursor"]

if TYPE_CHECKING:
    from .contextmanagers import cleared, cursor
    from .i2c import CharLCD
else:
    _MODULE_OF = {"CharLCD": "i2c", "cleared": "contextmanagers", "cursor": "contextmanagers"}
    _RPLCD_MODULES = ("codecs", "common", "contextmanagers", "gpio", "i2c", "lcd")

    def __getattr__(name: str) -> object:
        """Imports what needs RPLCD at its first use, so that the other modules work without it."""
        if name in _MODULE_OF:
            return getattr(import_module(f".{_MODULE_OF[name]}", __name__), name)
        if name in _RPLCD_MODULES:
            return import_module(f".{name}", __name__)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
