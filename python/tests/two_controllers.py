"""Tests devlcd on a 40x4 display on GPIO lines, beside another display on I2C."""

from pathlib import Path

from support import Case, screen

from devlcd import CharLCD, I2C_LCD_driver
from devlcd.Adafruit_CharLCD import Adafruit_CharLCD

[ATTRIBUTES] = [
    folder
    for folder in Path("/sys/class/misc").glob("lcd*")
    if (folder / "columns").read_text() == "40\n"
]
UPPER_E, LOWER_E = 8, 12


def half(pin_e, **more):
    return CharLCD(pin_rs=1, pin_e=pin_e, pins_data=[2, 3, 4, 5], cols=40, rows=2, **more)


class Halves(Case):
    def test_the_second_pin_for_e_needs_first_row(self):
        half(UPPER_E).write_string("kept")
        with self.assertRaisesRegex(ValueError, "first_row=2"):
            half(LOWER_E)
        with self.assertRaisesRegex(ValueError, "first_row=2"):
            CharLCD(pin_e=UPPER_E, cols=40, rows=4)
        self.assertEqual(screen(ATTRIBUTES).splitlines()[0], "kept")

    def test_each_half_keeps_to_its_rows(self):
        upper = half(UPPER_E)
        upper.write_string("one\r\ntwo")
        lower = half(LOWER_E, first_row=2)
        lower.write_string("three".ljust(40) + "four")
        self.assertEqual(screen(ATTRIBUTES), "one\ntwo\nthree\nfour")
        lower.shift_display(1)
        upper.display_enabled = False
        self.assertEqual(screen(ATTRIBUTES), "\n\n three\n four")
        upper.display_enabled = True
        lower.clear()
        self.assertEqual(screen(ATTRIBUTES), "one\ntwo")
        lower.write_string("new")
        upper.clear()
        self.assertEqual(screen(ATTRIBUTES), "\n\nnew")

    def test_adafruits_halves(self):
        Adafruit_CharLCD(1, LOWER_E, 2, 3, 4, 5, 40, 2, first_row=2).message("three\nfour")
        Adafruit_CharLCD(1, UPPER_E, 2, 3, 4, 5, 40, 2).message("one\ntwo")
        self.assertEqual(screen(ATTRIBUTES), "one\ntwo\nthree\nfour")

    def test_the_pasted_file_has_all_four_rows(self):
        lcd = I2C_LCD_driver.lcd(device=f"/dev/{ATTRIBUTES.name}")
        for line in [4, 3, 2, 1]:
            lcd.lcd_display_string(str(line) * 40, line)
        self.assertEqual(screen(ATTRIBUTES).split(), [digit * 40 for digit in "1234"])
