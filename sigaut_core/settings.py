"""The model's settings: the [model] table of sigaut.toml. Nothing here imports the numerical stack."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any, Literal

import msgspec

from sigaut_core.automaton_settings import AutomatonSettings, Plugin, hint
from sigaut_core.bank.members.table import MEMBERS, RETIRED, TABLE
from sigaut_core.hmm_settings import HmmSettings

HORIZON = 12
LONGEST_HORIZON = 2016
WARM_UP = 8  # the reading on which the bank first forecasts
QUANTILES = (0.1, 0.5, 0.9)


class ModelSettings(msgspec.Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    """Which model a forecaster runs. With no arguments, the default bank.

    >>> ModelSettings(periods=(24, 168)).is_single, ModelSettings(preset="paper").is_single
    (False, True)
    >>> ModelSettings(automata=[{"classifiers": [{"kind": "bins", "count": 4}]}]).automata[0].classifiers[0].count
    4
    """

    preset: Literal["default", "light", "paper"] = "default"
    periods: tuple[float, ...] = ()
    """Known periods, in readings. With none, the bank looks for them."""
    without: tuple[str, ...] = ()
    """Members of the preset's bank to leave out."""
    automata: tuple[AutomatonSettings, ...] = ()
    """The user's own. From Python, give each as a dict with the keys of its table in sigaut.toml."""
    combine: bool = False
    """Whether they join the preset's bank. If not, there is one, and it is the whole model, as in the paper."""
    hmm: HmmSettings | None = None
    """A fixed HMM as the whole model, such as `study.refine` gives."""

    def __post_init__(self) -> None:
        if self.preset not in ("default", "light", "paper"):
            raise ValueError(f"preset is {self.preset!r}; use 'default', 'light' or 'paper'")
        if len(self.periods) > 4 or not all(2 <= period <= 1e9 for period in self.periods):
            raise ValueError(f"periods is {self.periods}; give up to 4, each from 2 to 1e9 readings")
        msgspec.structs.force_setattr(self, "periods", tuple(map(float, self.periods)))
        names = (self.without,) if isinstance(self.without, str) else tuple(self.without)
        msgspec.structs.force_setattr(self, "without", names)
        if unknown := [name for name in self.without if name not in (*TABLE, *RETIRED)]:
            raise ValueError(f"without names {unknown[0]!r}; the members are {', '.join(MEMBERS)}")
        if self.automata != ():
            self._check_automata()
        if self.hmm is not None:
            msgspec.structs.force_setattr(self, "hmm", _converted("hmm", self.hmm, HmmSettings))
        is_paper, has_hmm = self.preset == "paper", self.hmm is not None
        if (is_paper or has_hmm) and (self.automata or self.combine or self.without or (is_paper and has_hmm)):
            whole, other = ("the preset 'paper'", "hmm") if is_paper else ("an hmm", "preset")
            raise ValueError(f"{whole} is the whole model; leave out automata, combine, without and {other}")

    @property
    def is_single(self) -> bool:
        """Whether the model is one automaton or one fixed HMM, and not a bank."""
        return self.preset == "paper" or self.hmm is not None or (bool(self.automata) and not self.combine)

    @property
    def plugins(self) -> list[str]:
        parts = [part for automaton in self.automata for part in automaton.parts]
        return [part.name for part in (*parts, self.hmm and self.hmm.clustering) if isinstance(part, Plugin)]

    def _check_automata(self) -> None:
        automata = _converted("automata", self.automata, tuple[AutomatonSettings, ...])
        msgspec.structs.force_setattr(self, "automata", automata)
        if len(automata) > (16 if self.combine else 1):
            raise ValueError(f"there are {len(automata)} automata; give one, or up to 16 with combine = true")
        if len({automaton.name for automaton in automata}) < len(automata):
            raise ValueError("two automata have the same name; give each its own")
        if not self.combine and any(automaton.emits == "move" for automaton in automata):
            raise ValueError("an automaton that emits moves needs combine = true")


def _converted(name: str, given: Any, kind: Any) -> Any:
    """From Python, a table may come as a dict."""
    try:
        return msgspec.convert(msgspec.to_builtins(given), kind)
    except (TypeError, msgspec.ValidationError) as error:
        raise ValueError(f"{name}: {error}{hint(error)}") from None


def checked_horizon(horizon: int) -> int:
    if isinstance(horizon, bool) or not hasattr(horizon, "__index__") or not 1 <= horizon <= LONGEST_HORIZON:
        raise ValueError(f"horizon is {horizon!r}; give a whole number of steps from 1 to {LONGEST_HORIZON}")
    return int(horizon)


def checked_quantiles(quantiles: Iterable[float]) -> tuple[float, ...]:
    levels = tuple(map(float, quantiles))
    if not 1 <= len(levels) <= 99 or not all(low < high for low, high in pairwise((0.0, *levels, 1.0))):
        raise ValueError(f"quantiles is {levels}; give 1 to 99 rising levels between 0 and 1, such as 0.1, 0.5, 0.9")
    return levels
