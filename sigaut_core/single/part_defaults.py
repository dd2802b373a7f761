"""Which readings an automaton's settings can take, and the emissions and clustering that it gets by default."""

from typing import Any

from sigaut_core import automaton_settings as kinds
from sigaut_core.automaton_settings import AutomatonSettings
from sigaut_core.base.readings import CLASS, NUMBER
from sigaut_core.base.recent_readings import dimension_of
from sigaut_core.single.build_parts import is_kernel

MOST_SELF_CONSISTENT = 3
"""Components: the estimate's grid grows as a power of their number."""


def objection(settings: AutomatonSettings, kind: int) -> str | None:
    """Why the automaton cannot take this kind of reading, if it cannot."""
    for part in settings.parts:
        name = type(part).__struct_config__.tag
        if kind == CLASS and _needs_numbers(part):
            return f"its {name!r} needs numbers"
        if kind != CLASS and isinstance(part, kinds.Region) and part.classes:
            return f"its {name!r} lists classes of text"
        if isinstance(part, kinds.OnComponent) and part.component >= dimension_of(kind):
            return f"its {name!r} looks at component {part.component}, counting from 0"
    if settings.bandwidth and len(settings.bandwidth) != dimension_of(kind):
        return f"its bandwidth has {len(settings.bandwidth)} rows"
    if isinstance(settings.emissions, kinds.SelfConsistent) and kind > MOST_SELF_CONSISTENT:
        return f"its 'self_consistent' takes at most {MOST_SELF_CONSISTENT} components"
    return None


def _needs_numbers(part: kinds.Part) -> bool:
    if isinstance(part, kinds.Region):
        return part.low is not None or part.high is not None
    return isinstance(part, kinds.OnComponent | kinds.KMeans) or is_kernel(part)


def emissions_of(settings: AutomatonSettings, kind: int) -> Any:
    if settings.emissions is not None:
        return settings.emissions
    return kinds.Count() if kind == CLASS or settings.clustering else kinds.Gaussian()


def clustering_of(settings: AutomatonSettings, kind: int) -> kinds.ClusteringSettings | None:
    """None where nothing needs the readings' classes."""
    has_letters = any(isinstance(part, kinds.Recent | kinds.Dwell | kinds.Lookahead) for part in settings.classifiers)
    if settings.clustering or (not has_letters and is_kernel(emissions_of(settings, kind))):
        return settings.clustering
    return kinds.Classes() if kind == CLASS else kinds.Bins() if kind == NUMBER else kinds.KMeans()
