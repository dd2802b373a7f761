"""The automaton of a signal's regimes, such as idle, running and bursting, and of how long each has lasted."""

from typing import Any

import cython

from sigaut_core.bank.members.base import Context
from sigaut_core.errors import require

if not cython.compiled:
    from math import fabs

    from sigaut_core.bank.learning.pinball import pinball_slope
    from sigaut_core.bank.learning.workspace import Workspace
    from sigaut_core.bank.members.base import Member
    from sigaut_core.bank.sizes import AT_REST, CLASSES, DWELLS, EXITS, STATES
    from sigaut_core.base.signal import Signal
    from sigaut_core.native.arrays import Bytes, Doubles, Floats, Longs
    from sigaut_core.native.clib import Pointer
    from sigaut_core.native.numeric import add_scaled, clip, decay, fill, limit, ramp

CLASS_NAMES = ("far below", "below", "just below", "at rest", "just above", "above", "far above", "farthest above")
EDGES = [-2.0, -0.5, 0.0, 0.15, 0.8, 4.5]  # in mean distances from the centre. The centre itself is the class AT_REST
DWELL_NAMES = ("1", "2-3", "4-11", "12-47", "48+")
DWELL_EDGES = [2, 4, 12, 48]
CENTRE_RATE, UNIT_RATE = 0.005, 0.01
MISMATCH = 0.3  # votes that another value costs, so a value wins if over about a quarter of the readings have it
LEAST_VOTES, MOST_VOTES = 3.0, 100.0
EXIT_RATE, EMISSION_RATE, REST_RATE = 0.003, 0.03, 0.005
SOME_REST, MUCH_REST = 0.6, 0.8  # from the first share of readings at rest to the second, a signal becomes intermittent
WEIGHT_RATE = 0.03
EARLY_RATE, INTERMITTENT_RATE = 0.3, 5.0  # are added, over the number of a state's trials
COST = 0.08  # of a weight, beside the loss, so that noise does not keep it above 0
FAR_LOWER, BEHIND_COST = 0.8, 2.0  # the cost rises to the second as the bank's error falls below this share of its own
ERROR_RATE = 0.02
NEARNESS = 2.0
LEAST_WEIGHT = 0.1  # below it, a state's forecast is not used, and is only tried on every TRIAL_EVERY-th outcome
TRIAL_EVERY, TRIAL_STEPS = 16, 12  # or more rarely, where there are more steps
FIRST_TRIALS = 8  # that every state gets
IDLE_SHARE, IDLE_VOTES = 0.9, 20.0  # with so much rest, the automaton is trusted there from the start
LEAST_CHANCE = 1e-3
MOST_STEPS = 16  # later steps get the forecast of this one, by which T has mostly mixed


@cython.no_gc
@cython.cclass
class Regime(Member):
    """A state is a class of values with a class of dwell times. The forecast is alpha T^j E, as a whole distribution.

    A row of `exits` has the chance of each class coming next, with a last column for staying on into the next class of
    dwell times. A class emits evenly around its mean distance from the centre. Each state learns, on the
    pinball loss, how far to move the bank's quantiles towards its own, at the first step and at the last. It does so
    warily, unless the signal is intermittent, where a regression has least to offer.
    """

    PENDING = ("saved_states", "saved_centres")
    STORED = (
        *("state", "seen", "dwell", "outcomes", "centre", "unit", "rest", "votes", "rest_share"),
        *("own_error", "bank_error"),
        *("visits", "exits", "means", "deviations", "near_weights", "far_weights", "trials", *PENDING),
    )

    def __init__(self, context: Context) -> None:
        Member.__init__(self, context, outputs=0, has_states=True)
        self.layout = context.layout
        self.state = self.seen = self.dwell = self.outcomes = 0
        self.centre = self.unit = self.rest = self.votes = self.rest_share = self.own_error = self.bank_error = 0.0
        self.visits, self.exits = Longs(STATES), Floats(STATES * EXITS)
        self.means, self.deviations = Doubles(CLASSES), Doubles(CLASSES)
        self.near_weights, self.far_weights, self.trials = Floats(STATES), Floats(STATES), Floats(STATES)
        self.saved_states, self.saved_centres = Bytes(self.layout.entries), Doubles(self.layout.entries)

    def observe(self, signal: Signal) -> int:
        self.seen += 1
        self.follow_centre(signal.value)
        kind, former = self.class_of(signal.value), self.state
        self.rest_share += max(REST_RATE, 1.0 / self.seen) * ((kind == AT_REST) - self.rest_share)
        self.dwell = min(self.dwell + 1, DWELL_EDGES[DWELLS - 2]) if kind == former // DWELLS else 1
        state = kind * DWELLS
        for edge in range(DWELLS - 1):
            state += 1 if self.dwell >= DWELL_EDGES[edge] else 0
        if self.seen > 1:
            exits, rate = self.exits.at + former * EXITS, max(EXIT_RATE, 1 / (self.visits.at[former] + 0.5))
            decay(exits, 1 - rate, EXITS)
            exits[CLASSES if state == former + 1 and self.dwell > 1 else kind] += rate
        self.enter(state)
        count = 0.0
        for dwell in range(DWELLS):
            count += self.visits.at[kind * DWELLS + dwell]
        rate, distance = max(EMISSION_RATE, 1 / count), signal.value - self.centre - self.means.at[kind]
        self.means.at[kind] += rate * distance
        if count > 1:
            self.deviations.at[kind] += rate * (fabs(distance) - self.deviations.at[kind])
        return 0

    def follow_centre(self, value: float) -> None:
        """It is the value at which the signal often rests exactly, or else a running median."""
        self.votes = min(self.votes + 1, MOST_VOTES) if value == self.rest else self.votes - MISMATCH
        if self.votes <= 0:
            self.rest, self.votes, self.rest_share = value, 0.0, 0.0
        distance, first = value - self.centre, 1.0 / self.seen
        if self.seen == 1 or self.votes >= LEAST_VOTES:
            self.centre = self.rest
        else:
            self.centre += limit(distance, max(CENTRE_RATE, first) * self.unit)
        if value != self.centre:
            self.unit += max(UNIT_RATE, first) * (fabs(value - self.centre) - self.unit)

    def class_of(self, value: float) -> int:
        if value == self.centre and self.votes >= LEAST_VOTES:
            return AT_REST
        kind = 1 if value > self.centre else 0
        for edge in range(CLASSES - 2):
            kind += 1 if value - self.centre > EDGES[edge] * self.unit else 0
        return kind

    def enter(self, state: int) -> None:
        """A new state is expected to last, until it is seen not to."""
        self.state, self.is_new = state, not self.visits.at[state] and state % DWELLS == 0
        if not self.visits.at[state]:
            self.exits.at[state * EXITS + state // DWELLS] = 1
        is_idle = self.rest_share > IDLE_SHARE and self.votes >= IDLE_VOTES
        if is_idle and state // DWELLS == AT_REST and not self.trials.at[state]:
            self.near_weights.at[state] = self.far_weights.at[state] = 1
        self.visits.at[state] += 1

    def propagate(self, chances: "Pointer[float]", by_class: "Pointer[float]") -> None:
        """Multiply the `chances` of the states by T, and add them up by class."""
        entering = cython.declare(cython.float[CLASSES])
        fill(entering, 0, CLASSES)
        none = staying_on = 0.0
        for kind in range(CLASSES):  # with no branch, as which states are likely keeps changing
            before = entering[kind]
            for state in range(kind * DWELLS, (kind + 1) * DWELLS):
                chance, exits = chances[state] if chances[state] > LEAST_CHANCE else none, self.exits.at + state * EXITS
                add_scaled(entering, exits, chance, CLASSES)
                chances[state], staying_on = staying_on + chance * exits[kind], chance * exits[CLASSES]
            entering[kind] = before
        for kind in range(CLASSES):
            chances[kind * DWELLS] += entering[kind]
            total = none
            for state in range(kind * DWELLS, (kind + 1) * DWELLS):
                total += chances[state]
            by_class[kind] = total

    def forecast(self, state: int, height: float, scale: float, quantiles: "Pointer[float]") -> None:
        """Write its quantiles from a state, level after level, as scaled moves from `height` above the centre."""
        chances = cython.declare(cython.float[STATES])
        by_class = cython.declare(cython.float[CLASSES])
        fill(chances, 0, STATES)
        chances[state], unit = 1, 1 / scale
        reach = min(self.steps, MOST_STEPS)
        for step in range(reach):
            self.propagate(chances, by_class)
            kind, below, total = 0, 0.0, 0.0
            for other in range(CLASSES):
                total += by_class[other]
            for level in range(self.layout.level_count):
                wanted = self.layout.levels.at[level] * total
                while kind < CLASSES - 1 and below + by_class[kind] < wanted:
                    below += by_class[kind]
                    kind += 1
                place = limit(2 * (wanted - below) / (by_class[kind] + 1e-20) - 1, 1)
                emitted = self.means.at[kind] + 2 * place * self.deviations.at[kind]
                quantiles[level * self.steps + step] = limit((emitted - height) * unit, 1e6)
        for level in range(self.layout.level_count):
            row = quantiles + level * self.steps
            fill(row + reach, row[reach - 1], self.steps - reach)

    def revise(self, signal: Signal, work: Workspace) -> None:
        near, far = self.near_weights.at[self.state], self.far_weights.at[self.state]
        if max(near, far) < LEAST_WEIGHT:
            return
        slope, own, quantiles = (far - near) / max(self.steps - 1, 1), work.scratch.at, work.quantiles.at
        self.forecast(self.state, signal.value - self.centre, signal.scale, own)
        for _ in range(self.layout.level_count):
            for step in range(self.steps):
                weight = near + slope * step
                quantiles[step] = weight * own[step] + (1 - weight) * quantiles[step]
            quantiles += self.steps
            own += self.steps

    def save_features(self, entry: int) -> None:
        self.saved_states.at[entry], self.saved_centres.at[entry] = self.state, self.centre

    def learn(self, work: Workspace) -> None:
        self.outcomes += 1
        outcome, own, theirs = work.outcome, work.scratch.at, work.quantiles.at
        state = self.saved_states.at[outcome.entry]
        near, far = self.near_weights.at[state], self.far_weights.at[state]
        wait = TRIAL_EVERY * max(self.steps // TRIAL_STEPS, 1)
        if max(near, far) < LEAST_WEIGHT and self.trials.at[state] >= FIRST_TRIALS and self.outcomes % wait:
            return
        self.forecast(state, outcome.value - self.saved_centres.at[outcome.entry], outcome.scale, own)
        last = max(self.steps - 1, 1)
        intermittent = ramp(self.rest_share, SOME_REST, MUCH_REST)
        cost = COST + intermittent * (self.intermittent_cost(work) - COST) if intermittent else COST
        slope, whole_gain, far_gain, size, errors = (far - near) / last, 0.0, 0.0, 1e-30, 0.0
        for level in range(self.layout.level_count):
            for step in range(self.steps):
                gap = (own[step] - theirs[step]) * outcome.known.at[step]
                error = outcome.moves.at[step] - own[step] + (1 - near - slope * step) * gap
                gain = pinball_slope(self.layout.levels.at[level], error) * gap - cost * fabs(gap) if error else 0.0
                whole_gain += gain
                far_gain += gain * step
                size += fabs(gap)
                errors += fabs(error) * outcome.known.at[step]
            own += self.steps
            theirs += self.steps
        self.trials.at[state] += 1
        rate = (WEIGHT_RATE + (EARLY_RATE + intermittent * INTERMITTENT_RATE) / (self.trials.at[state] + 2)) * 2 / size
        if whole_gain > 0:
            rate *= min(NEARNESS * errors / size, 1)  # a small weight is already a large step towards a far forecast
        self.near_weights.at[state] = clip(near + rate * (whole_gain - far_gain / last), 0, 1)
        self.far_weights.at[state] = clip(far + rate * far_gain / last, 0, 1) if self.steps > 1 else 0

    def intermittent_cost(self, work: Workspace) -> float:
        """Nothing, unless the other members foresee the bursts, which shows in the medians' errors."""
        outcome, start, own_error, bank_error = work.outcome, self.layout.middle * self.steps, 0.0, 0.0
        for step in range(self.steps):
            own_error += fabs(outcome.moves.at[step] - work.scratch.at[start + step]) * outcome.known.at[step]
            bank_error += fabs(outcome.moves.at[step] - work.quantiles.at[start + step]) * outcome.known.at[step]
        self.own_error += ERROR_RATE * (limit(own_error * outcome.scale, 1e300) - self.own_error)
        self.bank_error += ERROR_RATE * (limit(bank_error * outcome.scale, 1e300) - self.bank_error)
        behind = clip(1 - self.bank_error / (FAR_LOWER * self.own_error), 0, 1)
        return behind * BEHIND_COST

    def describe(self) -> dict[str, Any]:
        labels = [f"{name} for {dwell}" for name in CLASS_NAMES for dwell in DWELL_NAMES]
        visits, exits, transitions = self.visits.tolist(), self.exits.tolist(), []
        for cell, chance in enumerate(exits):
            state, column = divmod(cell, EXITS)
            after = state + 1 if column == CLASSES else state if column == state // DWELLS else column * DWELLS
            if chance > LEAST_CHANCE and after < STATES and visits[after]:
                transitions.append({"from": labels[state], "to": labels[after], "probability": chance})
        return {
            "name": self.name,
            "current": labels[self.state] if self.seen else None,
            "states": [{"label": labels[state], "visits": count} for state, count in enumerate(visits) if count],
            "transitions": transitions,
        }

    def check(self) -> None:
        states = [self.state, *self.saved_states.tolist()]
        require(min(states) >= 0 and max(states) < STATES, "an automaton has no such state")
