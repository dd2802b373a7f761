"""A configured automaton as a member of the bank: the combiner gets the expectation of alpha T^j E."""

from typing import Any

import cython
import numpy as np

from sigaut_core.automaton_settings import AutomatonSettings
from sigaut_core.bank.members.base import Context
from sigaut_core.base.readings import NUMBER
from sigaut_core.single.configured_automaton import ConfiguredAutomaton

if not cython.compiled:
    from sigaut_core.bank.learning.workspace import Workspace
    from sigaut_core.bank.members.base import Member
    from sigaut_core.base.signal import Signal
    from sigaut_core.native.clib import Pointer
    from sigaut_core.native.numeric import limit

LARGEST_MOVE = 100.0


class ConfiguredMember(Member):
    """It emits the value, as in the paper, or else the scaled move, whose expectations add up along the steps."""

    STORED = ("automaton",)

    def __init__(self, context: Context, settings: AutomatonSettings, seed: int) -> None:
        Member.__init__(self, context, outputs=1, has_states=True)
        self.automaton = ConfiguredAutomaton(settings, NUMBER, seed)
        self.emits_moves = settings.emits == "move"
        self.expected: list[float] = []

    def observe(self, signal: Signal) -> int:
        emitted = signal.scaled_move if self.emits_moves else signal.value
        self.expected, self.is_new = [], False
        try:
            self.automaton.admit(emitted)
        except ValueError:
            return 0  # the other members have taken the reading, so this one counts it as missing
        if self.automaton.observe(signal.value, signal.instant, emitted):
            expected = self.automaton.expect(self.steps)
            self.is_new = expected is None
            if expected is not None:
                self.expected = (np.cumsum(expected) if self.emits_moves else expected).tolist()
        return 0

    def predict(self, signal: Signal, moves: "Pointer[float]", work: Workspace) -> int:
        for step in range(self.steps):
            move = 0.0
            if self.expected:
                move = self.expected[step]
                move = move if self.emits_moves else (move - signal.value) / signal.scale
            moves[step] = limit(move, LARGEST_MOVE)
        return 0

    def describe(self) -> dict[str, Any]:
        return self.automaton.describe()
