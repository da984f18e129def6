"""Finds the driver's displays in sysfs, and the I2C chips that they are on."""

import errno
import os
import stat
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple


class Chip(NamedTuple):
    """A backpack, a module with I2C built in, or the expander whose lines a display is on."""

    bus: int
    address: int

    @classmethod
    def of_folder(cls, folder: Path) -> "Chip":
        bus, address = folder.name.split("-")
        return cls(int(bus), int(address, 16))

    @property
    def folder(self) -> Path:
        return Path(f"/sys/bus/i2c/devices/{self.bus}-{self.address:04x}")


def attributes_of(path: str) -> Path:
    """Finds a display's folder by its device number, which may change if it is replugged."""
    status = os.stat(path)
    folder = Path(f"/sys/dev/char/{os.major(status.st_rdev)}:{os.minor(status.st_rdev)}")
    if not stat.S_ISCHR(status.st_mode) or not (folder / "charset").exists():
        raise OSError(errno.ENODEV, os.strerror(errno.ENODEV))
    return folder


def chip_with_line(gpios: Path) -> Chip | None:
    """The I2C expander that has the first line in the device tree's property `gpios`, if any."""
    with suppress(FileNotFoundError):
        phandle = gpios.read_bytes()[:4]
        for other in Path("/sys/bus/i2c/devices").glob("[0-9]*/of_node/phandle"):
            if other.read_bytes() == phandle:
                return Chip.of_folder(other.parent.parent)
    return None


def chip_of(path: str) -> Chip | None:
    """The chip of the display `path`, or None if that is on the board's own GPIO lines."""
    parent = (attributes_of(path) / "device").resolve()
    if (parent / "subsystem").resolve().name == "i2c":
        return Chip.of_folder(parent)
    return chip_with_line(parent / "of_node/enable-gpios")


def displays() -> dict[str, Chip | None]:
    """The chip of each display, by the path of its device file, from /dev/lcd on."""
    found = {}
    for path in sorted(map(str, Path("/dev").glob("lcd*")), key=lambda path: (len(path), path)):
        if not os.path.islink(path):
            with suppress(OSError):
                found[path] = chip_of(path)
    return found
