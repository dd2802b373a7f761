"""One model takes over from another: one that was younger, had other settings, or was stored in an older format."""

from typing import Any

from sigaut_core.bank.bank import Bank
from sigaut_core.bank.carry_over import relearn
from sigaut_core.bank.format_1 import load_format_1
from sigaut_core.base.model import Model


def take_over(young: Any, grown: Any) -> None:
    """The grown bank has had the same readings, and goes on from the forecast that the young one published."""
    grown.builder.load(young.builder.save())


def load_model(model: Model, version: int, saved: Any) -> None:
    banks = _banks(model)
    if version > 1 or not banks:
        model.load(saved)
    else:
        for bank, one in zip(banks, [saved] if isinstance(model, Bank) else saved[0], strict=True):
            load_format_1(bank, one)


def keep_learnt(old: Model, new: Model, same_automaton: bool) -> bool:
    """Give a fresh model of the same kind of readings what it can use of the old one. False if that is nothing."""
    if _banks(old) and _banks(new):
        for one, other in zip(_banks(old), _banks(new), strict=True):
            relearn(one, other)
        return True
    if same_automaton:
        new.load(old.save())  # what a single automaton learns depends on neither the horizon nor the quantiles
    return same_automaton


def _banks(model: Any) -> tuple[Bank, ...]:
    return (model,) if isinstance(model, Bank) else getattr(model, "banks", ())
