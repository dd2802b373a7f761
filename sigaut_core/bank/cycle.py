"""The phase automaton of one period. Its states form a cycle, so T is a shift and no edges are stored."""

import cython

from sigaut_core.errors import require

if not cython.compiled:
    from math import fabs, floor, fmod

    from sigaut_core.arrays import Bytes, Floats
    from sigaut_core.bank.journal import Lesson
    from sigaut_core.clib import Pointer, rint
    from sigaut_core.numeric import clip, fill, limit
    from sigaut_core.stored import Stored

CYCLE_RATE = 0.3
CYCLE_SLOWRATE = 0.05
CYCLE_WIDTH = 0.01
CYCLE_CLIP = 6.0
CYCLE_NODES = 360.0
CYCLE_PRIOR = 0.0
ANOMALY_FAST = 0.4
ANOMALY_SLOW = 0.03


class Cycle(Stored):
    STORED = (
        *("nodes", "node", "instant", "period", "position", "origin", "unit"),
        *("expected", "anomaly", "fast_anomaly", "slow_anomaly", "usual_error"),
        *("lower_sum", "lower_weight", "upper_sum", "upper_weight", "levels", "steady", "widths", "visits"),
    )

    def __init__(self, horizon: int) -> None:
        self.horizon = horizon
        self.levels = Floats()
        self.steady = Floats()
        self.widths = Floats()
        self.visits = Bytes()
        self.start(0.0, 0, 0.0, 1.0)

    def start(self, period: float, instant: int, origin: float, unit: float) -> int:
        self.period, self.instant, self.origin, self.unit = period, instant, origin, unit
        self.nodes = (
            cython.cast(cython.Py_ssize_t, floor(period / (1 + floor((period - 1) / CYCLE_NODES)))) if period else 0
        )
        self.node = 0
        self.position = self.expected = self.anomaly = self.fast_anomaly = self.slow_anomaly = 0.0
        self.usual_error = 10.0
        self.lower_sum = self.lower_weight = self.upper_sum = self.upper_weight = 0.0
        self.allocate()
        self.levels.clear()
        self.steady.clear()
        self.widths.clear()
        self.visits.clear()
        return 0

    def wrap(self, position: float) -> float:
        if not 0 <= position < self.nodes:
            position = clip(position - floor(position / self.nodes) * self.nodes, 0, self.nodes - 1e-9)
        return position

    def observe(self, instant: int, value: float) -> None:
        self.position = self.wrap(self.position + (instant - self.instant) * (self.nodes / self.period) + 1e-12)
        self.instant = instant
        node = cython.cast(cython.Py_ssize_t, self.position)
        if node != self.node:
            self.settle(self.node, self.lower_sum, self.lower_weight)
            following = (self.node + 1) % self.nodes
            if node != following:
                self.settle(following, self.upper_sum, self.upper_weight)
                self.upper_sum = self.upper_weight = 0.0
            self.node, self.lower_sum, self.lower_weight = node, self.upper_sum, self.upper_weight
            self.upper_sum = self.upper_weight = 0.0
        level = limit((value - self.origin) / self.unit, 1e9)
        self.expected = self.level_at(self.levels.at, self.position, level - self.anomaly)
        self.anomaly = level - self.expected
        error = limit(self.anomaly - self.fast_anomaly, CYCLE_CLIP * self.usual_error + 1)
        level = self.expected + self.fast_anomaly + error
        self.usual_error += 0.01 * (fabs(error) - self.usual_error)
        self.fast_anomaly += ANOMALY_FAST * error
        self.slow_anomaly += ANOMALY_SLOW * (self.fast_anomaly - self.slow_anomaly)
        share = self.position - node
        self.lower_sum += (1 - share) * level
        self.lower_weight += 1 - share
        self.upper_sum += share * level
        self.upper_weight += share

    def settle(self, node: int, total: float, weight: float) -> None:
        if weight > 0.01:
            visits = self.visits.at[node] = min(self.visits.at[node] + 1, 127)
            self.levels.at[node] += max(CYCLE_RATE, 1.0 / visits) * (total / weight - self.levels.at[node])
            self.steady.at[node] += max(CYCLE_SLOWRATE, 1.0 / visits) * (total / weight - self.steady.at[node])

    def level_at(self, levels: "Pointer[float]", position: float, fallback: float) -> float:
        lower = cython.cast(cython.Py_ssize_t, position)
        upper = lower + 1 if lower + 1 < self.nodes else 0
        if not self.visits.at[lower]:
            return fallback
        if not self.visits.at[upper]:
            return levels[lower]
        return levels[lower] + (position - lower) * (levels[upper] - levels[lower])

    def predict(self, scale: float, moves: "Pointer[float]") -> None:
        steps, unit, pace = self.horizon, self.unit / scale, self.nodes / self.period
        level = self.expected
        steady = now = self.level_at(self.steady.at, self.position, level)
        for step in range(steps):
            position = self.wrap(self.position + (step + 1) * pace)
            level = self.level_at(self.levels.at, position, level)
            steady = self.level_at(self.steady.at, position, steady)
            moves[step] = limit((level - self.expected) * unit, 1e4)
            moves[steps + step] = limit((steady - now) * unit, 1e4)
        fill(moves + 2 * steps, limit((self.anomaly - self.fast_anomaly) * unit, 1e4), steps)
        fill(moves + 3 * steps, limit((self.anomaly - self.slow_anomaly) * unit, 1e4), steps)
        fill(moves + 4 * steps, limit((self.anomaly + self.expected - now) * unit, 1e4), steps)

    def adjust(self, log_widths: "Pointer[float]") -> None:
        pace = self.nodes / self.period
        for step in range(self.horizon):
            log_widths[step] += self.widths.at[
                cython.cast(cython.Py_ssize_t, self.wrap(self.position + (step + 1) * pace))
            ]

    def learn(self, lesson: Lesson) -> None:
        pace = self.nodes / self.period
        start = self.position - (self.instant - lesson.instant) * pace
        for step in range(self.horizon):
            width = self.widths.at + cython.cast(cython.Py_ssize_t, self.wrap(start + (step + 1) * pace))
            width[0] += CYCLE_WIDTH * pace * (lesson.width_errors.at[step] - 0.05 * width[0])

    def allocate(self) -> None:
        require(0 <= self.nodes <= 2000, "a cycle has too many states")
        self.levels.resize(self.nodes)
        self.steady.resize(self.nodes)
        self.widths.resize(self.nodes)
        self.visits.resize(self.nodes)

    def check(self) -> None:
        require(self.nodes == 0 or (0 <= self.node < self.nodes and 0 <= self.position < self.nodes), "no such phase")
