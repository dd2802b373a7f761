"""Forecasts that wait for their future, and the lesson that each gives once it is known."""

import cython

from sigaut_core.errors import require

if not cython.compiled:
    from sigaut_core.base.signal import Signal
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Doubles, Floats, Longs
    from sigaut_core.native.hashing import scramble, uniform
    from sigaut_core.native.numeric import fill, limit

UNKNOWN = 1e30
EAGERNESS = 1.3  # over 1, so that pages seldom lie idle


class Lesson:
    """What followed the forecast on one `page` of the journal, made at `instant`, in the unit `scale`.

    By step: the `moves` from then, and whether each is `known` (0 in a gap). The spread adds how far to trust each
    step (`weights`) and the whole (`weight`), by what share its widths were too small (`width_errors`, summed up in
    `near_error` and `far_error`), and by level how far too low the quantile lay (`misses`). The rarer lessons are, the
    more each is `worth`.
    """

    def __init__(self, horizon: int, levels: int, pages: int) -> None:
        self.page = self.instant = 0
        self.scale = self.weight = 1.0
        self.near_error = self.far_error = 0.0
        self.worth = min(max(horizon / (2.0 * pages), 1), 3)
        self.moves = Floats(horizon)
        self.known = Floats(horizon)
        self.weights = Floats(horizon)
        self.width_errors = Floats(horizon)
        self.misses = Floats(levels)


class Journal(Stored):
    """A ring of pages, by which each learner keeps its own notes. Not every forecast gets one."""

    STORED = ("oldest", "count", "instants", "values", "scales", "moves")

    def __init__(self, horizon: int, pages: int) -> None:
        self.horizon = horizon
        self.pages = pages
        self.oldest = self.count = 0
        self.instants = Longs(pages)
        self.values = Doubles(pages)
        self.scales = Doubles(pages)
        self.moves = Floats(pages * horizon)

    def open_page(self, signal: Signal) -> int:
        """The page for the forecast being made, or -1. A fixed stride would keep in step with some period."""
        chance = 1.0 if self.pages >= self.horizon else EAGERNESS * self.pages / self.horizon
        if self.count == self.pages or uniform(scramble(signal.instant, 0)) > chance:
            return -1
        page = (self.oldest + self.count) % self.pages
        self.count += 1
        self.instants.at[page] = signal.instant
        self.values.at[page] = signal.value
        self.scales.at[page] = signal.scale
        fill(self.moves.at + page * self.horizon, UNKNOWN, self.horizon)
        return page

    def record(self, signal: Signal) -> None:
        for page in range(self.pages):
            step = signal.instant - self.instants.at[page] - 1
            if 0 <= step < self.horizon:
                move = (signal.value - self.values.at[page]) / self.scales.at[page]
                self.moves.at[page * self.horizon + step] = limit(move, 1e6)

    def close_page(self, signal: Signal, lesson: Lesson) -> bool:
        """Fill in the lesson of the oldest page, if its last step has passed."""
        page = self.oldest
        if self.count == 0 or signal.instant - self.instants.at[page] < self.horizon:
            return False
        self.oldest = (page + 1) % self.pages
        self.count -= 1
        lesson.page, lesson.instant, lesson.scale = page, self.instants.at[page], self.scales.at[page]
        moves = self.moves.at + page * self.horizon
        for step in range(self.horizon):
            lesson.known.at[step] = moves[step] != UNKNOWN
            lesson.moves.at[step] = moves[step] * lesson.known.at[step]
        return True

    def check(self) -> None:
        require(0 <= self.oldest < self.pages and 0 <= self.count <= self.pages, "the journal has no such page")
