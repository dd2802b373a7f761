"""Objects with a sensor, a time and a value, under those names or at paths that the user gives."""

from collections.abc import Callable, Iterator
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
        self.fields = Fields(settings, self.sensor.keys | self.time.keys, next(iter(self.time.paths), None))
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
                return [("", document[key])], []
        return [], []

    def has_value(self, document: Object) -> bool:
        return bool(self.values_of(document)[0])

    def shared(self, wrapper: Object, item: Object) -> Object:
        """The wrapper's sensor and time, as far as the item has none of its own."""
        keys = [key for part in (self.sensor, self.time) if not part.is_named_in(item) for key in part.first_keys]
        if not self.time.is_in(item):
            keys += self.time.other_keys(wrapper)
        return {key: wrapper[key] for key in keys if key in wrapper}

    def usual_sample(self, document: Object, place: Place) -> Sample | None:
        """A short cut for a sensor, a time and a number under their usual keys. The long way gives the same."""
        value = document.get("value")
        if not self.has_no_paths or type(value) not in (float, int) or place.naming_keys or place.message.by_labels:
            return None
        sensor = document.get("sensor") or self.sensor.find(document, place.message)
        time = document.get("ts") or self.time.find(document, place.message)
        if sensor is None or type(time) not in (int, str):
            return None
        context = place.outer | document if place.outer else document
        return Sample(sensor, time, value, place.prefix or None, "auto", None, context)

    def read_object(self, document: Object, place: Place) -> Samples:
        if sample := self.usual_sample(document, place):
            return [sample]
        fields, notices = self.values_of(document)
        if notices and self.fields.are_unnamed_lists(fields) and self.lists_of_readings(document):
            fields = []  # a wrapper with a list of numbers of its own, such as a bounding box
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
            return refusal.with_traceback(None)  # or its frames would keep the batch in memory
        wanted, advice = ", ".join(self.settings.value) or "value", "name its fields with --value, or all with '*'"
        return Refusal("bad_value", f"the message has no {wanted!r}, only {listed(document)}; {advice}")

    def read_fields(self, document: Object, fields: list[Field], place: Place) -> list[Sample | Refusal | Notice]:
        found: list[Sample | Refusal | Notice] = []
        own = []
        for name, value in fields:
            if type(value) is list and self.settings.value and is_batch(value):
                found += self.read_chosen_list(value, document, replace(place, prefix=self.dotted(place.prefix, name)))
            elif not name or name not in place.naming_keys:
                own.append((name, value))
        try:
            return found + self.samples(document, own, place) if own else found
        except Refusal as refusal:
            return [*found, refusal.with_traceback(None)]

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
            prefix = self.dotted(
                prefix, joined([document[key] for key in naming_keys if document.get(key) is not None])
            )
        time = self.time.find(document, message)
        if time is None and (time_keys := self.time.other_keys(document)):
            fields = [field for field in fields if field[0] not in time_keys]
            if message.ts is None:
                time = self.time.join([document[key] for key in time_keys])
            elif fields:
                found.append(Notice(TIME_UNREAD, "+".join(map(str, time_keys))))
        for name, value in fields:
            field = (self.dotted(prefix, name) if prefix else name) or None
            if type(time) is list and type(value) is list and len(time) == len(value):  # two columns of a table
                found += [Sample(sensor, *pair, field) for pair in zip(time, value, strict=True)]
            else:
                found.append(Sample(sensor, time, value, field, context=context))
        return found

    def lists_of_readings(self, wrapper: Object) -> list[Field]:
        """With their paths, the lists whose objects have a value; failing any, those whose objects wrap such lists."""
        lists = list(self.lists_in(wrapper, ""))

        def having(test: Callable[[Object], object]) -> list[Field]:
            return [
                (path, items) for path, items in lists if any(isinstance(each, dict) and test(each) for each in items)
            ]

        return having(self.has_value) or having(self.lists_of_readings)

    def lists_in(self, node: Object, prefix: str) -> Iterator[Field]:
        for key, value in node.items():
            if isinstance(value, dict):
                yield from self.lists_in(value, self.dotted(prefix, str(key)))
            elif isinstance(value, list):
                yield self.dotted(prefix, str(key)), value

    def dotted(self, *names: str) -> str:
        return SEPARATOR.join(filter(None, names))[: self.fields.name_cut]

    def read_lists(self, lists: list[Field], wrapper: Object, place: Place) -> Samples:
        label = joined([wrapper[key] for key in place.naming_keys if is_name(wrapper.get(key))])
        outer = place.outer | first_fields(wrapper)
        heading = self.shared(wrapper, {})
        for path, items in lists:
            prefix = self.dotted(place.prefix, label, path if len(lists) > 1 else "")
            yield from self.read_batch(items, heading, Place(place.message, outer | {LIST_NAME: path}, prefix))

    def read_chosen_list(self, items: list[Any], wrapper: Object, place: Place) -> Samples:
        """A list of objects that --value names. Each gives its "value", or else all of its numbers."""
        has_values = any(isinstance(item, dict) and not item.keys().isdisjoint(VALUE_KEYS) for item in items)
        reader = self.for_values if has_values else self.for_all_fields
        place = replace(place, outer=place.outer | first_fields(wrapper))
        return reader.read_batch(items, self.shared(wrapper, {}), place, chosen=True)

    @cached_property
    def for_values(self) -> "Plain":
        return Plain(replace(self.settings, value=()))

    @cached_property
    def for_all_fields(self) -> "Plain":
        return Plain(replace(self.settings, value=("*",)))

    def read_batch(self, items: list[Any], heading: Object, place: Place, chosen: bool = False) -> Samples:
        """`heading` holds the wrapper's sensor and time. `chosen` says that --value names the list."""
        objects = [item for item in items if isinstance(item, dict)]
        lacks_sensor = chosen and not any(map(self.sensor.is_in, objects))
        naming_keys: tuple[Any, ...] = ()
        if not self.sensor.given or lacks_sensor:
            naming_keys = keys_telling_apart(objects, self.sensor.keys, self.time.keys, always=chosen)
        by_index = lacks_sensor and not naming_keys and not any(map(self.time.is_in, objects))
        common = replace(place, naming_keys=naming_keys)
        keys, shared = None, {}
        for index, item in enumerate(items):
            if not isinstance(item, dict):
                yield no_object(item)
                continue
            # With no paths, what an object takes from its wrapper depends only on its keys, which seldom change.
            if heading and not (self.has_no_paths and item.keys() == keys):
                keys, shared = item.keys(), self.shared(heading, item)
            document = shared | item if shared else item
            inner = replace(common, prefix=self.dotted(place.prefix, str(index))) if by_index else common
            if sample := self.usual_sample(document, inner):
                yield sample
            else:
                yield from self.read_object(document, inner)


def first_fields(wrapper: Object) -> Object:
    """They are copied for each object within, so a wrapper with thousands must not pass them all on."""
    return dict(islice(wrapper.items(), MOST_OUTER_FIELDS))


def no_object(found: Any) -> Refusal:
    return Refusal("malformed", f'found {shown(found)}, not an object such as {{"value": 21.5}}')
