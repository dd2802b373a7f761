"""Decides which of the periods found are worth a cycle."""

import cython

from sigaut_core.bank.periods.calendar import DAYS_A_WEEK, USUAL_PERIODS, day_lengths
from sigaut_core.bank.periods.cycle import LONGEST_EXACT_PERIOD

if not cython.compiled:
    from sigaut_core.bank.periods.correlogram import Correlogram
    from sigaut_core.bank.periods.search import PeriodSearch

LOYALTY = 1.2  # a period that is held counts so much more
NEAR = 0.07
LEAST_WORTH = 0.03


def choose_periods(correlogram: Correlogram, held: list[float], day: float) -> list[float]:
    """The period that each cycle should follow now, or 0, given those `held`. `day` is 0 where it is not known."""
    search = PeriodSearch(correlogram, day)
    wanted = _best(search, held, day_lengths(day))
    chosen = [0.0] * len(held)
    for index, period in enumerate(held):
        if near := [other for other in wanted if is_near(other, period)]:
            chosen[index] = near[0]
            wanted.remove(near[0])
    free = [index for index, period in enumerate(chosen) if not period]
    worths = {index: search.worth(held[index]) if held[index] else -1.0 for index in free}
    for index in sorted(free, key=worths.__getitem__):
        chosen[index] = wanted.pop(0) if wanted else held[index] if worths[index] >= LEAST_WORTH else 0.0
    return chosen


def is_same_period(new: float, old: float) -> bool:
    """Whether a cycle can carry on. A short calendar period gets exactly one state for each reading."""
    if new == old:
        return True
    needs_other_states = new in USUAL_PERIODS and new <= LONGEST_EXACT_PERIOD and int(old) != new
    return is_near(new, old) and not needs_other_states


def _best(search: PeriodSearch, held: list[float], days: tuple[float, ...]) -> list[float]:
    if not search.found:
        return []
    merits = {period: _merit(search, period, held) for period in search.found}
    ranked = sorted(merits, key=merits.__getitem__, reverse=True)
    day = next(iter([period for period in ranked if period in days]), None)
    if day is not None and ranked[0] in (day, DAYS_A_WEEK * day):
        # What follows the day often follows the week, long before the correlogram can show it.
        return [day, DAYS_A_WEEK * day]
    if day is not None and merits[day] > merits[ranked[1]] / 2:
        return [ranked[0], day]
    return ranked[: len(held)]


def _merit(search: PeriodSearch, period: float, held: list[float]) -> float:
    return search.worth(period) * (LOYALTY if [other for other in held if is_near(period, other)] else 1)


def is_near(period: float, other: float) -> bool:
    return abs(period - other) < NEAR * period
