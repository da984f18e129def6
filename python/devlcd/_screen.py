"""Brings the driver's screen up to date with a `Controller`."""

from typing import NamedTuple

from ._cells import Cell
from ._controller import BLANK, Controller
from ._device import CHARLCD, RAW, UTF_8, Device, backlight_escape
from ._layout import Place

ESCAPE_CODE = 0x1B

_CLEAR = b"\f"


class _Modes(NamedTuple):
    display_on: bool
    cursor_on: bool
    blink_on: bool
    tall_font: bool
    # Where a cursor or a blinking block can be seen.
    cursor_at: Place | None


def _switch(letter: bytes, on: bool) -> bytes:
    return CHARLCD + (letter.upper() if on else letter.lower())


def _go_to(place: Place) -> bytes:
    return CHARLCD + b"x%dy%d;" % (place.column, place.row)


class Screen:
    """Sends only the cells that were written or have moved, and so leaves others' text alone.

    A cell that was written is sent even if it has not changed, since another program may have
    cleared it. The driver keeps it off the bus if the display has it already.
    """

    def __init__(self, device: Device, controller: Controller, places: list[Place]) -> None:
        # The character that the display's font has at the code of ESC.
        self.character_at_escape = " "
        # A change of the backlight that is still to be sent.
        self.switch_backlight: bool | None = None

        self._device = device
        self._controller = controller
        self._places = places
        # An object that has only some of the rows must not clear or switch off the others.
        self._has_all_rows = len(places) == device.columns * device.rows
        # What the driver has been sent, or None where that is not known.
        self._sent_cells: list[Cell | None] = [None] * len(places)
        self._sent_modes: _Modes | None = None
        # What a driver that is bound anew has to be sent again, beside the text.
        self._defined_slots: set[int] = set()
        self._last_backlight: bool | None = None
        self._binding: int | None = None
        # An update can end at any point, by an error or by a signal handler's exception. So each
        # one counts itself here when it begins, and again only when all its work is done.
        self._updates_begun = self._updates_done = 0

    def update(self) -> None:
        """Shows what the controller holds. What an error has kept back goes with the next call."""
        controller = self._controller
        while True:
            if self._updates_begun != self._updates_done:
                self._sent_cells, self._sent_modes = [None] * len(self._places), None
            number = self._updates_begun = self._updates_begun + 1
            self._defined_slots |= controller.written_slots
            if self.switch_backlight is not None:
                self._last_backlight = self.switch_backlight

            escapes = self._escapes()
            binding = self._device.write(escapes) if escapes else self._binding
            # A signal handler may have sent newer text in the meantime, which this has overwritten.
            was_overtaken = number != self._updates_begun
            if not was_overtaken and self._binding in (None, binding):
                break
            controller.written_slots |= self._defined_slots
            self.switch_backlight = self._last_backlight
            self._binding, self._updates_done = binding, 0

        self._binding, self.switch_backlight = binding, None
        controller.forget_events()
        self._updates_done = number

    def _escapes(self) -> bytes:
        """All that has to be written, which counts as sent from now on."""
        controller, escapes = self._controller, bytearray()
        if controller.was_cleared:
            if self._has_all_rows:
                escapes += _CLEAR
            self._sent_cells = [BLANK if self._has_all_rows else None] * len(self._places)
        for slot in sorted(controller.written_slots):
            escapes += CHARLCD + b"G%d%s;" % (slot, controller.glyph(slot).hex().encode())
        if self.switch_backlight is not None:
            escapes += backlight_escape(self.switch_backlight)

        indices: list[int | None] = [None] * len(self._places)
        if controller.display_on or self._has_all_rows:
            indices = [controller.visible(place.line, place.offset) for place in self._places]
        escapes += self._text(indices)
        modes = self._modes(indices)
        if not escapes and modes == self._sent_modes:
            return b""
        self._sent_modes = modes
        return bytes(escapes) + self._set(modes)

    def _text(self, indices: list[int | None]) -> bytearray:
        """The cells that were written or differ from `_sent_cells`, which it brings up to date."""
        cells, written = self._controller.text, self._controller.written_cells
        text, follows_text, is_raw = bytearray(), False, True
        for number, (place, index) in enumerate(zip(self._places, indices, strict=True)):
            cell = BLANK if index is None else cells[index]
            is_due = index in written or cell != self._sent_cells[number]
            if is_due:
                self._sent_cells[number] = cell
                if place.column == 0 or not follows_text:
                    text += _go_to(place)
                if cell == ESCAPE_CODE:
                    cell = self.character_at_escape
                if is_raw != isinstance(cell, int):
                    is_raw = not is_raw
                    text += RAW if is_raw else UTF_8
                if isinstance(cell, int):
                    # The codes from 8 to 15, among which are BS, LF and CR, repeat the glyphs.
                    text.append(cell % 8 if cell < 16 else cell)
                else:
                    text += cell.encode()
            follows_text = is_due
        return text if is_raw else text + RAW

    def _modes(self, indices: list[int | None]) -> _Modes:
        controller = self._controller
        has_cursor = (
            (controller.cursor_on or controller.blink_on)
            and controller.glyph_position is None
            and controller.position in indices
        )
        # The tall font takes one-line mode, which would take the second row from other programs.
        has_one_line = self._device.rows == 1 and not controller.two_lines
        return _Modes(
            display_on=controller.display_on or not self._has_all_rows,
            cursor_on=has_cursor and controller.cursor_on,
            blink_on=has_cursor and controller.blink_on,
            tall_font=controller.large_font and has_one_line,
            cursor_at=self._places[indices.index(controller.position)] if has_cursor else None,
        )

    def _set(self, modes: _Modes) -> bytes:
        escapes = (
            _switch(b"d", modes.display_on)
            + _switch(b"c", modes.cursor_on)
            + _switch(b"b", modes.blink_on)
            + _switch(b"f", modes.tall_font)
        )
        # For a single row, only the driver knows whether it takes one line or two.
        if self._device.rows > 1:
            escapes += _switch(b"n", True)
        if modes.cursor_at is not None:
            escapes += _go_to(modes.cursor_at)
        return escapes
