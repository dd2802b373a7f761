"""Forecasts that wait for their future, and the outcome that each gives once it is known."""

import cython

from sigaut_core.errors import require

if not cython.compiled:
    from sigaut_core.base.signal import Signal
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Doubles, Floats, Longs
    from sigaut_core.native.hashing import scramble, uniform
    from sigaut_core.native.numeric import fill, limit

UNKNOWN = 1e30
EAGERNESS = 1.3  # over 1, so that entries seldom lie idle


class Outcome:
    """What followed the forecast on one `entry` of the pending, made at `instant`, in the unit `scale`.

    By step: the `moves` from then, and whether each is `known` (0 in a gap). The spread adds how far to trust each
    step (`weights`) and the whole (`weight`), by what share its widths were too small (`width_errors`, summed up in
    `near_error` and `far_error`), and by level how far too low the quantile lay (`misses`). The rarer outcomes are, the
    more each is `worth`.
    """

    def __init__(self, horizon: int, levels: int, entries: int) -> None:
        self.entry = self.instant = 0
        self.scale = self.weight = 1.0
        self.near_error = self.far_error = 0.0
        self.worth = min(max(horizon / (2.0 * entries), 1), 3)
        self.moves = Floats(horizon)
        self.known = Floats(horizon)
        self.weights = Floats(horizon)
        self.width_errors = Floats(horizon)
        self.misses = Floats(levels)


class PendingForecasts(Stored):
    """A ring of entries, by which each learner keeps its own notes. Not every forecast gets one."""

    STORED = ("oldest", "count", "instants", "values", "scales", "moves")

    def __init__(self, horizon: int, entries: int) -> None:
        self.horizon = horizon
        self.entries = entries
        self.oldest = self.count = 0
        self.instants = Longs(entries)
        self.values = Doubles(entries)
        self.scales = Doubles(entries)
        self.moves = Floats(entries * horizon)

    def open_entry(self, signal: Signal) -> int:
        """The entry for the forecast being made, or -1. A fixed stride would keep in step with some period."""
        chance = 1.0 if self.entries >= self.horizon else EAGERNESS * self.entries / self.horizon
        if self.count == self.entries or uniform(scramble(signal.instant, 0)) > chance:
            return -1
        entry = (self.oldest + self.count) % self.entries
        self.count += 1
        self.instants.at[entry] = signal.instant
        self.values.at[entry] = signal.value
        self.scales.at[entry] = signal.scale
        fill(self.moves.at + entry * self.horizon, UNKNOWN, self.horizon)
        return entry

    def record(self, signal: Signal) -> None:
        for entry in range(self.entries):
            step = signal.instant - self.instants.at[entry] - 1
            if 0 <= step < self.horizon:
                move = (signal.value - self.values.at[entry]) / self.scales.at[entry]
                self.moves.at[entry * self.horizon + step] = limit(move, 1e6)

    def close_entry(self, signal: Signal, outcome: Outcome) -> bool:
        """Fill in the outcome of the oldest entry, if its last step has passed."""
        entry = self.oldest
        if self.count == 0 or signal.instant - self.instants.at[entry] < self.horizon:
            return False
        self.oldest = (entry + 1) % self.entries
        self.count -= 1
        outcome.entry, outcome.instant, outcome.scale = entry, self.instants.at[entry], self.scales.at[entry]
        moves = self.moves.at + entry * self.horizon
        for step in range(self.horizon):
            outcome.known.at[step] = moves[step] != UNKNOWN
            outcome.moves.at[step] = moves[step] * outcome.known.at[step]
        return True

    def check(self) -> None:
        require(0 <= self.oldest < self.entries and 0 <= self.count <= self.entries, "the pending has no such entry")
