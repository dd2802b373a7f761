"""Which settings a stored sensor depends on."""

import zlib
from typing import Any

import msgspec

from sigaut_flows.settings.alerts import AlertSettings
from sigaut_flows.settings.sensor import SensorSettings

# These choose what is written, and teach the model nothing.
FREE_TO_CHANGE = ("corrections", "output_format", "range", *AlertSettings.__struct_fields__)


def learning_settings(settings: SensorSettings) -> dict[str, Any]:
    """Those that differ from their defaults, by name, so that a release may add settings without a fuss."""
    if settings.sensors:
        return _with_rules(settings)
    chosen, defaults = _by_name(settings), _by_name(SensorSettings())
    return {name: value for name, value in chosen.items() if value != defaults[name] and name not in FREE_TO_CHANGE}


def fingerprint(settings: SensorSettings) -> int:
    return zlib.crc32(msgspec.json.encode(learning_settings(settings), order="sorted"))


def _with_rules(settings: SensorSettings) -> dict[str, Any]:
    """A rule counts if its sensors learn otherwise than the rest, or if it keeps them from a later rule's that do."""
    *ruled, top = map(learning_settings, settings.variants)
    rules = [{"match": rule.match} | own for rule, own in zip(settings.sensors, ruled, strict=True) if not rule.skip]
    while rules and rules[-1] == {"match": rules[-1]["match"]} | top:
        rules.pop()
    return top | {"sensors": rules} if rules else top


def _by_name(settings: SensorSettings) -> dict[str, Any]:
    named: dict[str, Any] = {}
    for name, value in msgspec.json.decode(msgspec.json.encode(settings)).items():
        prefix = "model." if name == "model" else ""
        named |= {prefix + key: part for key, part in value.items()} if isinstance(value, dict) else {name: value}
    if settings.picks_window:
        named["horizon"] = f"{settings.horizon_time:.15g}s"
    if not settings.resamples:
        named |= {"timezone": None, "aggregate": "mean", "hold_for": None}  # they shape only windows
    return named | {"horizon_time": None, "period_times": None}
