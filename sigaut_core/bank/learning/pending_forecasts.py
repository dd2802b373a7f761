"""Forecasts that wait for their future, and the outcome that each gives once it is known."""

import cython

from sigaut_core.errors import require

if not cython.compiled:
    from sigaut_core.bank.learning.scored_steps import ScoredSteps
    from sigaut_core.bank.learning.workspace import Outcome
    from sigaut_core.base.signal import Signal
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Doubles, Floats, Longs
    from sigaut_core.native.hashing import scramble, uniform
    from sigaut_core.native.numeric import clip, fill, limit

UNKNOWN = 1e30
LARGEST_MOVE = 1e6  # in the signal's scale
EAGERNESS = 1.3  # over 1, so that entries seldom lie idle
MOST_WORTH = 3.0


@cython.no_gc
@cython.cclass
class PendingForecasts(Stored):
    """A ring of entries, under whose numbers each learner saves its own features. Not every forecast gets one."""

    PENDING = STORED = ("oldest", "count", "instants", "origins", "moves")

    def __init__(self, scored: ScoredSteps, entries: int) -> None:
        self.scored = scored
        self.entries = entries
        self.oldest = self.count = 0
        self.instants = Longs(entries)
        self.origins = Doubles(2 * entries)  # the signal's value and its scale
        self.moves = Floats(entries * scored.count)

    def open_entry(self, signal: Signal) -> int:
        """The entry for the forecast being made, or -1. A fixed stride would keep in step with some period."""
        chance = 1.0 if self.entries >= self.scored.steps else EAGERNESS * self.entries / self.scored.steps
        if self.count == self.entries or uniform(scramble(signal.instant, 0)) > chance:
            return -1
        entry = (self.oldest + self.count) % self.entries
        self.count += 1
        self.instants.at[entry] = signal.instant
        self.origins.at[2 * entry], self.origins.at[2 * entry + 1] = signal.value, signal.scale
        fill(self.moves.at + entry * self.scored.count, UNKNOWN, self.scored.count)
        return entry

    def record(self, signal: Signal) -> None:
        for entry in range(self.entries):
            place = self.scored.place_of(signal.instant - self.instants.at[entry] - 1, entry)
            if place >= 0:
                move = (signal.value - self.origins.at[2 * entry]) / self.origins.at[2 * entry + 1]
                self.moves.at[entry * self.scored.count + place] = limit(move, LARGEST_MOVE)

    def close_entry(self, signal: Signal, outcome: Outcome) -> bool:
        """Fill in the outcome of the oldest entry, if its last step has passed."""
        entry = self.oldest
        if self.count == 0 or signal.instant - self.instants.at[entry] < self.scored.steps:
            return False
        self.oldest = (entry + 1) % self.entries
        self.count -= 1
        outcome.entry, outcome.instant = entry, self.instants.at[entry]
        outcome.value, outcome.scale = self.origins.at[2 * entry], self.origins.at[2 * entry + 1]
        outcome.worth = clip(self.scored.steps / (2.0 * self.entries), 1, MOST_WORTH)
        moves = self.moves.at + entry * self.scored.count
        for step in range(self.scored.count):
            outcome.known.at[step] = moves[step] != UNKNOWN
            outcome.moves.at[step] = moves[step] * outcome.known.at[step]
        return True

    def check(self) -> None:
        require(
            0 <= self.oldest < self.entries and 0 <= self.count <= self.entries, "there is no such pending forecast"
        )
