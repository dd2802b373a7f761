"""Words of recent moves."""

import cython

from sigaut_core.errors import require

if not cython.compiled:
    from sigaut_core.base.signal import Signal
    from sigaut_core.classifiers.signal_classifier import Classifier


def move_class(scaled: float) -> int:
    """0 to 4: far down, down, about level, up, far up."""
    return (scaled > -1.5) + (scaled > -0.4) + (scaled >= 0.4) + (scaled >= 1.5)


class Word(Classifier):
    """The classes of the last `length` scaled moves, as letters from a (far down) to e (far up), oldest first."""

    STORED = ("word",)

    def __init__(self, length: int = 2) -> None:
        if not 1 <= length <= 20:
            raise ValueError(f"length is {length}; a word has 1 to 20 letters")
        self.length = length
        self.words = 1
        for _ in range(length):
            self.words *= 5
        self.word = self.words // 2

    def classify(self, signal: Signal) -> int:
        self.word = (self.word * 5 + move_class(signal.scaled_move)) % self.words
        return self.word

    def label(self, state: int) -> str:
        letters = ""
        for _ in range(self.length):
            state, letter = divmod(state, 5)
            letters = "abcde"[letter] + letters
        return letters

    def check(self) -> None:
        require(0 <= self.word < self.words, "a word is too long")
