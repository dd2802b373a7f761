"""What the classes of a numeric sensor stand for, so that their probabilities also give quantiles."""

from typing import Any

import cython

if not cython.compiled:
    from sigaut_core.densities.points import Points
    from sigaut_core.densities.tables import Tables, pick

KEPT = 32


class ClassValues(Tables):
    """A class is distributed as its last 32 readings were."""

    STORED = ("points",)

    def __init__(self, classes: int, dimension: int) -> None:
        Tables.__init__(self, Points(classes, KEPT, dimension, recent=True), KEPT)

    def record(self, event: int, instant: int, reading: Any) -> int:
        self.points.add(event, instant, reading)
        self.expire(event)
        return 0

    def tabulate(self, row: int) -> int:
        for component in range(self.points.dimension):
            count, knots = self.load_sorted(row, component), self.knots(row, component)
            for knot in range(self.width):
                level = knots[self.width + knot] = knot / (self.width - 1.0)
                knots[knot] = pick(self.sorted.at, count, level)
        return 0

    def median(self, event: int, is_vector: bool) -> Any:
        """The reading that stands for a class: the median of each component."""
        medians = []
        for component in range(self.points.dimension):
            count = self.load_sorted(event, component)
            medians.append((self.sorted.at[(count - 1) // 2] + self.sorted.at[count // 2]) / 2)
        return tuple(medians) if is_vector else medians[0]
