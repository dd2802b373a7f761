"""Paths into a document: `data.temp`, `$.data.temp`, `readings[0].value` or `readings.0.value`."""

import re
from collections.abc import Collection, Sequence
from typing import Any, Final

from sigaut_connectors.formats.encoded import opened

ABSENT: Final = object()


class Path:
    def __init__(self, text: str) -> None:
        self.text = text
        steps = re.sub(r"\[(\d+|\*)\]", r".\1", text.removeprefix("$.")).lstrip(".").split(".")
        self.steps = steps[:-1] if steps[-1] == "*" else steps

    def find(self, document: Any) -> Any:
        """What the path leads to, or ABSENT. A last step of `*` stays at the object that it spreads."""
        if isinstance(document, dict) and self.text in document:
            return document[self.text]
        return follow(document, self.steps)


def leads_into(paths: Collection[str], keys: Collection[str]) -> bool:
    """Whether any of the paths starts at one of an object's keys."""
    return any(step in keys for path in paths for step in Path(path).steps[:1])


def follow(node: Any, steps: Sequence[str]) -> Any:
    if not steps:
        return node
    if not isinstance(node, dict):
        node = opened(node)
    if isinstance(node, list) and steps[0].isdecimal() and int(steps[0]) < len(node):
        return follow(node[int(steps[0])], steps[1:])
    if isinstance(node, dict):
        # A key may hold dots of its own, as in {"data": {"pm2.5": 7}}.
        for length in range(1, len(steps) + 1):
            key = ".".join(steps[:length])
            if key in node and (found := follow(node[key], steps[length:])) is not ABSENT:
                return found
    return ABSENT
