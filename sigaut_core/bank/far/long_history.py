"""Weeks of a signal's past, from which the far model draws the distribution of each phase."""

import cython

from sigaut_core.errors import require

if not cython.compiled:
    from math import fabs
    from math import nan as NAN

    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Floats
    from sigaut_core.native.numeric import limit

LEAST_ROOM = 64
LARGEST_LEVEL = 1e12
LARGEST_MOVE = 30.0  # times the usual one, as far as the drift is concerned
COUNTER_SHARE, STILL_COUNTER_SHARE = 0.9, 0.7  # of its moves that a counter makes in one direction


class LongHistory(Stored):
    """A ring of up to `length` levels, in `unit`s from `origin`, with NaN for a step that had no reading.

    While the signal `climbs`, as a counter does, the origin goes with its `drift`, so that the levels repeat.
    """

    STORED = ("count", "moves", "origin", "unit", "value", "drift", "travel", "climbs", "levels")

    def __init__(self, length: int) -> None:
        self.length = length
        self.count = self.moves = self.newest = 0
        self.origin = self.unit = self.value = self.drift = self.travel = 0.0
        self.climbs = False
        self.levels = Floats()

    def held(self) -> int:
        return min(self.count, self.length)

    def place(self, back: int) -> int:
        """Where the ring has the level so many steps before the newest, which it must hold."""
        return self.newest - back if back <= self.newest else self.newest - back + self.length

    def at(self, back: int) -> float:
        """That level, or NaN."""
        return self.levels.at[self.place(back)] if 0 <= back < min(self.count, self.length) else NAN

    def level_of(self, value: float) -> float:
        return limit((value - self.origin) / self.unit, LARGEST_LEVEL) if self.unit else 0.0

    def climb(self) -> float:
        """By how many units a step the origin moves."""
        return limit(self.drift / self.unit, LARGEST_LEVEL) if self.climbs else 0.0

    def push(self, level: float) -> int:
        self.count += 1
        if self.held() > self.levels.size:
            self.allocate()
        self.newest = (self.count - 1) % self.length
        self.levels.at[self.newest] = level
        return 0

    def add(self, value: float, elapsed: int, memory: float, proof: int) -> bool:
        """Take a value, `elapsed` steps after the last. Returns whether the earlier levels have changed.

        The drift is a mean over about `memory` moves, and counts as a climb only once there have been `proof` of them.
        Over a longer gap than that, a counter may have stood still, so what it did there makes no anomaly.
        """
        climbed = self.climbs
        if not self.count:
            self.origin = value
        elif self.unit or value != self.value:
            move = (value - self.value) / elapsed
            self.unit = self.unit or max(fabs(move), 1e-300)
            move = limit(move, LARGEST_MOVE * max(self.travel, self.unit))
            self.moves += 1
            rate = 1 / min(memory, self.moves)
            self.drift += rate * (move - self.drift)
            self.travel += rate * (fabs(move) - self.travel)
            share = STILL_COUNTER_SHARE if climbed else COUNTER_SHARE
            self.climbs = self.moves >= proof and fabs(self.drift) > share * self.travel
            if climbed:
                rise = value - self.value if elapsed > proof else self.drift * elapsed
                self.origin = limit(self.origin + rise, 1e300)
        self.value = value
        self.push(self.level_of(value))
        if climbed or not self.climbs:
            return False
        for back in range(self.held()):
            self.levels.at[self.place(back)] += back * self.climb()
        return True

    def take_back(self, count: int) -> None:
        """Forget the newest steps, so that the next level takes an earlier place."""
        for _ in range(min(count, self.held() - 1)):
            self.count -= 1
            # In a full ring the place is now the oldest, and unknown. In another it is unused, and so not stored.
            self.levels.at[self.newest] = NAN if self.count >= self.length else 0
            self.newest = (self.count - 1) % self.length

    def values(self) -> list[float]:
        """Oldest first, with the present climb put back."""
        backs = range(self.held() - 1, -1, -1)
        return [self.origin + (self.at(back) - back * self.climb()) * self.unit for back in backs]

    def allocate(self) -> None:
        require(0 <= self.count < 1e17 and 0 <= self.moves < 1e17, "the long history's length is out of range")
        self.levels.resize(min(max(self.count + self.count // 2, LEAST_ROOM, self.levels.size), self.length))
        self.newest = max(self.count - 1, 0) % self.length
