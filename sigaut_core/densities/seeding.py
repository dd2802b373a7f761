"""`numpy.random.default_rng(seed)` at a fraction of the cost, for a lookahead that seeds one for each of its samples.

Most of that cost is SeedSequence's hash, which NumPy documents and keeps stable. Working it out in C gives the same
random numbers, so a stored sensor goes on with the samples that it would always have drawn.
"""

from typing import Any

import cython
import numpy as np
from numpy.random import PCG64, Generator
from numpy.random.bit_generator import ISeedSequence

if not cython.compiled:
    from sigaut_core.native.seed_sequence import seed_words


class HashedSeed(ISeedSequence):
    def __init__(self, words: bytes) -> None:
        self.words = words

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        return np.frombuffer(self.words, dtype, n_words)


def generator(seed: int) -> Generator:
    return Generator(PCG64(HashedSeed(seed_words(seed))))  # type: ignore[arg-type]
