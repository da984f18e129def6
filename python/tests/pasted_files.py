"""Tests devlcd's replacements for the driver files that users paste into their programs.

These tests need a 20x4 display as /dev/lcd. No package has the original files, so `RECORDED` holds
what public versions of them have sent for each program. Where the versions differ, it holds what
most of them do.
"""

import warnings
from importlib import import_module

from support import ATTRIBUTES, DEVICE, Case, is_lit, screen

from devlcd import LCD1602, I2C_LCD_driver, drivers
from devlcd.PCF8574 import PCF8574_GPIO

FREENOVE = "mcp = PCF8574_GPIO(0x27); lcd = Adafruit_CharLCD(0, 2, [4, 5, 6, 7], mcp)"

# Each key is a module and the first line of a program. Its value lists the program's further lines,
# each with the screen after that line and whether the backlight is then on.
RECORDED = {
    ("I2C_LCD_driver", "lcd = lcd()"): [
        ("lcd.lcd_display_string('Hello')", "Hello", True),
        ("lcd.lcd_display_string('21' + chr(223), 2, 3)", "Hello\n   21°", True),
        ("lcd.lcd_display_string('J', 1)", "Jello\n   21°", True),
        ("lcd.lcd_clear(); lcd.lcd_write_char(65)", "A", True),
        ("lcd.lcd_display_string('runs over', 1, 15)", "A" + 14 * " " + "runs\n\nover", True),
        ("lcd.lcd_clear(); lcd.lcd_display_string('a\\nb\\r', 4)", "\n\n\na␂b␅", True),
        ("lcd.lcd_clear(); lcd.lcd_write(0xC1); lcd.lcd_write(66, Rs)", "\n B", True),
        ("lcd.lcd_write(0x1C)", "\n  B", True),
        ("lcd.lcd_load_custom_chars([[31] * 8] * 2); lcd.lcd_write_char(1)", "\n  B", True),
        ("lcd.lcd_write(0x02); lcd.lcd_write_char(1)", "␁\n B", True),
        ("lcd.backlight(0)", "␁\n B", False),
        ("lcd.lcd_clear()", "", True),
        ("lcd.lcd_device.write_cmd(LCD_NOBACKLIGHT)", "", False),
        ("lcd.backlight(1)", "", True),
    ],
    ("RPi_I2C_driver", "lcd = lcd()"): [
        ("lcd.lcd_display_string_pos('at', 2, 2)", "\n  at", True),
        ("lcd.lcd_display_string(' on', 5)", "\n  at on", True),
    ],
    ("RPi_I2C_driver", "lcd = lcd(0x27, 20, 4)"): [
        ("lcd.setCursor(1, 2); lcd.print(21.5); lcd.write(223)", "\n\n 21.5°", True),
        ("lcd.scrollDisplayLeft(); lcd.write('C')", "\n\n21.5°C", True),
        (
            "lcd.clear(); lcd.setCursor(2, 0); lcd.rightToLeft(); lcd.print('abc', 0.01)",
            "cba",
            True,
        ),
    ],
    ("lcddriver", "lcd = lcd()"): [
        ("lcd.lcd_display_string('three', 3)", "\n\nthree", True),
        ("lcd.lcd_backlight('Off')", "\n\nthree", False),
        ("lcd.lcd_backlight('on')", "\n\nthree", True),
    ],
    ("lcddriver", "lcd = lcd(); lcd.clear()"): [
        ("lcd.display_string('two', 2); lcd.write(0x80); lcd.write(49, Rs)", "1\ntwo", True),
        ("lcd.display_off(); lcd.backlight_off()", "", False),
        ("lcd.display_on()", "1\ntwo", True),
    ],
    ("drivers", "lcd = Lcd()"): [
        ("lcd.lcd_display_extended_string('{0x01}{0XdF}{0x1}', 2)", "\n␁°{0x1}", True),
        ("lcd.lcd_backlight(0); lcd.lcd_clear(); lcd.lcd_display_string('dark', 1)", "dark", False),
        ("CustomCharacters(lcd).load_custom_characters_data()", "dark", False),
        ("lcd.lcd_backlight(1)", "dark", True),
    ],
    ("LCD1602", "assert init(0x27, 1)"): [
        ("write(4, 0, 'Hello'); write(-3, 1, 'world')", "    Hello\nworld", True),
        ("clear(); write(0, -1, 'top'); send_command(0xC2); send_data(223)", "top\n  °", True),
        ("init(0x27, 0); write(0, 0, 'dark')", "dark", False),
        ("openlight()", "dark", True),
    ],
    ("LCD1602", "init_lcd()"): [
        ("turn_light(0); print_lcd(1, 1, 'dark')", "\n dark", False),
        ("turn_light(1); clear_lcd()", "", True),
    ],
    ("LCD1602", "lcd = CharLCD1602(); lcd.init_lcd(addr=None, bl=1)"): [
        ("lcd.write(0, 1, 'two'); lcd.display_num(2, 0, 223)", "  °\ntwo", True),
    ],
    ("LCD1602", "lcd = LCD1602(16, 2)"): [
        ("lcd.setCursor(1, 1); lcd.printout(42); lcd.write(33)", "\n 42!", True),
    ],
    ("Adafruit_LCD1602", FREENOVE): [
        ("lcd.begin(16, 2); lcd.message('one\\ntwo\\nT')", "one\nTwo", False),
        ("mcp.output(3, 1); lcd.setCursor(4, 7); lcd.message('x')", "one\nTwo x", True),
        ("lcd.write4bits(lcd.LCD_SETDDRAMADDR); lcd.write4bits(79, True)", "One\nTwo x", True),
        ("lcd.scrollDisplayRight(); lcd.noDisplay()", "", True),
        ("lcd.display(); lcd.DisplayLeft()", "One\nTwo x", True),
    ],
}


class PastedFiles(Case):
    def setUp(self):
        super().setUp()
        (ATTRIBUTES / "character_rom").write_text("a00")
        self.addCleanup((ATTRIBUTES / "character_rom").write_text, "ascii")

    def test_they_do_what_the_originals_did(self):
        warnings.filterwarnings("ignore", "Two objects with different I2C addresses")
        for (module, start), lines in RECORDED.items():
            variables = dict(vars(import_module(f"devlcd.{module}")), PCF8574_GPIO=PCF8574_GPIO)
            exec(start, variables)
            for line, shown, lit in lines:
                exec(line, variables)
                # Programs use the code 223 as a degree sign, but in `a00` it is a Japanese mark.
                text = screen().replace("ﾟ", "°")
                self.assertEqual((text, is_lit()), (shown, lit), f"{module}: {line}")

    def test_one_high_character_sends_its_whole_string_through_the_font(self):
        lcd = drivers.Lcd()
        lcd.lcd_display_string("21°C Gdańsk\1", 1)
        lcd.lcd_display_string(f"21{chr(223)}C {chr(0xE1)}", 2)
        lcd.lcd_display_extended_string("é→{0xdf}", 3)
        self.assertEqual(screen(), "21°C Gdańsk␁\n21ﾟC ä\né→ﾟ")

    def test_every_character_set_takes_the_same_cells(self):
        for name in ["ascii", "a00", "a02", "002a", "003a", "ws0010-ru", "st7032"]:
            (ATTRIBUTES / "character_rom").write_text(name)
            I2C_LCD_driver.lcd().lcd_display_string("é Ж ℃ ガ \x1b 1")
            self.assertEqual(screen().index("1"), 12, name)

    def test_the_size_comes_from_the_driver(self):
        LCD1602.init()
        LCD1602.write(17, 2, "end")
        LCD1602.write(99, 99, "!")
        self.assertEqual(screen(), "\n\n" + "end".rjust(20) + "\n" + "!".rjust(20))

    def test_text_that_another_program_has_cleared_is_written_again(self):
        lcd = I2C_LCD_driver.lcd()
        lcd.lcd_display_string("Temp 21.5", 1)
        DEVICE.write_text("\f\nother")
        lcd.lcd_display_string("Temp 21.7", 1)
        self.assertEqual(screen(), "Temp 21.7\nother")

    def test_text_leaves_a_light_that_another_program_has_switched(self):
        lcd = I2C_LCD_driver.lcd()
        (ATTRIBUTES / "backlight").write_text("0")
        lcd.lcd_display_string("dark", 1)
        self.assertFalse(is_lit())

    def test_what_cannot_work_says_what_to_do(self):
        lcd = I2C_LCD_driver.lcd()
        lcd.lcd_display_string("kept", 1)
        for error, advice, call in [
            (NotImplementedError, "Use lcd_write", lambda: lcd.lcd_write_four_bits(0x30)),
            (NotImplementedError, "Use lcd_write", lambda: lcd.lcd_device.write_cmd(0x34)),
            (NotImplementedError, "Use send_command", lambda: LCD1602.write_word(0x27, 0x34)),
            (NotImplementedError, "your own PCF8574.py", lambda: PCF8574_GPIO(0x27).output(0, 1)),
            (AttributeError, "subclass", lambda: lcd.printlcd("text", 1)),
            (TypeError, "not iterable", lambda: lcd.lcd_display_string(21, 1)),
        ]:
            with self.assertRaisesRegex(error, advice):
                call()
        self.assertEqual(screen(), "kept")
