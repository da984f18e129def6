"""Shows each line of standard input on a 20x4 backpack, for the benchmark.

The argument names the Python module that is used: RPLCD.i2c, devlcd.i2c or devlcd.I2C_LCD_driver.
Like lcdtool, this writes three marks to /dev/rig-mark for each frame, which the host times:
before the frame, when the library has returned, and a millisecond later.
"""

import sys
import time
from importlib import import_module
from importlib.metadata import version

library = sys.argv[1]
if library == "devlcd.I2C_LCD_driver":
    lcd = import_module(library).lcd()

    def show(frame):
        for row in range(4):
            lcd.lcd_display_string(frame[20 * row : 20 * (row + 1)], row + 1)

else:
    lcd = import_module(library).CharLCD("PCF8574", 0x27, cols=20, rows=4)

    def show(frame):
        lcd.cursor_pos = (0, 0)
        lcd.write_string(frame)


print(f"RPLCD {version('RPLCD')}" if library == "RPLCD.i2c" else library, flush=True)

with open("/dev/rig-mark", "wb", buffering=0) as marks:
    for line in sys.stdin:
        frame = line.rstrip("\n")
        marks.write(b"start")
        show(frame)
        marks.write(b"returned")
        time.sleep(0.001)
        marks.write(b"quiet")
