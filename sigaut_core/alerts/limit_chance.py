"""The chance that any reading within the horizon passes a limit. Odds here are base 2 logarithms of odds."""

import cython

from sigaut_core.errors import require

if not cython.compiled:
    from math import fabs, sqrt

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
        LAST_ERROR,
        LATELY,
        MOST_STEPS,
        RISE,
        SHORTFALL,
        SLOW_DRIFT,
        SURE,
        USUALLY,
        WIDENING,
    )
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Floats, Longs
    from sigaut_core.native.clib import Pointer
    from sigaut_core.native.numeric import (
        add_scaled,
        clip,
        copy,
        fill,
        float_abs,
        limit,
        limit_float,
        rough_exp2,
        rough_log2,
    )

MOST_PENDING = 4  # forecasts that wait for their outcome. Those between them would teach little more.
NEVER = -(2**40)
LN_2 = 0.693
BAND_ODDS = 3.17  # of staying under the 0.9 quantile
PRIOR_VARIANCE = 0.12  # of each weight
WEIGHT_NOISE = 0.00001  # added to that variance with each outcome, so that the weights never freeze
LEAST_MISS = 0.004  # between a chance and its outcome, to be worth learning from
OUTCOME_MEMORY = 250.0
LEAST_WIDTH = 0.05  # of a band, in usual moves
USUAL_ERROR = 0.35  # in widths of the 80% band


def probability(odds: float) -> float:
    one = cython.cast(cython.float, 1)  # type: float
    return one / (one + rough_exp2(-odds))


def log_odds(chance: float) -> float:
    return rough_log2(clip(chance, 1e-6, 1) / clip(1 - chance, 1e-6, 1))


def squashed(odds: float) -> float:
    """Far outside the band, errors have heavier tails than the logistic curve."""
    size = rough_log2(float_abs(limit_float(odds, 60)) / 4 + 1) * 4
    return size if odds > 0 else -size


@cython.no_gc
@cython.cclass
class LimitChance(Stored):
    """The steps' own chances bound it: it is at least the largest, and is what independent steps would give at most.

    A logistic regression starts between the two and learns the rest, from the inputs that sizes.pxd lists.
    Its weights follow a Kalman filter, which needs no learning rate. `made` and `inputs` are a ring of the forecasts
    whose horizon has not yet passed. `sign` is -1 for a lower limit, which is mirrored.
    It looks at `count` steps, `hop` apart, and learns from a forecast every `stride` readings.
    `last` and `expected`, the next step's median, are measured from the limit, and `width` is that step's band.
    """

    STORED = (
        *("now", "last_reading", "last_passed", "first", "pending", "last", "usual_move"),
        *("expected", "width", "largest", "last_error", "fast_drift", "slow_drift", "error_size"),
        *("shortfall", "usually_passed", "outcomes", "weights", "covariance", "made", "inputs"),
    )

    def __init__(self, limit: float, sign: float, horizon: int) -> None:
        self.limit, self.sign, self.horizon = limit, sign, horizon
        self.stride = horizon // MOST_PENDING + 1
        self.slots = horizon // self.stride + 1
        self.hop = (horizon + MOST_STEPS - 1) // MOST_STEPS
        self.count = (horizon + self.hop - 1) // self.hop
        self.now = self.first = self.pending = self.step = 0
        self.last_reading = self.last_passed = NEVER
        self.last = self.usual_move = self.shortfall = self.usually_passed = 0.0
        self.expected = self.width = self.outcomes = self.chance = 0.0
        self.largest = self.last_error = self.fast_drift = self.slow_drift = self.error_size = 0.0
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
        self.last_error = error
        self.fast_drift += (error - self.fast_drift) / 6
        self.slow_drift += (error - self.slow_drift) / 24
        self.error_size += (fabs(error) - USUAL_ERROR - self.error_size) / 24

    def skip(self, steps: int) -> None:
        self.width = 0.0
        self.now = min(self.now + min(steps, 2**32), 2**61)

    def predict(self, bands: Bands) -> int:
        """Set `chance`, and `step`: the first whose own chance is half of the largest."""
        lows = cython.declare(cython.double[MOST_STEPS])  # type: ignore[misc, valid-type]
        middles = cython.declare(cython.double[MOST_STEPS])  # type: ignore[misc, valid-type]
        highs = cython.declare(cython.double[MOST_STEPS])  # type: ignore[misc, valid-type]
        by_step = cython.declare(cython.float[MOST_STEPS])
        bands.gather(self.hop, self.count, lows, middles, highs)
        self.find_odds(lows, middles, highs, by_step)
        inputs = cython.declare(cython.float[INPUTS])
        self.describe_steps(by_step, inputs)
        self.describe_past(inputs)
        self.expected = limit(self.sign * (middles[0] - self.limit), 1e300)
        self.width = limit(highs[0] - lows[0] + LEAST_WIDTH * self.usual_move, 1e300)
        last_width = highs[self.count - 1] - lows[self.count - 1] + LEAST_WIDTH * self.usual_move
        inputs[WIDENING] = rough_log2(clip(last_width / (self.width + 1e-300), 0.25, 64)) - 1
        self.chance = probability(self.combine(inputs))
        self.await_outcome(inputs)
        return 0

    def find_odds(
        self, lows: "Pointer[float]", middles: "Pointer[float]", highs: "Pointer[float]", by_step: "Pointer[float]"
    ) -> None:
        """Each step's own, from a logistic curve through its median and the end of its band nearer the limit."""
        bound, sign, least = self.limit, self.sign, max(LEAST_WIDTH * self.usual_move, 1e-300)
        for step in range(self.count):
            low, middle, high = lows[step], middles[step], highs[step]
            reach = max(high - middle if bound > middle else middle - low, 0.1 * (high - low), least)
            reaches = sign * (middle - bound) / reach
            by_step[step] = BAND_ODDS * (reaches if middle != bound else -1.0)  # to rest on the limit is not to pass
        for step in range(self.count):
            by_step[step] = squashed(by_step[step])

    def describe_steps(self, by_step: "Pointer[float]", inputs: "Pointer[float]") -> None:
        stays = cython.declare(cython.float[MOST_STEPS])
        for step in range(self.count):
            stays[step] = probability(-by_step[step])
        largest, total, all_stay, least_stay = -99.0, 0.0, 1.0, 1.0
        for step in range(self.count):
            largest, total = max(largest, by_step[step]), total + by_step[step]
            all_stay, least_stay = all_stay * stays[step], min(least_stay, stays[step])
        step = 0
        while 1 - stays[step] < (1 - least_stay) / 2:
            step += 1
        self.step = step * self.hop + 1
        inputs[BIAS], inputs[LARGEST], inputs[AVERAGE] = 3, largest, total / self.count - largest
        inputs[INDEPENDENT] = max(log_odds(1 - all_stay), largest)
        inputs[FAR], inputs[SURE] = min(largest + 4, 0), max(largest - 3, 0)
        inputs[FIRST] = 5 * (least_stay - stays[0])
        inputs[RISE], self.largest = largest - self.largest, largest

    def describe_past(self, inputs: "Pointer[float]") -> None:
        inputs[LAST_ERROR], inputs[ERROR_SIZE] = 2 * self.last_error, 5 * self.error_size
        inputs[FAST_DRIFT], inputs[SLOW_DRIFT] = 3 * self.fast_drift, 6 * self.slow_drift
        # The rest are 0 for a limit that has never been near, so a first approach is judged by the forecast alone.
        inputs[LATELY] = 2 * (self.now - self.last_passed < self.horizon)
        inputs[USUALLY], inputs[SHORTFALL] = 5 * self.usually_passed, 6 * self.shortfall

    def await_outcome(self, inputs: "Pointer[float]") -> None:
        newest = (self.first + self.pending + self.slots - 1) % self.slots
        if self.pending < self.slots and (not self.pending or self.now - self.made.at[newest] >= self.stride):
            slot, self.pending = (newest + 1) % self.slots, self.pending + 1
            self.made.at[slot] = self.now
            copy(self.inputs.at + slot * INPUTS, inputs, INPUTS)

    def combine(self, inputs: "Pointer[float]") -> float:
        odds = 0.0
        for index in range(INPUTS):
            odds += self.weights.at[index] * inputs[index]
        return limit(odds, 20)

    def learn(self, inputs: "Pointer[float]", passed: float) -> None:
        # Forecasts that wait together share most of their horizon, so each outcome counts as a fraction of one.
        worth = min(2.0 * self.stride / self.horizon, 1)
        self.outcomes = min(self.outcomes + 1, OUTCOME_MEMORY)
        self.shortfall += worth / 5 * (passed - probability(inputs[LARGEST]) - self.shortfall)
        self.usually_passed += (passed - self.usually_passed) / self.outcomes
        chance = probability(self.combine(inputs))
        if fabs(passed - chance) > LEAST_MISS:
            curvature = LN_2 * LN_2 * worth * max(chance * (1 - chance), 0.25 * (passed - chance) ** 2)
            self.update_weights(inputs, LN_2 * worth * (passed - chance), curvature)

    def update_weights(self, inputs: "Pointer[float]", slope: float, curvature: float) -> None:
        """A step of the Kalman filter, for the slope and curvature of the outcome's log likelihood in the odds."""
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
        for row in range(INPUTS):
            if covariance[row * INPUTS + row] < PRIOR_VARIANCE:
                covariance[row * INPUTS + row] += WEIGHT_NOISE

    def check(self) -> None:
        require(
            0 <= self.first < self.slots and 0 <= self.pending <= self.slots, "a limit's forecasts are out of range"
        )
        require(NEVER <= self.last_passed <= self.now <= 2**61, "a limit's instants are out of order")
