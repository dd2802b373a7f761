"""Quantiles around the combined forecast."""

from statistics import NormalDist

import cython

if not cython.compiled:
    from math import fabs, sqrt

    from sigaut_core.arrays import Doubles, Floats
    from sigaut_core.bank.journal import Lesson
    from sigaut_core.bank.regression import Regression
    from sigaut_core.numeric import clip, copy, fill, limit, limit_float, rough_exp2, rough_log2
    from sigaut_core.signal import Signal
    from sigaut_core.stored import Stored

LATTICE_SHARE = 0.3
Q_DRIFT = 1.005
DITHER = 0.25
W_RATE = 0.03
W_EARLY = 3.0
W_CLIP = 4.0
W_POWER = 0.5
S_POWER = 0.5
W_FLOOR = 7.0
W_CEIL = 3.0
W_MIN = 0.0001
HUBER = 0.5
ROW_FLOOR = 0.3
Q_RATE = 0.01
Q_EARLY = 1.0
Q_POWER = 0.0
ANCHOR_RATE = 0.01
PEAK = 0.5
MOVE_PEAK = 1.0
PEAK_RATE = 0.001
E0 = 0.5
E1 = 0.1
E2 = 0.02
E3 = 0.002
Z0 = 1.25


class Spread(Stored):
    STORED = ("errors", "anchor", "anchor_size", "usual_raw", "idle_share", "quantum", "grain", "top", "bottom", "seen", "lessons", "shares", "factors", "notes")

    def __init__(self, horizon: int, levels: tuple[float, ...], pages: int) -> None:
        self.horizon, self.count = horizon, len(levels)
        self.levels = Floats(self.count)
        self.errors = Doubles(5)
        self.anchor = self.anchor_size = self.usual_raw = self.top = self.bottom = 0.0
        self.seen = self.lessons = 0
        self.shares = Floats((CUES + 2) * horizon)
        self.factors = Floats(self.count * horizon)
        self.now = Floats((4 + self.count) * horizon + CUES + 1)
        self.notes = Floats(pages * self.now.size)
        self.moves = self.now.at
        self.widths = self.moves + self.horizon
        self.bases = self.widths + self.horizon
        self.doubts = self.bases + self.horizon
        self.quantiles = self.doubts + self.horizon
        self.cues = self.quantiles + self.count * self.horizon
        self.log_widths = Floats(2 * horizon)
        self.scratch = Floats(3 * horizon)
        self.offsets = Floats(self.count)
        for index in range(self.count):
            self.levels.at[index] = levels[index]
            fill(self.factors.at + index * self.horizon, Z0 * NormalDist().inv_cdf(levels[index]), horizon)
        for index in range(CUES + 2):
            for step in range(self.horizon):
                self.shares.at[index * self.horizon + step] = (0.05, 0.2, 0.3, 0.3, 0.03, 0.02, 0.05, 0.01, 0.05, 0.2)[index] * (sqrt(step + 1) if index < 7 else 1)

    def observe(self, signal: Signal, error: float) -> None:
        self.seen += 1
        size = fabs(signal.move)
        self.idle_share += max(0.005, 1.0 / self.seen) * ((0.0 if size else 1.0) - self.idle_share)
        if size > 0:
            self.quantum = size if self.quantum == 0 or size < 1.2 * self.quantum else self.quantum * Q_DRIFT
        self.grain = max(self.quantum, 0.01 * signal.scale) if self.idle_share > LATTICE_SHARE else 0.0
        error = min(fabs(error), 1000 * signal.typical_size)
        errors = self.errors.at
        errors[0] += E0 * (error - errors[0])
        errors[1] += max(E1, 1.0 / self.seen) * (min(error, 100 * signal.typical_size) - errors[1])
        errors[2] += max(E2, 1.0 / self.seen) * (min(error, 30 * signal.typical_size) - errors[2])
        errors[3] += max(E3, 1.0 / self.seen) * (min(error, 20 * signal.typical_size) - errors[3])
        errors[4] += 0.3 * (min(fabs(signal.move), 1000 * signal.typical_size) - errors[4])
        if self.seen == 1:
            self.anchor = self.top = self.bottom = signal.value
        span = self.top - self.bottom
        self.top = max(signal.value, self.top - PEAK_RATE * span)
        self.bottom = min(signal.value, self.bottom + PEAK_RATE * span)
        distance = signal.value - self.anchor
        self.anchor_size += 0.02 * (min(fabs(distance), 20 * (self.anchor_size + signal.typical_size)) - self.anchor_size)
        self.anchor += limit(distance, max(ANCHOR_RATE, 1.0 / self.seen) * self.anchor_size)

    def predict(self, signal: Signal) -> None:
        steps, cues, unit = self.horizon, self.cues, 1 / signal.scale
        for index in range(5):
            cues[index] = limit(self.errors.at[index] * unit, 1e5)
        pull = cues[CUES] = limit((self.anchor - signal.value) * unit, 1e4)
        cues[5] = limit(signal.typical_size * unit, 1e5) + 1e-3
        cues[6] = cues[3] * sqrt(fabs(pull) / (cues[3] + 1e-6))
        cues[7] = fabs(pull)
        span = limit((self.top - self.bottom) * unit, 1e6) + 1e-3
        for step in range(steps):
            self.doubts[step] = self.log_widths.at[steps + step]
            self.moves[step] = limit(self.moves[step], MOVE_PEAK * span)
            self.bases[step] = self.shares.at[CUES * steps + step] * fabs(self.moves[step]) + self.shares.at[(CUES + 1) * steps + step] * self.doubts[step]
        for index in range(CUES):
            add_scaled(self.bases, self.shares.at + index * steps, cues[index], steps)
        for step in range(steps):
            self.widths[step] = min(self.bases[step] * rough_exp2(clip(self.log_widths.at[step], -W_FLOOR, W_CEIL)), PEAK * span)
        for level in range(self.count):
            for step in range(steps):
                cell = level * steps + step
                self.quantiles[cell] = (
                    self.moves[step]
                    + self.widths[step] * (self.factors.at[cell] + self.offsets.at[level])
                )

    def note(self, page: int) -> None:
        copy(self.notes.at + page * self.now.size, self.now.at, self.now.size)

    def learn(self, lesson: Lesson) -> int:
        steps = self.horizon
        moves = self.notes.at + lesson.page * self.now.size
        widths, bases, quantiles, cues = moves + steps, moves + 2 * steps, moves + 4 * steps, moves + (4 + self.count) * steps
        total_error = total_width = 0.0
        grain = self.grain / lesson.scale + 1e-9
        for step in range(steps):
            if not lesson.known.at[step]:
                lesson.moves.at[step] = moves[step]
            total_error += fabs(lesson.moves.at[step] - moves[step]) / steps
            total_width += widths[step] / steps
        self.lessons += 1
        lessons = self.lessons
        self.usual_raw += max(0.002, 1.0 / lessons) * (min(total_width * lesson.scale, 30 * self.usual_raw if lessons > 20 else 1e300) - self.usual_raw)
        ratio = rough_log2(clip(total_width * lesson.scale / self.usual_raw, 0.01, 30))
        stake = rough_exp2(W_POWER * ratio)
        lesson.weight = stake / (total_width * max(total_error, ROW_FLOOR * total_width))
        pushes = self.scratch.at
        rate, width_stake = W_RATE * (1 + W_EARLY * 100 / (lessons + 100.0)), rough_exp2(S_POWER * ratio)
        for step in range(steps):
            error = max(fabs(lesson.moves.at[step] - moves[step]), DITHER * grain)
            known = lesson.known.at[step]
            lesson.weights.at[step] = known * stake / (widths[step] * max(error, HUBER * widths[step]))
            lesson.width_errors.at[step] = known * min(width_stake * (error / widths[step] - 1), W_CLIP)
            pushes[step] = limit(rate * lesson.width_errors.at[step], 0.5) / bases[step]
        for index in range(CUES + 2):
            shares = self.shares.at + index * steps
            for step in range(steps):
                cue = cues[index] if index < CUES else fabs(moves[step]) if index == CUES else moves[3 * steps + step]
                shares[step] = max(shares[step] * (1 + limit(pushes[step] * cue * sqrt(shares[step] * bases[step] / (cue + 1e-9)), 0.5)), W_MIN)
        boost = 1 + Q_EARLY * 300 / (lessons + 100.0)
        stake = rough_exp2(Q_POWER * ratio)
        for level in range(self.count):
            total = 0.0
            for step in range(steps):
                cell = level * steps + step
                miss = stake * lesson.known.at[step] * (self.levels.at[level] - clip((quantiles[cell] - lesson.moves.at[step]) / grain + 0.5, 0, 1))
                total += miss
                miss *= boost
                self.factors.at[cell] += Q_RATE * miss
            lesson.misses.at[level] = total / steps
        return 0
