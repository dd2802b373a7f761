"""A forecast of continuous events in full: the mixture alpha T^j E for each step."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sigaut_core.base.readings import NUMBER
from sigaut_core.densities.base import Density, Estimator, Numbers
from sigaut_core.densities.continuous import ContinuousEmission

_CHUNK = 1024


class Distribution:
    """It holds copies of all that it needs, so it never changes. `step` counts from 1, the next time on the grid.

    Readings are numbers, or for a vector sensor arrays whose last axis has the components.
    """

    def __init__(self, emission: ContinuousEmission, occupancy: Numbers, transitions: tuple[bytes, ...]) -> None:
        self._estimator: Estimator = emission.estimator
        self._shape = () if emission.kind == NUMBER else (emission.kind,)
        self._occupancy, self._transitions = occupancy, transitions
        count = occupancy.shape[1]
        self._counts = np.minimum(emission.points.seen[:count], emission.points.limit)
        self._points = emission.points.values[:count].copy()
        self._usual_moves = emission.usual_moves.values[:count, 0].copy()
        self._provisional = {slot: emission.readings(slot) for slot, _ in emission.proposed}

    def density(self, at: ArrayLike, step: int = 1) -> Numbers:
        """The probability density at each reading; for vectors, the joint one."""
        points, shape = self._flatten(at)
        return self._blend("pdf", points, self._parts(step)).reshape(shape)

    def cdf(self, at: ArrayLike, step: int = 1) -> Numbers:
        """The distribution function at each reading; for vectors, each component's own."""
        points, shape = self._flatten(at)
        return self._blend("cdf", points, self._parts(step)).reshape(shape + self._shape)

    def quantile(self, levels: ArrayLike, step: int = 1) -> Numbers:
        """The inverse of `cdf`, to the precision of a float."""
        asked = np.asarray(levels, float)
        if not ((asked > 0) & (asked < 1)).all():
            raise ValueError(f"levels is {asked}; give levels between 0 and 1")
        parts = self._parts(step)
        knots = np.sort(np.vstack([density.knots() for _, density in parts]), axis=0)
        target = asked.reshape(-1, 1)
        places = (self._blend("cdf", knots, parts) < target[:, None]).sum(axis=1)
        low, high = (np.take_along_axis(knots, np.clip(at, 0, len(knots) - 1), 0) for at in (places - 1, places))
        for _ in range(52):
            middle = low / 2 + high / 2
            short = self._blend("cdf", middle, parts) < target
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return high.reshape(asked.shape + self._shape)

    def sample(self, paths: int = 1, seed: int = 0) -> Numbers:
        """Paths through the model, shaped (paths, horizon). One that meets the dummy state is NaN from there on."""
        random = np.random.default_rng(seed)
        steps, count = self._occupancy.shape
        readings = np.full((paths, steps, self._points.shape[2]), np.nan)
        slots = random.choice(count, paths, p=self._occupancy[0] / self._occupancy[0].sum())
        rows, columns = (np.frombuffer(packed, np.intc) for packed in self._transitions[:2])
        shares = np.frombuffer(self._transitions[2])
        for step in range(steps):
            following = np.full(paths, -1)
            for slot in np.unique(slots[slots >= 0]).tolist():
                here, onward = np.flatnonzero(slots == slot), rows == slot
                readings[here, step] = self._state(slot).sample(random, len(here))
                if onward.any():
                    following[here] = random.choice(columns[onward], len(here), p=shares[onward])
            slots = following
        return readings.reshape(paths, steps, *self._shape)

    def _points_of(self, slot: int) -> Numbers:
        return self._provisional.get(slot, self._points[slot, : self._counts[slot]])

    def _state(self, slot: int) -> Density:
        return self._estimator(self._points_of(slot), self._usual_moves[slot])

    def _parts(self, step: int) -> list[tuple[float, Density]]:
        if not 1 <= step <= len(self._occupancy):
            raise ValueError(f"step is {step}; give 1 to {len(self._occupancy)}")
        weights = self._occupancy[step - 1]
        return [(weights[slot] / weights.sum(), self._state(slot)) for slot in np.flatnonzero(weights).tolist()]

    def _flatten(self, at: ArrayLike) -> tuple[Numbers, tuple[int, ...]]:
        readings = np.asarray(at, float)
        if self._shape and readings.shape[-1:] != self._shape:
            raise ValueError(f"the readings are shaped {readings.shape}; their last axis must be {self._shape[0]} long")
        return readings.reshape(-1, self._points.shape[2]), readings.shape[: readings.ndim - len(self._shape)]

    @staticmethod
    def _blend(method: str, points: Numbers, parts: list[tuple[float, Density]]) -> Numbers:
        chunks = np.array_split(points, len(points) // _CHUNK + 1)
        return np.concatenate([sum(weight * getattr(part, method)(at) for weight, part in parts) for at in chunks])

    def _contents(self) -> list[Any]:
        points = [self._points_of(slot).tobytes() for slot in range(len(self._counts))]
        return [self._shape, self._transitions, self._occupancy.tobytes(), self._usual_moves.tobytes(), points]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Distribution) and self._contents() == other._contents()
