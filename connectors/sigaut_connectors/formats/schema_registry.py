"""Fetches Avro schemas. Only the registry's word that an id is unknown makes a dead letter; an outage never does."""

import json
import logging
import time
from collections.abc import Callable
from functools import partial
from io import BytesIO
from typing import Any
from urllib.parse import urlsplit
from uuid import UUID

import fastavro
from confluent_kafka.schema_registry import SchemaRegistryClient
from confluent_kafka.schema_registry.error import SchemaRegistryError

from sigaut_connectors.errors import RunError, UsageError
from sigaut_connectors.formats.base import Refusal, shown
from sigaut_connectors.formats.settings import InputSettings

log = logging.getLogger(__name__)

SCHEMA_NOT_FOUND = 40403
REFUSED = (401, 403)
LONGEST_RECURSIVE_BODY = 1000
CHOICE = "|"  # among the records that a type lies within: a union, array or map, where recursion can end


class AvroSchema:
    """fastavro trusts its input, so the two kinds of schema that let a few bytes exhaust it are fenced off here."""

    def __init__(self, text: str, references: list[str]) -> None:
        self.named: dict[str, Any] = {}
        for reference in references:
            fastavro.parse_schema(json.loads(reference), self.named)
        self.parsed = fastavro.parse_schema(json.loads(text), self.named)
        self.recursive = False
        self.takes_bytes(self.parsed, ())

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

    def decode(self, body: bytes) -> Any:
        # Each level of nesting takes at least a byte.
        if self.recursive and len(body) > LONGEST_RECURSIVE_BODY:
            raise Refusal("too_deep", f"a message with a recursive schema may have {LONGEST_RECURSIVE_BODY} bytes")
        stream = BytesIO(body)
        try:
            document = fastavro.schemaless_reader(stream, self.parsed)
        except Exception as error:  # fastavro raises whatever the bytes happen to cause
            raise Refusal("malformed", f"the message does not fit its Avro schema: {shown(error)}") from None
        if stream.tell() != len(body):
            raise Refusal("malformed", "the message is longer than its Avro schema allows; check the schema's id")
        return document


class SchemaRegistry:
    def __init__(self, settings: InputSettings) -> None:
        url = settings.schema_registry or ""
        self.patience = settings.schema_registry_timeout
        options = {"url": url, "timeout": min(self.patience, 10.0), "max.retries": 0}
        given = settings.schema_registry_options
        try:
            self.host = urlsplit(url.split(",")[0]).netloc.rpartition("@")[2]  # with no password
            self.client = SchemaRegistryClient(options | given)
        except (ValueError, TypeError, OSError) as error:
            fault = "its URL must start with http:// or https://" if "nvalid url" in str(error) else error
            raise UsageError(f"the schema registry's settings are not usable: {fault}") from None
        self.schemas: dict[int | UUID, AvroSchema] = {}

    def schema(self, schema_id: int | UUID) -> AvroSchema:
        if schema_id not in self.schemas:
            self.schemas[schema_id] = self.fetch(schema_id)
        return self.schemas[schema_id]

    def fetch(self, schema_id: int | UUID) -> AvroSchema:
        if isinstance(schema_id, UUID):
            found = self.ask(lambda: self.client.get_schema_by_guid(str(schema_id)), schema_id)
        else:
            found = self.ask(lambda: self.client.get_schema(schema_id), schema_id)
        if found.schema_type not in (None, "AVRO"):
            raise Refusal("unknown_schema", f"schema {schema_id} is {found.schema_type}, and only Avro is read")
        references = self.references(found, {})
        try:
            return AvroSchema(found.schema_str, list(references.values()))
        except Exception as error:
            raise Refusal("unknown_schema", f"schema {schema_id} is not usable Avro: {shown(error)}") from None

    def references(self, schema: Any, texts: dict[str, str]) -> dict[str, str]:
        """The schemas that this one names, each after those that it needs itself."""
        for reference in schema.references or ():
            if reference.name not in texts:
                found = self.ask(partial(self.client.get_version, reference.subject, reference.version), reference.name)
                self.references(found.schema, texts)[reference.name] = found.schema.schema_str
        return texts

    def ask(self, request: Callable[[], Any], wanted: object) -> Any:
        deadline, pause = time.monotonic() + self.patience, 0.1
        while True:
            try:
                return request()
            except SchemaRegistryError as error:
                if error.error_code == SCHEMA_NOT_FOUND:
                    detail = f"the registry at {self.host} has no schema {wanted}; check --schema-registry"
                    raise Refusal("unknown_schema", detail) from None
                fault, final = f"HTTP status {error.http_status_code}", error.http_status_code in REFUSED
            except Exception as error:  # the HTTP library's own, whose text may hold the URL and its password
                fault, final = type(error).__name__, False
            if final or time.monotonic() + pause > deadline:
                raise RunError(
                    f"the schema registry at {self.host} did not give schema {wanted} ({fault}); "
                    "check that it is up, and its URL and credentials, then start again: nothing was skipped"
                )
            log.warning("the schema registry at %s did not answer (%s); trying again", self.host, fault)
            time.sleep(pause)
            pause = min(2 * pause, 5.0)
