"""Which part of a controller's memory each cell of a display shows."""

from typing import NamedTuple

from ._controller import LINE_LENGTH
from ._device import Device


class Place(NamedTuple):
    """A cell of the display, and the part of the controller's lines that it is wired to."""

    column: int
    row: int
    line: int
    offset: int


def has_two_controllers(device: Device) -> bool:
    return device.rows > 2 and 2 * device.columns > LINE_LENGTH


def rows_from(device: Device, first_row: int | None) -> int:
    """How many rows the display has from `first_row` on, which has to be one of them."""
    if first_row is not None and first_row not in range(device.rows):
        raise ValueError(f"first_row has to be from 0 to {device.rows - 1} on {device.path!r}")
    return device.rows - (first_row or 0)


def places(device: Device, columns: int, rows: int, first_row: int | None) -> list[Place]:
    """The cells in reading order that a program with that many columns and rows can reach.

    Without a `first_row` those are all that its controller drives, whatever size it has given.
    """
    # Most 16x1 displays are wired as 8x2, and that is the size that a library has to be given.
    if device.rows == 1 and rows == 2 and device.columns == 2 * columns:
        return [Place(x, 0, *divmod(x, columns)) for x in range(device.columns)]

    reachable_rows = rows_from(device, first_row)
    if first_row is not None:
        reachable_rows = min(rows, reachable_rows)
    elif has_two_controllers(device) and (rows <= 2 or 2 * columns <= LINE_LENGTH):
        reachable_rows = 2

    def wiring(x: int, y: int) -> tuple[int, int]:
        if has_two_controllers(device):
            return y, x
        # The third and fourth row continue the two lines, after the program's own columns.
        third_row_offset = max(device.columns, columns) if rows > 2 else device.columns
        return y % 2, y // 2 * third_row_offset + x

    return [
        Place(x, y + (first_row or 0), *wiring(x, y))
        for y in range(reachable_rows)
        for x in range(device.columns)
    ]
