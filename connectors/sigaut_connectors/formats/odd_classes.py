"""Notices text that is forecast as classes but is likely something else."""

import re
from shlex import quote

from sigaut_connectors.formats.encoded import opened
from sigaut_connectors.formats.missing import LIKELY_CLASSES, MISSING

BASE64 = re.compile(r"(?:[A-Za-z0-9+/]{4})*(?:[A-Za-z0-9+/][AQgw]==|[A-Za-z0-9+/]{2}[AEIMQUYcgkosw048]=)?")
WORD_OR_CODE = re.compile(r"[A-Z\d/]+|[a-z\d/]+|[A-Z]?[a-z]+(?:/?[A-Z][a-z]+)*\d*")
NUMBER_AS_TEXT = re.compile(r"0[xX][0-9a-fA-F]+|[+-]?\d+(?:\.\d+)? ?[^\W\d][\w/°²³]{0,7}")


def odd_classes(values: list[object]) -> tuple[str, str] | None:
    """An example from one sensor's values, and what is odd about it."""
    texts = [value for value in values if isinstance(value, str)]
    classes = [text for text in texts if text.strip().lower() not in MISSING]
    if classes and 2 * len(texts) > len(values) and (fault := encoding_fault(classes)):
        return classes[0], fault
    if 2 * len(classes) < len(values):
        return None  # it holds numbers, among which a marker is missing
    for text in texts:
        if text != text.strip():
            return text, "have spaces around them; to take those off, give --trim"
        if text.lower() in MISSING - LIKELY_CLASSES:
            return text, f"may mark a missing value; if so, give --missing={quote(text)}"
    return None


def encoding_fault(classes: list[str]) -> str | None:
    distinct = set(classes)
    if len(distinct) >= 3 and all(map(NUMBER_AS_TEXT.fullmatch, distinct)):
        return "look like numbers in hexadecimal or with a unit; if they are, send them as plain numbers"
    if all(isinstance(opened(text), dict) for text in distinct):
        return "hold JSON objects; to read their fields, name them or the whole with --value"
    if all(map(BASE64.fullmatch, distinct)):
        odd = [text for text in distinct if not WORD_OR_CODE.fullmatch(text)]
        if any(text.endswith("=") for text in odd) or (len(odd) >= 3 and 2 * len(odd) > len(distinct)):
            return (
                "look like base64, as decimals or binary payloads are sent; for decimals, have Kafka Connect send its "
                "schema or numbers (decimal.handling.mode=double), and for a payload, point --value at a decoded field"
            )
    if len(distinct) == len(classes) >= 6 and (len(classes) >= 12 or all(re.search(r"\d", text) for text in distinct)):
        return "never repeat, as ids and times do; check --value"
    return None
