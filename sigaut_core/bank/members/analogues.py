"""What followed the stretches of the past that look most like the present."""

import cython

from sigaut_core.bank.members.base import Context

if not cython.compiled:
    from sigaut_core.bank.learning.workspace import WidthHints
    from sigaut_core.bank.members.base import Member
    from sigaut_core.bank.sizes import ERAS, LONG_CHANGE, SHORT_CHANGE, SLACK
    from sigaut_core.base.signal import Signal
    from sigaut_core.native.arrays import Floats, Shorts
    from sigaut_core.native.clib import Pointer
    from sigaut_core.native.numeric import (
        add_scaled,
        fill,
        float_abs,
        limit,
        rough_exp2,
        rough_log2,
        short_abs,
        wrapped,
    )

SHARPNESS = 5.0  # an analogue has a say of its distance to the power of minus this
USUAL_LOG_DISTANCE = 9.5  # only keeps that power within a float
LEAST_DISTANCE = 16
MOST_KEPT, MOST_ADDED = 24000, 8000  # of a distance, so that their sum fits 16 bits
LEAST_LAG = 12
SETTLING = 24  # readings, until a new lag's distance means something


class Analogues(Member):
    """Needs no period, so it follows one that drifts, a heartbeat, or an appliance's programme.

    `distances` tells, for each lag, how unlike the present the signal then was, over about 16 readings. The past is
    cut into ERAS, and the closest lag of each has a say. The outputs are their mean path, and how the last two moves
    differ from theirs.
    """

    STORED = ("distances",)

    def __init__(self, context: Context) -> None:
        Member.__init__(self, context, outputs=2, has_states=False)
        self.history = context.history
        self.distances = Shorts(self.history.length + (SLACK - LONG_CHANGE if context.layout.light else 0))
        self.paths = Floats(ERAS * self.steps)
        self.trusts = Floats(ERAS)

    def observe(self, signal: Signal) -> int:
        """All in 16 bits, so that one instruction serves many lags."""
        levels, distances, most_kept, most_gap = self.history.levels(), self.distances.at, MOST_KEPT, MOST_ADDED
        near, far = wrapped(levels[0] - levels[SHORT_CHANGE]), wrapped(levels[0] - levels[LONG_CHANGE])
        for lag in range(min(self.history.count, self.distances.size)):
            gap = short_abs(wrapped(levels[lag] - levels[lag + SHORT_CHANGE] - near)) >> 1
            gap += short_abs(wrapped(levels[lag] - levels[lag + LONG_CHANGE] - far)) >> 2
            kept = distances[lag] - (wrapped(distances[lag] + 7) >> 4)
            distances[lag] = min(kept, most_kept) + min(gap, most_gap)
        return 0

    def closest(self, start: int, stop: int) -> int:
        distances, least = self.distances.at, 32767
        for lag in range(start, stop):
            least = min(least, distances[lag])
        while distances[start] != least:
            start += 1
        return start

    def follow(self, era: int, lag: int, unit: float) -> float:
        """Trace what came after a lag, and return how far to trust it."""
        levels, path, move = self.history.levels(), self.paths.at + era * self.steps, 0
        for step in range(self.steps):
            if step < lag:
                move += wrapped(levels[lag - step - 1] - levels[lag - step])
            path[step] = move * unit
        return rough_exp2(-SHARPNESS * (rough_log2(self.distances.at[lag] + LEAST_DISTANCE) - USUAL_LOG_DISTANCE))

    def predict(self, signal: Signal, moves: "Pointer[float]", hints: WidthHints) -> int:
        steps, levels, trusts = self.steps, self.history.levels(), self.trusts.at
        mean, first = moves, max(steps, LEAST_LAG)
        reach = min(self.history.count - SETTLING, self.distances.size) - first
        fill(mean, 0, steps)
        fill(trusts, 0, ERAS)
        unit, total, mismatch = limit(self.history.tick / signal.scale, 1), 1e-30, 0.0
        if reach >= 4 * ERAS:
            for era in range(ERAS):
                lag = self.closest(first + reach * era // ERAS, first + reach * (era + 1) // ERAS)
                trusts[era] = self.follow(era, lag, unit)
                total += trusts[era]
                mismatch += trusts[era] * (wrapped(levels[0] - levels[2]) - wrapped(levels[lag] - levels[lag + 2]))
            for era in range(ERAS):
                trusts[era] /= total
                add_scaled(mean, self.paths.at + era * steps, trusts[era], steps)
        fill(moves + steps, mismatch / total * unit, steps)
        self.add_disagreement(mean, hints.disagreement.at)
        return 0

    def add_disagreement(self, mean: "Pointer[float]", disagreement: "Pointer[float]") -> None:
        steps = self.steps
        for era in range(ERAS):
            path, trust = self.paths.at + era * steps, self.trusts.at[era]
            for step in range(steps):
                disagreement[step] += trust * float_abs(path[step] - mean[step])

    def output_names(self) -> list[str]:
        return ["analogues", "analogues' mismatch"]
