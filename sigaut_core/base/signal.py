"""The signal as classifiers see it: the newest reading, and its move in a unit that the signal sets itself."""

import cython

if not cython.compiled:
    from math import fabs

    from sigaut_core.base.stored import Stored
    from sigaut_core.native.numeric import limit

LAST_INSTANT = 2**60  # gaps stop here, so that instants never overflow


class Signal(Stored):
    """The newest reading r_i.

    `instant` is i, its place on the sensor's grid, gaps included. `value` is the reading and `move` its change, which
    is 0 at the start and after a gap. `scale` is the usual size of a move, and `scaled_move` the move in that unit,
    clipped at 8.
    """

    STORED = (
        "instant",
        "moves",
        "value",
        "move",
        "scale",
        "scaled_move",
        "recent_size",
        "typical_size",
        "broken",
    )

    def __init__(self) -> None:
        self.instant = -1
        self.moves = 0
        self.value = self.move = self.scaled_move = self.recent_size = self.typical_size = 0.0
        self.scale = 1.0
        self.broken = True

    def advance(self, value: float) -> None:
        """Take the next reading, which is finite."""
        value = limit(value, 1e300)  # so that sums and differences stay finite
        self.move = 0.0 if self.broken else value - self.value
        self.instant += 1
        self.value = value
        if not self.broken:
            self.rescale(fabs(self.move))
        self.scaled_move = limit(self.move / self.scale, 8.0)
        self.broken = False

    def rescale(self, size: float) -> None:
        """Follow the size of moves. Idling at one value does not collapse it, as `typical_size` skips those."""
        if size > 0:
            self.moves += 1
            if self.moves > 1:
                size = min(size, 20 * self.typical_size)
            self.typical_size += max(0.01, 1.0 / self.moves) * (size - self.typical_size)
        if self.moves:
            self.recent_size += max(0.01, 1.0 / self.moves) * (size - self.recent_size)
            self.scale = max(self.recent_size, 0.1 * self.typical_size, 1e-300)

    def skip(self, steps: int) -> None:
        """Let `steps` instants pass with no reading."""
        self.instant += min(steps, max(LAST_INSTANT - self.instant, 1))
        self.broken = True
