"""Makes calls fail at each point where they can, and checks the text that is written next.

These tests need a 20x4 display as /dev/lcd. A profile function raises the exceptions, because
Python calls it before and after each function, which is where a system call can fail and where a
signal handler can run.
"""

import errno
import sys
import warnings
from contextlib import suppress
from itertools import count

from support import CHARSET, Case, screen

import devlcd
from devlcd import I2C_LCD_driver, character_lcd_i2c

SYSTEM_CALLS = {"stat", "open", "readall", "fstat", "write", "fsync"}


def is_system_call(frame, event, function):
    """Returns whether a profile event is the start of a system call.

    The calls include `fsync`, which fails after the driver has taken the text.
    """
    return event == "c_call" and function.__name__ in SYSTEM_CALLS


def can_run_a_handler(frame, event, function):
    """Returns whether a signal handler could run at a profile event in devlcd or RPLCD."""
    module = frame.f_globals["__name__"]
    return event in ("call", "c_return") and module.startswith(("devlcd", "RPLCD"))


def fails_at(number, is_point, error, call):
    """Runs `call`, and raises `error` at the point with the index `number`.

    `is_point` chooses the profile events that count as points. Returns whether `call` has reached
    that point.
    """
    points = set()

    def profile(frame, event, function):
        if is_point(frame, event, function):
            points.add((frame.f_code, frame.f_lasti, frame.f_back.f_lasti, event))
            if len(points) > number:
                raise error

    with suppress(type(error)):
        sys.setprofile(profile)
        try:
            call()
        finally:
            sys.setprofile(None)
    return len(points) > number


def rplcd():
    lcd = devlcd.CharLCD()

    def show(text):
        lcd.cursor_pos = (0, 0)
        lcd.write_string(text)

    return lcd, show


class FailedCalls(Case):
    def check(self, is_point, error, call, show):
        """Makes `call` fail at each point in turn, and checks that `show` still works afterwards.

        The texts that `show` writes before and after a failed call differ in one cell.
        """
        show("Temp 21.5")
        for number in count():
            if not fails_at(number, is_point, error, call):
                break
            text = f"Temp 21.{number % 10}"
            show(text)
            self.assertEqual((screen(), CHARSET.read_text()), (text, "utf-8\n"), f"point {number}")
        self.assertGreater(number, 4)

    def check_errors(self, variables, show, calls):
        for call in calls:
            with self.subTest(call):
                code = compile(call, call, "exec")
                error = OSError(errno.EIO, "")
                self.check(is_system_call, error, lambda code=code: exec(code, variables), show)

    def test_rplcds(self):
        lcd, show = rplcd()
        calls = [
            "lcd.clear()",
            "lcd.close(clear=True)",
            "lcd.home(); lcd.write_string('Wind')",
            "lcd.create_char(0, [31] * 8)",
            "lcd.backlight_enabled = True",
        ]
        self.check_errors({"lcd": lcd}, show, calls)

    def test_rplcds_text_goes_on_where_a_failed_call_has_left_the_cursor(self):
        lcd, _ = rplcd()
        for call, shown in [(lcd.clear, "Tide"), (lcd.home, "Tide 21.5")]:
            for number in count():
                lcd.clear()
                lcd.write_string("Temp 21.5")
                lcd.shift_display(1)
                if not fails_at(number, is_system_call, OSError(errno.EIO, ""), call):
                    break
                lcd.write_string("Tide")
                self.assertEqual((screen(), lcd.cursor_pos), (shown, (0, 4)), f"point {number}")
            self.assertGreater(number, 4)

    def test_ctrl_c_in_rplcds(self):
        # Ctrl-C can leave the device file open. Python closes it when its last reference is gone,
        # and warns about that.
        warnings.simplefilter("ignore", ResourceWarning)
        lcd, show = rplcd()
        self.check(can_run_a_handler, KeyboardInterrupt(), lcd.clear, show)

    def test_the_pasted_files(self):
        lcd = I2C_LCD_driver.lcd()
        calls = ["lcd.lcd_clear()", "lcd.lcd_display_string('Wind')"]
        self.check_errors({"lcd": lcd}, lcd.lcd_display_string, calls)

    def test_circuitpythons(self):
        lcd = character_lcd_i2c.Character_LCD_I2C(None, 20, 4)
        calls = ["lcd.message = 'Wind\\n '"]
        self.check_errors({"lcd": lcd}, lambda text: setattr(lcd, "message", text), calls)
