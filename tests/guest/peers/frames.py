"""Shows each line of standard input on a 20x4 backpack, for the benchmark.

The argument names the Python module whose CharLCD class is used: RPLCD.i2c or devlcd.
Like lcdtool, this writes three marks to /dev/rig-mark for each frame, which the host times:
before the frame, when the library has returned, and a millisecond later.
"""

import sys
import time
from importlib import import_module
from importlib.metadata import version

library = sys.argv[1]
lcd = import_module(library).CharLCD("PCF8574", 0x27, cols=20, rows=4)
print("devlcd" if library == "devlcd" else f"RPLCD {version('RPLCD')}", flush=True)

with open("/dev/rig-mark", "wb", buffering=0) as marks:
    for line in sys.stdin:
        frame = line.rstrip("\n")
        marks.write(b"start")
        lcd.cursor_pos = (0, 0)
        lcd.write_string(frame)
        marks.write(b"returned")
        time.sleep(0.001)
        marks.write(b"quiet")
