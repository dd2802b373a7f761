"""Kafka Connect's and Debezium's types that would be misread as sent: a date is a count of days, a decimal base64."""

from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import partial
from typing import Any

from sigaut_connectors.formats.encoded import decimal_value

CONNECT, DEBEZIUM = "org.apache.kafka.connect.data.", "io.debezium.time."
DECIMAL = CONNECT + "Decimal"
EPOCH = datetime(1970, 1, 1)


def day(count: int) -> date:
    return EPOCH.date() + timedelta(days=count)


def time_of_day(count: int, digits: int) -> str:
    seconds, part = divmod(count, 10**digits)
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}.{part:0{digits}}"


def moment(count: int, digits: int) -> str:
    """As text, since a datetime has no nanoseconds."""
    seconds, part = divmod(count, 10**digits)
    return f"{(EPOCH + timedelta(seconds=seconds)).isoformat()}.{part:0{digits}}Z"


TEMPORAL: dict[str, Callable[[int], date | str]] = {
    CONNECT + "Date": day,
    CONNECT + "Time": partial(time_of_day, digits=3),
    CONNECT + "Timestamp": partial(moment, digits=3),
    DEBEZIUM + "Date": day,
    DEBEZIUM + "Time": partial(time_of_day, digits=3),
    DEBEZIUM + "MicroTime": partial(time_of_day, digits=6),
    DEBEZIUM + "NanoTime": partial(time_of_day, digits=9),
    DEBEZIUM + "Timestamp": partial(moment, digits=3),
    DEBEZIUM + "MicroTimestamp": partial(moment, digits=6),
    DEBEZIUM + "NanoTimestamp": partial(moment, digits=9),
}


def interpreted(value: Any, schema: Any) -> Any:
    """The value with its logical types applied, by a schema in the form of Connect's JSON envelope."""
    if not isinstance(schema, dict):
        return value
    if isinstance(value, dict):
        schemas = {field["field"]: field for field in schema.get("fields", ())}
        return {key: interpreted(item, schemas.get(key, schema.get("values"))) for key, item in value.items()}
    if isinstance(value, list):
        return [interpreted(item, schema.get("items")) for item in value]
    name = schema.get("name")
    if name == DECIMAL and isinstance(value, str):
        return decimal_value(value, int(schema["parameters"]["scale"]))
    if type(value) is int and name in TEMPORAL:
        with suppress(OverflowError):  # PostgreSQL's "infinity", in a column that may not even be read
            return TEMPORAL[name](value)
    return value


def from_registry(schema: Any, named: dict[str, Any], within: tuple[str, ...] = ()) -> dict[str, Any]:
    """The temporal types that Connect's converters note in an Avro or JSON schema, for `interpreted`. Empty if none.

    `named` holds Avro's named types, and `within` those that are being read, as they may be recursive.
    """
    if isinstance(schema, str):
        return (
            from_registry(named[schema], named, (*within, schema)) if schema in named and schema not in within else {}
        )
    if isinstance(schema, list):  # a union, which is nearly always of null and one other type
        return next(filter(None, (from_registry(branch, named, within) for branch in schema)), {})
    if not isinstance(schema, dict):
        return {}
    if (name := schema.get("connect.name", schema.get("title"))) in TEMPORAL:
        return {"name": name}
    types = {field["name"]: field["type"] for field in schema.get("fields", ())} | schema.get("properties", {})
    fields = [found | {"field": key} for key, kind in types.items() if (found := from_registry(kind, named, within))]
    parts = {key: from_registry(schema.get(key), named, within) for key in ("items", "values")} | {"fields": fields}
    return {key: part for key, part in parts.items() if part} or from_registry(schema.get("oneOf"), named, within)
