"""Continuous emissions: each state's density, estimated from the readings seen in it."""

from typing import Any

import numpy as np

from sigaut_core.base.recent_readings import LARGEST, as_reading, dimension_of
from sigaut_core.densities.base import KNOTS, Density, Estimator, Numbers
from sigaut_core.densities.mixture import Mixture
from sigaut_core.densities.points import Points
from sigaut_core.densities.tables import Table, Tables
from sigaut_core.errors import require
from sigaut_core.paper.clustering import Clustering
from sigaut_core.paper.emission import Emission


class ContinuousEmission(Emission):
    """A state with one reading has no spread of its own. It borrows the signal's usual move at the time it was new."""

    STORED = ("points", "usual_moves", "trace")

    def __init__(self, estimator: Estimator, points: Points, clustering: Clustering, kind: int) -> None:
        self.estimator, self.points, self.clustering, self.kind = estimator, points, clustering, kind
        self.usual_moves = Points(points.row_limit, 1, dimension_of(kind), recent=True)
        self.trace = Points(2, 1, dimension_of(kind), recent=True)  # the last reading, and the usual move
        self.proposed: list[tuple[int, Any]] = []
        self.tables = Tables(dimension_of(kind), KNOTS)

    def record(self, slot: int, instant: int, reading: Any, event: int) -> int:
        usual_move = self._follow(instant, reading)
        if self.points.count(slot) == 0:
            self.usual_moves.add(slot, instant, usual_move)
        if self.points.add(slot, instant, reading):
            self.tables.expire(slot)
        return 0

    def _follow(self, instant: int, reading: Any) -> Numbers:
        seen = self.trace.count(0)
        usual: Numbers = np.zeros(dimension_of(self.kind))
        if seen:
            last, usual = self.trace.values[:, 0]
            usual = usual + max(0.01, 1 / seen) * (np.minimum(np.abs(reading - last), LARGEST) - usual)
        self.trace.add(0, instant, reading)
        self.trace.add(1, instant, usual)
        return usual

    def propose(self, slot: int, instant: int, reading: Any, event: int) -> int:
        self.proposed.append((slot, reading))
        self.tables.expire(slot)
        return 0

    def withdraw(self) -> int:
        while self.proposed:
            self.tables.expire(self.proposed.pop()[0])
        return 0

    def forget(self, slot: int) -> int:
        self.points.clear(slot)
        return 0

    def readings(self, slot: int) -> Numbers:
        """A copy of the state's points, with the provisional ones."""
        extra = [reading for at, reading in self.proposed if at == slot]
        return np.vstack([self.points.of(slot), *extra]) if extra else self.points.of(slot).copy()

    def density(self, slot: int) -> Density:
        return self.estimator(self.readings(slot), self.usual_moves.values[slot, 0].copy())

    def sample(self, slot: int, now: int, draw: int) -> int:
        self.sampled = as_reading(self.density(slot).sample(np.random.default_rng(draw % 2**64), 1)[0], self.kind)
        return self.clustering.find(self.sampled)

    def mix(self, occupancy: Numbers) -> list[Mixture]:
        return self.tables.mix(occupancy, self._tabulate)

    def _tabulate(self, slot: int) -> Table:
        density = self.density(slot)
        knots = density.knots()
        levels = density.cdf(knots)
        levels[0], levels[-1] = 0, 1
        return knots, levels

    def check_states(self, count: int) -> None:
        """After `load`: each of so many states has its points."""
        known = all(self.points.count(slot) and self.usual_moves.count(slot) for slot in range(count))
        require(known and self.trace.count(0) == self.trace.count(1), "a state has no readings")
