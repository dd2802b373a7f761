"""The step of a sensor that reads coarsely. Its best quantiles lie on those steps."""

import cython

if not cython.compiled:
    from math import fabs

    from sigaut_core.base.signal import Signal
    from sigaut_core.base.stored import Stored

COARSE_SHARE = 0.45  # of the readings that repeat the last
IDLE_RATE = 0.005
SAME_STEP, CREEP = 1.2, 1.005  # the least move creeps up at each larger one, so that one odd small move is forgotten
FINEST = 0.01  # of the signal's scale


class Resolution(Stored):
    """`size` is the step, or 0 unless the sensor often repeats its value."""

    STORED = ("seen", "idle_share", "least_move", "size")

    def __init__(self) -> None:
        self.seen = 0
        self.idle_share = self.least_move = self.size = 0.0

    def observe(self, signal: Signal) -> None:
        self.seen += 1
        move = fabs(signal.move)
        self.idle_share += max(IDLE_RATE, 1.0 / self.seen) * ((0.0 if move else 1.0) - self.idle_share)
        if move:
            self.least_move = (
                move if not self.least_move or move < SAME_STEP * self.least_move else self.least_move * CREEP
            )
        self.size = max(self.least_move, FINEST * signal.scale) if self.idle_share > COARSE_SHARE else 0.0
