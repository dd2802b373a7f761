"""The automata that need no settings, and which of them a sensor gets."""

from sigaut_core import automaton_settings as kinds
from sigaut_core.automaton_settings import AutomatonSettings
from sigaut_core.base.readings import CLASS
from sigaut_core.settings import ModelSettings
from sigaut_core.single.part_defaults import objection

PAPER_AUTOMATON = AutomatonSettings(
    name="paper",
    classifiers=(kinds.ScaledGrid(), kinds.Direction(), kinds.Lookahead(depth=1)),
    clustering=kinds.Bins(count=4, warm_up=64),
    emissions=kinds.Gaussian(),
    max_states=512,
    max_points=8,
    keep_points="recent",
)
"""The preset `paper`. benchmarks/single_automaton.py measures each of its parts against an alternative."""

CLASS_AUTOMATON = AutomatonSettings(
    name="dwell", classifiers=(kinds.Dwell(),), transitions=kinds.Discounted(), max_successors=64
)
"""For text and booleans: how long a class has lasted tells when it will change."""

PAPER_CLASS_AUTOMATON = AutomatonSettings(
    name="paper", classifiers=(kinds.Dwell(), kinds.Lookahead(depth=1)), transitions=kinds.Discounted()
)
"""The same with a lookahead, for the preset `paper`."""


def automaton_for(settings: ModelSettings, kind: int) -> AutomatonSettings:
    """For text, or for settings that name one automaton."""
    if settings.preset == "paper":
        return PAPER_CLASS_AUTOMATON if kind == CLASS else PAPER_AUTOMATON
    if settings.combine or not settings.automata:
        return CLASS_AUTOMATON
    if kind == CLASS and objection(settings.automata[0], kind):
        return CLASS_AUTOMATON  # settings meant for a feed's numbers need not shut out its valves
    return settings.automata[0]
