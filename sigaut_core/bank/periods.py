"""Finding periods in a correlogram."""

import cython

if not cython.compiled:
    from math import fabs, sqrt

    from sigaut_core.arrays import Doubles
    from sigaut_core.bank.correlogram import Correlogram
    from sigaut_core.clib import rint
    from sigaut_core.numeric import limit

SIGNIFICANCE = 3.5
NOVELTY = 0.85
SNAP = 1.0
SHARPEN = 4.0
SHORT_HEIGHT = 0.4
MIN_HEIGHT = 0.08
OWN = 0.5
SPAN = 12.0
RANK_SPAN = 6.0
LOYALTY = 1.2
# Hours, days and weeks, at the usual intervals.
CALENDAR = [12, 24, 48, 60, 72, 96, 120, 144, 168, 240, 288, 336, 360, 480, 504, 672, 720, 1008, 1440]


class PeriodSearch:
    def __init__(self, correlogram: Correlogram) -> None:
        self.correlogram = correlogram
        self.variances = self.correlogram.variogram()
        self.found = Doubles(16)
        self.count = 0
        self.scan()

    def span(self, lag: float) -> int:
        return 1 + cython.cast(cython.Py_ssize_t, lag / SPAN)

    def correlation(self, lag: int, span: int) -> float:
        """Between changes over `span` steps that lie `lag` apart."""
        variances = self.variances.at
        if lag + span >= self.variances.size or variances[span] <= 0:
            return 0.0
        before = variances[lag - span if lag > span else span - lag]
        return (variances[lag + span] - 2 * variances[lag] + before) / (2 * variances[span])

    def peak(self, lag: float, span: int) -> float:
        """The same at a lag that is not whole, by a parabola."""
        whole = cython.cast(cython.Py_ssize_t, rint(lag))
        left, middle, right = (
            self.correlation(whole - 1, span),
            self.correlation(whole, span),
            self.correlation(whole + 1, span),
        )
        offset = lag - whole
        return middle + offset * (right - left) / 2 + offset * offset * (left - 2 * middle + right) / 2

    def noise(self, lag: int, span: int) -> float:
        return sqrt(span / self.correlogram.pairs(lag + span))

    def scan(self) -> None:
        for lag in range(2, self.variances.size):
            span = self.span(lag)
            if lag + span + 2 >= self.variances.size or self.count == self.found.size:
                break
            height = self.correlation(lag, span)
            if height < (SHORT_HEIGHT if lag < 20 else MIN_HEIGHT) or height < self.correlation(lag + 1, span) or height < self.correlation(lag - 1, span):
                continue
            if (
                height > SIGNIFICANCE * self.noise(lag, span)
                and self.is_summit(lag, span)
                and self.adds_to_shorter(lag, span)
            ):
                self.found.at[self.count] = self.refine(lag, span)
                self.count += 1

    def is_summit(self, lag: int, span: int) -> bool:
        height, lowest = self.correlation(lag, span), 1.0
        for other in range(lag - 2 * span + 1, lag + 2 * span):
            if self.correlation(other, span) > height:
                return False
        for other in range(lag // 2, lag):
            lowest = min(lowest, self.correlation(other, span))
        return lowest < height / 2

    def adds_to_shorter(self, lag: int, span: int) -> bool:
        """A multiple of a period repeats as well as the period does; it has to repeat better."""
        for index in range(self.count):
            shorter = self.found.at[index]
            shorter *= 1 + cython.cast(cython.int, span / shorter)  # far enough for the changes not to overlap
            error = (
                NOVELTY * (1 - self.peak(shorter, span))
                - 0.01
                - self.noise(lag, span) * (1 - self.correlation(lag, span))
            )
            if 1 - self.correlation(lag, span) > error:
                return False
        return True

    def refine(self, lag: int, span: int) -> float:
        while span > 1:
            finer, best = (span + 1) // 2, lag
            for other in range(lag - span // 2, lag + span // 2 + 1):
                if self.correlation(other, finer) > self.correlation(best, finer):
                    best = other
            if self.correlation(best, finer) < max(0.4 * self.correlation(lag, span), SHARPEN * self.noise(best, finer), 0.15):
                break
            lag, span = best, finer
        left, middle, right = (
            self.correlation(lag - 1, span),
            self.correlation(lag, span),
            self.correlation(lag + 1, span),
        )
        doubt = SNAP * self.noise(lag, span) * max(1 - middle, 0.02)
        period = lag + limit((right - left) / (2 * (2 * middle - left - right) + 1e-12), 0.5)
        height = self.peak(period, span)
        for index in range(19):
            if (
                fabs(CALENDAR[index] - period) < 0.06 * period
                and self.correlation(CALENDAR[index], span) > height - doubt
            ):
                return CALENDAR[index]
        return lag if middle > height - 0.1 * doubt else period

    def worth(self, period: float) -> float:
        near = self.peak(period, cython.cast(cython.Py_ssize_t, min(RANK_SPAN, 1 + period / 4)))
        return near + OWN * (self.peak(period, self.span(period)) - near)
