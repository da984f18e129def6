"""Tests what the random programs for Adafruit's libraries do not cover.

These tests need a backpack as /dev/lcd.
"""

from types import SimpleNamespace

from support import Case, is_lit, screen

from devlcd.Adafruit_CharLCD import Adafruit_CharLCD, Adafruit_CharLCDPlate
from devlcd.character_lcd import Character_LCD_Mono
from devlcd.character_lcd_i2c import Character_LCD_I2C


class Adafruit(Case):
    def test_the_first_library_had_the_name_of_the_second(self):
        lcd = Adafruit_CharLCD()
        lcd.setCursor(1, 1)
        lcd.message("first")
        self.assertEqual(screen(), "\n first")

    def test_a_light_of_one_colour_follows_red(self):
        lcd = Adafruit_CharLCDPlate()
        for colour, lit in [((0, 1, 1), False), ((1, 0, 0), True)]:
            lcd.set_color(*colour)
            self.assertEqual(is_lit(), lit)

    def test_the_backpacks_light(self):
        lcd = Character_LCD_I2C(None, 16, 2, backlight_inverted=True)
        self.assertTrue(is_lit())
        lcd.backlight = False
        lcd.message = "dark"
        self.assertEqual((screen(), is_lit(), lcd.backlight), ("dark", False, False))

    def test_a_programs_pins_become_outputs_again(self):
        levels = []
        pin = SimpleNamespace(switch_to_output=lambda value: levels.append(value))
        Character_LCD_Mono(*[pin] * 6, 16, 2, pin)
        self.assertEqual(levels, [False] * 6 + [True])
