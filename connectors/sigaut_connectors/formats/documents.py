"""Formats that parse to a tree of objects and lists, in which a layout then finds the readings."""

import json
from codecs import BOM_UTF8
from typing import Any

import msgspec

from sigaut_connectors.formats.base import Format, Layout, Refusal, Samples
from sigaut_connectors.formats.connect import Connect
from sigaut_connectors.formats.plain import Plain
from sigaut_connectors.formats.senml import Senml
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.formats.telegraf import Telegraf
from sigaut_connectors.formats.values import nests_deeper
from sigaut_connectors.messages import Message

# The first that fits reads the document.
LAYOUTS: dict[str, type[Layout]] = {"connect": Connect, "telegraf": Telegraf, "senml": Senml, "plain": Plain}


class DocumentFormat(Format):
    def __init__(self, settings: InputSettings) -> None:
        super().__init__(settings)
        self.layouts = {name: layout(settings) for name, layout in LAYOUTS.items()}

    def parse(self, payload: bytes, message: Message) -> Any:
        raise NotImplementedError

    def read(self, payload: bytes, message: Message) -> Samples:
        try:
            document = self.parse(payload, message)
        except RecursionError:
            raise self.too_deep() from None
        if nests_deeper(document, self.settings.max_depth):
            raise self.too_deep()
        layout = self.layouts.get(self.settings.format)
        return (layout or next(one for one in self.layouts.values() if one.fits(document))).read(document, message)

    def too_deep(self) -> Refusal:
        return Refusal("too_deep", f"the message nests deeper than {self.settings.max_depth} levels; see max_depth")


class Json(DocumentFormat):
    def recognises(self, payload: bytes, message: Message) -> bool:
        return payload.removeprefix(BOM_UTF8).lstrip().startswith((b"{", b"["))

    def parse(self, payload: bytes, message: Message) -> Any:
        payload = payload.removeprefix(BOM_UTF8)
        try:
            try:
                return msgspec.json.decode(payload)
            except msgspec.DecodeError:
                # Not JSON, but Python's own encoder writes these, and producers do not notice.
                if b"NaN" not in payload and b"Infinity" not in payload:
                    raise
                return json.loads(payload.decode())
        except ValueError as error:
            raise Refusal("malformed", f"the message is not valid JSON ({error}); fix the producer") from None


class Msgpack(DocumentFormat):
    MAPS_AND_ARRAYS = frozenset([*range(0x80, 0xA0), *range(0xDC, 0xE0)])

    def recognises(self, payload: bytes, message: Message) -> bool:
        return payload[0] in self.MAPS_AND_ARRAYS

    def parse(self, payload: bytes, message: Message) -> Any:
        try:
            return msgspec.msgpack.decode(payload)
        except (ValueError, TypeError, OverflowError) as error:
            raise Refusal("malformed", f"the message is not valid msgpack ({error}); see --format") from None
