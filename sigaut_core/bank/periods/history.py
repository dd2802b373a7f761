"""The recent past of the signal, at two bytes a reading."""

import cython

from sigaut_core.errors import require

if not cython.compiled:
    from sigaut_core.bank.periods.gap_filler import GapFiller
    from sigaut_core.base.signal import Signal
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Shorts
    from sigaut_core.native.clib import Pointer, memmove, rint
    from sigaut_core.native.numeric import limit, wrapped

TICKS = 128.0  # in a typical move
LARGEST_MOVE = 4000.0  # ticks, so that the changes that analogues compare fit 16 bits
UNIT_RATE = 0.001


@cython.no_gc
@cython.cclass
class History(Stored):
    """Levels in `tick`s, a small part of a typical move. They wrap around, so only differences mean anything."""

    STORED = ("instant", "count", "value", "tick", "carry", "store")

    def __init__(self, length: int, margin: int) -> None:
        """The `margin` is a power of two. The levels are shifted once in so many readings."""
        self.length, self.margin = length, margin
        self.gap_filler = GapFiller()
        self.instant = -1
        self.count = 0
        self.value = self.tick = self.carry = 0.0
        self.store = Shorts(length + 2 * margin)

    def levels(self) -> "Pointer[int]":
        """Newest first. `length + margin` of them can be read."""
        return self.store.at + (self.margin - (self.count & (self.margin - 1)))

    def trace(self, back: int, unit: float, path: "Pointer[float]", steps: int) -> None:
        """The moves from `back` readings ago to each later step. They are added up, as a long one would wrap."""
        levels, move = self.levels() + back, 0
        for step in range(steps):
            move += wrapped(levels[-1 - step] - levels[-step])
            path[step] = move * unit

    def observe(self, signal: Signal) -> None:
        elapsed = max(signal.instant - self.instant, 1)
        if self.instant >= 0 and signal.moves:
            self.tick += (max(UNIT_RATE, 1.0 / signal.moves) if self.count else 1) * (
                signal.typical_size / TICKS - self.tick
            )
            steps = min(elapsed, self.length)
            rise = self.gap_filler.rise(signal, self.value, elapsed, steps)
            for back in range(steps - 1, -1, -1):
                before, rise = rise, self.gap_filler.rise(signal, self.value, elapsed, back)
                self.push((before - rise) / self.tick)
        self.instant, self.value = signal.instant, signal.value

    def push(self, move: float) -> None:
        move = limit(limit(move, LARGEST_MOVE) + self.carry, LARGEST_MOVE + 1)
        self.carry = move - rint(move)
        levels = self.levels()
        levels[-1] = wrapped(levels[0] + cython.cast(cython.int, rint(move)))
        self.count += 1
        if not self.count & (self.margin - 1):
            memmove(self.store.at + self.margin, self.store.at, (self.store.size - self.margin) * 2)

    def values(self) -> list[float]:
        """Oldest first. They are rough, as the tick has changed on the way, and large moves were cut."""
        levels, values = self.levels(), [self.value]
        for back in range(min(self.count, self.length)):
            values.append(values[back] - wrapped(levels[back] - levels[back + 1]) * self.tick)
        return values[::-1]

    def check(self) -> None:
        require(0 <= self.count < 1e17, "the history's length is out of range")
