"""Checks and converts what a format found: values and sensors' names."""

import re
from decimal import Decimal
from math import nan
from typing import Any
from unicodedata import normalize
from uuid import UUID

import cython
import msgspec

from sigaut_connectors.formats.base import Refusal, shown
from sigaut_connectors.formats.encoded import unwrapped
from sigaut_connectors.formats.missing import MISSING, NEVER_CLASSES
from sigaut_connectors.messages import Value
from sigaut_core.base.readings import LONGEST_CLASS, LONGEST_VECTOR

if not cython.compiled:
    from math import isinf

NUMBER = re.compile(r"\s*+[+-]?(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d++)?\s*+", re.ASCII)
# Infinity, a decimal comma, a number with its unit, or a bound such as "<0.5".
ALMOST_NUMBER = re.compile(
    r"[+-]?(?:inf|infinity|[\d.]++,[\d.,]++|\d++[.,]\d++ ?[^\d\s.,-]\S{0,7}|\d++ ?[°%]\S{0,2})|[<>]=? ?-?\d++[.,]\d++"
)


def nests_deeper(node: Any, depth: int) -> bool:
    if depth <= 0:
        return isinstance(node, (dict, list))
    if isinstance(node, dict):
        for child in cython.cast(dict, node).values():
            if nests_deeper(child, depth - 1):
                return True
    elif isinstance(node, list):
        for child in node:
            if nests_deeper(child, depth - 1):
                return True
    return False


def trimmed(node: Any) -> Any:
    """A document with no spaces around any of its text."""
    if isinstance(node, dict):
        return {trimmed(key): trimmed(child) for key, child in node.items()}
    if isinstance(node, list):
        return [trimmed(child) for child in node]
    return node.strip() if isinstance(node, str) else node


def is_number(value: Any) -> bool:
    """A number, as such or as text. A boolean counts."""
    if isinstance(value, str):
        return NUMBER.fullmatch(value) is not None
    return isinstance(value, (float, int, Decimal))


def is_envelope(document: Any) -> bool:
    return isinstance(document, dict) and len(document) == 2 and "schema" in document and "payload" in document


def to_number(value: Any) -> float:
    """A finite float, or NaN for a missing one."""
    if value is None or (isinstance(value, str) and value.strip().lower() in MISSING):
        return nan
    if is_number(value):
        try:
            number = float(value)
            if not isinf(number):
                return number
        except OverflowError:
            pass
    raise Refusal("bad_value", f"the value {shown(value)} is not a finite number; send 21.5, or null if it is missing")


def to_value(value: Any) -> Value:
    if isinstance(value, dict):
        value = unwrapped(value)
        if isinstance(value, dict):
            raise Refusal("bad_value", f"the value is an object, {shown(value)}; name it or its fields with --value")
    if isinstance(value, bool):
        return value
    if isinstance(value, list):
        if not 1 <= len(value) <= LONGEST_VECTOR:
            raise Refusal("bad_value", f"the value is a list of {len(value)}; a vector has 1 to {LONGEST_VECTOR}")
        return tuple([to_number(unwrapped(part) if isinstance(part, dict) else part) for part in value])
    if isinstance(value, str) and not is_number(value):
        word = value.strip().lower()
        # "21,5" as a class of its own would be a silent misread.
        if word not in NEVER_CLASSES and not ALMOST_NUMBER.fullmatch(word):
            if fault := text_fault(value, LONGEST_CLASS):
                raise Refusal("bad_value", f"the value {shown(value)} {fault}")
            return normalize("NFC", value)
    return to_number(value)


def text_fault(text: str, max_bytes: int) -> str | None:
    try:
        size = len(text.encode())
    except UnicodeEncodeError:
        return "is not UTF-8 text; fix the producer"
    if size > max_bytes:
        return f"has {size} bytes, and the limit is {max_bytes}"
    if "\0" in text or not text.strip():
        return "is blank or holds a zero byte; send plain text"
    return None


def name_text(name: Any) -> str:
    if isinstance(name, str):
        return name
    if isinstance(name, (int, UUID)) and not isinstance(name, bool):
        return str(name)
    raise Refusal("bad_sensor", f"the sensor {shown(name)} is neither text nor a whole number; check --sensor")


def checked_name(name: str, max_bytes: int) -> str:
    if fault := text_fault(name, max_bytes):
        raise Refusal("bad_sensor", f"the sensor's name {shown(name)} {fault}")
    return normalize("NFC", name)  # an accent may be sent as part of its letter, or after it


def key_name(key: bytes) -> str:
    """Kafka Connect writes keys as JSON: quoted, and maybe in an envelope."""
    if key.startswith((b'"', b"{")):
        try:
            document = msgspec.json.decode(key)
            return name_text(document["payload"] if is_envelope(document) else document)
        except (ValueError, RecursionError, Refusal):
            pass
    return name_text(key.decode(errors="surrogateescape"))
