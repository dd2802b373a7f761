"""A forecast of continuous events in full: the mixture alpha T^j E for each step."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sigaut_core.base.readings import NUMBER
from sigaut_core.densities.base import Density, Estimator, Numbers

_CHUNK = 1024


class Distribution:
    """The density of each step of a forecast. It never changes. `step` counts from 1, the next time on the grid.

    Readings are numbers, or for a vector sensor arrays whose last axis has the components.

    >>> from sigaut_core import Forecaster, ModelSettings
    >>> automaton = {"classifiers": [{"kind": "phase", "period": 2}], "emissions": {"kind": "gaussian"}}
    >>> forecaster = Forecaster(horizon=2, model=ModelSettings(automata=[automaton]))
    >>> for reading in [9.0, 19.0, 11.0, 21.0] * 10:
    ...     distribution = forecaster.update(reading).distribution
    >>> distribution.cdf(15.0, step=1).round(3).item(), distribution.quantile(0.5, step=2).round(3).item()
    (1.0, 20.0)
    """

    def __init__(
        self,
        estimator: Estimator,
        kind: int,
        points: list[bytes],
        usual_moves: list[bytes],
        occupancy: bytes,
        transitions: tuple[bytes, ...],
    ) -> None:
        """The lists are by state. Arrays come as bytes and are unpacked on demand, since few forecasts are asked."""
        self._estimator, self._shape = estimator, () if kind == NUMBER else (kind,)
        self._points, self._usual_moves = points, usual_moves
        self._packed_occupancy, self._transitions = occupancy, transitions

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_counts" in state:  # pickled by 0.1.0, which held NumPy arrays
            counts, provisional = state.pop("_counts"), state.pop("_provisional")
            points = [provisional.get(slot, state["_points"][slot, :count]) for slot, count in enumerate(counts)]
            state["_points"] = [each.tobytes() for each in points]
            state["_usual_moves"] = [each.tobytes() for each in state["_usual_moves"]]
            state["_packed_occupancy"] = state.pop("_occupancy").tobytes()
        vars(self).update(state)

    @property
    def _occupancy(self) -> Numbers:
        return np.frombuffer(self._packed_occupancy).reshape(-1, len(self._points))

    @property
    def _dimension(self) -> int:
        return self._shape[0] if self._shape else 1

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
        readings = np.full((paths, steps, self._dimension), np.nan)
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

    def _state(self, slot: int) -> Density:
        points = np.frombuffer(self._points[slot]).reshape(-1, self._dimension)
        return self._estimator(points, np.frombuffer(self._usual_moves[slot]))

    def _parts(self, step: int) -> list[tuple[float, Density]]:
        if not 1 <= step <= len(self._occupancy):
            raise ValueError(f"step is {step}; give 1 to {len(self._occupancy)}")
        weights = self._occupancy[step - 1]
        return [(weights[slot] / weights.sum(), self._state(slot)) for slot in np.flatnonzero(weights).tolist()]

    def _flatten(self, at: ArrayLike) -> tuple[Numbers, tuple[int, ...]]:
        readings = np.asarray(at, float)
        if self._shape and readings.shape[-1:] != self._shape:
            raise ValueError(f"the readings are shaped {readings.shape}; their last axis must be {self._shape[0]} long")
        return readings.reshape(-1, self._dimension), readings.shape[: readings.ndim - len(self._shape)]

    @staticmethod
    def _blend(method: str, points: Numbers, parts: list[tuple[float, Density]]) -> Numbers:
        chunks = np.array_split(points, len(points) // _CHUNK + 1)
        return np.concatenate([sum(weight * getattr(part, method)(at) for weight, part in parts) for at in chunks])

    def _contents(self) -> list[Any]:
        return [self._shape, self._transitions, self._packed_occupancy, self._usual_moves, self._points]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Distribution) and self._contents() == other._contents()
