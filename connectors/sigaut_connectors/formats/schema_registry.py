"""Fetches schemas. Only the registry's word that one is unknown makes a dead letter; an outage never does."""

import json
import logging
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeVar
from urllib.parse import urlsplit
from uuid import UUID

from confluent_kafka.schema_registry import Schema, SchemaRegistryClient
from confluent_kafka.schema_registry.error import SchemaRegistryError

from sigaut_connectors.errors import RunError, UsageError
from sigaut_connectors.formats.base import Refusal, shown
from sigaut_connectors.formats.documents import parse_json
from sigaut_connectors.formats.logical_types import from_registry, interpreted
from sigaut_connectors.formats.schemas import Deserializer, Reference, References
from sigaut_connectors.formats.settings import InputSettings

log = logging.getLogger(__name__)

NOT_FOUND = (40401, 40402, 40403)  # the registry's own codes for a subject, a version and a schema
REFUSED = (401, 403)

Answer = TypeVar("Answer")


class JsonSchema:
    """JSON says all but its logical types itself, so a message is read even if it breaks a rule of its schema."""

    def __init__(self, schema: Schema, references: References) -> None:
        self.logical = from_registry(json.loads(schema.schema_str or "{}"), {})

    def decode(self, framed: bytes, body: bytes) -> Any:
        return interpreted(parse_json(body), self.logical or None)


class UnusableSchema(NamedTuple):
    detail: str

    def decode(self, framed: bytes, body: bytes) -> Any:
        raise Refusal("unknown_schema", self.detail)


def schema_class(kind: str) -> Callable[[Schema, References], Deserializer]:
    """Each needs an extra of its own, and is imported when its first message comes."""
    if kind == "AVRO":
        from sigaut_connectors.formats.avro import AvroSchema

        return AvroSchema
    if kind == "PROTOBUF":
        from sigaut_connectors.formats.protobuf import ProtobufSchema

        return ProtobufSchema
    if kind != "JSON":
        raise ValueError("only Avro, Protobuf and JSON Schema are read")
    return JsonSchema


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
        self.schemas: dict[int | UUID, Deserializer] = {}

    def schema(self, schema_id: int | UUID) -> Deserializer:
        if schema_id not in self.schemas:
            self.schemas[schema_id] = self.load(schema_id)
        return self.schemas[schema_id]

    def load(self, schema_id: int | UUID) -> Deserializer:
        schema, form = self.fetch(schema_id, None), None
        kind = schema.schema_type or "AVRO"
        if kind == "PROTOBUF":  # asked for again, compiled; the client would answer from its cache
            self.client.clear_caches()  # type: ignore[no-untyped-call]
            form = "serialized"
            schema = self.fetch(schema_id, form)
        references = {} if kind == "JSON" else self.references(schema, form, {}, set())
        try:
            return schema_class(kind)(schema, references)
        except ImportError as error:
            advice = f"run: pip install 'sigaut[{kind.lower()}]'"
            return UnusableSchema(f"schema {schema_id} is {kind}, which needs more packages ({error}); {advice}")
        except RunError:
            raise
        except Exception as error:  # the parsers raise whatever the text happens to cause
            return UnusableSchema(f"schema {schema_id} is not usable {kind}: {shown(error)}")

    def fetch(self, schema_id: int | UUID, form: str | None) -> Schema:
        if isinstance(schema_id, UUID):
            return self.ask(partial(self.client.get_schema_by_guid, str(schema_id), fmt=form), schema_id)
        return self.ask(partial(self.client.get_schema, schema_id, fmt=form), schema_id)

    def references(self, schema: Schema, form: str | None, found: References, begun: set[Reference]) -> References:
        for each in schema.references or ():
            reference = Reference(each.name or "", each.subject or "", each.version or -1)
            if reference not in begun:
                begun.add(reference)
                # A version that was deleted softly stays for the messages that were written with it.
                request = partial(self.client.get_version, reference.subject, reference.version, True, form)
                registered = self.ask(request, f"{reference.name} ({reference.subject}, version {reference.version})")
                self.references(registered.schema, form, found, begun)
                found[reference] = registered
        return found

    def ask(self, request: Callable[[], Answer], wanted: object) -> Answer:
        deadline, pause = time.monotonic() + self.patience, 0.1
        while True:
            try:
                return request()
            except SchemaRegistryError as error:
                if error.error_code in NOT_FOUND:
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
