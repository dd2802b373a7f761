"""Tells a column or field that names interleaved sensors from other text."""

from collections.abc import Sequence
from itertools import pairwise


def alternates(labels: Sequence[str]) -> bool:
    """Whether a few labels keep giving way to each other, as those of interleaved sensors do."""
    changes = sum(before != after for before, after in pairwise(labels))
    return 2 <= len(set(labels)) <= len(labels) / 3 and 3 * changes >= len(labels)
