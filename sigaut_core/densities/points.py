"""A bounded number of readings for each state or class, from which its distribution is estimated."""

from typing import Any

import numpy as np

from sigaut_core.base.recent_readings import LARGEST
from sigaut_core.base.stored import Stored, are_within
from sigaut_core.classifiers.product import digest
from sigaut_core.densities.base import Numbers
from sigaut_core.errors import require


class Points(Stored):
    """Each row keeps `limit` of the readings it has `seen`: the most `recent`, or else a uniform sample."""

    def __init__(self, rows: int, limit: int, dimension: int, recent: bool) -> None:
        self.row_limit, self.limit, self.recent = rows, limit, recent
        self.seen = np.zeros(0, np.int64)
        self.values = np.zeros((0, 0, dimension))

    def add(self, row: int, instant: int, reading: Any) -> bool:
        """Returns whether the reading was kept."""
        seen = self.count(row)
        place = seen % self.limit if self.recent or seen < self.limit else digest(instant) % (seen + 1)
        kept = place < self.limit
        if kept:
            self._reserve(row + 1, place + 1)
            self.values[row, place] = reading
        self.seen[row] += 1
        return kept

    def _reserve(self, rows: int, places: int) -> None:
        have_rows, have_places, _ = self.values.shape
        more_rows = min(2 * rows, self.row_limit) - have_rows if rows > have_rows else 0
        more_places = min(2 * places, self.limit) - have_places if places > have_places else 0
        if more_rows or more_places:
            self.values = np.pad(self.values, ((0, more_rows), (0, more_places), (0, 0)))
            self.seen = np.pad(self.seen, (0, more_rows))

    def count(self, row: int) -> int:
        return int(self.seen[row]) if row < len(self.seen) else 0

    def of(self, row: int) -> Numbers:
        """A view, which later readings change."""
        return self.values[row, : min(self.count(row), self.limit)]

    def means(self, rows: int, extra: list[tuple[int, float]]) -> Numbers:
        """Of the first component in so many rows, with `extra` readings counted in theirs. An empty row has 0."""
        sums, counts, known = np.zeros(rows), np.zeros(rows), min(rows, len(self.seen))
        if known and self.values.size:
            # A running sum does not depend on how much room there is to spare, as a pairwise one would.
            sums[:known] = self.values[:known, :, 0].cumsum(axis=1)[:, -1]
            counts[:known] = np.minimum(self.seen[:known], self.limit)
        for row, reading in extra:
            sums[row] += reading
            counts[row] += 1
        return np.asarray(sums / np.maximum(counts, 1))

    def clear(self, row: int) -> None:
        self.seen[row : row + 1] = 0
        self.values[row : row + 1] = 0

    def save(self) -> list[Any]:
        seen = np.trim_zeros(self.seen, "b").tolist()
        return [seen, b"".join(self.of(row).tobytes() for row in range(len(seen)))]

    def load(self, saved: Any) -> None:
        seen, packed = saved
        require(are_within(seen, 0, 2**62) and len(seen) <= self.row_limit, "points are counted wrongly")
        counts, dimension = [min(count, self.limit) for count in seen], self.values.shape[2]
        require(isinstance(packed, bytes) and len(packed) == 8 * dimension * sum(counts), "points are missing")
        points = np.frombuffer(packed).reshape(-1, dimension)
        require((np.abs(points) <= LARGEST).all(), "a point is not a number")
        self.seen = np.array(seen, np.int64)
        self.values = np.zeros((len(seen), max(counts, default=0), dimension))
        self.values[np.arange(self.values.shape[1]) < np.reshape(counts, (-1, 1))] = points
