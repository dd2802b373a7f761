"""Confluent's framing: the id of a schema in a registry, ahead of the body or in a header.

The body is Avro, Protobuf or JSON. JSON can be read with no registry.
"""

from typing import TYPE_CHECKING, Any
from uuid import UUID

from msgspec.structs import replace

from sigaut_connectors.errors import UsageError
from sigaut_connectors.formats.base import Refusal, Sample, Samples, shown
from sigaut_connectors.formats.documents import DocumentFormat, parse_json, starts_json
from sigaut_connectors.formats.labels import is_label_set, labelled
from sigaut_connectors.formats.parts import MESSAGE_KEY
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.messages import Message

if TYPE_CHECKING:
    from sigaut_connectors.formats.schema_registry import SchemaRegistry

VALUE_HEADER, KEY_HEADER = "__value_schema_id", "__key_schema_id"
FRAME_SIZES = {0: 5, 1: 17}  # by the first byte, which a number or a GUID follows
NEED_REGISTRY = ("avro", "protobuf")


def header_of(message: Message, name: str) -> bytes:
    return dict(message.headers).get(name, b"") if message.headers else b""


def is_framed(data: bytes) -> bool:
    return 0 < FRAME_SIZES.get(data[0], 0) < len(data)


def split_id(framed: bytes) -> tuple[int | UUID, bytes]:
    if not is_framed(framed):
        raise Refusal("malformed", f"{shown(framed)} does not start with a schema's id, as Confluent's messages do")
    size = FRAME_SIZES[framed[0]]
    return UUID(bytes=framed[1:size]) if framed[0] else int.from_bytes(framed[1:size]), framed[size:]


def connect(settings: InputSettings) -> "SchemaRegistry":
    extra = "protobuf" if settings.format == "protobuf" else "avro"
    try:
        from sigaut_connectors.formats.schema_registry import SchemaRegistry, schema_class

        if settings.format in NEED_REGISTRY:
            schema_class(settings.format.upper())
    except ImportError as error:
        raise UsageError(
            f"a schema registry needs more packages ({error}); run: pip install 'sigaut[{extra}]'"
        ) from None
    return SchemaRegistry(settings)


class Confluent(DocumentFormat):
    def __init__(self, settings: InputSettings) -> None:
        super().__init__(settings)
        if settings.format in NEED_REGISTRY and not settings.schema_registry:
            raise UsageError(f"--format {settings.format} needs the registry's URL; give --schema-registry")
        self.registry = connect(settings) if settings.schema_registry else None

    def recognises(self, payload: bytes, message: Message) -> bool:
        return is_framed(payload) or bool(header_of(message, VALUE_HEADER))

    def read(self, payload: bytes, message: Message) -> Samples:
        name = self.name_in_key(message)
        for sample in super().read(payload, replace(message, key=name.encode(errors="replace")) if name else message):
            if name and isinstance(sample, Sample) and sample.sensor is None:
                sample.sensor = name
            yield sample

    def parse(self, payload: bytes, message: Message) -> Any:
        return self.deserialize(header_of(message, VALUE_HEADER) + payload)

    def deserialize(self, framed: bytes) -> Any:
        """An id that came in a header is put back ahead of its body, which gives the same bytes."""
        schema_id, body = split_id(framed)
        if self.registry is not None:
            return self.registry.schema(schema_id).decode(framed, body)
        if starts_json(body):
            return parse_json(body)
        detail = "the message is not text; if it is Avro or Protobuf from a schema registry, give --schema-registry"
        raise Refusal("malformed", detail)

    def name_in_key(self, message: Message) -> str:
        """A key may have a schema too. One that cannot be read matters only if it has to name the sensor."""
        framed = header_of(message, KEY_HEADER) + (message.key or b"")
        if not framed or not is_framed(framed) or MESSAGE_KEY not in (self.settings.sensor or MESSAGE_KEY):
            return ""
        try:
            key = self.deserialize(framed)
        except (Refusal, RecursionError):
            return ""
        if isinstance(key, dict) and len(key) == 1:
            [key] = key.values()
        name = labelled("", key) if is_label_set(key) else key
        return str(name) if isinstance(name, str | int | UUID) else ""
