"""What the registry hands to the reader of each kind of schema, and what it expects back."""

from typing import Any, NamedTuple, Protocol

from confluent_kafka.schema_registry import RegisteredSchema


class Reference(NamedTuple):
    name: str
    subject: str
    version: int


References = dict[Reference, RegisteredSchema]  # each after those that it needs itself


class Deserializer(Protocol):
    def decode(self, framed: bytes, body: bytes) -> Any:
        """The document, or Refusal. `framed` is the schema's id and then the body."""
