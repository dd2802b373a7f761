"""The members of the bank. A new one is a module in this folder and a line here."""

from collections.abc import Callable
from typing import NamedTuple

from sigaut_core.bank.members.analogues import Analogues
from sigaut_core.bank.members.autoregression import autoregression
from sigaut_core.bank.members.averages import Averages
from sigaut_core.bank.members.base import Context, Member
from sigaut_core.bank.members.lookahead import Lookahead
from sigaut_core.bank.members.phase import Phase
from sigaut_core.bank.members.regime import Regime
from sigaut_core.bank.members.state_statistics import Drift, level_statistics, trend_statistics, word_statistics


class Entry(NamedTuple):
    build: Callable[[Context], Member]
    automaton: bool = False
    default: bool = True
    light: bool = False


TABLE = {
    "lookahead": Entry(Lookahead, automaton=True, light=True),
    # Only a bank that was inherited from format 1 has it, in place of drift.
    "trend": Entry(trend_statistics, automaton=True, default=False),
    "drift": Entry(Drift, automaton=True),
    "level": Entry(level_statistics, automaton=True),
    "word": Entry(word_statistics, automaton=True, default=False, light=True),
    "regime": Entry(Regime, automaton=True),
    "analogues": Entry(Analogues, light=True),
    "autoregression": Entry(autoregression, light=True),
    "averages": Entry(Averages, light=True),
    # Last, so that until it has a period its part of the combiner is trailing zeros, which snapshots leave out.
    "phase": Entry(Phase, automaton=True),
}
MEMBERS = tuple(name for name, entry in TABLE.items() if entry.default)
AUTOMATA = tuple(name for name in MEMBERS if TABLE[name].automaton)
RETIRED = ("shape",)
"""No preset has these any more, but settings that leave them out are still valid."""


def member_names(light: bool, has_periods: bool, inherited: bool = False) -> list[str]:
    """The light preset looks for no period, but follows those that it is given."""
    if not light:
        return ["trend" if inherited and name == "drift" else name for name in MEMBERS]
    names = [name for name, entry in TABLE.items() if entry.light or (name == "phase" and has_periods)]
    return [name for name in names if not (inherited and name == "analogues")]
