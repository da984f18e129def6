"""The calls for the cursor, the shift and the direction of text that several libraries share."""

from ._constants import (
    LCD_BLINKON,
    LCD_CLEARDISPLAY,
    LCD_CURSORON,
    LCD_CURSORSHIFT,
    LCD_DISPLAYCONTROL,
    LCD_DISPLAYMOVE,
    LCD_DISPLAYON,
    LCD_ENTRYLEFT,
    LCD_ENTRYMODESET,
    LCD_ENTRYSHIFTINCREMENT,
    LCD_MOVELEFT,
    LCD_MOVERIGHT,
    LCD_RETURNHOME,
)
from ._display import Display


class Modes:
    """Keeps the flags that were last sent, since an instruction sets several of them at once."""

    _display: Display
    displaycontrol = LCD_DISPLAYON
    displaymode = LCD_ENTRYLEFT

    def clear(self) -> None:
        """Blanks the display, and does what `home` does."""
        self._execute(LCD_CLEARDISPLAY)

    def home(self) -> None:
        """Undoes any shift, and moves the cursor to the top left."""
        self._execute(LCD_RETURNHOME)

    def _execute(self, instruction: int) -> None:
        self._display.execute(instruction)

    def _set_control(self, flag: int, on: object) -> None:
        self.displaycontrol = self.displaycontrol & ~flag | (flag if on else 0)
        self._execute(LCD_DISPLAYCONTROL | self.displaycontrol)

    def _set_entry(self, flag: int, on: object) -> None:
        self.displaymode = self.displaymode & ~flag | (flag if on else 0)
        self._execute(LCD_ENTRYMODESET | self.displaymode)

    def _shift(self, direction: int) -> None:
        self._execute(LCD_CURSORSHIFT | LCD_DISPLAYMOVE | direction)


class AdafruitModes(Modes):
    """The shifts, as both of Adafruit's later libraries name them."""

    def move_left(self) -> None:
        self._shift(LCD_MOVELEFT)

    def move_right(self) -> None:
        self._shift(LCD_MOVERIGHT)


class ArduinoModes(Modes):
    """The names of Arduino's LiquidCrystal, which several libraries for Python have taken over."""

    def setCursor(self, col: int, row: int) -> None:
        self._display.move_to(col, row)

    def display(self) -> None:
        self._set_control(LCD_DISPLAYON, True)

    def noDisplay(self) -> None:
        self._set_control(LCD_DISPLAYON, False)

    def cursor(self) -> None:
        self._set_control(LCD_CURSORON, True)

    def noCursor(self) -> None:
        self._set_control(LCD_CURSORON, False)

    def blink(self) -> None:
        self._set_control(LCD_BLINKON, True)

    def noBlink(self) -> None:
        self._set_control(LCD_BLINKON, False)

    def scrollDisplayLeft(self) -> None:
        self._shift(LCD_MOVELEFT)

    def scrollDisplayRight(self) -> None:
        self._shift(LCD_MOVERIGHT)

    def leftToRight(self) -> None:
        self._set_entry(LCD_ENTRYLEFT, True)

    def rightToLeft(self) -> None:
        self._set_entry(LCD_ENTRYLEFT, False)

    def autoscroll(self) -> None:
        self._set_entry(LCD_ENTRYSHIFTINCREMENT, True)

    def noAutoscroll(self) -> None:
        self._set_entry(LCD_ENTRYSHIFTINCREMENT, False)
