"""Tests devlcd on Adafruit's plate with its overlay, beside another display on GPIO lines."""

import errno
import os
import subprocess
from pathlib import Path

from support import Case, screen

from devlcd import Adafruit_CharLCD as LCD
from devlcd import I2C_LCD_driver
from devlcd.character_lcd_rgb_i2c import Character_LCD_RGB_I2C

[PLATE, OTHER] = sorted(
    Path("/sys/class/misc").glob("lcd*"), key=lambda it: int((it / "columns").read_text())
)
BUTTONS = ["select", "right", "down", "up", "left"]
NOBODY = 65534


def lit_colours():
    leds = {c: Path(f"/sys/class/leds/lcd:{c}:backlight") for c in ["red", "green", "blue"]}
    return "".join(c[0] for c, led in leds.items() if (led / "brightness").read_text() == "1\n")


def press(lines):
    """Presses the buttons on the expander's `lines`, and releases the others.

    In the emulated MCP23017, a line without its pull-up is low, like that of a pressed button.
    """
    pull_ups = 0x1F & ~sum(1 << line for line in lines)
    subprocess.run(["i2cset", "-fy", "0", "0x20", "0x0c", str(pull_ups)], check=True)


class Plate(Case):
    def test_the_old_librarys_text_and_colours(self):
        lcd = LCD.Adafruit_CharLCDPlate()
        lcd.message("on the\nplate")
        self.assertEqual((screen(PLATE), lit_colours()), ("on the\nplate", "rgb"))
        for colour, lit in [((1, 0, 0), "r"), ((0.0, 0.1, 1.0), "gb"), ((1, 1, 0), "rg")]:
            lcd.set_color(*colour)
            self.assertEqual(lit_colours(), lit)
        lcd.set_backlight(0)
        self.assertEqual(lit_colours(), "")

    def test_circuitpythons_text_and_colours(self):
        lcd = Character_LCD_RGB_I2C(None, 16, 2)
        lcd.message = "also on\nthe plate"
        self.assertEqual(screen(PLATE), "also on\nthe plate")
        for colour, lit in [([100, 0, 0], "r"), ([1, 2, 100], "gb"), (0xFF00FF, "rb"), (0, "")]:
            lcd.color = colour
            self.assertEqual(lit_colours(), lit)

    def test_buttons(self):
        old, new = LCD.Adafruit_CharLCDPlate(), Character_LCD_RGB_I2C(None, 16, 2)
        for lines in [[0], [1], [2], [3], [4], [1, 3], []]:
            press(lines)
            wanted = [BUTTONS[line] for line in lines]
            self.assertEqual(
                [b for b in BUTTONS if old.is_pressed(getattr(LCD, b.upper()))], wanted
            )
            self.assertEqual([b for b in BUTTONS if getattr(new, f"{b}_button")], wanted)
        with self.assertRaisesRegex(ValueError, "SELECT"):
            old.is_pressed(5)

    def test_buttons_without_permission(self):
        lcd = LCD.Adafruit_CharLCDPlate()
        self.addCleanup(os.seteuid, 0)
        os.seteuid(NOBODY)
        with self.fails(errno.EACCES, "adduser .USER gpio"):
            lcd.is_pressed(LCD.UP)

    def test_another_display_has_no_colours_or_buttons(self):
        LCD.Adafruit_CharLCDPlate().set_color(0, 0, 1)
        lcd = LCD.Adafruit_CharLCDPlate(0x27, device=f"/dev/{OTHER.name}")
        with self.fails(errno.ENODEV, "no buttons.*hd44780-rs-adafruit-plate"):
            lcd.is_pressed(LCD.UP)
        with self.assertRaisesRegex(NotImplementedError, "no colours.*hd44780-rs-adafruit-plate"):
            lcd.set_color(1, 0, 0)
        self.assertEqual(lit_colours(), "b")

    def test_a_light_that_the_driver_cannot_switch(self):
        lcd = I2C_LCD_driver.lcd(0x20)
        lcd.backlight(1)
        with self.assertRaisesRegex(NotImplementedError, "lcdctl colour"):
            lcd.backlight(0)
