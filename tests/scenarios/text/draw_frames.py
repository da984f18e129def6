"""Draws the frames in frames.json with curses, and writes the bytes of each to sent.json.

With the argument `fresh`, curses clears the screen and draws all of each frame. Otherwise it sends
only what has changed. The last entry of sent.json is what `endwin` sends.
"""

import contextlib
import curses
import json
import locale
import os
import sys
import tempfile
from pathlib import Path


def draw(window, frame):
    window.erase()
    window.clearok("fresh" in sys.argv)
    for y, row in enumerate(frame["rows"]):
        # Curses reports an error when it has filled the very last cell.
        with contextlib.suppress(curses.error):
            window.addstr(y, 0, row, curses.A_BOLD if y == frame.get("bold") else 0)
    if frame.get("noisy"):
        window.box()
        curses.beep()
        curses.flash()
        if curses.can_change_color():
            curses.start_color()
            curses.init_color(1, 1000, 500, 0)
    if "cursor" in frame:
        window.move(*frame["cursor"])
    window.leaveok("cursor" not in frame)
    window.refresh()


def main():
    locale.setlocale(locale.LC_ALL, "")
    # As in `program > /dev/lcd`, standard error is a terminal. Curses pads delays for its speed.
    sys.stderr = os.fdopen(os.dup(2), "w")
    os.dup2(os.openpty()[1], 2)
    sent = []
    with tempfile.NamedTemporaryFile() as device, Path(device.name).open("rb") as reader:
        os.dup2(device.fileno(), 1)
        window = curses.initscr()
        for frame in json.loads(Path("frames.json").read_bytes()):
            draw(window, frame)
            sent.append(list(reader.read()))
        curses.endwin()
        sent.append(list(reader.read()))
    Path("sent.json").write_text(json.dumps(sent))


main()
