"""The chance that any reading within the horizon passes a limit. Odds here are base 2 logarithms of odds."""

import cython

from sigaut_core.errors import require

if not cython.compiled:
    from math import fabs

    from sigaut_core.alerts.bands import Bands
    from sigaut_core.alerts.logistic import Offsets, Regression
    from sigaut_core.alerts.sizes import (
        AVERAGE,
        BIAS,
        BY_DWELL,
        BY_PHASE,
        CELLS,
        FAR,
        FAST_DRIFT,
        INDEPENDENT,
        INDEPENDENT_GAIN,
        INPUTS,
        LARGEST,
        LAST,
        LAST_ERROR,
        LATELY,
        LATER_DRIFT,
        LATER_SIZE,
        MOST_STEPS,
        RISE,
        SHORTFALL,
        SLOW_DRIFT,
        SURE,
        USUALLY,
        WIDENING,
    )
    from sigaut_core.bank.periods.cycle import Cycle
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Bytes, Doubles, Floats, Longs
    from sigaut_core.native.clib import Pointer
    from sigaut_core.native.numeric import clip, copy, float_abs, limit, limit_float, probability, rough_log2

MOST_PENDING = 12  # forecasts a horizon that wait for their outcome. Those between them would teach little more.
NEVER = -(2**40)
NO_CELL = -1
BAND_ODDS = 3.17  # of staying under the 0.9 quantile
OUTCOME_MEMORY = 1000.0
LEAST_WIDTH = 0.05  # of a band, in usual moves
USUAL_ERROR = 0.35  # in widths of the 80% band
LARGEST_SHARE = 0.05  # of the chance that is the likeliest step's own, which tempers the regression's mistakes
CELLS_AN_OCTAVE = 8.0  # of the time since the limit was passed
NEW_PERIOD = 0.05  # a relative change, after which the phases mean something else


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
    `sign` is -1 for a lower limit, which is mirrored. It looks at `count` steps, `hop` apart, and learns from a
    forecast every `stride` readings. Those whose horizon has not yet passed are in a ring: when each was `made`, its
    `inputs`, its cells in the two tables of offsets, and the median and band of its `later` step.
    `last` and `expected`, the next step's median, are measured from the limit, and `width` is that step's band.
    """

    STORED = (
        *("now", "last_reading", "last_passed", "first", "pending", "last", "usual_move"),
        *("expected", "width", "largest", "last_error", "fast_drift", "slow_drift", "later_drift", "later_size"),
        *("shortfall", "usually_passed", "outcomes", "period", "regression", "by_phase", "by_dwell"),
        *("made", "inputs", "phase_cells", "dwell_cells", "later_expected", "later_widths"),
    )

    def __init__(self, limit: float, sign: float, horizon: int) -> None:
        self.limit, self.sign, self.horizon = limit, sign, horizon
        self.stride = (horizon + MOST_PENDING - 1) // MOST_PENDING
        self.slots = horizon // self.stride + 1
        self.hop = (horizon + MOST_STEPS - 1) // MOST_STEPS
        self.count = (horizon + self.hop - 1) // self.hop
        self.later = 2 * (self.count - 1) // 3
        self.now = self.first = self.pending = self.step = 0
        self.last_reading = self.last_passed = NEVER
        self.last = self.usual_move = self.shortfall = self.usually_passed = 0.0
        self.expected = self.width = self.outcomes = self.period = self.chance = 0.0
        self.largest = self.last_error = self.fast_drift = self.slow_drift = self.later_drift = self.later_size = 0.0
        self.regression, self.by_phase, self.by_dwell = Regression(), Offsets(), Offsets()
        self.made, self.inputs = Longs(self.slots), Floats(self.slots * INPUTS)
        self.phase_cells, self.dwell_cells = Bytes(self.slots), Bytes(self.slots)
        self.later_expected, self.later_widths = Doubles(self.slots), Doubles(self.slots)
        weights = self.regression.weights.at
        weights[LARGEST], weights[INDEPENDENT], weights[FAR] = 0.75, 0.25, 0.2
        weights[BY_PHASE] = weights[BY_DWELL] = 0.3

    def observe(self, value: float) -> None:
        self.now += 1
        while self.pending and self.made.at[self.first] + self.horizon < self.now:
            made = self.made.at[self.first]
            if self.last_reading > made:
                self.learn(self.first, self.last_passed > made)
            self.first, self.pending = (self.first + 1) % self.slots, self.pending - 1
        excess = self.excess(value)
        if self.last_reading == NEVER:
            self.last = excess
        self.usual_move += 0.02 * (min(fabs(excess - self.last), 10 * self.usual_move or 1e300) - self.usual_move)
        self.follow_errors(excess)
        self.last, self.last_reading = excess, self.now
        if excess > 0:
            self.last_passed = self.now

    def follow_errors(self, excess: float) -> None:
        """Errors that lean one way, or have grown, tend to go on so through the horizon."""
        if self.width > 0:
            self.last_error, self.width = limit((excess - self.expected) / self.width, 2), 0.0
            self.fast_drift += (self.last_error - self.fast_drift) / 6
            self.slow_drift += (self.last_error - self.slow_drift) / 24
        due = self.now - self.later * self.hop - 1
        for slot in range(self.slots):
            if self.made.at[slot] == due and self.later_widths.at[slot] > 0:
                error = limit((excess - self.later_expected.at[slot]) / self.later_widths.at[slot], 2)
                self.later_drift += (error - self.later_drift) / 24
                self.later_size += (fabs(error) - USUAL_ERROR - self.later_size) / 24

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
        phase_cell, dwell_cell = self.phase_cell(bands.shortest_cycle()), self.dwell_cell()
        inputs[BY_PHASE] = 0 if phase_cell == NO_CELL else 2 * self.by_phase.of(phase_cell)
        inputs[BY_DWELL] = 2 * self.by_dwell.of(dwell_cell)
        self.expected, self.width = self.excess(middles[0]), self.band(lows[0], highs[0])
        last_width = self.band(lows[self.count - 1], highs[self.count - 1])
        inputs[WIDENING] = rough_log2(clip(last_width / (self.width + 1e-300), 0.25, 64)) - 1
        learnt = self.regression.chance(inputs, INPUTS)
        self.chance = learnt + LARGEST_SHARE * (probability(inputs[LARGEST]) - learnt)
        newest = (self.first + self.pending + self.slots - 1) % self.slots
        if self.pending < self.slots and (not self.pending or self.now - self.made.at[newest] >= self.stride):
            slot, self.pending = (newest + 1) % self.slots, self.pending + 1
            self.made.at[slot], self.phase_cells.at[slot], self.dwell_cells.at[slot] = self.now, phase_cell, dwell_cell
            self.later_expected.at[slot] = self.excess(middles[self.later])
            self.later_widths.at[slot] = self.band(lows[self.later], highs[self.later])
            copy(self.inputs.at + slot * INPUTS, inputs, INPUTS)
        return 0

    def excess(self, value: float) -> float:
        return limit(self.sign * (value - self.limit), 1e300)

    def band(self, low: float, high: float) -> float:
        return limit(high - low + LEAST_WIDTH * self.usual_move, 1e300)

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
        inputs[INDEPENDENT_GAIN] = 5 * (least_stay - all_stay)
        inputs[FAR], inputs[SURE] = min(largest + 4, 0), max(largest - 3, 0)
        inputs[LAST] = 5 * (least_stay - stays[self.count - 1])
        inputs[RISE], self.largest = largest - self.largest, largest

    def describe_past(self, inputs: "Pointer[float]") -> None:
        inputs[LAST_ERROR] = 2 * self.last_error
        inputs[FAST_DRIFT], inputs[SLOW_DRIFT] = 3 * self.fast_drift, 6 * self.slow_drift
        inputs[LATER_DRIFT], inputs[LATER_SIZE] = 5 * self.later_drift, 5 * self.later_size
        # The rest are 0 for a limit that has never been near, so a first approach is judged by the forecast alone.
        inputs[LATELY] = 2 * (self.now - self.last_passed < self.horizon)
        inputs[USUALLY], inputs[SHORTFALL] = 5 * self.usually_passed, 6 * self.shortfall

    def phase_cell(self, cycle: Cycle | None) -> int:
        if cycle is None:
            return NO_CELL
        if fabs(cycle.period - self.period) > NEW_PERIOD * cycle.period:
            self.by_phase.forget()
        self.period = cycle.period
        return cython.cast(cython.int, clip(CELLS * cycle.position / cycle.states, 0, CELLS - 1))

    def dwell_cell(self) -> int:
        octaves = rough_log2((self.now - self.last_passed) / cython.cast(cython.double, self.stride) + 1)
        return cython.cast(cython.int, clip(CELLS_AN_OCTAVE * octaves, 0, CELLS - 1))

    def learn(self, slot: int, passed: float) -> None:
        # Forecasts that wait together share most of their horizon, so each outcome counts as a fraction of one.
        inputs, worth = self.inputs.at + slot * INPUTS, min(2.0 * self.stride / self.horizon, 1)
        self.outcomes = min(self.outcomes + 1, OUTCOME_MEMORY)
        self.shortfall += worth / 5 * (passed - probability(inputs[LARGEST]) - self.shortfall)
        self.usually_passed += (passed - self.usually_passed) / self.outcomes
        without_offsets = self.regression.chance(inputs, BY_PHASE)
        if self.phase_cells.at[slot] != NO_CELL:
            self.by_phase.learn(self.phase_cells.at[slot], without_offsets, passed, worth)
        self.by_dwell.learn(self.dwell_cells.at[slot], without_offsets, passed, worth)
        self.regression.learn(inputs, passed, worth)

    def check(self) -> None:
        require(
            0 <= self.first < self.slots and 0 <= self.pending <= self.slots, "a limit's forecasts are out of range"
        )
        require(NEVER <= self.last_passed <= self.now <= 2**61, "a limit's instants are out of order")
        for slot in range(self.slots):
            in_range = NO_CELL <= self.phase_cells.at[slot] < CELLS and 0 <= self.dwell_cells.at[slot] < CELLS
            require(in_range, "a limit's cells are out of range")
