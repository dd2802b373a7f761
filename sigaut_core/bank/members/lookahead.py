"""The bank's automaton with lookahead, whose replaced states are the corrections."""

from functools import cache
from typing import Any

import cython

from sigaut_core.errors import require
from sigaut_core.paper.lookahead import spell

if not cython.compiled:
    from sigaut_core.bank.members.base import Member
    from sigaut_core.base.signal import Signal
    from sigaut_core.native.arrays import Floats
    from sigaut_core.native.clib import Pointer
    from sigaut_core.native.numeric import limit
    from sigaut_core.paper.automaton import Automaton
    from sigaut_core.paper.emission import DiscreteEmission
    from sigaut_core.paper.hmm import Hmm
    from sigaut_core.paper.lookahead import Lookahead
    from sigaut_core.paper.statistic import Count

DEPTH = 2
# For each size of alphabet: the scaled moves that part the letters, and a first guess at each letter's mean move.
ALPHABETS = {
    3: ((-0.6, 0.6), (-1.5, 0.0, 1.5)),
    5: ((-1.4, -0.4, 0.4, 1.4), (-2.2, -0.85, 0.0, 0.85, 2.2)),
}


@cache
def words(letters: int) -> dict[int, str]:
    return {word: spell(word, DEPTH, letters) for word in range(letters**DEPTH)}


class LookaheadMember(Member):
    """Its state is the word of the next two scaled moves, from a (a sharp fall) on. The middle letter is no move.

    `paths` has the expected move to each step from each settled state. With `outputs` 0 it only gives corrections.
    """

    STORED = ("lookahead", "means", "paths", "upcoming")

    def __init__(self, horizon: int, seed: int, letters: int = 5, outputs: int = 1) -> None:
        Member.__init__(self, "lookahead", horizon, outputs, True)
        states = len(words(letters))
        hmm = Hmm(Automaton(Count(), states, letters, DEPTH), DiscreteEmission(Count(), states, letters, DEPTH))
        self.lookahead = Lookahead(hmm, DEPTH, letters, seed)
        self.labels = words(letters)
        self.edges, self.means, self.paths = Floats(letters - 1), Floats(letters), Floats(outputs * states * horizon)
        edges, means = ALPHABETS[letters]
        for letter in range(self.edges.size):
            self.edges.at[letter] = edges[letter]
        for letter in range(self.means.size):
            self.means.at[letter] = means[letter]
        self.upcoming = 0.0

    def observe(self, signal: Signal) -> int:
        lookahead = self.lookahead
        letter = self.letter_of(signal.scaled_move)
        self.means.at[letter] += 0.02 * (signal.scaled_move - self.means.at[letter])
        lookahead.advance(0, signal.instant, None, letter)
        # The settled state, not a provisional one: a sampled estimate says nothing new of the signal.
        self.is_new = lookahead.filled > lookahead.depth and lookahead.hmm.automaton.states.added
        self.replaced = lookahead.replaced(self.labels) if lookahead.overturned else ()
        self.estimated = self.upcoming
        expected_move = self.means.at[lookahead.letters.at[lookahead.depth + 1]]
        self.upcoming = limit(signal.value + expected_move * signal.scale, 1e300)
        return self.refresh() if self.outputs and lookahead.filled > lookahead.depth else 0

    def letter_of(self, move: float) -> int:
        letter = 0
        for edge in range(self.edges.size):
            letter += move > self.edges.at[edge]
        return letter

    def refresh(self) -> int:
        """Bring the settled state's path up to date from its successors': T^j, a row at a time."""
        automaton = self.lookahead.hmm.automaton
        transitions, horizon = automaton.transitions, self.horizon
        proposed, transitions.proposed = transitions.proposed, 0  # so that no estimate, and no seed, has a say
        count = transitions.read(automaton.current, automaton.instant)
        transitions.proposed = proposed
        successors, counts = transitions.found, transitions.weights
        unit, first_move = 1 / transitions.total if count else 0.0, 0.0
        for cell in range(count):
            first_move += counts[cell] * self.means.at[automaton.states.keys.at[successors[cell]] % self.means.size]
        path = self.paths.at + automaton.current * horizon
        for step in range(horizon - 1, 0, -1):  # downwards, as a state may follow itself
            move = first_move
            for cell in range(count):
                move += counts[cell] * self.paths.at[successors[cell] * horizon + step - 1]
            path[step] = move * unit
        path[0] = first_move * unit
        return 0

    def predict(self, signal: Signal, moves: "Pointer[float]") -> int:
        known = self.lookahead.filled > self.lookahead.depth
        start = self.lookahead.hmm.automaton.current * self.horizon
        for step in range(self.outputs * self.horizon):
            moves[step] = self.paths.at[start + step] if known else 0
        return 0

    def describe(self) -> dict[str, Any]:
        return self.lookahead.hmm.describe(self.name, self.labels)

    def check(self) -> None:
        states = self.lookahead.hmm.automaton.states
        known = words(self.means.size).keys()
        require(set(states.keys.tolist()[: states.count]) <= known, "a lookahead word is out of range")
        require(not any(self.lookahead.pasts.tolist()), "a lookahead word has a past")
