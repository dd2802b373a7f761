"""The distribution of the signal at each phase of a period, and regardless of phase."""

import cython

from sigaut_core.errors import require

if not cython.compiled:
    from sigaut_core.bank.far.emission import summarise
    from sigaut_core.bank.far.long_history import LongHistory
    from sigaut_core.bank.far.similarity import Weekdays
    from sigaut_core.bank.far.sizes import BORROWED, EMPTY, MOST_VALUES, QUANTILES, RECENT, SPREAD, STEADY, WEEK
    from sigaut_core.bank.far.workspace import Rows
    from sigaut_core.bank.layout import Layout
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Floats
    from sigaut_core.native.clib import Pointer, memmove
    from sigaut_core.native.hashing import scramble, uniform
    from sigaut_core.native.numeric import copy, fill

ENOUGH_TURNS = 4  # with fewer, an emission borrows a part of its spread:
FIRST_BORROWED = 1.75  # this over the square of their number
MOST_TRIES = 4  # turns looked at for each one wanted, where readings are missing
RECENT_FADING = 0.7  # of a visit, in the recent level
SLACK = 64  # steps that a table slides along its memory before it is moved back
OLDEST_WEIGHT = 0.3  # of a reading in a marginal, where the newest has 1


class Profile(Stored):
    """The phase automaton of one `period`, or of none if that is 0. Its states form a cycle, so T is a shift.

    A state emits the readings of its last `turns` visits, each with `fading` times the weight of the next. Where the
    period is a day, `weekdays` weighs them too, and the emissions then repeat only after a week: the `cycle`.

    `table` has the emissions from now up to `reach` steps ahead, field after field, starting at `start`. It follows
    from the history, so is not stored. An emission is made as it comes within reach, and again within one period.
    """

    STORED = ("period",)

    def __init__(self, layout: Layout, history: LongHistory, weekdays: Weekdays, turns: int, fading: float) -> None:
        self.layout, self.history, self.weekdays = layout, history, weekdays
        self.turns, self.fading = turns, fading
        self.period = self.cycle = 0.0
        self.reach, self.start, self.fields = 0, 0, QUANTILES + layout.level_count
        self.table = Floats()

    def row(self, field: int) -> "Pointer[float]":
        return self.table.at + self.start + field * (self.reach + 1)

    def advance(self, steps: int) -> None:
        """The history has taken so many steps."""
        if not self.period:
            return
        steps, turn = min(steps, self.reach + 1), min(cython.cast(cython.Py_ssize_t, self.period), self.reach)
        self.start += steps
        if self.start > SLACK:
            memmove(self.table.at, self.row(0), (self.table.size - self.start) * 4)
            self.start = 0
        for lead in range(max(turn + 1 - steps, 0), turn + 1):
            self.emit(lead, self.row(0) + lead, self.reach + 1)
        for lead in range(max(self.reach - steps, turn) + 1, self.reach + 1):
            self.emit(lead, self.row(0) + lead, self.reach + 1)

    def emit(self, lead: int, fields: "Pointer[float]", stride: int) -> None:
        values = cython.declare(cython.float[MOST_VALUES])
        weights = cython.declare(cython.float[MOST_VALUES])
        history, likeness = self.history, self.weekdays.likeness_at(self.history.count - 1 + lead)
        nearest = self.reach if lead > self.period else 0  # later visits had not come when it came within reach
        count, weight, recent_weight, recent, recent_total = 0, 1.0, 1.0, 0.0, 0.0
        for turn in range(1, MOST_TRIES * self.turns):
            distance = cython.cast(cython.Py_ssize_t, turn * self.period + 0.5)
            if count == self.turns or distance >= history.length or distance - lead >= history.count:
                break
            level, alike = history.at(distance - lead), likeness[turn % WEEK]
            if level == level and distance >= nearest:
                values[count], weights[count] = level, weight * alike
                count += 1
                recent += recent_weight * alike * level
                recent_total += recent_weight * alike
                weight *= self.fading
                recent_weight *= RECENT_FADING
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
        if self.reach == self.layout.horizon:
            rows.show(self.row(0), self.reach + 1)
            return
        rows.show_own()
        start, turn = 0, 0
        while start < rows.length:
            source = start - cython.cast(cython.Py_ssize_t, turn * self.cycle + 0.5)
            count = min(self.reach + 1 - source, rows.length - start)
            for field in range(self.fields):
                copy(rows.row(field) + start, self.row(field) + source, count)
            start += count
            turn += 1

    def is_thin(self) -> bool:
        """Whether any state ahead has had few visits."""
        empty, borrowed, thin = self.row(EMPTY), self.row(BORROWED), 0
        for lead in range(self.reach + 1):
            thin |= 1 if empty[lead] + borrowed[lead] > 0 else 0
        return thin != 0

    def complete(self, rows: Rows, fallback: Rows) -> None:
        """Among the unrolled `rows`, a state with no visit emits what the `fallback` does, and one with few borrows."""
        first, stride, length = rows.first, rows.stride, rows.length
        empty, borrowed, medians = rows.row(EMPTY), rows.row(BORROWED), fallback.row(QUANTILES + self.layout.middle)
        rows.show_own()
        for field in range(self.fields):
            target, own, other = rows.row(field), first + field * stride, fallback.row(field)
            if field >= QUANTILES:
                for lead in range(length):
                    lent = empty[lead] * other[lead] + borrowed[lead] * (other[lead] - medians[lead])
                    target[lead] = own[lead] + lent
            elif field <= SPREAD:
                share = 1.0 if field == SPREAD else 0.0
                for lead in range(length):
                    target[lead] = own[lead] + (empty[lead] + share * borrowed[lead]) * other[lead]

    def allocate(self) -> None:
        require(self.period == 0 or 2 <= self.period <= 1e9, "a period is out of range")
        self.cycle = self.period * (WEEK if self.weekdays.day else 1)
        self.reach, self.start = min(self.layout.horizon, cython.cast(cython.Py_ssize_t, self.cycle)), 0
        self.table.resize(self.fields * (self.reach + 1) + SLACK if self.period else 0)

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
        rows.show_own()
        for field in range(self.fields.size):
            fill(rows.row(field), self.fields.at[field], rows.length)
