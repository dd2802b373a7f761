"""Names a series by its labels, as in `temp_celsius,instance=a:9100,job=node`."""

import re
from collections.abc import Collection, Iterable, Mapping
from itertools import pairwise
from typing import Any

from sigaut_connectors.formats.base import SEPARATOR, Refusal, shown
from sigaut_connectors.formats.usual_keys import DEVICES, LABEL_SETS, MAYBE_SERIES, METRICS, TIMES, is_among, keys_among
from sigaut_connectors.formats.values import name_text
from sigaut_connectors.text.labels import changes

METRIC_LABEL = "__name__"
PAIRS = ({"key", "value"}, {"name", "value"})


def is_name(value: Any) -> bool:
    return type(value) is int or (isinstance(value, str) and bool(value.strip()))


def is_label_set(value: Any) -> bool:
    return isinstance(value, dict) and all(each is None or isinstance(each, str | int) for each in value.values())


def as_labels(value: Any) -> Any:
    """A list of labels as an object: Datadog's ["host:a"], or [{"key": "host", "value": "a"}]. Else it is itself."""
    if not isinstance(value, list) or not value:
        return value
    if all(isinstance(each, str) and (":" in each or "=" in each) for each in value):
        return dict(re.split("[:=]", each, maxsplit=1) for each in value)
    if all(isinstance(each, dict) and each.keys() in PAIRS and isinstance(each["value"], str) for each in value):
        return {str(each.get("key", each.get("name"))): each["value"] for each in value}
    return value


def labelled(name: str, labels: Mapping[Any, Any]) -> str:
    """As in Prometheus, an empty label is the same as none, and __name__ is the metric's name."""
    metric = str(labels.get(METRIC_LABEL) or "")
    if metric and not (SEPARATOR + name).endswith(SEPARATOR + metric):
        name = name + SEPARATOR + metric if name else metric
    pairs = [f"{key}={str(value).strip()}" for key, value in labels.items() if key != METRIC_LABEL and is_set(value)]
    return ",".join(filter(None, [name, *sorted(pairs)]))


def is_set(label: Any) -> bool:
    return label is not None and label != ""


def joined(parts: Iterable[Any]) -> str:
    """One name of several parts, any of which may be a set of labels."""
    names = []
    labels: dict[Any, Any] = {}
    for part in map(as_labels, parts):
        if not isinstance(part, dict):
            names.append(name_text(part))
        elif is_label_set(part):
            labels |= part
        else:
            raise Refusal("bad_sensor", f"{shown(part)} holds more than labels; give --sensor the path of one field")
    return labelled(SEPARATOR.join(names), labels) if labels else SEPARATOR.join(names)


def device_of(document: dict[Any, Any]) -> dict[Any, Any]:
    """The field that seems to name the device, by its path. It may lie one object down, as in LoRaWAN's uplinks."""
    for key in keys_among(document, DEVICES):
        if is_name(document[key]):
            return {str(key): document[key]}
    label_sets = keys_among(document, LABEL_SETS)
    for outer, inner in document.items():
        if isinstance(inner, dict) and outer not in label_sets:
            for key in keys_among(inner, DEVICES):
                if is_name(inner[key]):
                    return {f"{outer}.{key}": inner[key]}
    return {}


def metric_of(document: dict[Any, Any]) -> dict[str, Any]:
    """The fields that seem to say which of the device's series this is, by their keys."""
    names = {str(key): document[key] for key in keys_among(document, METRICS) if is_name(document[key])}
    sets = {str(key): as_labels(document[key]) for key in keys_among(document, LABEL_SETS)}
    return names | {key: labels for key, labels in sets.items() if is_label_set(labels)}


def keys_telling_apart(
    items: list[dict[Any, Any]], sensor_keys: Collection[str], time_keys: Collection[str], always: bool
) -> tuple[Any, ...]:
    """The fields that must go into the names of a list's objects, or two series of one message would be one sensor.

    With `always`, a field such as "name" goes in even if this message has no second series.
    """
    first = items[0]
    likely = [key for key in (*device_of(first), *metric_of(first)) if key in first]
    likely = [key for key in likely if key not in sensor_keys]
    possible = [key for key in keys_among(first, MAYBE_SERIES) if is_name(first[key]) and not is_uuid(first[key])]
    if not likely and not possible:
        return ()
    sensor_key, time_key = (min(first.keys() & keys, default=None) for keys in (sensor_keys, time_keys))
    time_key = time_key or next(iter(keys_among(first, TIMES)), None)
    # Beside a sensor's own name, a label counts only if it parts readings of the same moment.
    group_keys = (sensor_key, time_key) if sensor_key else ()
    if likely and (
        (always and not sensor_key)
        or (differ(items, likely, group_keys) and not is_relabelled(items, likely, time_key))
    ):
        return tuple(likely)
    if always and not sensor_key and not time_key:
        return tuple(possible[:1])
    # An id may as well number the messages, so it counts only where all of them are of one moment.
    if not differ(items, [time_key], ()):
        return tuple([key for key in possible if differ(items, [key], (sensor_key,))][:1])
    return ()


def is_relabelled(items: list[dict[Any, Any]], keys: list[Any], time_key: Any) -> bool:
    """Whether the objects may be one series whose host or tags changed: time moves on, and no labels come back."""
    if any(differ(items, [key], ()) for key in keys if not is_among(key, f"{LABEL_SETS} host hostname")):
        return False
    times: list[Any] = [item.get(time_key) for item in items]
    if {type(time) for time in times} not in ({int}, {float}, {int, float}, {str}):
        return False
    labels = [repr([item.get(key) for key in keys]) for item in items]
    moves_on = all(before < after for before, after in pairwise(times))
    return moves_on and changes(labels) < len(set(labels)) <= 2


def differ(items: list[dict[Any, Any]], keys: Iterable[Any], group_keys: Iterable[Any]) -> bool:
    """Whether two objects that agree in `group_keys` differ in `keys`."""
    firsts: dict[str, list[Any]] = {}
    for item in items:
        labels = [item.get(key) for key in keys]
        if firsts.setdefault(repr([item.get(key) for key in group_keys]), labels) != labels:
            return True
    return False


def is_uuid(value: Any) -> bool:
    return isinstance(value, str) and len(value) == 36 and value.count("-") == 4
