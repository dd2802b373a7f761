"""The chance that any reading within the horizon passes a limit. Odds here are base 2 logarithms of odds."""

import cython

from sigaut_core.errors import require

if not cython.compiled:
    from math import fabs

    from sigaut_core.alerts.bands import Bands
    from sigaut_core.alerts.sizes import (
        AVERAGE,
        BIAS,
        ERROR_SIZE,
        FAR,
        FAST_DRIFT,
        FIRST,
        INDEPENDENT,
        INPUTS,
        LARGEST,
        LATELY,
        MOST_STEPS,
        RISE,
        SHORTFALL,
        SLOW_DRIFT,
        USUALLY,
    )
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Floats, Longs
    from sigaut_core.native.clib import Pointer
    from sigaut_core.native.numeric import clip, copy, limit, rough_exp2, rough_log2

MOST_PENDING = 12  # forecasts that wait for their outcome; a longer horizon learns from every few
NEVER = -(2**40)
LN_2 = 0.693
BAND_ODDS = 3.17  # of staying under the 0.9 quantile
PRIOR_VARIANCE = 0.07  # of each weight
WEIGHT_NOISE = 0.00002  # added to that variance with each outcome, so that the weights never freeze
USUAL_ERROR = 0.35  # in widths of the 80% band


def probability(odds: float) -> float:
    return 1 / (1 + rough_exp2(-odds))


def log_odds(chance: float) -> float:
    return rough_log2(clip(chance, 1e-6, 1) / clip(1 - chance, 1e-6, 1))


def squashed(odds: float) -> float:
    """Far outside the band, errors have heavier tails than the logistic curve."""
    size = 4 * rough_log2(1 + clip(fabs(odds), 0, 60) / 4)
    return size if odds > 0 else -size


@cython.no_gc
@cython.cclass
class LimitChance(Stored):
    """The steps' own chances bound it: it is at least the largest, and is what independent steps would give at most.

    A logistic regression starts between the two and learns the rest, from the inputs that sizes.pxd lists.
    Its weights follow a Kalman filter, which needs no learning rate. `made` and `inputs`
    are a ring of the forecasts whose horizon has not yet passed. `sign` is -1 for a lower limit, which is mirrored.
    `last` and `expected`, the next step's median, are measured from the limit, and `width` is that step's band.
    """

    STORED = (
        *("now", "last_reading", "last_passed", "first", "pending", "last", "usual_move"),
        *("expected", "width", "largest", "fast_drift", "slow_drift", "error_size"),
        *("shortfall", "usually_passed", "outcomes", "weights", "covariance", "made", "inputs"),
    )

    def __init__(self, limit: float, sign: float, horizon: int) -> None:
        self.limit, self.sign, self.horizon = limit, sign, horizon
        self.stride = (horizon + MOST_PENDING - 1) // MOST_PENDING
        self.slots = horizon // self.stride + 1
        self.now = self.first = self.pending = self.step = 0
        self.last_reading = self.last_passed = NEVER
        self.last = self.usual_move = self.shortfall = self.usually_passed = 0.0
        self.expected = self.width = self.outcomes = self.chance = 0.0
        self.largest = self.fast_drift = self.slow_drift = self.error_size = 0.0
        self.weights, self.covariance = Floats(INPUTS), Floats(INPUTS * INPUTS)
        self.made, self.inputs = Longs(self.slots), Floats(self.slots * INPUTS)
        self.weights.at[LARGEST], self.weights.at[INDEPENDENT], self.weights.at[FAR] = 0.75, 0.25, 0.2
        for index in range(INPUTS):
            self.covariance.at[index * INPUTS + index] = PRIOR_VARIANCE

    def observe(self, value: float) -> None:
        self.now += 1
        while self.pending and self.made.at[self.first] + self.horizon < self.now:
            made = self.made.at[self.first]
            if self.last_reading > made:
                self.learn(self.inputs.at + self.first * INPUTS, self.last_passed > made)
            self.first, self.pending = (self.first + 1) % self.slots, self.pending - 1
        excess = limit(self.sign * (value - self.limit), 1e300)
        if self.last_reading == NEVER:
            self.last = excess
        self.usual_move += 0.02 * (min(fabs(excess - self.last), 10 * self.usual_move or 1e300) - self.usual_move)
        if self.width > 0:
            self.follow_error(excess)
        self.last, self.last_reading = excess, self.now
        if excess > 0:
            self.last_passed = self.now

    def follow_error(self, excess: float) -> None:
        """Errors that lean one way, or have grown, tend to go on so through the horizon."""
        error, self.width = limit((excess - self.expected) / self.width, 2), 0.0
        self.fast_drift += (error - self.fast_drift) / 6
        self.slow_drift += (error - self.slow_drift) / 24
        self.error_size += (fabs(error) - USUAL_ERROR - self.error_size) / 24

    def skip(self, steps: int) -> None:
        self.width = 0.0
        self.now = min(self.now + min(steps, 2**32), 2**61)

    def predict(self, bands: Bands) -> int:
        """Set `chance`, and `step`: the first whose own chance is half of the largest."""
        hop = (self.horizon + MOST_STEPS - 1) // MOST_STEPS
        by_step = cython.declare(cython.float[MOST_STEPS])
        count, largest, total, none_passes = (self.horizon + hop - 1) // hop, -99.0, 0.0, 1.0
        for index in range(count):
            by_step[index] = self.odds_at(bands, index * hop)
            largest, total = max(largest, by_step[index]), total + by_step[index]
            none_passes *= probability(-by_step[index])
        index, half = 0, log_odds(probability(largest) / 2)
        while by_step[index] < min(half, largest):
            index += 1
        self.step = index * hop + 1

        inputs = cython.declare(cython.float[INPUTS])
        inputs[BIAS], inputs[LARGEST] = 3, largest
        inputs[INDEPENDENT] = max(log_odds(1 - none_passes), largest)
        inputs[FAR] = min(largest + 4, 0)
        inputs[AVERAGE] = total / count - largest
        inputs[FIRST] = 5 * (probability(by_step[0]) - probability(largest))
        inputs[RISE] = largest - self.largest
        inputs[FAST_DRIFT], inputs[SLOW_DRIFT] = 3 * self.fast_drift, 6 * self.slow_drift
        inputs[ERROR_SIZE] = 5 * self.error_size
        # The rest are 0 for a limit that has never been near, so a first approach is judged by the forecast alone.
        inputs[LATELY] = largest * self.horizon / (self.horizon + self.now - self.last_passed)
        inputs[USUALLY] = 5 * self.usually_passed
        inputs[SHORTFALL] = 6 * self.shortfall
        self.chance = probability(self.combine(inputs))
        bands.read(0)
        self.largest, self.expected = largest, limit(self.sign * (bands.middle - self.limit), 1e300)
        self.width = limit(bands.high - bands.low + 0.05 * self.usual_move, 1e300)
        self.await_outcome(inputs)
        return 0

    def await_outcome(self, inputs: "Pointer[float]") -> None:
        newest = (self.first + self.pending + self.slots - 1) % self.slots
        if self.pending < self.slots and (not self.pending or self.now - self.made.at[newest] >= self.stride):
            slot, self.pending = (newest + 1) % self.slots, self.pending + 1
            self.made.at[slot] = self.now
            copy(self.inputs.at + slot * INPUTS, inputs, INPUTS)

    def odds_at(self, bands: Bands, step: int) -> float:
        bands.read(step)
        excess = self.sign * (bands.middle - self.limit)
        reach = bands.high - bands.middle if self.limit > bands.middle else bands.middle - bands.low
        reach = max(reach, 0.1 * (bands.high - bands.low), 0.05 * self.usual_move, 1e-300)
        # A sensor that rests on the limit has not passed it.
        return squashed(BAND_ODDS * excess / reach if excess else -BAND_ODDS)

    def combine(self, inputs: "Pointer[float]") -> float:
        odds = 0.0
        for index in range(INPUTS):
            odds += self.weights.at[index] * inputs[index]
        return limit(odds, 20)

    def learn(self, inputs: "Pointer[float]", passed: float) -> None:
        # Forecasts that wait together share most of their horizon, so each outcome counts as a fraction of one.
        worth = 2.0 / (self.slots + 1)
        self.outcomes = min(self.outcomes + 1, 1000)
        self.shortfall += worth / 4 * (passed - probability(inputs[LARGEST]) - self.shortfall)
        self.usually_passed += (passed - self.usually_passed) / self.outcomes
        chance = probability(self.combine(inputs))
        gain = cython.declare(cython.float[INPUTS])
        covariance, spread = self.covariance.at, 0.0
        for row in range(INPUTS):
            gain[row] = 0
            for column in range(INPUTS):
                gain[row] += covariance[row * INPUTS + column] * inputs[column]
            spread += gain[row] * inputs[row]
        curvature = LN_2 * LN_2 * worth * max(chance * (1 - chance), 0.25 * (passed - chance) ** 2)
        damping = 1 / (1 + curvature * max(spread, 0))
        for row in range(INPUTS):
            self.weights.at[row] += LN_2 * worth * damping * (passed - chance) * gain[row]
            for column in range(INPUTS):
                covariance[row * INPUTS + column] -= curvature * damping * (gain[row] * gain[column])
            if covariance[row * INPUTS + row] < PRIOR_VARIANCE:
                covariance[row * INPUTS + row] += worth * WEIGHT_NOISE

    def check(self) -> None:
        require(
            0 <= self.first < self.slots and 0 <= self.pending <= self.slots, "a limit's forecasts are out of range"
        )
        require(NEVER <= self.last_passed <= self.now <= 2**61, "a limit's instants are out of order")
