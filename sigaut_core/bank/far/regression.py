"""The far model's point forecast: a robust regression at each knot, held to a prior while it has seen little."""

import cython

if not cython.compiled:
    from math import fabs, sqrt

    from sigaut_core.bank.far.knots import Knots
    from sigaut_core.bank.far.sizes import (
        ANOMALY_BANDS,
        AT_PRESENT,
        BANDS,
        FEATURES,
        LONG_PERIOD,
        MOST_KNOTS,
        SHORT_PATH,
        SIMILAR_TURNS,
        STEP_FEATURES,
    )
    from sigaut_core.bank.far.workspace import Case, FarWorkspace
    from sigaut_core.bank.learning.cholesky import cell_of, solve_by_step
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Floats
    from sigaut_core.native.clib import Pointer
    from sigaut_core.native.numeric import clip, decay, fill, limit

MEMORY = 2000.0  # cases
KEPT = 0.1
RIDGE = 50.0
RELATIVE_RIDGE = 10.0  # the prior also counts as so many cases, whatever the size of a feature
OVERLAP_DISCOUNT = 0.15  # cases that waited together are not independent
NEIGHBOUR_SHARE = 0.8  # of what the knot before has learnt beyond its prior, that joins a knot's own prior
HUBER = 0.7  # widths
LEVERAGE = 100.0
LARGEST_WEIGHT = 100.0
# The prior: the short period's path holds, and a part of what others add. Each band of the anomaly fades.
ADDED_SHARE = 0.3
FASTEST_LIFE = 8.0  # steps
DECAYS = [2.4, 0.4, 0.075, 0.1]  # of the other bands, in a turn


class FarRegression(Stored):
    """Regresses the move to a lead on the features of sizes.pxd. All arrays have a row of knots for each item."""

    STORED = ("counts", "gram", "moments", "weights")

    def __init__(self, knots: Knots) -> None:
        self.knots = knots
        self.counts = Floats(knots.count)
        self.gram = Floats(FEATURES * (FEATURES + 1) // 2 * knots.count)
        self.moments, self.weights = Floats(FEATURES * knots.count), Floats(FEATURES * knots.count)

    def predict(self, work: FarWorkspace) -> None:
        """Fill in `work.centres`."""
        shared = cython.declare(cython.float[MOST_KNOTS])
        knots, weights = self.knots.count, self.weights.at
        fill(shared, work.level, knots)
        for feature in range(STEP_FEATURES, FEATURES):
            for knot in range(knots):
                shared[knot] += weights[feature * knots + knot] * work.case.features.at[feature]
        self.knots.interpolate(work.centres, shared)
        for feature in range(STEP_FEATURES):
            self.knots.add_weighted(work.centres, weights + feature * knots, work.features.row(feature))

    def learn(self, knot: int, case: Case, usual_error: float) -> None:
        """Huber's weights. Wide forecasts count for more than their precision, as the loss is in the signal's unit."""
        knots, features, kept, energy = self.knots.count, case.features.at, 1 - 1 / MEMORY, 1e-30
        for row in range(FEATURES):
            energy += cython.cast(cython.double, features[row]) * features[row]
        weight = 1 / (sqrt(usual_error * case.width) * max(fabs(case.move - case.centre), HUBER * case.width))
        weight = clip(weight, 0, LEVERAGE / energy)
        cell, moment = self.gram.at + knot, self.moments.at + knot
        for row in range(FEATURES):
            weighted = weight * features[row]
            for column in range(row + 1):
                cell[0] = kept * cell[0] + weighted * features[column]
                cell += knots
            moment[row * knots] = limit(kept * moment[row * knots] + weighted * case.move, 1e20)
        self.counts.at[knot] = kept * self.counts.at[knot] + 1

    def forget(self) -> None:
        """The features have changed their meaning, so earlier cases count for little."""
        decay(self.counts.at, KEPT, self.counts.size)
        decay(self.gram.at, KEPT, self.gram.size)
        decay(self.moments.at, KEPT, self.moments.size)

    def first_weights(self, lead: float, turn: float, weights: "Pointer[float]") -> None:
        knots = self.knots.count
        weights[SHORT_PATH * knots] = 1
        for feature in range(LONG_PERIOD, SIMILAR_TURNS + 1):
            weights[feature * knots] = ADDED_SHARE
            weights[(AT_PRESENT + feature) * knots] = -ADDED_SHARE / (1 + DECAYS[0] * lead / turn)
        for band in range(BANDS):
            age = DECAYS[band - 1] * lead / turn if band else lead / FASTEST_LIFE
            weights[(ANOMALY_BANDS + band) * knots] = -age / (1 + age)

    def solve(self, turn: float) -> int:
        """`turn` is the time that the bands of the anomaly are measured in."""
        knots = self.knots.count
        factor, priors, solution = Floats(self.gram.size), Floats(self.weights.size), Floats(self.weights.size)
        for knot in range(knots):
            self.first_weights(self.knots.leads.at[knot], turn, priors.at + knot)
            share = 1 / (1 + OVERLAP_DISCOUNT * self.knots.overlaps.at[knot])
            for cell in range(knot, factor.size, knots):
                factor.at[cell] = share * self.gram.at[cell]
            for feature in range(FEATURES):
                place, diagonal = feature * knots + knot, cell_of(factor.at, feature, feature, knots) + knot
                prior = priors.at[place]
                if knot and self.counts.at[0]:
                    prior += NEIGHBOUR_SHARE * (self.weights.at[place - 1] - priors.at[place - 1])
                ridge = RIDGE + RELATIVE_RIDGE * diagonal[0] / (share * self.counts.at[knot] + 1)
                diagonal[0] += ridge
                solution.at[place] = share * self.moments.at[place] + ridge * prior
        solve_by_step(factor.at, solution.at, FEATURES, knots)
        for cell in range(solution.size):
            self.weights.at[cell] = limit(solution.at[cell], LARGEST_WEIGHT)
        return 0
