"""Objects with a sensor, a time and a value, under those names or at paths that the user gives."""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import Any

import msgspec
from msgspec.structs import replace

from sigaut_connectors.formats.base import LIST_NAME, SEPARATOR, Layout, Notice, Refusal, Sample, Samples, listed, shown
from sigaut_connectors.formats.encoded import opened
from sigaut_connectors.formats.fields import Field, Fields, is_batch
from sigaut_connectors.formats.labels import device_of, is_name, joined, keys_telling_apart, metric_of
from sigaut_connectors.formats.parts import SensorPart, TimePart
from sigaut_connectors.formats.paths import ABSENT
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.formats.usual_keys import VALUE_KEYS
from sigaut_connectors.formats.values import is_number
from sigaut_connectors.messages import Message

Object = dict[Any, Any]

MOST_OUTER_FIELDS = 64
TIME_UNREAD = "messages have {0!r}, but their Kafka timestamp is taken for the time; to use it instead, give --time {0}"


class Place(msgspec.Struct, frozen=True):
    """Where an object stands in its message."""

    message: Message
    outer: Object = {}  # the fields of the objects around it
    prefix: str = ""  # names its list or its place there, where that tells it from others
    naming_keys: tuple[Any, ...] = ()  # its own fields that tell it from the others in its list


class Plain(Layout):
    def __init__(self, settings: InputSettings) -> None:
        super().__init__(settings)
        self.sensor, self.time = SensorPart(settings.sensor), TimePart(settings.time)
        self.fields = Fields(settings.value, self.sensor.keys | self.time.keys, next(iter(self.time.paths), None))
        self.has_no_paths = not (settings.sensor or settings.time or settings.value)

    def fits(self, document: Any) -> bool:
        return True

    def read(self, document: Any, message: Message) -> Samples:
        if isinstance(document, dict):
            return self.read_object(document, Place(message))
        if is_batch(document):
            return self.read_batch(document, {}, Place(message))
        if isinstance(document, list) and self.time.given:  # a row, whose places stand for keys
            return self.read_object({str(index): item for index, item in enumerate(document)}, Place(message))
        if isinstance(document, list) or is_number(document):
            return [Sample(None, None, document)]
        return [no_object(document)]

    def values_of(self, document: Object) -> tuple[list[Field], list[Notice]]:
        if self.settings.value:
            return self.fields.find(document)
        for key in VALUE_KEYS:
            if key in document:
                return [("", opened(document[key]))], []
        return [], []

    def has_value(self, document: Object) -> bool:
        return bool(self.values_of(document)[0])

    def shared(self, wrapper: Object, item: Object) -> Object:
        """The wrapper's sensor and time, as far as the item has none of its own."""
        keys = [key for part in (self.sensor, self.time) if not part.is_named_in(item) for key in part.first_keys]
        if not self.time.is_in(item):
            keys += self.time.other_keys(wrapper)
        return {key: wrapper[key] for key in keys if key in wrapper}

    def read_object(self, document: Object, place: Place) -> Samples:
        if (
            self.has_no_paths
            and type(document.get("value")) is float
            and not (place.naming_keys or place.message.by_labels)
        ):
            sensor, time = self.sensor.find(document, place.message), self.time.find(document, place.message)
            if sensor is not None and type(time) in (int, str):  # the common case, by a short cut
                context = place.outer | document if place.outer else document
                return [Sample(sensor, time, document["value"], place.prefix or None, context=context)]
        fields, notices = self.values_of(document)
        if fields and (samples := self.read_fields(document, fields, place)):
            return [*samples, *notices] if notices else samples
        if "op" in document and isinstance(after := opened(document.get("after", ABSENT)), dict | None):
            return () if after is None else self.read_object(after, place)  # Debezium's event; a deletion is no reading
        if lists := self.lists_of_readings(document):
            return self.read_lists(lists, document, place)
        return [self.no_value(document, place.message)]

    def no_value(self, document: Object, message: Message) -> Refusal:
        """Devices often send some of their fields at a time, so only a message with none of them is refused."""
        try:
            self.sensor.find(document, message)
            self.time.find(document, message)
        except Refusal as refusal:
            return refusal
        wanted, advice = ", ".join(self.settings.value) or "value", "name its fields with --value, or all with '*'"
        return Refusal("bad_value", f"the message has no {wanted!r}, only {listed(document)}; {advice}")

    def read_fields(self, document: Object, fields: list[Field], place: Place) -> list[Sample | Refusal | Notice]:
        found: list[Sample | Refusal | Notice] = []
        own = []
        for name, value in fields:
            if type(value) is list and self.settings.value and is_batch(value):
                found += self.read_chosen_list(value, document, replace(place, prefix=dotted(place.prefix, name)))
            elif not name or name not in place.naming_keys:
                own.append((name, value))
        try:
            return found + self.samples(document, own, place) if own else found
        except Refusal as refusal:
            return [*found, refusal]

    def samples(self, document: Object, fields: list[Field], place: Place) -> list[Sample | Refusal | Notice]:
        found: list[Sample | Refusal | Notice] = []
        message, context = place.message, place.outer | document if place.outer else document
        sensor, naming_keys, prefix = self.sensor.find(document, message), place.naming_keys, place.prefix
        # With no key, a field's name is already a name for its sensor.
        is_nameless = sensor is None and not message.key and not fields[0][0]
        if (message.by_labels or is_nameless) and not self.sensor.given:
            labels = (device_of(context) if sensor is None else {None: sensor}) | metric_of(context)
            sensor = joined(labels.values()) or None
            naming_keys = tuple(key for key in naming_keys if key not in labels)
        if naming_keys:
            prefix = dotted(prefix, joined([document[key] for key in naming_keys if document.get(key) is not None]))
        time = self.time.find(document, message)
        if time is None and (time_keys := self.time.other_keys(document)):
            fields = [field for field in fields if field[0] not in time_keys]
            if message.ts is None:
                time = self.time.join([document[key] for key in time_keys])
            elif fields:
                found.append(Notice(TIME_UNREAD, "+".join(map(str, time_keys))))
        for name, value in fields:
            field = (dotted(prefix, name) if prefix else name) or None
            if type(time) is list and type(value) is list and len(time) == len(value):  # two columns of a table
                found += [Sample(sensor, *pair, field) for pair in zip(time, value, strict=True)]
            else:
                found.append(Sample(sensor, time, value, field, context=context))
        return found

    def lists_of_readings(self, wrapper: Object) -> dict[str, list[Any]]:
        """By path, the lists whose objects have a value; failing any, those whose objects wrap such lists."""
        lists = {path: [item for item in items if isinstance(item, dict)] for path, items in lists_in(wrapper, "")}
        paths = [path for path, items in lists.items() if any(map(self.has_value, items))]
        paths = paths or [path for path, items in lists.items() if any(map(self.lists_of_readings, items))]
        return {path: items for path, items in lists_in(wrapper, "") if path in paths}

    def read_lists(self, lists: dict[str, list[Any]], wrapper: Object, place: Place) -> Samples:
        labels = [wrapper[key] for key in place.naming_keys if is_name(wrapper.get(key))]
        for path, items in lists.items():
            prefix = dotted(place.prefix, joined(labels), path if len(lists) > 1 else "")
            yield from self.read_batch(items, wrapper, Place(place.message, place.outer | {LIST_NAME: path}, prefix))

    def read_chosen_list(self, items: list[Any], wrapper: Object, place: Place) -> Samples:
        """A list of objects that --value names. Each gives its "value", or else all of its numbers."""
        has_values = any(isinstance(item, dict) and not item.keys().isdisjoint(VALUE_KEYS) for item in items)
        return (self.for_values if has_values else self.for_all_fields).read_batch(items, wrapper, place, chosen=True)

    @cached_property
    def for_values(self) -> "Plain":
        return Plain(replace(self.settings, value=()))

    @cached_property
    def for_all_fields(self) -> "Plain":
        return Plain(replace(self.settings, value=("*",)))

    def read_batch(self, items: list[Any], wrapper: Object, place: Place, chosen: bool = False) -> Samples:
        objects = [item for item in items if isinstance(item, dict)]
        lacks_sensor = chosen and not any(map(self.sensor.is_in, objects))
        naming_keys: tuple[Any, ...] = ()
        if not self.sensor.given or lacks_sensor:
            naming_keys = keys_telling_apart(objects, self.sensor.keys, self.time.keys, always=chosen)
        by_index = lacks_sensor and not naming_keys and not any(map(self.time.is_in, objects))
        outer = place.outer | dict(islice(wrapper.items(), MOST_OUTER_FIELDS))
        common = Place(place.message, outer, place.prefix, naming_keys)
        for index, item in enumerate(items):
            if isinstance(item, dict):
                inner = replace(common, prefix=dotted(place.prefix, str(index))) if by_index else common
                yield from self.read_object(self.shared(wrapper, item) | item if wrapper else item, inner)
            else:
                yield no_object(item)


def lists_in(node: Object, prefix: str) -> Iterator[tuple[str, list[Any]]]:
    for key, value in node.items():
        if isinstance(value, dict):
            yield from lists_in(value, f"{prefix}{key}{SEPARATOR}")
        elif isinstance(value, list):
            yield f"{prefix}{key}", value


def dotted(*names: str) -> str:
    return SEPARATOR.join(filter(None, names))


def no_object(found: Any) -> Refusal:
    return Refusal("malformed", f'found {shown(found)}, not an object such as {{"value": 21.5}}')
