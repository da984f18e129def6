"""What a program's arguments for the wiring still mean, now that the driver has the wires."""

import errno
import os
import warnings
from contextlib import suppress
from importlib import import_module
from typing import NamedTuple, TypedDict
from weakref import WeakKeyDictionary

from . import _sysfs
from ._device import Device
from ._layout import has_two_controllers

DevicePath = str | os.PathLike[str] | None

_FIRST_DISPLAY = "/dev/lcd"
_USUAL_BUS = 1


class Choice(TypedDict, total=False):
    """The arguments that devlcd adds to a constructor, to choose a display and some of its rows."""

    device: DevicePath
    first_row: int | None


class Wiring(NamedTuple):
    """Where a program says that its display is. Each part is None if it does not say."""

    address: object = None
    bus: object = None
    enable_pin: object = None
    is_on_pins: bool = False


class _Claim(NamedTuple):
    path: str
    first_row: int
    wiring: Wiring


_claims: WeakKeyDictionary[Device, _Claim] = WeakKeyDictionary()
# A program may make a new object for each use of one half of a 40x4, so these claims have to last.
_lasting_claims: dict[_Claim, Device] = {}


def find(wiring: Wiring, path: DevicePath) -> Device:
    """The display `path`, or else the one with that `wiring`, or else the only one."""
    if path is not None:
        return Device(path)
    displays = _sysfs.displays()
    if len(displays) < 2 or wiring.address is None:
        on_pins = [path for path, chip in displays.items() if chip is None]
        preferred = on_pins if wiring.is_on_pins else []
        return Device([*preferred, *displays, _FIRST_DISPLAY][0])

    at_address = {c.bus: (p, c) for p, c in displays.items() if c and c.address == wiring.address}
    bus = wiring.bus
    if bus is None:
        bus = next(iter(at_address)) if len(at_address) == 1 else _USUAL_BUS
    if isinstance(bus, int) and bus in at_address:
        return Device(*at_address[bus])
    known = ", ".join(
        f"{path} {_at(chip.address, chip.bus) if chip else 'on GPIO lines'}"
        for path, chip in displays.items()
    )
    raise OSError(
        errno.ENODEV,
        f"There is no display {_at(wiring.address, bus)}. Run `sudo lcdctl setup` for it, or "
        f"choose one of these with the argument device: {known}.",
    )


def claim(device: Device, wiring: Wiring, first_row: int | None) -> None:
    """Complains if the program takes the same rows for two displays, whose text would mix."""
    new = _Claim(os.path.realpath(device.path), first_row or 0, wiring)
    # Two objects of CircuitPython's may stand for one pin, so they count only on a 40x4.
    has_halves = has_two_controllers(device)
    pin_counts = has_halves or isinstance(wiring.enable_pin, int)
    for old in list(_claims.values()):
        if (old.path, old.first_row) != (new.path, new.first_row):
            continue
        if pin_counts and _differ(old.wiring.enable_pin, wiring.enable_pin):
            raise ValueError(
                f"Two objects with different pins for E would write to the same rows of "
                f"{device.path!r}. Pass first_row=2 for the lower half of a 40x4 display, or "
                'device="/dev/lcd1" for a second display.'
            )
        if _differ(old.wiring.address, wiring.address) or _differ(old.wiring.bus, wiring.bus):
            warnings.warn(
                f"Two objects with different I2C addresses or ports write to {device.path!r}. "
                "If you have two displays, run `sudo lcdctl setup` for the other one.",
                RuntimeWarning,
                stacklevel=1,
            )
    _claims[device] = new
    if has_halves:
        _lasting_claims.setdefault(new, device)


def set_pin_numbering(mode: object) -> None:
    """Sets the mode of RPi.GPIO as the libraries do, for programs that go on to use other pins.

    Nothing happens without RPi.GPIO, off a Raspberry Pi, or if another mode is set already.
    """
    with suppress(ImportError, RuntimeError, ValueError):
        gpio = import_module("RPi.GPIO")
        gpio.setmode(gpio.BCM if mode == "BCM" else mode)


def _differ(one: object, other: object) -> bool:
    return one is not None and other is not None and one != other


def _at(address: object, bus: object) -> str:
    return f"at {hex(address) if isinstance(address, int) else repr(address)} on bus {bus!r}"
