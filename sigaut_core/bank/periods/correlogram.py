"""The running autocovariance of the signal's moves."""

import cython

from sigaut_core.errors import require

if not cython.compiled:
    from sigaut_core.bank.periods.history import History
    from sigaut_core.bank.sizes import BLOCK
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Doubles, Ints, Shorts
    from sigaut_core.native.clib import Pointer, rint
    from sigaut_core.native.numeric import limit_float, short_abs, wrapped

MEMORY = 16384.0
CLIMBING = 0.2  # of its travel that a signal must gain, for its mean move to be taken out
FULL_SCALE = 30000  # the largest sum, with room to spare in 16 bits


def faded(count: float) -> float:
    """About MEMORY (1 - exp(-count / MEMORY))."""
    ratio = count / MEMORY
    return MEMORY * (1 - 1 / (1 + ratio * (1 + ratio * (0.5 + ratio / 6))))


@cython.no_gc
@cython.cclass
class Correlogram(Stored):
    """For each lag, the fading sum of products of moves, in `unit`s that make the sum at lag 0 fill 16 bits."""

    STORED = ("absorbed", "blocks", "unit", "sums")

    def __init__(self, lags: int) -> None:
        self.absorbed = self.blocks = 0
        self.unit = 0.0
        self.sums = Shorts(lags)

    def absorb(self, history: History) -> int:
        """Add the newest BLOCK of moves, if there is a whole one. Returns how many blocks it added."""
        if history.count - self.absorbed < BLOCK:
            return 0
        self.absorbed = history.count
        self.blocks += 1
        scratch = Shorts(self.sums.size + BLOCK)
        moves, levels = scratch.at, history.levels()
        known, climb, travel = min(history.count, scratch.size - 1), 0, 0
        for back in range(known):
            moves[back] = wrapped(levels[back] - levels[back + 1])
            climb += moves[back]
            travel += short_abs(moves[back])
        if max(climb, -climb) > CLIMBING * travel:  # a counter would seem to repeat at every lag
            mean = cython.cast(cython.short, rint(1.0 * climb / known))
            for back in range(known):
                moves[back] -= mean
        products = Ints(self.reach())
        self.multiply(moves, products.at, products.size)
        self.accumulate(products.at, products.size)
        return 1

    def multiply(self, moves: "Pointer[int]", products: "Pointer[int]", lags: int) -> None:
        for lag in range(lags):
            total, earlier = 0, moves + lag
            for back in range(BLOCK):
                total += moves[back] * earlier[back]
            products[lag] = total

    def accumulate(self, products: "Pointer[int]", lags: int) -> None:
        sums, old_unit = self.sums.at, self.unit * (1 - BLOCK / MEMORY)
        self.unit = (sums[0] * old_unit + products[0] + 1) / FULL_SCALE
        kept, per_unit, half = old_unit / self.unit, 1 / self.unit, 32768.5
        for lag in range(lags):
            total = limit_float(sums[lag] * kept + products[lag] * per_unit, 32767)
            sums[lag] = cython.cast(cython.int, total + half) - 32768  # to the nearest

    def reach(self) -> int:
        return min(self.sums.size, self.blocks * BLOCK)

    def pairs(self, lag: int) -> float:
        """About how many products the sum at a lag holds."""
        return faded(self.blocks * BLOCK - lag)

    def variogram(self) -> Doubles:
        """The variance of the change over each number of steps."""
        variances = Doubles(self.reach())
        slope = 0.0
        self.fill_covariances(variances.at + 1, variances.size - 1)
        for lag in range(variances.size - 1):
            covariance = variances.at[lag + 1]
            slope += 2 * covariance if lag else covariance
            variances.at[lag + 1] = variances.at[lag] + slope
        return variances

    def fill_covariances(self, covariances: "Pointer[float]", lags: int) -> None:
        sums, unit, moves = self.sums.at, self.unit, 1.0 * self.blocks * BLOCK
        for lag in range(lags):
            covariances[lag] = sums[lag] * unit / faded(moves - lag)

    def check(self) -> None:
        require(0 <= self.blocks < 1e15, "the correlogram's age is out of range")
