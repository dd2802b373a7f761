"""A look inside the paper's model: its instants, its matrices, and their refinement. See docs/method.md.

Each function takes a forecaster whose model is one automaton, uncombined, and leaves it as it was.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from sigaut_core.forecaster import Forecaster
from sigaut_core.paper.instants import Instants
from sigaut_core.single.baum_welch import Refinement, refine_matrices
from sigaut_core.single.configured_automaton import ConfiguredAutomaton
from sigaut_core.single.matrices import Matrices, rebuilt_matrices, updated_matrices
from sigaut_core.single.model import PaperModel

__all__ = ["Matrices", "Refinement", "export", "instants", "provisional_states", "rebuild", "refine"]


def export(forecaster: Forecaster, *, provisional: bool = False) -> Matrices:
    """The HMM as it stands by update: the settled one, or with `provisional` the one that the lookahead supposes."""
    automaton = _automaton(forecaster)
    if provisional:
        return updated_matrices(automaton)
    with _settled(automaton):
        return updated_matrices(automaton)


def rebuild(forecaster: Forecaster) -> Matrices:
    """The settled HMM from scratch, out of the instants matrix. No limit on states or points applies to it."""
    automaton = _automaton(forecaster)
    return rebuilt_matrices(automaton, _instants(automaton))


def instants(forecaster: Forecaster) -> dict[tuple[str | None, str], tuple[int, ...]]:
    """Theta: the instants of each move between two settled states, by their labels. None is the start state."""
    automaton = _automaton(forecaster)
    return {
        (None if source is None else automaton[source], automaton[target]): tuple(visit.instant for visit in visits)
        for (source, target), visits in _instants(automaton).matrix().items()
    }


def provisional_states(forecaster: Forecaster) -> tuple[str, ...]:
    """The labels of the states that rest on estimates, oldest first. There are none past a new one."""
    automaton = _automaton(forecaster)
    return () if automaton.lookahead is None else tuple(automaton[state] for state in automaton.lookahead.provisional())


def refine(forecaster: Forecaster, readings: Iterable[Any], iterations: int = 10) -> Refinement:
    """Run Baum-Welch on the readings, starting from the settled HMM. It needs the extra `sigaut[baum-welch]`."""
    automaton = _automaton(forecaster)
    with _settled(automaton):
        return refine_matrices(automaton, readings, iterations)


def _automaton(forecaster: Forecaster) -> ConfiguredAutomaton:
    model = forecaster._engine
    if isinstance(model, PaperModel) and isinstance(model.automaton, ConfiguredAutomaton):
        return model.automaton
    if forecaster.model.hmm is not None:
        raise ValueError("the forecaster runs a fixed HMM, which has no automaton; its matrices are in its settings")
    if forecaster.model.is_single:
        raise ValueError("the forecaster has had no reading yet, so it has no automaton")
    raise ValueError("the forecaster runs a bank; give its settings the preset 'paper', or one automaton, uncombined")


def _instants(automaton: ConfiguredAutomaton) -> Instants:
    if automaton.instants is None:
        raise ValueError("the automaton keeps no instants; set keep_instants = true")
    return automaton.instants


@contextmanager
def _settled(automaton: ConfiguredAutomaton) -> Iterator[None]:
    automaton.hmm.withdraw()
    try:
        yield
    finally:
        if automaton.lookahead is not None:
            automaton.lookahead.resume()
