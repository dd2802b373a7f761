"""Settings as the text of a sigaut.toml."""

from typing import Any

import msgspec
import tomli_w
from msgspec.structs import replace

from sigaut_connectors.durations import format_duration
from sigaut_flows.settings.load import Settings
from sigaut_flows.settings.sensor import Rule


def as_toml(settings: Settings) -> str:
    """How to read the input, and how to forecast it. Nothing about the job or Kafka, which may hold secrets."""
    sensor = _changed(replace(settings.sensor, sensors=()))
    model = sensor.pop("model", {})
    if seconds := sensor.pop("horizon_time", None):
        sensor["horizon"] = format_duration(seconds)
    if period_times := sensor.pop("period_times", None):
        model["periods"] = list(map(format_duration, period_times))
    top = _changed(settings.input) | _changed(settings.table)
    for name, value in sensor.items():
        top |= value if isinstance(value, dict) else {name: value}
    rules = {"sensors": list(map(_rule_table, settings.sensor.sensors))} if settings.sensor.sensors else {}
    top = {name: value for name, value in top.items() if "registry" not in name}
    return tomli_w.dumps(top | {"model": model} | rules)


def _rule_table(rule: Rule) -> dict[str, Any]:
    table: dict[str, Any] = {"match": rule.match} | ({"skip": True} if rule.skip else {})
    for name, value in rule.values:
        group, _, key = name.rpartition(".")
        (table.setdefault(group, {}) if group else table)[key] = _changed(value)
    return table


def _changed(value: Any) -> Any:
    """Plain data, without what is at its default."""
    if isinstance(value, tuple):
        return [_changed(item) for item in value]
    if not isinstance(value, msgspec.Struct):
        return value
    kind = {"kind": tag} if (tag := value.__struct_config__.tag) else {}
    fields = ((field, getattr(value, field.name)) for field in msgspec.structs.fields(value))
    return kind | {field.name: _changed(item) for field, item in fields if item not in (field.default, {})}
