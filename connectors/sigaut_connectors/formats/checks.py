"""Warns where the fields of messages suggest that they are misread. It never changes a reading."""

import logging
import re
from collections.abc import Container, Iterator, Sequence
from itertools import islice
from typing import Any

from msgspec.structs import replace

from sigaut_connectors.formats.base import LIST_NAME, SEPARATOR, Notice
from sigaut_connectors.formats.merged_series import (
    LONGEST_LABEL,
    MOST_LABELS,
    Observation,
    labels_in,
    may_name_series,
    merging_paths,
    names_series,
)
from sigaut_connectors.formats.naming_advice import advice_for, naming_paths
from sigaut_connectors.formats.odd_classes import odd_classes
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.formats.usual_keys import (
    COUNTERS,
    POWERS_OF_TEN,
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
PADDED = re.compile(r"^\s|\s(\.|$)")  # a field's name may follow, after a dot
PARTICULARS = re.compile(r"'[^']*'|[\d.-]+")  # in a warning: names and numbers, which do not make it a new one


class Checks:
    """Gives each warning once, and MOST_WARNINGS in all."""

    def __init__(self, settings: InputSettings, enabled: bool = True, resampled: bool = False) -> None:
        self.settings, self.enabled, self.resampled = settings, enabled, resampled
        self.not_labels = {*TIME_KEYS, *VALUE_KEYS, *settings.value, *(settings.time or "").split("+")}
        self.said: set[object] = set()
        self.topic_start: list[Reading] = []
        self.judged = FEWEST_READINGS // 2

    def warn(self, topic: object, origin: str, text: str) -> None:
        if self.enabled and topic not in self.said and len(self.said) < MOST_WARNINGS:
            self.said.add(topic)
            log.warning("%s: %s", "standard input" if origin == "-" else origin, text)

    def judge_topic(self, items: list[Any], origin: str) -> bool:
        """Give `misread_warnings` for a topic's first readings. False once it has seen enough."""
        readings = islice((item for item in items if type(item) is Reading), MOST_READINGS - len(self.topic_start))
        self.topic_start += [replace(reading, raw=reading.raw[:LONGEST_RAW]) for reading in readings]
        is_full = len(self.topic_start) == MOST_READINGS
        # A slow topic should not wait for its warnings, so it is judged each time that it has doubled.
        if is_full or len(self.topic_start) >= 2 * self.judged:
            self.judged = len(self.topic_start)
            for text in misread_warnings(self.topic_start, self.settings, self.resampled):
                self.warn(PARTICULARS.sub("", text), origin, text)
        if is_full:
            self.topic_start.clear()
        return not is_full

    def judge_name(self, sensor: str) -> None:
        if PADDED.search(sensor):
            self.warn("padded", "the input", f"the name {sensor!r} has spaces around it; to take them off, give --trim")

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
        """Look at one sensor's recent readings. `context` and `message` are the latest's; `others` names sensors."""
        if self.enabled:
            for topic, text in (
                *self.odd_values(sensor, seen),
                *self.odd_names(sensor, seen, others, context, message),
            ):
                self.warn(topic, message.origin, text)

    def odd_values(self, sensor: str, seen: Sequence[Observation]) -> Iterator[tuple[object, str]]:
        if odd := odd_classes([each.value for each in seen]):
            example, fault = odd
            yield fault, f"values of {sensor!r}, such as {example!r}, are forecast as classes but {fault}"
        for path, label in seen[-1].labels.items():
            if type(label) is int and label and is_among(path, POWERS_OF_TEN):
                yield path, f"values of {sensor!r} are read as sent, without their {path!r}; have the producer apply it"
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
        naming = naming_paths(self.settings.sensor, context, message)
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
