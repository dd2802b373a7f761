"""Chooses the far model's two periods, by how well each would have foreseen the changes in the long history."""

from collections.abc import Sequence

import cython

from sigaut_core.bank.periods.calendar import DAYS_A_WEEK, calendar_periods, day_lengths

if not cython.compiled:
    from math import fabs, sqrt
    from math import nan as NAN

    from sigaut_core.bank.far.long_history import LongHistory
    from sigaut_core.bank.far.sizes import PAIRS
    from sigaut_core.native.arrays import Floats, Ints
    from sigaut_core.native.hashing import scramble, uniform
    from sigaut_core.native.numeric import add_scaled, limit, rough_exp2, rough_log2

SHORTEST_LEAD, LONGEST_LEAD = 8.0, 600.0  # of the changes on which periods are tried
SAMPLED_SHARE = 0.75  # of the history, in which those changes end
LARGEST_CHANGE = 4.0  # times the mean one
STEEPEST = 1.5
DECOYS, DECOY_MARGIN = (0.77, 1.23), 1.6
TURNS, FADING = 8, 0.9
LEAST_TURNS = 1.3
CALENDAR_BONUS, LOYALTY = 1.15, 1.3
LEAST_MERIT, LEAST_MERIT_A_TURN = 0.01, 0.17  # the fewer turns there are, the more a period must show
DIVISOR_SHARE = 0.7  # a period that divides the best one comes first if it has this much of its merit
LEAST_SECOND = 0.15  # correlation with what the first period leaves unexplained. More is needed over few turns
BINS, CHANGE_BINS = 1024, 4
SHORTEST_COARSE = 1400  # the bank's own search finds shorter periods, and more exactly


class Trial:
    """A sample of the history's `changes`. Each `ends` so many steps back, and spans so many `leads`."""

    def __init__(self, history: LongHistory, horizon: int) -> None:
        self.history = history
        self.ends, self.leads, self.changes = Ints(PAIRS), Ints(PAIRS), Floats(PAIRS)
        self.count, held, total = 0, self.history.held(), 0.0
        octaves = rough_log2(max(min(max(horizon, LONGEST_LEAD), held / 4.0) / SHORTEST_LEAD, 1))
        for pair in range(PAIRS):
            place, octave = uniform(scramble(self.history.count, pair)), uniform(scramble(pair, self.history.count))
            end = cython.cast(cython.int, (pair + place) * SAMPLED_SHARE * held / PAIRS)
            lead = cython.cast(cython.int, SHORTEST_LEAD * rough_exp2(octave * octaves))
            change = self.history.at(end) - self.history.at(end + lead)
            if change == change:
                self.ends.at[self.count], self.leads.at[self.count], self.changes.at[self.count] = end, lead, change
                self.count += 1
                total += fabs(change)
        self.largest = LARGEST_CHANGE * total / max(self.count, 1)
        for pair in range(self.count):
            self.changes.at[pair] = limit(self.changes.at[pair], self.largest)

    def usual_level(self, period: float, back: int, first_turn: int) -> float:
        total, weights, weight = 0.0, 0.0, 1.0
        for turn in range(first_turn, first_turn + TURNS):
            level = self.history.at(back + cython.cast(cython.Py_ssize_t, turn * period + 0.5))
            if level == level:
                total += weight * level
                weights += weight
            weight *= FADING
        return total / weights if weights else NAN

    def foreseen(self, period: float) -> Floats:
        """Each change as the turns before its start foretold it."""
        changes = Floats(PAIRS)
        for pair in range(self.count):
            end, lead = self.ends.at[pair], self.leads.at[pair]
            first_turn = 1 + cython.cast(cython.Py_ssize_t, (lead - 0.5) / period)
            change = self.usual_level(period, end, first_turn) - self.usual_level(period, end + lead, 1)
            changes.at[pair] = limit(change, self.largest) if change == change else 0
        return changes

    def product(self, one: Floats, other: Floats) -> float:
        total = 0.0
        for pair in range(self.count):
            total += cython.cast(cython.double, one.at[pair]) * other.at[pair]
        return total

    def correlation(self, foreseen: Floats, changes: Floats) -> float:
        """It is 0 where negative, and counts for less where the foreseen changes are far too small."""
        product, square = self.product(foreseen, changes), self.product(foreseen, foreseen) + 1e-30
        slope = min(max(product / square, 0), STEEPEST)
        return sqrt(slope * (2 * product - slope * square) / (self.product(changes, changes) + 1e-30))

    def stands_out(self, period: float) -> bool:
        """Whether it foresees more than periods a little off. On a smooth trend, any short one foresees something."""
        own, *decoys = [self.correlation(self.foreseen(period * share), self.changes) for share in (1, *DECOYS)]
        return own > DECOY_MARGIN * max(decoys)

    def unexplained(self, foreseen: Floats) -> Floats:
        left, slope = Floats(PAIRS), self.product(foreseen, self.changes) / (self.product(foreseen, foreseen) + 1e-30)
        add_scaled(left.at, self.changes.at, 1, self.count)
        add_scaled(left.at, foreseen.at, -slope, self.count)
        return left


def coarse_period(history: LongHistory) -> float:
    """The long lag at which the history's changes repeat best on a coarser clock, or 0."""
    size = history.held() // BINS + 1
    count, means, changes, heights = history.held() // size, Floats(BINS), Floats(BINS), Floats(BINS)
    first, last, best = SHORTEST_COARSE // size, count * 2 // 5, 0
    if last < first + 2:
        return 0.0
    for back in range(count * size):
        means.at[back // size] += history.at(back) if history.at(back) == history.at(back) else history.at(0)
    for place in range(count - CHANGE_BINS):
        changes.at[place] = (means.at[place] - means.at[place + CHANGE_BINS]) / size
    for place in range(count - first):
        add_scaled(heights.at + first, changes.at + place + first, changes.at[place], min(last, count - place) - first)
    for lag in range(first + 1, last - 1):
        if heights.at[lag] > max(heights.at[best], heights.at[lag - 1], heights.at[lag + 1]):
            best = lag
    if not best:
        return 0.0
    before, peak, after = heights.at[best - 1], heights.at[best], heights.at[best + 1]
    return size * (best + limit((after - before) / (2 * (2 * peak - before - after)), 0.5))


def choose_far_periods(
    history: LongHistory, horizon: int, day: float, found: Sequence[float], held: Sequence[float]
) -> tuple[float, float]:
    """The short period and the long one, or 0. Candidates are the calendar's, those `found` and those `held`."""
    trial, calendar, length = Trial(history, horizon), calendar_periods(day), history.held()
    candidates = dict.fromkeys([*calendar, *found, *held, coarse_period(history)])
    foreseen = {period: trial.foreseen(period) for period in candidates if 2 <= period <= length / LEAST_TURNS}
    merits = {}
    for period, changes in foreseen.items():
        correlation = trial.correlation(changes, trial.changes)
        if correlation > 0:
            bonus = (CALENDAR_BONUS if period in calendar else 1) * (LOYALTY if period in held else 1)
            gain = -0.693 * rough_log2(1.0001 - correlation * correlation)  # in nats
            merits[period] = gain * bonus * (1 - period / length)
    proven = [period for period in merits if merits[period] > LEAST_MERIT + LEAST_MERIT_A_TURN * period / length]
    best = next(filter(trial.stands_out, sorted(proven, key=merits.__getitem__, reverse=True)), 0.0)
    if not best:
        return 0.0, 0.0
    divisors = [one for one in merits if _divides(one, best) and merits[one] > DIVISOR_SHARE * merits[best]]
    first = max(filter(trial.stands_out, divisors), key=merits.__getitem__, default=best)
    days = [one for one in day_lengths(day) if one >= 2]
    for week in (first, best):
        for one in days:
            if week == DAYS_A_WEEK * one:
                return one, week
    left = trial.unexplained(foreseen[first])
    gains = {one: trial.correlation(foreseen[one], left) * (LOYALTY if one in held else 1) for one in merits}
    adding = [one for one in gains if abs(one / first - 1) > 0.1 and gains[one] > LEAST_SECOND * (1 + 3 * one / length)]
    second = best if best in adding else max(filter(trial.stands_out, adding), key=gains.__getitem__, default=0.0)
    if first in days and second in days and _divides(first, second):  # half a day of quarter hours is a usual day too
        return second, DAYS_A_WEEK * second
    if first in days and second != best:
        return first, DAYS_A_WEEK * first
    return (min(first, second), max(first, second)) if second else (first, 0.0)


def _divides(short: float, long: float) -> bool:
    return long > 1.5 * short and abs(long / short - round(long / short)) < 0.02
