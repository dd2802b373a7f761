"""Forecasts every step of a long horizon from the long history, and mixes in the near bank's forecast of the first."""

from collections.abc import Sequence

import cython

from sigaut_core.bank.far.workspace import shared_far_layout

if not cython.compiled:
    from sigaut_core.bank.far.anomalies import Anomalies
    from sigaut_core.bank.far.calibration import Calibration
    from sigaut_core.bank.far.long_history import LongHistory
    from sigaut_core.bank.far.mixture import Mixture
    from sigaut_core.bank.far.oscillation import Oscillation
    from sigaut_core.bank.far.pending import PendingCases
    from sigaut_core.bank.far.regression import FarRegression
    from sigaut_core.bank.far.seasons import Seasons
    from sigaut_core.bank.far.similarity import SimilarTurns
    from sigaut_core.bank.far.sizes import (
        AT_PRESENT,
        EMPTY,
        LONG_PERIOD,
        OSCILLATION,
        RECENT,
        RECENT_TURNS,
        SHORT_PATH,
        SIMILAR_TURNS,
        SPREAD,
        STEADY,
    )
    from sigaut_core.bank.far.widths import FarWidths
    from sigaut_core.bank.far.workspace import FarWorkspace
    from sigaut_core.bank.layout import Layout
    from sigaut_core.bank.members.phase import Phase
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Floats, Longs
    from sigaut_core.native.clib import Pointer
    from sigaut_core.native.numeric import clip, fill, float_sqrt, limit

HORIZONS_HELD, LIGHT_HORIZONS_HELD, LIGHT_TURNS_HELD = 256, 8, 4
LONGEST_HISTORY = 16384  # eight weeks of five-minute readings
MANY_STEPS, SHORTER_HISTORY = 64, 12288  # a near bank of more steps leaves less room in a snapshot of 256 KB
DRIFT_MEMORY = 40.0  # turns
FIRST_CASE = 4  # moves
EARLY, REFRESH_EVERY, SOLVE_EVERY = 64, 16, 32  # readings
FIRST_REVIEW, REVIEW_GROWTH, SHORTEST_WAIT, LONGEST_WAIT = 48, 6, 24, 2048
REPLAYED_TURNS, LONGEST_REPLAY = 4, 2000
EARLY_BOOST, EARLY_CASES = 150.0, 30.0  # rates are higher by the first over the sum of the second and the cases so far
OVERLAP_DISCOUNT = 0.22  # cases that waited together are not independent, and take smaller steps
YOUTH, WANDERING_YOUTH = 0.4, 12.0  # a band's square grows by this times its lead over the sensor's whole past
# A signal wanders fully if its spread (or anomaly) is so many mean moves times the root of its past (or of a turn).
WALK_SPREAD, WALK_ANOMALY = 0.3, 1.3
DOUBTED_TURNS = 2.5  # a walk may seem to repeat so often


def _history_length(layout: Layout, given: Sequence[float]) -> int:
    if layout.light:
        wanted = max(LIGHT_HORIZONS_HELD * layout.horizon, LIGHT_TURNS_HELD * max(given, default=0))
        return int(min(wanted, LONGEST_HISTORY))
    return min(HORIZONS_HELD * layout.horizon, LONGEST_HISTORY if layout.steps <= MANY_STEPS else SHORTER_HISTORY)


class FarModel(Stored):
    """Five experts each give a whole distribution for each lead, and the mixture averages their quantiles.

    They are the profiles of a short and a long period, a marginal, a regression on those and on the anomaly, and the
    near bank. `cases` counts, by knot, those that were learnt from.
    """

    STORED = (
        *("history", "seasons", "anomalies", "similar_turns", "oscillation"),
        *("regression", "widths", "mixture", "calibration", "pending", "cases", "next_review"),
    )

    def __init__(self, layout: Layout, phase: Phase | None) -> None:
        self.shared, self.layout = shared_far_layout(layout), layout
        knots = self.knots = self.shared.knots
        self.history = LongHistory(_history_length(layout, phase.given if phase else ()))
        self.seasons = Seasons(layout, self.history, phase)
        self.anomalies, self.similar_turns = Anomalies(), SimilarTurns(self.history)
        self.oscillation = Oscillation(self.history, layout.horizon if layout.horizon > layout.steps else 0)
        self.regression, self.widths = FarRegression(knots), FarWidths(layout, knots)
        self.mixture, self.calibration = Mixture(layout, knots, self.widths), Calibration(layout, knots)
        self.pending, self.cases = PendingCases(layout, knots), Longs(knots.count)
        self.next_review = FIRST_REVIEW
        self.regression.solve(self.seasons.turn())

    def take(self, value: float, elapsed: int) -> int:
        """Add a value, `elapsed` steps after the last, to the history and to all that follows from it."""
        history, seasons = self.history, self.seasons
        steps = seasons.pass_gap(elapsed - 1) + 1
        levels_changed = self.hold(value, elapsed)
        if levels_changed or steps > 1 or history.count < EARLY or history.count % REFRESH_EVERY == 0:
            seasons.refresh_marginals()
        if levels_changed or history.count >= self.next_review:
            return self.review(levels_changed)
        seasons.advance(steps)
        self.follow(0, seasons.short_profile.row(0), seasons.short_profile.reach + 1)
        return 0

    def hold(self, value: float, elapsed: int) -> bool:
        return self.history.add(value, elapsed, DRIFT_MEMORY * self.seasons.turn(), max(self.layout.horizon, EARLY))

    def review(self, levels_changed: bool) -> int:
        """Fit again what comes from the whole history. It is done each time that this has grown by a share."""
        count, profile = self.history.count, self.seasons.short_profile
        self.next_review = count + min(max(count // REVIEW_GROWTH, SHORTEST_WAIT), LONGEST_WAIT)
        self.oscillation.fit()
        if self.seasons.search() or levels_changed:
            return self.restart()
        self.follow(0, profile.row(0), profile.reach + 1)
        return 0

    def restart(self) -> int:
        """The levels or the short period have changed, and with them what an anomaly is."""
        profile, turn = self.seasons.short_profile, self.seasons.turn()
        fields = Floats(profile.fields)
        self.pending.waits.clear()
        self.similar_turns.distances.clear()
        self.anomalies.seen = 0
        replayed = min(cython.cast(cython.Py_ssize_t, min(REPLAYED_TURNS * turn, LONGEST_REPLAY)), self.history.held())
        for back in range(replayed - 1, -1, -1):
            if profile.period:
                profile.emit(-back, fields.at, 1)
            self.follow(back, fields.at, 1)
        self.regression.forget()
        return self.regression.solve(turn)

    def follow(self, back: int, fields: "Pointer[float]", stride: int) -> None:
        """Take in the level so many steps back, beside the `fields` of its emission in the short profile."""
        level, seasons, period = self.history.at(back), self.seasons, self.seasons.short_profile.period
        if level != level:
            return
        if period:
            self.similar_turns.observe(back, period)
        if not period or fields[EMPTY * stride]:
            fields, stride = seasons.recent.fields.at, 1
        move = level - self.history.at(back + 1)
        self.anomalies.observe(level - fields[STEADY * stride], fields[SPREAD * stride], move, seasons.turn())

    def forecast(self, work: FarWorkspace, elapsed: int, near: "Pointer[float]", scale: float) -> int:
        """After `take`: learn, and fill in `work.quantiles`. Like the `near` bank's, they are moves in its `scale`."""
        work.level = self.history.at(0)
        self.learn(work, elapsed)
        if self.history.moves % SOLVE_EVERY == 1:
            self.regression.solve(self.seasons.turn())
        self.seasons.unroll(work)
        self.oscillation.advance()
        self.gather_features(work)
        self.take_near(work, near, scale)
        self.regression.predict(work)
        self.widths.predict(work)
        if self.history.moves > FIRST_CASE:
            self.pending.keep(work, self.history.moves)
        self.mix(work, limit(self.history.unit / scale, 1e9) if scale else 0.0)
        return 0

    def learn(self, work: FarWorkspace, elapsed: int) -> None:
        case, youth = work.case, self.youth()
        self.pending.advance(min(elapsed, self.layout.horizon + 1))
        while (knot := self.pending.take_due(case, work.level)) >= 0:
            count = self.cases.at[knot] = self.cases.at[knot] + 1
            overlap = 1 + OVERLAP_DISCOUNT * self.knots.overlaps.at[knot]
            boost = (1 + EARLY_BOOST / (count / overlap + EARLY_CASES)) / overlap
            self.widths.recall(knot, case)
            self.widths.learn(knot, case, count, boost)
            self.regression.learn(knot, case, self.widths.errors.at[knot])
            self.mixture.learn(knot, case, count, boost)
            self.calibration.learn(knot, case, self.widths.errors.at[knot], youth)
            for later in range(knot + 1, self.knots.count):
                if not self.cases.at[later]:
                    self.widths.pass_on(knot, later)

    def gather_features(self, work: FarWorkspace) -> None:
        features, period = work.features, self.seasons.short_profile.period
        steady, recent = work.short_profile.row(STEADY), work.short_profile.row(RECENT)
        fill(work.spare, steady[0], work.length)
        subtract(features.row(SHORT_PATH), steady, work.spare, work.length)
        subtract(features.row(RECENT_TURNS), recent, steady, work.length)
        subtract(features.row(LONG_PERIOD), work.long_profile.row(STEADY), steady, work.length)
        fill(features.row(SIMILAR_TURNS), 0, work.length)
        if period:
            likeness = self.seasons.weekdays.likeness_at(self.history.count + cython.cast(cython.int, period / 2))
            self.similar_turns.predict(features.row(SIMILAR_TURNS), steady, work.length, period, likeness)
        self.oscillation.predict(features.row(OSCILLATION), features.row(SHORT_PATH), work.length)
        for feature in range(RECENT_TURNS, SIMILAR_TURNS + 1):
            work.case.features.at[AT_PRESENT + feature] = features.row(feature)[0]
        self.anomalies.fill(work)

    def take_near(self, work: FarWorkspace, near: "Pointer[float]", scale: float) -> None:
        """With a `scale` of 0 there is no near forecast."""
        steps, present, climb = self.layout.steps, work.level, self.history.climb()
        unit = limit(scale / self.history.unit, 1e9) if self.history.unit else 0.0
        work.near_steps = steps if unit else 0
        for level in range(self.layout.level_count):
            row, moves = work.near.row(level) + 1, near + level * steps
            for step in range(cython.cast(cython.int, work.near_steps)):
                row[step] = present + unit * moves[step] - climb * (step + 1)

    def mix(self, work: FarWorkspace, unit: float) -> None:
        departure = self.anomalies.departure(self.seasons.lasting.fields.at[SPREAD])
        self.mixture.weigh(work)
        self.mixture.average(work, self.layout.middle, work.medians)
        self.calibration.prepare(work, unit, self.history.climb(), self.youth())
        for level in range(self.layout.level_count):
            self.mixture.average(work, level, work.mixed)
            self.calibration.finish(work, level, departure)

    def youth(self) -> float:
        """More for a signal that wanders as a random walk does, whose range will go on growing."""
        period, held, move = self.seasons.short_profile.period, self.history.held(), self.anomalies.usual_moves + 1e-20
        if period:
            wandering = clip(self.anomalies.usual / (WALK_ANOMALY * move * float_sqrt(period)), 0, 1)
            wandering *= wandering * min(DOUBTED_TURNS * period / held, 1)
        else:
            wandering = clip(self.seasons.lasting.fields.at[SPREAD] / (WALK_SPREAD * move * float_sqrt(held)), 0, 1)
        return (YOUTH + WANDERING_YOUTH * wandering) / self.history.count

    def learn_from(self, values: Sequence[float], taught: int) -> None:
        """Start a fresh model on these values, with NaN in gaps. Only the last `taught` are forecast, which is dear."""
        work, elapsed, held = self.shared.borrow(), 1, len(values) - taught
        for index, value in enumerate(values):
            if value == value and index < held:
                self.seasons.pass_gap(elapsed - 1)
                self.hold(value, elapsed)
            elif value == value:
                self.take(value, elapsed)
                self.forecast(work, elapsed, work.spare, 0)
            elapsed = 1 if value == value else elapsed + 1
            if index == held - 1 and self.history.count:
                self.seasons.refresh_marginals()
                self.review(True)
        self.shared.give_back(work)

    def shift_clock(self, steps: float) -> None:
        self.seasons.shift_clock(steps)

    def periods(self) -> list[float]:
        return self.seasons.periods()


def subtract(target: "Pointer[float]", left: "Pointer[float]", right: "Pointer[float]", count: int) -> None:
    for lead in range(count):
        target[lead] = left[lead] - right[lead]
