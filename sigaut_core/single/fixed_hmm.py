"""A fixed HMM on a stream, such as Baum-Welch leaves. No classifier tells its state, so alpha is filtered."""

from typing import Any

import numpy as np

from sigaut_core import automaton_settings as kinds
from sigaut_core.base.readings import CLASS, kind_name
from sigaut_core.base.recent_readings import dimension_of
from sigaut_core.base.stored import are_within
from sigaut_core.densities.base import Numbers
from sigaut_core.densities.class_values import ClassValues
from sigaut_core.densities.continuous import ContinuousEmission
from sigaut_core.densities.points import Points
from sigaut_core.errors import SnapshotError, require
from sigaut_core.hmm_settings import HmmSettings, Rows
from sigaut_core.paper.clustering import Clustering
from sigaut_core.paper.emission import DiscreteEmission
from sigaut_core.paper.propagation import Propagation
from sigaut_core.paper.statistic import Count
from sigaut_core.paper.statistic_matrix import StatisticMatrix
from sigaut_core.single import build_parts
from sigaut_core.single.model import LONGEST_GAP
from sigaut_core.single.streaming_hmm import StreamingHmm

LEAST_SHOWN = 0.001
"""Baum-Welch leaves no transition at 0. Those less likely than this are left out of a description."""


class FixedHmm(StreamingHmm):
    """`alpha` is the probability of each state given the readings so far, by the forward algorithm.

    It starts uniform, and does again after a long gap. `visits` counts how often each state was the likeliest.
    """

    def __init__(self, settings: HmmSettings, kind: int) -> None:
        if settings.dimension != (0 if kind == CLASS else dimension_of(kind)):
            takes = f"{settings.dimension} numbers at a time" if settings.dimension else "text"
            raise ValueError(f"the reading is {kind_name(kind)}, but the hmm takes {takes}")
        self.settings, self.kind, self.placed = settings, kind, -1
        count = len(settings.states)
        self.alpha, self.visits = np.full(count, 1 / count), [0] * count
        self.transitions = np.array(settings.transitions)
        self.statistics = StatisticMatrix(Count(), count, count, count)
        _fill(self.statistics, settings.transitions)
        if settings.means:
            self._build_continuous()
        else:
            self._build_discrete()

    def _build_continuous(self) -> None:
        """A normal distribution is the normal kernel's estimate from one point, whose usual move is its width."""
        settings = self.settings
        self.means, self.deviations = np.array(settings.means), np.array(settings.deviations)
        points = Points(len(settings.states), 1, settings.dimension, recent=True)
        self.clustering = Clustering()
        emission = ContinuousEmission(
            build_parts.build_densities(kinds.Gaussian(), (), points), self.clustering, self.kind
        )
        for slot, (mean, deviation) in enumerate(zip(settings.means, settings.deviations, strict=True)):
            emission.points.add(slot, 0, mean)
            emission.usual_moves.add(slot, 0, deviation)
        self.emission = emission

    def _build_discrete(self) -> None:
        settings = self.settings
        assert settings.clustering is not None
        self.clustering = build_parts.build_clustering(settings.clustering, self.kind)
        try:
            self.clustering.fix(list(settings.learnt))
        except (SnapshotError, TypeError, ValueError):
            raise ValueError("what the hmm lists as learnt does not fit its clustering") from None
        classes, named = self.clustering.count, len(self.clustering.labels)
        if len(settings.emissions[0]) != named:
            raise ValueError(f"the hmm's emissions must have a column for each of its {named} classes")
        self.emissions = np.pad(settings.emissions, ((0, 0), (0, classes - named)))
        emission = self.emission = DiscreteEmission(Count(), len(settings.states), classes)
        _fill(emission.events, settings.emissions)
        if settings.dimension:
            self.values = ClassValues(classes, settings.dimension)
            for event, readings in enumerate(settings.values[:named]):
                for reading in readings:
                    self.values.record(event, 0, reading)

    def observe(self, reading: Any, instant: int, emitted: Any) -> bool:
        prior, steps = self.alpha, instant - self.placed
        if self.placed < 0 or steps - 1 > LONGEST_GAP:
            prior, steps = np.ones(len(prior)), 0
        for _ in range(steps):
            prior = (prior[:, None] * self.transitions).sum(axis=0)  # not BLAS, whose rounding depends on the host
        posterior = prior * self._likelihoods(reading)
        weights = posterior if posterior.sum() > 0 else prior  # a reading that no state explains tells nothing
        self.alpha, self.placed = weights / weights.sum(), instant
        self.visits[self.alpha.argmax()] += 1
        return True

    def _likelihoods(self, reading: Any) -> Numbers:
        """Of the reading in each state, up to a common factor."""
        if not self.settings.means:
            return self.emissions[:, self.clustering.find(reading)]
        with np.errstate(over="ignore"):
            offsets = np.clip((reading - self.means) / self.deviations, -1e100, 1e100)
        logs = (-0.5 * offsets**2 - np.log(self.deviations)).sum(axis=1)
        return np.asarray(np.exp(logs - logs.max()))

    def propagate(self, steps: int, skipped: int) -> Propagation | None:
        forecast = Propagation(self.statistics, len(self.alpha), 0)
        for slot, probability in enumerate(self.alpha.tolist()):
            forecast.start(slot, probability)
        return forecast if forecast.run(self.emission, steps, skipped) else None

    def __getitem__(self, state: int) -> str:
        return self.settings.states[state]

    def describe(self) -> dict[str, Any]:
        labels = self.settings.states
        return {
            "name": "hmm",
            "current": labels[self.alpha.argmax()] if self.placed >= 0 else None,
            "states": [{"label": label, "visits": visits} for label, visits in zip(labels, self.visits, strict=True)],
            "transitions": [
                {"from": labels[p], "to": labels[q], "probability": self.settings.transitions[p][q]}
                for p, q in np.argwhere(self.transitions >= LEAST_SHOWN).tolist()
            ],
        }

    def save(self) -> list[Any]:
        return [self.placed, self.alpha.tolist(), self.visits]

    def load(self, saved: Any) -> None:
        placed, alpha, self.visits = saved
        require(type(placed) is int and are_within(self.visits, 0, 2**62), "an hmm has other fields")
        self.placed, self.alpha = placed, np.array(alpha, float)
        require(self.alpha.shape == (len(self.visits),) == (len(self.settings.states),), "an hmm has other states")
        require(self.alpha.min() >= 0 and abs(self.alpha.sum() - 1) < 1e-9, "alpha is not a distribution")


def _fill(matrix: StatisticMatrix, rows: Rows) -> None:
    """Set a matrix of counts to these weights."""
    columns = [column for row in rows for column in range(len(row))]
    matrix.load([[len(row) for row in rows], columns, [weight for row in rows for weight in row], []])
