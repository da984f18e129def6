"""Makes the same calls through devlcd and through an original library, on two equal displays.

This module runs in the guest of tests/scenarios/devlcd.rs. Each call waits for a line on standard
input. Then the pair's index and the call are printed, so that the host can compare the displays.
"""

import sys

from support import attributes_at


class Pair:
    """Two equal displays with backpacks.

    The driver has the one at `our_address`, and the original library the one at `their_address`.
    """

    def __init__(self, index, charset):
        self.index, self.our_address, self.their_address = index, 0x27 - index, 0x3F - index
        self.attributes = attributes_at(self.our_address)
        self.device = f"/dev/{self.attributes.name}"
        self._charset = charset
        (self.attributes / "charset").write_text(charset)

    def step(self, call, ours, theirs, observe):
        """Runs `call` with each side's variables, and compares what the program itself can see."""
        sys.stdin.readline()
        outcomes = [(_raised(call, side), observe(side)) for side in (ours, theirs)]
        assert outcomes[0] == outcomes[1], (call, *outcomes)
        assert (self.attributes / "charset").read_text() == f"{self._charset}\n", call
        print(self.index, call, flush=True)


def finish():
    """Waits for the host's last request. The program then exits, which tells the host to stop."""
    sys.stdin.readline()


def _raised(call, variables):
    """Runs `call` with `variables`, and returns the type of the error that it raises, or None."""
    try:
        exec(call, variables)
    except (AssertionError, IndexError, ValueError) as error:
        return type(error)
    return None
