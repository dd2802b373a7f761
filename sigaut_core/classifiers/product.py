"""The product of classifiers, whose state is all of theirs at once."""

from collections.abc import Sequence
from hashlib import blake2b
from typing import Any

from sigaut_core.classifiers.base import ReadingClassifier

LENGTH_BITS = 6


class Product(ReadingClassifier):
    """Packs its parts' states into 62 bits, from which a label can be read back. Larger ones get a negative hash.

    Each state becomes a code that is not negative. From the lowest bits up come the length of the first code, that
    code, and so on; the last code needs no length.
    """

    STORED = ("parts",)

    def __init__(self, parts: Sequence[ReadingClassifier]) -> None:
        self.parts = tuple(parts)

    def classify(self, reading: Any, event: int, instant: int) -> int | None:
        states = [part.classify(reading, event, instant) for part in self.parts]
        codes = [2 * state if state >= 0 else -2 * state - 1 for state in states if state is not None]
        if len(codes) < len(states):
            return None
        packed = codes[-1] if codes else 0
        for code in reversed(codes[:-1]):
            packed = (packed << code.bit_length() | code) << LENGTH_BITS | code.bit_length()
        return packed if packed < 2**62 else -1 - digest(*codes)

    def label(self, state: int) -> str:
        if state < 0:
            return f"#{-state:x}"
        codes = []
        for _ in self.parts[1:]:
            state, bits = divmod(state, 2**LENGTH_BITS)
            state, code = divmod(state, 2**bits)
            codes.append(code)
        states = [-(code + 1) // 2 if code % 2 else code // 2 for code in (*codes, state)]
        return " & ".join(part.label(state) for part, state in zip(self.parts, states, strict=False))


def digest(*numbers: int) -> int:
    """63 bits that look random, and are the same on every host."""
    return int.from_bytes(blake2b(repr(numbers).encode(), digest_size=8).digest()) >> 1
