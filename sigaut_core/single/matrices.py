"""The HMM written out, with its dummy state and event: from the running statistics, or from the instants."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from sigaut_core.base.readings import NUMBER
from sigaut_core.base.recent_readings import dimension_of
from sigaut_core.densities.base import Density, Numbers
from sigaut_core.densities.continuous import ContinuousEmission
from sigaut_core.densities.points import Points
from sigaut_core.paper.emission import DiscreteEmission
from sigaut_core.paper.instants import Instants, Visit
from sigaut_core.paper.statistic_matrix import StatisticMatrix
from sigaut_core.paper.stochastic_matrix import StochasticMatrix
from sigaut_core.single.build_parts import build_densities, build_statistic
from sigaut_core.single.configured_automaton import ConfiguredAutomaton
from sigaut_core.single.part_defaults import emissions_of

DUMMY = "(none)"


@dataclass(frozen=True, eq=False)
class Matrices:
    """An automaton's HMM. The last of the `states` and of the `events` is the dummy.

    >>> from sigaut_core import Forecaster, ModelSettings, study
    >>> forecaster = Forecaster(model=ModelSettings(automata=[{"classifiers": [{"kind": "recent"}]}]))
    >>> for reading in "aabaaba":
    ...     _ = forecaster.update(reading)
    >>> matrices = study.export(forecaster)
    >>> matrices.states, matrices.transitions.toarray()[0].tolist()
    (('a', 'b', '(none)'), [0.5, 0.5, 0.0])
    """

    states: tuple[str, ...]
    initial: Numbers
    """alpha."""
    transitions: csr_array
    """T."""
    events: tuple[str, ...] = ()
    emissions: csr_array | None = None
    """E, for discrete events."""
    densities: tuple[Callable[[ArrayLike], Numbers], ...] = ()
    """E, for continuous events: a function of readings for each state but the dummy."""


def updated_matrices(automaton: ConfiguredAutomaton) -> Matrices:
    """The HMM as the updates have left it (the paper's nextHMM), copied out."""
    hmm, emission = automaton.hmm, automaton.emission
    states = hmm.automaton.states.keys.tolist()[: hmm.automaton.states.count]
    emitter: list[Density] | StatisticMatrix
    if isinstance(emission, ContinuousEmission):
        emitter = [emission.densities.density(slot) for slot in range(len(states))]
    else:
        assert isinstance(emission, DiscreteEmission)
        emitter = emission.events
    return _assemble(automaton, states, hmm.current, hmm.automaton.transitions, emitter, hmm.now)


def rebuilt_matrices(automaton: ConfiguredAutomaton, instants: Instants) -> Matrices:
    """The paper's ISAtoHMM: each statistic is worked out afresh over its set of instants."""
    visits, settings, kind = instants.visits, automaton.settings, automaton.kind
    slots = {state: slot for slot, state in enumerate(dict.fromkeys(visit.state for visit in visits))}
    size = len(slots) + 1
    moves = {(slots[p], slots[q]): met for (p, q), met in instants.matrix().items() if p is not None}
    transitions = _filled(StatisticMatrix(build_statistic(settings.transitions, kind, True), size, size, size), moves)
    emitter: list[Density] | StatisticMatrix
    if isinstance(automaton.emission, ContinuousEmission):
        emitter = _densities(automaton, slots, visits)
    else:
        sightings = defaultdict(list)
        for visit in visits:
            sightings[slots[visit.state], visit.event].append(visit)
        rho, classes = build_statistic(emissions_of(settings, kind), kind, True), automaton.clustering.count
        emitter = _filled(StatisticMatrix(rho, size, classes, classes), sightings)
    current, now = (slots[visits[-1].state], visits[-1].instant) if visits else (-1, -1)
    return _assemble(automaton, list(slots), current, transitions, emitter, now)


def _densities(automaton: ConfiguredAutomaton, slots: dict[int, int], visits: list[Visit]) -> list[Density]:
    """Each state's, from all of its readings. The emission is replayed only for the states' usual moves."""
    settings, kind = automaton.settings, automaton.kind
    points = Points(len(slots), 1, dimension_of(kind), recent=True)
    densities = build_densities(emissions_of(settings, kind), settings.bandwidth, points)
    emission = ContinuousEmission(densities, automaton.clustering, kind)
    readings: list[list[Any]] = [[] for _ in slots]
    for visit in visits:
        emission.record(slots[visit.state], visit.instant, visit.reading, visit.event)
        readings[slots[visit.state]].append(visit.reading)
    return [
        densities.estimator(np.reshape(its, (len(its), -1)), emission.usual_moves.of(slot)[0])
        for slot, its in enumerate(readings)
    ]


def _filled(statistics: StatisticMatrix, cells: dict[tuple[int, int], list[Visit]]) -> StatisticMatrix:
    for (row, column), visits in cells.items():
        for visit in visits:
            statistics.add(row, column, visit.instant, visit.reading)
    return statistics


def _assemble(
    automaton: ConfiguredAutomaton,
    states: list[int],
    current: int,
    transitions: StatisticMatrix,
    emitter: list[Density] | StatisticMatrix,
    now: int,
) -> Matrices:
    count = len(states)
    initial = np.zeros(count + 1)
    initial[current] = 1
    chain = ((*(automaton[state] for state in states), DUMMY), initial, _stochastic(transitions, count, count, now))
    if isinstance(emitter, StatisticMatrix):
        events = automaton.clustering.labels
        return Matrices(*chain, events=(*events, DUMMY), emissions=_stochastic(emitter, count, len(events), now))
    return Matrices(*chain, densities=tuple(partial(_pdf, density, automaton.kind) for density in emitter))


def _stochastic(statistics: StatisticMatrix, rows: int, columns: int, now: int) -> csr_array:
    """With one more row and column for the dummy, to which each row without weight leads."""
    entries = StochasticMatrix(statistics, rows, now).entries()
    empty = set(range(rows + 1)) - {row for row, _, _ in entries}
    sources, targets, shares = zip(*entries, *((row, columns, 1.0) for row in empty), strict=True)
    matrix = csr_array((shares, (sources, targets)), shape=(rows + 1, columns + 1))
    matrix.eliminate_zeros()
    return matrix


def _pdf(density: Density, kind: int, at: ArrayLike) -> Numbers:
    shape = np.shape(at) if kind == NUMBER else np.shape(at)[:-1]
    return density.pdf(np.asarray(at, float).reshape(-1, dimension_of(kind))).reshape(shape)
