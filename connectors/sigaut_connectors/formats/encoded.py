"""Values that come wrapped: a decimal as its scale and bytes, JSON inside text, a number inside its type's name."""

from base64 import b64decode
from contextlib import suppress
from typing import Any

import msgspec

# Avro's JSON names a union's branch, MongoDB's and DynamoDB's name the type.
TYPE_NAMES = frozenset(
    {"double", "float", "long", "int", "string", "boolean", "N", "S", "BOOL"}
    | {"$date", "$numberDouble", "$numberDecimal", "$numberLong", "$numberInt"}
)
LONGEST_DECIMAL = 256  # bytes; turning more into digits takes quadratic time
JSON_OPENINGS = ("{", "eyJ", "eyA", "ewo", "ew0")  # as it is, and in base64 before a quote, a space or a line end


def decimal_value(unscaled: str | bytes, scale: int) -> float:
    """Java's BigDecimal, as Kafka Connect sends it: a big-endian integer, in base64 where the format is text."""
    digits = b64decode(unscaled, validate=True) if isinstance(unscaled, str) else unscaled
    if not 0 < len(digits) <= LONGEST_DECIMAL:
        raise ValueError(f"a decimal has {len(digits)} bytes")
    return float(f"{int.from_bytes(digits, signed=True)}e{-scale}")


def decimal_in(node: dict[Any, Any]) -> float | None:
    """The number, if this is Debezium's VariableScaleDecimal or Confluent's Decimal, with or without a schema."""
    if "scale" in node and len(node) == 2 + ("precision" in node):
        unscaled, scale = node.get("value"), node["scale"]
        if type(scale) is int and isinstance(unscaled, str | bytes):
            with suppress(ValueError):
                return decimal_value(unscaled, scale)
    return None


def unwrapped(node: Any) -> Any:
    """What {"double": 1.5}, {"$date": {"$numberLong": "5"}} or a decimal stands for. Anything else is itself."""
    while isinstance(node, dict) and len(node) == 1 and not TYPE_NAMES.isdisjoint(node):
        [node] = node.values()
    if isinstance(node, dict) and (number := decimal_in(node)) is not None:
        return number
    return node


def opened(node: Any) -> Any:
    """The object that text or bytes hold as JSON, in base64 or not, as bridges forward a device's own message."""
    if isinstance(node, str) and node.startswith(JSON_OPENINGS):
        text: str | bytes = node
    elif isinstance(node, bytes) and node.startswith(b"{"):
        text = node
    else:
        return node
    try:
        return msgspec.json.decode(b64decode(text, validate=True) if text[0] == "e" else text, type=dict[str, Any])
    except (ValueError, RecursionError):
        return node
