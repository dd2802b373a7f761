"""Kafka Connect's JSON: a plain document, alone or as the payload of an envelope with its schema."""

from base64 import b64decode
from datetime import UTC, datetime, timedelta
from typing import Any

from msgspec.structs import replace

from sigaut_connectors.formats.base import Layout, Refusal, Samples, shown
from sigaut_connectors.formats.plain import Plain
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.formats.values import is_envelope
from sigaut_connectors.messages import Message

LOGICAL = "org.apache.kafka.connect.data."
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def inside(path: str) -> str:
    return "+".join(part.removeprefix("$.").removeprefix("payload.") for part in path.split("+"))


def interpreted(value: Any, schema: Any) -> Any:
    """Apply the logical types that would be misread: a decimal is sent as base64, and a date as a count of days."""
    if not isinstance(schema, dict):
        return value
    if isinstance(value, dict):
        schemas = {field["field"]: field for field in schema.get("fields", ())}
        return {key: interpreted(item, schemas.get(key)) for key, item in value.items()}
    if isinstance(value, list):
        return [interpreted(item, schema.get("items")) for item in value]
    if schema.get("name") == LOGICAL + "Decimal" and isinstance(value, str):
        unscaled = int.from_bytes(b64decode(value, validate=True), signed=True)
        return float(f"{unscaled}e{-int(schema['parameters']['scale'])}")
    if schema.get("name") in (LOGICAL + "Timestamp", LOGICAL + "Date") and type(value) is int:
        return EPOCH + (timedelta(days=value) if schema["name"].endswith("Date") else timedelta(milliseconds=value))
    return value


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
