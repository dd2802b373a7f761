"""Objects with a sensor, a time and a value, under those names or at paths that the user gives."""

from collections.abc import Iterator
from typing import Any

from sigaut_connectors.formats.base import SEPARATOR, Layout, Refusal, Sample, Samples, listed, shown
from sigaut_connectors.formats.paths import ABSENT, Path
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.formats.values import is_number, name_text
from sigaut_connectors.messages import Message

SENSOR_KEYS = ("sensor", "sensor_id", "sensorId", "sensor_name", "sensorName", "device", "device_id", "deviceId")
TIME_KEYS = ("ts", "timestamp", "time", "@timestamp", "datetime")


class Part:
    """The sensor or the time: at the user's paths, joined if there are several, or else under a usual key."""

    def __init__(self, flag: str, given: str | None, usual: tuple[str, ...], joint: str) -> None:
        self.flag, self.given, self.usual, self.joint = flag, given, usual, joint
        self.paths = [Path(text) for text in given.split("+")] if given else []
        self.keys = {step for path in self.paths for step in path.steps[-1:]} if given else set(usual)
        self.first_keys = {key for path in self.paths for key in (path.text, *path.steps[:1])} if given else set(usual)

    def is_in(self, document: dict[Any, Any]) -> bool:
        if self.given:
            return all(path.find(document) is not ABSENT for path in self.paths)
        return any(key in document for key in self.usual)

    def find(self, document: dict[Any, Any]) -> Any:
        if not self.given:
            for key in self.usual:
                if key in document:
                    return document[key]
            return None
        found = [path.find(document) for path in self.paths]
        # No falling back to the key here: a mistyped path would quietly merge every sensor into one.
        if None in found:
            raise Refusal(f"bad_{self.flag}", f"the message's {self.given!r} is null; fix the producer")
        if ABSENT in found:
            detail = f"the message has no {self.given!r}, only {listed(document)}; check --{self.flag}"
            raise Refusal(f"bad_{self.flag}", detail)
        return found[0] if len(found) == 1 else self.joint.join(map(name_text, found))


class Plain(Layout):
    def __init__(self, settings: InputSettings) -> None:
        super().__init__(settings)
        self.sensor = Part("sensor", settings.sensor, SENSOR_KEYS, SEPARATOR)
        self.time = Part("time", settings.time, TIME_KEYS, " ")
        self.values = [Path(text) for text in settings.value]

    def fits(self, document: Any) -> bool:
        return True

    def read(self, document: Any, message: Message) -> Samples:
        if isinstance(document, list) and any(isinstance(item, dict) for item in document):
            return (sample for item in document for sample in self.read_object(item))
        if isinstance(document, list) and self.time.given:  # a row, whose places stand for keys
            return self.read_object({str(place): item for place, item in enumerate(document)})
        if isinstance(document, list) or is_number(document):
            return [Sample(None, None, document)]
        if isinstance(document, dict) and not self.has_value(document) and (batch := self.wrapped(document)):
            return (sample for item in batch for sample in self.read_object(item))
        return self.read_object(document)

    def has_value(self, document: dict[Any, Any]) -> bool:
        if not self.values:
            return "value" in document
        found = (path.find(document) for path in self.values)
        return any(any(self.leaves(each, "")) if isinstance(each, dict) else each is not ABSENT for each in found)

    def wrapped(self, document: dict[Any, Any]) -> list[Any]:
        """The objects of a wrapper's one list of readings, each with the wrapper's sensor and time if it lacks them."""
        batches = [
            [self.shared(document, item) | item if isinstance(item, dict) else item for item in batch]
            for batch in lists_in(document)
            if any(isinstance(item, dict) and self.has_value(item) for item in batch)
        ]
        return batches[0] if len(batches) == 1 else []

    def shared(self, wrapper: dict[Any, Any], item: dict[Any, Any]) -> dict[Any, Any]:
        keys = {key for part in (self.sensor, self.time) if not part.is_in(item) for key in part.first_keys}
        return {key: value for key, value in wrapper.items() if key in keys}

    def read_object(self, document: Any) -> Samples:
        if not isinstance(document, dict):
            return [Refusal("malformed", f'found {shown(document)}, not an object such as {{"value": 21.5}}')]
        try:
            sensor, time = self.sensor.find(document), self.time.find(document)
        except Refusal as refusal:
            return [refusal]
        if self.values:
            return self.chosen_values(document, sensor, time)
        if "value" in document:
            return [Sample(sensor, time, document["value"])]
        return [no_value("value", document)]

    def chosen_values(self, document: dict[Any, Any], sensor: Any, time: Any) -> Iterator[Sample | Refusal]:
        found = False
        for path in self.values:
            value, name = path.find(document), SEPARATOR.join(path.steps)
            if isinstance(value, dict):
                for field, leaf in self.leaves(value, name and name + SEPARATOR):
                    found = True
                    yield Sample(sensor, time, leaf, field)
            elif value is not ABSENT:
                found = True
                yield Sample(sensor, time, value, name if len(self.values) > 1 else None)
        # Devices often send some of their fields at a time, so only a message with none of them is refused.
        if not found:
            yield no_value(", ".join(self.settings.value), document)

    def leaves(self, node: dict[Any, Any], prefix: str) -> Iterator[tuple[str, Any]]:
        """Every field that holds a number or a boolean. Text is more often a label, so it has to be asked for."""
        for key, value in node.items():
            if isinstance(value, dict):
                yield from self.leaves(value, f"{prefix}{key}{SEPARATOR}")
            elif key not in self.sensor.keys and key not in self.time.keys and (value is None or is_number(value)):
                yield f"{prefix}{key}", value


def lists_in(node: dict[Any, Any]) -> Iterator[list[Any]]:
    for value in node.values():
        if isinstance(value, dict):
            yield from lists_in(value)
        elif isinstance(value, list):
            yield value


def no_value(wanted: str, document: dict[Any, Any]) -> Refusal:
    detail = f"the message has no {wanted!r}, only {listed(document)}; name its fields with --value, or all with '*'"
    return Refusal("bad_value", detail)
