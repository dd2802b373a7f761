"""An online logistic regression. Odds here are base 2 logarithms of odds.

An outcome has a `worth` of at most 1, as outcomes that overlap in time teach less than independent ones.
"""

import cython

if not cython.compiled:
    from math import fabs, sqrt

    from sigaut_core.alerts.sizes import CELLS, INPUTS
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Floats
    from sigaut_core.native.clib import Pointer
    from sigaut_core.native.numeric import add_scaled, fill, limit, probability

LN_2 = 0.693
PRIOR_VARIANCE = 0.12  # of each weight
WEIGHT_NOISE = 0.00001  # added to that variance with each outcome, so that the weights never freeze
LEAST_MISS = 0.004  # between a chance and its outcome, to be worth learning from
OFFSET_FADE = 0.1  # with each outcome in the same cell
PRIOR_SPREAD, LEAST_SPREAD = 0.7, 0.03  # variances of outcomes: what a cell starts with, and the least that one adds


@cython.no_gc
@cython.cclass
class Regression(Stored):
    """Its weights follow a Kalman filter, which needs no learning rate."""

    STORED = ("weights", "covariance")

    def __init__(self) -> None:
        self.weights, self.covariance = Floats(INPUTS), Floats(INPUTS * INPUTS)
        for index in range(INPUTS):
            self.covariance.at[index * INPUTS + index] = PRIOR_VARIANCE

    def chance(self, inputs: "Pointer[float]", count: int) -> float:
        """From the first `count` inputs."""
        odds = 0.0
        for index in range(count):
            odds += self.weights.at[index] * inputs[index]
        return probability(limit(odds, 20))

    def learn(self, inputs: "Pointer[float]", outcome: float, worth: float) -> None:
        chance = self.chance(inputs, INPUTS)
        miss, covariance = outcome - chance, self.covariance.at
        if fabs(miss) > LEAST_MISS:
            self.step(inputs, LN_2 * worth * miss, LN_2 * LN_2 * worth * max(chance * (1 - chance), miss * miss / 4))
            for row in range(INPUTS):
                if covariance[row * INPUTS + row] < PRIOR_VARIANCE:
                    covariance[row * INPUTS + row] += WEIGHT_NOISE * worth

    def step(self, inputs: "Pointer[float]", slope: float, curvature: float) -> None:
        """Of the Kalman filter, for the slope and curvature of the outcome's log likelihood in the odds."""
        gain, covariance, spread = cython.declare(cython.float[INPUTS]), self.covariance.at, 0.0
        fill(gain, 0, INPUTS)
        for row in range(INPUTS):
            add_scaled(gain, covariance + row * INPUTS, inputs[row], INPUTS)
        for row in range(INPUTS):
            spread += gain[row] * inputs[row]
        damping = 1 / (1 + curvature * max(spread, 0))
        add_scaled(self.weights.at, gain, slope * damping, INPUTS)
        root = sqrt(curvature * damping)  # in both factors, so that rounding keeps the covariance symmetric
        for row in range(INPUTS):
            gain[row] *= root
        for row in range(INPUTS):
            add_scaled(covariance + row * INPUTS, gain, -gain[row], INPUTS)


@cython.no_gc
@cython.cclass
class Offsets(Stored):
    """An input made from a category: how far the odds have lately fallen short in each of its cells."""

    STORED = ("misses", "spreads")

    def __init__(self) -> None:
        self.misses, self.spreads = Floats(CELLS), Floats(CELLS)

    def of(self, cell: int) -> float:
        return self.misses.at[cell] / (self.spreads.at[cell] + PRIOR_SPREAD)

    def learn(self, cell: int, chance: float, outcome: float, worth: float) -> None:
        kept, spread = 1 - OFFSET_FADE * worth, max(chance * (1 - chance), LEAST_SPREAD)
        self.misses.at[cell] = kept * self.misses.at[cell] + worth * (outcome - chance)
        self.spreads.at[cell] = kept * self.spreads.at[cell] + worth * spread

    def forget(self) -> None:
        fill(self.misses.at, 0, CELLS)
        fill(self.spreads.at, 0, CELLS)
