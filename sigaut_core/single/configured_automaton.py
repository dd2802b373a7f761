"""One automaton, put together from its settings: classifier, HMM and any lookahead."""

from typing import Any

import numpy as np

from sigaut_core import automaton_settings as kinds
from sigaut_core.base.readings import CLASS, kind_name
from sigaut_core.base.recent_readings import as_reading, dimension_of, load_reading
from sigaut_core.base.stored import Stored
from sigaut_core.classifiers.product import Product
from sigaut_core.densities.base import Numbers
from sigaut_core.densities.class_values import ClassValues
from sigaut_core.densities.continuous import ContinuousEmission
from sigaut_core.densities.points import Points
from sigaut_core.errors import require
from sigaut_core.paper.automaton import Automaton
from sigaut_core.paper.clustering import Clustering, Names
from sigaut_core.paper.emission import DiscreteEmission
from sigaut_core.paper.hmm import Hmm
from sigaut_core.paper.instants import Instants, Visit
from sigaut_core.paper.lookahead import Lookahead, digits, spell
from sigaut_core.single import build_parts
from sigaut_core.single.part_defaults import clustering_of, emissions_of, objection


class ConfiguredAutomaton(Stored):
    """Indexed by a state, it gives the state's label.

    `placed` is the instant of the newest reading for which it had a state, settled or provisional.
    """

    STORED = ("clustering", "classifier", "driver", "optional", "placed")

    def __init__(self, settings: kinds.AutomatonSettings, kind: int, seed: int) -> None:
        if reason := objection(settings, kind):
            raise ValueError(
                f"the reading is {kind_name(kind)}, which the automaton {settings.name!r} cannot take: {reason}"
            )
        self.settings, self.kind, self.depth = settings, kind, settings.depth
        classes = clustering_of(settings, kind)
        self.clustering = Clustering() if classes is None else build_parts.build_clustering(classes, kind)
        pasts = [part for part in settings.classifiers if not isinstance(part, kinds.Lookahead)]
        self.classifier = Product([build_parts.build_classifier(part, kind, self.clustering) for part in pasts])
        sigma = build_parts.build_statistic(settings.transitions, kind, settings.keep_instants)
        self.emission = self._build_emission()
        self.hmm = Hmm(Automaton(sigma, settings.max_states, settings.max_successors, self.depth), self.emission)
        self.lookahead = Lookahead(self.hmm, self.depth, self.clustering.count, seed) if self.depth else None
        self.driver = self.lookahead or self.hmm
        numeric_classes = isinstance(self.emission, DiscreteEmission) and kind != CLASS
        self.values = ClassValues(self.clustering.count, dimension_of(kind)) if numeric_classes else None
        self.instants = Instants(kind, self.clustering.count) if settings.keep_instants else None
        self.optional = tuple(part for part in (self.values, self.instants) if part is not None)
        self.placed = -1

    def _build_emission(self) -> DiscreteEmission | ContinuousEmission:
        settings, rho = self.settings, emissions_of(self.settings, self.kind)
        if not build_parts.is_kernel(rho):
            statistic = build_parts.build_statistic(rho, self.kind, settings.keep_instants)
            return DiscreteEmission(statistic, settings.max_states, self.clustering.count, self.depth)
        points = Points(
            settings.max_states, settings.max_points, dimension_of(self.kind), settings.keep_points == "recent"
        )
        return ContinuousEmission(
            build_parts.build_estimator(rho, settings.bandwidth), points, self.clustering, self.kind
        )

    def admit(self, emitted: Any) -> None:
        """Raise ValueError for what `observe` could not take."""
        self.hmm.automaton.transitions.statistic.admit(emitted)
        if isinstance(self.emission, DiscreteEmission):
            self.emission.events.statistic.admit(emitted)

    def observe(self, reading: Any, instant: int, emitted: Any) -> bool:
        """Classify the reading, and learn that its state gave `emitted`. False while a part is warming up."""
        event = self.clustering.assign(emitted)
        state = self.classifier.classify(reading, -1 if event is None else event, instant)
        if event is None or state is None:
            return False
        if self.values:
            self.values.record(event, instant, emitted)
        if self.lookahead is None:
            self.hmm.learn(state, instant, emitted, event)
            settled = Visit(instant, state, event, emitted)
        else:
            self.lookahead.advance(state, instant, emitted, event)
            if self.lookahead.filled <= self.depth:
                return False
            settled = Visit(*self.lookahead.settled())
        if self.instants:
            self.instants.visits.append(settled)
        self.placed = instant
        return True

    def estimate(self) -> Any:
        """What the lookahead has sampled for the next reading. A class of numbers is stood for by its median."""
        if self.lookahead is None or not self.lookahead.estimated:
            return None
        letter, reading = self.lookahead.upcoming()
        if self.values:
            return as_reading(np.median(self.values.points.of(letter), axis=0), self.kind)
        return self.clustering.label(letter) if self.kind == CLASS else reading

    def propagate(self, steps: int, skipped: int) -> tuple[Numbers, Numbers, tuple[bytes, ...]] | None:
        """alpha T^j; the weights of the classes or densities, given that the event is not the dummy; and T.

        None where some step has only the dummy event, as in a new state.
        """
        if self.lookahead is not None and self.lookahead.is_new:
            return None
        packed, transitions = self.hmm.propagate(steps, skipped)
        occupancy = weights = np.frombuffer(packed).reshape(steps, -1)
        if isinstance(self.emission, DiscreteEmission):
            weights = np.frombuffer(self.hmm.emit(packed, steps)).reshape(steps, -1)
        known = weights.sum(axis=1, keepdims=True)
        return (occupancy, weights / known, transitions.packed()) if known.min() > 0 else None

    def expect(self, steps: int) -> Numbers | None:
        """The mean of what is emitted at each step, for single numbers; or None where there is no forecast."""
        propagated = self.propagate(steps, 0)
        if propagated is None:
            return None
        weights = propagated[1]
        if isinstance(self.emission, ContinuousEmission):
            return weights @ self.emission.points.means(weights.shape[1], self.emission.proposed)
        assert self.values is not None
        return weights @ self.values.points.means(weights.shape[1], [])

    def __getitem__(self, state: int) -> str:
        if self.lookahead is None or state < 0:
            return self.classifier.label(state)
        alphabet = self.clustering.count
        if isinstance(self.clustering, Names):
            word = " ".join(map(self.clustering.label, digits(state, self.depth, alphabet)))
        else:
            word = spell(state, self.depth, alphabet)
        return f"{self.classifier.label(state // alphabet**self.depth)} > {word}" if self.classifier.parts else word

    def describe(self) -> dict[str, Any]:
        return self.hmm.describe(self.settings.name, self)

    def save(self) -> list[Any]:
        blank = "" if self.kind == CLASS else as_reading([0.0] * dimension_of(self.kind), self.kind)
        window = [] if self.lookahead is None else self.lookahead.readings
        return [[blank if reading is None else reading for reading in window], super().save()]

    def load(self, saved: Any) -> None:
        window, parts = saved
        if self.lookahead is not None:
            require(len(window) == len(self.lookahead.readings), "the lookahead's window has the wrong length")
            self.lookahead.readings = [load_reading(reading, self.kind) for reading in window]
        super().load(parts)

    def check(self) -> None:
        count = self.hmm.automaton.states.count
        require(self.placed < 0 or self.hmm.current >= 0, "the automaton has no current state")
        if isinstance(self.emission, ContinuousEmission):
            self.emission.check_states(count)
            return
        events = self.emission.events.used_columns()
        if self.lookahead is not None:
            events |= self.lookahead.used_letters()
        require(max(events, default=-1) < len(self.clustering.labels), "an event has no class")
        require(not self.values or all(map(self.values.points.count, events)), "a class has no readings")
