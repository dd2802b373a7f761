"""The bank's automaton with lookahead, whose replaced states are the corrections."""

from functools import cache
from typing import Any

import cython

from sigaut_core.bank.members.base import Context
from sigaut_core.errors import require

if not cython.compiled:
    from sigaut_core.bank.members.base import Member
    from sigaut_core.native.arrays import Floats

DEPTH = 2
EDGES = [-1.4, -0.4, 0.4, 1.4]  # the scaled moves that part one letter from the next
LIGHT_EDGES = [-0.6, 0.6]


@cache
def _words(letters: int) -> tuple[str, ...]:
    return tuple([first + second for first in "abcde"[:letters] for second in "abcde"[:letters]])


@cython.no_gc
@cython.cclass
class Lookahead(Member):
    """A reading's state is the word of the next two moves, from a (a sharp fall) on. The middle letter is no move.

    So the two newest states are provisional: they rest on estimates, which are the moves of the published median.
    `word` is the newest settled state, and `counts` tells how often each letter has followed each word.
    """

    STORED = ("word", "filled", "counts")

    def __init__(self, context: Context) -> None:
        Member.__init__(self, context, outputs=0, has_states=True)
        self.letters = 1 + len(LIGHT_EDGES if context.layout.light else EDGES)
        self.labels = _words(self.letters)
        self.word = self.filled = self.former = self.estimate = self.second_estimate = 0
        self.counts = Floats(len(self.labels) * self.letters)

    def letter_of(self, move: float) -> int:
        letter = 0
        for edge in range(self.letters - 1):
            letter += 1 if move > (LIGHT_EDGES[edge] if self.letters == 3 else EDGES[edge]) else 0
        return letter

    def advance(self, move: float, first: float, second: float, after_gap: bool) -> bool:
        """Take a move, where `first` and `second` were the next two forecast. Returns whether it overturns them."""
        letter = self.letter_of(move)
        self.filled = 0 if after_gap else min(self.filled + 1, DEPTH + 1)
        settled = self.filled > DEPTH
        if settled:
            self.counts.at[self.word * self.letters + letter] += 1
        self.former = self.word % self.letters
        self.word = self.former * self.letters + letter
        self.is_new = settled and not self.visits(self.word)
        self.estimate, self.second_estimate = self.letter_of(first), self.letter_of(second)
        return settled and letter != self.estimate

    def visits(self, word: int) -> float:
        total = 0.0
        for letter in range(self.letters):
            total += self.counts.at[word * self.letters + letter]
        return total

    def replaced(self, upcoming: float) -> tuple[tuple[int, str, str], ...]:
        """What the move overturned, as (readings back, was, now). `upcoming` is the move now forecast, or NaN."""
        labels, letters = self.labels, self.letters
        newest = labels[self.word % letters * letters + self.letter_of(upcoming)] if upcoming == upcoming else "?"
        return (
            (2, labels[self.former * letters + self.estimate], labels[self.word]),
            (1, labels[self.estimate * letters + self.second_estimate], newest),
        )

    def describe(self) -> dict[str, Any]:
        labels, letters = self.labels, self.letters
        visits = {word: self.visits(word) for word in range(len(labels))}
        moves = [
            (cell // letters, cell % len(labels), count) for cell, count in enumerate(self.counts.tolist()) if count > 0
        ]
        seen = sorted({word for move in moves for word in move[:2]})
        return {
            "name": self.name,
            "current": labels[self.word] if self.word in seen else None,
            "states": [{"label": labels[word], "visits": int(visits[word])} for word in seen],
            "transitions": [{"from": labels[p], "to": labels[q], "probability": n / visits[p]} for p, q, n in moves],
        }

    def check(self) -> None:
        require(0 <= self.word < len(self.labels) and 0 <= self.filled <= DEPTH + 1, "a lookahead word is out of range")
        require(min(self.counts.tolist()) >= 0 and sum(self.counts.tolist()) < 1e30, "a count is out of range")
