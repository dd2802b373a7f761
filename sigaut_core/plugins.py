"""Base classes for a user's own parts, in plain Python, and their check. See docs/plugins.md."""

from typing import Any

from sigaut_core.base.plugin_types import (
    Classifier,
    Clustering,
    Kernel,
    LookaheadClassifier,
    SetStatistic,
    Statistic,
    WindowClassifier,
)

__all__ = [
    "Classifier",
    "Clustering",
    "Kernel",
    "LookaheadClassifier",
    "SetStatistic",
    "Statistic",
    "WindowClassifier",
    "check_plugin",
]


def check_plugin(name: str, options: dict[str, Any] | None = None, *, readings: list[Any] | None = None) -> None:
    """Raise PluginError, with the reason, unless the plugin `module:Class` keeps the rules of its kind.

    `readings` replace the simulated positive numbers that it is tried on.
    """
    from sigaut_core.automaton_settings import Plugin
    from sigaut_core.plugin_checks import check_part

    check_part(Plugin(name=name, options=options or {}), readings)
