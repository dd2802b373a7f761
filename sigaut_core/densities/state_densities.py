"""Each state's density, as the tables and samples that a stream needs at every reading.

kernel.py defines a kernel estimate, in NumPy, and is what `forecast.distribution` evaluates. This is its fast form.
"""

from typing import Any

import cython
import numpy as np

from sigaut_core.densities.base import KNOTS, Density, Estimator
from sigaut_core.densities.kernel import TAIL, Gaussian, sampling_table

if not cython.compiled:
    from math import fabs, pow, sqrt

    from sigaut_core.densities.points import Points, doubles_in
    from sigaut_core.densities.tables import Tables, pick, sort
    from sigaut_core.native.arrays import Doubles, Longs
    from sigaut_core.native.clib import Pointer

NODES_PER_WIDTH = 512
LONGEST_REACH = 16
"""The longest reach, in widths, of a kernel that gets a KernelLookup. Its size grows with the reach."""
TAIL_KNOTS = len(TAIL)
TAIL_SHARES = TAIL.tolist()


class KernelLookup:
    """A kernel's distribution function at evenly spaced nodes, from `half` nodes below 0 to as many above."""

    def __init__(self, kernel: Any) -> None:
        self.reach, self.is_normal = kernel.reach, isinstance(kernel, Gaussian)
        self.half = int(kernel.reach * NODES_PER_WIDTH)
        self.levels = Doubles(2 * self.half + 1)
        self.levels.load(kernel.cdf(np.arange(-self.half, self.half + 1) / NODES_PER_WIDTH).tobytes())
        self.sampling_table = sampling_table(kernel)


class StateDensities(Tables):
    """With no `lookup`, as for an estimate that has no kernel, the estimator does all the work, far more slowly."""

    def __init__(self, estimator: Estimator, lookup: KernelLookup | None, points: Points) -> None:
        Tables.__init__(self, points, KNOTS)
        self.estimator = estimator
        self.lookup: Any = lookup
        self.usual_moves = Points(points.row_limit, 1, points.dimension, recent=True)
        bandwidth = getattr(estimator, "bandwidth", ())
        self.given_widths = Doubles(len(bandwidth))
        for component in range(self.given_widths.size):
            self.given_widths.at[component] = sqrt(bandwidth[component][component])
        self.pairs, self.quadruples, self.nodes = Doubles(), Doubles(), Longs()

    def density(self, row: int) -> Density:
        return self.estimator(self.points.of(row), self.usual_moves.of(row)[0])

    def sample(self, row: int, random: np.random.Generator) -> Any:
        """The components of one sample: the same as `density(row).sample` would draw."""
        if self.lookup is None or self.points.dimension > 1:
            return self.density(row).sample(random, 1)[0]
        packed = self.points.packed(row)
        centre = doubles_in(packed)[cython.cast(cython.Py_ssize_t, random.integers(len(packed) // 8))]
        if self.lookup.is_normal:
            noise = random.standard_normal()
        else:
            noise = np.interp(random.random(), *self.lookup.sampling_table)
        return (centre + noise * self.kernel_width(row, 0),)

    def tabulate(self, row: int) -> int:
        if self.lookup is None:
            return self.tabulate_exactly(row)
        for component in range(self.points.dimension):
            count, width = self.load_sorted(row, component), self.kernel_width(row, component)
            if self.sorted.at[count - 1] / 1e12 - self.sorted.at[0] / 1e12 > width:
                return self.tabulate_exactly(row)  # the points are too many nodes apart to count in integers
            self.place_knots(self.knots(row, component), count, width)
            self.sum_kernels(self.knots(row, component), count, width)
        return 0

    def tabulate_exactly(self, row: int) -> int:
        density = self.density(row)
        knots = density.knots()
        levels = density.cdf(knots)
        levels[0], levels[-1] = 0, 1
        numbers, table = np.vstack([knots, levels]).T.ravel().tolist(), self.knots(row, 0)
        for index in range(self.points.dimension * 2 * self.width):
            table[index] = numbers[index]
        return 0

    def kernel_width(self, row: int, component: int) -> float:
        """The square root of a diagonal entry of H, by the rules of `KernelEstimator`."""
        packed, dimension = self.points.packed(row), self.points.dimension
        values, count = doubles_in(packed) + component, len(packed) // (8 * dimension)
        # Measured from the first point and in units of the farthest, so that no square overflows.
        largest = mean = unit = squares = 0.0
        for place in range(count):
            largest = max(largest, fabs(values[place * dimension]))
            mean += values[place * dimension] - values[0]
        mean /= count
        if self.given_widths.size:
            width = self.given_widths.at[component]
        elif count == 1:
            usual_move = self.usual_moves.packed(row)
            width = doubles_in(usual_move)[component]
        else:
            for place in range(count):
                unit = max(unit, fabs(values[place * dimension] - values[0] - mean))
            for place in range(count if unit > 0 else 0):
                offset = (values[place * dimension] - values[0] - mean) / unit
                squares += offset * offset
            width = unit * sqrt((squares / (count - 1) + 1e-12) * pow(count, -2.0 / (dimension + 4)))
        return max(width, 1e-15 * largest, 1e-300)

    def place_knots(self, knots: "Pointer[float]", count: int, width: float) -> int:
        """As `KernelDensity.knots` does: evenly among four offsets from each sorted point, and a few in each tail."""
        if self.nodes.size < count:
            self.pairs.resize(2 * count)
            self.quadruples.resize(4 * count)
            self.nodes.resize(count)
        points, body = self.sorted.at, self.width - 2 * TAIL_KNOTS
        spread(points, count, width / 2, self.pairs.at)
        spread(self.pairs.at, 2 * count, width, self.quadruples.at)
        for knot in range(body):
            knots[TAIL_KNOTS + knot] = pick(self.quadruples.at, 4 * count, knot / (body - 1.0))
        for knot in range(TAIL_KNOTS):
            distance = TAIL_SHARES[knot] * self.lookup.reach * width
            knots[TAIL_KNOTS - 1 - knot] = points[0] - distance
            knots[TAIL_KNOTS + body + knot] = points[count - 1] + distance
        sort(knots, self.width)
        return 0

    def sum_kernels(self, knots: "Pointer[float]", count: int, width: float) -> int:
        """Write the probability up to each knot. Offsets are rounded to the lookup's nodes, which costs under 0.001."""
        points, nodes, half = self.sorted.at, self.nodes.at, self.lookup.half
        for place in range(count):
            nodes[place] = cython.cast(cython.longlong, (points[place] - points[0]) / width * NODES_PER_WIDTH + 0.5)
        levels, centred = knots + self.width, self.lookup.levels.at + half
        first = end = 0  # the points within reach of the knot; those before them count in full
        for knot in range(1, self.width - 1):
            position = (knots[knot] - points[0]) / width * NODES_PER_WIDTH
            node = cython.cast(cython.longlong, position + (0.5 if position > 0 else -0.5))
            while first < count and nodes[first] < node - half:
                first += 1
            while end < count and nodes[end] <= node + half:
                end += 1
            total = 0.0
            for place in range(first, end):
                total += centred[node - nodes[place]]
            levels[knot] = (first + total) / count
        levels[0], levels[self.width - 1] = 0, 1
        return 0


def spread(ordered: "Pointer[float]", count: int, shift: float, merged: "Pointer[float]") -> None:
    """Write each sorted number less `shift` and plus `shift`, all in order."""
    low = high = 0
    while low < count:
        lowered, raised = ordered[low] - shift, ordered[high] + shift
        takes_low = lowered <= raised
        merged[low + high] = min(lowered, raised)
        low += takes_low
        high += 1 - takes_low
    for rest in range(high, count):
        merged[count + rest] = ordered[rest] + shift
