"""A JSON file that is one object around a list of readings, as web services give them: {"data": [...]}."""

from typing import Any

import msgspec

from sigaut_connectors.files.messages import JSON_TOKEN, skip_between, value_end
from sigaut_connectors.formats.plain import Plain
from sigaut_connectors.formats.values import is_envelope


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
                if is_envelope(outer) or (plain.has_value(outer) and plain.time.is_in(outer)):
                    return None
                return Wrapper(token.end(), brackets, msgspec.json.encode(plain.shared(outer, first))[1:-1])
    return None


def parsed(text: bytes) -> dict[str, Any]:
    try:
        return msgspec.json.decode(text, type=dict[str, Any])
    except (ValueError, RecursionError):
        return {}
