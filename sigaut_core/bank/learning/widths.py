"""The expected size of the combined forecast's error, at each step."""

import cython

if not cython.compiled:
    from math import fabs, sqrt

    from sigaut_core.bank.learning.sizes import CUES
    from sigaut_core.bank.learning.width_hints import WidthHints
    from sigaut_core.base.signal import Signal
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Doubles, Floats, Shorts
    from sigaut_core.native.clib import Pointer
    from sigaut_core.native.numeric import (
        add_product,
        add_scaled,
        copy,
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
ANCHOR_RATE = 0.01
WIDEST = 0.5
# The cues, in the order that `predict` writes them, then the forecast move and the members' doubt.
_FIRST_SHARES = (0.05, 0.2, 0.3, 0.3, 0.05, 0.03, 0.01, 0.05, 0.2)


class Widths(Stored):
    """A width is a sum of positive shares of cues, such as the latest errors, which the automata's states then scale.

    A product of cues fits as well on calm days, but overshoots a hundredfold in a burst, when all cues rise at once.
    `now`, and each entry of `notes`, holds the sums by step, the error_estimates by step, and the cues.
    """

    STORED = ("seen", "anchor", "anchor_distance", "sizes", "shares", "notes")

    def __init__(self, horizon: int, entries: int) -> None:
        self.horizon = horizon
        self.seen = 0
        self.anchor = self.anchor_distance = 0.0
        self.sizes = Doubles(4)
        self.shares = Floats((CUES + 2) * horizon)
        self.now = Floats(2 * horizon + CUES)
        self.notes = Shorts(entries * self.now.size)
        self.pushes = Floats(2 * horizon)
        for cue in range(CUES + 2):
            share = float(_FIRST_SHARES[cue])
            for step in range(self.horizon):
                self.shares.at[cue * self.horizon + step] = share * sqrt(step + 1) if cue < CUES - 1 else share

    def observe(self, signal: Signal, error: float) -> None:
        """Follow the next-step error at four speeds, and the `anchor`, a running median of the signal."""
        self.seen += 1
        error, sizes, first, typical = fabs(error), self.sizes.at, 1.0 / self.seen, signal.typical_size
        sizes[0] += 0.5 * (min(error, 1000 * typical) - sizes[0])
        sizes[1] += max(0.1, first) * (min(error, 100 * typical) - sizes[1])
        sizes[2] += max(0.02, first) * (min(error, 30 * typical) - sizes[2])
        sizes[3] += max(0.002, first) * (min(error, 20 * typical) - sizes[3])
        if self.seen == 1:
            self.anchor = signal.value
        distance = signal.value - self.anchor
        self.anchor_distance += 0.02 * (
            min(fabs(distance), 20 * (self.anchor_distance + typical)) - self.anchor_distance
        )
        self.anchor += limit(distance, max(ANCHOR_RATE, first) * self.anchor_distance)

    def predict(
        self, signal: Signal, moves: "Pointer[float]", hints: WidthHints, span: float, widths: "Pointer[float]"
    ) -> None:
        """No width is more than a part of the `span` of the signal's recent values."""
        steps, unit, shares = self.horizon, 1 / signal.scale, self.shares.at
        sums, error_estimates, cues = self.now.at, self.now.at + steps, self.now.at + 2 * steps
        for cue in range(4):
            cues[cue] = limit(self.sizes.at[cue] * unit, 1e5)
        away = limit(fabs(self.anchor - signal.value) * unit, 1e4)
        cues[4], cues[5], cues[6] = sqrt(away * cues[3]), limit(signal.typical_size * unit, 1e5) + 1e-3, away
        copy(error_estimates, hints.error_estimates.at, steps)
        for step in range(steps):
            sums[step] = shares[CUES * steps + step] * float_abs(moves[step])
        add_product(sums, shares + (CUES + 1) * steps, error_estimates, steps)
        for cue in range(CUES):
            add_scaled(sums, shares + cue * steps, cues[cue], steps)
        near, slope, widest, log_widths = (
            hints.near,
            (hints.far - hints.near) / steps,
            WIDEST * span,
            hints.log_widths.at,
        )
        for step in range(steps):
            widths[step] = min(
                sums[step] * rough_exp2(limit_float(log_widths[step] + near + slope * step + 2, 5) - 2), widest
            )

    def save_features(self, entry: int) -> None:
        to_bfloat16(self.notes.at + entry * self.now.size, self.now.at, self.now.size)

    def learn(self, entry: int, moves: "Pointer[float]", errors: "Pointer[float]", boost: float) -> None:
        """`errors` has, by step, the share by which the width fell short."""
        steps, rate, shares = self.horizon, SHARE_RATE * boost, self.shares.at
        sums, pushes, cues = self.now.at, self.pushes.at, self.pushes.at + steps
        from_bfloat16(sums, self.notes.at + entry * self.now.size, self.now.size)
        for step in range(steps):
            pushes[step] = rate * errors[step]
            cues[step] = float_abs(moves[step])
        self.reshare(shares + CUES * steps, cues, sums)
        self.reshare(shares + (CUES + 1) * steps, sums + steps, sums)
        for index in range(CUES):
            fill(cues, sums[2 * steps + index], steps)
            self.reshare(shares + index * steps, cues, sums)

    def reshare(self, shares: "Pointer[float]", cues: "Pointer[float]", sums: "Pointer[float]") -> None:
        """A step by a factor keeps shares positive. The square root lets a small one grow back."""
        pushes, least, one, most = self.pushes.at, 1e-4, 1.0, 0.5
        for step in range(self.horizon):
            part = float_sqrt(shares[step] * cues[step] / sums[step])
            shares[step] = max(shares[step] * (one + limit_float(pushes[step] * part, most)), least)
