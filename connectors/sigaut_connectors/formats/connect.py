"""Kafka Connect's JSON: a plain document, alone or as the payload of an envelope with its schema."""

from typing import Any

from msgspec.structs import replace

from sigaut_connectors.formats.base import Layout, Refusal, Samples, shown
from sigaut_connectors.formats.logical_types import interpreted
from sigaut_connectors.formats.plain import Plain
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.formats.values import is_envelope
from sigaut_connectors.messages import Message


def inside(path: str) -> str:
    return "+".join(part.removeprefix("$.").removeprefix("payload.") for part in path.split("+"))


class Connect(Layout):
    def __init__(self, settings: InputSettings) -> None:
        super().__init__(settings)
        sensor, time = (path and inside(path) for path in (settings.sensor, settings.time))
        self.plain = Plain(replace(settings, sensor=sensor, time=time, value=tuple(map(inside, settings.value))))

    def fits(self, document: Any) -> bool:
        return is_envelope(document)

    def read(self, document: Any, message: Message) -> Samples:
        if is_envelope(document):
            try:
                document = interpreted(document["payload"], document["schema"])
            except (ValueError, TypeError, KeyError, OverflowError) as error:
                raise Refusal("malformed", f"the payload does not fit its Connect schema: {shown(error)}") from None
        return () if document is None else self.plain.read(document, message)  # null is a tombstone
