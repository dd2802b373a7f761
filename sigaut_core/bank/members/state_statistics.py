"""Automata whose states each learn how wide, and how skewed, the errors that follow them are."""

from typing import Any

import cython

from sigaut_core.bank.members.base import Context
from sigaut_core.classifiers.averages import Level, Trend
from sigaut_core.classifiers.word import Word
from sigaut_core.errors import require

if not cython.compiled:
    from sigaut_core.bank.learning.workspace import WidthHints, Workspace
    from sigaut_core.bank.members.base import Member
    from sigaut_core.base.signal import Signal
    from sigaut_core.classifiers.signal_classifier import Classifier
    from sigaut_core.native.arrays import Bytes, Floats, Longs
    from sigaut_core.native.clib import Pointer
    from sigaut_core.native.numeric import add_scaled

WIDTH_RATE = 0.008
WIDTH_LEAK = 0.05
OFFSET_RATE = 0.02


class StateStatistics(Member):
    """By state: how to scale the first and the last step's width, in powers of 2, and how to shift each quantile.

    The `classifier` numbers its states from 0 up to `states`.
    """

    BY_LEVEL = ("offsets",)
    PENDING = ("saved_states",)
    STORED = ("classifier", "state", "visits", "near_widths", "far_widths", *BY_LEVEL, *PENDING)

    def __init__(self, context: Context, classifier: Classifier, states: int) -> None:
        Member.__init__(self, context, outputs=0, has_states=True)
        self.classifier = classifier
        self.levels = context.layout.level_count
        self.state = 0
        self.visits, self.near_widths, self.far_widths = Longs(states), Floats(states), Floats(states)
        self.offsets = Floats(states * self.levels)
        self.saved_states = Bytes(context.layout.entries)

    def observe(self, signal: Signal) -> int:
        self.state = self.classifier.classify(signal)
        self.is_new = not self.visits.at[self.state]
        self.visits.at[self.state] += 1
        return 0

    def predict(self, signal: Signal, moves: "Pointer[float]", hints: WidthHints) -> int:
        hints.near += self.near_widths.at[self.state]
        hints.far += self.far_widths.at[self.state]
        add_scaled(hints.offsets.at, self.offsets.at + self.state * self.levels, 1, self.levels)
        return 0

    def save_features(self, entry: int) -> None:
        self.saved_states.at[entry] = self.state

    def learn(self, work: Workspace) -> None:
        outcome, near, far = work.outcome, self.near_widths.at, self.far_widths.at
        state, rate = self.saved_states.at[outcome.entry], WIDTH_RATE * outcome.worth
        near[state] += rate * (outcome.near_error - WIDTH_LEAK * near[state])
        far[state] += rate * (outcome.far_error - WIDTH_LEAK * far[state])
        add_scaled(self.offsets.at + state * self.levels, outcome.misses.at, OFFSET_RATE, self.levels)

    def check(self) -> None:
        states = [self.state, *self.saved_states.tolist()]
        require(min(states) >= 0 and max(states) < self.visits.size, "an automaton has no such state")

    def describe(self) -> dict[str, Any]:
        label, visits = self.classifier.label, self.visits.tolist()
        states = [{"label": label(state), "visits": count} for state, count in enumerate(visits) if count]
        current = label(self.state) if visits[self.state] else None
        return {"name": self.name, "current": current, "states": states, "transitions": []}


def trend_statistics(context: Context) -> StateStatistics:
    return StateStatistics(context, Trend(), states=7 * 5)  # classes of the fast average, by those of the medium one


def level_statistics(context: Context) -> StateStatistics:
    return StateStatistics(context, Level(), states=13 * 3)  # classes of the slow average, by directions


def word_statistics(context: Context) -> StateStatistics:
    return StateStatistics(context, Word(1), states=5)  # classes of the last move
