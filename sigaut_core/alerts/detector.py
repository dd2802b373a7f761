"""How unusual a stream of numbers is behaving, by its own history."""

from typing import Any

import cython

from sigaut_core.alerts.finding import ANOMALY_WARM_UP, CALM_READINGS, Finding
from sigaut_core.errors import require

if not cython.compiled:
    from math import fabs, isfinite

    from sigaut_core.alerts.error_bound import ErrorBound
    from sigaut_core.alerts.known_states import KnownStates
    from sigaut_core.alerts.recurrence import Recurrence
    from sigaut_core.alerts.runs import Runs
    from sigaut_core.alerts.sizes import BLOCK
    from sigaut_core.alerts.steadiness import Steadiness
    from sigaut_core.alerts.tail import Tail
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.numeric import clip, limit, ramp, rough_log2

WARM_UP, CALM = ANOMALY_WARM_UP, CALM_READINGS
LONGEST_WARM_UP = 300  # readings, up to which even a near miss prolongs the warm-up
FIRST_STATE = 16  # readings. Many sensors never get so far, and are spared the memory.
SHORTEST_GAP, LONGEST_UNSETTLED = 4, 32  # steps
MANY_GAPS = 32.0  # within the memory
SHORTEST_MEMORY, LONGEST_MEMORY = 150.0, 4000.0  # readings
SPELL = 24.0  # readings, over which errors are averaged
RANGE_FADING = 0.0002  # of the range, by which each of its ends moves in at a reading
FLOOR = 0.05  # of the usual move, added to a size so that a trifle is no record where all is exact
NO_EVIDENCE, NEAR_MISS = -9.0, -1.0
EVIDENCE_PER_DOUBLING = 3.0  # of an error or a run beyond its bound

JUMP, ERRATIC, STUCK, PATTERN = 0, 1, 2, 3

# The rarity at which each sign is enough for an alert. The last is low because each large distance adds a state,
# so large distances come less often than their past peaks suggest.
JUMP_BAR = 4.6
ERRATIC_BAR = 3.8
PATTERN_BAR = 2.75
# What is added to those bars by each verdict of `Steadiness`.
ERRORS_IF_HEAVY = 1.4
PATTERN_IF_STEADY, PATTERN_IF_WANDERING, PATTERN_IF_HEAVY = 1.3, 0.8, 6.0
# Distances shrink while states are being learnt, so past peaks are seldom passed. Once they have settled, the peaks
# are passed as often as they came, and the bar must stand clear of them. Bunched peaks show that, and so does age.
PATTERN_IF_SETTLED, ERRORS_IF_OLD = 1.3, 0.5
BUNCHED, SPREAD = 0.25, 0.35  # doublings
MATURE, OLD = 18000.0, 24000.0  # readings
PATTERN_IF_YOUNG = 1.0  # at the end of the warm-up, and less in proportion to the age after it
PATTERN_PER_EPISODE = 0.1  # within the memory, so that a restless sensor has to do more
PATTERN_AFTER_GAP = 3.0  # at most, and falling to 0 while the sensor settles
ERRORS_IF_NO_PATTERN = 0.5  # taken from the bars of a light sensor that is not steady


@cython.no_gc
@cython.cclass
class Detector(Stored):
    """Watches four signs, and reports the strongest.

    - jump: the forecast's error, against the tail of `errors`. On light noise it is enough to pass `bound`.
    - erratic: a running mean of the errors, against the tail of `spells`.
    - stuck: the length of a run of equal readings.
    - pattern: the distance from all known `states`, against the tail of `distances`. The light preset has none.

    `gaps` and `episodes`, of new patterns, are fading counts. The latest episode is counted at reading `episode_end`.
    """

    STORED = (
        *("readings", "excused_until", "after_gap", "unsettled", "gaps", "last", "bottom", "top"),
        *("error_before", "error_before_that", "recent_error", "episodes", "episode_end"),
        *("errors", "spells", "bound", "runs", "steadiness", "recurrence"),
    )

    def __init__(self, has_states: bool) -> None:
        self.after_gap, self.excused_until = False, WARM_UP
        self.readings = self.unsettled = self.episode_end = 0
        self.last = self.bottom = self.top = self.gaps = self.episodes = 0.0
        self.error_before = self.error_before_that = self.recent_error = 0.0
        self.errors, self.spells, self.bound, self.runs = Tail(0.17), Tail(0.17), ErrorBound(), Runs()
        self.steadiness, self.recurrence = Steadiness(), Recurrence()
        self.cause, self.evidence, self.expected = JUMP, NO_EVIDENCE, 0.0
        self.states: KnownStates | None = None
        self.distances = Tail(0.2, prior_peaks=50) if has_states else None

    def observe(self, value: float, expected: float) -> float:
        """The evidence of an anomaly, in powers of ten: 0 is just enough. `expected` is NaN without a forecast."""
        if not self.readings:
            self.last = self.bottom = self.top = value
        self.readings += 1
        self.expected = expected if isfinite(expected) else self.last
        if self.after_gap and self.bottom <= value <= self.top:
            self.expected = value
        reached, fading = self.within_reach(value), RANGE_FADING * (self.top - self.bottom)
        foreseen = self.within_reach(self.expected)
        error = fabs(reached - foreseen)
        self.bottom, self.top = min(reached, self.bottom + fading), max(reached, self.top - fading)
        before = clip(self.last, self.bottom, self.top)
        self.steadiness.observe(error, fabs(reached - before), before, foreseen)

        self.recurrence.follow(fabs(value - self.last), self.readings)
        jump = self.judge_jump(clip(fabs(value - self.expected), 0, 1e37))
        self.cause, self.evidence = JUMP, jump
        self.propose(ERRATIC, self.judge_spell(error))
        self.propose(STUCK, evidence_of(self.runs.observe(value == self.last)))
        self.propose(PATTERN, self.judge_state(reached, error))
        if self.cause == PATTERN and jump > NEAR_MISS:
            self.cause = JUMP  # which is easier to understand

        self.last, self.after_gap, self.unsettled = value, False, max(self.unsettled - 1, 0)
        if self.readings % BLOCK == 0:
            self.close_block()
        return self.evidence if self.readings > self.excused_until else NO_EVIDENCE

    def within_reach(self, value: float) -> float:
        """An absurd reading would linger in the averages for hundreds more, so it is cut to three times the range."""
        reach = 3 * (self.top - self.bottom)
        return clip(value, self.bottom - reach, self.top + reach) if reach and self.readings > BLOCK else value

    def judge_jump(self, error: float) -> float:
        """The bound is up to twice as high where the errors are not plain noise, and lapses after a gap."""
        steadiness = self.steadiness
        floor = FLOOR * steadiness.usual_move
        evidence = self.errors.observe(error + floor) - self.error_bar(JUMP_BAR)
        if not self.unsettled:
            times = self.bound.observe(clip(error / max(steadiness.usual_error, floor, 1e-300), 0, 1e30))
            evidence = max(evidence, evidence_of(times / (2 - steadiness.steady)))
        is_large = evidence > NEAR_MISS or self.bound.quiet == 0 or self.readings <= WARM_UP
        if self.readings <= BLOCK or not is_large or not self.recurrence.excuses(error, self.readings):
            return evidence
        if evidence > NEAR_MISS and self.recurrence.excuses_aftermath(error, self.readings):
            self.excuse()
        return NO_EVIDENCE

    def excuse(self) -> None:
        """Report nothing for a while, so that no alert opens halfway through the present event."""
        self.excused_until = max(self.excused_until, self.readings + CALM)

    def judge_spell(self, error: float) -> float:
        """The median of three errors ignores a lone spike."""
        older, old = self.error_before_that, self.error_before
        median = max(min(older, old), min(max(older, old), error))
        self.error_before_that, self.error_before = old, error
        self.recent_error += (median - self.recent_error) / SPELL
        rarity = self.spells.observe(self.recent_error + FLOOR / 2 * self.steadiness.usual_move)
        return rarity - self.error_bar(ERRATIC_BAR)

    def error_bar(self, usual: float) -> float:
        unsteady = ERRORS_IF_OLD * ramp(self.readings, MATURE, OLD)
        if self.distances is None:
            unsteady -= ERRORS_IF_NO_PATTERN
        return usual + ERRORS_IF_HEAVY * self.steadiness.heavy + (1 - self.steadiness.steady) * unsteady

    def judge_state(self, value: float, error: float) -> float:
        if self.distances is None or self.readings < FIRST_STATE:
            return NO_EVIDENCE
        if self.states is None:
            self.states = KnownStates(value)
        distance = self.states.visit(value, error) + FLOOR / 10 * (self.top - self.bottom)
        self.episodes += self.readings == self.episode_end
        evidence = self.distances.observe(distance) - self.pattern_bar(self.distances.spread())
        if self.unsettled and self.bottom < value < self.top:
            evidence -= PATTERN_AFTER_GAP * self.unsettled / LONGEST_UNSETTLED
        if self.readings <= self.excused_until:
            if evidence > (NEAR_MISS if self.readings < LONGEST_WARM_UP else 0):
                self.excuse()
        elif evidence >= 0:
            self.episode_end = self.readings + CALM
        return evidence

    def pattern_bar(self, spread: float) -> float:
        steadiness = self.steadiness
        bar = PATTERN_BAR + PATTERN_IF_YOUNG * WARM_UP / self.readings + PATTERN_PER_EPISODE * self.episodes
        bar += PATTERN_IF_STEADY * steadiness.steady + PATTERN_IF_WANDERING * steadiness.wandering
        settled = max(ramp(spread, SPREAD, BUNCHED), ramp(self.readings, MATURE, OLD))
        return bar + PATTERN_IF_HEAVY * steadiness.heavy + PATTERN_IF_SETTLED * (1 - steadiness.steady) * settled

    def propose(self, cause: int, evidence: float) -> None:
        if evidence > self.evidence:
            self.cause, self.evidence = cause, evidence

    def close_block(self) -> None:
        """All that a young sensor shows is forgotten sooner, and its model's first errors soonest."""
        memory = clip(0.6 * self.readings, SHORTEST_MEMORY, LONGEST_MEMORY)
        self.errors.close_block(memory)
        self.spells.close_block(memory)
        self.steadiness.judge()
        if self.states is not None and self.distances is not None:
            self.states.close_block()
            self.distances.close_block(clip(2.0 * self.readings, SHORTEST_MEMORY, LONGEST_MEMORY))
        self.gaps, self.episodes = faded(self.gaps), faded(self.episodes)

    def skip(self, steps: int) -> None:
        """Gaps that come often are part of the history that the signs are judged by. A rare one is allowed for."""
        if steps >= SHORTEST_GAP:
            self.gaps = min(self.gaps + 1, 2 * MANY_GAPS)
            if self.gaps < MANY_GAPS:
                self.unsettle(2 * min(steps, LONGEST_UNSETTLED // 2))

    def unsettle(self, readings: int) -> None:
        """The forecast is stale, and the running means join two stretches that never met.

        So the next reading is a jump only if it is outside the range, and patterns within it count for less.
        """
        self.after_gap, self.unsettled = True, max(self.unsettled, readings)

    def restart_at(self, value: float) -> int:
        """A counter goes on from `value`. Its moves are still known, and its old levels say nothing."""
        self.steadiness.usual_level += value - self.last
        self.last, self.bottom, self.top = value, value - (self.top - self.bottom), value
        if self.states is not None:
            self.states = KnownStates(value)
        self.unsettle(LONGEST_UNSETTLED)
        return 0

    def finding(self) -> Finding:
        """What the last reading's evidence rests on."""
        if self.cause == STUCK:
            return Finding("stuck", self.last, None, self.runs.repeats + 1)
        if self.cause == PATTERN and self.states is not None:
            return Finding("pattern", self.last, self.states.nearest_value())
        return Finding("jump" if self.cause == JUMP else "erratic", self.last, self.expected)

    def save(self) -> list[Any]:
        if self.states is None or self.distances is None:
            return [Stored.save(self)]
        return [Stored.save(self), self.states.save(), self.distances.save()]

    def load(self, saved: Any) -> None:
        Stored.load(self, saved[0])
        require(0 <= self.readings < 2**62 and self.unsettled >= 0, "a count of the detector is out of range")
        if len(saved) > 1 and self.distances is not None:
            self.states = KnownStates(0.0)
            self.states.load(saved[1])
            self.distances.load(saved[2])


def faded(count: float) -> float:
    """A count, one block later. It reaches 0, as a tiny float would be slow."""
    return max(count * (1 - BLOCK / LONGEST_MEMORY) - 1e-9, 0)


def evidence_of(times: float) -> float:
    """Of something that is so many times its bound."""
    return limit(EVIDENCE_PER_DOUBLING * rough_log2(times), 3) if times > 0.5 else NO_EVIDENCE
