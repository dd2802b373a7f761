"""Which settings a stored sensor depends on."""

import zlib
from typing import Any

import msgspec

from sigaut_flows.settings.sensor import SensorSettings

# These choose what is written, and teach the model nothing.
FREE_TO_CHANGE = ("corrections", "output_format")


def learning_settings(settings: SensorSettings) -> dict[str, Any]:
    """Those that differ from their defaults, by name, so that a release may add settings without a fuss."""
    chosen, defaults = _by_name(settings), _by_name(SensorSettings())
    return {name: value for name, value in chosen.items() if value != defaults[name] and name not in FREE_TO_CHANGE}


def fingerprint(settings: SensorSettings) -> int:
    return zlib.crc32(msgspec.json.encode(learning_settings(settings), order="sorted"))


def _by_name(settings: SensorSettings) -> dict[str, Any]:
    plain: dict[str, Any] = msgspec.json.decode(msgspec.json.encode(settings))
    clock, model = plain.pop("clock"), plain.pop("model")
    return {**plain, **clock, **{f"model.{name}": value for name, value in model.items()}}
