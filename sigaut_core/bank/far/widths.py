"""The quantiles around the far model's point forecast."""

import cython

if not cython.compiled:
    from math import fabs, sqrt

    from sigaut_core.bank.far.knots import Knots
    from sigaut_core.bank.far.sizes import (
        CUES,
        LATEST_MOVES,
        MOST_KNOTS,
        PHASE_SPREAD,
        REGRESSION,
        SCALED_SPREAD,
        SPREAD,
        USUAL_MOVES,
    )
    from sigaut_core.bank.far.workspace import Case, FarWorkspace
    from sigaut_core.bank.layout import Layout
    from sigaut_core.bank.learning.pinball import pinball_slope
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Floats
    from sigaut_core.native.numeric import add_scaled, clip, fill, limit

SHARE_RATE = 0.015
FACTOR_RATE = 0.01
ERROR_RATE = 0.003
EARLY_FORGETTING = 4.0  # times faster than a plain mean's, as the first errors are far the largest
LARGEST_ERROR = 30.0  # times the usual one
LARGEST_WIDTH_ERROR = 2.5
LEAST_ERROR = 0.05  # in widths, so that the usual error is never zero
LEAST_STAKE = 0.05  # bounds on a width over the usual error, which sets how much its case teaches
MOST_STAKE = 10.0
LEAST_SHARE = 1e-3
LEAST_WIDTH = 1e-6  # in the history's unit, which is the signal's first move
FIRST_SHARES = (0.25, 0.2, 0.3, 0.4, 0.3)  # by cue, in the order of sizes.pxd
FAR_FROM = 48.0  # the lead at which the spreads start with as much of their share as the moves


class FarWidths(Stored):
    """As near the present, a width is a sum of positive `shares` of cues, and a quantile a multiple of it.

    `errors` has the usual size of the point forecast's. All arrays have a row of knots for each item.
    """

    STORED = ("errors", "shares", "factors")

    def __init__(self, layout: Layout, knots: Knots) -> None:
        self.layout, self.knots = layout, knots
        count = self.knots.count
        self.errors, self.shares, self.factors = Floats(count), Floats(CUES * count), Floats(layout.level_count * count)
        for level in range(self.layout.level_count):
            fill(self.factors.at + level * count, self.layout.normal_factors.at[level], count)
        for knot in range(count):
            lead = self.knots.leads.at[knot]
            far = lead / (lead + FAR_FROM)
            for cue in range(CUES):
                of_moves = LATEST_MOVES <= cue <= USUAL_MOVES
                part = (1 - far) * sqrt(sqrt(lead)) if of_moves else far
                self.shares.at[cue * count + knot] = FIRST_SHARES[cue] * part + 0.01

    def predict(self, work: FarWorkspace) -> None:
        """Fill in `work.widths`."""
        shared = cython.declare(cython.float[MOST_KNOTS])
        of_spread = cython.declare(cython.float[MOST_KNOTS])
        count, shares = self.knots.count, self.shares.at
        fill(shared, LEAST_WIDTH, count)
        for cue in range(LATEST_MOVES, CUES):
            add_scaled(shared, shares + cue * count, work.case.cues.at[cue], count)
        self.knots.interpolate(work.widths, shared)
        for knot in range(count):
            scaled = work.spread_ratio * shares[SCALED_SPREAD * count + knot]
            of_spread[knot] = shares[PHASE_SPREAD * count + knot] + scaled
        self.knots.add_weighted(work.widths, of_spread, work.short_profile.row(SPREAD))

    def recall(self, knot: int, case: Case) -> None:
        """Give a case its width and quantiles by the present parameters. Feedback on stale ones would oscillate."""
        count, levels, width = self.knots.count, self.layout.level_count, LEAST_WIDTH
        for cue in range(CUES):
            width += self.shares.at[cue * count + knot] * case.cues.at[cue]
        case.width = clip(width, LEAST_WIDTH, 1e15)
        for level in range(levels):
            case.quantiles.at[REGRESSION * levels + level] = case.width * self.factors.at[level * count + knot]

    def learn(self, knot: int, case: Case, count: float, boost: float) -> None:
        """`count` is that of the knot's cases so far."""
        knots, levels, error = self.knots.count, self.layout.level_count, case.move - case.centre
        usual = self.errors.at + knot
        counted = min(fabs(error), LARGEST_ERROR * (usual[0] + case.width)) + LEAST_ERROR * case.width
        usual[0] += max(EARLY_FORGETTING / (count + EARLY_FORGETTING - 1), ERROR_RATE) * (counted - usual[0])
        stake = sqrt(clip(case.width / usual[0], LEAST_STAKE, MOST_STAKE))
        push = SHARE_RATE * boost * limit(stake * (fabs(error) / case.width - 1), LARGEST_WIDTH_ERROR)
        for cue in range(CUES):
            share = self.shares.at + cue * knots + knot
            part = sqrt(clip(share[0] * case.cues.at[cue] / case.width, 0, 1))
            share[0] = clip(share[0] * (1 + limit(push * part, 0.5)), LEAST_SHARE, 1e6)
        for level in range(levels):
            miss = pinball_slope(self.layout.levels.at[level], error - case.quantiles.at[REGRESSION * levels + level])
            self.factors.at[level * knots + knot] += FACTOR_RATE * boost * stake * miss

    def pass_on(self, knot: int, later: int) -> None:
        """A `later` knot, none of whose forecasts has yet come due, is at least as unsure as this one."""
        for cue in range(CUES):
            shares = self.shares.at + cue * self.knots.count
            shares[later] = max(shares[later], shares[knot])
