"""Finds, in one sensor's recent messages, the fields that show it to be several series."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from sigaut_connectors.formats.base import LIST_NAME, SEPARATOR
from sigaut_connectors.formats.labels import as_labels, is_label_set, labelled
from sigaut_connectors.formats.usual_keys import (
    DEVICES,
    LABEL_SETS,
    MAYBE_SERIES,
    METRICS,
    UNITS,
    is_among,
    is_identifier,
)
from sigaut_connectors.formats.values import is_number
from sigaut_connectors.messages import Value
from sigaut_connectors.text.labels import changes, has_own_levels, keeps_changing, takes_turns

FEWEST_ROUNDS = 6
MOST_LABELS, LONGEST_LABEL, DEEPEST_LABEL = 100, 200, 4
DATE = re.compile(r"\d{4}-\d\d-\d\d")


class Observation(NamedTuple):
    ts: int
    value: Value
    labels: dict[str, str | int]  # by path


def labels_in(node: dict[Any, Any], prefix: str = "", depth: int = DEEPEST_LABEL) -> Iterator[tuple[str, str | int]]:
    """Every field that could be a label: text and whole numbers."""
    for key, value in node.items():
        if type(value) is int or (type(value) is str and len(value) <= LONGEST_LABEL and not DATE.match(value)):
            yield f"{prefix}{key}", value
        elif isinstance(value, dict) and depth:
            yield from labels_in(value, f"{prefix}{key}{SEPARATOR}", depth - 1)
        elif isinstance(value, list) and len(value) <= MOST_LABELS and is_label_set(labels := as_labels(value)):
            yield f"{prefix}{key}", labelled("", labels)


def names_series(path: str) -> bool:
    """Whether any change in this field is a change of series."""
    parent, _, key = path.rpartition(SEPARATOR)
    in_label_set = is_among(parent.rpartition(SEPARATOR)[2], LABEL_SETS) or is_among(key, LABEL_SETS)
    return in_label_set or path == LIST_NAME or is_among(key, DEVICES) or is_among(key, METRICS) or is_among(key, UNITS)


def may_name_series(path: str) -> bool:
    key = path.rpartition(SEPARATOR)[2]
    return is_identifier(key) or is_among(key, MAYBE_SERIES)


def parts_moments(seen: Sequence[Observation], labels: list[Any]) -> bool:
    """Whether the label is what differs when a time comes again, or starts over, with another value."""
    if len(set(zip((each.ts for each in seen), labels, strict=True))) < 0.9 * len(seen):
        return False
    steps = zip(pairwise(seen), pairwise(labels), strict=True)
    returns = [one != other for (a, b), (one, other) in steps if b.ts <= a.ts and a.value != b.value]
    # One late reading proves nothing: this must happen often, or be the only time that the label changes.
    is_habit = len(returns) >= max(3, len(seen) / 5) or (len(seen) >= 12 and len(returns) == changes(labels))
    return bool(returns) and all(returns) and is_habit


def shares_moments(seen: Sequence[Observation], labels: list[Any]) -> bool:
    steps = zip(pairwise(seen), pairwise(labels), strict=True)
    return any(a.ts == b.ts and a.value != b.value and one != other for (a, b), (one, other) in steps)


def is_polled(seen: Sequence[Observation], labels: list[Any]) -> bool:
    """Whether the labels come in quick rounds, as a meter's phases do, which may well share one level."""
    steps = [(b.ts - a.ts, a.value != b.value) for a, b in pairwise(seen)]
    pause = sorted(step for step, _ in steps)[-FEWEST_ROUNDS // 2 :][0]
    quick = sum(differs and 3 * step < pause for step, differs in steps)
    return len(labels) >= FEWEST_ROUNDS * len(set(labels)) and 3 * quick > len(steps) and takes_turns(labels)


def is_value(label: Any, each: Observation) -> bool:
    return label == each.value or (is_number(label) and len(str(label)) < 30 and float(label) == each.value)


def merging_paths(seen: Sequence[Observation], has_own_name: bool) -> list[str]:
    """The fields that seem to tell apart several series within one sensor's observations."""
    certain, likely, values = [], [], [each.value for each in seen]
    for path in dict.fromkeys(path for each in seen for path in each.labels):
        labels = [each.labels.get(path) for each in seen]
        distinct = set(labels)
        if len(distinct) < 2 or all(map(is_value, labels, seen)):
            continue
        repeats, is_unit = 2 * len(distinct) <= len(labels), is_among(path.rpartition(SEPARATOR)[2], UNITS)
        if is_unit and len(distinct - {None}) > 1:
            certain.append(path)
        elif names_series(path):
            if shares_moments(seen, labels) or (repeats and (keeps_changing(labels) or len(distinct - {None}) > 1)):
                certain.append(path)
        elif repeats or (may_name_series(path) and len({each.ts for each in seen}) * 4 <= len(seen)):
            is_text = not any(label is not None and is_number(label) for label in distinct)
            is_label = is_text or may_name_series(path)
            # Beside a sensor's own name, a label that merely changes is more likely its state.
            is_apart = not has_own_name or has_own_levels(values, labels) or is_polled(seen, labels)
            alternates = is_label and keeps_changing(labels) and is_apart
            if (parts := parts_moments(seen, labels)) or alternates:
                likely.append((parts, may_name_series(path), is_text, len(distinct), path))
    named = [path for _, is_named, *_, path in likely if is_named]
    return certain or named or [path for *_, path in sorted(likely)[-1:]]
