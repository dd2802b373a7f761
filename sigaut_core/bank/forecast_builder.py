"""Turns the bank's quantiles into forecasts, and judges each reading by what was announced for it."""

import cython

from sigaut_core.errors import require

if not cython.compiled:
    from math import fabs, log10, sqrt

    from sigaut_core.base.scorecard import Scorecard, thousandths
    from sigaut_core.base.signal import Signal
    from sigaut_core.base.stored import Stored
    from sigaut_core.forecast import Forecast
    from sigaut_core.native.arrays import Doubles, Ints
    from sigaut_core.native.clib import Pointer, PyBytes_AS_STRING, PyBytes_FromStringAndSize
    from sigaut_core.native.numeric import clip, limit, nearest, rough_log2

POWERS_OF_TEN = [float(f"1e{exponent}") for exponent in range(23)]  # those that a double holds exactly
OLDEST = 10**15
TAIL_SHAPE = 0.15


def tracked_levels(asked: tuple[float, ...]) -> tuple[float, ...]:
    """Surprise and revisions need the median and the 80% band, whatever the user asked for."""
    return tuple(sorted({*asked, 0.1, 0.5, 0.9}))


class ForecastBuilder(Stored):
    """`latest` holds the quantiles made at the last reading, `age` steps ago, by step and then by level."""

    STORED = ("scorecard", "ready", "age", "skipped", "tail", "resolution", "lowest", "latest")

    def __init__(self, horizon: int, asked: tuple[float, ...]) -> None:
        levels = tracked_levels(asked)
        self.horizon, self.count, self.shape = horizon, len(levels), (horizon, len(asked))
        self.low, self.middle, self.high = levels.index(0.1), levels.index(0.5), levels.index(0.9)
        self.asked = Ints(len(asked))
        for index, level in enumerate(asked):
            self.asked.at[index] = levels.index(level)
        self.latest = Doubles(horizon * self.count)
        self.scorecard = Scorecard()
        self.ready = self.outside = False
        self.age = self.skipped = 0
        self.tail, self.resolution, self.lowest = 0.2, 0.0, 1.0

    def wait(self, steps: int, silently: bool) -> None:
        """Let steps pass with no value. `silently` means that no forecast is handed out for them."""
        self.age = min(self.age + steps, OLDEST)
        self.skipped = min(self.skipped + steps, OLDEST) if silently else 0

    def quantile(self, step: int, level: int) -> float:
        """Past the horizon of `latest`, its last band widens as a random walk's would."""
        step += self.age
        if step < self.horizon:
            return self.latest.at[step * self.count + level]
        row = self.latest.at + (self.horizon - 1) * self.count
        return limit(row[self.middle] + (row[level] - row[self.middle]) * sqrt((step + 1.0) / self.horizon), 1e305)

    def judge(self, value: float, previous: float, signal: Signal) -> float | None:
        """Score a reading that the signal has not yet taken. Sets `outside`, and returns the surprise."""
        self.outside = False
        if not self.ready or self.skipped >= self.horizon:
            return None
        lowest, highest = self.quantile(0, self.asked.at[0]), self.quantile(0, self.asked.at[self.asked.size - 1])
        self.outside = not lowest <= value <= highest
        self.scorecard.score(value - self.quantile(0, self.middle), value - previous, not self.outside)
        return thousandths(self.surprise(value, signal))

    def surprise(self, value: float, signal: Signal) -> float:
        """The distribution is taken as a bell inside the 80% band, with a Pareto tail of a learnt size on each side."""
        middle = self.quantile(0, self.middle)
        edge = self.quantile(0, self.high if value > middle else self.low)
        distance, reach = fabs(value - middle), fabs(edge - middle)
        if distance <= reach:
            share = distance / reach if distance else 0.0
            return -log10(1 - 0.8 * share * (1.28 - 0.28 * share * share))
        width = max(
            self.quantile(0, self.high) - self.quantile(0, self.low),
            0.01 * signal.typical_size,
            self.resolution,
        )
        excess = clip((distance - reach) / (width + 1e-9 * (distance - reach)), 0, 1e9)
        surprise = -log10(0.2) + log10(1 + TAIL_SHAPE * excess / self.tail) / TAIL_SHAPE
        # Clipped, so that one spike does not hide the next.
        self.tail = max(self.tail + 0.02 * (0.9 * min(excess, 4 * self.tail) - self.tail), 0.02)
        return surprise

    def take(self, moves: "Pointer[float]", value: float, signal: Signal, resolution: float) -> None:
        """Make `latest` from scaled moves by level and then by step: ordered, and without meaningless digits."""
        self.resolution, self.age, self.skipped, self.lowest = resolution, 0, 0, min(self.lowest, value)
        floor = 0.0 if self.lowest == 0 else -1e305  # a count or a load has touched zero, and never gone below
        scale, row = signal.scale if signal.moves else 0.0, self.latest.at
        width = clip(moves[self.high * self.horizon] - moves[self.low * self.horizon], 0.01, 1) * scale
        decimals = cython.cast(cython.int, clip(103.7 - 0.30103 * rough_log2(min(width, 1e30)), 0, 200)) - 100
        power = POWERS_OF_TEN[abs(decimals)] if abs(decimals) <= 22 and fabs(value) < 1e9 * width else 0.0
        for step in range(self.horizon):
            for level in range(self.count):
                move = limit(scale * moves[level * self.horizon + step], 1e300)
                if resolution:
                    move = limit(nearest(move / resolution) * resolution, 1e300)
                quantile = value + move
                if move and power:
                    quantile = nearest(quantile * power) / power if decimals >= 0 else nearest(quantile / power) * power
                quantile, place = max(quantile, floor), level
                while place and row[place - 1] > quantile:
                    row[place] = row[place - 1]
                    place -= 1
                row[place] = quantile + 0.0  # never -0.0
            row += self.count

    def medians(self) -> bytes:
        """Those of the last forecast handed out, from the next grid step on."""
        steps = max(self.horizon - self.skipped, 0) if self.ready else 0
        packed = PyBytes_FromStringAndSize(cython.NULL, steps * 8)
        target = cython.cast(cython.p_double, PyBytes_AS_STRING(packed))
        for step in range(steps):
            target[step] = self.quantile(step, self.middle)
        return packed

    def publish(self, reason: str | None) -> Forecast:
        forecast = Forecast.__new__(Forecast)
        forecast.reason, forecast.shape = reason, self.shape
        forecast.skill, forecast.coverage = self.scorecard.skill(), self.scorecard.coverage()
        self.ready = reason is None
        if self.ready:
            packed = forecast.packed = PyBytes_FromStringAndSize(cython.NULL, self.horizon * self.asked.size * 8)
            target = cython.cast(cython.p_double, PyBytes_AS_STRING(packed))
            for step in range(self.horizon):
                for index in range(self.asked.size):
                    target[step * self.asked.size + index] = self.quantile(step, self.asked.at[index])
        return forecast

    def check(self) -> None:
        require(
            0 <= self.age <= OLDEST and 0 <= self.skipped <= OLDEST,
            "a forecast's age is out of range",
        )
