"""A grid that sets its own width, and the direction of the last move: the two classifiers of the paper preset."""

import cython

from sigaut_core.errors import require

if not cython.compiled:
    from math import fabs, floor, ldexp, log2

    from sigaut_core.base.signal import Signal
    from sigaut_core.classifiers.signal_classifier import Classifier
    from sigaut_core.native.numeric import clip, limit, nearest

RATE = 0.002
"""Of the average size of moves. It is slow, since a new width makes every state new."""
LOWEST_EXPONENT, EXPONENTS = -1000, 2048
LAST_BIN = 2.0**50
STEADY = 0.4  # usual moves


class ScaledGrid(Classifier):
    """The reading's bin, in an endless row of equal ones that are about `moves` average moves wide.

    The width is 2^`exponent`, and is part of the state. It changes only when it is off by a factor of two.
    """

    STORED = ("count", "average_move", "exponent")

    def __init__(self, moves: float) -> None:
        self.moves = moves
        self.count, self.average_move, self.exponent = 0, 0.0, 0

    def classify(self, signal: Signal) -> int:
        if signal.moves:
            self.count += 1
            size = min(fabs(signal.move), 20 * signal.typical_size)  # so that one glitch does not change the width
            self.average_move += max(RATE, 1.0 / self.count) * (size - self.average_move)
            wanted = log2(clip(self.moves * max(self.average_move, 0.1 * signal.typical_size), 1e-300, 1e300))
            if self.count == 1 or fabs(wanted - self.exponent) > 1:
                self.exponent = cython.cast(cython.int, nearest(wanted))
        place: int = cython.cast(cython.longlong, floor(limit(signal.value / ldexp(1.0, self.exponent), LAST_BIN)))
        return place * EXPONENTS + self.exponent - LOWEST_EXPONENT

    def label(self, state: int) -> str:
        place, exponent = divmod(state, EXPONENTS)
        width = 2.0 ** min(exponent + LOWEST_EXPONENT, 1000)
        return f"[{place * width:.15g}, {(place + 1) * width:.15g})"

    def check(self) -> None:
        require(0 <= self.count < 2**62 and 0 <= self.average_move < 1e308, "the average move is impossible")
        require(LOWEST_EXPONENT <= self.exponent <= -LOWEST_EXPONENT, "the grid's width is out of range")


class Direction(Classifier):
    """Whether the last move was a fall, a rise, or small beside the usual one."""

    def classify(self, signal: Signal) -> int:
        return (signal.scaled_move > -STEADY) + (signal.scaled_move >= STEADY)

    def label(self, state: int) -> str:
        return ("falling", "steady", "rising")[state % 3]
