"""Runs the same random programs through devlcd and through Adafruit's two libraries. See pairs.py.

Adafruit's libraries set single pins, which here are the pins of a backpack. The packages through
which they reach a board's pins do not run in the guest, so empty modules replace those packages.
"""

import random
import sys
import time
from functools import partial
from importlib import import_module
from types import ModuleType, SimpleNamespace

from pairs import Pair, finish
from smbus2 import SMBus

import devlcd.Adafruit_CharLCD
import devlcd.character_lcd

RS, E, LIGHT, DATA = 0, 2, 3, (4, 5, 6, 7)
CALLS_PER_PROGRAM = 30
PIECES = [*"abcXYZ019 ~\\%\xdf\xff\0\1\7\b\t\f\x1b\r", "\n", "\n", "\x1b[2J"]


class Empty(ModuleType):
    """A stand-in for a module. Any attribute of it, and any call of it, gives the stand-in."""

    __path__ = []

    def __getattr__(self, name):
        return self

    def __call__(self):
        return self


for name in ["digitalio", "circuitpython_typing", "Adafruit_GPIO"]:
    sys.modules[name] = Empty(name)
for name in ["I2C", "MCP230xx", "PWM"]:
    sys.modules[f"Adafruit_GPIO.{name}"] = Empty(name)
sys.modules["micropython"] = SimpleNamespace(const=int)
old_library = import_module("Adafruit_CharLCD")
circuitpython = import_module("adafruit_character_lcd.character_lcd")
# Adafruit's old library busy-waits, which is slow to emulate, so its delays become sleeps.
old_library.Adafruit_CharLCD._delay_microseconds = lambda _, us: us > 1 and time.sleep(us / 1e6)


class Backpack:
    """A `gpio` object for Adafruit's old library, which sets the pins of a backpack.

    To save time, the levels are sent only when E or the backlight's pin is set.
    """

    def __init__(self, address):
        self.write, self.levels = partial(SMBus(1).write_byte, address), 0

    def setup(self, pin, direction):
        pass

    def output(self, pin, level):
        self.levels = self.levels & ~(1 << pin) | bool(level) << pin
        if pin in (E, LIGHT):
            self.write(self.levels)

    def output_pins(self, levels):
        for pin, level in levels.items():
            self.output(pin, level)


class Pin:
    """One pin of a backpack, with the interface of CircuitPython's `DigitalInOut`."""

    def __init__(self, backpack, number):
        self.output = partial(backpack.output, number)

    value = property(fset=lambda self, level: self.output(level))


def text(dice, columns):
    return ascii("".join(dice.choices(PIECES, k=dice.choice([0, 1, 3, 6, columns]))))


def shared_calls(dice):
    glyph = dice.randrange(10), dice.choices(range(32), k=8)
    return {
        f"lcd.{dice.choice(['home', 'clear', 'move_left', 'move_right'])}()": 4,
        f"lcd.create_char{glyph}": 1,
    }


def old_librarys_call(dice, columns, rows):
    switch = dice.choice(["enable_display", "show_cursor", "blink", "autoscroll", "set_backlight"])
    return {
        f"lcd.message({text(dice, columns)})": 8,
        f"lcd.set_cursor({dice.randrange(columns + 2)}, {dice.randrange(rows + 2)})": 4,
        f"lcd.{switch}({dice.random() < 0.6})": 5,
        f"lcd.{dice.choice(['set_left_to_right', 'set_right_to_left'])}()": 2,
        f"lcd.write8({dice.choice([0x10, 0x14, dice.randrange(0x80, 0x100)])})": 1,
        f"lcd.write8({dice.randrange(256)}, True)": 1,
    }


def circuitpythons_call(dice, columns, rows):
    switch = dice.choice(["display", "cursor", "blink", "column_align"])
    return {
        f"lcd.message = {text(dice, columns)}": 8,
        f"lcd.cursor_position({dice.randrange(columns + 2)}, {dice.randrange(rows + 2)})": 4,
        f"lcd.{switch} = {dice.random() < 0.7}": 4,
        f"lcd.text_direction = {dice.randrange(3)}": 2,
        f"lcd.backlight = {dice.random() < 0.5}": 1,
    }


def circuitpythons_properties(variables):
    names = [
        "message",
        "display",
        "cursor",
        "blink",
        "column_align",
        "text_direction",
        "column",
        "row",
    ]
    return [getattr(variables["lcd"], name) for name in names]


def run(seed, pair, size, sides, first_calls, own_call, observe):
    """Runs one random program on both displays of `pair`, and compares them after each call.

    `sides` holds the variables for devlcd and for the original library. `own_call` returns the
    weighted calls that only this library has, and `observe` returns the state to compare.
    """
    dice = random.Random(seed)
    step = partial(pair.step, ours=sides[0], theirs=sides[1], observe=observe)
    # The displays keep the glyphs of earlier programs, and text may go into any of them.
    glyphs = "[lcd.create_char(slot, range(slot, slot + 8)) for slot in range(8)]; lcd.home()"
    for call in [f"lcd = Lcd(); {glyphs}", *first_calls]:
        step(call)
    for _ in range(CALLS_PER_PROGRAM):
        weights = shared_calls(dice) | own_call(dice, *size)
        step(dice.choices(list(weights), list(weights.values()))[0])


def run_both(index, size):
    pair = Pair(index, "utf-8")
    backpack = Backpack(pair.their_address)

    arguments = (RS, E, *DATA, *size, LIGHT, False)
    ours = partial(devlcd.Adafruit_CharLCD.Adafruit_CharLCD, *arguments, device=pair.device)
    theirs = partial(old_library.Adafruit_CharLCD, *arguments, gpio=backpack)
    # The old library has no properties to compare, so `len` is only a placeholder for `observe`.
    run(index, pair, size, [{"Lcd": ours}, {"Lcd": theirs}], [], old_librarys_call, len)

    *pins, light = [Pin(backpack, number) for number in (RS, E, *DATA, LIGHT)]
    ours = partial(devlcd.character_lcd.Character_LCD_Mono, *[None] * 6, *size, device=pair.device)
    theirs = partial(circuitpython.Character_LCD_Mono, *pins, *size, light)
    rare_calls = [
        "lcd.column_align = True; lcd.cursor_position(3, 0); lcd.message = 'in\\nline\\nwith'",
        "lcd.text_direction = 1; lcd.cursor_position(2, 0); lcd.message = 'from\\nright'",
        "lcd.column_align = False; lcd.cursor_position(4, 0); lcd.message = 'to the\\nedge'",
    ]
    sides = [{"Lcd": ours}, {"Lcd": theirs}]
    run(index, pair, size, sides, rare_calls, circuitpythons_call, circuitpythons_properties)


def compare_colours_on_a_programs_own_pins():
    def levels(library, kind, colour, **more):
        leds = [SimpleNamespace(**{kind: None}, direction=None) for _ in range(3)]
        lcd = library.Character_LCD_RGB(*[SimpleNamespace()] * 6, 16, 2, *leds, **more)
        lcd.color = colour
        return [getattr(led, kind) for led in leds], lcd.color

    device = Pair(2, "utf-8").device
    for kind in ["value", "duty_cycle"]:
        for colour in [[100, 0, 50], [1, 1.5, 200], [-5, 33, 99], 0x02FF03]:
            ours = levels(devlcd.character_lcd, kind, colour, device=device)
            assert ours == levels(circuitpython, kind, colour), (kind, colour, ours)


run_both(0, (20, 4))
run_both(1, (16, 2))
compare_colours_on_a_programs_own_pins()
finish()
