"""The expected size of the combined forecast's error, at each step."""

import cython

if not cython.compiled:
    from math import fabs, sqrt

    from sigaut_core.bank.learning.scored_steps import ScoredSteps
    from sigaut_core.bank.learning.workspace import Workspace
    from sigaut_core.bank.sizes import (
        CUES,
        DISAGREEMENT,
        DISTANCE,
        DISTANCE_AND_ERROR,
        FORECAST_MOVE,
        LASTING_ERROR,
        TYPICAL_MOVE,
        WIDTH_SHARES,
    )
    from sigaut_core.base.signal import Signal
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Doubles, Floats, Shorts
    from sigaut_core.native.clib import Pointer
    from sigaut_core.native.numeric import (
        fill,
        float_abs,
        float_sqrt,
        from_bfloat16,
        limit,
        limit_float,
        rough_exp2,
        to_bfloat16,
    )
    from sigaut_core.native.rows import add_row_products, add_scaled_rows

SHARE_RATE = 0.02
LEAST_SHARE, LARGEST_CHANGE = 1e-4, 0.5
ERROR_RATES = [0.5, 0.1, 0.02, 0.002]  # of the first four cues, which are running means of the next step's error
ERROR_LIMITS = [1000.0, 100.0, 30.0, 20.0]  # in typical moves: the slower the mean, the less one error may count
LARGEST_CUE, LARGEST_DISTANCE_CUE, LEAST_MOVE_CUE = 1e5, 1e4, 1e-3  # in the signal's scale
ANCHOR_RATE = 0.01
DISTANCE_RATE = 0.02
LARGEST_DISTANCE = 20.0  # times the usual one
WIDEST = 0.5  # as a share of the signal's recent range
NARROWEST_LOG, WIDEST_LOG = -7.0, 3.0  # how far the automata may scale a width, in powers of 2
FIRST_SHARES = (0.05, 0.2, 0.3, 0.3, 0.05, 0.03, 0.01, 0.05, 0.2)  # by cue, in the order of sizes.pxd


@cython.no_gc
@cython.cclass
class Widths(Stored):
    """A width is a sum of positive shares of cues, such as the latest errors, which the automata's states then scale.

    A product of cues fits as well on calm days, but overshoots a hundredfold in a burst, when all cues rise at once.
    """

    BY_SCORED_STEP = ("shares",)
    PENDING = ("saved_cues",)
    STORED = ("seen", "anchor", "anchor_distance", "errors", *BY_SCORED_STEP, *PENDING)

    def __init__(self, scored: ScoredSteps, entries: int) -> None:
        self.scored, steps = scored, scored.count
        self.seen = 0
        self.anchor = self.anchor_distance = 0.0
        self.errors = Doubles(LASTING_ERROR + 1)
        self.shares = Floats(WIDTH_SHARES * steps)
        self.saved_cues = Shorts(entries * (2 * steps + CUES))
        for cue in range(WIDTH_SHARES):
            share = float(FIRST_SHARES[cue])
            for step in range(steps):
                self.shares.at[cue * steps + step] = (
                    share * sqrt(self.scored.chosen.at[step] + 1) if cue < DISTANCE else share
                )

    def observe(self, signal: Signal, error: float) -> None:
        """Follow the next step's error, and the `anchor`, which is a running median of the signal."""
        self.seen += 1
        errors, first, typical = self.errors.at, 1.0 / self.seen, signal.typical_size
        for cue in range(self.errors.size):
            errors[cue] += max(ERROR_RATES[cue], first) * (min(fabs(error), ERROR_LIMITS[cue] * typical) - errors[cue])
        if self.seen == 1:
            self.anchor = signal.value
        distance = signal.value - self.anchor
        counted = min(fabs(distance), LARGEST_DISTANCE * (self.anchor_distance + typical))
        self.anchor_distance += DISTANCE_RATE * (counted - self.anchor_distance)
        self.anchor += limit(distance, max(ANCHOR_RATE, first) * self.anchor_distance)

    def predict(self, signal: Signal, span: float, work: Workspace) -> None:
        """Fill in `work.widths`. None is more than a part of the `span` of the signal's recent values."""
        steps, unit, hints = self.scored.steps, 1 / signal.scale, work.hints
        moves, sums, cues, widths = work.moves.at, work.sums.at, work.cues.at, work.widths.at
        for cue in range(self.errors.size):
            cues[cue] = limit(self.errors.at[cue] * unit, LARGEST_CUE)
        cues[DISTANCE] = limit(fabs(self.anchor - signal.value) * unit, LARGEST_DISTANCE_CUE)
        cues[DISTANCE_AND_ERROR] = sqrt(cues[DISTANCE] * cues[LASTING_ERROR])
        cues[TYPICAL_MOVE] = limit(signal.typical_size * unit, LARGEST_CUE) + LEAST_MOVE_CUE
        shares = self.scored.spread(self.shares.at, WIDTH_SHARES, work.scratch.at)
        for step in range(steps):
            sums[step] = shares[FORECAST_MOVE * steps + step] * float_abs(moves[step])
        add_row_products(sums, shares + DISAGREEMENT * steps, hints.disagreement.at, 1, steps)
        add_scaled_rows(sums, shares, cues, CUES, steps)
        centre, reach = (WIDEST_LOG + NARROWEST_LOG) / 2, (WIDEST_LOG - NARROWEST_LOG) / 2
        near, slope = hints.near - centre, (hints.far - hints.near) / steps
        widest, logs = WIDEST * span, hints.log_widths.at
        for step in range(steps):
            widths[step] = min(
                sums[step] * rough_exp2(centre + limit_float(logs[step] + near + slope * step, reach)), widest
            )

    def saved(self, entry: int) -> "Pointer[int]":
        """A pending forecast's row of sums, then its row of disagreement, then its other cues."""
        return self.saved_cues.at + entry * (2 * self.scored.count + CUES)

    def save_features(self, entry: int, work: Workspace) -> None:
        saved, steps, spare = self.saved(entry), self.scored.count, work.spare.at
        to_bfloat16(saved, self.scored.pick(work.sums.at, 1, entry, spare), steps)
        to_bfloat16(saved + steps, self.scored.pick(work.hints.disagreement.at, 1, entry, spare), steps)
        to_bfloat16(saved + 2 * steps, work.cues.at, CUES)

    def learn(self, work: Workspace, moves: "Pointer[float]", boost: float) -> None:
        """Move each share by the outcome's `width_errors`. `moves` are those that were forecast."""
        steps, saved, errors = self.scored.count, self.saved(work.outcome.entry), work.outcome.width_errors.at
        sums, cues, pushes, shares = work.sums.at, work.cues.at, work.spare.at, self.shares.at
        rate, least, one, most = SHARE_RATE * boost, LEAST_SHARE, 1.0, LARGEST_CHANGE
        sizes = work.scratch.at  # of the cues, by step
        from_bfloat16(sums, saved, steps)
        from_bfloat16(cues, saved + 2 * steps, CUES)
        from_bfloat16(sizes + DISAGREEMENT * steps, saved + steps, steps)
        for step in range(steps):
            pushes[step] = rate * errors[step] / float_sqrt(sums[step])
            sizes[FORECAST_MOVE * steps + step] = float_abs(moves[step])
        for cue in range(CUES):
            fill(sizes + cue * steps, cues[cue], steps)
        # A step by a factor keeps shares positive. The square root of its part in the sum lets a small one grow back.
        for cell in range(self.shares.size):
            sizes[cell] = float_sqrt(shares[cell] * sizes[cell])
        for _ in range(WIDTH_SHARES):
            for step in range(steps):
                change = limit_float(pushes[step] * sizes[step], most)
                shares[step] = max(shares[step] * (one + change), least)
            shares += steps
            sizes += steps
