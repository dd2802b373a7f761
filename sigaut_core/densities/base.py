"""What the model asks of a density estimate."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.float64]

KNOTS = 64


class Density:
    """A density of vectors, which may have one component. Arrays of them are shaped (count, dimension)."""

    def pdf(self, at: Numbers) -> Numbers:
        raise NotImplementedError

    def cdf(self, at: Numbers) -> Numbers:
        """Each component's own distribution function."""
        raise NotImplementedError

    def sample(self, random: np.random.Generator, count: int) -> Numbers:
        raise NotImplementedError

    def knots(self) -> Numbers:
        """For each component, KNOTS rising values that span its mass, between which `cdf` is nearly straight."""
        raise NotImplementedError


Estimator = Callable[[Numbers, Numbers], Density]
"""Makes a density from a state's readings and the signal's usual move, which is the width for a lone reading."""


def pick_along(ordered: Numbers, shares: Numbers) -> Numbers:
    """The values at shares of the way down each sorted column."""
    places = shares * (len(ordered) - 1)
    below = places.astype(int)
    low, high = ordered[below], ordered[np.minimum(below + 1, len(ordered) - 1)]
    picked: Numbers = np.minimum(low + (places - below)[:, None] * (high - low), high)
    return picked
