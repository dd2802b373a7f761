"""One automaton, put together from its settings: classifier, HMM and any lookahead."""

from typing import Any

import cython
import numpy as np

from sigaut_core import automaton_settings as kinds
from sigaut_core.base.readings import CLASS, kind_name
from sigaut_core.base.recent_readings import as_reading, dimension_of, load_reading
from sigaut_core.base.stored import Stored
from sigaut_core.classifiers.product import Product
from sigaut_core.densities.base import Numbers
from sigaut_core.errors import require
from sigaut_core.paper.clustering import Clustering, Names
from sigaut_core.paper.instants import Instants, Visit
from sigaut_core.paper.lookahead import FUTURE_STATES, digits, spell
from sigaut_core.single import build_parts
from sigaut_core.single.part_defaults import clustering_of, emissions_of, objection

if not cython.compiled:
    from sigaut_core.densities.class_values import ClassValues
    from sigaut_core.densities.continuous import ContinuousEmission
    from sigaut_core.densities.points import Points
    from sigaut_core.native.arrays import Doubles
    from sigaut_core.paper.automaton import Automaton
    from sigaut_core.paper.emission import DiscreteEmission, Emission
    from sigaut_core.paper.hmm import Hmm
    from sigaut_core.paper.lookahead import Lookahead
    from sigaut_core.paper.propagation import Propagation
    from sigaut_core.single.streaming_hmm import StreamingHmm

MOST_CACHED_LABELS = 512


class ConfiguredAutomaton(StreamingHmm):
    """`classifier` is the product of those that see only the past. `future_classifier` is a plugin with lookahead.

    The `driver` is what takes each state: the lookahead if there is one, and otherwise the HMM.
    """

    def __init__(self, settings: kinds.AutomatonSettings, kind: int, seed: int) -> None:
        if reason := objection(settings, kind):
            raise ValueError(
                f"the reading is {kind_name(kind)}, which the automaton {settings.name!r} cannot take: {reason}"
            )
        self.settings, self.kind, self.placed = settings, kind, -1
        classes = clustering_of(settings, kind)
        self.clustering = Clustering() if classes is None else build_parts.build_clustering(classes, kind)
        pasts = [part for part in settings.classifiers if not build_parts.looks_ahead(part)]
        self.classifier = Product([build_parts.build_classifier(part, kind, self.clustering) for part in pasts])
        future = self.future_classifier = build_parts.build_future_classifier(settings, self.estimate)
        self.depth = settings.depth if future is None else future.depth
        sigma = build_parts.build_statistic(settings.transitions, kind, settings.keep_instants)
        self.emission = self._build_emission()
        self.hmm = Hmm(Automaton(sigma, settings.max_states, settings.max_successors, self.depth), self.emission)
        self.lookahead = Lookahead(self.hmm, self.depth, self.clustering.count, seed, future) if self.depth else None
        self.driver = self.lookahead or self.hmm
        numeric_classes = isinstance(self.emission, DiscreteEmission) and kind != CLASS
        self.values = ClassValues(self.clustering.count, dimension_of(kind)) if numeric_classes else None
        self.instants = Instants(kind, self.clustering.count) if settings.keep_instants else None
        self.optional = tuple([part for part in (self.values, self.instants) if part is not None])
        # A plugin's names for its states may be forgotten, so its labels are not cached.
        has_plugin = any([isinstance(part, kinds.Plugin) for part in settings.classifiers])  # noqa: C419
        self.labels: dict[int, str] | None = None if has_plugin else {}

    def _build_emission(self) -> Emission:
        settings, rho = self.settings, emissions_of(self.settings, self.kind)
        if not build_parts.is_kernel(rho):
            statistic = build_parts.build_statistic(rho, self.kind, settings.keep_instants)
            return DiscreteEmission(statistic, settings.max_states, self.clustering.count, self.depth)
        recent = settings.keep_points == "recent"
        points = Points(settings.max_states, settings.max_points, dimension_of(self.kind), recent)
        densities = build_parts.build_densities(rho, settings.bandwidth, points)
        return ContinuousEmission(densities, self.clustering, self.kind)

    def admit(self, emitted: Any) -> None:
        self.hmm.automaton.transitions.statistic.admit(emitted)
        if isinstance(self.emission, DiscreteEmission):
            cython.cast(DiscreteEmission, self.emission).events.statistic.admit(emitted)

    def observe(self, reading: Any, instant: int, emitted: Any) -> bool:
        event = self.clustering.assign(emitted)
        state = self.classifier.classify(reading, -1 if event is None else event, instant)
        if self.future_classifier is not None:
            past = self.future_classifier.remember(reading, instant)
            if event is None or state is None or past is None:
                return False
            self.future_classifier.pasts.append(past)
        if event is None or state is None:
            return False
        if self.values is not None:
            self.values.record(event, instant, emitted)
        if self.lookahead is None:
            self.hmm.learn(state, instant, emitted, event)
        else:
            self.lookahead.advance(state, instant, emitted, event)
            if self.lookahead.filled <= self.depth:
                return False
        if self.instants is not None:
            settled = (instant, state, event, emitted) if self.lookahead is None else self.lookahead.settled()
            self.instants.visits.append(Visit(*settled))
        self.placed = instant
        return True

    def propagate(self, steps: int, skipped: int) -> Propagation | None:
        hmm = self.hmm
        if hmm.current < 0 or (self.lookahead is not None and self.lookahead.is_new):
            return None
        forecast = Propagation(hmm.automaton.transitions, hmm.automaton.states.count, hmm.now)
        forecast.start(hmm.current, 1.0)
        return forecast if forecast.run(self.emission, steps, skipped) else None

    def expect(self, steps: int) -> Numbers | None:
        """The mean of what is emitted at each step, for single numbers; or None where there is no forecast."""
        forecast = self.propagate(steps, 0)
        if forecast is None:
            return None
        points = cython.cast(ContinuousEmission, self.emission).points if self.values is None else self.values.points
        means, expected = Doubles(forecast.columns), []
        for column in range(forecast.columns):
            means.at[column] = points.mean(column)
        for step in range(steps):
            total = 0.0
            for column in range(forecast.columns):
                total += forecast.weights.at[step * forecast.columns + column] * means.at[column]
            expected.append(total)
        return np.array(expected)

    def __getitem__(self, state: int) -> str:
        if self.labels is None:
            return self._label(state)
        if state not in self.labels:
            if len(self.labels) >= MOST_CACHED_LABELS:
                self.labels.clear()
            self.labels[state] = self._label(state)
        return self.labels[state]

    def _label(self, state: int) -> str:
        if self.lookahead is None or state < 0:
            return self.classifier.label(state)
        if self.future_classifier is not None:
            past, future = divmod(state, FUTURE_STATES)
            word = self.future_classifier.label(future)
        else:
            alphabet = self.clustering.count
            past = state // pow(alphabet, int(self.depth))
            if isinstance(self.clustering, Names):
                word = " ".join(map(self.clustering.label, digits(state, self.depth, alphabet)))
            else:
                word = spell(state, self.depth, alphabet)
        return f"{self.classifier.label(past)} > {word}" if self.classifier.parts else word

    def describe(self) -> dict[str, Any]:
        return self.hmm.describe(self.settings.name, self)

    def _stored_parts(self) -> tuple[Stored, ...]:
        """In the order of a snapshot. A plugin with lookahead comes before the driver, whose `load` calls it."""
        future = () if self.future_classifier is None else (self.future_classifier,)
        return (self.clustering, self.classifier, *future, self.driver)

    def save(self) -> list[Any]:
        blank = "" if self.kind == CLASS else as_reading([0.0] * dimension_of(self.kind), self.kind)
        window = [] if self.lookahead is None else self.lookahead.readings
        parts = [part.save() for part in self._stored_parts()]
        optional = [part.save() for part in self.optional]
        return [[blank if reading is None else reading for reading in window], [*parts, optional, self.placed]]

    def load(self, saved: Any) -> None:
        window, (*parts, optional, placed) = saved
        require(type(placed) is int and isinstance(optional, list), "an automaton has other fields")
        if self.lookahead is not None:
            require(len(window) == len(self.lookahead.readings), "the lookahead's window has the wrong length")
            self.lookahead.readings = [load_reading(reading, self.kind) for reading in window]
        for part, item in zip(self._stored_parts(), parts, strict=True):
            part.load(item)
        for part, item in zip(self.optional, optional, strict=True):
            part.load(item)
        self.placed = placed
        self.check()

    def check(self) -> None:
        require(self.placed < 0 or self.hmm.current >= 0, "the automaton has no current state")
        if isinstance(self.emission, ContinuousEmission):
            self.emission.check_states(self.hmm.automaton.states.count)
            return
        events = cython.cast(DiscreteEmission, self.emission).events.used_columns()
        if self.lookahead is not None:
            events |= self.lookahead.used_letters()
        require(max(events, default=-1) < len(self.clustering.labels), "an event has no class")
        for event in events:
            require(self.values is None or self.values.points.count(event), "a class has no readings")
