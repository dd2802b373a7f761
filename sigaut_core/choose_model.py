"""Picks a sensor's model, from the settings and the kind of its readings.

The rarer ones are imported on first use, as they bring in NumPy or SciPy.
"""

from sigaut_core.automaton_settings import AutomatonSettings, Discounted, Dwell
from sigaut_core.bank.bank import Bank
from sigaut_core.base.model import Model
from sigaut_core.base.readings import CLASS, NUMBER
from sigaut_core.settings import ModelSettings

CLASS_AUTOMATON = AutomatonSettings(name="dwell", classifiers=(Dwell(),), transitions=Discounted(), max_successors=64)
"""For text and booleans: how long a class has lasted tells when it will change."""


def build_model(kind: int, horizon: int, quantiles: tuple[float, ...], settings: ModelSettings, seed: int) -> Model:
    """`kind` is NUMBER, CLASS, or the length of a vector. `seed` is below 2^32."""
    if kind == CLASS or (settings.automata and not settings.combine):
        return _paper_model(kind, horizon, quantiles, settings, seed)
    if kind == NUMBER:
        return Bank(horizon, quantiles, settings, seed)
    from sigaut_core.bank.vector_bank import VectorBank

    return VectorBank([Bank(horizon, quantiles, settings, (seed + index) % 2**32) for index in range(kind)])


def _paper_model(kind: int, horizon: int, quantiles: tuple[float, ...], settings: ModelSettings, seed: int) -> Model:
    from sigaut_core.single.configured_automaton import ConfiguredAutomaton
    from sigaut_core.single.model import PaperModel
    from sigaut_core.single.part_defaults import objection

    automaton = CLASS_AUTOMATON if settings.combine or not settings.automata else settings.automata[0]
    if kind == CLASS and objection(automaton, kind):
        automaton = CLASS_AUTOMATON  # settings meant for a feed's numbers need not shut out its valves
    return PaperModel(ConfiguredAutomaton(automaton, kind, seed), horizon, quantiles)
