"""Distribution functions as tables, so that a forecast's quantiles need no kernel evaluated."""

from collections.abc import Callable

import numpy as np

from sigaut_core.densities.base import Numbers
from sigaut_core.densities.mixture import Mixture

Table = tuple[Numbers, Numbers]
"""Knots, and the probability up to each. Both are shaped (knots, dimension)."""


class Tables:
    """One for each row, made by `tabulate` when it is first needed after `expire`. They are never stored."""

    def __init__(self, dimension: int, knots: int) -> None:
        self.numbers = np.zeros((0, 2, knots, dimension))
        self.fresh = np.zeros(0, bool)

    def expire(self, row: int) -> None:
        self.fresh[row : row + 1] = False

    def mix(self, weights: Numbers, tabulate: Callable[[int], Table]) -> list[Mixture]:
        """For each component, the mixtures that `weights`, shaped (steps, rows), make."""
        if (lacking := weights.shape[1] - len(self.fresh)) > 0:
            self.fresh = np.pad(self.fresh, (0, lacking))
            self.numbers = np.pad(self.numbers, ((0, lacking), (0, 0), (0, 0), (0, 0)))
        rows = np.flatnonzero(weights.any(axis=0))
        for row in rows[~self.fresh[rows]].tolist():
            self.numbers[row] = tabulate(row)
            self.fresh[row] = True
        used, weights = self.numbers[rows], weights[:, rows]
        return [Mixture(used[:, 0, :, index], used[:, 1, :, index], weights) for index in range(used.shape[3])]
