"""Automata whose states each learn how wide, how skewed and how biased the errors that follow them are."""

from typing import Any

import cython

from sigaut_core.bank.members.base import Context
from sigaut_core.classifiers.averages import Level, Trend
from sigaut_core.classifiers.word import Word
from sigaut_core.errors import require

if not cython.compiled:
    from sigaut_core.bank.learning.workspace import Workspace
    from sigaut_core.bank.members.base import Member
    from sigaut_core.base.signal import Signal
    from sigaut_core.classifiers.signal_classifier import Classifier
    from sigaut_core.native.arrays import Bytes, Floats, Longs
    from sigaut_core.native.clib import Pointer
    from sigaut_core.native.numeric import add_scaled, limit

WIDTH_RATE = 0.008
WIDTH_LEAK = 0.05
OFFSET_RATE = 0.01
SHIFT_RATE, SHIFT_LEAK = 0.008, 0.05
EARLY_SHIFT_RATE, EARLY_VISITS = 0.05, 55.0  # is added at first, and half of it after so many visits to the state
MOST_SHIFTS = 12  # scored steps. A state tells little of those beyond
LARGEST_ERROR = 5.0  # in widths


@cython.no_gc
@cython.cclass
class StateStatistics(Member):
    """By state: how to scale the first and the last step's width, in powers of 2, and how far to move each quantile
    level (`offsets`) and the first scored steps (`shifts`), in widths.

    The `classifier` numbers its states from 0 up to `states`.
    """

    BY_LEVEL = ("offsets",)
    NOT_CARRIED = ("shifts",)
    PENDING = ("saved_states",)
    STORED = ("classifier", "state", "visits", "widths", *BY_LEVEL, *NOT_CARRIED, *PENDING)  # type: tuple[str, ...]

    def __init__(self, context: Context, classifier: Classifier, states: int) -> None:
        Member.__init__(self, context, outputs=0, has_states=True)
        self.classifier = classifier
        self.levels, self.scored = context.layout.level_count, min(context.layout.scored.count, MOST_SHIFTS)
        self.state = 0
        self.visits, self.widths = Longs(states), Floats(2 * states)
        self.offsets, self.shifts = Floats(states * self.levels), Floats(states * self.scored)
        self.saved_states = Bytes(context.layout.entries)

    def observe(self, signal: Signal) -> int:
        self.state = self.classifier.classify(signal)
        self.is_new = not self.visits.at[self.state]
        self.visits.at[self.state] += 1
        return 0

    def predict(self, signal: Signal, moves: "Pointer[float]", work: Workspace) -> int:
        work.hints.near += self.widths.at[2 * self.state]
        work.hints.far += self.widths.at[2 * self.state + 1]
        add_scaled(work.hints.offsets.at, self.offsets.at + self.state * self.levels, 1, self.levels)
        add_scaled(work.hints.shifts.at, self.shifts.at + self.state * self.scored, 1, self.scored)
        return 0

    def save_features(self, entry: int) -> None:
        self.saved_states.at[entry] = self.state

    def learn(self, work: Workspace) -> None:
        outcome, state = work.outcome, self.saved_states.at[work.outcome.entry]
        widths, shifts, rate = (
            self.widths.at + 2 * state,
            self.shifts.at + state * self.scored,
            WIDTH_RATE * outcome.worth,
        )
        widths[0] += rate * (outcome.near_error - WIDTH_LEAK * widths[0])
        widths[1] += rate * (outcome.far_error - WIDTH_LEAK * widths[1])
        add_scaled(self.offsets.at + state * self.levels, outcome.level_misses.at, OFFSET_RATE, self.levels)
        early = EARLY_VISITS / (EARLY_VISITS + self.visits.at[state])
        shift_rate, leak = outcome.stake * (SHIFT_RATE + EARLY_SHIFT_RATE * early), SHIFT_LEAK
        for step in range(self.scored):
            shifts[step] += shift_rate * (outcome.step_misses.at[step] - leak * shifts[step])

    def check(self) -> None:
        states = [self.state, *self.saved_states.tolist()]
        require(min(states) >= 0 and max(states) < self.visits.size, "an automaton has no such state")

    def describe(self) -> dict[str, Any]:
        label, visits = self.classifier.label, self.visits.tolist()
        states = [{"label": label(state), "visits": count} for state, count in enumerate(visits) if count]
        current = label(self.state) if visits[self.state] else None
        return {"name": self.name, "current": current, "states": states, "transitions": []}


@cython.no_gc
@cython.cclass
class Drift(StateStatistics):
    """Its state tells how far, and to which side, the bank's next-step forecasts have lately been wrong.

    That is the trend of the running sum of the `errors`, each in the `width` that was forecast for it.
    """

    STORED = (*StateStatistics.STORED, "errors", "expected", "width")

    def __init__(self, context: Context) -> None:
        StateStatistics.__init__(self, context, Trend(), states=7 * 5)  # fast classes by medium ones
        self.errors = Signal()
        self.expected = self.width = 0.0

    def observe(self, signal: Signal) -> int:
        error = limit((signal.value - self.expected) / self.width, LARGEST_ERROR) if self.width else 0.0
        self.errors.advance(self.errors.value + error)
        return StateStatistics.observe(self, self.errors)

    def revise(self, signal: Signal, work: Workspace) -> None:
        self.expected = limit(signal.value + work.moves.at[0] * signal.scale, 1e300)
        self.width = work.widths.at[0] * signal.scale


def trend_statistics(context: Context) -> StateStatistics:
    return StateStatistics(context, Trend(), states=7 * 5)


def level_statistics(context: Context) -> StateStatistics:
    return StateStatistics(context, Level(), states=13 * 3)  # classes of the slow average, by directions


def word_statistics(context: Context) -> StateStatistics:
    return StateStatistics(context, Word(1), states=5)  # classes of the last move
