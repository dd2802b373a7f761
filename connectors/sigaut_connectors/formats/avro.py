"""Confluent's Avro: the id of a schema in a registry, ahead of the body or in a header. Needs the `avro` extra."""

from typing import TYPE_CHECKING, Any
from uuid import UUID

from sigaut_connectors.errors import UsageError
from sigaut_connectors.formats.base import Refusal, shown
from sigaut_connectors.formats.documents import DocumentFormat
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.messages import Message

if TYPE_CHECKING:
    from sigaut_connectors.formats.schema_registry import SchemaRegistry

HEADER = "__value_schema_id"
ID_SIZES = {0: 4, 1: 16}  # by the first byte: a number, or a GUID


def header_of(message: Message) -> bytes | None:
    return dict(message.headers).get(HEADER) if message.headers else None


def split_id(framed: bytes) -> tuple[int | UUID, bytes]:
    size = ID_SIZES.get(framed[0], 0)
    if not 0 < size < len(framed):
        raise Refusal("malformed", f"{shown(framed)} does not start with a schema's id, as Confluent Avro does")
    name = framed[1 : size + 1]
    return int.from_bytes(name) if size == 4 else UUID(bytes=name), framed[size + 1 :]


def connect(settings: InputSettings) -> "SchemaRegistry":
    try:
        from sigaut_connectors.formats.schema_registry import SchemaRegistry
    except ImportError as error:
        raise UsageError(f"Avro needs more packages ({error}); run: pip install 'sigaut[avro]'") from None
    return SchemaRegistry(settings)


class Avro(DocumentFormat):
    def __init__(self, settings: InputSettings) -> None:
        super().__init__(settings)
        if settings.format == "avro" and not settings.schema_registry:
            raise UsageError("--format avro needs the registry's URL; give --schema-registry")
        self.registry = connect(settings) if settings.schema_registry else None

    def recognises(self, payload: bytes, message: Message) -> bool:
        return (payload[0] == 0 and len(payload) > 5) or bool(header_of(message))

    def parse(self, payload: bytes, message: Message) -> Any:
        if self.registry is None:
            raise Refusal("malformed", "the message is not text; if it is Confluent Avro, give --schema-registry")
        header = header_of(message)
        schema_id, body = (split_id(header)[0], payload) if header else split_id(payload)
        return self.registry.schema(schema_id).decode(body)
