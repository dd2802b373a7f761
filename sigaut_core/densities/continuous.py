"""Continuous emissions: each state's density, estimated from the readings seen in it."""

from typing import Any

import cython

from sigaut_core.base.recent_readings import LARGEST, as_reading
from sigaut_core.errors import require
from sigaut_core.paper.clustering import Clustering

if not cython.compiled:
    from math import fabs

    from sigaut_core.densities.points import Points, doubles_in
    from sigaut_core.densities.seeding import generator
    from sigaut_core.paper.emission import Emission

LAST_READING, USUAL_MOVE = 0, 1  # the rows of `trace`


class ContinuousEmission(Emission):
    """A state with one reading has no spread of its own. It borrows the signal's usual move at the time it was new."""

    STORED = ("points", "usual_moves", "trace")

    def __init__(self, densities: Any, clustering: Clustering, kind: int) -> None:
        """`densities` is a StateDensities, which is not imported here because it brings in SciPy."""
        self.densities, self.clustering, self.kind = densities, clustering, kind
        self.points: Points = densities.points
        self.usual_moves: Points = densities.usual_moves
        self.trace = Points(2, 1, self.points.dimension, recent=True)

    def record(self, slot: int, instant: int, reading: Any, event: int) -> int:
        usual_move = self.follow(instant, reading)
        if self.points.count(slot) == 0:
            self.usual_moves.add(slot, instant, usual_move)
        if self.points.add(slot, instant, reading):
            self.densities.expire(slot)
        return 0

    def follow(self, instant: int, reading: Any) -> list[float]:
        """Update and return the usual move: for each component, an average over about the last 100 readings."""
        seen, usual_move = self.trace.count(LAST_READING), [0.0] * self.points.dimension
        last, before = self.trace.packed(LAST_READING), self.trace.packed(USUAL_MOVE)
        for component in range(self.points.dimension if seen else 0):
            move = (reading if isinstance(reading, float) else reading[component]) - doubles_in(last)[component]
            usual = doubles_in(before)[component]
            usual_move[component] = usual + max(0.01, 1.0 / seen) * (min(fabs(move), LARGEST) - usual)
        self.trace.add(LAST_READING, instant, reading)
        self.trace.add(USUAL_MOVE, instant, usual_move)
        return usual_move

    def propose(self, slot: int, instant: int, reading: Any, event: int) -> int:
        self.densities.expire(slot)
        return self.points.propose(slot, reading)

    def withdraw(self) -> int:
        for slot in self.points.proposed:
            self.densities.expire(slot)
        self.points.proposed.clear()
        return 0

    def forget(self, slot: int) -> int:
        return self.points.clear(slot)

    def sample(self, slot: int, now: int, draw: int) -> int:
        random = generator(cython.cast(cython.ulonglong, draw))
        self.sampled = as_reading(self.densities.sample(slot, random), self.kind)
        return self.clustering.find(self.sampled)

    def check_states(self, count: int) -> None:
        """After `load`: each of so many states has its points."""
        for slot in range(count):
            require(self.points.count(slot) and self.usual_moves.count(slot), "a state has no readings")
        require(self.trace.count(LAST_READING) == self.trace.count(USUAL_MOVE), "the usual move is missing")
