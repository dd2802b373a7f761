"""What followed the stretches of the past that look most like the present."""

import cython

from sigaut_core.bank.members.base import Context

if not cython.compiled:
    from sigaut_core.bank.learning.workspace import Workspace
    from sigaut_core.bank.members.base import Member
    from sigaut_core.bank.sizes import ERAS, LONG_CHANGE, SHORT_CHANGE
    from sigaut_core.base.signal import Signal
    from sigaut_core.native.arrays import Shorts
    from sigaut_core.native.clib import Pointer
    from sigaut_core.native.numeric import (
        fill,
        float_abs,
        limit,
        rough_exp2,
        rough_log2,
        short_abs,
        wrapped,
    )
    from sigaut_core.native.rows import add_scaled_rows, add_scaled_to_rows

SHARPNESS = 5.0  # an analogue has a say of its distance to the power of minus this
USUAL_LOG_DISTANCE = 9.5  # only keeps that power within a float
LEAST_DISTANCE = 16
MOST_KEPT, MOST_ADDED = 24000, 8000  # of a distance, so that their sum fits 16 bits
MOST_DISTANCE = 32767
LANES = 16  # an era has a multiple of so many lags, which fill whole vectors
LEAST_LAG = 12
SETTLING = 24  # readings, until a new lag's distance means something


@cython.no_gc
@cython.cclass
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
        self.distances = Shorts(self.history.length)

    def observe(self, signal: Signal) -> int:
        self.compare(self.history.levels(), min(self.history.count, self.distances.size))
        return 0

    def compare(self, levels: "Pointer[int]", lags: int) -> None:
        """All in 16 bits, so that one instruction serves many lags."""
        distances, most_kept, most_gap = self.distances.at, MOST_KEPT, MOST_ADDED
        near, far = wrapped(levels[0] - levels[SHORT_CHANGE]), wrapped(levels[0] - levels[LONG_CHANGE])
        for lag in range(lags):
            gap = short_abs(wrapped(levels[lag] - levels[lag + SHORT_CHANGE] - near)) >> 1
            gap += short_abs(wrapped(levels[lag] - levels[lag + LONG_CHANGE] - far)) >> 2
            kept = distances[lag] - (wrapped(distances[lag] + 7) >> 4)
            distances[lag] = min(kept, most_kept) + min(gap, most_gap)

    def find_closest(self, first: int, reach: int, lags: "Pointer[int]") -> None:
        """The best lag of each era, among `reach` lags from the `first`. Eras may overlap."""
        length, none = (reach + ERAS * LANES - 1) // (ERAS * LANES) * LANES, MOST_DISTANCE
        for era in range(ERAS):
            start = first + (reach - length) * era // (ERAS - 1)
            distances, least, closest, place = self.distances.at + start, none, none, 0
            for lag in range(length):
                least = min(least, distances[lag])
            for lag in range(length):  # with no early exit, so that it vectorises
                closest = min(closest, place if distances[lag] == least else none)
                place += 1  # noqa: SIM113 (it must have 16 bits)
            lags[era] = start + closest

    def predict(self, signal: Signal, moves: "Pointer[float]", work: Workspace) -> int:
        lags = cython.declare(cython.int[ERAS])  # type: ignore[misc, valid-type]
        trusts, minus_ones = cython.declare(cython.float[ERAS]), cython.declare(cython.float[ERAS])
        steps, levels, paths, first = self.steps, self.history.levels(), work.scratch.at, max(self.steps, LEAST_LAG)
        reach = min(self.history.count - SETTLING, self.distances.size) - first
        fill(moves, 0, 2 * steps)
        if reach < 2 * LANES:
            return 0
        self.find_closest(first, reach, lags)
        unit, total, mismatch = limit(self.history.tick / signal.scale, 1), 1e-30, 0.0
        for era in range(ERAS):
            trusts[era] = self.distances.at[lags[era]] + LEAST_DISTANCE
            self.history.trace(lags[era], unit, paths + era * steps, steps)
        for era in range(ERAS):  # by itself, so that it vectorises
            trusts[era] = rough_exp2(-SHARPNESS * (rough_log2(trusts[era]) - USUAL_LOG_DISTANCE))
        for era in range(ERAS):
            then = levels + lags[era]
            total += trusts[era]
            mismatch += trusts[era] * (wrapped(levels[0] - levels[2]) - wrapped(then[0] - then[2]))
        for era in range(ERAS):
            trusts[era] /= total
        add_scaled_rows(moves, paths, trusts, ERAS, steps)
        fill(moves + steps, mismatch / total * unit, steps)
        fill(minus_ones, -1, ERAS)
        add_scaled_to_rows(paths, moves, minus_ones, ERAS, steps)
        for cell in range(ERAS * steps):
            paths[cell] = float_abs(paths[cell])
        add_scaled_rows(work.hints.disagreement.at, paths, trusts, ERAS, steps)
        return 0

    def output_names(self) -> list[str]:
        return ["analogues", "analogues' mismatch"]
