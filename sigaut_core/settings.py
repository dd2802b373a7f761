"""The model's settings: the [model] table of sigaut.toml. Nothing here imports the numerical stack."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Literal

import msgspec

from sigaut_core.automaton_settings import AutomatonSettings, Plugin, hint
from sigaut_core.bank.members.table import MEMBERS, RETIRED

HORIZON = 12
LONGEST_HORIZON = 2016
WARM_UP = 8  # the reading on which the bank first forecasts
QUANTILES = (0.1, 0.5, 0.9)


class ModelSettings(msgspec.Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    preset: Literal["default", "light"] = "default"
    periods: tuple[float, ...] = ()
    """Known periods, in readings. With none, the bank looks for them."""
    without: tuple[str, ...] = ()
    """Members of the preset's bank to leave out."""
    automata: tuple[AutomatonSettings, ...] = ()
    """The user's own. From Python, give each as a dict with the keys of its table in sigaut.toml."""
    combine: bool = False
    """Whether they join the preset's bank. If not, there is one, and it is the whole model, as in the paper."""

    def __post_init__(self) -> None:
        if self.preset not in ("default", "light"):
            raise ValueError(f"preset is {self.preset!r}; use 'default' or 'light'")
        if len(self.periods) > 4 or not all(2 <= period <= 1e9 for period in self.periods):
            raise ValueError(f"periods is {self.periods}; give up to 4, each from 2 to 1e9 readings")
        msgspec.structs.force_setattr(self, "periods", tuple(map(float, self.periods)))
        names = (self.without,) if isinstance(self.without, str) else tuple(self.without)
        msgspec.structs.force_setattr(self, "without", names)
        if unknown := [name for name in self.without if name not in (*MEMBERS, *RETIRED)]:
            raise ValueError(f"without names {unknown[0]!r}; the members are {', '.join(MEMBERS)}")
        if self.automata != ():
            self._check_automata()

    @property
    def plugins(self) -> list[str]:
        return [part.name for automaton in self.automata for part in automaton.parts if isinstance(part, Plugin)]

    def _check_automata(self) -> None:
        try:
            automata = msgspec.convert(msgspec.to_builtins(self.automata), tuple[AutomatonSettings, ...])
        except (TypeError, msgspec.ValidationError) as error:
            raise ValueError(f"automata: {error}{hint(error)}") from None
        msgspec.structs.force_setattr(self, "automata", automata)
        if len(automata) > (16 if self.combine else 1):
            raise ValueError(f"there are {len(automata)} automata; give one, or up to 16 with combine = true")
        if len({automaton.name for automaton in automata}) < len(automata):
            raise ValueError("two automata have the same name; give each its own")
        if not self.combine and any(automaton.emits == "move" for automaton in automata):
            raise ValueError("an automaton that emits moves needs combine = true")


def checked_horizon(horizon: int) -> int:
    if isinstance(horizon, bool) or not hasattr(horizon, "__index__") or not 1 <= horizon <= LONGEST_HORIZON:
        raise ValueError(f"horizon is {horizon!r}; give a whole number of steps from 1 to {LONGEST_HORIZON}")
    return int(horizon)


def checked_quantiles(quantiles: Iterable[float]) -> tuple[float, ...]:
    levels = tuple(map(float, quantiles))
    if not 1 <= len(levels) <= 99 or not all(low < high for low, high in pairwise((0.0, *levels, 1.0))):
        raise ValueError(f"quantiles is {levels}; give 1 to 99 rising levels between 0 and 1, such as 0.1, 0.5, 0.9")
    return levels
