"""Distribution functions as tables, so that finding a forecast's quantiles evaluates no kernel."""

import cython

if not cython.compiled:
    from sigaut_core.base.stored import Stored
    from sigaut_core.densities.points import Points, doubles_in
    from sigaut_core.native.arrays import Bytes, Doubles
    from sigaut_core.native.clib import Pointer


class Tables(Stored):
    """A piecewise linear distribution function for each row of `points` and each component.

    A table is `width` rising knots, followed by the probability up to each. A knot that repeats is a point mass.
    Tables are made when they are needed, and follow from the points alone, so they are never stored.
    """

    def __init__(self, points: Points, width: int) -> None:
        self.points, self.width = points, width
        self.numbers, self.sorted, self.is_fresh = Doubles(), Doubles(), Bytes()

    def expire(self, row: int) -> None:
        """The row's points have changed."""
        if row < self.is_fresh.size:
            self.is_fresh.at[row] = False

    def refresh(self, row: int) -> int:
        """Bring a row's tables up to date. Pointers from `knots` go stale."""
        if row >= self.is_fresh.size:
            self.numbers.resize((row + 1) * self.points.dimension * 2 * self.width)
            self.is_fresh.resize(row + 1)
        if not self.is_fresh.at[row]:
            self.tabulate(row)
            self.is_fresh.at[row] = True
        return 0

    def knots(self, row: int, component: int) -> "Pointer[float]":
        return self.numbers.at + (row * self.points.dimension + component) * 2 * self.width

    def tabulate(self, row: int) -> int:
        """Write the table of each component."""
        raise NotImplementedError

    def load_sorted(self, row: int, component: int) -> int:
        """Put one component of a row's points into `sorted`, and return their number."""
        packed, dimension = self.points.packed(row), self.points.dimension
        values, count = doubles_in(packed), len(packed) // (8 * dimension)
        if count == 0:
            raise ValueError("a distribution needs a reading")
        if count > self.sorted.size:
            self.sorted.resize(count)
        for place in range(count):
            self.sorted.at[place] = values[place * dimension + component]
        sort(self.sorted.at, count)
        return count


def sort(values: "Pointer[float]", count: int) -> None:
    """Shell sort, which on a few dozen numbers is several times faster than the C library's."""
    gap = 1
    while gap < count // 16:
        gap = 3 * gap + 1
    while gap:
        for start in range(gap, count):
            value, place = values[start], start
            while place >= gap and values[place - gap] > value:
                values[place] = values[place - gap]
                place -= gap
            values[place] = value
        gap //= 3


def pick(ordered: "Pointer[float]", count: int, share: float) -> float:
    """The value at a share, from 0 to 1, of the way along sorted numbers, interpolated."""
    place = share * (count - 1)
    below = cython.cast(cython.Py_ssize_t, place)
    low, high = ordered[below], ordered[min(below + 1, count - 1)]
    return min(low + (place - below) * (high - low), high)
