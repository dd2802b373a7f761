"""A JSON file that is one object around a list of readings, as web services give them: {"data": [...]}."""

import re
from collections.abc import Iterator
from typing import Any

import msgspec

from sigaut_connectors.files.messages import JSON_TOKEN, skip_between, value_end
from sigaut_connectors.formats.plain import Plain
from sigaut_connectors.formats.values import is_envelope, is_number

ISO_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:")


class Wrapper(msgspec.Struct, frozen=True):
    start: int  # just after the list's opening bracket
    brackets: bytes  # those that are open there
    shared: bytes  # the fields that it holds for all its readings, as JSON without the braces


def find_wrapper(text: bytes, start: int, plain: Plain) -> Wrapper | None:
    """The first list of timed objects in the object at `start`, if that is no reading or Connect envelope."""
    brackets = b""
    for token in JSON_TOKEN.finditer(text, start):
        if token[0] in (b"{", b"["):
            brackets += token[0]
        elif token[0] in (b"}", b"]") and not (brackets := brackets[:-1]):
            break
        if token[0] == b"[" and brackets.count(b"[") == 1:
            at = skip_between(text, token.end())
            first = parsed(text[at : value_end(text, at)])
            if first and plain.time.is_in(first):
                whole = parsed(text[start : value_end(text, start)])
                outer = whole or parsed(text[start : token.end()] + b"]" + b"}" * (len(brackets) - 1))
                if is_envelope(outer) or is_message(outer, plain):
                    return None
                return Wrapper(token.end(), brackets, msgspec.json.encode(plain.shared(outer, first))[1:-1])
    return None


def is_message(outer: dict[str, Any], plain: Plain) -> bool:
    """Whether it is a reading with a list on the side, as an uplink lists the gateways that heard it."""
    if not plain.has_value(without_lists(outer)):
        return False
    fields = list(leaves(outer))
    numbers = sum(map(is_number, fields))
    longest = max((len(field) for field in fields if isinstance(field, list)), default=0)
    has_time = any(isinstance(field, str) and ISO_TIME.match(field) for field in fields)
    # A wrapper may have a count and a time of its own, but has more readings than such numbers.
    return plain.time.is_named_in(outer) or (has_time and numbers > longest)


def without_lists(node: dict[str, Any]) -> dict[str, Any]:
    kept = {key: value for key, value in node.items() if not (isinstance(value, list) and dict in map(type, value))}
    return {key: without_lists(value) if isinstance(value, dict) else value for key, value in kept.items()}


def leaves(node: dict[str, Any]) -> Iterator[Any]:
    for value in node.values():
        yield from leaves(value) if isinstance(value, dict) else [value]


def parsed(text: bytes) -> dict[str, Any]:
    try:
        return msgspec.json.decode(text, type=dict[str, Any])
    except (ValueError, RecursionError):
        return {}
