"""What a wire format implements."""

import reprlib
from collections.abc import Iterable
from itertools import islice
from typing import Any

import msgspec

from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.messages import Message

# Between a device's name and its field's, where one message holds several sensors.
SEPARATOR = "."
# Keys that a layout may add to a sample's context, for the advice in warnings.
NAMED_BY = "@named_by"  # the paths of --sensor that give the sensor the name it has, as a list
LIST_NAME = "@list"  # the path of the wrapper's list that the sample came from

NOT_UTF8 = "the message is not UTF-8 text; for a file, name its encoding with --encoding"

BRIEF = reprlib.Repr()
BRIEF.maxlevel, BRIEF.maxlist, BRIEF.maxstring, BRIEF.maxother = 2, 12, 80, 120


class Refusal(Exception):
    """Why input becomes a dead letter. Raise it for a whole message, or yield it for one part and go on."""

    def __init__(self, reason: str, detail: str, raw: bytes | None = None) -> None:
        super().__init__(detail)
        self.reason, self.detail, self.raw = reason, detail, raw


class Sample(msgspec.Struct, gc=False):
    """A reading as it was found. The decoder checks and converts each part."""

    sensor: Any  # None falls back to the message's key
    time: Any  # None falls back to the message's timestamp
    value: Any
    field: str | None = None  # added to the sensor's name
    unit: str = "auto"  # of a time given as a number, unless the user says otherwise
    raw: bytes | None = None  # its own part of the message, where that can be cut out
    context: dict[Any, Any] | None = None  # the fields beside it, in which the checks look for labels that differ


class Notice(msgspec.Struct, frozen=True, gc=False):
    """A warning about something that was passed over. It is logged once, however many messages yield it."""

    text: str  # with {0} for the subject
    subject: str


Samples = Iterable[Sample | Refusal | Notice]


class Format:
    """A way to write readings as bytes. It remembers nothing that changes a result: any worker may get any message."""

    def __init__(self, settings: InputSettings) -> None:
        self.settings = settings

    def recognises(self, payload: bytes, message: Message) -> bool:
        """Whether a message can only be meant as this format. The payload is never empty."""
        return False

    def read(self, payload: bytes, message: Message) -> Samples:
        raise NotImplementedError


class Layout:
    """A way to arrange readings in a document, whether that came as JSON, msgpack, Avro or Protobuf."""

    def __init__(self, settings: InputSettings) -> None:
        self.settings = settings

    def fits(self, document: Any) -> bool:
        raise NotImplementedError

    def read(self, document: Any, message: Message) -> Samples:
        raise NotImplementedError


def shown(value: Any) -> str:
    """A short quotation for a dead letter."""
    text = BRIEF.repr(value[:200] if isinstance(value, bytes) else value)
    return text if len(text) <= 200 else text[:197] + "..."


def listed(names: Iterable[Any]) -> str:
    return shown(list(islice(names, BRIEF.maxlist + 1)))
