"""Averages the experts' quantiles, with weights that are learnt on the pinball loss."""

import cython

if not cython.compiled:
    from math import sqrt

    from sigaut_core.bank.far.knots import Knots
    from sigaut_core.bank.far.sizes import (
        EXPERTS,
        LONG_PROFILE,
        MARGINAL,
        MOST_KNOTS,
        NEAR,
        QUANTILES,
        REGRESSION,
        SHORT_PROFILE,
    )
    from sigaut_core.bank.far.widths import FarWidths
    from sigaut_core.bank.far.workspace import Case, FarWorkspace, Rows
    from sigaut_core.bank.layout import Layout
    from sigaut_core.bank.learning.pinball import pinball_slope
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Floats
    from sigaut_core.native.clib import Pointer
    from sigaut_core.native.numeric import add_product, add_scaled, clip, copy, fill, float_abs, limit, multiply

WEIGHT_RATE = 0.055
GRADIENT_RATE = 0.005
GRADIENT_FLOOR = 0.05  # so that an expert of no weight still counts in the usual size of a gradient
LEAST_WEIGHT = 2e-5
FIRST_WEIGHTS = (1.0, 0.24, 0.2, 0.08, 1.5)  # by expert, in the order of sizes.pxd
FAR_FROM = 48.0  # the lead at which the distributions start with half of that weight, and the near bank with half
TRUSTED_WEIGHT = 0.85
VAGUENESS_FLOOR, TINY = 0.1, 1e-15  # the first is a share of the experts' mean


class Mixture(Stored):
    """At each lead an expert counts by its learnt weight, over its vagueness there.

    That is the width of its 80% band. For the profiles and the marginal, which do not know the present level, half of
    their median's distance from the regression is added. `gradients` has the usual square of those of the weights.
    """

    STORED = ("weights", "gradients")

    def __init__(self, layout: Layout, knots: Knots, widths: FarWidths) -> None:
        self.layout, self.knots, self.widths = layout, knots, widths
        count = self.knots.count
        self.weights, self.gradients = Floats(EXPERTS * count), Floats(count)  # a row of knots for each expert
        for knot in range(count):
            lead = self.knots.leads.at[knot]
            far = lead / (lead + FAR_FROM)
            parts = (1.0, far, far, far, 1 - far if lead <= layout.steps else 0.0)
            weights = [weight * part + 0.01 for weight, part in zip(FIRST_WEIGHTS, parts, strict=True)]
            for expert in range(EXPERTS):
                self.weights.at[expert * count + knot] = weights[expert] / sum(weights)

    def trust_near(self) -> None:
        """Start from the near bank's forecast, as it has learnt for much longer than the other experts."""
        count = self.knots.count
        for knot in range(count):
            if self.knots.leads.at[knot] <= self.layout.steps:
                for expert in range(EXPERTS):
                    self.weights.at[expert * count + knot] *= 1 - TRUSTED_WEIGHT
                self.weights.at[NEAR * count + knot] += TRUSTED_WEIGHT

    def weigh(self, work: FarWorkspace) -> None:
        """Fill in `work.weights`, and scale the regression's centres and widths by its own."""
        weights, length, beyond = work.weights, work.length, work.near_steps + 1
        for expert in range(EXPERTS):
            self.knots.interpolate(weights.row(expert), self.weights.at + expert * self.knots.count)
        # Beyond the near bank's steps, the regression has its weight.
        add_scaled(weights.row(REGRESSION) + beyond, weights.row(NEAR) + beyond, 1, length - beyond)
        fill(weights.row(NEAR) + beyond, 0, length - beyond)
        self.measure_vagueness(work)
        favour_sharp(weights.first, work.vagueness.first, weights.stride, work.spare, length)
        multiply(work.centres, work.centres, weights.row(REGRESSION), length)
        multiply(work.widths, work.widths, weights.row(REGRESSION), length)

    def measure_vagueness(self, work: FarWorkspace) -> None:
        bands = cython.declare(cython.float[MOST_KNOTS])
        low, middle, high, count = self.layout.low, self.layout.middle, self.layout.high, self.knots.count
        factors, marginal, centres = self.widths.factors.at, work.marginal.at, work.centres
        for knot in range(count):
            bands[knot] = vagueness(factors[low * count + knot], factors[high * count + knot], 0)
        fill(work.vagueness.row(REGRESSION), 0, work.length)
        self.knots.add_weighted(work.vagueness.row(REGRESSION), bands, work.widths)
        self.measure_profile(work.vagueness.row(SHORT_PROFILE), work.short_profile, centres)
        self.measure_profile(work.vagueness.row(LONG_PROFILE), work.long_profile, centres)
        target, lowest, median, highest = work.vagueness.row(MARGINAL), marginal[low], marginal[middle], marginal[high]
        for lead in range(work.length):
            target[lead] = vagueness(lowest, highest, median - centres[lead])
        target, lows, highs = work.vagueness.row(NEAR), work.near.row(low), work.near.row(high)
        fill(target, 1, work.length)
        for lead in range(work.near_steps + 1):
            target[lead] = vagueness(lows[lead], highs[lead], 0)

    def measure_profile(self, target: "Pointer[float]", profile: Rows, centres: "Pointer[float]") -> None:
        lows, highs = profile.row(QUANTILES + self.layout.low), profile.row(QUANTILES + self.layout.high)
        medians = profile.row(QUANTILES + self.layout.middle)
        for lead in range(profile.length):
            target[lead] = vagueness(lows[lead], highs[lead], medians[lead] - centres[lead])

    def average(self, work: FarWorkspace, level: int, mixed: "Pointer[float]") -> None:
        """After `weigh`, one quantile at every lead."""
        weights, centres, marginal = work.weights, work.centres, work.marginal.at[level]
        of_short, of_long, of_marginal = weights.row(SHORT_PROFILE), weights.row(LONG_PROFILE), weights.row(MARGINAL)
        short, long = work.short_profile.row(QUANTILES + level), work.long_profile.row(QUANTILES + level)
        for lead in range(work.length):
            profiles = of_short[lead] * short[lead] + of_long[lead] * long[lead]
            mixed[lead] = centres[lead] + profiles + of_marginal[lead] * marginal
        self.knots.add_weighted(mixed, self.widths.factors.at + level * self.knots.count, work.widths)
        add_product(mixed + 1, weights.row(NEAR) + 1, work.near.row(level) + 1, work.near_steps)

    def recall(self, knot: int, case: Case, shares: "Pointer[float]") -> None:
        """Fill in `case.mixed` by the present weights, and the experts' `shares` in it."""
        vague = cython.declare(cython.float[EXPERTS])
        spare = cython.declare(cython.float[1])
        layout, levels, quantiles = self.layout, self.layout.level_count, case.quantiles.at
        if not case.has_near:
            copy(quantiles + NEAR * levels, quantiles + REGRESSION * levels, levels)
        for expert in range(EXPERTS):
            shares[expert], own = self.weights.at[expert * self.knots.count + knot], quantiles + expert * levels
            distance = own[layout.middle] if SHORT_PROFILE <= expert <= MARGINAL else 0
            vague[expert] = vagueness(own[layout.low], own[layout.high], distance)
        favour_sharp(shares, vague, 1, spare, 1)
        fill(case.mixed.at, 0, levels)
        for expert in range(EXPERTS):
            add_scaled(case.mixed.at, quantiles + expert * levels, shares[expert], levels)

    def learn(self, knot: int, case: Case, count: float, boost: float) -> None:
        """A step of exponentiated gradient descent, in units of the gradient's usual size over `count` cases."""
        shares = cython.declare(cython.float[EXPERTS])
        gains = cython.declare(cython.float[EXPERTS])
        knots, levels, weights, mixed = self.knots.count, self.layout.level_count, self.weights.at + knot, case.mixed.at
        self.recall(knot, case, shares)
        fill(gains, 0, EXPERTS)
        for level in range(levels):
            miss = pinball_slope(self.layout.levels.at[level], case.move - case.centre - mixed[level])
            for expert in range(EXPERTS):
                gains[expert] += miss * (case.quantiles.at[expert * levels + level] - mixed[level])
        square = total = 0.0
        for expert in range(EXPERTS):
            gains[expert] *= shares[expert] / (weights[expert * knots] + TINY)
            square += gains[expert] * gains[expert] * (weights[expert * knots] + GRADIENT_FLOOR)
        usual = self.gradients.at + knot
        usual[0] += max(1 / count, GRADIENT_RATE) * (clip(square, 1e-30, 1e30) - usual[0])
        rate = WEIGHT_RATE * boost / (sqrt(usual[0]) + TINY)
        for expert in range(EXPERTS):
            weight = weights[expert * knots] * (1 + limit(rate * gains[expert], 0.5))
            weights[expert * knots] = clip(weight, 0, 2) + LEAST_WEIGHT
            total += weights[expert * knots]
        for expert in range(EXPERTS):
            weights[expert * knots] /= total


def vagueness(low: float, high: float, distance: float) -> float:
    return max(high, low) - low + float_abs(distance) / 2


def favour_sharp(
    weights: "Pointer[float]", vague: "Pointer[float]", stride: int, spare: "Pointer[float]", count: int
) -> None:
    """Divide each expert's row of `count` weights by its vagueness, and make them add up to 1 again."""
    floor, one = VAGUENESS_FLOOR, 1.0
    fill(spare, TINY, count)
    for expert in range(EXPERTS):
        add_product(spare, weights + expert * stride, vague + expert * stride, count)
    for expert in range(EXPERTS):
        own, own_vague = weights + expert * stride, vague + expert * stride
        for lead in range(count):
            own[lead] /= own_vague[lead] + floor * spare[lead]
    fill(spare, 0, count)
    for expert in range(EXPERTS):
        add_scaled(spare, weights + expert * stride, 1, count)
    for lead in range(count):
        spare[lead] = one / spare[lead]
    for expert in range(EXPERTS):
        multiply(weights + expert * stride, weights + expert * stride, spare, count)
