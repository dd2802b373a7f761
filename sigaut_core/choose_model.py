"""Picks a sensor's model, from the settings and the kind of its readings.

The rarer ones are imported on first use, as they bring in NumPy or SciPy.
"""

from sigaut_core.bank.bank import Bank
from sigaut_core.base.model import Model
from sigaut_core.base.readings import CLASS, NUMBER
from sigaut_core.settings import ModelSettings


def build_model(
    kind: int, horizon: int, quantiles: tuple[float, ...], settings: ModelSettings, seed: int, inherited: bool = False
) -> Model:
    """`kind` is NUMBER, CLASS, or the length of a vector. `seed` is below 2^32. For `inherited`, see `Layout`."""
    if kind == CLASS or settings.is_single:
        return _paper_model(kind, horizon, quantiles, settings, seed)
    if kind == NUMBER:
        return Bank(horizon, quantiles, settings, seed, inherited)
    from sigaut_core.bank.vector_bank import VectorBank

    return VectorBank([Bank(horizon, quantiles, settings, (seed + index) % 2**32, inherited) for index in range(kind)])


def _paper_model(kind: int, horizon: int, quantiles: tuple[float, ...], settings: ModelSettings, seed: int) -> Model:
    from sigaut_core.single.configured_automaton import ConfiguredAutomaton
    from sigaut_core.single.fixed_hmm import FixedHmm
    from sigaut_core.single.model import PaperModel
    from sigaut_core.single.presets import automaton_for

    if settings.hmm is not None and not (kind == CLASS and settings.hmm.dimension):  # text has its own default
        return PaperModel(FixedHmm(settings.hmm, kind), horizon, quantiles)
    return PaperModel(ConfiguredAutomaton(automaton_for(settings, kind), kind, seed), horizon, quantiles)
