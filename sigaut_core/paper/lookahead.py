"""Lookahead: a state also depends on the next `depth` readings, so the newest states rest on sampled estimates."""

from typing import Any, Protocol

import cython

from sigaut_core.base.stored import are_within
from sigaut_core.errors import require

if not cython.compiled:
    from sigaut_core.base.stored import Stored
    from sigaut_core.native.arrays import Ints, Longs
    from sigaut_core.native.hashing import append_digit, scramble
    from sigaut_core.paper.hmm import Hmm, Labels


class FutureClassifier(Protocol):
    def state(self, place: int, future: tuple[Any, ...]) -> int:
        """The state at a place of the window, below 2^31, given the readings that follow it."""

    def estimate(self, letter: int, sampled: Any) -> Any:
        """The reading that stands for a sampled event."""


FUTURE_STATES = 2**31


class Lookahead(Stored):
    """Feeds an HMM the states of a classifier with lookahead, and keeps the provisional ones supposed on it.

    A state has two parts. One is an ordinary classifier's state, in `pasts`. The other is the word of the next `depth`
    readings' classes, which are called letters; or, given a `classifier`, what that makes of those readings.

    `letters` and `readings` are a window on the signal. At instant n:

    - place 0 is instant n - depth, the newest whose future is known and whose state is therefore settled;
    - places 1 to `depth` are the readings since, whose `states` are provisional;
    - the next `estimated` places are sampled estimates. Each completes the future of one provisional state.

    `filled` counts the real readings in the window. `overturned` counts the provisional states that the newest reading
    replaced, and `former` has what they were. `is_new` tells that the provisional states stop short of instant n.
    """

    STORED = ("hmm", "instant", "filled", "estimated", "letters", "pasts")

    def __init__(
        self, hmm: Hmm, depth: int, alphabet: int, seed: int, classifier: FutureClassifier | None = None
    ) -> None:
        self.hmm, self.classifier = hmm, classifier
        self.depth, self.alphabet = depth, alphabet
        self.seed = seed & 0x7FFFFFFFFFFFFFFF
        self.instant = -1
        self.filled = self.estimated = self.overturned = self.samples = 0
        self.is_new = False
        self.letters = Ints(2 * depth + 1)
        self.readings: list[Any] = [None] * (2 * depth + 1)  # stored by the owner, who knows their kind
        self.pasts, self.states, self.former = Longs(depth + 1), Longs(depth + 1), Longs(depth + 1)

    def advance(self, past: int, instant: int, reading: Any, letter: int) -> int:
        """The replacement scheme: settle the oldest provisional state, and keep the others if the estimate held."""
        if not 0 <= letter < self.alphabet:
            raise IndexError("no such letter")
        if instant - 1 != self.instant:
            self.filled = self.estimated = 0  # the readings before a gap never get their future
        self.instant = instant
        self.shift()
        held = self.letters.at[self.depth] == letter
        self.pasts.at[self.depth], self.letters.at[self.depth] = past, letter
        self.readings[self.depth] = reading
        if self.classifier is not None:
            held = self.keeps_states()
        self.overturned = 0 if held else self.estimated
        self.estimated = max(self.estimated - 1, 0) if held else 0
        self.filled = min(self.filled + 1, self.depth + 1)
        if self.filled > self.depth:
            self.hmm.learn(self.state_at(0), instant - self.depth, self.readings[0], self.letters.at[0])
        return self.extend(True)

    def keeps_states(self) -> bool:
        """Whether each provisional state is the same with the newest reading as it was with its estimate."""
        for place in range(self.estimated):  # noqa: SIM110  (a generator would not compile to C)
            if self.state_at(place) != self.former.at[place]:
                return False
        return True

    def shift(self) -> int:
        for place in range(2 * self.depth):
            self.letters.at[place] = self.letters.at[place + 1]
            self.readings[place] = self.readings[place + 1]
        for place in range(self.depth):
            self.pasts.at[place] = self.pasts.at[place + 1]
            self.former.at[place] = self.states.at[place + 1]
        return 0

    def extend(self, sampling: bool) -> int:
        """Suppose the provisional states in turn, sampling the estimates that are lacking. A new state ends it."""
        self.is_new = False
        if self.filled <= self.depth:
            return self.hmm.withdraw()
        self.states.at[0] = self.state_at(0)
        for place in range(1, self.depth + 1):
            if place > self.estimated:
                letter = self.hmm.sample(self.depth + 1, scramble(self.seed, self.instant + place)) if sampling else -1
                if letter < 0:
                    self.is_new = True
                    break
                self.letters.at[self.depth + place] = letter
                sampled = self.hmm.emission.sampled
                if self.classifier is not None:
                    sampled = self.classifier.estimate(letter, sampled)
                self.readings[self.depth + place] = sampled
                self.estimated = place
                self.samples += 1
            self.states.at[place] = self.state_at(place)
            if not self.hmm.suppose(self.states.at[place], self.readings[place], self.letters.at[place]):
                self.is_new, self.estimated = True, place
                break
        return 0

    def state_at(self, place: int) -> int:
        state = self.pasts.at[place]
        if self.classifier is not None:
            future = tuple(self.readings[place + 1 : place + self.depth + 1])
            return append_digit(state, self.classifier.state(place, future), FUTURE_STATES)
        for later in range(place + 1, place + self.depth + 1):
            state = append_digit(state, self.letters.at[later], self.alphabet)
        return state

    def replaced(self, labels: Labels) -> tuple[tuple[int, str, str], ...]:
        """What the newest reading overturned, as (readings back, was, now). A state left undefined is "?"."""
        changes = []
        for place in range(self.overturned):
            now = labels[self.states.at[place]] if place <= self.estimated else "?"
            changes.append((self.depth - place, labels[self.former.at[place]], now))
        return tuple(changes)

    def settled(self) -> tuple[int, int, int, Any]:
        """The instant, state, class and reading of the newest settled state."""
        return self.instant - self.depth, self.states.at[0], self.letters.at[0], self.readings[0]

    def provisional(self) -> list[int]:
        """The provisional states that are defined, oldest first."""
        return self.states.tolist()[1 : self.estimated + 1]

    def upcoming(self) -> tuple[int, Any]:
        """The class estimated for the next reading and, for continuous events, the estimate itself."""
        return self.letters.at[self.depth + 1], self.readings[self.depth + 1]

    def used_letters(self) -> set[int]:
        return set(self.letters.tolist()[self.depth + 1 - self.filled : self.depth + 1 + self.estimated])

    def resume(self) -> None:
        """Suppose the provisional states again, from the estimates that it has."""
        self.hmm.withdraw()
        self.extend(False)

    def check(self) -> None:
        full = self.filled == self.depth + 1
        require(0 <= self.filled <= self.depth + 1 and -1 <= self.instant < 2**62, "the lookahead's window is too long")
        require(0 <= self.estimated <= self.depth * full, "the lookahead has too many estimates")
        require(are_within(self.letters.tolist(), 0, self.alphabet), "a letter is out of range")
        require(not full or self.hmm.current >= 0, "the lookahead has no settled state")
        self.resume()


def digits(word: int, length: int, base: int) -> list[int]:
    """The last `length` digits, most significant first."""
    found = []
    for _ in range(length):
        word, digit = divmod(word, base)
        found.append(digit)
    return found[::-1]


def spell(word: int, depth: int, alphabet: int) -> str:
    """The last `depth` letters of a state, as a to z, or as numbers if the alphabet is longer."""
    letters = digits(word, depth, alphabet)
    return "".join([chr(97 + letter) for letter in letters]) if alphabet <= 26 else ".".join(map(str, letters))
