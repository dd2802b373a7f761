"""Turns the bank's quantiles into forecasts, and judges each reading by what was announced for it."""

import cython

from sigaut_core.errors import require

if not cython.compiled:
    from math import fabs, log10, sqrt

    from sigaut_core.bank.layout import Layout
    from sigaut_core.base.scorecard import Scorecard, thousandths
    from sigaut_core.base.signal import Signal
    from sigaut_core.base.stored import Stored
    from sigaut_core.forecast import Forecast
    from sigaut_core.native.arrays import Doubles
    from sigaut_core.native.clib import Pointer, PyBytes_AS_STRING, PyBytes_FromStringAndSize, memcpy
    from sigaut_core.native.numeric import clip, limit, nearest, rough_log2

POWERS_OF_TEN = [float(f"1e{exponent}") for exponent in range(23)]  # those that a double holds exactly
DIGITS = 3.7  # a quantile keeps so many decimals, less the log10 of the next step's band
LOG10_OF_2 = 0.30103
OLDEST = 10**15
BAND = 0.8  # the share of readings between the low and the high level
TAIL_SHAPE = 0.15
TAIL_RATE = 0.02
BELL_SLOPE, BELL_BEND = 1.28, 0.28  # a cubic that is close to the normal distribution inside the band
FIRST_TAIL, TAIL_SHARE, LARGEST_EXCESS = 0.2, 0.9, 4.0  # the last is in tails
LEAST_BAND = 0.01  # of a typical move
LEAST_TAIL = 0.02  # in band widths


@cython.no_gc
@cython.cclass
class ForecastBuilder(Stored):
    """`latest` holds the quantiles made at the last reading, `age` steps ago, by step and then by level."""

    STORED = ("scorecard", "ready", "age", "skipped", "tail", "resolution", "lowest", "latest")

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.latest = Doubles(layout.horizon * layout.level_count)
        self.scorecard = Scorecard()
        self.ready = self.outside = False
        self.age = self.skipped = 0
        self.tail, self.resolution, self.lowest = FIRST_TAIL, 0.0, 1.0

    def wait(self, steps: int, silently: bool) -> None:
        """Let steps pass with no value. `silently` means that no forecast is handed out for them."""
        self.age = min(self.age + steps, OLDEST)
        self.skipped = min(self.skipped + steps, OLDEST) if silently else 0

    def quantile(self, step: int, level: int) -> float:
        """Past the horizon of `latest`, its last band widens as a random walk's would."""
        horizon, levels = self.layout.horizon, self.layout.level_count
        step += self.age
        if step < horizon:
            return self.latest.at[step * levels + level]
        row = self.latest.at + (horizon - 1) * levels
        middle = row[self.layout.middle]
        return limit(middle + (row[level] - middle) * sqrt((step + 1.0) / horizon), 1e305)

    def median(self, step: int) -> float:
        return self.quantile(step, self.layout.middle)

    def judge(self, value: float, previous: float, signal: Signal) -> float | None:
        """Score a reading that the signal has not yet taken. Sets `outside`, and returns the surprise."""
        self.outside = False
        if not self.ready or self.skipped >= self.layout.horizon:
            return None
        asked = self.layout.asked
        lowest, highest = self.quantile(0, asked.at[0]), self.quantile(0, asked.at[asked.size - 1])
        self.outside = not lowest <= value <= highest
        self.scorecard.score(value - self.median(0), value - previous, not self.outside)
        return thousandths(self.surprise(value, signal))

    def surprise(self, value: float, signal: Signal) -> float:
        """The distribution is taken as a bell inside the 80% band, with a Pareto tail of a learnt size on each side."""
        middle = self.median(0)
        edge = self.quantile(0, self.layout.high if value > middle else self.layout.low)
        distance, reach = fabs(value - middle), fabs(edge - middle)
        if distance <= reach:
            share = distance / reach if distance else 0.0
            return -log10(1 - BAND * share * (BELL_SLOPE - BELL_BEND * share * share))
        width = max(
            self.quantile(0, self.layout.high) - self.quantile(0, self.layout.low),
            LEAST_BAND * signal.typical_size,
            self.resolution,
        )
        excess = clip((distance - reach) / (width + 1e-9 * (distance - reach)), 0, 1e9)
        surprise = -log10(1 - BAND) + log10(1 + TAIL_SHAPE * excess / self.tail) / TAIL_SHAPE
        # Clipped, so that one spike does not hide the next.
        self.tail = max(
            self.tail + TAIL_RATE * (TAIL_SHARE * min(excess, LARGEST_EXCESS * self.tail) - self.tail), LEAST_TAIL
        )
        return surprise

    def take(self, moves: "Pointer[float]", value: float, signal: Signal, resolution: float) -> None:
        """Make `latest` from scaled moves by level and then by step: ordered, and without meaningless digits."""
        self.resolution, self.age, self.skipped, self.lowest = resolution, 0, 0, min(self.lowest, value)
        horizon, scale = self.layout.horizon, signal.scale if signal.moves else 0.0
        self.sort(moves)
        width = clip(moves[self.layout.high * horizon] - moves[self.layout.low * horizon], LEAST_BAND, 1) * scale
        if resolution:
            per_step = limit(scale / resolution, 1e6)
            for cell in range(self.latest.size):
                moves[cell] = nearest(moves[cell] * per_step)
            scale = resolution
        decimals = cython.cast(cython.int, 100 + limit(DIGITS - LOG10_OF_2 * rough_log2(min(width, 1e30)), 100)) - 100
        power = POWERS_OF_TEN[abs(decimals)] if abs(decimals) <= 22 and fabs(value) < 1e9 * width else 0.0
        self.add_rounded(moves, scale, value + 0.0, power if decimals >= 0 else 1.0, 1.0 if decimals >= 0 else power)

    def sort(self, moves: "Pointer[float]") -> None:
        """A bubble sort of all steps at once, which vectorises. The levels seldom cross, so one pass is the rule."""
        horizon, crossed = self.layout.horizon, 1
        for unsorted in range(self.layout.level_count - 1, 0, -1):
            if not crossed:
                break
            crossed = 0
            for level in range(unsorted):
                lower, upper, crossings = (
                    moves + level * horizon,
                    moves + (level + 1) * horizon,
                    cython.cast(cython.int, 0),
                )
                for step in range(horizon):
                    crossings += 1 if lower[step] > upper[step] else 0
                crossed |= crossings
                for step in range(horizon if crossings else 0):
                    low, high = lower[step], upper[step]
                    lower[step], upper[step] = min(low, high), max(high, low)

    def add_rounded(
        self, moves: "Pointer[float]", scale: float, value: float, multiplier: float, divisor: float
    ) -> None:
        """Fill `latest` with whole multiples of `divisor / multiplier`, or with any numbers if either is 0."""
        by_step, target, cells = self.transpose(moves), self.latest.at, self.latest.size
        floor = 0.0 if self.lowest == 0 else -1e305  # a count or a load has touched zero, and never gone below
        if not multiplier * divisor:
            for cell in range(cells):
                target[cell] = max(floor, value + limit(scale * by_step[cell], 1e300)) + 0.0  # never -0.0
            return
        origin, unit = value * multiplier / divisor, scale * multiplier / divisor
        own = nearest(origin)  # what rounds as the reading does is given as the reading, exactly
        for cell in range(cells):
            whole = nearest(origin + unit * by_step[cell])
            quantile = whole * divisor / multiplier
            target[cell] = clip(value if whole == own else quantile, floor, 1e305)

    def transpose(self, moves: "Pointer[float]") -> "Pointer[float]":
        """The moves by step and then by level, in the layout's scratch memory."""
        horizon, levels, by_step = self.layout.horizon, self.layout.level_count, self.layout.transposed.at
        for level in range(levels):
            source, target = moves + level * horizon, by_step + level
            for group in range(horizon // 4):  # a loop of one write a turn is bound by its own counting
                for step in range(4):
                    target[(4 * group + step) * levels] = source[4 * group + step]
            for step in range(horizon - horizon % 4, horizon):
                target[step * levels] = source[step]
        return by_step

    def medians(self) -> bytes:
        """Those of the last forecast handed out, from the next grid step on."""
        levels, middle = self.layout.level_count, self.layout.middle
        steps = max(self.layout.horizon - self.skipped, 0) if self.ready else 0
        packed = PyBytes_FromStringAndSize(cython.NULL, steps * 8)
        target = cython.cast(cython.p_double, PyBytes_AS_STRING(packed))
        for step in range(steps):
            target[step] = self.median(step) if self.age else self.latest.at[step * levels + middle]
        return packed

    def publish(self, reason: str | None) -> Forecast:
        forecast = Forecast.__new__(Forecast)
        forecast.reason, forecast.shape = reason, self.layout.shape
        forecast.skill, forecast.coverage = self.scorecard.skill(), self.scorecard.coverage()
        self.ready = reason is None
        if not self.ready:
            return forecast
        horizon, asked = self.layout.horizon, self.layout.asked
        packed = forecast.packed = PyBytes_FromStringAndSize(cython.NULL, horizon * asked.size * 8)
        target = cython.cast(cython.p_double, PyBytes_AS_STRING(packed))
        if not self.age and asked.size == self.layout.level_count:
            memcpy(target, self.latest.at, self.latest.size * 8)
        else:
            for step in range(horizon):
                for index in range(asked.size):
                    target[step * asked.size + index] = self.quantile(step, asked.at[index])
        return forecast

    def check(self) -> None:
        require(
            0 <= self.age <= OLDEST and 0 <= self.skipped <= OLDEST,
            "a forecast's age is out of range",
        )
