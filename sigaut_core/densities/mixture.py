"""Quantiles of a mixture of tabulated distributions, which is most of the work of a numeric forecast."""

import cython

if not cython.compiled:
    from math import fabs

    from sigaut_core.densities.tables import Tables
    from sigaut_core.native.arrays import Doubles, Ints, Longs
    from sigaut_core.native.clib import Pointer
    from sigaut_core.paper.propagation import Propagation

TOLERANCE = 0.002
"""A quantile may miss its level by this share of the smaller tail, which is well within the tables' own error."""
FAR = 1e307  # beyond any knot, yet differences stay finite


class Mixture:
    """The distribution of one component at each step of a forecast. It is valid until the tables next change.

    Its `count` parts are the `rows` of the tables that have weight at some step. Each part remembers the linear piece
    of its table that was last used, since the next value asked for is usually near: the piece runs from `starts` to
    `ends`, begins at the probability `bases`, and rises by `slopes`.
    The `active` parts have weight at the step in hand.
    """

    def __init__(self, tables: Tables, component: int, forecast: Propagation) -> None:
        self.tables, self.component = tables, component
        self.width = self.tables.width
        self.gather(forecast)
        self.measure()

    def gather(self, forecast: Propagation) -> int:
        """Find the parts, and copy their weights."""
        self.rows, self.count = Ints(forecast.columns), 0
        for row in range(forecast.columns):
            for step in range(forecast.steps - 1, -1, -1):
                if forecast.weights.at[step * forecast.columns + row] > 0:
                    self.tables.refresh(row)
                    self.rows.at[self.count] = row
                    self.count += 1
                    break
        self.first_table = self.tables.knots(0, self.component)
        self.table_stride = self.tables.points.dimension * 2 * self.width
        count = self.count
        self.weights = Doubles(forecast.steps * count)
        for step in range(forecast.steps):
            weights = forecast.weights.at + step * forecast.columns
            for part in range(count):
                self.weights.at[step * count + part] = weights[self.rows.at[part]]
        return 0

    def measure(self) -> int:
        """Find the range of the parts, and whether they follow one another without overlap."""
        count = self.count
        self.lowest, self.highest, self.is_ordered = FAR, -FAR, True
        for part in range(count):
            knots = self.knots(part)
            self.is_ordered &= knots[0] >= self.highest
            self.lowest, self.highest = min(self.lowest, knots[0]), max(self.highest, knots[self.width - 1])
        if not self.is_ordered:
            self.starts, self.ends = Doubles(count), Doubles(count)
            self.bases, self.slopes = Doubles(count), Doubles(count)
            self.active, self.moved, self.places = Ints(count), Ints(count), Longs(count)
        return 0

    def knots(self, part: int) -> "Pointer[float]":
        return self.first_table + self.rows.at[part] * self.table_stride

    def cdf(self, step: int, x: float, inclusive: bool) -> float:
        """The probability below x, with or without any point mass at x."""
        total = 0.0
        for part in range(self.count):
            weight = self.weights.at[step * self.count + part]
            if weight == 0:
                continue
            knots, low, high = self.knots(part), 0, self.width - 1
            levels = knots + self.width
            if x < knots[low] or (x == knots[low] and not inclusive):
                continue
            if x > knots[high] or (x == knots[high] and inclusive):
                total += weight
                continue
            while high - low > 1:
                middle = (low + high) >> 1
                if knots[middle] < x or (knots[middle] == x and inclusive):
                    low = middle
                else:
                    high = middle
            share = (x - knots[low]) / (knots[high] - knots[low])
            total += weight * (levels[low] + share * (levels[high] - levels[low]))
        return total

    def quantiles(self, level: float, found: "Pointer[float]", stride: int) -> None:
        """Write one level's quantile for each step, `stride` numbers apart."""
        x = self.first_guess(level)
        for step in range(self.weights.size // self.count):
            x = found[step * stride] = self.quantile(step, level, x)

    def quantile(self, step: int, level: float, guess: float) -> float:
        """The least x whose probability reaches `level`, to within TOLERANCE, sought from `guess`.

        This is Newton's method inside a bracket. Each try rules out at least the piece that it lands on, so it ends.
        """
        weights = self.weights.at + step * self.count
        if self.is_ordered:
            return self.quantile_in_order(weights, level)
        active, count = self.active.at, 0
        for part in range(self.count):
            active[count] = part
            count += weights[part] > 0
        self.active_count = count
        low, high, x = self.lowest, self.highest, guess
        while low < high:
            if not low <= x < high:
                x = low / 2 + high / 2
                x = x if low <= x < high else low
            self.evaluate(weights, x)
            if fabs(self.level - level) < TOLERANCE * min(level, 1 - level):
                return x
            start, end = max(self.piece_start, low), min(self.piece_end, high)
            if self.level + self.slope * (end - x) < level:
                low = end
            elif self.level - self.slope * (x - start) >= level:
                high = start
            else:
                return max(min(x + (level - self.level) / self.slope, end), start)
            x = x + (level - self.level) / self.slope if self.slope > 0 else FAR
        return high

    def quantile_in_order(self, weights: "Pointer[float]", level: float) -> float:
        """For parts that follow one another without overlap, as bins do, the weights alone tell which one has it."""
        part, below, passed = 0, 0.0, 0.0
        for other in range(self.count):
            if weights[other] > 0 and passed < level:
                part, below = other, passed
            passed += weights[other]
        knots, share = self.knots(part), min((level - below) / weights[part], 1.0)
        levels, low = knots + self.width, cython.cast(cython.Py_ssize_t, share * (self.width - 2))
        while low > 0 and levels[low] >= share:
            low -= 1
        while low < self.width - 2 and levels[low + 1] < share:
            low += 1
        along = (share - levels[low]) / (levels[low + 1] - levels[low])
        return min(knots[low] + along * (knots[low + 1] - knots[low]), knots[low + 1])

    def first_guess(self, level: float) -> float:
        """Roughly the first step's quantile: the weighted mean of the parts' own."""
        knot, guess = cython.cast(cython.Py_ssize_t, (0.1 + 0.8 * level) * self.width), 0.0
        for part in range(self.count):
            if self.weights.at[part] > 0:
                guess += self.weights.at[part] * self.knots(part)[knot]
        return guess

    def evaluate(self, weights: "Pointer[float]", x: float) -> None:
        """Set the `level` and `slope` at x, and the ends of the piece around x on which every part is linear."""
        self.seek(x)
        starts, ends, bases, slopes = self.starts.at, self.ends.at, self.bases.at, self.slopes.at
        start, end, level, slope = -FAR, FAR, 0.0, 0.0
        for place in range(self.active_count):
            part = self.active.at[place]
            level += weights[part] * (bases[part] + slopes[part] * (x - starts[part]))
            slope += weights[part] * slopes[part]
            start, end = max(start, starts[part]), min(end, ends[part])
        self.piece_start, self.piece_end, self.level, self.slope = start, end, level, slope

    def seek(self, x: float) -> None:
        """Move each active part to its piece that has x.

        The parts' binary searches advance together and have no branches, so the processor overlaps them.
        """
        starts, ends, moved, places = self.starts.at, self.ends.at, self.moved.at, self.places.at
        table, count, span, width = self.first_table, 0, self.width, self.width
        for index in range(self.active_count):
            part = moved[count] = self.active.at[index]
            places[count] = self.rows.at[part] * self.table_stride
            count += (x < starts[part]) | (x >= ends[part])
        while span > 0:
            half = max(span >> 1, 1)
            for index in range(count):
                places[index] += half * (table[places[index] + half - 1] <= x)
            span -= half
        for index in range(count):
            part, knots = moved[index], self.knots(moved[index])
            passed = places[index] - self.rows.at[part] * self.table_stride
            below, above = max(passed - 1, 0), min(passed, width - 1)
            starts[part] = knots[below] if passed > 0 else -FAR
            ends[part] = knots[above] if passed < width else FAR
            self.bases.at[part] = knots[width + below]
            self.slopes.at[part] = (knots[width + above] - knots[width + below]) / max(
                knots[above] - knots[below], 1e-305
            )
