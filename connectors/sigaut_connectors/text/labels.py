"""Tells labels that name sensors, whose rows are mixed or follow each other, from other text."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from itertools import pairwise
from statistics import median


def changes(labels: Sequence[Hashable]) -> int:
    return sum(before != after for before, after in pairwise(labels))


def keeps_changing(labels: Sequence[Hashable]) -> bool:
    return len(labels) >= 6 and 3 * changes(labels) >= len(labels)


def alternates(labels: Sequence[Hashable]) -> bool:
    """Whether a few labels keep giving way to each other, as those of interleaved sensors do."""
    return len(set(labels)) <= len(labels) / 3 and keeps_changing(labels)


def takes_turns(labels: Sequence[Hashable]) -> bool:
    """Whether each label has its own successor, as when a logger polls its probes one after another."""
    successors: defaultdict[Hashable, Counter[Hashable]] = defaultdict(Counter)
    for before, after in pairwise(labels):
        successors[before][after] += before != after
    in_turn = sum(max(counts.values()) for counts in successors.values())
    return alternates(labels) and in_turn >= 0.9 * (len(labels) - 1)


def has_own_levels(values: Sequence[object], labels: Sequence[Hashable]) -> bool:
    """Whether numbers move far less from one reading of a label to its next than they do between labels."""
    latest: dict[Hashable, float] = {}
    within, between, previous = [], [], None
    for value, label in zip(values, labels, strict=True):
        if isinstance(value, float) and value == value:
            if label in latest:
                within.append(abs(value - latest[label]))
            if latest and label != previous:
                between.append(abs(value - latest[previous]))
            latest[label], previous = value, label
    return bool(within and between) and median(between) > 3 * median(within)


def overlaps(times: Iterable[int], sensors: Iterable[Hashable]) -> list[bool]:
    """For each row, whether its sensor's earlier rows already span its time. One series in order has none."""
    spans: dict[Hashable, tuple[int, int]] = {}
    found = []
    for time, sensor in zip(times, sensors, strict=True):
        first, last = spans.get(sensor, (time, time))
        found.append(sensor in spans and first <= time <= last)
        spans[sensor] = min(first, time), max(last, time)
    return found
