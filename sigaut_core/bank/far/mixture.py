"""Averages the experts' quantiles, with weights that are learnt on the pinball loss."""

import cython

if not cython.compiled:
    from math import fabs, sqrt

    from sigaut_core.bank.far.knots import Knots
    from sigaut_core.bank.far.sizes import (
        AHEAD,
        BEHIND,
        CONTINUATIONS,
        EXPERTS,
        LASTS,
        LONG_PROFILE,
        MARGINAL,
        MOST_KNOTS,
        NEAR,
        QUANTILES,
        REGRESSION,
        SHORT_PROFILE,
    )
    from sigaut_core.bank.far.workspace import Case, FarWorkspace, Rows
    from sigaut_core.bank.layout import Layout
    from sigaut_core.bank.learning.pinball import pinball_slope
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Floats
    from sigaut_core.native.clib import Pointer
    from sigaut_core.native.numeric import add_product, add_scaled, clip, copy, fill, float_sqrt, limit, multiply

WEIGHT_RATE = 0.0625
GRADIENT_RATE = 0.002
GRADIENT_FLOOR = 0.05  # so that an expert of no weight still counts in the usual size of a gradient
LEAST_WEIGHT = 1e-4
FIRST_WEIGHTS = (1.0, 0.12, 0.2, 0.12, 3.0)  # by expert, in the order of sizes.pxd
FAR_FROM = 48.0  # the lead at which the distributions start with half of that weight, and the near bank with half
TRUSTED_WEIGHT = 0.85
SHARPNESS_FLOOR, TINY = 0.1, 1e-15
CALIBRATION_RATE = 0.0003
FIRST_CONTINUATIONS = (1.0, 22.0, -1.6)  # in departures, at the edges of the 80% band
CONTINUES_FROM = 500.0  # the lead at which they start at half of that
CONTINUATION_RATE = 0.075


class Mixture(Stored):
    """At each step an expert counts by its learnt weight, and the more so the narrower its band is there.

    Each level is then moved by its `calibrations`, in bands, and by the `continuations` of a departure. `gradients` has
    the usual square of those of the weights. All arrays have a row of knots for each item.
    """

    STORED = ("weights", "gradients", "calibrations", "continuations")

    def __init__(self, layout: Layout, knots: Knots) -> None:
        self.layout, self.knots = layout, knots
        count = self.knots.count
        self.weights, self.gradients = Floats(EXPERTS * count), Floats(count)
        self.calibrations, self.continuations = Floats(layout.level_count * count), Floats(CONTINUATIONS * count)
        for knot in range(count):
            lead = self.knots.leads.at[knot]
            far = lead / (lead + FAR_FROM)
            parts = (1.0, far, far, far, 1 - far if lead <= layout.steps else 0.0)
            weights = [weight * part + 0.01 for weight, part in zip(FIRST_WEIGHTS, parts, strict=True)]
            for expert in range(EXPERTS):
                self.weights.at[expert * count + knot] = weights[expert] / sum(weights)
            for part in range(CONTINUATIONS):
                self.continuations.at[part * count + knot] = FIRST_CONTINUATIONS[part] * lead / (lead + CONTINUES_FROM)

    def trust_near(self) -> None:
        """Start from the near bank's forecast, as it has learnt for much longer than the other experts."""
        count = self.knots.count
        for knot in range(count):
            if self.knots.leads.at[knot] <= self.layout.steps:
                for expert in range(EXPERTS):
                    self.weights.at[expert * count + knot] *= 1 - TRUSTED_WEIGHT
                self.weights.at[NEAR * count + knot] += TRUSTED_WEIGHT

    def predict(self, work: FarWorkspace, long_profile: Rows) -> None:
        """Fill in `work.mixed`."""
        by_knot = cython.declare(cython.float[MOST_KNOTS])
        weights, length, count = work.weights, work.mixed.length, self.knots.count
        self.weigh(work, long_profile)
        of_own, of_marginal = weights.row(REGRESSION), weights.row(MARGINAL)
        of_short, of_long = weights.row(SHORT_PROFILE), weights.row(LONG_PROFILE)
        for level in range(self.layout.level_count):
            mixed, own, marginal = work.mixed.row(level), work.regression.row(level), work.marginal.at[level]
            short, long = work.short_profile.row(QUANTILES + level), long_profile.row(QUANTILES + level)
            for lead in range(length):
                profiles = of_short[lead] * short[lead] + of_long[lead] * long[lead]
                mixed[lead] = of_own[lead] * own[lead] + profiles + of_marginal[lead] * marginal
            add_product(mixed, weights.row(NEAR), work.near.row(level), work.near_steps + 1)
        band_of(work.bands.at, work.mixed.row(self.layout.low), work.mixed.row(self.layout.high), length)
        for level in range(self.layout.level_count):
            self.knots.add_weighted(work.mixed.row(level), self.calibrations.at + level * count, work.bands.at)
            if work.case.departure:
                for knot in range(count):
                    by_knot[knot] = self.continuation(knot, level, work.case.departure)
                self.knots.interpolate(work.spare.at, by_knot)
                add_scaled(work.mixed.row(level), work.spare.at, 1, length)

    def weigh(self, work: FarWorkspace, long_profile: Rows) -> None:
        """Fill in `work.weights`. Beyond the near bank's steps, the regression has its weight."""
        weights, length, low, high = work.weights, work.mixed.length, self.layout.low, self.layout.high
        bands, beyond = work.spare_profile, work.near_steps + 1
        for expert in range(EXPERTS):
            self.knots.interpolate(weights.row(expert), self.weights.at + expert * self.knots.count)
        add_scaled(weights.row(REGRESSION) + beyond, weights.row(NEAR) + beyond, 1, length - beyond)
        fill(weights.row(NEAR) + beyond, 0, length - beyond)
        short = work.short_profile
        band_of(bands.row(REGRESSION), work.regression.row(low), work.regression.row(high), length)
        band_of(bands.row(SHORT_PROFILE), short.row(QUANTILES + low), short.row(QUANTILES + high), length)
        band_of(bands.row(LONG_PROFILE), long_profile.row(QUANTILES + low), long_profile.row(QUANTILES + high), length)
        fill(bands.row(MARGINAL), work.marginal.at[high] - work.marginal.at[low], length)
        copy(bands.row(NEAR), bands.row(REGRESSION), length)
        band_of(bands.row(NEAR), work.near.row(low), work.near.row(high), beyond)
        favour_sharp(weights.row(0), bands.row(0), work.bands.at, work.spare.at, length)

    def side(self, level: int, departure: float, part: int) -> float:
        """How much of one part of the continuation a level gets."""
        ahead = self.layout.normal_factors.at[level] / self.layout.normal_factors.at[self.layout.high]
        ahead = ahead if departure > 0 else -ahead
        return max(ahead, 0) if part == AHEAD else max(-ahead, 0) if part == BEHIND else 1.0

    def continuation(self, knot: int, level: int, departure: float) -> float:
        total = 0.0
        for part in range(LASTS, CONTINUATIONS):
            total += self.continuations.at[part * self.knots.count + knot] * self.side(level, departure, part)
        return total * departure

    def learn(self, knot: int, case: Case, count: float, boost: float, usual_error: float) -> None:
        """`count` is that of the knot's cases so far."""
        knots, levels, error, mixed = self.knots.count, self.layout.level_count, case.move - case.centre, case.mixed.at
        self.recall(knot, case)
        self.reweigh(knot, case, count, boost)
        band = max(mixed[self.layout.high] - mixed[self.layout.low], 0)
        push = CONTINUATION_RATE * limit(case.departure / usual_error, 1) / levels
        for level in range(levels):
            calibration = self.calibrations.at + level * knots + knot
            quantile = mixed[level] + band * calibration[0] + self.continuation(knot, level, case.departure)
            # A reading that rests exactly on a quantile, as an idle sensor's does, is neither above nor below it.
            miss = pinball_slope(self.layout.levels.at[level], error - quantile)
            miss = miss if fabs(error - quantile) > 0.01 * band else 0.0
            calibration[0] += CALIBRATION_RATE * boost * miss
            for part in range(CONTINUATIONS if push else 0):
                size = 1 if part == LASTS else 4  # each side has about a quarter of the levels' whole weight
                self.continuations.at[part * knots + knot] += (
                    size * push * miss * self.side(level, case.departure, part)
                )

    def recall(self, knot: int, case: Case) -> None:
        """Fill in `case.mixed`, by the present weights."""
        weights = cython.declare(cython.float[EXPERTS])
        bands = cython.declare(cython.float[EXPERTS])
        spare = cython.declare(cython.float[2])
        levels, quantiles = self.layout.level_count, case.quantiles.at
        if not case.has_near:
            copy(quantiles + NEAR * levels, quantiles + REGRESSION * levels, levels)
        for expert in range(EXPERTS):
            weights[expert] = self.weights.at[expert * self.knots.count + knot]
            own = quantiles + expert * levels
            bands[expert] = max(own[self.layout.high] - own[self.layout.low], 0)
        favour_sharp(weights, bands, cython.address(spare[0]), cython.address(spare[1]), 1)
        case.mixed.clear()
        for expert in range(EXPERTS):
            add_scaled(case.mixed.at, quantiles + expert * levels, weights[expert], levels)

    def reweigh(self, knot: int, case: Case, count: float, boost: float) -> None:
        """A step of exponentiated gradient descent, in units of the gradient's usual size."""
        gains = cython.declare(cython.float[EXPERTS])
        knots, levels, weights, mixed = self.knots.count, self.layout.level_count, self.weights.at + knot, case.mixed.at
        square = total = 0.0
        for expert in range(EXPERTS):
            gains[expert] = 0.0
            for level in range(levels):
                miss = pinball_slope(self.layout.levels.at[level], case.move - case.centre - mixed[level])
                gains[expert] += miss * (case.quantiles.at[expert * levels + level] - mixed[level])
            square += gains[expert] * gains[expert] * (weights[expert * knots] + GRADIENT_FLOOR)
        usual = self.gradients.at + knot
        usual[0] += max(1 / count, GRADIENT_RATE) * (min(square, 1e30) - usual[0])
        rate = WEIGHT_RATE * boost / (sqrt(usual[0]) + 1e-20)
        for expert in range(EXPERTS):
            weight = weights[expert * knots] * (1 + limit(rate * gains[expert], 0.5))
            weights[expert * knots] = clip(weight, 0, 2) + LEAST_WEIGHT
            total += weights[expert * knots]
        for expert in range(EXPERTS):
            weights[expert * knots] /= total


def band_of(bands: "Pointer[float]", low: "Pointer[float]", high: "Pointer[float]", count: int) -> None:
    for lead in range(count):
        bands[lead] = max(high[lead], low[lead]) - low[lead]


def favour_sharp(
    weights: "Pointer[float]", bands: "Pointer[float]", means: "Pointer[float]", totals: "Pointer[float]", count: int
) -> None:
    """Divide each expert's row of `count` weights by the root of its bands, and make them add up to 1 again."""
    floor, tiny, one = SHARPNESS_FLOOR, TINY, 1.0
    fill(means, tiny, count)
    fill(totals, 0, count)
    for expert in range(EXPERTS):
        add_product(means, weights + expert * count, bands + expert * count, count)
    for expert in range(EXPERTS):
        own, band = weights + expert * count, bands + expert * count
        for lead in range(count):
            own[lead] /= float_sqrt(band[lead] + floor * means[lead])
            totals[lead] += own[lead]
    for lead in range(count):
        totals[lead] = one / totals[lead]
    for expert in range(EXPERTS):
        multiply(weights + expert * count, weights + expert * count, totals, count)
