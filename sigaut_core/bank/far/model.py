"""Forecasts every step of a long horizon from the long history, and mixes in the near bank's forecast of the first."""

from collections.abc import Sequence

import cython

from sigaut_core.bank.far.search import choose_far_periods
from sigaut_core.bank.far.workspace import shared_far_layout
from sigaut_core.bank.periods.calendar import follows_local_time

if not cython.compiled:
    from math import fmod
    from math import nan as NAN

    from sigaut_core.bank.far.anomalies import Anomalies
    from sigaut_core.bank.far.long_history import LongHistory
    from sigaut_core.bank.far.mixture import Mixture
    from sigaut_core.bank.far.pending import PendingCases
    from sigaut_core.bank.far.profile import Marginal, Profile
    from sigaut_core.bank.far.regression import FarRegression
    from sigaut_core.bank.far.sizes import (
        EMPTY,
        LONG_EXTRA,
        LONG_EXTRA_NOW,
        LONG_PROFILE,
        LONG_RECENT,
        LONG_SPREAD,
        MARGINAL,
        NEAR,
        QUANTILES,
        RECENT,
        SCALED_SPREAD,
        SHORT_PATH,
        SHORT_PROFILE,
        SHORT_RECENT,
        SHORT_RECENT_NOW,
        SHORT_SPREAD,
        SPREAD,
        STEADY,
        STEP_CUES,
        STEP_FEATURES,
    )
    from sigaut_core.bank.far.widths import FarWidths
    from sigaut_core.bank.far.workspace import FarWorkspace, Rows
    from sigaut_core.bank.layout import Layout
    from sigaut_core.bank.members.phase import Phase
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Floats, Longs
    from sigaut_core.native.clib import Pointer
    from sigaut_core.native.hashing import scramble, uniform
    from sigaut_core.native.numeric import add_scaled, clip, copy, fill, float_sqrt, limit

HORIZONS_HELD, LIGHT_HORIZONS_HELD, LIGHT_TURNS_HELD = 256, 8, 4
LONGEST_HISTORY = 16384  # eight weeks of five-minute readings
LEAST_TURNS = 1.3  # of a period, that the history must have room for
SHORTEST_TURN = 12.0
DRIFT_MEMORY = 40.0  # turns
FIRST_CASE = 4  # moves
EARLY, REFRESH_EVERY, SOLVE_EVERY = 64, 16, 64  # readings
FIRST_SEARCH, SEARCH_GROWTH, LONGEST_SEARCH_WAIT = 48, 6, 2048  # the next comes when the history has grown by a sixth
SAME_PERIOD = 0.02
LONGEST_REPLAY = 2000
EARLY_BOOST, EARLY_CASES = 25.0, 30.0  # rates are higher by the first over the sum of the second and the cases so far
OVERLAP_DISCOUNT = 0.08  # cases that waited together are not independent, and take smaller steps
YOUTH, WANDERING_YOUTH = 0.7, 6.0  # a band's square grows by this times its lead over the sensor's whole past
WALK_SPREAD = 0.4  # of a random walk, over its mean move times the root of its length


def _history_length(layout: Layout, given: Sequence[float]) -> int:
    if layout.light:
        return int(
            min(max(LIGHT_HORIZONS_HELD * layout.horizon, LIGHT_TURNS_HELD * max(given, default=0)), LONGEST_HISTORY)
        )
    return min(HORIZONS_HELD * layout.horizon, LONGEST_HISTORY)


class FarModel(Stored):
    """Five experts each give a whole distribution for each step, and the mixture averages their quantiles.

    They are the profiles of a short and a long period, a marginal, a regression on those and on the anomaly, and the
    near bank. Without a `phase` member there are no periods. `cases` counts, by knot, those that were learnt from.
    """

    STORED = (
        *("history", "short_profile", "long_profile", "recent", "lasting", "anomalies"),
        *("regression", "widths", "mixture", "pending", "cases", "next_search"),
    )

    def __init__(self, layout: Layout, phase: Phase | None) -> None:
        self.shared, self.layout, self.phase = shared_far_layout(layout), layout, phase
        self.knots = self.shared.knots
        self.history = LongHistory(_history_length(layout, phase.given if phase else ()))
        self.short_profile = Profile(layout, self.history, turns=24, fading=0.97, recent_fading=0.7)
        self.long_profile = Profile(layout, self.history, turns=12, fading=0.9, recent_fading=0.5)
        self.recent = Marginal(layout, span=max(2 * layout.horizon, 48))
        self.lasting = Marginal(layout, span=max(16 * layout.horizon, 2000))
        self.anomalies = Anomalies()
        self.regression, self.widths = FarRegression(self.knots), FarWidths(layout, self.knots)
        self.mixture = Mixture(layout, self.knots)
        self.pending = PendingCases(self.knots.pending, self.knots.count, layout.level_count)
        self.cases = Longs(self.knots.count)
        self.next_search = FIRST_SEARCH
        self.regression.solve(self.turn())

    def take(self, value: float, elapsed: int) -> int:
        """Add a value, `elapsed` steps after the last, to the history and to all that follows from it."""
        history, turn = self.history, self.turn()
        steps = self.pass_gap(elapsed) + 1
        has_changed = history.add(value, elapsed, DRIFT_MEMORY * turn, max(self.layout.horizon, EARLY))
        if has_changed or steps > 1 or history.count < EARLY or history.count % REFRESH_EVERY == 0:
            self.recent.refresh(history)
            self.lasting.refresh(history)
        if history.count >= self.next_search:
            self.next_search = history.count + min(max(history.count // SEARCH_GROWTH, 24), LONGEST_SEARCH_WAIT)
            has_changed = self.choose_periods() or has_changed
            steps = history.length
        if has_changed:
            return self.restart()
        self.short_profile.advance(steps)
        self.long_profile.advance(steps)
        self.follow(0, self.short_profile.table.at, self.short_profile.reach + 1)
        return 0

    def pass_gap(self, elapsed: int) -> int:
        """Returns how many steps the history took. A long gap loses whole turns, so that it pushes little out."""
        period, missed = max(self.short_profile.period, self.long_profile.period), elapsed - 1
        if missed > max(period, self.layout.horizon):
            missed = cython.cast(cython.longlong, fmod(missed, period) + 0.5) if period else self.layout.horizon
        missed = min(missed, self.history.length) if self.history.count else 0
        for _ in range(missed):
            self.history.push(NAN)
        return missed

    def turn(self) -> float:
        """The time by which anomalies are told apart as fast or slow."""
        return max(self.short_profile.period or self.layout.horizon / 2.0, SHORTEST_TURN)

    def choose_periods(self) -> bool:
        """Returns whether the short period is now another, so that the anomalies mean something else."""
        if self.phase is None:
            return False
        held = self.short_profile.period, self.long_profile.period
        if self.phase.given:
            given = sorted([period for period in self.phase.given if LEAST_TURNS * period <= self.history.length])
            short, long = given[0] if given else 0.0, given[len(given) - 1] if len(given) > 1 else 0.0
        else:
            short, long = choose_far_periods(
                self.history, self.layout.horizon, self.phase.day, self.phase.periods(), held
            )
        self.short_profile.period, self.long_profile.period = float(short), float(long)
        self.short_profile.allocate()
        self.long_profile.allocate()
        return bool(abs(short - held[0]) > SAME_PERIOD * short)

    def restart(self) -> int:
        """Make the profiles and the anomalies afresh from the history. What the knots have learnt stays."""
        fields = Floats(self.recent.fields.size)
        self.short_profile.check()
        self.long_profile.check()
        self.pending.waits.clear()
        self.anomalies.seen = 0
        replayed = cython.cast(cython.Py_ssize_t, clip(4 * self.turn(), 1, min(self.history.held(), LONGEST_REPLAY)))
        for back in range(replayed - 1, -1, -1):
            if self.short_profile.period:
                self.short_profile.emit(-back, fields.at, 1)
            self.follow(back, fields.at, 1)
        return self.regression.solve(self.turn())

    def follow(self, back: int, fields: "Pointer[float]", stride: int) -> None:
        """Show the anomalies the level so many steps back, beside the `fields` of its emission in the short profile."""
        if not self.short_profile.period or fields[EMPTY * stride]:
            fields, stride = self.recent.fields.at, 1
        level = self.history.at(back)
        if level == level:
            move = level - self.history.at(back + 1)
            self.anomalies.observe(level - fields[STEADY * stride], fields[SPREAD * stride], move, self.turn())

    def forecast(self, work: FarWorkspace, elapsed: int, near: "Pointer[float]", scale: float) -> int:
        """After `take`: learn, and fill in `work.quantiles`. Like the `near` bank's, they are moves in its `scale`."""
        work.level = self.history.at(0)
        self.learn(work, elapsed)
        if self.history.count % SOLVE_EVERY == 0:
            self.regression.solve(self.turn())
        long_profile = self.unroll(work)
        self.gather(work, long_profile)
        self.take_near(work, near, scale)
        self.regression.predict(work)
        self.widths.predict(work)
        self.mixture.predict(work, long_profile)
        if self.history.moves > FIRST_CASE:
            self.keep_cases(work, long_profile)
        self.finish(work, scale)
        return 0

    def learn(self, work: FarWorkspace, elapsed: int) -> None:
        case = work.case
        if not self.pending.advance(min(elapsed, self.layout.horizon + 1)):
            return
        while (knot := self.pending.take_due(case, work.level)) >= 0:
            count = self.cases.at[knot] = self.cases.at[knot] + 1
            overlap = 1 + OVERLAP_DISCOUNT * self.knots.overlaps.at[knot]
            boost = (1 + EARLY_BOOST / (count / overlap + EARLY_CASES)) / overlap
            self.widths.recall(knot, case)
            self.widths.learn(knot, case, count, boost)
            self.regression.learn(knot, case, self.widths.errors.at[knot])
            self.mixture.learn(knot, case, count, boost, self.widths.errors.at[knot])
            for later in range(knot + 1, self.knots.count):
                if not self.cases.at[later]:
                    self.widths.pass_on(knot, later)

    def unroll(self, work: FarWorkspace) -> Rows:
        """Fill in the short profile, and return the long one. One that has no period stands for the next shorter."""
        if not self.short_profile.period:
            self.recent.unroll(work.short_profile)
        else:
            self.short_profile.unroll(work.short_profile)
            if self.short_profile.is_thin():
                self.recent.unroll(work.spare_profile)
                self.short_profile.complete(work.short_profile, work.spare_profile)
        copy(work.marginal.at, self.lasting.fields.at + QUANTILES, work.marginal.size)
        if self.unroll_cycle(work):
            return work.long_profile
        if not self.long_profile.period:
            return work.short_profile
        self.long_profile.unroll(work.long_profile)
        if self.long_profile.is_thin():
            self.long_profile.complete(work.long_profile, work.short_profile)
        return work.long_profile

    def unroll_cycle(self, work: FarWorkspace) -> bool:
        """A period too long for the history comes from the near bank's cycle, with the short profile's spread."""
        if self.phase is None or not self.history.unit:
            return False
        cycle = self.phase.longest_cycle()
        if cycle is None or LEAST_TURNS * cycle.period <= self.history.length or cycle.turns < 1:
            return False
        short, shifts, length = work.short_profile, work.spare.at, work.spare.size
        for lead in range(length):
            shifts[lead] = self.history.level_of(cycle.usual_value(lead)) - self.recent.fields.at[STEADY]
        copy(work.long_profile.row(0), short.row(0), short.cells.size)
        for field in range(self.recent.fields.size):
            if field <= RECENT or field >= QUANTILES:
                add_scaled(work.long_profile.row(field), shifts, 1, length)
        return True

    def gather(self, work: FarWorkspace, long_profile: Rows) -> None:
        """Fill in the features and the cues."""
        short, features, cues, length = work.short_profile, work.step_features, work.step_cues, work.spare.size
        steady, ratio = short.row(STEADY), self.anomalies.spread_ratio()
        fill(features.row(SHORT_PATH), -steady[0], length)
        add_scaled(features.row(SHORT_PATH), steady, 1, length)
        subtract(features.row(SHORT_RECENT), short.row(RECENT), steady, length)
        subtract(features.row(LONG_EXTRA), long_profile.row(STEADY), steady, length)
        subtract(features.row(LONG_RECENT), long_profile.row(RECENT), long_profile.row(STEADY), length)
        copy(cues.row(SHORT_SPREAD), short.row(SPREAD), length)
        copy(cues.row(LONG_SPREAD), long_profile.row(SPREAD), length)
        fill(cues.row(SCALED_SPREAD), 0, length)
        add_scaled(cues.row(SCALED_SPREAD), short.row(SPREAD), ratio, length)
        self.anomalies.fill(work.case)
        work.case.features.at[LONG_EXTRA_NOW] = features.row(LONG_EXTRA)[0]
        work.case.features.at[SHORT_RECENT_NOW] = features.row(SHORT_RECENT)[0]

    def take_near(self, work: FarWorkspace, near: "Pointer[float]", scale: float) -> None:
        """With a `scale` of 0 there is no near forecast."""
        steps, climb = self.layout.steps, self.history.climb()
        unit = limit(scale / self.history.unit, 1e9) if self.history.unit else 0.0
        work.near_steps = steps if unit else 0
        for level in range(self.layout.level_count):
            row = work.near.row(level)
            for step in range(work.near_steps):
                row[step + 1] = work.level + unit * near[level * steps + step] - climb * (step + 1)

    def keep_cases(self, work: FarWorkspace, long_profile: Rows) -> None:
        case, levels = work.case, self.layout.level_count
        for knot in range(self.knots.count):
            draw = scramble(self.history.count, knot)
            if uniform(draw) > self.knots.chances.at[knot]:
                continue
            lead = self.knots.lead_near(knot, uniform(scramble(draw, 1)) - uniform(scramble(draw, 2)))
            if self.knots.leads.at[knot] <= self.layout.steps < lead:
                lead = 2 * self.layout.steps - lead  # this knot weighs the near bank, so needs a lead that it has
            centre, quantiles = work.centres.at[lead], case.quantiles.at
            case.centre, case.has_near = centre - work.level, lead <= work.near_steps
            for feature in range(STEP_FEATURES):
                case.features.at[feature] = work.step_features.row(feature)[lead]
            for cue in range(STEP_CUES):
                case.cues.at[cue] = work.step_cues.row(cue)[lead]
            for level in range(levels):
                quantiles[SHORT_PROFILE * levels + level] = work.short_profile.row(QUANTILES + level)[lead] - centre
                quantiles[LONG_PROFILE * levels + level] = long_profile.row(QUANTILES + level)[lead] - centre
                quantiles[MARGINAL * levels + level] = work.marginal.at[level] - centre
                quantiles[NEAR * levels + level] = work.near.row(level)[lead] - centre if case.has_near else 0
            self.pending.add(case, knot, lead, work.level)

    def youth(self) -> float:
        """More for a signal that has no period and wanders as a random walk does, whose range will go on growing."""
        if self.short_profile.period:
            return YOUTH
        walk = self.anomalies.usual_moves * float_sqrt(self.history.held()) + 1e-20
        return YOUTH + WANDERING_YOUTH * clip(self.lasting.fields.at[SPREAD] / (WALK_SPREAD * walk), 0, 1)

    def finish(self, work: FarWorkspace, scale: float) -> None:
        """Turn levels into scaled moves. A lead that is long beside the sensor's past gets a wider band."""
        horizon, medians, stretches, moves = (
            self.layout.horizon,
            work.mixed.row(self.layout.middle),
            work.spare.at,
            work.bands.at,
        )
        unit = limit(self.history.unit / scale, 1e9) if scale else 0.0
        level, climb, youth, one = work.level, self.history.climb(), self.youth() / self.history.count, 1.0
        for lead in range(1, cython.cast(cython.int, horizon + 1)):
            stretches[lead - 1] = unit * float_sqrt(one + youth * lead)
            moves[lead - 1] = unit * (medians[lead] - level + climb * lead)
        centres = medians + 1
        for index in range(self.layout.level_count):
            mixed, quantiles = work.mixed.row(index) + 1, work.quantiles.at + index * horizon
            for step in range(horizon):
                quantiles[step] = moves[step] + stretches[step] * (mixed[step] - centres[step])

    def shift_clock(self, steps: float) -> None:
        """Local time jumps, and the history with it, if the periods are days or weeks."""
        periods = self.short_profile.period, self.long_profile.period
        if self.phase is None or not any(follows_local_time(period, self.phase.day) for period in periods):
            return
        for _ in range(min(round(steps), self.history.length)):
            self.history.push(NAN)
        self.history.take_back(min(-round(steps), self.history.length))
        self.short_profile.check()
        self.long_profile.check()

    def learn_from(self, values: Sequence[float], taught: int) -> None:
        """Start a fresh model on these values, with NaN in gaps. Only the last `taught` are forecast, which is dear."""
        work, elapsed = self.shared.borrow(), 1
        for index, value in enumerate(values):
            if index == max(len(values) - taught, 0) and self.history.count:
                self.recent.refresh(self.history)
                self.lasting.refresh(self.history)
                self.choose_periods()
                self.restart()
            if value != value:
                elapsed += 1
                continue
            if index < len(values) - taught:
                self.pass_gap(elapsed)
                self.history.add(value, elapsed, DRIFT_MEMORY * self.turn(), max(self.layout.horizon, EARLY))
            else:
                self.take(value, elapsed)
                self.forecast(work, elapsed, work.spare.at, 0)
            elapsed = 1
        self.shared.give_back(work)

    def periods(self) -> list[float]:
        return [period for period in (self.short_profile.period, self.long_profile.period) if period]


def subtract(target: "Pointer[float]", left: "Pointer[float]", right: "Pointer[float]", count: int) -> None:
    for lead in range(count):
        target[lead] = left[lead] - right[lead]
