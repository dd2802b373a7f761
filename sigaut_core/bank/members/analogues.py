"""What followed the stretches of the past that look most like the present."""

import cython

if not cython.compiled:
    from sigaut_core.bank.learning.sizes import ERAS, FAR, NEAR
    from sigaut_core.bank.learning.width_hints import WidthHints
    from sigaut_core.bank.members.base import Member
    from sigaut_core.bank.periods.history import History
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

SHARPNESS = 5.0


class Analogues(Member):
    """Needs no period, so it follows one that drifts, a heartbeat, or an appliance's programme.

    `distances` tells, for each lag, how unlike the present the signal then was, over about 16 readings. The past is
    cut into ERAS, and the closest lag of each has a say. The outputs are their mean path, and how the last two moves
    differ from theirs.
    """

    STORED = ("distances",)

    def __init__(self, horizon: int, history: History) -> None:
        Member.__init__(self, "analogues", horizon, 2, False)
        self.history = history
        self.distances = Shorts(self.history.length)
        self.paths = Floats((ERAS + 1) * horizon)  # the last is their mean
        self.trusts = Floats(ERAS)

    def observe(self, signal: Signal) -> int:
        """All in 16 bits, so that one instruction serves many lags."""
        levels, distances, most_kept, most_gap = self.history.levels(), self.distances.at, 24000, 8000
        near, far = wrapped(levels[0] - levels[NEAR]), wrapped(levels[0] - levels[FAR])
        for lag in range(min(self.history.count, self.distances.size)):
            gap = short_abs(wrapped(levels[lag] - levels[lag + NEAR] - near)) >> 1
            gap += short_abs(wrapped(levels[lag] - levels[lag + FAR] - far)) >> 2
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
        levels, path, move = self.history.levels(), self.paths.at + era * self.horizon, 0
        for step in range(self.horizon):
            if step < lag:
                move += wrapped(levels[lag - step - 1] - levels[lag - step])
            path[step] = move * unit
        return rough_exp2(-SHARPNESS * (rough_log2(self.distances.at[lag] + 16) - 9.5))

    def predict(self, signal: Signal, moves: "Pointer[float]") -> int:
        steps, levels, trusts = self.horizon, self.history.levels(), self.trusts.at
        mean, first = self.paths.at + ERAS * steps, min(max(steps, 12), 48)
        reach = min(self.history.count - 24, self.distances.size) - first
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
        for step in range(steps):
            moves[step] = mean[step]
        fill(moves + steps, mismatch / total * unit, steps)
        return 0

    def adjust(self, hints: WidthHints) -> None:
        steps, error_estimates = self.horizon, hints.error_estimates.at
        mean = self.paths.at + ERAS * steps
        for era in range(ERAS):
            path, trust = self.paths.at + era * steps, self.trusts.at[era]
            for step in range(steps):
                error_estimates[step] += trust * float_abs(path[step] - mean[step])

    def output_names(self) -> list[str]:
        return ["analogues", "analogues' mismatch"]
