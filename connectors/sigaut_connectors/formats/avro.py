"""Avro bodies, read by confluent-kafka's deserializer. Needs the `avro` extra."""

import json
from io import BytesIO
from typing import Any, cast

import fastavro
from confluent_kafka.schema_registry import RegisteredSchema, Schema, prefix_schema_id_deserializer
from confluent_kafka.schema_registry.avro import AvroDeserializer

from sigaut_connectors.formats.base import Refusal, shown
from sigaut_connectors.formats.logical_types import from_registry, interpreted
from sigaut_connectors.formats.schemas import References

LONGEST_RECURSIVE_BODY = 1000
CHOICE = "|"  # among the records that a type lies within: a union, array or map, where recursion can end


class FetchedSchema:
    """Stands in for the registry's client, so that the deserializer cannot mistake an outage for a bad message."""

    def __init__(self, schema: Schema, references: References) -> None:
        self.schema = schema
        self.versions = {(each.subject, each.version): registered for each, registered in references.items()}

    def get_schema(self, *_: object) -> Schema:
        return self.schema

    get_schema_by_guid = get_schema

    def get_version(self, subject: str, version: int, *_: object) -> RegisteredSchema:
        return self.versions[subject, version]

    def config(self) -> dict[str, Any]:
        return {}


class AvroSchema:
    """fastavro trusts its input, so the two kinds of schema that let a few bytes exhaust it are fenced off here."""

    def __init__(self, schema: Schema, references: References) -> None:
        self.named: dict[str, Any] = {}
        for each in (*(registered.schema for registered in references.values()), schema):
            parsed = fastavro.parse_schema(json.loads(each.schema_str or ""), self.named)
        self.recursive = False
        self.takes_bytes(parsed, ())
        self.logical = from_registry(parsed, self.named)
        self.stream = BytesIO()
        client = cast(Any, FetchedSchema(schema, references))
        self.deserializer = AvroDeserializer(client, conf={"schema.id.deserializer": self.open_body})

    def open_body(self, framed: bytes, context: Any, schema_id: Any) -> BytesIO:
        """Keeps the stream, as the deserializer does not notice bytes that are left over."""
        self.stream = prefix_schema_id_deserializer(framed, context, schema_id)
        return self.stream

    def takes_bytes(self, schema: Any, within: tuple[str, ...]) -> bool:
        """Whether a value of this type is at least a byte long. Notes recursion on the way."""
        if isinstance(schema, str):
            if schema in within:
                if CHOICE not in within[within.index(schema) :]:
                    raise ValueError(f"every {schema} holds another")
                self.recursive = True
                return True
            return self.takes_bytes(self.named[schema], within) if schema in self.named else schema != "null"
        if isinstance(schema, list):
            for branch in schema:
                self.takes_bytes(branch, (*within, CHOICE))
            return True
        kind = schema["type"]
        if kind in ("record", "error"):
            sizes = [self.takes_bytes(field["type"], (*within, schema["name"])) for field in schema["fields"]]
            return any(sizes)
        if kind in ("array", "map"):
            sized = self.takes_bytes(schema.get("items", schema.get("values")), (*within, CHOICE))
            if kind == "array" and not sized:
                raise ValueError("it has an array of items that take no bytes")
            return True
        return bool(schema["size"]) if kind == "fixed" else self.takes_bytes(kind, within)

    def decode(self, framed: bytes, body: bytes) -> Any:
        # Each level of nesting takes at least a byte.
        if self.recursive and len(body) > LONGEST_RECURSIVE_BODY:
            raise Refusal("too_deep", f"a message with a recursive schema may have {LONGEST_RECURSIVE_BODY} bytes")
        try:
            document = self.deserializer(framed)
        except Exception as error:  # fastavro raises whatever the bytes happen to cause
            raise Refusal("malformed", f"the message does not fit its Avro schema: {shown(error)}") from None
        if self.stream.tell() != len(framed):
            raise Refusal("malformed", "the message is longer than its Avro schema allows; check the schema's id")
        return interpreted(document, self.logical or None)
