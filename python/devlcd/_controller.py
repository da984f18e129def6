"""An HD44780 in memory.

The driver has no escapes for right-to-left entry, for a shift with each character, or for the cells
beside the visible ones. With the controller's whole state at hand, none are needed.
"""

from ._cells import Cell

# The size of the text memory. In two-line mode each line has half of it.
CELLS = 80
LINE_LENGTH = CELLS // 2
BLANK = 0x20

SECOND_LINE_ADDRESS = 0x40
_GLYPHS = 8
_GLYPH_ROWS = 8


class Controller:
    """The memories and modes, which `execute` and `write` change as the datasheet says."""

    def __init__(self) -> None:
        # The second line follows the first without the gap that its addresses have.
        # Two more lines stand for the second controller of a 40x4 display.
        self.text: list[Cell] = [BLANK] * (2 * CELLS)
        # The index into `text` that is written next.
        self.position = 0
        # While this is set, data goes to this row of the glyphs instead.
        self.glyph_position: int | None = None
        # How many cells the text has moved to the left.
        self.shift = 0
        self.display_on = False
        self.cursor_on = False
        self.blink_on = False
        self.two_lines = False
        self.large_font = False

        # These record events, until whoever has passed them on calls `forget_events`.
        self.was_cleared = False
        self.written_cells: set[int] = set()
        self.written_slots: set[int] = set()

        self._glyph_rows = bytearray(_GLYPHS * _GLYPH_ROWS)
        self._step = 1
        self._shifts_on_write = False

    def execute(self, instruction: int) -> None:
        """Carries out an instruction, whose highest set bit says which it is."""
        if instruction & 0x80:
            self._set_address(instruction & 0x7F)
        elif instruction & 0x40:
            self.glyph_position = instruction & 0x3F
        elif instruction & 0x20:
            self.two_lines = bool(instruction & 0x08)
            self.large_font = bool(instruction & 0x04)
        elif instruction & 0x10:
            to_the_right = 1 if instruction & 0x04 else -1
            if instruction & 0x08:
                self.shift -= to_the_right
            else:
                self._move(to_the_right)
        elif instruction & 0x08:
            self.display_on = bool(instruction & 0x04)
            self.cursor_on = bool(instruction & 0x02)
            self.blink_on = bool(instruction & 0x01)
        elif instruction & 0x04:
            self._step = 1 if instruction & 0x02 else -1
            self._shifts_on_write = bool(instruction & 0x01)
        elif instruction & 0x02:
            self._go_home()
        elif instruction & 0x01:
            self.was_cleared = True
            self.text = [BLANK] * len(self.text)
            self.written_cells = set()
            self._step = 1
            self._go_home()

    def write(self, cell: Cell) -> None:
        """Stores a character or a row of a glyph, and moves on."""
        if self.glyph_position is None:
            self.text[self.position] = cell
            self.written_cells.add(self.position)
            if self._shifts_on_write:
                self.shift += self._step
        else:
            self.written_slots.add(self.glyph_position // _GLYPH_ROWS)
            dots = cell if isinstance(cell, int) else ord(cell[0]) & 0xFF
            self._glyph_rows[self.glyph_position] = dots
        self._move(self._step)

    def select_second_controller(self) -> None:
        """Goes to the same address in the lower half of a 40x4, until an address is set again."""
        self.position = CELLS + self.position % CELLS

    def forget_events(self) -> None:
        self.was_cleared, self.written_cells, self.written_slots = False, set(), set()

    def glyph(self, slot: int) -> bytes:
        """The rows of dots in one slot, from the top."""
        return bytes(self._glyph_rows[slot * _GLYPH_ROWS : (slot + 1) * _GLYPH_ROWS])

    def visible(self, line: int, offset: int) -> int | None:
        """The index into `text` that is shown at `offset` of a line, unless that line is unused."""
        if self.two_lines:
            return line * LINE_LENGTH + (offset + self.shift) % LINE_LENGTH
        return (offset + self.shift) % CELLS if line == 0 else None

    def _set_address(self, address: int) -> None:
        # An address past the end of a line is taken to be that far into the next.
        if self.two_lines and address >= SECOND_LINE_ADDRESS:
            address += LINE_LENGTH - SECOND_LINE_ADDRESS
        self.position = address % CELLS
        self.glyph_position = None

    def _go_home(self) -> None:
        self.shift = 0
        self._set_address(0)

    def _move(self, step: int) -> None:
        if self.glyph_position is None:
            start = self.position - self.position % CELLS
            self.position = start + (self.position + step) % CELLS
        else:
            self.glyph_position = (self.glyph_position + step) % len(self._glyph_rows)
