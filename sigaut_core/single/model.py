"""The paper's model: one automaton, uncombined, whose forecast for step j is alpha T^j E."""

from math import isnan
from typing import Any

import cython

from sigaut_core.base.readings import CLASS, NUMBER, component_of
from sigaut_core.base.recent_readings import LARGEST, RecentReadings, as_reading, dimension_of
from sigaut_core.errors import require

if not cython.compiled:
    from math import log10

    from sigaut_core.base.model import Model
    from sigaut_core.base.scorecard import Scorecard, thousandths
    from sigaut_core.densities.points import doubles_in
    from sigaut_core.forecast import Forecast, make_correction
    from sigaut_core.native.arrays import Doubles
    from sigaut_core.native.numeric import limit
    from sigaut_core.single.outlook import Outlook
    from sigaut_core.single.streaming_hmm import StreamingHmm

LONGEST_GAP = 256
"""Missing readings that it forecasts across, a matrix step for each. After more it no longer knows its state."""
LAST_INSTANT = 2**61
LEAST_PROBABILITY = 1e-12


class PaperModel(Model):
    """Feeds readings to `automaton`, scores each against the forecast before it, and reports what it overturned."""

    STORED = ("automaton", "instant", "last", "scorecards")

    def __init__(self, automaton: StreamingHmm, horizon: int, quantiles: tuple[float, ...]) -> None:
        kind = automaton.kind
        self.automaton, self.horizon = automaton, horizon
        self.levels = Doubles(len(quantiles))
        for index in range(self.levels.size):
            self.levels.at[index] = quantiles[index]
        self.shape = (horizon, len(quantiles)) if kind in (NUMBER, CLASS) else (horizon, len(quantiles), kind)
        self.instant = -1
        self.last = RecentReadings(1, kind)
        self.scorecards = tuple([Scorecard() for _ in range(dimension_of(kind))])
        self.cached: Outlook | None = None
        self.outside = False  # whether the newest reading left the outermost quantiles announced for it

    def update(self, value: Any) -> Forecast:
        if isinstance(value, str):
            return self.take(value)
        if isinstance(value, tuple):
            if not any(map(isnan, value)):
                return self.take(as_reading(value, self.automaton.kind))
        elif not isnan(value):
            return self.take(limit(value, LARGEST))
        self.skip(1)
        return self.publish()

    def skip(self, steps: int) -> None:
        self.instant += min(steps, LAST_INSTANT - self.instant)
        self.cached = None

    def take(self, reading: Any) -> Forecast:
        automaton, lookahead, surprise = self.automaton, self.automaton.lookahead, None
        automaton.admit(reading)
        before = self.outlook()
        if before.reason is None:
            is_text = before.quantiles is None
            tail = self.judge_class(reading, before) if is_text else self.judge_numbers(reading, before)
            surprise = thousandths(-log10(max(tail, LEAST_PROBABILITY)))
        estimated = None
        if lookahead is not None and before.reason is None:
            letter, sampled = lookahead.upcoming()
            estimated = automaton.estimate(letter, sampled) if lookahead.classifier is None else sampled
        self.skip(1)
        self.last.slide(reading, self.instant)
        placed = automaton.observe(reading, self.instant, reading)
        forecast = self.publish()
        forecast.surprise = surprise
        if lookahead is not None and before.reason is None and placed and lookahead.overturned:
            replaced, after = lookahead.replaced(automaton), self.outlook().medians
            forecast.correction = make_correction(estimated, reading, self.outside, replaced, before.medians, after)
        return forecast

    def outlook(self) -> Outlook:
        if self.cached is not None:
            return self.cached
        automaton, missed = self.automaton, self.instant - self.automaton.placed
        if automaton.placed < 0 or automaton.placed != self.last.instant:
            outlook = Outlook("warming_up")
        else:
            forecast = automaton.propagate(self.horizon, missed) if missed <= LONGEST_GAP else None
            outlook = Outlook("new_state" if forecast is None else None)
            if forecast is not None:
                outlook.fill(automaton, forecast, self.levels)
        self.cached = outlook
        return outlook

    def judge_numbers(self, reading: Any, outlook: Outlook) -> float:
        """Score a reading and set `outside`. Returns its two-sided tail probability: for a vector, the least."""
        assert outlook.quantiles is not None
        last, median, dimension = self.last.readings[-1], outlook.medians[0], len(self.scorecards)
        tail, self.outside = 1.0, False
        for component in range(dimension):
            card, mixture = self.scorecards[component], outlook.mixtures[component]
            value, quantiles = component_of(reading, component), doubles_in(outlook.quantiles) + component
            low, high = quantiles[0], quantiles[(self.levels.size - 1) * dimension]
            tail = min(tail, 2 * mixture.cdf(0, value, True), 2 - 2 * mixture.cdf(0, value, False))
            inside = low <= value <= high
            self.outside = self.outside or not inside
            card.score(value - component_of(median, component), value - component_of(last, component), inside)
        return max(tail, 0.0)

    def judge_class(self, reading: str, outlook: Outlook) -> float:
        """The same for text, which is outside if its tail is smaller than what the outermost quantiles leave out."""
        tail, card = outlook.class_tail(self.automaton.clustering.find(reading)), self.scorecards[0]
        self.outside = tail < self.levels.at[0] + 1 - self.levels.at[self.levels.size - 1]
        card.score(reading != outlook.medians[0], reading != self.last.readings[-1], not self.outside)
        return tail

    def publish(self) -> Forecast:
        outlook, forecast = self.outlook(), Forecast.__new__(Forecast)
        forecast.packed, forecast.shape, forecast.reason = outlook.quantiles, self.shape, outlook.reason
        forecast.probabilities, forecast.distribution = outlook.probabilities, outlook.distribution
        forecast.novelty = 1.0 if outlook.reason == "new_state" else 0.0
        forecast.skill, forecast.coverage = self.skill_and_coverage()
        return forecast

    def skill_and_coverage(self) -> tuple[float | None, float | None]:
        """Means over the components. Text has no quantiles, and so no coverage."""
        skill = coverage = 0.0
        for card in self.scorecards:
            own_skill, own_coverage = card.skill(), card.coverage()
            if own_skill is None or own_coverage is None:
                return None, None
            skill += own_skill
            coverage += own_coverage
        count = len(self.scorecards)
        return thousandths(skill / count), None if self.automaton.kind == CLASS else thousandths(coverage / count)

    def describe(self) -> dict[str, Any]:
        skill, coverage = self.skill_and_coverage()
        automata = [self.automaton.describe()]
        return {"skill": skill, "coverage": coverage, "periods": [], "weights": {}, "automata": automata}

    def check(self) -> None:
        in_order = -1 <= self.automaton.placed <= self.last.instant <= self.instant <= LAST_INSTANT
        require(in_order, "instants are out of order")
        require(self.automaton.placed < 0 or self.last.readings, "the last reading is missing")
        self.cached = None
