"""Turns the mixture's quantiles into the finished ones, whose bands should cover what they say."""

import cython

if not cython.compiled:
    from math import fabs, sqrt

    from sigaut_core.bank.far.knots import Knots
    from sigaut_core.bank.far.workspace import Case, FarWorkspace
    from sigaut_core.bank.layout import Layout
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Floats
    from sigaut_core.native.numeric import add_scaled, clip, fill, float_sqrt

TAIL = 0.1  # the share of readings that should fall beyond each edge of the band
TOLERATED = 0.11  # coverage above its stated level, which chance alone often gives over so few cases
MEMORY = 20.0  # cases that are independent
OVERLAP_DISCOUNT = 0.1
NARROWING_RATE, NARROWEST = 0.4, 0.1
USUAL_BAND = 3.0  # in usual errors. A narrower one, such as a night's, teaches less
ON_EDGE = 0.01  # bands
LASTS, AHEAD, BEHIND = 1.0, 22.0, -1.6  # departures that are added to every quantile, and more at the band's two edges
HALF_REACHED = 500.0  # the lead at which half of that is added


class Calibration(Stored):
    """A band is widened while the sensor is young, and towards a departure from the usual level.

    An average of quantiles errs wide where one expert is much better than the others. So each knot's band is also
    multiplied by one of `narrowings`, which falls while `misses`, the running share outside less 20%, is well below 0.
    """

    STORED = ("narrowings", "misses")

    def __init__(self, layout: Layout, knots: Knots) -> None:
        self.layout, self.knots = layout, knots
        self.narrowings, self.misses = Floats(knots.count), Floats(knots.count)
        fill(self.narrowings.at, 1, knots.count)

    def prepare(self, work: FarWorkspace, unit: float, climb: float, youth: float) -> None:
        """From `work.medians`, fill in its `moves` and `stretches`, which are multiplied by `unit`.

        The origin of the levels rises by `climb` with each lead, and a band's square by a share of `youth`.
        """
        moves, stretches, medians, reached = work.moves, work.stretches, work.medians, work.spare
        level, half, one = work.level, HALF_REACHED, 1.0
        self.knots.interpolate(stretches, self.narrowings.at)
        for lead in range(cython.cast(cython.int, work.length)):
            stretches[lead] *= unit * float_sqrt(one + youth * lead)
            moves[lead] = unit * (medians[lead] - level + climb * lead)
            reached[lead] = unit * lead / (lead + half)

    def finish(self, work: FarWorkspace, level: int, departure: float) -> None:
        """After `prepare`, turn `work.mixed` into one level of `work.quantiles`, which start at lead 1."""
        horizon, factors = self.layout.horizon, self.layout.normal_factors.at
        moves, stretches, mixed, medians = work.moves + 1, work.stretches + 1, work.mixed + 1, work.medians + 1
        quantiles = work.quantiles.at + level * horizon
        for step in range(horizon):
            quantiles[step] = moves[step] + stretches[step] * (mixed[step] - medians[step])
        if departure:
            ahead = factors[level] / factors[self.layout.high] * (1 if departure > 0 else -1)
            share = LASTS + (AHEAD if ahead > 0 else BEHIND) * fabs(ahead)
            add_scaled(quantiles, work.spare + 1, share * departure, horizon)

    def learn(self, knot: int, case: Case, usual_error: float, youth: float) -> None:
        mixed, narrowing, misses = case.mixed.at, self.narrowings.at + knot, self.misses.at + knot
        median, stretch = mixed[self.layout.middle], narrowing[0] * sqrt(1 + youth * self.knots.leads.at[knot])
        low, high = stretch * (mixed[self.layout.low] - median), stretch * (mixed[self.layout.high] - median)
        error, band = case.move - case.centre - median, max(mixed[self.layout.high] - mixed[self.layout.low], 0)
        miss = (beyond(low - error, band) + beyond(error - high, band)) * clip(band / (USUAL_BAND * usual_error), 0, 1)
        overlap = 1 + OVERLAP_DISCOUNT * self.knots.overlaps.at[knot]
        misses[0] += (miss - misses[0]) / (MEMORY * overlap)
        push = misses[0] - clip(misses[0], -TOLERATED * narrowing[0] * narrowing[0], 0)  # less, once it is no chance
        narrowing[0] = clip(narrowing[0] * (1 + NARROWING_RATE / overlap * push), NARROWEST, 1)


def beyond(distance: float, band: float) -> float:
    """Whether a reading was beyond an edge, less the chance of that. One on it, as an idle sensor's, tells nothing."""
    return 0.0 if fabs(distance) <= ON_EDGE * band else 1 - TAIL if distance > 0 else -TAIL
