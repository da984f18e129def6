"""Tests the behaviour of devlcd that cannot be compared with RPLCD's.

These tests need a 20x4 display as /dev/lcd, and no other display.
"""

import errno
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

from support import ATTRIBUTES, CHARSET, DEVICE, I2C_DRIVER, Case, is_lit, screen

from devlcd import CharLCD, _layout

NOBODY = 65534

# A full screen takes 30 ms on the bus, so a signal after 15 ms arrives while devlcd waits for the
# display.
FULL_SCREEN = "x" * 80
IN_THE_MIDDLE_S = 0.015


@contextmanager
def as_nobody():
    os.seteuid(NOBODY)
    try:
        yield
    finally:
        os.seteuid(0)


class Arguments(Case):
    def test_those_for_gpio_lines_by_position(self):
        lcd = CharLCD(11, 15, 18, 16, [21, 22, 23, 24], 7, "active_low", False, 3, 2, 8, "A00")
        lcd.write_string("abcd")
        self.assertEqual(screen(), "abc\nd")
        self.assertEqual((ATTRIBUTES / "backlight").read_text(), "0\n")

    def test_those_for_the_wiring_by_name(self):
        for wiring in [
            dict(i2c_expander="MCP23017", address=0x20, expander_params={}, port=3),
            dict(numbering_mode=10, pin_rs=1, pin_rw=None, pin_e=2, pins_data=[3, 4, 5, 6]),
            dict(pin_backlight=7, backlight_mode="active_high", compat_mode=True),
        ]:
            CharLCD(cols=2, **wiring).write_string("abc")
            self.assertEqual(screen(), "ab\nc")

    def test_bad_ones_leave_the_screen_alone(self):
        CharLCD().write_string("kept")
        for error, words, positional, named in [
            (TypeError, "unexpected keyword argument 'colums'", [], {"colums": 16}),
            (TypeError, "multiple values for argument 'address'", ["PCF8574", 1], {"address": 1}),
            (TypeError, "at most 10", ["PCF8574"] * 11, {}),
            (ValueError, "charmap", [], {"charmap": "A01"}),
        ]:
            with self.assertRaisesRegex(error, words):
                CharLCD(*positional, **named)
        self.assertEqual(screen(), "kept")

    def test_two_addresses_for_the_only_display_get_a_warning(self):
        inside = CharLCD("PCF8574", 0x26)
        inside.write_string("taken")
        self.assertEqual(screen(), "taken")
        with self.assertWarnsRegex(RuntimeWarning, "lcdctl setup. for the other"):
            CharLCD("PCF8574", 0x27)

    def test_two_pins_for_e_are_refused(self):
        first = CharLCD(pin_e=1)
        first.write_string("kept")
        with self.assertRaisesRegex(ValueError, "first_row.*device="):
            CharLCD(pin_e=2)
        self.assertEqual(screen(), "kept")

    def test_a_link_names_a_display(self):
        link = Path("/tmp/link")
        link.symlink_to(DEVICE)
        with CharLCD(device=link) as lcd:
            lcd.write_string("linked")
        self.assertEqual(screen(), "linked")

    def test_with_closes_and_lets_exceptions_through(self):
        class Closing(CharLCD):
            def close(self, clear=False):
                self.write_string("closed")

        with self.assertRaises(KeyError), Closing():
            raise KeyError
        self.assertEqual(screen(), "closed")


class Text(Case):
    def test_unicode_goes_through_the_drivers_font(self):
        (ATTRIBUTES / "character_rom").write_text("a00")
        self.addCleanup((ATTRIBUTES / "character_rom").write_text, "ascii")
        lcd = CharLCD(charmap="unicode")
        lcd.create_char(1, [31] * 8)
        lcd.write_string("Gdańsk 21°C ~\\ \1\r\nGdan\u0301sk\u200b 21℃ ガ\ud800.")
        self.assertEqual(screen(), "Gdańsk 21°C ~\\ ␁\nGdańsk 21°C ｶﾞ?.")
        lcd.cursor_pos = (1, 15)
        lcd.write_string("!→wraps")
        self.assertEqual(screen(), "Gdańsk 21°C ~\\ ␁\nGdańsk 21°C ｶﾞ?!→wra\nps")

    def test_no_character_moves_its_neighbours(self):
        lcd = CharLCD(charmap="unicode", auto_linebreaks=False)
        for text in ["\x1b[2J", "\f\b\t\x9b", "\xad\ufe0f", "\u0301", "e" + "\u0301" * 600, "🌧"]:
            lcd.clear()
            lcd.write_string(text + "|")
            self.assertEqual(screen().index("|"), lcd.cursor_pos[1] - 1, ascii(text))

    def test_a_16x4_that_is_wired_as_a_20x4(self):
        """The guest has no such display, so this test checks only the computed layout."""
        places = _layout.places(SimpleNamespace(columns=16, rows=4), 20, 4, None)
        self.assertIn(_layout.Place(column=0, row=2, line=0, offset=20), places)

    def test_objects_for_some_of_the_rows(self):
        top, rest = CharLCD(rows=1, first_row=0), CharLCD(first_row=1)
        top.write_string("top")
        rest.write_string("one\r\ntwo\r\nthree")
        self.assertEqual(screen(), "top\none\ntwo\nthree")
        rest.clear()
        self.assertEqual(screen(), "top")
        for first_row in [-1, 4, "2"]:
            with self.assertRaisesRegex(ValueError, "first_row has to be from 0 to 3"):
                CharLCD(first_row=first_row)


class LikeRplcd(Case):
    def python(self, program):
        return subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)

    def test_the_word_devlcd_replaces_rplcd(self):
        ran = self.python(
            "import devlcd as RPLCD\n"
            "RPLCD.i2c.CharLCD('PCF8574', 0x27), RPLCD.gpio.CharLCD, RPLCD.CharLCD\n"
            "from devlcd import i2c, gpio, cursor, cleared\n"
            "from devlcd.codecs import A02Codec\n"
            "from devlcd.common import LCD_MOVERIGHT\n"
            "from devlcd.lcd import BaseCharLCD\n"
            "from devlcd.gpio import CharLCD\n"
            "CharLCD(pin_e=1).write_string('replaced')"
        )
        self.assertEqual((ran.stderr, screen()), ("", "replaced"))

    def test_only_rplcds_modules_need_rplcd(self):
        ran = self.python(
            "import sys\n"
            "class Missing:\n"
            "    def find_spec(name, *_):\n"
            "        if name == 'RPLCD': raise ModuleNotFoundError(name=name)\n"
            "sys.meta_path.insert(0, Missing)\n"
            "from devlcd import I2C_LCD_driver, lcddriver, RPi_I2C_driver, drivers, LCD1602\n"
            "from devlcd import Adafruit_CharLCD, character_lcd_i2c, character_lcd_rgb_i2c\n"
            "drivers.Lcd().lcd_display_string('without', 1)\n"
            "from devlcd import CharLCD"
        )
        self.assertEqual(screen(), "without")
        self.assertRegex(ran.stderr.splitlines()[-1], "needs RPLCD. Run .*pip install RPLCD")

    def test_the_backlights_private_methods(self):
        lcd = CharLCD()
        lcd._set_backlight_enabled(False)
        self.assertEqual((is_lit(), lcd._get_backlight_enabled()), (False, False))

    def test_the_pins_numbering_is_set_for_the_rest_of_the_program(self):
        gpio = SimpleNamespace(setmode=(modes := []).append)
        self.addCleanup(sys.modules.pop, "RPi.GPIO")
        sys.modules["RPi.GPIO"] = gpio
        CharLCD("PCF8574", 0x27)
        CharLCD(numbering_mode=11, pin_rs=1, pin_e=2, pins_data=[3, 4, 5, 6])
        self.assertEqual(modes, [11])


class Sharing(Case):
    def test_others_write_between_two_calls(self):
        first, second = CharLCD(), CharLCD()
        first.write_string("one")
        DEVICE.write_text("\x1b[3Hé")
        second.write_string("\ntwo")
        first.write_string(" more")
        self.assertEqual(screen(), "one more\ntwo\né")
        first.clear()
        self.assertEqual(screen(), "")

    def test_it_starts_from_whatever_modes_are_left(self):
        for charset in ["raw", "utf-8", "latin-1"]:
            for unfinished in ["\x1b]0;half a title", "\x1b[Lx1"]:
                with self.subTest(charset=charset, unfinished=unfinished):
                    CHARSET.write_text(charset)
                    DEVICE.write_text(f"\fold text\x1b[LR\x1b[Ld\x1b[Ln\x1b[LF{unfinished}")
                    CharLCD().write_string("one\r\ntwo")
                    self.assertEqual(screen(), "one\ntwo")

    def test_a_program_for_the_tall_font_leaves_the_other_rows_working(self):
        lcd = CharLCD(cols=16, rows=1, dotsize=10)
        lcd.write_string("one")
        DEVICE.write_text("\x1b[2Htwo")
        self.assertEqual(screen(), "one\ntwo")
        lcd.close()
        self.assertEqual(screen(), "one\ntwo")

    def test_the_backlight_is_switched_only_when_asked(self):
        lcd, backlight = CharLCD(), ATTRIBUTES / "backlight"
        backlight.write_text("0")
        lcd.write_string("dark")
        self.assertEqual(backlight.read_text(), "0\n")
        lcd.backlight_enabled = True
        self.assertEqual(backlight.read_text(), "1\n")

    def test_a_container_needs_a_mount_only_for_the_attributes(self):
        """The script makes the mounts that the manual's recipe for `docker run` asks for."""
        script = f"""
            mkdir /lcd
            mount -o bind "$(realpath {ATTRIBUTES})" /lcd
            mount -o remount,bind,ro /sys
            python3 -c 'from devlcd import LCD1602; LCD1602.init(); LCD1602.write(0, 1, "text")'
            echo refused >{ATTRIBUTES}/row2 || echo Hello >/lcd/row0
        """
        self.addCleanup((ATTRIBUTES / "row0").write_text, "\n")
        subprocess.run(["unshare", "-m", "sh", "-ec", script], check=True)
        self.assertEqual(screen(), "Hello\ntext")

    def test_it_waits_for_a_short_writer(self):
        lcd = CharLCD()
        threading.Timer(0.5, DEVICE.open("w").close).start()
        lcd.write_string("after")
        self.assertEqual(screen(), "after")

    def test_it_gives_up_on_a_long_one_and_loses_nothing(self):
        lcd = CharLCD()
        with DEVICE.open("w"), self.fails(errno.EBUSY, "Another program"):
            lcd.write_string("one")
        lcd.write_string(" two")
        self.assertEqual(screen(), "one two")


class Signals(Case):
    def test_a_handler_writes_in_the_middle_of_a_call(self):
        def say_goodbye(*_):
            with self.fails(errno.EBUSY, "busy"):
                DEVICE.open("w")
            lcd.clear()
            lcd.write_string("bye")
            seen.append(screen())

        lcd, seen = CharLCD(), []
        signal.signal(signal.SIGALRM, say_goodbye)
        signal.setitimer(signal.ITIMER_REAL, IN_THE_MIDDLE_S)
        lcd.write_string(FULL_SCREEN)
        self.assertEqual((seen, screen()), (["bye"], "bye"))

    def test_a_handler_writes_while_a_call_waits_for_another_program(self):
        def say_goodbye(*_):
            other_program.close()
            lcd.clear()
            lcd.write_string("bye")

        lcd, other_program = CharLCD(), DEVICE.open("w")
        signal.signal(signal.SIGALRM, say_goodbye)
        signal.setitimer(signal.ITIMER_REAL, IN_THE_MIDDLE_S)
        lcd.write_string("older text")
        self.assertEqual(screen(), "bye")

    def test_a_killed_program_leaves_the_charset(self):
        for charset in ["utf-8\n", "latin-1\n"]:
            CHARSET.write_text(charset)
            lcd = CharLCD()
            child = os.fork()
            if child == 0:
                lcd.write_string(FULL_SCREEN)
                os._exit(0)
            time.sleep(IN_THE_MIDDLE_S)
            os.kill(child, signal.SIGKILL)
            self.assertTrue(os.WIFSIGNALED(os.waitpid(child, 0)[1]))
            self.assertEqual((screen().count("x"), CHARSET.read_text()), (80, charset))


class Errors(Case):
    def test_a_missing_display_is_not_created(self):
        with self.fails(errno.ENOENT, "/dev/lcd9.*sudo lcdctl setup"):
            CharLCD(device="/dev/lcd9")
        self.assertFalse(Path("/dev/lcd9").exists())

    def test_other_files_are_left_alone(self):
        plain = Path("/tmp/plain")
        plain.write_text("kept")
        for path in [plain, "/dev/null", "/tmp"]:
            with self.fails(errno.ENODEV, "no display there.*lcdctl check"):
                CharLCD(device=path)
        self.assertEqual(plain.read_text(), "kept")

    def test_no_permission(self):
        with as_nobody(), self.fails(errno.EACCES, "group lcd.*lcdctl check"):
            CharLCD()

    def test_only_latin_1_takes_permission_for_the_attributes(self):
        DEVICE.chmod(0o666)
        with as_nobody():
            CharLCD().write_string("nobody")
        CHARSET.write_text("latin-1")
        with as_nobody(), self.fails(errno.EACCES, "group lcd"):
            CharLCD()
        self.assertEqual((screen(), CHARSET.read_text()), ("nobody", "latin-1\n"))

    def test_a_display_that_comes_back_gets_everything_again(self):
        for a_call_fails in [True, False]:
            with self.subTest(a_call_fails=a_call_fails):
                lcd = CharLCD(backlight_enabled=False)
                lcd.create_char(2, [31] * 8)
                lcd.write_string("one\2")
                (I2C_DRIVER / "unbind").write_text("0-0027")
                if a_call_fails:
                    with self.fails(errno.ENOENT, "lcdctl check"):
                        lcd.write_string(" two")
                (I2C_DRIVER / "bind").write_text("0-0027")
                lcd.write_string(" three" if a_call_fails else " two three")
                self.assertEqual(screen(), "one␂ two three")
                self.assertEqual((ATTRIBUTES / "backlight").read_text(), "0\n")
