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

W_MEMORY = 2000.0
W_RIDGE = 3.0
W_CLIP = 6.0
W_EPS = 0.03
W_POWER = 0.5
S_POWER = 0.0
W_FLOOR = 7.0
HUBER = 0.5
ROW_FLOOR = 0.3
Q_RATE = 0.01
Q_EARLY = 3.0
Q_RATE_MOVE = 0.003
Q_RATE_ANCHOR = 0.003
Q_POWER = 0.0
ANCHOR_RATE = 0.01


class Spread(Stored):
    STORED = (
        "regression",
        "errors",
        "anchor",
        "anchor_size",
        "usual_width",
        "usual_raw",
        "seen",
        "factors",
        "move_factors",
        "anchor_factors",
        "notes",
    )

    def __init__(self, horizon: int, levels: tuple[float, ...], pages: int) -> None:
        self.horizon, self.count = horizon, len(levels)
        self.levels = Floats(self.count)
        self.regression = Regression(horizon, 8, pages, W_MEMORY, W_RIDGE)
        self.errors = Doubles(4)
        self.anchor = self.anchor_size = self.usual_raw = 0.0
        self.usual_width = 1.0
        self.seen = 0
        self.factors = Floats(self.count * horizon)
        self.move_factors = Floats(self.count * horizon)
        self.anchor_factors = Floats(self.count * horizon)
        self.now = Floats((4 + self.count) * horizon)
        self.notes = Floats(pages * self.now.size)
        self.moves = self.now.at
        self.widths = self.moves + self.horizon
        self.fitted = self.widths + self.horizon
        self.pulls = self.fitted + self.horizon
        self.quantiles = self.pulls + self.horizon
        self.log_widths = Floats(horizon)
        self.targets = Floats(horizon)
        self.offsets = Floats(self.count)
        for index in range(self.count):
            self.levels.at[index] = levels[index]
            fill(self.factors.at + index * self.horizon, 1.25 * NormalDist().inv_cdf(levels[index]), horizon)

    def observe(self, signal: Signal, error: float) -> None:
        self.seen += 1
        error = min(fabs(error), 1000 * signal.typical_size)
        errors = self.errors.at
        errors[0] += 0.5 * (error - errors[0])
        errors[1] += max(0.1, 1.0 / self.seen) * (min(error, 100 * signal.typical_size) - errors[1])
        errors[2] += max(0.02, 1.0 / self.seen) * (min(error, 30 * signal.typical_size) - errors[2])
        errors[3] += max(0.002, 1.0 / self.seen) * (min(error, 20 * signal.typical_size) - errors[3])
        if self.seen == 1:
            self.anchor = signal.value
        distance = signal.value - self.anchor
        self.anchor_size += 0.02 * (
            min(fabs(distance), 20 * (self.anchor_size + signal.typical_size)) - self.anchor_size
        )
        self.anchor += limit(distance, max(ANCHOR_RATE, 1.0 / self.seen) * self.anchor_size)

    def predict(self, signal: Signal) -> None:
        steps, inputs = self.horizon, self.regression.inputs.at
        usual = self.errors.at[3] + 1e-3 * signal.scale
        base = rough_log2(usual / signal.scale)
        pull = limit((self.anchor - signal.value) / signal.scale, 1e4)
        fill(inputs, 1, steps)
        for index in range(3):
            fill(inputs + (index + 1) * steps, rough_log2(self.errors.at[index] / usual + W_EPS), steps)
        fill(inputs + 4 * steps, rough_log2(signal.scale / (signal.typical_size + 1e-3 * signal.scale)), steps)
        fill(inputs + 5 * steps, rough_log2(fabs(pull) * signal.scale / usual + 0.3) - 2, steps)
        fill(inputs + 6 * steps, -base, steps)
        for step in range(steps):
            inputs[7 * steps + step] = rough_log2(fabs(self.moves[step]) * signal.scale / usual + 0.3)
        self.regression.predict(self.fitted)
        for step in range(steps):
            prior = base + 0.5 * rough_log2(step + 1)
            self.widths[step] = rough_exp2(prior + clip(self.fitted[step] + self.log_widths.at[step], -W_FLOOR, 10))
            self.pulls[step] = pull - self.moves[step]
        for level in range(self.count):
            for step in range(steps):
                cell = level * steps + step
                self.quantiles[cell] = (
                    self.moves[step] * (1 + self.move_factors.at[cell])
                    + self.widths[step] * (self.factors.at[cell] + self.offsets.at[level])
                    + self.pulls[step] * self.anchor_factors.at[cell]
                )

    def note(self, page: int) -> None:
        copy(self.notes.at + page * self.now.size, self.now.at, self.now.size)
        self.regression.note(page)

    def learn(self, lesson: Lesson) -> int:
        steps = self.horizon
        moves = self.notes.at + lesson.page * self.now.size
        widths, fitted, pulls, quantiles = moves + steps, moves + 2 * steps, moves + 3 * steps, moves + 4 * steps
        total_error = total_width = 0.0
        for step in range(steps):
            if not lesson.known.at[step]:
                lesson.moves.at[step] = moves[step]
            total_error += fabs(lesson.moves.at[step] - moves[step]) / steps
            total_width += widths[step] / steps
        lessons = self.regression.lessons + 1
        self.usual_raw += max(0.002, 1.0 / lessons) * (
            min(total_width * lesson.scale, 30 * self.usual_raw if lessons > 20 else 1e300) - self.usual_raw
        )
        ratio = clip(total_width * lesson.scale / self.usual_raw, 0.01, 30)
        stake = rough_exp2(W_POWER * rough_log2(ratio))
        lesson.weight = stake / (total_width * max(total_error, ROW_FLOOR * total_width))
        for step in range(steps):
            error = fabs(lesson.moves.at[step] - moves[step])
            known = lesson.known.at[step]
            lesson.weights.at[step] = known * stake / (widths[step] * max(error, HUBER * widths[step]))
            lesson.width_errors.at[step] = known * min(error / widths[step] - 1, W_CLIP)
            self.targets.at[step] = clip(fitted[step] + 1.44 * lesson.width_errors.at[step], -W_FLOOR - 3, 14)
            self.log_widths.at[step] = known * rough_exp2(S_POWER * rough_log2(ratio))
        self.regression.learn(lesson.page, self.targets.at, self.log_widths.at)
        boost = 1 + Q_EARLY * 300 / (lessons + 100.0)
        stake = rough_exp2(Q_POWER * rough_log2(ratio))
        for level in range(self.count):
            total = 0.0
            for step in range(steps):
                cell = level * steps + step
                miss = (
                    stake
                    * lesson.known.at[step]
                    * (self.levels.at[level] - (1.0 if lesson.moves.at[step] < quantiles[cell] else 0.0))
                )
                total += miss
                miss *= boost
                self.factors.at[cell] += Q_RATE * miss
                self.move_factors.at[cell] += (
                    Q_RATE_MOVE
                    * miss
                    * moves[step]
                    / (widths[step] + fabs(moves[step]))
                    * widths[step]
                    / (widths[step] + 0.3 * fabs(moves[step]))
                )
                self.anchor_factors.at[cell] += (
                    Q_RATE_ANCHOR
                    * miss
                    * pulls[step]
                    / (widths[step] + fabs(pulls[step]))
                    * widths[step]
                    / (widths[step] + 0.3 * fabs(pulls[step]))
                )
            lesson.misses.at[level] = total / steps
        return 0
