"""The bank: its members forecast, a regression combines them, and calibrated quantiles go around the result."""

from typing import Any

import cython

from sigaut_core.bank.layout import shared_layout
from sigaut_core.bank.members.base import Context
from sigaut_core.bank.members.table import TABLE, member_names
from sigaut_core.bank.periods.choice import is_near
from sigaut_core.settings import WARM_UP, ModelSettings

if not cython.compiled:
    from math import fabs, sqrt
    from math import nan as NAN

    from sigaut_core.bank.counter import Counter
    from sigaut_core.bank.far.model import FarModel
    from sigaut_core.bank.forecast_builder import ForecastBuilder
    from sigaut_core.bank.layout import Layout
    from sigaut_core.bank.learning.combiner import Combiner
    from sigaut_core.bank.learning.pending_forecasts import PendingForecasts
    from sigaut_core.bank.learning.quantiles import QuantileLearner
    from sigaut_core.bank.learning.workspace import Workspace
    from sigaut_core.bank.members.base import Member
    from sigaut_core.bank.members.lookahead import Lookahead
    from sigaut_core.bank.members.phase import Phase
    from sigaut_core.bank.outlier_guard import OutlierGuard
    from sigaut_core.bank.periods.history import History
    from sigaut_core.base.model import Model
    from sigaut_core.base.scorecard import thousandths
    from sigaut_core.base.signal import Signal
    from sigaut_core.forecast import Forecast, make_correction
    from sigaut_core.native.clib import Pointer, PyBytes_AS_STRING
    from sigaut_core.native.numeric import clip, limit

HISTORY = 1536  # a day of one-minute readings, and enough more to see the peak there
LIGHT_REACH = 88  # readings beyond the members' steps: with those, a day of quarter hours and some more
MARGIN, LIGHT_MARGIN = 64, 8  # further readings, for the correlogram's newest block and the analogues' oldest change
SHORT_HORIZON = 12  # up to it, a far model would cost as much again as the bank, and gain little
FIRST_FORECAST = WARM_UP
FIRST_MOVES = 3  # until the signal has moved, it has no unit to learn in
YOUNG = 200  # readings
FAR_PHASE_IN = 4000.0  # readings
MOST_NOVELTY = 0.5  # above it the bank abstains


def _build_members(layout: Layout, history: History, settings: ModelSettings, seed: int) -> list[Member]:
    names = [
        name
        for name in member_names(layout.light, bool(settings.periods), layout.inherited)
        if name not in settings.without
    ]
    members = [TABLE[name].build(Context(name, layout, history, settings.periods)) for name in names]
    for automaton in settings.automata:
        from sigaut_core.bank.members.configured import ConfiguredMember  # only now, as it brings in NumPy

        members.append(ConfiguredMember(Context(automaton.name, layout, history, ()), automaton, seed))
    return members


class Bank(Model):
    """The model of a sensor of single numbers. `lookahead` and `phase` are among its `members`, or None.

    The members forecast the first steps. With a longer horizon the `far` model forecasts all, with them as one source.
    """

    STORED = (
        *("signal", "guard", "history", "members", "pending", "combiner", "learner", "builder"),
        *("readings", "expected", "novelty", "counter", "far", "far_wait"),
    )

    def __init__(
        self, horizon: int, quantiles: tuple[float, ...], settings: ModelSettings, seed: int, inherited: bool = False
    ) -> None:
        """The `seed` is for the user's own automata."""
        self.layout = shared_layout(horizon, quantiles, settings.preset == "light", inherited)
        self.settings, self.seed = settings, seed
        layout = self.layout
        self.signal, self.guard, self.counter = Signal(), OutlierGuard(), Counter()
        self.history = (
            History(LIGHT_REACH + max(layout.steps, SHORT_HORIZON), LIGHT_MARGIN)
            if layout.light
            else History(HISTORY, MARGIN)
        )
        self.members = tuple(_build_members(layout, self.history, settings, seed))
        for member in self.members:
            if isinstance(member, Lookahead):
                self.lookahead = member
            elif isinstance(member, Phase):
                self.phase = member
        self.pending = PendingForecasts(layout.scored, layout.entries)
        self.combiner = Combiner(layout.scored, sum([member.outputs for member in self.members]), layout.entries)
        self.learner = QuantileLearner(layout)
        self.builder = ForecastBuilder(layout)
        has_far = horizon > (layout.steps if layout.light else SHORT_HORIZON)
        self.far: FarModel | None = FarModel(layout, self.phase) if has_far else None
        self.readings = self.far_wait = 0
        self.expected = self.novelty = 0.0

    def update(self, value: Any) -> Forecast:
        reading, builder = value, self.builder
        if reading != reading:
            return self.miss(None)
        reading = limit(reading, 1e300)
        surprise = builder.judge(reading, self.guard.reading, self.signal)
        if self.guard.is_missing(reading, self.signal, builder.age - builder.skipped):
            return self.miss(surprise)
        estimated = builder.median(0)
        before = builder.medians() if self.overturns(reading) and builder.ready else None
        self.take(reading)
        forecast = self.publish()
        forecast.surprise = surprise
        if before is not None:
            replaced = self.lookahead.replaced(
                (builder.median(0) - reading) / self.signal.scale if builder.ready else NAN
            )
            forecast.correction = make_correction(
                estimated, value, builder.outside, replaced, before, builder.medians()
            )
        return forecast

    def miss(self, surprise: float | None) -> Forecast:
        self.signal.skip(1)
        self.builder.wait(1, False)
        forecast = self.publish()
        forecast.surprise = surprise
        if forecast.packed is not None:  # its last steps are new, and have widened
            quantiles = cython.cast(cython.p_double, PyBytes_AS_STRING(forecast.packed))
            self.counter.constrain(quantiles, self.layout.horizon, self.layout.asked.size, self.signal.instant + 1)
        return forecast

    def overturns(self, reading: float) -> bool:
        """Show the lookahead a reading, with the medians that were published for it and for the next."""
        if self.lookahead is None:
            return False
        previous, first, second = self.guard.reading, self.builder.median(0), self.builder.median(1)
        scale, after_gap = self.signal.scale, self.signal.broken
        return self.lookahead.advance(
            (reading - previous) / scale, (first - previous) / scale, (second - first) / scale, after_gap
        )

    def take(self, reading: float) -> int:
        """Learn from a reading, and leave the new quantiles with the builder."""
        layout = self.layout
        self.guard.hide_fall(self.counter.observe(reading, self.signal.instant + 1))
        admitted = self.guard.admit(reading, self.signal)
        if self.guard.unit_has_changed(self.signal):
            self.load(Bank(layout.horizon, layout.quantiles, self.settings, self.seed, layout.inherited).save())
            admitted = self.guard.admit(reading, self.signal)
        elapsed = max(self.signal.instant + 1 - self.history.instant, 1)
        self.observe(admitted)
        work = self.layout.borrow()
        work.make_room(self.combiner.width)
        self.learn(work)
        self.predict(work)
        if self.far is None:
            if layout.steps > SHORT_HORIZON and self.readings < YOUNG:
                self.widen_for_youth(work.quantiles.at)
            self.builder.take(work.quantiles.at, reading, self.signal, self.learner.resolution.size)
        else:
            self.far.take(self.signal.value, elapsed)
            far_work = self.far.shared.borrow()
            self.far.forecast(far_work, elapsed, work.quantiles.at, self.signal.scale)
            if self.far_wait > 0 and layout.steps == layout.horizon:
                self.phase_in(far_work.quantiles.at, work.quantiles.at)
            self.builder.take(far_work.quantiles.at, reading, self.signal, self.learner.resolution.size)
            self.far.shared.give_back(far_work)
        self.counter.constrain(self.builder.latest.at, layout.horizon, layout.level_count, self.signal.instant + 1)
        return self.layout.give_back(work)

    def widen_for_youth(self, moves: "Pointer[float]") -> None:
        """With no far model, nothing else allows for steps that reach further ahead than the sensor's whole past."""
        steps, youth = self.layout.steps, 1.0 / self.readings - 1.0 / YOUNG
        for step in range(SHORT_HORIZON, steps):
            median, factor = moves[self.layout.middle * steps + step], sqrt(1 + (step + 1 - SHORT_HORIZON) * youth)
            for level in range(self.layout.level_count):
                moves[level * steps + step] = median + factor * (moves[level * steps + step] - median)

    def phase_in(self, far: "Pointer[float]", near: "Pointer[float]") -> None:
        """Hold back a far model that has joined a grown bank, until it has had time to be judged beside it."""
        self.far_wait -= 1
        share = clip(1 - self.far_wait / FAR_PHASE_IN, 0, 1) ** 2
        for cell in range(self.layout.level_count * self.layout.steps):
            far[cell] = near[cell] + share * (far[cell] - near[cell])

    def delay_far(self) -> None:
        self.far_wait = round(FAR_PHASE_IN) if self.far is not None else 0

    def measure(self, value: float) -> None:
        """Advance the signal, and follow the size of its moves and errors."""
        signal, before, since = self.signal, self.signal.value, self.history.instant
        broken, moved = signal.broken, signal.move != 0
        signal.advance(value)
        if not broken:
            self.learner.observe(signal, value - self.expected)
            return
        self.learner.follow_setback(0)  # or it would last for as long as the gaps do
        if since >= 0 and not moved:
            # Readings with a gap on each side make no move, and may be all there are. Guess one step's share.
            share = 1 / sqrt(clip(signal.instant - since, 1, 1e18))
            signal.rescale(fabs(value - before) * share)
            self.learner.widths.observe(signal, (value - self.expected) * share)

    def observe(self, value: float) -> int:
        signal, new, automata, first = self.signal, 0.0, 0, 0
        self.measure(value)
        self.readings += 1
        self.history.observe(signal)
        self.pending.record(signal)
        for item in self.members:
            member = cython.cast(Member, item)
            member.observe(signal)
            new += member.is_new
            automata += member.has_states
            if member.restarted:
                for output in range(member.outputs):
                    if member.restarted >> output & 1:
                        self.combiner.forget(first + output)
                member.restarted = 0
            first += member.outputs
        # One automaton alone is in a new state too often for that to tell anything.
        self.novelty = thousandths(new / max(automata, 2)) if new else 0.0
        return 0

    def learn(self, work: Workspace) -> int:
        while self.pending.close_entry(self.signal, work.outcome):
            self.learner.learn(work)
            self.combiner.learn(work)
            for item in self.members:
                member = cython.cast(Member, item)
                member.learn(work)
        return 0

    def predict(self, work: Workspace) -> int:
        signal, learner, inputs = self.signal, self.learner, work.inputs.at
        work.hints.clear()
        for item in self.members:
            member = cython.cast(Member, item)
            member.predict(signal, inputs, work)
            inputs += member.outputs * self.layout.steps
        self.combiner.predict(work)
        learner.predict(signal, self.guard.top - self.guard.bottom, work)
        self.expected = limit(signal.value + learner.share_of_move() * work.moves.at[0] * signal.scale, 1e300)
        entry = self.pending.open_entry(signal) if signal.moves >= FIRST_MOVES else -1
        if entry >= 0:
            self.combiner.save_features(entry, work)
            learner.save_features(entry, work)
        for item in self.members:
            member = cython.cast(Member, item)
            member.revise(signal, work)
            if entry >= 0:
                member.save_features(entry)
        return 0

    def publish(self) -> Forecast:
        warming_up = self.readings < FIRST_FORECAST
        forecast = self.builder.publish(
            "warming_up" if warming_up else "new_state" if self.novelty > MOST_NOVELTY else None
        )
        forecast.novelty = self.novelty
        return forecast

    def skip(self, steps: int) -> None:
        self.signal.skip(steps)
        self.builder.wait(steps, True)

    def set_day(self, steps: float) -> None:
        if self.phase is not None:
            self.phase.day = steps

    def shift_clock(self, steps: float) -> None:
        if self.phase is not None:
            self.phase.shift_clock(steps)
        if self.far is not None:
            self.far.shift_clock(steps)

    def describe(self) -> dict[str, Any]:
        """`weights` has the combiner's, for each output of each member, averaged over the steps."""
        flat, steps = self.combiner.weights.tolist(), self.layout.scored.count
        means = iter([round(sum(flat[start : start + steps]) / steps, 3) for start in range(0, len(flat), steps)])
        parts = [member.describe() for member in self.members]
        periods = [period for part in parts for period in part.get("periods", ())]
        for period in [] if self.far is None else self.far.periods():
            if not any(is_near(period, other) for other in periods):
                periods.append(round(period, 2))
        return {
            "skill": self.builder.scorecard.skill(),
            "coverage": self.builder.scorecard.coverage(),
            "periods": sorted(periods),
            "weights": {name: next(means) for member in self.members for name in member.output_names()},
            "automata": [part for part in parts if "states" in part],
        }
