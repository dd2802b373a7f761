"""The instants matrix Theta in full. It grows with the signal, so it is kept only on request."""

from collections import defaultdict
from typing import Any, NamedTuple

from sigaut_core.base.recent_readings import load_reading
from sigaut_core.base.stored import Stored
from sigaut_core.errors import require


class Visit(NamedTuple):
    instant: int
    state: int
    event: int
    reading: Any


class Instants(Stored):
    """Every settled visit, those to retired states included."""

    def __init__(self, kind: int, classes: int) -> None:
        self.kind, self.classes = kind, classes
        self.visits: list[Visit] = []

    def matrix(self) -> dict[tuple[int | None, int], list[Visit]]:
        """The visits of each move between two states. None is the start state, which also follows a gap."""
        moves = defaultdict(list)
        for before, visit in zip([None, *self.visits], self.visits, strict=False):
            moves[before.state if before and before.instant + 1 == visit.instant else None, visit.state].append(visit)
        return dict(moves)

    def save(self) -> list[Any]:
        return [list(visit) for visit in self.visits]

    def load(self, saved: Any) -> None:
        self.visits = [Visit(at, state, event, load_reading(item, self.kind)) for at, state, event, item in saved]
        for instant, state, event, _ in self.visits:
            whole = type(instant) is type(state) is type(event) is int
            require(whole and 0 <= instant < 2**62 and 0 <= event < self.classes, "a visit is out of range")
