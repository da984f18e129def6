"""Tests how devlcd chooses one of several displays.

These tests need the backpacks of tests/scenarios/devlcd.rs.
"""

import errno

from support import I2C_DRIVER, Case, attributes_at, screen

from devlcd import LCD1602, CharLCD, I2C_LCD_driver, RPi_I2C_driver, drivers, lcddriver
from devlcd.Adafruit_LCD1602 import Adafruit_CharLCD
from devlcd.PCF8574 import PCF8574_GPIO


def screens():
    return screen(attributes_at(0x26)), screen(attributes_at(0x27))


class Addresses(Case):
    def test_rplcds(self):
        inside, outside = CharLCD("PCF8574", 0x26), CharLCD("PCF8574", 0x27, port=0)
        inside.write_string("Inside 21")
        outside.write_string("Out 5")
        self.assertEqual(screens(), ("Inside 21", "Out 5"))

    def test_the_other_libraries(self):
        def by_variable(address):
            I2C_LCD_driver.ADDRESS = address
            return I2C_LCD_driver.lcd().lcd_display_string

        def kit(address):
            LCD1602.init(address, 1)
            return lambda text: LCD1602.write(0, 0, text)

        for number, writer_at in enumerate(
            [
                by_variable,
                lambda address: lcddriver.lcd(address).lcd_display_string,
                lambda address: RPi_I2C_driver.lcd(address).print,
                lambda address: drivers.Lcd(addr=address).lcd_display_string,
                kit,
                lambda address: Adafruit_CharLCD(GPIO=PCF8574_GPIO(address)).message,
            ]
        ):
            for address in [0x26, 0x27]:
                writer_at(address)(f"{number} at {address:x}")
            self.assertEqual(screens(), (f"{number} at 26", f"{number} at 27"))

    def test_the_rows_of_a_16x4_and_the_halves_of_a_16x1(self):
        lcd = I2C_LCD_driver.lcd(0x25)
        lcd.lcd_display_string("three", 3)
        lcd.lcd_display_string("four", 4, -4)
        self.assertEqual(screen(attributes_at(0x25)), "\n\nthree\nfour")
        lcd = I2C_LCD_driver.lcd(0x24)
        lcd.lcd_display_string("left", 1)
        lcd.lcd_display_string("right", 2)
        self.assertEqual(screen(attributes_at(0x24)), "left    right")

    def test_no_other_display_is_taken_for_a_missing_one(self):
        with self.fails(errno.ENODEV, r"no display at 0x20 on bus 1.*/dev/lcd\d? at 0x26 on bus 0"):
            CharLCD("PCF8574", 0x20)
        with self.fails(errno.ENODEV, "no display at 0x27 on bus 3"):
            CharLCD("PCF8574", 0x27, port=3)

    def test_device_comes_before_the_address(self):
        CharLCD("PCF8574", 0x27).write_string("kept")
        CharLCD("PCF8574", 0x27, device=f"/dev/{attributes_at(0x26).name}").write_string("named")
        self.assertEqual(screens(), ("named", "kept"))

    def test_displays_that_come_back_with_swapped_names(self):
        lcds = {address: CharLCD("PCF8574", address) for address in [0x26, 0x27]}
        names = {address: attributes_at(address).name for address in lcds}
        for action in ["unbind", "bind"]:
            for address in sorted(lcds, key=names.get, reverse=True):
                (I2C_DRIVER / action).write_text(f"0-{address:04x}")
        self.assertEqual(attributes_at(0x26).name, names[0x27])
        for address, lcd in lcds.items():
            lcd.write_string(f"at {address:x}")
        self.assertEqual(screens(), ("at 26", "at 27"))
