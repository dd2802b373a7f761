"""Formats that parse to a tree of objects and lists, in which a layout then finds the readings."""

import json
from codecs import BOM_UTF8
from contextlib import suppress
from typing import Any

import msgpack
import msgspec

from sigaut_connectors.formats.base import NOT_UTF8, Format, Layout, Refusal, Samples
from sigaut_connectors.formats.connect import Connect
from sigaut_connectors.formats.otlp import Otlp
from sigaut_connectors.formats.plain import Plain
from sigaut_connectors.formats.prometheus import PrometheusJson
from sigaut_connectors.formats.senml import Senml
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.formats.telegraf import Telegraf
from sigaut_connectors.formats.values import nests_deeper, trimmed
from sigaut_connectors.messages import Message

# The first that fits reads the document.
LAYOUTS: dict[str, type[Layout]] = {
    "connect": Connect,
    "telegraf": Telegraf,
    "senml": Senml,
    "otlp": Otlp,
    "prometheus-json": PrometheusJson,
    "plain": Plain,
}
JSON_LINES = msgspec.json.Decoder(dict[str, Any])


class Several(list[Any]):
    """Documents that were sent one after another in a message."""


class DocumentFormat(Format):
    def __init__(self, settings: InputSettings) -> None:
        super().__init__(settings)
        self.layouts = {name: layout(settings) for name, layout in LAYOUTS.items()}
        self.chosen = self.layouts.get(settings.format)

    def parse(self, payload: bytes, message: Message) -> Any:
        raise NotImplementedError

    def read(self, payload: bytes, message: Message) -> Samples:
        try:
            document = self.parse(payload, message)
        except RecursionError:
            raise self.too_deep() from None
        if type(document) is Several:
            return (sample for each in document for sample in self.read_document(each, message))
        return self.read_document(document, message)

    def read_document(self, document: Any, message: Message) -> Samples:
        if nests_deeper(document, self.settings.max_depth):
            raise self.too_deep()
        if self.settings.trim or message.trim:
            document = trimmed(document)
        if self.chosen:
            return self.chosen.read(document, message)
        for layout in self.layouts.values():
            if layout.fits(document):
                break
        return layout.read(document, message)

    def too_deep(self) -> Refusal:
        return Refusal("too_deep", f"the message nests deeper than {self.settings.max_depth} levels; see max_depth")


def starts_json(payload: bytes) -> bool:
    return payload.removeprefix(BOM_UTF8).lstrip().startswith((b"{", b"["))


def parse_json(payload: bytes) -> Any:
    payload = payload.removeprefix(BOM_UTF8)
    try:
        return msgspec.json.decode(payload)
    except ValueError as error:
        fault = str(error)  # the error itself would form a cycle with this frame
    # Not JSON, but Python's own encoder writes these, and producers do not notice.
    if b"NaN" in payload or b"Infinity" in payload:
        with suppress(ValueError):
            return json.loads(payload.decode())
    with suppress(ValueError):
        if documents := JSON_LINES.decode_lines(payload):
            return Several(documents)
    if payload.decode(errors="ignore").encode() != payload:
        raise Refusal("malformed", NOT_UTF8)
    raise Refusal("malformed", f"the message is not valid JSON ({fault}); fix the producer")


class Json(DocumentFormat):
    def recognises(self, payload: bytes, message: Message) -> bool:
        return starts_json(payload)

    def parse(self, payload: bytes, message: Message) -> Any:
        return parse_json(payload)


class Msgpack(DocumentFormat):
    MAPS_AND_ARRAYS = frozenset([*range(0x80, 0xA0), *range(0xDC, 0xE0)])

    def recognises(self, payload: bytes, message: Message) -> bool:
        return payload[0] in self.MAPS_AND_ARRAYS

    def parse(self, payload: bytes, message: Message) -> Any:
        try:
            return msgspec.msgpack.decode(payload)
        except (ValueError, TypeError, OverflowError) as error:
            fault = str(error)
        # Telegraf's batch is one map after another.
        with suppress(ValueError, TypeError, OverflowError):
            unpacker = msgpack.Unpacker(timestamp=3, max_buffer_size=len(payload))
            unpacker.feed(payload)
            documents, end = Several(), 0
            for document in unpacker:
                documents.append(document)
                end = unpacker.tell()
            if end == len(payload) and all(isinstance(document, dict) for document in documents):
                return documents
        raise Refusal("malformed", f"the message is not valid msgpack ({fault}); see --format")
