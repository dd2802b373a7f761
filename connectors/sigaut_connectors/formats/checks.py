"""Warns where the fields of messages suggest that they are misread. It never changes a reading."""

import logging
import re
from collections.abc import Container, Iterator, Sequence
from itertools import islice
from shlex import quote
from typing import Any

from msgspec.structs import replace

from sigaut_connectors.formats.base import LIST_NAME, NAMED_BY, SEPARATOR, Notice
from sigaut_connectors.formats.labels import device_of, metric_of
from sigaut_connectors.formats.merged_series import (
    LONGEST_LABEL,
    MOST_LABELS,
    Observation,
    labels_in,
    may_name_series,
    merging_paths,
    names_series,
)
from sigaut_connectors.formats.parts import MESSAGE_KEY, OPTIONAL
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.formats.usual_keys import (
    COUNTERS,
    DEVICES,
    SENSOR_KEYS,
    TIME_KEYS,
    VALUE_KEYS,
    is_among,
    is_identifier,
)
from sigaut_connectors.messages import Message, Reading
from sigaut_connectors.misread_warnings import misread_warnings

log = logging.getLogger(__name__)

MOST_WARNINGS = 20
FEWEST_READINGS, MOST_READINGS, LONGEST_RAW = 6, 3000, 1000
PARTICULARS = re.compile(r"'[^']*'|[\d.-]+")  # in a warning: names and numbers, which do not make it a new one
BASE64 = re.compile(r"(?:[A-Za-z0-9+/]{4})*(?:[A-Za-z0-9+/][AQgw]==|[A-Za-z0-9+/]{2}[AEIMQUYcgkosw048]=)?")
WORD_OR_CODE = re.compile(r"[A-Z\d/]+|[a-z\d/]+|[A-Z]?[a-z]+(?:/?[A-Z][a-z]+)*\d*")
NUMBER_AS_TEXT = re.compile(r"0[xX][0-9a-fA-F]+|[+-]?\d+(?:\.\d+)? ?[^\W\d][\w/°²³]{0,7}")


def odd_classes(classes: list[str]) -> str | None:
    distinct = set(classes)
    if len(distinct) >= 3 and all(map(NUMBER_AS_TEXT.fullmatch, distinct)):
        return "look like numbers in hexadecimal or with a unit; if they are, send them as plain numbers"
    if all(map(BASE64.fullmatch, distinct)):
        odd = [text for text in distinct if not WORD_OR_CODE.fullmatch(text)]
        if any(text.endswith("=") for text in odd) or (len(odd) >= 3 and 2 * len(odd) > len(distinct)):
            return (
                "look like base64, as decimals or binary payloads are sent; for decimals, have Kafka Connect send its "
                "schema or numbers (decimal.handling.mode=double), and for a payload, point --value at a decoded field"
            )
    if len(distinct) == len(classes) >= 6 and (len(classes) >= 12 or all(re.search(r"\d", text) for text in distinct)):
        return "never repeat, as ids and times do; check --value"
    return None


class Checks:
    """Says each thing once, and no more than a screenful in all."""

    def __init__(self, settings: InputSettings, enabled: bool = True) -> None:
        self.settings, self.enabled = settings, enabled
        self.not_labels = {*TIME_KEYS, *VALUE_KEYS, *settings.value, *(settings.time or "").split("+")}
        self.said: set[object] = set()
        self.topic_start: list[Reading] = []
        self.judged = FEWEST_READINGS // 2

    def warn(self, topic: object, origin: str, text: str) -> None:
        if self.enabled and topic not in self.said and len(self.said) < MOST_WARNINGS:
            self.said.add(topic)
            log.warning("%s: %s", "standard input" if origin == "-" else origin, text)

    def judge_topic(self, items: list[Any], origin: str) -> bool:
        """Do for a topic's first readings what the file reader does for a file's. False once it has seen enough."""
        readings = islice((item for item in items if type(item) is Reading), MOST_READINGS - len(self.topic_start))
        self.topic_start += [replace(reading, raw=reading.raw[:LONGEST_RAW]) for reading in readings]
        is_full = len(self.topic_start) == MOST_READINGS
        # A slow topic should not wait for its warnings, so it is judged each time that it has doubled.
        if is_full or len(self.topic_start) >= 2 * self.judged:
            self.judged = len(self.topic_start)
            for text in misread_warnings(self.topic_start, self.settings):
                self.warn(PARTICULARS.sub("", text), origin, text)
        if is_full:
            self.topic_start.clear()
        return not is_full

    def notice(self, notice: Notice, message: Message) -> None:
        if notice not in self.said:
            self.warn(notice, message.origin, notice.text.format(notice.subject[:LONGEST_LABEL]))

    def observe(self, reading: Reading, context: dict[Any, Any] | None) -> Observation:
        found = islice(labels_in(context or {}), MOST_LABELS)
        return Observation(
            reading.ts, reading.value, {path: label for path, label in found if path not in self.not_labels}
        )

    def judge(
        self,
        sensor: str,
        seen: Sequence[Observation],
        others: Container[str],
        context: dict[Any, Any],
        message: Message,
    ) -> None:
        """Look at one sensor's recent readings. `others` holds other sensors' names, and the rest is of the latest."""
        if self.enabled:
            for topic, text in (
                *self.odd_values(sensor, seen),
                *self.odd_names(sensor, seen, others, context, message),
            ):
                self.warn(topic, message.origin, text)

    def odd_values(self, sensor: str, seen: Sequence[Observation]) -> Iterator[tuple[object, str]]:
        classes = [each.value for each in seen if isinstance(each.value, str)]
        if 2 * len(classes) > len(seen) and (fault := odd_classes(classes)):
            yield fault, f"the values of {sensor!r}, such as {classes[0]!r}, are forecast as classes but {fault}"
        field = sensor.rpartition(SEPARATOR)[2]
        is_unasked = field != sensor and not any(path.endswith(field) for path in self.settings.value)
        if len(seen) >= 3 and is_unasked and (is_among(field, COUNTERS) or is_identifier(field)):
            advice = "choose the fields with --value"
            yield field, f"{sensor!r} is forecast, but seems to identify or count the messages; {advice}"

    def odd_names(
        self,
        sensor: str,
        seen: Sequence[Observation],
        others: Container[str],
        context: dict[Any, Any],
        message: Message,
    ) -> Iterator[tuple[object, str]]:
        naming = self.naming_paths(context, message)
        if paths := merging_paths(seen, has_own_name=bool(naming)):
            what = (
                "their list" if paths == [LIST_NAME] else ", ".join(repr(each) for each in paths if each != LIST_NAME)
            )
            flags = advice_for(paths, naming, seen, context, message)
            yield (
                tuple(paths),
                f"messages that differ in {what} are read as one sensor, {sensor!r}; to part them, give {flags}",
            )
        # A label joins a name only in a message of several series, so a series that comes alone loses it.
        for path, label in seen[-1].labels.items():
            if (other := f"{sensor}{SEPARATOR}{label}") in others and (names_series(path) or may_name_series(path)):
                flags = advice_for([path], naming, seen, context, message)
                yield (
                    (path,),
                    f"one series seems to be read as both {sensor!r} and {other!r}; to join them, give {flags}",
                )

    def naming_paths(self, context: dict[Any, Any], message: Message) -> list[str]:
        """The paths that give the sensor its present name. There are none if that is the key's."""
        if self.settings.sensor:
            return self.settings.sensor.split("+")
        if NAMED_BY in context:
            return list(context[NAMED_BY])
        own = [key for key in SENSOR_KEYS if key in context][:1]
        if message.by_labels or not (own or message.key):
            return [*(own or device_of(context)), *metric_of(context)]
        return own


def advice_for(
    paths: list[str], naming: list[str], seen: Sequence[Observation], context: dict[Any, Any], message: Message
) -> str:
    """The flags that add these paths to the sensor's name."""
    if paths == [LIST_NAME]:
        lists = sorted({str(each.labels[LIST_NAME]) for each in seen if LIST_NAME in each.labels})
        return " ".join(f"--value {quote(name)}" for name in lists) + " --value OTHER_LIST" * (len(lists) == 1)
    added = [path + OPTIONAL * any(path not in each.labels for each in seen) for path in paths if path != LIST_NAME]
    if not naming:
        # A topic's key may name a device, while a file's name is needed only where nothing else would be left.
        has_device = any(is_among(path.rpartition(SEPARATOR)[2], f"{DEVICES} instance") for path in paths)
        needs_key = (message.ts is not None and not has_device) or all(path.endswith(OPTIONAL) for path in added)
        naming = [MESSAGE_KEY] if needs_key and message.key else []
        naming += [
            path for path, label in metric_of(context).items() if not isinstance(label, dict) and path not in paths
        ]
    return "--sensor " + quote("+".join([*naming, *added]))
