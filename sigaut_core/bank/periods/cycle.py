"""The phase automaton of one period. Its states form a cycle, so T is a shift and no transitions are stored."""

import cython

from sigaut_core.errors import require

if not cython.compiled:
    from math import ceil, fabs, floor

    from sigaut_core.bank.learning.scored_steps import ScoredSteps
    from sigaut_core.bank.learning.workspace import Outcome
    from sigaut_core.bank.sizes import MOST_STATES, WIDTH_UNIT
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Bytes, Floats, Shorts
    from sigaut_core.native.clib import Pointer
    from sigaut_core.native.numeric import clip, fill, limit, limit_float

LONGEST_EXACT_PERIOD = MOST_STATES  # a longer one has fewer states than readings
RECENT_RATE = 0.45
STEADY_RATE = 0.1
WIDTH_RATE = 0.012
WIDTH_LIMIT = 32000.0  # widths are stored in 16 bits
ANOMALY_FAST = 0.4
ANOMALY_SLOW = 0.03
WIDTH_LEAK = 0.05
FIRST_ERROR = 10.0  # in typical moves
ERROR_RATE = 0.01
LARGEST_ERROR = 8.0  # times the usual one
LARGEST_DRIFT = 30.0  # times the usual move
DRIFT_TURNS, DRIFT_RATE = 10.0, 0.001  # the drift is the mean move of so many turns, or at that rate if it is slower
LARGEST_LEVEL, LARGEST_OUTPUT = 1e9, 1e4
LEAST_WEIGHT = 0.01  # of the readings that passed a state, for it to learn from them
WIDTH_STEPS, MOST_WIDTH_BOOST = 12.0, 4.0  # WIDTH_RATE is for so many scored steps. With fewer, each teaches more
COUNTER_SHARE = 0.7  # of its moves that a counter makes in one direction


@cython.no_gc
@cython.cclass
class Cycle(Stored):
    """Each state emits a level, averaged over the `recent` turns and over many (`steady`), and scales the widths.

    `position` counts states and need not be whole, so neither need the period, and a long one has fewer states than
    readings. A reading is shared between the states on either side. It reaches them only once they are behind, or it
    would leak into the forecast. Levels are in `unit`s from `origin`; an anomaly is a level less the recent one.
    A cycle `on_trial` has no evidence for its period, and no say until it has seen a whole turn.
    """

    STORED = (
        *("states", "state", "instant", "period", "position", "origin", "unit", "seen", "value", "drift", "travel"),
        *("turns", "known", "on_trial"),
        *("expected", "anomaly", "fast_anomaly", "slow_anomaly", "usual_error"),
        *("lower_sum", "lower_weight", "upper_sum", "upper_weight", "recent", "steady", "widths", "visited"),
    )

    def __init__(self) -> None:
        self.recent, self.steady, self.widths, self.visited = Floats(), Floats(), Shorts(), Bytes()
        self.start(0.0, 0, 0.0, 1.0)

    def start(self, period: float, instant: int, origin: float, unit: float) -> int:
        """A period of 0 leaves the cycle unused."""
        self.period, self.instant, self.origin, self.unit = period, instant, origin, unit
        self.states = self.state = 0
        self.allocate()
        if period:
            self.states = cython.cast(cython.int, period / ceil(period / MOST_STATES))
            self.allocate()
        self.position = self.expected = self.anomaly = self.fast_anomaly = self.slow_anomaly = 0.0
        self.lower_sum = self.lower_weight = self.upper_sum = self.upper_weight = 0.0
        self.usual_error, self.turns, self.known, self.on_trial = FIRST_ERROR, 0.0, False, False
        self.seen, self.value, self.drift, self.travel = 0, origin, 0.0, 0.0
        return 0

    def is_active(self) -> bool:
        return self.states > 0 and (self.turns >= 1 or not self.on_trial)

    def wrap(self, position: float) -> float:
        if 0 <= position < self.states:
            return position
        return clip(position - floor(position / self.states) * self.states, 0, self.states - 1e-9)

    def observe(self, instant: int, value: float) -> None:
        self.position = self.wrap(self.position + (instant - self.instant) * (self.states / self.period))
        self.follow_drift(instant - self.instant, value)
        self.turns += 1 / self.period
        self.instant = instant
        state = self.state_at(self.position)
        if state != self.state:
            self.enter(state)
        level = limit((value - self.origin) / self.unit, LARGEST_LEVEL)
        self.expected = self.level_at(self.recent.at, self.position, level - self.anomaly)
        self.anomaly = level - self.expected
        was_known, self.known = self.known, self.visited.at[state] != 0
        if not was_known:
            self.fast_anomaly = self.slow_anomaly = self.anomaly
        # Clipped, so that a spike does not come back at each turn.
        error = limit(self.anomaly - self.fast_anomaly, LARGEST_ERROR * self.usual_error + 1)
        level = self.expected + self.fast_anomaly + error
        if was_known and self.known:
            self.usual_error += ERROR_RATE * (fabs(error) - self.usual_error)
        self.fast_anomaly += ANOMALY_FAST * error
        self.slow_anomaly += ANOMALY_SLOW * (self.fast_anomaly - self.slow_anomaly)
        share = self.position - state
        self.lower_sum += (1 - share) * level
        self.lower_weight += 1 - share
        self.upper_sum += share * level
        self.upper_weight += share

    def follow_drift(self, elapsed: int, value: float) -> None:
        """Move the origin with a counter, whose climb would otherwise leave a cliff where the turns meet."""
        self.seen += 1
        move = limit((value - self.value) / max(elapsed, 1), LARGEST_DRIFT * (self.unit + self.travel))
        rate = max(1.0 / self.seen, min(1 / (DRIFT_TURNS * self.period), DRIFT_RATE))
        self.drift += rate * (move - self.drift)
        self.travel += rate * (fabs(move) - self.travel)
        self.value = value
        if fabs(self.drift) > COUNTER_SHARE * self.travel:
            self.origin = limit(self.origin + self.drift * elapsed, 1e300)

    def outline(self, instant: int) -> float:
        """The recent level at any instant, in the signal's unit, from no particular origin."""
        position = self.wrap(self.position + (instant - self.instant) * (self.states / self.period))
        return limit(self.level_at(self.recent.at, position, self.expected) * self.unit, 1e300)

    def usual_value(self, lead: int) -> float:
        """The steady level so many steps after the last reading, in the signal's unit."""
        position = self.wrap(self.position + lead * (self.states / self.period))
        return limit(self.origin + self.level_at(self.steady.at, position, self.expected) * self.unit, 1e300)

    def enter(self, state: int) -> None:
        self.settle(self.state, self.lower_sum, self.lower_weight)
        following = (self.state + 1) % self.states
        if state != following:
            self.settle(following, self.upper_sum, self.upper_weight)
            self.upper_sum = self.upper_weight = 0.0
        self.lower_sum, self.lower_weight, self.upper_sum, self.upper_weight = self.upper_sum, self.upper_weight, 0, 0
        if state < self.state:
            self.recentre()
        self.state = state

    def settle(self, state: int, total: float, weight: float) -> None:
        """The rate falls smoothly. One over the visits would leave a cliff where the first turn began."""
        if weight > LEAST_WEIGHT:
            rate = 1 / max(self.turns, 1) if self.visited.at[state] else 1.0
            self.visited.at[state] = 1
            self.recent.at[state] += max(RECENT_RATE, rate) * (total / weight - self.recent.at[state])
            self.steady.at[state] += max(STEADY_RATE, rate) * (total / weight - self.steady.at[state])

    def recentre(self) -> None:
        """Keep the origin near the signal, whose levels might outgrow a float's precision."""
        shift = self.expected
        self.origin += shift * self.unit
        self.lower_sum -= shift * self.lower_weight
        for state in range(self.states):
            self.recent.at[state] -= shift
            self.steady.at[state] -= shift

    def level_at(self, levels: "Pointer[float]", position: float, fallback: float) -> float:
        lower = cython.cast(cython.Py_ssize_t, position)
        upper = lower + 1 if lower + 1 < self.states else 0
        if not self.visited.at[lower]:
            return fallback
        if not self.visited.at[upper]:
            return levels[lower]
        return levels[lower] + (position - lower) * (levels[upper] - levels[lower])

    def predict(self, scale: float, steps: int, moves: "Pointer[float]", log_widths: "Pointer[float]") -> None:
        """The recent path, the steady path, the sudden part of the anomaly, and the distance from the steady level."""
        unit, pace = limit(self.unit / scale, 1e20) if self.known else 0.0, self.states / self.period
        recent_path, steady_path, sudden, distance = moves, moves + steps, moves + 2 * steps, moves + 3 * steps
        recents, steadies, visited, position = self.recent.at, self.steady.at, self.visited.at, self.position
        recent = expected = self.expected
        steady = now = self.level_at(steadies, position, recent)
        for step in range(steps):  # as `level_at`, for both levels at once
            position += pace
            while position >= self.states:
                position -= self.states
            lower = cython.cast(cython.int, position)
            if visited[lower]:
                upper, share = lower + 1 if lower + 1 < self.states else 0, position - lower
                upper = upper if visited[upper] else lower
                recent = recents[lower] + share * (recents[upper] - recents[lower])
                steady = steadies[lower] + share * (steadies[upper] - steadies[lower])
            recent_path[step], steady_path[step] = recent, steady
            log_widths[step] += self.widths.at[lower] * (1.0 / WIDTH_UNIT)
        most = LARGEST_OUTPUT
        for step in range(steps):
            recent_path[step] = limit_float((recent_path[step] - expected) * unit, most)
            steady_path[step] = limit_float((steady_path[step] - now) * unit, most)
        fill(sudden, limit((self.anomaly - self.slow_anomaly) * unit, most), steps)
        fill(distance, limit((self.anomaly + self.expected - now) * unit, most), steps)

    def state_at(self, position: float) -> int:
        return cython.cast(cython.Py_ssize_t, self.wrap(position))

    def learn(self, outcome: Outcome, scored: ScoredSteps) -> None:
        pace = self.states / self.period
        start = self.wrap(self.position - (self.instant - outcome.instant) * pace)
        rate = WIDTH_RATE * pace * outcome.worth * min(WIDTH_STEPS / scored.count, MOST_WIDTH_BOOST)
        for step in range(scored.count):
            position = start + (scored.step_at(step, outcome.entry) + 1) * pace
            width = self.widths.at + self.state_at(position - self.states if position >= self.states else position)
            change = rate * (outcome.width_errors.at[step] * WIDTH_UNIT - WIDTH_LEAK * width[0])
            width[0] = cython.cast(cython.short, limit(width[0] + change, WIDTH_LIMIT))

    def allocate(self) -> None:
        require(0 <= self.states <= MOST_STATES, "a cycle has too many states")
        self.recent.resize(self.states)
        self.steady.resize(self.states)
        self.widths.resize(self.states)
        self.visited.resize(self.states)

    def check(self) -> None:
        require(0 <= self.state < max(self.states, 1), "a cycle has no such state")
        require(not self.states or (0 <= self.position < self.states and 1 < self.period <= 1e9), "no such phase")
