"""The driver's device file, and what to do about its errors."""

import errno
import os
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from io import FileIO
from pathlib import Path
from typing import TypeVar

from . import _sysfs

# The escapes that select a charset. There is none for latin-1.
RAW = b"\x1b%@"
UTF_8 = b"\x1b%G"
# The start of the escapes that the driver shares with the kernel's charlcd.
CHARLCD = b"\x1b[L"

# How long another program may keep a device open before that is an error.
_BUSY_TIMEOUT_S = 2.0
_BUSY_RETRY_S = 0.002

_CHECK = "Run `lcdctl check` to see why."
_NO_PERMISSION = f"You may not write to the display. You must be in the group lcd. {_CHECK}"
_NO_ANSWER = "The display does not answer. Look at its wires, and run `lcdctl check`."
ADVICE = {
    errno.ENOENT: "There is no such display. Run `sudo lcdctl setup`, or else `lcdctl check`.",
    errno.ENODEV: f"The hd44780_rs driver has no display there. {_CHECK}",
    errno.EACCES: _NO_PERMISSION,
    errno.EPERM: _NO_PERMISSION,
    errno.EROFS: "/sys is read-only here, as in a container. Mount this part of it writable.",
    errno.EBUSY: "Another program keeps the display open. Stop it; `lcdctl check` tells more.",
    errno.EIO: _NO_ANSWER,
    errno.ENXIO: _NO_ANSWER,
    errno.EREMOTEIO: _NO_ANSWER,
    errno.ETIMEDOUT: _NO_ANSWER,
}

_Result = TypeVar("_Result")


def backlight_escape(on: bool) -> bytes:
    return CHARLCD + (b"+" if on else b"-")


@contextmanager
def advising(path: str | Path, advice: Mapping[int, str] = ADVICE) -> Iterator[None]:
    """Rewords the system's errors about `path` to say what to do. Their class and number stay."""
    try:
        yield
    except OSError as error:
        # A signal handler's own exception, such as a TimeoutError, has no number.
        if error.errno is None:
            raise
        words = advice.get(error.errno, f"{os.strerror(error.errno)}. {_CHECK}")
        raise OSError(error.errno, f"{str(path)!r}: {words}") from None


def when_free(take: Callable[[], _Result]) -> _Result:
    """Calls `take` again while that fails with EBUSY, for up to two seconds."""
    deadline = time.monotonic() + _BUSY_TIMEOUT_S
    while True:
        try:
            return take()
        except OSError as error:
            if error.errno != errno.EBUSY or time.monotonic() > deadline:
                raise
        time.sleep(_BUSY_RETRY_S)


class Device:
    """A display, which is open only during a write.

    The driver takes one opener at a time, and programs for the other libraries count on no such
    limit: they make a second object without closing the first, or run beside each other.

    With a `chip`, this stays the display on that chip even if it comes back under another name.
    """

    def __init__(self, path: str | os.PathLike[str], chip: _sysfs.Chip | None = None) -> None:
        self.path = os.fspath(path)
        self._chip = chip
        self._file: FileIO | None = None
        self.columns = int(self.read("columns"))
        self.rows = int(self.read("rows"))

    def read(self, attribute: str) -> str:
        with advising(self.path):
            return (self._attributes() / attribute).read_text().strip()

    def has(self, attribute: str) -> bool:
        with advising(self.path):
            return (self._attributes() / attribute).exists()

    def chip(self) -> _sysfs.Chip | None:
        with advising(self.path):
            return self._chip or _sysfs.chip_of(self.path)

    def write(self, text: bytes) -> int:
        """Writes `text` in the charset `raw`, and returns when the display shows it.

        The result is the inode of the attribute `charset`. It changes when the driver is bound
        anew, and so has lost all that came before `text`.

        The old charset is back before the wait for the display, so that a program which is killed
        there leaves it as it was.
        """
        with advising(self.path):
            attribute = self._attributes() / "charset"
            if self._file is not None and not self._file.closed:
                # A signal handler has interrupted a write, and would wait for it in vain.
                return _write_raw(self._file.fileno(), attribute, text)
            with when_free(self._open) as self._file:
                return _write_raw(self._file.fileno(), attribute, text)

    def _open(self) -> FileIO:
        # These flags neither create a missing file, nor wait for the display in `write`.
        descriptors = map(os.open, [self.path], [os.O_WRONLY | os.O_NONBLOCK])
        # Python runs no signal handler between two steps of `map`. Between two calls, Ctrl-C could
        # lose the descriptor, and the display would then stay busy.
        return next(map(FileIO, descriptors, "w"))

    def _attributes(self) -> Path:
        if self._chip is not None and not self._is_on_its_chip():
            paths = [path for path, chip in _sysfs.displays().items() if chip == self._chip]
            if not paths:
                raise OSError(errno.ENOENT, os.strerror(errno.ENOENT))
            self.path = paths[0]
        return _sysfs.attributes_of(self.path)

    def _is_on_its_chip(self) -> bool:
        with suppress(FileNotFoundError):
            return _sysfs.chip_of(self.path) == self._chip
        return False


def _write_raw(descriptor: int, attribute: Path, text: bytes) -> int:
    """Does the work of `Device.write`, given the open device and the path of its `charset`."""
    with attribute.open("rb", buffering=0) as setting:
        charset, inode = setting.readall().strip(), os.fstat(setting.fileno()).st_ino
    if charset == b"raw":
        # The escape also ends a sequence that another program has left unfinished.
        _write_all(descriptor, RAW + text)
    elif charset == b"utf-8":
        _write_all(descriptor, RAW + text + UTF_8)
    else:
        # Opened first, so that nothing changes if the user may not change it back.
        with attribute.open("wb", buffering=0) as setting:
            try:
                _write_all(descriptor, RAW + text)
            finally:
                setting.write(charset)
    os.fsync(descriptor)
    return inode


def _write_all(descriptor: int, data: bytes) -> None:
    while data:
        data = data[os.write(descriptor, data) :]
