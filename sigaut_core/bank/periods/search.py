"""Finds the lags at which a signal repeats."""

import cython

from sigaut_core.bank.periods.calendar import day_lengths, preferred_periods

if not cython.compiled:
    from math import fabs, sqrt

    from sigaut_core.bank.periods.correlogram import Correlogram
    from sigaut_core.native.clib import rint
    from sigaut_core.native.numeric import clip, limit

SIGNIFICANCE = 3.5
DAY_SIGNIFICANCE = 2.5
IMPROVEMENT = 0.85
LEAST_HEIGHT = 0.08
LEAST_SHORT_HEIGHT = 0.4  # bursts make false peaks at short lags, which the autoregression covers anyway
MOST_FOUND = 16
SHORT_LAG = 20
LAG_PER_SPAN, LONGEST_SPAN = 12.0, 64.0


class PeriodSearch:
    """Lists in `found` the peaks of the correlation between changes that lie a lag apart.

    A change is taken over a span that grows with the lag: single moves would hide a slow cycle in their noise.
    """

    def __init__(self, correlogram: Correlogram, day: float) -> None:
        self.day = day
        self.correlogram = correlogram
        self.variances = self.correlogram.variogram()
        self.found: list[float] = []
        self.period_error = 0.0
        self.scan()

    def span(self, lag: float) -> int:
        return cython.cast(cython.Py_ssize_t, clip(1 + lag / LAG_PER_SPAN, 1, LONGEST_SPAN))

    def correlation(self, lag: int, span: int) -> float:
        variances = self.variances.at
        if lag < 0 or lag + span >= self.variances.size or not variances[span] > 0:
            return 0.0
        before = variances[lag - span if lag > span else span - lag]
        return (variances[lag + span] - 2 * variances[lag] + before) / (2 * variances[span])

    def interpolated(self, lag: float, span: int) -> float:
        """The correlation at a lag that is not whole, by a parabola."""
        whole = cython.cast(cython.Py_ssize_t, rint(clip(lag, 0, 1e9)))
        left, right = self.correlation(whole - 1, span), self.correlation(whole + 1, span)
        middle, offset = self.correlation(whole, span), lag - whole
        return middle + offset * (right - left) / 2 + offset * offset * (left - 2 * middle + right) / 2

    def noise(self, lag: int, span: int) -> float:
        return sqrt(span / self.correlogram.pairs(lag + span))

    def scan(self) -> int:
        days, next_day = day_lengths(self.day), 0
        day_lag = rint(days[next_day])
        for lag in range(2, self.variances.size):
            span = self.span(lag)
            if lag + span + 2 >= self.variances.size or len(self.found) >= MOST_FOUND:
                break
            if lag == day_lag:
                if self.is_likely_day(lag, span) and self.beats_shorter(lag, span):
                    self.add(days[next_day])
                next_day = min(next_day + 1, len(days) - 1)
                day_lag = rint(days[next_day])
            height, least = self.correlation(lag, span), LEAST_SHORT_HEIGHT if lag < SHORT_LAG else LEAST_HEIGHT
            if height < least or height < self.correlation(lag + 1, span):
                continue
            significant = height > SIGNIFICANCE * self.noise(lag, span)
            if significant and self.is_summit(lag, span) and self.beats_shorter(lag, span):
                self.add(self.refine(lag, span))
        return 0

    def add(self, period: float) -> int:
        if not self.found or period > 1.1 * self.found[len(self.found) - 1]:
            self.found.append(period)
        return 0

    def is_likely_day(self, lag: int, span: int) -> bool:
        """The few usual lengths of a day need less proof than any of 1,500 lags."""
        height, noise = self.correlation(lag, span), self.noise(lag, span)
        if height < max(DAY_SIGNIFICANCE * noise, 0.05) or height < 2 * self.correlation(lag - 3 * span, span):
            return False
        for other in range(lag - 2 * span, lag + 2 * span + 1):
            if self.correlation(other, span) > height + noise * (1 - height) * (1 - height):
                return False
        return True

    def is_summit(self, lag: int, span: int) -> bool:
        """The highest of its neighbours, with a valley before it."""
        height, lowest = self.correlation(lag, span), 1.0
        for distance in range(1, 2 * span):
            if max(self.correlation(lag - distance, span), self.correlation(lag + distance, span)) > height:
                return False
        for other in range(lag // 2, lag):
            lowest = min(lowest, self.correlation(other, span))
        return lowest < height / 2

    def beats_shorter(self, lag: int, span: int) -> bool:
        """Any multiple of a period repeats as well as the period. To count, it has to repeat better."""
        noise = self.noise(lag, span)
        error = fabs(1 - self.correlation(lag, span)) * (1 + noise) + 0.2 * noise + 0.01
        for shorter in self.found:
            shorter *= 1 + cython.cast(cython.int, span / shorter)  # far enough for the changes not to overlap
            if error > IMPROVEMENT * (1 - self.interpolated(shorter, span)):
                return False
        return True

    def refine(self, lag: int, span: int) -> float:
        """Locate the peak at the span where that is most exact, then at its multiples, which are more exact still."""
        period, period_error, best_span = cython.cast(cython.double, lag), 0.02 * lag, span
        while span >= 1:
            vertex = self.vertex(self.vertex(period, span), span)
            if self.period_error < period_error and self.interpolated(vertex, span) > 4 * self.noise(lag, span):
                period, period_error, best_span = vertex, self.period_error, span
            span //= 2
        turns, height = 2, self.interpolated(period, best_span)
        while turns <= 16 and self.interpolated(turns * period, best_span) > 0.6 * height:
            vertex = self.vertex(self.vertex(turns * period, best_span), best_span) / turns
            if self.period_error / turns < period_error:
                period, period_error = vertex, self.period_error / turns
            turns *= 2
        for usual in preferred_periods(self.day):
            if fabs(usual - period) < min(5 * period_error + 0.003 * period, 0.06 * period):
                return usual
        return max(rint(period) if fabs(rint(period) - period) < period_error else period, 2)

    def vertex(self, lag: float, span: int) -> float:
        """The top of the parabola that best fits the correlation around a lag. `period_error` gets its error."""
        centre = cython.cast(cython.Py_ssize_t, rint(clip(lag, 2, 1e9)))
        reach = min(span, self.variances.size - 1 - centre - span)
        self.period_error = 1e9
        if reach < 1:
            return lag
        mean_square = reach * (reach + 1) / 3.0
        slope = bend = bend_norm = 0.0
        for offset in range(-reach, reach + 1):
            height, square = self.correlation(centre + offset, span), offset * offset - mean_square
            slope += offset * height
            bend += square * height
            bend_norm += square * square
        slope, bend = slope / (mean_square * (2 * reach + 1)), -2 * bend / bend_norm
        if not bend > 0:
            return lag
        self.period_error = self.noise(centre, span) * (1.02 - min(self.correlation(centre, span), 1)) / (bend * reach)
        return centre + limit(slope / bend, reach)

    def worth(self, period: float) -> float:
        """How well the period repeats, both in detail and in outline."""
        detail = self.interpolated(period, cython.cast(cython.Py_ssize_t, clip(1 + period / 4, 1, 6)))
        return (detail + self.interpolated(period, self.span(period))) / 2
