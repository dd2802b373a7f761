"""Tells labels that name sensors, whose rows are mixed or follow each other, from other text."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from itertools import pairwise


def alternates(labels: Sequence[Hashable]) -> bool:
    """Whether a few labels keep giving way to each other, as those of interleaved sensors do."""
    changes = sum(before != after for before, after in pairwise(labels))
    return 2 <= len(set(labels)) <= len(labels) / 3 and 3 * changes >= len(labels)


def takes_turns(labels: Sequence[Hashable]) -> bool:
    """Whether each label has its own successor, as when a logger polls its probes one after another."""
    successors: defaultdict[Hashable, Counter[Hashable]] = defaultdict(Counter)
    for before, after in pairwise(labels):
        successors[before][after] += before != after
    in_turn = sum(max(counts.values()) for counts in successors.values())
    return alternates(labels) and in_turn >= 0.9 * (len(labels) - 1)


def overlaps(times: Iterable[int], sensors: Iterable[Hashable]) -> list[bool]:
    """For each row, whether its sensor's earlier rows already span its time. One series in order has none."""
    spans: dict[Hashable, tuple[int, int]] = {}
    found = []
    for time, sensor in zip(times, sensors, strict=True):
        first, last = spans.get(sensor, (time, time))
        found.append(sensor in spans and first <= time <= last)
        spans[sensor] = min(first, time), max(last, time)
    return found
