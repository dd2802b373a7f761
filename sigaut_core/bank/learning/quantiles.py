"""Calibrated quantiles around the combined forecast."""

import cython

if not cython.compiled:
    from math import fabs, sqrt

    from sigaut_core.bank.layout import Layout
    from sigaut_core.bank.learning.resolution import Resolution
    from sigaut_core.bank.learning.widths import Widths
    from sigaut_core.bank.learning.workspace import Outcome, Workspace
    from sigaut_core.base.signal import Signal
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Floats
    from sigaut_core.native.clib import Pointer
    from sigaut_core.native.numeric import clip, copy, fill, float_abs, limit, limit_float, ramp

MOVES, WIDTHS, CENTRES, SAVED_ROWS = 0, 1, 2, 3  # what is saved of a pending forecast, by scored step
FACTOR_RATE = 0.005
EARLY_BOOST, EARLY_OUTCOMES = 3.0, 100.0  # rates start higher by so many times, and half as much after so many outcomes
HUBER = 1.0
LARGEST_WIDTH_ERROR = 2.5
TRUST_RATE = 0.02
TRUST_SLOPE = 3.0
SETBACK_RATE, LARGEST_SETBACK = 0.3, 6.0  # the second, like the two below, is in typical moves
SOME_SETBACK, FULL_SETBACK = 2.5, 4.5  # between which the forecast fades to the last value
LEAST_KEPT = 0.05
MANY_RECOVERIES, RECOVERY_FADING = 2.5, 0.0005
USUAL_WIDTH_RATE = 0.002
WIDEST_SHARE = 30.0  # no forecast counts as wider than so many times the usual
LEAST_SHARE = 0.01  # of the usual width, likewise
RESTING_SHARE, RESTING_STEPS = 0.97, 1.5  # of the readings that repeat the last; in the sensor's steps
FIRST_WIDTHS = 20  # outcomes, after which there is a usual width
LEAST_SPAN, MOST_SPAN = 1e-3, 1e6  # in the signal's scale
FIRST_MOVES = 8  # after which a forecast may outrun the range, as a steady climb does
LEAST_MEAN_ERROR = 0.6  # in widths
LEAST_VARIANCE = 0.002
DECILE_VARIANCE = 0.09  # of whether a reading passes the 0.1 quantile


@cython.no_gc
@cython.cclass
class QuantileLearner(Stored):
    """A quantile is the centre plus the width times a factor, which tracks its level at its step.

    The centre is the move, which `trust` fades for as long as it does worse than the last value, plus the automata's
    shift. Widths learn from the move alone, as a shift grows with the width and would feed it. The quantiles learn
    unsorted, as sorting before the feedback makes them diverge.
    """

    BY_LEVEL_AND_STEP = ("factors",)
    PENDING = ("saved_rows", "saved_offsets")
    STORED = (
        *("widths", "resolution", "outcomes", "usual_width", "error", "naive_error", "trust", "setback", "recoveries"),
        *("factors", *PENDING),
    )

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        steps, entries = self.layout.scored.count, self.layout.entries
        self.widths = Widths(layout.scored, entries)
        self.resolution = Resolution()
        self.outcomes = 0
        self.usual_width = self.error = self.naive_error = self.setback = self.recoveries = 0.0
        self.trust = 1.0
        self.factors = Floats(layout.level_count * steps)
        self.saved_rows, self.saved_offsets = Floats(entries * SAVED_ROWS * steps), Floats(entries * layout.level_count)
        for level in range(self.layout.level_count):
            fill(self.factors.at + level * steps, self.layout.normal_factors.at[level], steps)

    def observe(self, signal: Signal, error: float) -> None:
        """Take the next step's error. `setback` is how much worse than the last value's the last few were, unfaded.

        `trust` waits for whole horizons, which is too slow where a first lasting jump is forecast to turn back.
        """
        self.resolution.observe(signal)
        self.widths.observe(signal, error)
        if signal.typical_size > 0:
            unfaded = signal.move - (signal.move - error) / self.kept()
            self.follow_setback(limit((fabs(unfaded) - fabs(signal.move)) / signal.typical_size, LARGEST_SETBACK))

    def follow_setback(self, worse: float) -> None:
        before = self.fading()
        self.setback += SETBACK_RATE * (worse - self.setback)
        self.recoveries = (1 - RECOVERY_FADING) * self.recoveries + max(before - self.fading(), 0)
        # This flushes what would become denormal, and slow.
        self.setback, self.recoveries = (self.setback + 1e-9) - 1e-9, (self.recoveries + 1e-9) - 1e-9

    def fading(self) -> float:
        return ramp(self.setback, SOME_SETBACK, FULL_SETBACK)

    def kept(self) -> float:
        """Of the move. Where setbacks keep coming they are the signal's habit, which the combiner has allowed for."""
        return 1 - (1 - LEAST_KEPT) * self.fading() * clip(MANY_RECOVERIES - self.recoveries, 0, 1)

    def share_of_move(self) -> float:
        return self.trust * self.kept()

    def predict(self, signal: Signal, span: float, work: Workspace) -> None:
        """Make `work.quantiles` from its moves and hints. `span` is the range of the signal's recent values."""
        steps, moves = self.layout.steps, work.moves.at
        span = clip(span / signal.scale, LEAST_SPAN, MOST_SPAN)
        largest = span + (steps if signal.moves > FIRST_MOVES else 0)
        for step in range(steps):
            moves[step] = limit_float(moves[step], largest)
        self.widths.predict(signal, span, work)
        scored, widths, centres, trust = self.layout.scored, work.widths.at, work.centres.at, self.share_of_move()
        shifts = scored.spread(work.hints.shifts.at, 1, work.spare.at)
        for step in range(steps):
            centres[step] = trust * moves[step] + widths[step] * shifts[step]
        factors = scored.spread(self.factors.at, self.layout.level_count, work.scratch.at)
        self.fill_quantiles(work, centres, widths, factors, work.hints.offsets.at, steps)
        if self.layout.light and self.resolution.idle_share > RESTING_SHARE and not signal.move:
            self.keep_at_rest(work, self.resolution.size / signal.scale)

    def keep_at_rest(self, work: Workspace, resolution: float) -> None:
        """On a signal that hardly ever moves, a band that reaches one step is too wide. The default has `regime`."""
        steps = self.layout.steps
        for step in range(steps):
            if float_abs(work.centres.at[step]) < resolution / 2:
                for level in range(self.layout.level_count):
                    if float_abs(work.quantiles.at[level * steps + step]) < RESTING_STEPS * resolution:
                        work.quantiles.at[level * steps + step] = 0

    def fill_quantiles(
        self,
        work: Workspace,
        centres: "Pointer[float]",
        widths: "Pointer[float]",
        factors: "Pointer[float]",
        offsets: "Pointer[float]",
        steps: int,
    ) -> None:
        quantiles = work.quantiles.at
        for level in range(self.layout.level_count):
            offset = offsets[level]
            for step in range(steps):
                quantiles[step] = centres[step] + widths[step] * (factors[step] + offset)
            quantiles += steps
            factors += steps

    def saved(self, entry: int, row: int) -> "Pointer[float]":
        return self.saved_rows.at + (entry * SAVED_ROWS + row) * self.layout.scored.count

    def save_features(self, entry: int, work: Workspace) -> None:
        scored, levels, spare = self.layout.scored, self.layout.level_count, work.spare.at
        copy(self.saved(entry, MOVES), scored.pick(work.moves.at, 1, entry, spare), scored.count)
        copy(self.saved(entry, WIDTHS), scored.pick(work.widths.at, 1, entry, spare), scored.count)
        copy(self.saved(entry, CENTRES), scored.pick(work.centres.at, 1, entry, spare), scored.count)
        copy(self.saved_offsets.at + entry * levels, work.hints.offsets.at, levels)
        self.widths.save_features(entry, work)

    def learn(self, work: Workspace) -> None:
        """Also completes the outcome, and puts its forecast in `work.quantiles`, for the combiner and the members."""
        self.outcomes += 1
        outcome, entry, steps = work.outcome, work.outcome.entry, self.layout.scored.count
        moves, widths = self.saved(entry, MOVES), self.saved(entry, WIDTHS)
        offsets = self.saved_offsets.at + entry * self.layout.level_count
        resolution = self.resolution.size / outcome.scale
        boost = outcome.worth + EARLY_BOOST * EARLY_OUTCOMES / (self.outcomes + EARLY_OUTCOMES)
        self.weigh(outcome, moves, widths, resolution)
        self.widths.learn(work, moves, boost)
        self.fill_quantiles(work, self.saved(entry, CENTRES), widths, self.factors.at, offsets, steps)
        self.calibrate(outcome, work.quantiles.at, resolution, boost)

    def weigh(self, outcome: Outcome, moves: "Pointer[float]", widths: "Pointer[float]", resolution: float) -> None:
        """Huber's weights. Wide forecasts count for more than their precision, as the loss is in the signal's unit."""
        steps, seen, known = self.layout.scored.count, outcome.moves.at, outcome.known.at
        mean_error = mean_width = naive_error = 0.0
        for step in range(steps):
            naive_error += float_abs(seen[step])
            if not known[step]:
                seen[step] = moves[step]
            mean_error += float_abs(seen[step] - moves[step])
            mean_width += widths[step]
        mean_error, mean_width, naive_error = mean_error / steps, mean_width / steps, naive_error / steps
        self.error += TRUST_RATE * (mean_error * outcome.scale - self.error)
        self.naive_error += TRUST_RATE * (naive_error * outcome.scale - self.naive_error)
        self.trust = clip(1 - TRUST_SLOPE * (self.error / (self.naive_error + 1e-300) - 1), 0, 1)
        width = mean_width * outcome.scale
        counted = min(width, WIDEST_SHARE * self.usual_width) if self.outcomes > FIRST_WIDTHS else width
        self.usual_width += max(USUAL_WIDTH_RATE, 1.0 / self.outcomes) * (counted - self.usual_width)
        stake = outcome.stake = sqrt(clip(width / self.usual_width, LEAST_SHARE, WIDEST_SHARE))
        outcome.weight = stake / (mean_width * max(mean_error, LEAST_MEAN_ERROR * mean_width))
        weights, width_errors = outcome.weights.at, outcome.width_errors.at
        least, huber, most, one = resolution / 4, HUBER, LARGEST_WIDTH_ERROR, 1.0
        for step in range(steps):
            error = max(float_abs(seen[step] - moves[step]), least)
            weights[step] = known[step] * stake / (widths[step] * max(error, huber * widths[step]))
            width_errors[step] = known[step] * limit_float(stake * (error / widths[step] - one), most)
        near = far = 0.0
        for step in range(steps):
            near += width_errors[step] * (steps - step)
            far += width_errors[step] * step
        outcome.near_error, outcome.far_error = 2 * near / (steps * steps), 2 * far / (steps * steps)

    def calibrate(self, outcome: Outcome, quantiles: "Pointer[float]", resolution: float, boost: float) -> None:
        """A coarse reading counts as spread evenly over its step, so that the rounded quantile is the right one."""
        steps, seen, known, factors = self.layout.scored.count, outcome.moves.at, outcome.known.at, self.factors.at
        steep, half, share = 1 / (resolution + 1e-9), 0.5, 1.0 / self.layout.level_count
        misses = outcome.step_misses.at
        fill(misses, 0, steps)
        for level in range(self.layout.level_count):
            target, total = self.layout.levels.at[level] - half, 0.0
            variance = 0.25 - target * target + LEAST_VARIANCE
            rate = FACTOR_RATE * boost * max(DECILE_VARIANCE / variance, 1)  # faster where the level is seldom crossed
            for step in range(steps):
                miss = known[step] * (target - limit_float((quantiles[step] - seen[step]) * steep, half))
                factors[step] += rate * miss
                misses[step] += share * miss
                total += miss
            outcome.level_misses.at[level] = total / steps
            quantiles += steps
            factors += steps
