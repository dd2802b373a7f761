"""Finds the sensor and the time in an object: at the user's paths, or else under the usual keys."""

from datetime import date, time
from typing import Any

from sigaut_connectors.formats.base import Refusal, listed, shown
from sigaut_connectors.formats.encoded import unwrapped
from sigaut_connectors.formats.labels import joined
from sigaut_connectors.formats.paths import ABSENT, Path
from sigaut_connectors.formats.usual_keys import SENSOR_KEYS, TIME_KEYS, TIMES, keys_among, simplified
from sigaut_connectors.formats.values import key_name, name_text
from sigaut_connectors.messages import Message

MESSAGE_KEY = "@key"  # a path that leads to the Kafka key, or the file's name
OPTIONAL = "?"  # after a part of --sensor that not every message has


class Part:
    FLAG: str
    USUAL: tuple[str, ...]

    def __init__(self, given: str | None) -> None:
        self.given = given
        self.paths = [Path(text) for text in given.split("+")] if given else []
        last_keys = {step for path in self.paths for step in path.steps[-1:]}
        first_keys = {key for path in self.paths for key in (path.text, *path.steps[:1])}
        self.keys = last_keys if given else set(self.USUAL)
        self.first_keys = sorted(first_keys) if given else self.USUAL

    def is_in(self, document: dict[Any, Any]) -> bool:
        return self.is_named_in(document)

    def is_named_in(self, document: dict[Any, Any]) -> bool:
        """At the user's paths or under a usual key, with no guessing."""
        if self.given:
            return all(path.find(document) is not ABSENT for path in self.paths)
        return not self.keys.isdisjoint(document)

    def find(self, document: dict[Any, Any], message: Message) -> Any:
        """None where the message's key or timestamp is to stand in."""
        if not self.given:
            for key in self.USUAL:
                if key in document:
                    return document[key]
            return None
        found = self.follow_paths(document, message)
        # No falling back to the key here: a mistyped path would quietly merge every sensor into one.
        if None in found:
            raise Refusal(f"bad_{self.FLAG}", f"the message's {self.given!r} is null; fix the producer")
        if ABSENT in found:
            detail = f"the message has no {self.given!r}, only {listed(document)}; check --{self.FLAG}"
            raise Refusal(f"bad_{self.FLAG}", detail)
        return found[0] if len(found) == 1 and not isinstance(found[0], dict | list) else self.join(found)

    def follow_paths(self, document: dict[Any, Any], message: Message) -> list[Any]:
        return [path.find(document) for path in self.paths]

    def join(self, found: list[Any]) -> Any:
        raise NotImplementedError


class SensorPart(Part):
    FLAG, USUAL = "sensor", SENSOR_KEYS

    def __init__(self, given: str | None) -> None:
        super().__init__(given)
        # Prometheus leaves out a label that is empty, so not every metric has the same ones.
        texts = [path.text for path in self.paths if path.text.endswith(OPTIONAL) or path.steps[:-1] == ["labels"]]
        self.optional = {text: Path(text.removesuffix(OPTIONAL)) for text in texts}
        self.keys |= {key.removesuffix(OPTIONAL) for key in self.keys}

    def follow_paths(self, document: dict[Any, Any], message: Message) -> list[Any]:
        found = []
        for path in self.paths:
            part = path.find(document)
            if part is ABSENT and path.text == MESSAGE_KEY and message.key:
                part = key_name(message.key)
            elif part is ABSENT and path.text in self.optional:
                part = self.optional[path.text].find(document)
                if part is ABSENT or part is None:
                    continue
            found.append(part)
        return found or [ABSENT]

    def join(self, found: list[Any]) -> Any:
        return joined([unwrapped(part) for part in found])


class TimePart(Part):
    FLAG, USUAL = "time", TIME_KEYS

    def join(self, found: list[Any]) -> Any:
        return found[0] if len(found) == 1 else " ".join(map(time_text, found))

    def is_in(self, document: dict[Any, Any]) -> bool:
        return self.is_named_in(document) or bool(self.other_keys(document))

    def other_keys(self, document: dict[Any, Any]) -> tuple[Any, ...]:
        """Where no usual key has the time: the key, such as Time, or the two keys, Date and Time, that seem to."""
        if self.given or not self.keys.isdisjoint(document):
            return ()
        keys = keys_among(document, TIMES)
        if list(map(simplified, keys[:2])) == ["time", "date"] and is_time_of_day(document[keys[0]]):
            return keys[1], keys[0]
        return keys[:1]


def is_time_of_day(value: Any) -> bool:
    return isinstance(value, time) or (isinstance(value, str) and ":" in value[:3])


def time_text(part: Any) -> str:
    if isinstance(part, date | time):
        return part.isoformat()
    try:
        return name_text(unwrapped(part))
    except Refusal:
        raise Refusal("bad_time", f"{shown(part)} is no part of a date or a time; check --time") from None
