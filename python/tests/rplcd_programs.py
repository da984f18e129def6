"""Runs the same random programs through devlcd and through RPLCD. See pairs.py."""

import random
import warnings
from functools import partial

import RPLCD
import RPLCD.i2c
from pairs import Pair, finish

import devlcd

# Each program has the index of its pair of displays, and the arguments of `CharLCD` that follow the
# backpack's address.
PROGRAMS = [
    (0, "charmap='A00'"),
    (0, "None, 1, 20, 4, 8, 'A00', False, False"),
    (0, "cols=16, rows=2, charmap='A00'"),
    (1, "cols=16, rows=2"),
    (1, "cols=16, rows=2, auto_linebreaks=False"),
    (1, ""),
    (1, "cols=16, rows=1"),
    (2, "cols=16, rows=4, charmap='ST0B'"),
    (3, "cols=8, rows=2, charmap='A00'"),
    (4, "cols=8, rows=1, dotsize=10, charmap='A00'"),
]
CALLS_PER_PROGRAM = 20

# These sequences of calls would seldom occur in such short random programs, so the first program
# for a 16x2 display begins with them.
RARE_CALLS = [
    "lcd.write_string('wider than the row'); lcd.cursor_mode = 'blink'",
    "lcd.shift_display(-3)",
    "lcd.home(); lcd.text_align_mode = 'right'; lcd.write_shift_mode = 'display'",
    "lcd.cursor_pos = (1, 5); lcd.write_string('left')",
    # Clear puts the controller back to left-to-right entry, which RPLCD does not know.
    "lcd.clear(); lcd.cursor_pos = (0, 9); lcd.write_string('abc')",
    "lcd.command(0x10); lcd.command(0x10); lcd.command(0x14)",
    "lcd.text_align_mode = 'left'; lcd.write_shift_mode = 'cursor'; lcd.home()",
]

PROPERTIES = {
    "cursor_mode": ["hide", "line", "blink", "block"],
    "text_align_mode": ["left", "left", "right"],
    "write_shift_mode": ["cursor", "cursor", "display"],
    "display_enabled": [True, True, True, False],
    "backlight_enabled": [True, False],
    "auto_linebreaks": [True, False],
}

# The code of ESC is a character in two character sets: an arrow in A02, and the integral in ST0B.
PIECES = [*"abcXYZ019 ~\\%°äßµ→←∫█☃\0\1\6\7\b\t\f\x1b\r\n", "\r\n", "\n\r", "x\u0304", "\x1b[2J"]


def random_call(dice, columns, rows):
    def text():
        return "".join(dice.choices(PIECES, k=dice.choice([1, 3, 6, columns])))

    def place():
        return (dice.randrange(rows), dice.randrange(-1, columns + 2))

    def assignment():
        name = dice.choice(list(PROPERTIES))
        return f"lcd.{name} = {dice.choice(PROPERTIES[name])!r}"

    def glyph():
        return dice.choice([1, 7, 8]), dice.choices(range(32), k=8)

    def code():
        return dice.choice([dice.randrange(8, 16), 0x1B, 0x7F, dice.randrange(256)])

    weights = {
        lambda: f"lcd.write_string({text()!a})": 10,
        assignment: 9,
        lambda: f"lcd.cursor_pos = {place()}": 3,
        lambda: f"lcd.write({code()})": 3,
        lambda: f"lcd.create_char{glyph()}": 2,
        lambda: f"lcd.shift_display({dice.randint(-5, 5)})": 2,
        lambda: f"lcd.{dice.choice(['home', 'clear', 'cr', 'lf', 'crlf'])}()": 3,
        # These commands move the cursor or set an address without RPLCD's knowledge.
        lambda: f"lcd.command({dice.choice([0x10, 0x14, dice.randrange(0x80, 0x100)])})": 1,
        lambda: f"with cursor(lcd, *{place()}): lcd.write_string('at')": 0.5,
        lambda: "with cleared(lcd): lcd.write_string('new')": 0.5,
    }
    return dice.choices(list(weights), list(weights.values()))[0]()


def properties(variables):
    return [getattr(variables["lcd"], name) for name in ["cursor_pos", *PROPERTIES]]


def run(seed, index, arguments):
    pair = Pair(index, ["utf-8", "raw", "latin-1"][seed % 3])
    ours = {
        "CharLCD": partial(devlcd.CharLCD, device=pair.device),
        "cursor": devlcd.cursor,
        "cleared": devlcd.cleared,
    }
    theirs = {"CharLCD": RPLCD.i2c.CharLCD, "cursor": RPLCD.cursor, "cleared": RPLCD.cleared}
    step = partial(pair.step, ours=ours, theirs=theirs, observe=properties)

    (pair.attributes / "wrap").write_text(str(seed % 2))
    dice = random.Random(seed)
    step(f"lcd = CharLCD('PCF8574', {pair.their_address:#x}, {arguments})")
    # In right-to-left mode, RPLCD writes a glyph across two slots. The remaining rows of those
    # slots must be the same on both displays, so the program defines them first.
    step("for slot in (0, 1, 6, 7): lcd.create_char(slot, range(slot, slot + 8))")
    if index == 1 and arguments == "cols=16, rows=2":
        for call in RARE_CALLS:
            step(call)
    size = theirs["lcd"].lcd
    for _ in range(CALLS_PER_PROGRAM):
        step(random_call(dice, size.cols, size.rows))
    step(f"lcd.close(clear={dice.random() < 0.5})")


warnings.simplefilter("ignore", DeprecationWarning)
for seed, (index, arguments) in enumerate(PROGRAMS):
    run(seed, index, arguments)
finish()
