"""The bank: its members forecast, a regression combines them, and the spread puts quantiles around the result."""

from collections.abc import Callable, Sequence
from typing import Any

import cython

from sigaut_core.bank.forecast_builder import tracked_levels
from sigaut_core.settings import WARM_UP

if not cython.compiled:
    from math import fabs, sqrt

    from sigaut_core.bank.forecast_builder import ForecastBuilder
    from sigaut_core.bank.learning.combiner import Combiner
    from sigaut_core.bank.learning.pending_forecasts import Outcome, PendingForecasts
    from sigaut_core.bank.learning.quantiles import Spread
    from sigaut_core.bank.members.base import Member
    from sigaut_core.bank.outlier_guard import OutlierGuard
    from sigaut_core.bank.periods.history import History
    from sigaut_core.base.model import Model
    from sigaut_core.base.scorecard import thousandths
    from sigaut_core.base.signal import Signal
    from sigaut_core.forecast import Forecast, make_correction
    from sigaut_core.native.numeric import clip, limit

COMBINER_MEMORY = 450.0  # outcomes
COMBINER_RIDGE = 35.0  # pulls towards the last value
FIRST_FORECAST = WARM_UP


class Bank(Model):
    """The model of a sensor of single numbers. Its corrections come from `lookahead`, one of the `members`."""

    STORED = (
        "signal",
        "guard",
        "history",
        "members",
        "pending",
        "combiner",
        "spread",
        "builder",
        "readings",
        "expected",
        "novelty",
    )

    def __init__(
        self,
        horizon: int,
        quantiles: tuple[float, ...],
        members: Sequence[Member],
        lookahead: Member | None,
        history: History,
        entries: int,
        blank: Callable[[], "Bank"],
    ) -> None:
        levels = tracked_levels(quantiles)
        self.horizon, self.members, self.lookahead = horizon, tuple(members), lookahead
        self.automata = len([member for member in members if member.is_automaton])
        self.signal = Signal()
        self.history = history
        self.guard = OutlierGuard()
        self.blank = blank
        self.pending = PendingForecasts(horizon, entries)
        self.outcome = Outcome(horizon, len(levels), entries)
        self.combiner = Combiner(
            horizon, sum([member.outputs for member in members]), entries, COMBINER_MEMORY, COMBINER_RIDGE
        )
        self.spread = Spread(horizon, levels, entries)
        self.builder = ForecastBuilder(horizon, quantiles)
        self.readings = 0
        self.expected = self.novelty = 0.0

    def update(self, value: Any) -> Forecast:
        reading, builder, lookahead = value, self.builder, self.lookahead
        if reading != reading:
            return self.miss(None)
        reading = limit(reading, 1e300)
        surprise = builder.judge(reading, self.guard.reading, self.signal)
        if self.guard.is_missing(reading, self.signal, builder.age - builder.skipped):
            return self.miss(surprise)
        hidden = self.guard.reading - self.signal.value  # what the guard has cut from jumps
        admitted = self.guard.admit(reading, self.signal)
        if self.guard.unit_has_changed(self.signal):
            self.load(self.blank().save())
            admitted = self.guard.admit(reading, self.signal)
        self.observe(admitted)
        before = builder.medians() if lookahead is not None and lookahead.replaced and builder.ready else None
        self.learn()
        self.predict()
        builder.take(self.spread.quantiles, reading, self.signal, self.spread.resolution.size)
        forecast = self.publish()
        forecast.surprise = surprise
        if lookahead is not None and before is not None:
            forecast.correction = make_correction(
                lookahead.estimated + hidden, value, builder.outside, lookahead.replaced, before, builder.medians()
            )
        return forecast

    def miss(self, surprise: float | None) -> Forecast:
        self.signal.skip(1)
        self.builder.wait(1, False)
        forecast = self.publish()
        forecast.surprise = surprise
        return forecast

    def measure(self, value: float) -> None:
        """Advance the signal, and follow the size of its moves and errors."""
        signal, before, since = self.signal, self.signal.value, self.history.instant
        broken, moved = signal.broken, signal.move != 0
        signal.advance(value)
        if not broken:
            self.spread.resolution.observe(signal)
            self.spread.widths.observe(signal, value - self.expected)
        elif since >= 0 and not moved:
            # Readings with a gap on each side make no move, and may be all there are. Guess one step's share.
            share = 1 / sqrt(clip(signal.instant - since, 1, 1e18))
            signal.rescale(fabs(value - before) * share)
            self.spread.widths.observe(signal, (value - self.expected) * share)

    def observe(self, value: float) -> int:
        signal, new, first = self.signal, 0.0, 0
        self.measure(value)
        self.readings += 1
        self.history.observe(signal)
        self.pending.record(signal)
        for member in self.members:
            member.observe(signal)
            new += member.is_new
            if member.restarted:
                for output in range(member.outputs):
                    if member.restarted >> output & 1:
                        self.combiner.forget(first + output)
                member.restarted = 0
            first += member.outputs
        self.novelty = thousandths(new / self.automata) if new else 0.0
        return 0

    def learn(self) -> int:
        outcome = self.outcome
        while self.pending.close_entry(self.signal, outcome):
            self.spread.learn(outcome)
            self.combiner.learn(outcome.entry, outcome.moves.at, outcome.weights.at)
            for member in self.members:
                member.learn(outcome)
        return 0

    def predict(self) -> int:
        signal, spread, inputs = self.signal, self.spread, self.combiner.inputs.at
        spread.hints.clear()
        for member in self.members:
            member.predict(signal, inputs)
            inputs += member.outputs * self.horizon
            member.adjust(spread.hints)
        self.combiner.predict(spread.moves)
        spread.predict(signal, self.guard.top - self.guard.bottom)
        self.expected = limit(signal.value + spread.trust * spread.moves[0] * signal.scale, 1e300)
        # Until the signal has moved, it has no unit to learn in.
        entry = self.pending.open_entry(signal) if signal.moves > 2 else -1
        if entry >= 0:
            self.combiner.save_features(entry)
            spread.save_features(entry)
            for member in self.members:
                member.save_features(entry)
        return 0

    def publish(self) -> Forecast:
        reason = "warming_up" if self.readings < FIRST_FORECAST else "new_state" if self.novelty > 0.5 else None
        forecast = self.builder.publish(reason)
        forecast.novelty = self.novelty
        return forecast

    def skip(self, steps: int) -> None:
        self.signal.skip(steps)
        self.builder.wait(steps, True)

    def describe(self) -> dict[str, Any]:
        """`weights` has the combiner's, for each output of each member, averaged over the steps."""
        flat, steps = self.combiner.weights.tolist(), self.horizon
        means = iter([round(sum(flat[start : start + steps]) / steps, 3) for start in range(0, len(flat), steps)])
        parts = [member.describe() for member in self.members]
        return {
            "skill": self.builder.scorecard.skill(),
            "coverage": self.builder.scorecard.coverage(),
            "periods": [period for part in parts for period in part.get("periods", ())],
            "weights": {name: next(means) for member in self.members for name in member.output_names()},
            "automata": [part for part in parts if "states" in part],
        }
