"""Makes the same calls through devlcd and through an original library, on two equal displays.

This runs in the guest of tests/scenarios/devlcd.rs. Each call waits for a line on standard input.
Then the pair's index and the call are printed, so that the host can compare the panels.
"""

import sys

from support import attributes_at


class Pair:
    """The driver has the backpack at `our_address`, and the original the one at `their_address`."""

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
    """The host asks once more, and learns from the empty answer that this is the end."""
    sys.stdin.readline()


def _raised(call, variables):
    try:
        exec(call, variables)
    except (AssertionError, IndexError, ValueError) as error:
        return type(error)
    return None
