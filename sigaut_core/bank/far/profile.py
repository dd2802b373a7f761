"""The distribution of the signal at each phase of a period, and regardless of phase."""

import cython

from sigaut_core.errors import require

if not cython.compiled:
    from sigaut_core.bank.far.emission import summarise
    from sigaut_core.bank.far.long_history import LongHistory
    from sigaut_core.bank.far.sizes import BORROWED, EMPTY, MOST_VALUES, QUANTILES, RECENT, SPREAD, STEADY
    from sigaut_core.bank.far.workspace import Rows
    from sigaut_core.bank.layout import Layout
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Floats
    from sigaut_core.native.clib import Pointer, memmove
    from sigaut_core.native.hashing import scramble, uniform
    from sigaut_core.native.numeric import add_product, copy, fill, subtract_product

ENOUGH_TURNS = 4  # with fewer, an emission borrows a part of its spread:
FIRST_BORROWED = 1.75  # this over the square of their number
MOST_TRIES = 4  # turns looked at for each one wanted, where readings are missing
OLDEST_WEIGHT = 0.3  # of a reading in a marginal, where the newest has 1


class Profile(Stored):
    """The phase automaton of one `period`, or of none if that is 0. Its states form a cycle, so T is a shift.

    A state emits the readings of its last `turns` visits, each with `fading` times the weight of the next. `table` has
    the emissions from now up to `reach` steps ahead, field after field. It follows from the history, so is not stored.
    """

    STORED = ("period",)

    def __init__(self, layout: Layout, history: LongHistory, turns: int, fading: float, recent_fading: float) -> None:
        self.layout, self.history = layout, history
        self.turns, self.fading, self.recent_fading = turns, fading, recent_fading
        self.period = 0.0
        self.reach, self.fields = 0, QUANTILES + layout.level_count
        self.table = Floats()

    def advance(self, steps: int) -> int:
        """The history has taken so many steps."""
        if self.period:
            kept = max(self.reach + 1 - steps, 0)
            if kept:
                memmove(self.table.at, self.table.at + steps, (self.table.size - steps) * 4)
            for lead in range(kept, self.reach + 1):
                self.emit(lead, self.table.at + lead, self.reach + 1)
        return 0

    def emit(self, lead: int, fields: "Pointer[float]", stride: int) -> None:
        values = cython.declare(cython.float[MOST_VALUES])
        weights = cython.declare(cython.float[MOST_VALUES])
        count, weight, recent_weight, recent, recent_total = 0, 1.0, 1.0, 0.0, 0.0
        for turn in range(1, MOST_TRIES * self.turns):
            distance = cython.cast(cython.Py_ssize_t, turn * self.period + 0.5)
            if count == self.turns or distance >= self.history.length or distance - lead >= self.history.count:
                break
            level = self.history.at(distance - lead)
            if level == level:
                values[count], weights[count] = level, weight
                count += 1
                recent += recent_weight * level
                recent_total += recent_weight
                weight *= self.fading
                recent_weight *= self.recent_fading
        for field in range(self.fields):
            fields[field * stride] = 0
        if not count:
            fields[EMPTY * stride] = 1
            return
        summarise(values, weights, count, self.layout, fields, stride)
        fields[RECENT * stride] = recent / recent_total
        fields[BORROWED * stride] = min(FIRST_BORROWED / (count * count), 1) if count < ENOUGH_TURNS else 0

    def unroll(self, rows: Rows) -> None:
        """The emissions at every lead of the horizon, which may pass through the same states several times."""
        start, turn = 0, 0
        while start < rows.length:
            source = start - cython.cast(cython.Py_ssize_t, turn * self.period + 0.5)
            count = min(self.reach + 1 - source, rows.length - start)
            for field in range(self.fields):
                copy(rows.row(field) + start, self.table.at + field * (self.reach + 1) + source, count)
            start += count
            turn += 1

    def is_thin(self) -> bool:
        """Whether any state ahead has had few visits."""
        empty, borrowed, thin = self.table.at + EMPTY * (self.reach + 1), self.table.at + BORROWED * (self.reach + 1), 0
        for lead in range(self.reach + 1):
            thin |= 1 if empty[lead] + borrowed[lead] > 0 else 0
        return thin != 0

    def complete(self, rows: Rows, fallback: Rows) -> None:
        """A state with no visit emits what the `fallback` does, and one with few borrows from its spread."""
        empty, borrowed, length = rows.row(EMPTY), rows.row(BORROWED), rows.length
        for field in range(QUANTILES, self.fields):
            add_product(rows.row(field), empty, fallback.row(field), length)
            add_product(rows.row(field), borrowed, fallback.row(field), length)
            subtract_product(rows.row(field), borrowed, fallback.row(QUANTILES + self.layout.middle), length)
        add_product(rows.row(STEADY), empty, fallback.row(STEADY), length)
        add_product(rows.row(RECENT), empty, fallback.row(RECENT), length)
        add_product(rows.row(SPREAD), empty, fallback.row(SPREAD), length)
        add_product(rows.row(SPREAD), borrowed, fallback.row(SPREAD), length)

    def allocate(self) -> None:
        require(self.period == 0 or 2 <= self.period <= 1e9, "a period is out of range")
        self.reach = min(self.layout.horizon, cython.cast(cython.Py_ssize_t, self.period))
        self.table.resize(self.fields * (self.reach + 1) if self.period else 0)

    def check(self) -> None:
        """Make the table afresh, as the period or the history has changed."""
        self.advance(self.reach + 1)


class Marginal(Stored):
    """The emission of an automaton with one state: a sample of the last `span` steps."""

    STORED = ("fields",)

    def __init__(self, layout: Layout, span: int) -> None:
        self.layout, self.span = layout, span
        self.fields = Floats(QUANTILES + layout.level_count)

    def refresh(self, history: LongHistory) -> None:
        values = cython.declare(cython.float[MOST_VALUES])
        weights = cython.declare(cython.float[MOST_VALUES])
        span, count = min(self.span, history.held()), 0
        strata = min(span, MOST_VALUES)
        for stratum in range(strata):
            # At a random place in each stratum, as a fixed stride would keep in step with some period.
            back = (stratum + uniform(scramble(history.count, stratum))) * span / strata
            level = history.at(cython.cast(cython.Py_ssize_t, back))
            if level == level:
                values[count], weights[count] = level, 1 - (1 - OLDEST_WEIGHT) * stratum / strata
                count += 1
        if count:
            summarise(values, weights, count, self.layout, self.fields.at, 1)
            self.fields.at[STEADY] = self.fields.at[RECENT] = self.fields.at[QUANTILES + self.layout.middle]

    def unroll(self, rows: Rows) -> None:
        for field in range(self.fields.size):
            fill(rows.row(field), self.fields.at[field], rows.length)
