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
ACF_CLIP = 4000.0


class Correlogram(Stored):
    """Keeps the last moves as 16-bit integers, newest first, and adds their products a block at a time."""

    STORED = ("instant", "blocks", "filled", "value", "unit", "mean_move", "carry", "moves", "sums")

    def __init__(self, lags: int) -> None:
        self.lags = lags
        self.instant = -1
        self.blocks = self.filled = 0
        self.value = self.unit = self.mean_move = self.carry = 0.0
        self.moves = Shorts(lags + BLOCK)
        self.sums = Floats(lags)

    def observe(self, signal: Signal) -> bool:
        """True when a block was added."""
        blocks, elapsed = self.blocks, signal.instant - self.instant
        if self.instant >= 0 and signal.moves:
            self.unit += max(0.001, 1.0 / signal.moves) * (signal.typical_size - self.unit)
            move = (signal.value - self.value) / self.unit * 128 / max(elapsed, 1)
            for _ in range(min(elapsed, self.moves.size)):
                self.push(move)
        self.instant, self.value = signal.instant, signal.value
        return self.blocks != blocks

    def push(self, move: float) -> None:
        move = limit(move, ACF_CLIP) + self.carry
        self.carry = move - rint(move)
        self.filled += 1
        self.moves.at[BLOCK - self.filled] = cython.cast(cython.short, rint(move))
        if self.filled == BLOCK:
            self.absorb()

    def absorb(self) -> None:
        moves, sums = self.moves.at, self.sums.at
        self.blocks += 1
        kept = 1 - BLOCK / ACF_MEMORY
        for lag in range(self.reach()):
            total = 0
            for index in range(BLOCK):
                total += moves[index] * moves[index + lag]
            sums[lag] = sums[lag] * kept + total
        total = 0
        for index in range(BLOCK):
            total += moves[index]
        self.mean_move += max(1 - kept, 1.0 / self.blocks) * (total / 64.0 - self.mean_move)
        memmove(moves + BLOCK, moves, self.lags * 2)
        self.filled = 0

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
        require(0 <= self.filled < BLOCK and self.blocks >= 0, "the correlogram has no such block")
