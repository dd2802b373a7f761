"""The running autocovariance of the signal's moves."""

import cython

from sigaut_core.errors import require

if not cython.compiled:
    from sigaut_core.arrays import Doubles, Floats, Shorts
    from sigaut_core.clib import memmove, rint
    from sigaut_core.numeric import limit
    from sigaut_core.signal import Signal
    from sigaut_core.stored import Stored

ACF_MEMORY = 16384.0


class Correlogram(Stored):
    """Keeps the last moves as 16-bit integers, newest first, and adds their products a block at a time."""

    STORED = ("absorbed", "blocks", "mean_move", "sums")

    def __init__(self, lags: int) -> None:
        self.lags = lags
        self.absorbed = self.blocks = 0
        self.mean_move = 0.0
        self.sums = Floats(lags)

    def absorb(self, history: History) -> int:
        """Add the products of the newest block of moves, if there is a whole one. Returns how many it added."""
        if history.count - self.absorbed < BLOCK:
            return 0
        self.absorbed = history.count
        self.blocks += 1
        scratch = Shorts(self.lags + BLOCK)
        moves, levels, sums, kept = scratch.at, history.levels(), self.sums.at, 1 - BLOCK / ACF_MEMORY
        for back in range(scratch.size - 1):
            moves[back] = wrapped(levels[back] - levels[back + 1])
        for lag in range(self.reach()):
            total = 0
            for index in range(BLOCK):
                total += moves[index] * moves[index + lag]
            sums[lag] = sums[lag] * kept + total
        total = 0
        for index in range(BLOCK):
            total += moves[index]
        self.mean_move += max(1 - kept, 1.0 / self.blocks) * (total / 64.0 - self.mean_move)
        return 1

    def reach(self) -> int:
        return min(self.lags, min(self.blocks, self.lags) * BLOCK)

    def pairs(self, lag: int) -> float:
        """About how many products the sum at a lag holds."""
        count = cython.cast(cython.double, self.blocks) * BLOCK - lag
        ratio = count / ACF_MEMORY
        return ACF_MEMORY * (1 - 1 / (1 + ratio * (1 + ratio * (0.5 + ratio / 6))))

    def variogram(self) -> Doubles:
        """The variance of the change over each number of steps."""
        variances = Doubles(self.reach())
        slope = 0.0
        for lag in range(variances.size - 1):
            covariance = self.sums.at[lag] / self.pairs(lag) - self.mean_move * self.mean_move
            slope += 2 * covariance if lag else covariance
            variances.at[lag + 1] = variances.at[lag] + slope
        return variances

    def check(self) -> None:
        require(0 <= self.blocks < 2**56, "the correlogram has no such block")
