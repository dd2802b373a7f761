"""The expected size of the combined forecast's error, at each step."""

import cython

if not cython.compiled:
    from math import fabs, sqrt

    from sigaut_core.bank.learning.workspace import Workspace
    from sigaut_core.bank.sizes import (
        CUES,
        DISAGREEMENT,
        DISTANCE,
        DISTANCE_AND_ERROR,
        FORECAST_MOVE,
        LASTING_ERROR,
        TYPICAL_MOVE,
    )
    from sigaut_core.base.signal import Signal
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Doubles, Floats, Shorts
    from sigaut_core.native.clib import Pointer
    from sigaut_core.native.numeric import (
        add_product,
        add_scaled,
        fill,
        float_abs,
        float_sqrt,
        from_bfloat16,
        limit,
        limit_float,
        rough_exp2,
        to_bfloat16,
    )

SHARE_RATE = 0.02
ERROR_RATES = [0.5, 0.1, 0.02, 0.002]  # of the first four cues, which are running means of the next step's error
ERROR_LIMITS = [1000.0, 100.0, 30.0, 20.0]  # in typical moves: the slower the mean, the less one error may count
ANCHOR_RATE = 0.01
DISTANCE_RATE = 0.02
LARGEST_DISTANCE = 20.0  # times the usual one
WIDEST = 0.5  # as a share of the signal's recent range
NARROWEST_LOG, WIDEST_LOG = -7.0, 3.0  # how far the automata may scale a width, in powers of 2
FIRST_SHARES = (0.05, 0.2, 0.3, 0.3, 0.05, 0.03, 0.01, 0.05, 0.2)  # by cue, in the order of sizes.pxd


class Widths(Stored):
    """A width is a sum of positive shares of cues, such as the latest errors, which the automata's states then scale.

    A product of cues fits as well on calm days, but overshoots a hundredfold in a burst, when all cues rise at once.
    """

    BY_STEP = ("shares",)
    PENDING = ("saved_sums", "saved_disagreement", "saved_cues")
    STORED = ("seen", "anchor", "anchor_distance", "errors", *BY_STEP, *PENDING)

    def __init__(self, steps: int, entries: int) -> None:
        self.steps = steps
        self.seen = 0
        self.anchor = self.anchor_distance = 0.0
        self.errors = Doubles(LASTING_ERROR + 1)
        self.shares = Floats(len(FIRST_SHARES) * steps)
        self.saved_sums, self.saved_disagreement = Shorts(entries * steps), Shorts(entries * steps)
        self.saved_cues = Shorts(entries * CUES)
        for cue in range(len(FIRST_SHARES)):
            share = float(FIRST_SHARES[cue])
            for step in range(self.steps):
                self.shares_of(cue)[step] = share * sqrt(step + 1) if cue < DISTANCE else share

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

    def shares_of(self, cue: int) -> "Pointer[float]":
        return self.shares.at + cue * self.steps

    def predict(self, signal: Signal, span: float, work: Workspace) -> None:
        """Fill in `work.widths`. None is more than a part of the `span` of the signal's recent values."""
        steps, unit, hints = self.steps, 1 / signal.scale, work.hints
        moves, sums, cues, widths = work.moves.at, work.sums.at, work.cues.at, work.widths.at
        for cue in range(self.errors.size):
            cues[cue] = limit(self.errors.at[cue] * unit, 1e5)
        cues[DISTANCE] = limit(fabs(self.anchor - signal.value) * unit, 1e4)
        cues[DISTANCE_AND_ERROR] = sqrt(cues[DISTANCE] * cues[LASTING_ERROR])
        cues[TYPICAL_MOVE] = limit(signal.typical_size * unit, 1e5) + 1e-3
        shares = self.shares_of(FORECAST_MOVE)
        for step in range(steps):
            sums[step] = shares[step] * float_abs(moves[step])
        add_product(sums, self.shares_of(DISAGREEMENT), hints.disagreement.at, steps)
        for cue in range(CUES):
            add_scaled(sums, self.shares_of(cue), cues[cue], steps)
        centre, reach = (WIDEST_LOG + NARROWEST_LOG) / 2, (WIDEST_LOG - NARROWEST_LOG) / 2
        near, slope, widest, logs = (
            hints.near - centre,
            (hints.far - hints.near) / steps,
            WIDEST * span,
            hints.log_widths.at,
        )
        for step in range(steps):
            widths[step] = min(
                sums[step] * rough_exp2(centre + limit_float(logs[step] + near + slope * step, reach)), widest
            )

    def save_features(self, entry: int, work: Workspace) -> None:
        to_bfloat16(self.saved_sums.at + entry * self.steps, work.sums.at, self.steps)
        to_bfloat16(self.saved_disagreement.at + entry * self.steps, work.hints.disagreement.at, self.steps)
        to_bfloat16(self.saved_cues.at + entry * CUES, work.cues.at, CUES)

    def learn(self, work: Workspace, moves: "Pointer[float]", boost: float) -> None:
        """Move each share by the outcome's `width_errors`. `moves` are those that were forecast."""
        steps, rate, entry, errors = self.steps, SHARE_RATE * boost, work.outcome.entry, work.outcome.width_errors.at
        pushes, sizes = work.spare.at, work.other_spare.at
        from_bfloat16(work.sums.at, self.saved_sums.at + entry * steps, steps)
        from_bfloat16(work.cues.at, self.saved_cues.at + entry * CUES, CUES)
        for step in range(steps):
            pushes[step] = rate * errors[step]
            sizes[step] = float_abs(moves[step])
        self.reshare(FORECAST_MOVE, work)
        from_bfloat16(sizes, self.saved_disagreement.at + entry * steps, steps)
        self.reshare(DISAGREEMENT, work)
        for cue in range(CUES):
            fill(sizes, work.cues.at[cue], steps)
            self.reshare(cue, work)

    def reshare(self, cue: int, work: Workspace) -> None:
        """A step by a factor keeps shares positive. The square root lets a small one grow back."""
        shares, pushes, sizes, sums = self.shares_of(cue), work.spare.at, work.other_spare.at, work.sums.at
        least, one, most = 1e-4, 1.0, 0.5
        for step in range(self.steps):
            part = float_sqrt(shares[step] * sizes[step] / sums[step])
            shares[step] = max(shares[step] * (one + limit_float(pushes[step] * part, most)), least)
