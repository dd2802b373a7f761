"""Picks a sensor's monitor, by the kind of its readings."""

from math import isfinite

from sigaut_core.alerts.class_monitor import ClassMonitor
from sigaut_core.alerts.monitor import Monitor, NumberMonitor
from sigaut_core.alerts.vector_monitor import VectorMonitor
from sigaut_core.base.readings import CLASS, NUMBER
from sigaut_core.settings import ModelSettings


def build_monitor(kind: int, settings: ModelSettings) -> Monitor:
    """`kind` is NUMBER, CLASS, or the length of a vector. The monitor is not yet attached to a model."""
    has_states = settings.preset != "light"
    if kind == CLASS:
        return ClassMonitor()
    return NumberMonitor(has_states) if kind == NUMBER else VectorMonitor(kind, has_states)


def checked_limit(name: str, limit: float | None) -> float | None:
    if limit is None:
        return None
    if isinstance(limit, (bool, str)) or not hasattr(limit, "__float__") or not isfinite(limit):
        raise ValueError(f"{name} is {limit!r}; give a finite number, in the sensor's own unit")
    return float(limit)
