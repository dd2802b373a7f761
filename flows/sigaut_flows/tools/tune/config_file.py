"""Settings as the text of a sigaut.toml."""

from typing import Any

import msgspec
import tomli_w

from sigaut_flows.settings.load import Settings


def as_toml(settings: Settings) -> str:
    """How to read the input, and how to forecast it. Nothing about the job or Kafka, which may hold secrets."""
    sensor = _changed(settings.sensor)
    model = sensor.pop("model", {})
    top = _changed(settings.input) | _changed(settings.table) | sensor.pop("clock", {}) | sensor
    return tomli_w.dumps({name: value for name, value in top.items() if "registry" not in name} | {"model": model})


def _changed(value: Any) -> Any:
    """Plain data, without what is at its default."""
    if isinstance(value, tuple):
        return [_changed(item) for item in value]
    if not isinstance(value, msgspec.Struct):
        return value
    kind = {"kind": tag} if (tag := value.__struct_config__.tag) else {}
    fields = ((field, getattr(value, field.name)) for field in msgspec.structs.fields(value))
    return kind | {field.name: _changed(item) for field, item in fields if item not in (field.default, {})}
