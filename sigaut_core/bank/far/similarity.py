"""Which earlier turns of the short period to learn from: those of a like weekday, and those that began as this one."""

import cython

from sigaut_core.errors import require

if not cython.compiled:
    from math import fabs, fmod

    from sigaut_core.bank.far.long_history import LongHistory
    from sigaut_core.bank.far.sizes import SHORT_TURNS, WEEK
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Floats
    from sigaut_core.native.clib import Pointer
    from sigaut_core.native.numeric import clip, fill

PARTS = 28  # of a week. The model is not told when a day starts
COMPARED_WEEKS, SAMPLES_A_DAY = 8, 24
FEWEST_DAYS_APART = 4  # neighbouring days are alike by their weather, and not by their weekdays
LEAST_LIKENESS = 1e-6
DISTANCE_RATE, FASTEST_RATE = 4.0, 0.5  # the first is over the length of a turn
LEAST_DISTANCE = 1e-12
LEAST_SHARE = 0.04  # of the weight, for a turn to be followed


class Weekdays(Stored):
    """For each part of the week, the `likeness` of the same hours 0 to 6 days earlier. With no `day`, all are alike.

    So a Tuesday learns from all working days, and a Sunday from weekends, if the signal tells them apart.
    """

    STORED = ("day", "likeness")

    def __init__(self) -> None:
        self.day = 0.0
        self.likeness = Floats(WEEK)
        fill(self.likeness.at, 1, WEEK)

    def part_at(self, step: int) -> int:
        """`step` counts from the start of the history."""
        return cython.cast(cython.int, clip(fmod(step / (WEEK * self.day), 1) * PARTS, 0, PARTS - 1)) if self.day else 0

    def likeness_at(self, step: int) -> "Pointer[float]":
        return self.likeness.at + self.part_at(step) * WEEK

    def compare(self, history: LongHistory, day: float) -> int:
        """Another weekday is alike as far as it differs no more than the same one does, a week apart."""
        self.day = day
        self.allocate()
        fill(self.likeness.at, 1, self.likeness.size)
        if not day:
            return 0
        gaps, counts = Floats(PARTS * WEEK), Floats(PARTS * WEEK)
        span = cython.cast(cython.Py_ssize_t, min(history.held(), COMPARED_WEEKS * WEEK * day))
        stride = cython.cast(cython.Py_ssize_t, max(day / SAMPLES_A_DAY, 1))
        for sample in range(span // stride):
            back = sample * stride
            for days in range(FEWEST_DAYS_APART, FEWEST_DAYS_APART + WEEK):
                earlier = back + cython.cast(cython.Py_ssize_t, days * day + 0.5)
                gap = fabs(history.at(back) - history.at(earlier))
                if gap == gap:
                    self.note(gaps, counts, history.count - 1 - back, days % WEEK, gap)
                    self.note(gaps, counts, history.count - 1 - earlier, (2 * WEEK - days) % WEEK, gap)
        doubt = 1 + WEEK * day / span  # over few weeks, days differ by chance
        for part in range(PARTS):
            cells, own = part * WEEK, own_gap(gaps, counts, part)
            for cell in range(cells + 1, cells + WEEK):
                if counts.at[cells] and gaps.at[cell]:
                    ratio = doubt * own * counts.at[cell] / gaps.at[cell]
                    self.likeness.at[cell] = clip(fourth_power(ratio * ratio), LEAST_LIKENESS, 1)
        return 0

    def note(self, gaps: Floats, counts: Floats, step: int, days: int, gap: float) -> None:
        """In the step's part of the week, and in those on either side."""
        part = self.part_at(step)
        for neighbour in range(part + PARTS - 1, part + PARTS + 2):
            gaps.at[neighbour % PARTS * WEEK + days] += gap
            counts.at[neighbour % PARTS * WEEK + days] += 1

    def allocate(self) -> None:
        require(self.day == 0 or 2 <= self.day <= 1e9, "a day's length is out of range")
        self.likeness.resize(WEEK * (PARTS if self.day else 1))


class SimilarTurns(Stored):
    """The running `distances` of the signal from itself 1, 2, 3 ... turns earlier, or 0 where that is not known."""

    STORED = ("distances",)

    def __init__(self, history: LongHistory) -> None:
        self.history = history
        self.distances = Floats(SHORT_TURNS)

    def observe(self, back: int, period: float) -> None:
        """Take the level so many steps back."""
        distances, level, rate = self.distances.at, self.history.at(back), min(DISTANCE_RATE / period, FASTEST_RATE)
        for turn in range(SHORT_TURNS):
            gap = fabs(level - self.history.at(back + steps_back(turn, period))) + LEAST_DISTANCE
            if gap == gap:
                if not distances[turn]:  # one reading is little proof of likeness
                    distances[turn] = gap + (2 * distances[turn - 1] if turn else 0)
                distances[turn] += rate * (gap - distances[turn])

    def predict(
        self, target: "Pointer[float]", usual: "Pointer[float]", length: int, period: float, likeness: "Pointer[float]"
    ) -> None:
        """By lead, how far the closest turns went on above the `usual` path."""
        weights = cython.declare(cython.double[SHORT_TURNS])  # type: ignore[misc, valid-type]
        history, distances, total = self.history, self.distances.at, 0.0
        for turn in range(SHORT_TURNS):
            weights[turn] = likeness[(turn + 1) % WEEK] / fourth_power(distances[turn]) if distances[turn] else 0
            total += weights[turn]
        for turn in range(SHORT_TURNS):
            back = steps_back(turn, period)
            if weights[turn] > LEAST_SHARE * total and 0 <= back < history.held():
                share, place, count = weights[turn] / total, history.place(back), min(back + 1, length)
                first = min(count, history.length - place)  # up to the end of the ring
                add_excess(target, history.levels.at + place, usual, share, first)
                add_excess(target + first, history.levels.at, usual + first, share, count - first)


def own_gap(gaps: Floats, counts: Floats, part: int) -> float:
    """The mean gap a week apart. It rests on few days, so half of it is that of these hours on any weekday."""
    total = count = 0.0
    for other in range(part % (PARTS // WEEK), PARTS, PARTS // WEEK):
        total += gaps.at[other * WEEK]
        count += counts.at[other * WEEK]
    return (gaps.at[part * WEEK] / max(counts.at[part * WEEK], 1) + total / max(count, 1)) / 2


def steps_back(turn: int, period: float) -> int:
    return cython.cast(cython.Py_ssize_t, (turn + 1) * period + 0.5)


def fourth_power(x: float) -> float:
    return (x * x) * (x * x)


def add_excess(
    target: "Pointer[float]", levels: "Pointer[float]", usual: "Pointer[float]", share: float, count: int
) -> None:
    for lead in range(count):
        excess = share * (levels[lead] - usual[lead])
        target[lead] += excess if excess == excess else 0
