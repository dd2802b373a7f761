"""Keys that lead to a chosen process. Bytewax sends a key to its SipHash-1-3 modulo the number of workers."""

import itertools

_MASK = 2**64 - 1
_SEEDS = (0x736F6D6570736575, 0x646F72616E646F6D, 0x6C7967656E657261, 0x7465646279746573)  # with a key of zeros


def routing_keys(processes: int) -> list[str]:
    """For each process, a key that a stateful step handles there."""
    found: dict[int, str] = {}
    candidates = map(str, itertools.count())
    while len(found) < processes:
        key = next(candidates)
        found.setdefault(_siphash(key.encode() + b"\xff") % processes, key)  # Rust ends a string with that byte
    return [found[process] for process in range(processes)]


def _siphash(data: bytes) -> int:
    """Of fewer than eight bytes, which make one word."""
    word = int.from_bytes(data, "little") | len(data) << 56
    a, b, c, d = _SEEDS
    a, b, c, d = _round(a, b, c, d ^ word)
    a, c = a ^ word, c ^ 0xFF
    for _ in range(3):
        a, b, c, d = _round(a, b, c, d)
    return a ^ b ^ c ^ d


def _round(a: int, b: int, c: int, d: int) -> tuple[int, int, int, int]:
    a, c = (a + b) & _MASK, (c + d) & _MASK
    a, b, d = _rotated(a, 32), _rotated(b, 13) ^ a, _rotated(d, 16) ^ c
    a, c = (a + d) & _MASK, (c + b) & _MASK
    return a, _rotated(b, 17) ^ c, _rotated(c, 32), _rotated(d, 21) ^ a


def _rotated(word: int, bits: int) -> int:
    return (word << bits | word >> (64 - bits)) & _MASK
