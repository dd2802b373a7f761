"""The paper's model: one automaton, uncombined, whose forecast for step j is alpha T^j E."""

from dataclasses import dataclass, field
from math import isnan, log10
from statistics import fmean
from typing import Any

import numpy as np

from sigaut_core.automaton_settings import AutomatonSettings
from sigaut_core.base.model import Model
from sigaut_core.base.readings import CLASS, NUMBER
from sigaut_core.base.recent_readings import RecentReadings, as_reading, dimension_of
from sigaut_core.base.scorecard import Scorecard, thousandths
from sigaut_core.densities.base import Numbers
from sigaut_core.densities.continuous import ContinuousEmission
from sigaut_core.densities.distribution import Distribution
from sigaut_core.densities.mixture import Mixture
from sigaut_core.errors import require
from sigaut_core.forecast import Correction, Forecast, make_correction, make_forecast
from sigaut_core.single.configured_automaton import ConfiguredAutomaton

LONGEST_GAP = 256
"""Missing readings that it forecasts across, a matrix step for each. After more it no longer knows its state."""
LEAST_PROBABILITY = 1e-12


@dataclass
class Outlook:
    """What the model expects. It follows from the rest of the model, so it is not stored."""

    reason: str | None = None
    probabilities: Numbers | None = None
    distribution: Distribution | None = None
    mixtures: list[Mixture] = field(default_factory=list)
    quantiles: Numbers | None = None
    medians: tuple[Any, ...] = ()
    """By step, as readings. For text, the likeliest class."""


class PaperModel(Model):
    STORED = ("automaton", "instant", "last", "scorecards")

    def __init__(
        self, kind: int, horizon: int, quantiles: tuple[float, ...], settings: AutomatonSettings, seed: int
    ) -> None:
        self.kind, self.horizon, self.levels = kind, horizon, quantiles
        self.shape = (horizon, len(quantiles)) if kind in (NUMBER, CLASS) else (horizon, len(quantiles), kind)
        self.automaton = ConfiguredAutomaton(settings, kind, seed)
        self.instant = -1
        self.last = RecentReadings(1, kind)
        self.scorecards = tuple(Scorecard() for _ in range(dimension_of(kind)))
        self._outlook: Outlook | None = None

    def update(self, value: Any) -> Forecast:
        if self.kind == CLASS and isinstance(value, str):
            return self._take(value)
        components = value if isinstance(value, tuple) else (value,)
        if not any(map(isnan, components)):
            return self._take(as_reading(components, self.kind))
        self.skip(1)
        return self._publish(None, None)

    def skip(self, steps: int) -> None:
        self.instant = min(self.instant + steps, 2**61)
        self._outlook = None

    def _take(self, reading: Any) -> Forecast:
        automaton = self.automaton
        automaton.admit(reading)
        before, estimated = self.outlook(), automaton.estimate()
        surprise, outside = (None, False) if before.reason else self._judge(reading, before)
        self.skip(1)
        self.last.slide(reading, self.instant)
        placed = automaton.observe(reading, self.instant, reading)
        correction = None
        if placed and not before.reason and automaton.lookahead is not None and automaton.lookahead.overturned:
            replaced = automaton.lookahead.replaced(automaton)
            correction = make_correction(estimated, reading, outside, replaced, before.medians, self.outlook().medians)
        return self._publish(surprise, correction)

    def outlook(self) -> Outlook:
        if self._outlook is None:
            self._outlook = self._look_out()
        return self._outlook

    def _look_out(self) -> Outlook:
        automaton, missed = self.automaton, self.instant - self.automaton.placed
        if automaton.placed < 0 or automaton.placed != self.last.instant:
            return Outlook("warming_up")
        propagated = automaton.propagate(self.horizon, missed) if missed <= LONGEST_GAP else None
        if propagated is None:
            return Outlook("new_state")
        occupancy, weights, transitions = propagated
        if isinstance(automaton.emission, ContinuousEmission):
            distribution = Distribution(automaton.emission, occupancy, transitions)
            return self._with_quantiles(Outlook(distribution=distribution, mixtures=automaton.emission.mix(weights)))
        if automaton.values:
            return self._with_quantiles(Outlook(probabilities=weights, mixtures=automaton.values.mix(weights)))
        likeliest = tuple(map(automaton.clustering.label, weights.argmax(axis=1).tolist()))
        return Outlook(probabilities=weights, medians=likeliest)

    def _with_quantiles(self, outlook: Outlook) -> Outlook:
        found = np.array([mixture.quantiles((*self.levels, 0.5)) for mixture in outlook.mixtures]).transpose(1, 2, 0)
        outlook.quantiles, medians = found[:, :-1], found[:, -1].tolist()
        outlook.medians = tuple(median[0] if self.kind == NUMBER else tuple(median) for median in medians)
        return outlook

    def _judge(self, reading: Any, outlook: Outlook) -> tuple[float, bool]:
        """Score the reading. Returns its surprise, and whether it left the outermost quantiles."""
        last, median = self.last.readings[-1], outlook.medians[0]
        if outlook.quantiles is None:
            tail = self._class_tail(reading, outlook)
            outside = tail < self.levels[0] + 1 - self.levels[-1]
            self.scorecards[0].score(reading != median, reading != last, not outside)
        else:
            tail, outside = 1.0, False
            parts = np.reshape([reading, last, median], (3, -1)).T.tolist()
            for index, (value, previous, middle) in enumerate(parts):
                mixture, (low, high) = outlook.mixtures[index], outlook.quantiles[0, [0, -1], index].tolist()
                tail = min(tail, 2 * mixture.cdf(0, value, True), 2 - 2 * mixture.cdf(0, value, False))
                outside = outside or not low <= value <= high
                self.scorecards[index].score(value - middle, value - previous, low <= value <= high)
        return thousandths(-log10(max(tail, LEAST_PROBABILITY))), outside

    def _class_tail(self, reading: str, outlook: Outlook) -> float:
        """Classes have no order, so the tail is all those no likelier than the reading's."""
        assert outlook.probabilities is not None
        chances = outlook.probabilities[0]
        return min(float(chances[chances <= chances[self.automaton.clustering.find(reading)]].sum()), 1.0)

    def _publish(self, surprise: float | None, correction: Correction | None) -> Forecast:
        outlook = self.outlook()
        packed = None if outlook.quantiles is None else outlook.quantiles.tobytes()
        probabilities = None
        if outlook.probabilities is not None:
            by_class = map(tuple, outlook.probabilities.T.tolist())
            probabilities = dict(zip(self.automaton.clustering.labels, by_class, strict=False))
        forecast_fields = (packed, self.shape, probabilities, outlook.distribution, outlook.reason, correction)
        return make_forecast(forecast_fields, (float(outlook.reason == "new_state"), surprise, *self._trust()))

    def _trust(self) -> tuple[float | None, float | None]:
        """Skill and coverage. Classes have no quantiles to cover them."""
        skills = [skill for card in self.scorecards if (skill := card.skill()) is not None]
        coverages = [share for card in self.scorecards if (share := card.coverage()) is not None and self.kind != CLASS]
        return thousandths(fmean(skills)) if skills else None, thousandths(fmean(coverages)) if coverages else None

    def describe(self) -> dict[str, Any]:
        skill, coverage = self._trust()
        automata = [self.automaton.describe()]
        return {"skill": skill, "coverage": coverage, "periods": [], "weights": {}, "automata": automata}

    def check(self) -> None:
        require(-1 <= self.automaton.placed <= self.last.instant <= self.instant <= 2**61, "instants are out of order")
        require(self.automaton.placed < 0 or self.last.readings, "the last reading is missing")
        self._outlook = None
