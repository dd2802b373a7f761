"""An automaton read out directly: each state keeps statistics of the readings that followed it."""

from typing import Any

import cython

from sigaut_core.errors import require

if not cython.compiled:
    from sigaut_core.bank.learning.pending_forecasts import Outcome
    from sigaut_core.bank.learning.width_hints import WidthHints
    from sigaut_core.bank.members.base import Member
    from sigaut_core.base.signal import Signal
    from sigaut_core.classifiers.signal_classifier import Classifier
    from sigaut_core.native.arrays import Floats, Ints
    from sigaut_core.native.clib import Pointer
    from sigaut_core.native.numeric import add_scaled, copy, fill, limit_float
    from sigaut_core.paper.states import StateTable

MOVE_RATE = 0.015
WIDTH_RATE = 0.008
WIDTH_LEAK = 0.05
OFFSET_RATE = 0.02


class StateStatistics(Member):
    """By state: how to scale the near and far widths, how to shift each quantile and, with an output, the mean moves.

    These are statistics with lookahead. They cost h a reading, where alpha T^j costs h times the transitions.
    """

    STORED = ("classifier", "states", "slot", "moves", "widths", "offsets", "noted")

    def __init__(
        self, name: str, classifier: Classifier, states: int, outputs: int, horizon: int, levels: int, entries: int
    ) -> None:
        Member.__init__(self, name, horizon, outputs, True)
        self.classifier = classifier
        self.states = StateTable(states)
        self.levels, self.steps = levels, outputs * horizon
        self.slot = 0
        self.moves, self.widths, self.offsets = Floats(), Floats(), Floats()
        self.noted = Ints(entries)
        self.allocate()

    def observe(self, signal: Signal) -> int:
        slot = self.slot = self.states.visit(self.classifier.classify(signal), self.slot)
        self.is_new = self.states.added
        if self.is_new:
            self.allocate()
            fill(self.moves.at + slot * self.steps, 0, self.steps)
            fill(self.widths.at + slot * 2, 0, 2)
            fill(self.offsets.at + slot * self.levels, 0, self.levels)
        return 0

    def predict(self, signal: Signal, moves: "Pointer[float]") -> int:
        copy(moves, self.moves.at + self.slot * self.steps, self.steps)
        return 0

    def adjust(self, hints: WidthHints) -> None:
        hints.near += self.widths.at[self.slot * 2]
        hints.far += self.widths.at[self.slot * 2 + 1]
        add_scaled(hints.offsets.at, self.offsets.at + self.slot * self.levels, 1, self.levels)

    def save_features(self, entry: int) -> None:
        self.noted.at[entry] = self.slot

    def learn(self, outcome: Outcome) -> None:
        slot = self.noted.at[outcome.entry]
        moves, seen, known = self.moves.at + slot * self.steps, outcome.moves.at, outcome.known.at
        rate = max(MOVE_RATE, 2 / (self.states.uses.at[slot] + 10))
        for step in range(self.steps):
            moves[step] += rate * known[step] * limit_float(seen[step] - moves[step], 8 + 2 * step)
        widths = self.widths.at + slot * 2
        widths[0] += WIDTH_RATE * outcome.worth * (outcome.near_error - WIDTH_LEAK * widths[0])
        widths[1] += WIDTH_RATE * outcome.worth * (outcome.far_error - WIDTH_LEAK * widths[1])
        add_scaled(self.offsets.at + slot * self.levels, outcome.misses.at, OFFSET_RATE, self.levels)

    def allocate(self) -> None:
        self.moves.resize(self.states.capacity * self.steps)
        self.widths.resize(self.states.capacity * 2)
        self.offsets.resize(self.states.capacity * self.levels)

    def check(self) -> None:
        slots = [self.slot, *self.noted.tolist()]
        require(min(slots) >= 0 and max(slots) < self.states.capacity, "an automaton has no such state")

    def describe(self) -> dict[str, Any]:
        labels = [self.classifier.label(key) for key in self.states.keys.tolist()[: self.states.count]]
        states = [{"label": label, "visits": self.states.uses.at[slot]} for slot, label in enumerate(labels)]
        current = labels[self.slot] if self.slot < len(labels) else None
        return {"name": self.name, "current": current, "states": states, "transitions": []}
