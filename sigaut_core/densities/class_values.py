"""What the classes of a numeric sensor stand for, so that their probabilities also give quantiles."""

from typing import Any

import numpy as np

from sigaut_core.base.stored import Stored
from sigaut_core.densities.base import Numbers, pick_along
from sigaut_core.densities.mixture import Mixture
from sigaut_core.densities.points import Points
from sigaut_core.densities.tables import Table, Tables

KEPT = 32
LEVELS = np.linspace(0, 1, KEPT)


class ClassValues(Stored):
    """A class is distributed as its last 32 readings were."""

    STORED = ("points",)

    def __init__(self, classes: int, dimension: int) -> None:
        self.points = Points(classes, KEPT, dimension, recent=True)
        self.tables = Tables(dimension, KEPT)

    def record(self, event: int, instant: int, reading: Any) -> None:
        self.points.add(event, instant, reading)
        self.tables.expire(event)

    def mix(self, probabilities: Numbers) -> list[Mixture]:
        return self.tables.mix(probabilities, self._tabulate)

    def _tabulate(self, event: int) -> Table:
        knots = pick_along(np.sort(self.points.of(event), axis=0), LEVELS)
        return knots, np.broadcast_to(LEVELS[:, None], knots.shape)
