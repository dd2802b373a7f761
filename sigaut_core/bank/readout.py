"""An automaton read out directly: for each state, the move that followed it j steps later."""

from typing import Any

import cython

from sigaut_core.errors import require

if not cython.compiled:
    from sigaut_core.arrays import Floats, Ints
    from sigaut_core.bank.journal import Lesson
    from sigaut_core.bank.member import Member
    from sigaut_core.classifier import Classifier
    from sigaut_core.clib import Pointer
    from sigaut_core.numeric import add_scaled, copy, fill, limit_float
    from sigaut_core.signal import Signal
    from sigaut_core.states import StateTable

MOVE_RATE = 0.01
MOVE_PRIOR = 5.0
MOVE_CLIP = 1.0
WIDTH_RATE = 0.02
OFFSET_RATE = 0.01


class Readout(Member):
    """A statistic with lookahead, in the paper's sense: it costs h a reading where alpha T^j costs h times the edges."""

    STORED = ("classifier", "states", "slot", "moves", "evidence", "widths", "offsets", "noted")

    def __init__(self, name: str, classifier: Classifier, limit: int, horizon: int, levels: int, pages: int) -> None:
        Member.__init__(self, name, horizon, 1, True)
        self.classifier = classifier
        self.states = StateTable(limit)
        self.levels = levels
        self.slot = 0
        self.moves = Floats()
        self.evidence = Floats()
        self.widths = Floats()  # log2, at the first step and at the last
        self.offsets = Floats()
        self.noted = Ints(pages)
        self.allocate()

    def observe(self, signal: Signal) -> int:
        self.slot = self.states.visit(self.classifier.classify(signal), self.slot)
        self.is_new = self.states.added
        if self.is_new:
            self.allocate()
            self.clear_slot()
        return 0

    def clear_slot(self) -> None:
        fill(self.moves.at + self.slot * self.horizon, 0, self.horizon)
        fill(self.widths.at + self.slot * 2, 0, 2)
        fill(self.offsets.at + self.slot * self.levels, 0, self.levels)
        self.evidence.at[self.slot] = 0

    def predict(self, signal: Signal, moves: "Pointer[float]") -> int:
        copy(moves, self.moves.at + self.slot * self.horizon, self.horizon)
        return 0

    def adjust(self, log_widths: "Pointer[float]", offsets: "Pointer[float]") -> None:
        near, far = self.widths.at[self.slot * 2], self.widths.at[self.slot * 2 + 1]
        for step in range(self.horizon):
            log_widths[step] += near + (far - near) * step / self.horizon
        add_scaled(offsets, self.offsets.at + self.slot * self.levels, 1, self.levels)

    def note(self, page: int) -> None:
        self.noted.at[page] = self.slot

    def learn(self, lesson: Lesson) -> None:
        slot = self.noted.at[lesson.page]
        self.evidence.at[slot] += 1
        rate = max(MOVE_RATE, 1 / (self.evidence.at[slot] + MOVE_PRIOR))
        moves = self.moves.at + slot * self.horizon
        near = far = 0.0
        for step in range(self.horizon):
            moves[step] += (
                rate
                * lesson.known.at[step]
                * limit_float(lesson.moves.at[step] - moves[step], MOVE_CLIP * (8 + 2 * step))
            )
            near += lesson.width_errors.at[step] * (self.horizon - step)
            far += lesson.width_errors.at[step] * step
        rate = WIDTH_RATE * 2 / (self.horizon * self.horizon)
        self.widths.at[slot * 2] += rate * near - WIDTH_RATE * 0.05 * self.widths.at[slot * 2]
        self.widths.at[slot * 2 + 1] += rate * far - WIDTH_RATE * 0.05 * self.widths.at[slot * 2 + 1]
        add_scaled(self.offsets.at + slot * self.levels, lesson.misses.at, OFFSET_RATE, self.levels)

    def allocate(self) -> None:
        room = self.states.capacity
        self.moves.resize(room * self.horizon)
        self.evidence.resize(room)
        self.widths.resize(room * 2)
        self.offsets.resize(room * self.levels)

    def check(self) -> None:
        slots = [self.slot, *self.noted.tolist()]
        require(min(slots) >= 0 and max(slots) < self.states.capacity, "an automaton has no such state")

    def describe(self) -> dict[str, Any]:
        labels = [self.classifier.label(key) for key in self.states.keys.tolist()[: self.states.count]]
        states = [{"label": a, "visits": b} for a, b in zip(labels, self.states.uses.tolist(), strict=False)]
        return {
            "name": self.name,
            "current": labels[self.slot] if labels else None,
            "states": states,
            "transitions": [],
        }
