"""How unusual a stream of numbers is behaving, by its own history."""

from typing import Any

import cython

from sigaut_core.alerts.finding import ANOMALY_WARM_UP, Finding
from sigaut_core.errors import require

if not cython.compiled:
    from math import fabs, isfinite

    from sigaut_core.alerts.error_bound import ErrorBound
    from sigaut_core.alerts.known_states import KnownStates
    from sigaut_core.alerts.sizes import BLOCK
    from sigaut_core.alerts.steadiness import Steadiness
    from sigaut_core.alerts.tail import Tail
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.numeric import clip, limit, rough_log2

WARM_UP = ANOMALY_WARM_UP
FIRST_STATE = 16  # readings. Many sensors never get so far, and are spared the memory.
SHORTEST_GAP, LONGEST_UNSETTLED = 4, 32  # steps
YOUNG = 2000  # readings, within which a repeated jump may be a period that the model has yet to learn
USUAL_RARITY = 2.0  # once in 100 readings. A rarer sign supports a new pattern, and a commoner one counts against it.
LONGEST_MEMORY = 4000.0  # readings
RANGE_FADING = 0.0002  # of the range, by which each of its ends moves in at a reading
MANY_RUNS = 100  # of equal readings, after which even a young sensor has shown how long they last
SHORTEST_RUN = 4.0  # added to each run's length, so that a second repeat is not twice as odd as a first
NEW_RANGE = 0.05  # of the range: a reading this far outside it lends a new pattern full support
FLOOR = 0.05  # of the usual move or the range, added to a size so that a trifle is no record where all is exact
NO_EVIDENCE = -9.0
EVIDENCE_PER_DOUBLING = 3.0  # of an error beyond its bound

JUMP, ERRATIC, STUCK, PATTERN = 0, 1, 2, 3

# The rarity at which each sign is enough for an alert. The last is low because each large distance adds a state,
# so large distances come less often than their past peaks suggest.
JUMP_BAR = 4.55
ERRATIC_BAR = 4.3
STUCK_BAR = 4.0
PATTERN_BAR = 2.7
# What is added to those bars where the errors are plain noise, and again where that noise has heavy tails.
ERRORS_IF_STEADY, ERRORS_IF_HEAVY = 0.3, 0.8
PATTERN_IF_STEADY, PATTERN_IF_HEAVY = 1.3, 1.8
# What the other signs, and a reading outside the range, add to the rarity of a pattern.
SPELL_SUPPORT, JUMP_SUPPORT, RANGE_SUPPORT = 0.2, 0.1, 0.5


class Detector(Stored):
    """Watches four signs, each against a `Tail` of its own.

    - jump: the forecast's error, up (`rises`) or down (`falls`). On light noise it is enough to pass `bound`.
    - erratic: a spell of large errors.
    - stuck: the length of a run of equal readings.
    - pattern: the distance from all known states. The light preset has none.
    """

    STORED = (
        *("readings", "run", "runs", "after_gap", "unsettled", "last", "bottom", "top", "usual_move"),
        *("longest_run", "precedent", "precedent_at", "precedent_until", "excused_until"),
        *("error_before", "error_before_that", "recent_error", "rises", "falls", "spells", "repeats", "steadiness"),
        "bound",
    )

    def __init__(self, has_states: bool) -> None:
        self.after_gap, self.excused_until = False, WARM_UP
        self.longest_run = self.precedent = self.precedent_at = self.precedent_until = 0.0
        self.readings = self.run = self.runs = self.unsettled = 0
        self.last = self.bottom = self.top = self.usual_move = 0.0
        self.error_before = self.error_before_that = self.recent_error = 0.0
        self.rises, self.falls, self.spells, self.repeats = Tail(0.17), Tail(0.17), Tail(0.17), Tail(0.45)
        self.steadiness, self.bound = Steadiness(), ErrorBound()
        self.cause, self.evidence, self.expected = JUMP, NO_EVIDENCE, 0.0
        self.states: KnownStates | None = None
        self.distances = Tail(0.22) if has_states else None

    def observe(self, value: float, expected: float) -> float:
        """The evidence of an anomaly, in powers of ten: 0 is just enough. `expected` is NaN without a forecast."""
        if not self.readings:
            self.last = self.bottom = self.top = value
        self.readings += 1
        self.expected = expected if isfinite(expected) else self.last
        if self.after_gap and self.bottom <= value <= self.top:
            self.expected = value
        self.after_gap = False
        reached = self.within_reach(value)
        error = fabs(reached - self.within_reach(self.expected))
        beyond = clip(
            max(value - self.top, self.bottom - value) / (NEW_RANGE * (self.top - self.bottom) + 1e-300), 0, 1
        )
        fading = RANGE_FADING * (self.top - self.bottom)
        self.bottom, self.top = min(reached, self.bottom + fading), max(reached, self.top - fading)
        move = min(fabs(value - self.last), self.top - self.bottom)
        self.usual_move += (move - self.usual_move) / min(self.readings, 500)
        self.steadiness.observe(error)

        jump, spell = self.judge_jump(value - self.expected), self.judge_spell(error)
        stuck, pattern = self.judge_repeat(value), self.judge_state(reached, error)
        steady, heavy = self.steadiness.steady, self.steadiness.steady * self.steadiness.heavy
        self.evidence = NO_EVIDENCE
        self.propose(JUMP, jump - JUMP_BAR - ERRORS_IF_STEADY * steady - ERRORS_IF_HEAVY * heavy)
        self.propose(JUMP, self.judge_outlier(value - self.expected))
        self.propose(ERRATIC, spell - ERRATIC_BAR - ERRORS_IF_STEADY * steady - ERRORS_IF_HEAVY * heavy)
        self.propose(STUCK, stuck - STUCK_BAR)
        # A new pattern counts for more if the forecasts failed too, or if it leaves the range.
        support = SPELL_SUPPORT * (1 + steady) * limit(spell - USUAL_RARITY, 2) + JUMP_SUPPORT * limit(
            jump - USUAL_RARITY, 2
        )
        support += RANGE_SUPPORT * (1 - steady) * beyond
        self.propose(PATTERN, pattern + support - PATTERN_BAR - PATTERN_IF_STEADY * steady - PATTERN_IF_HEAVY * heavy)
        if self.cause == PATTERN and jump > JUMP_BAR - 1:
            self.cause = JUMP  # which is easier to understand

        self.last, self.unsettled = value, max(self.unsettled - 1, 0)
        if self.readings % BLOCK == 0:
            self.close_block()
        return self.evidence if self.readings > self.excused_until else NO_EVIDENCE

    def within_reach(self, value: float) -> float:
        """An absurd reading would linger in the averages for hundreds more, so it is cut to three times the range."""
        reach = 3 * (self.top - self.bottom)
        return clip(value, self.bottom - reach, self.top + reach) if reach and self.readings > BLOCK else value

    def judge_jump(self, error: float) -> float:
        floor = FLOOR * self.usual_move
        size, tail = clip(fabs(error) + floor, 0, 1e37), self.rises if error > 0 else self.falls
        self.rises.add(floor)
        self.falls.add(floor)
        tail.add(size)
        rarity = tail.rarity(size)
        if rarity > JUMP_BAR - 1 and self.is_recurring(size):
            self.excused_until = max(self.excused_until, self.readings + BLOCK)  # for its aftermath too
        return rarity

    def judge_outlier(self, error: float) -> float:
        """The bound is up to twice as high where large errors come in spells. It does not hold soon after a gap."""
        if self.unsettled:
            return NO_EVIDENCE
        size = clip(fabs(error) / max(self.steadiness.usual_error, FLOOR * self.usual_move, 1e-300), 0, 1e30)
        times = self.bound.observe(size) / (2 - self.steadiness.steady)
        if self.readings <= 2.5 * WARM_UP and self.steadiness.heavy == 1 and self.bound.outliers > 1:
            return NO_EVIDENCE  # more likely the edges of a load whose period is yet to be learnt
        return limit(EVIDENCE_PER_DOUBLING * rough_log2(times), 3) if times > 0 else NO_EVIDENCE

    def is_recurring(self, size: float) -> bool:
        """Whether a rare jump repeats an early one, as the edges of an on/off load do until its period is learnt.

        One that comes soon after the first is a second spike, and does not count. `precedent` is the size of the
        early jump, `precedent_at` its reading, and `precedent_until` the last reading at which it excuses another.
        """
        if self.readings <= self.precedent_until and self.precedent / 1.5 < size < 1.5 * self.precedent:
            if self.readings < 1.4 * self.precedent_at:
                return False
            self.precedent_until = max(self.precedent_until, 1.6 * self.readings)
            return True
        if self.readings < YOUNG and (size > self.precedent or self.readings > self.precedent_until):
            self.precedent, self.precedent_at = size, self.readings
            self.precedent_until = 3.2 * max(self.readings, WARM_UP)
        return False

    def judge_spell(self, error: float) -> float:
        """The median of three errors ignores a lone spike."""
        older, old = self.error_before_that, self.error_before
        median = max(min(older, old), min(max(older, old), error))
        self.error_before_that, self.error_before = old, error
        self.recent_error += (median - self.recent_error) / 24
        size = self.recent_error + 0.02 * self.usual_move
        self.spells.add(size)
        return self.spells.rarity(size)

    def judge_repeat(self, value: float) -> float:
        """A run teaches only once it has ended, so a sensor that stays stuck stays unusual."""
        if value != self.last:
            self.repeats.add(self.run + SHORTEST_RUN)
            self.longest_run = max(self.longest_run, self.run)
            self.run, self.runs = 0, self.runs + 1
            return 0.0
        self.run += 1
        has_history = self.runs >= MANY_RUNS or (self.runs >= BLOCK and self.readings - self.run > 2 * WARM_UP)
        return (
            self.repeats.rarity(self.run + SHORTEST_RUN) if has_history and self.run > 1.2 * self.longest_run else 0.0
        )

    def judge_state(self, value: float, error: float) -> float:
        if self.distances is None or self.readings < FIRST_STATE:
            return 0.0
        if self.states is None:
            self.states = KnownStates(value)
        distance = self.states.visit(value, error) + FLOOR * (self.usual_move + self.top - self.bottom)
        if self.unsettled and self.bottom < value < self.top:
            return 0.0
        self.distances.add(distance)
        return self.distances.rarity(distance)

    def propose(self, cause: int, evidence: float) -> None:
        if evidence > self.evidence:
            self.cause, self.evidence = cause, evidence

    def close_block(self) -> None:
        # A young model's errors are large, and say little of what it will do, so they are forgotten sooner.
        memory = clip(0.6 * self.readings, 150, LONGEST_MEMORY)
        self.rises.close_block(memory)
        self.falls.close_block(memory)
        self.spells.close_block(memory)
        self.repeats.close_block(2 * LONGEST_MEMORY)
        self.longest_run *= 1 - BLOCK / (4 * LONGEST_MEMORY)
        self.steadiness.judge()
        if self.states is not None and self.distances is not None:
            self.states.close_block()
            self.distances.close_block(LONGEST_MEMORY)

    def skip(self, steps: int) -> None:
        """After a gap the forecast is stale, and the averages join two stretches that never met.

        So only a reading outside the range counts as a jump at first, or as a new pattern for `unsettled` readings.
        """
        if steps >= SHORTEST_GAP:
            self.after_gap, self.unsettled = True, max(self.unsettled, min(steps, LONGEST_UNSETTLED))

    def restart_at(self, value: float) -> int:
        """A counter goes on from `value`. Its moves are still known, and its old levels say nothing."""
        self.last, self.bottom, self.top = value, value - (self.top - self.bottom), value
        if self.states is not None:
            self.states = KnownStates(value)
        self.skip(LONGEST_UNSETTLED)
        return 0

    def finding(self) -> Finding:
        """What the last reading's evidence rests on."""
        if self.cause == STUCK:
            return Finding("stuck", self.last, None, self.run + 1)
        if self.cause == PATTERN and self.states is not None:
            return Finding("pattern", self.last, self.states.nearest_value())
        return Finding("jump" if self.cause == JUMP else "erratic", self.last, self.expected)

    def save(self) -> list[Any]:
        if self.states is None or self.distances is None:
            return [Stored.save(self)]
        return [Stored.save(self), self.states.save(), self.distances.save()]

    def load(self, saved: Any) -> None:
        Stored.load(self, saved[0])
        require(min(self.readings, self.run, self.runs, self.unsettled) >= 0, "a count of the detector is negative")
        if len(saved) > 1 and self.distances is not None:
            self.states = KnownStates(0.0)
            self.states.load(saved[1])
            self.distances.load(saved[2])
