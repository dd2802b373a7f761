"""Gives a new bank what one of other settings, or of an older format, has learnt.

A part names the arrays of its `STORED` that need more than a copy: those of floats in rows `BY_STEP`, `BY_SCORED_STEP`,
`BY_LEVEL` or `BY_LEVEL_AND_STEP`. Those about `PENDING` forecasts, and those that are `NOT_CARRIED`, start afresh.
"""

from array import array
from bisect import bisect_left
from collections.abc import Sequence
from math import inf
from statistics import NormalDist
from typing import Any, NamedTuple

from sigaut_core.bank.bank import Bank
from sigaut_core.bank.members.base import Member
from sigaut_core.bank.members.table import member_names
from sigaut_core.base.stored import Stored
from sigaut_core.native.arrays import Array, item_size

TAUGHT = 1537  # of the held readings are forecast again, to learn from. The earlier ones only fill the history
Fields = dict[str, Any]
Key = tuple[str, bool]
"""A member's name, and whether it is one of the user's automata, which may have any name."""


class Learnt(NamedTuple):
    """A bank as plain data by name.

    The members forecast `steps`, of which some were `scored`.
    `outputs` tells, by member and in order, how many features the combiner had.
    """

    horizon: int
    steps: int
    scored: list[int]
    levels: tuple[float, ...]
    fields: Fields
    members: dict[Key, Fields]
    outputs: dict[Key, int]


def relearn(old: Bank, new: Bank) -> None:
    """Keep the parameters where they serve the new settings, and else learn again from the old bank's history."""
    if _members_of(old) == _members_of(new) and (new.layout.steps <= old.layout.steps or old.layout.light):
        members = {_key(member): _named(member) for member in old.members}
        outputs = {_key(member): member.outputs for member in old.members}
        steps, scored = old.layout.steps, old.layout.scored.chosen.tolist()
        adopt(new, Learnt(old.layout.horizon, steps, scored, old.layout.tracked, _named(old), members, outputs))
        teach_far(new, _past(old))
    else:
        _replay(old, new)


def adopt(bank: Bank, learnt: Learnt) -> None:
    """Fill a fresh bank. Its far model, and members that `learnt` lacks, stay fresh."""
    fields = learnt.fields | {"combiner": _combiner(bank, learnt), "builder": _builder(bank, learnt)}
    fields["members"] = [_merged(one, learnt.members.get(_key(one), {}), learnt, bank) for one in bank.members]
    fields.pop("far", None)
    fields.pop("far_wait", None)
    bank.load(_merged(bank, fields, learnt, bank))
    bank.combiner.solve()


def teach_far(bank: Bank, values: list[float]) -> None:
    """Start the far model of a bank that has adopted another's parameters."""
    if bank.far is not None:
        bank.far.learn_from(values, TAUGHT)
        bank.far.mixture.trust_near()


def _past(bank: Bank) -> list[float]:
    return bank.history.values() if bank.far is None else bank.far.history.values()


def _key(member: Member) -> Key:
    return member.name, hasattr(member, "automaton")


def _members_of(bank: Bank) -> tuple[Any, ...]:
    """Those that its settings ask for. One that was inherited from format 1 has a few others."""
    light, settings = bank.layout.light, bank.settings
    names = [name for name in member_names(light, bool(settings.periods)) if name not in settings.without]
    return light, settings.periods, settings.automata, names


def _replay(old: Bank, new: Bank) -> None:
    cut = old.guard.reading - old.signal.value  # what the guard has taken out of absurd jumps
    floor = 0.0 if old.builder.lowest == 0 else -inf
    values = [max(value + cut, floor) for value in _past(old)]
    if new.far is not None:
        new.far.learn_from(values[:-TAUGHT], 0)
    for value in values[-TAUGHT:]:
        new.update(value)
    new.guard.marker, new.guard.stay = old.guard.marker, old.guard.stay
    new.builder.scorecard.load(old.builder.scorecard.save())
    new.readings = max(new.readings, old.readings)
    if gap := old.signal.instant - old.history.instant:
        new.skip(gap)


def _named(part: Stored) -> Fields:
    fields = dict(zip(part.STORED, part.save(), strict=True))
    return fields | {
        name: _named(inner) for name in fields if isinstance(inner := getattr(part, name), Stored) and _is_plain(inner)
    }


def _is_plain(part: Stored) -> bool:
    """Not one that saves itself in a way of its own."""
    return type(part).save is Stored.save


def _merged(part: Any, old: Fields, learnt: Learnt, bank: Bank) -> list[Any]:
    """What `part.load` takes: the old fields in the new shapes, and its own where there are none."""
    saved = []
    for name, fresh in zip(part.STORED, part.save(), strict=True):
        present = getattr(part, name)
        if name not in old or name in (*getattr(part, "PENDING", ()), *getattr(part, "NOT_CARRIED", ())):
            saved.append(fresh)
        elif isinstance(present, Array):
            saved.append(_reshaped(part, name, old[name], learnt, bank)[: present.size * item_size(present)])
        elif isinstance(old[name], dict):
            saved.append(_merged(present, old[name], learnt, bank))
        else:
            saved.append(old[name])
    return saved


def _places(learnt: Learnt, bank: Bank) -> list[int]:
    """For each scored step, the place of the first from there on that had parameters, or else the last."""
    last = len(learnt.scored) - 1
    return [min(bisect_left(learnt.scored, step), last) for step in bank.layout.scored.chosen.tolist()]


def _reshaped(part: Any, name: str, data: bytes, learnt: Learnt, bank: Bank) -> bytes:
    places, levels = _places(learnt, bank), bank.layout.tracked
    if name in getattr(part, "BY_STEP", ()):
        return pack([_resized(row, bank.layout.steps) for row in unpack(data, learnt.steps)])
    if name in getattr(part, "BY_SCORED_STEP", ()):
        return pack([[row[place] for place in places] for row in unpack(data, len(learnt.scored))])
    if name in getattr(part, "BY_LEVEL", ()):
        return pack([_at_levels(row, learnt.levels, levels) for row in unpack(data, len(learnt.levels))])
    if name in getattr(part, "BY_LEVEL_AND_STEP", ()):
        old = list(zip(*unpack(data, len(learnt.scored), rows=len(learnt.levels)), strict=True))
        by_step = [_at_levels(old[place], learnt.levels, levels) for place in places]
        return pack(list(zip(*by_step, strict=True)))
    return data


def _combiner(bank: Bank, learnt: Learnt) -> Fields:
    """The normal equations of the features that both banks have."""
    old, steps = learnt.fields["combiner"], len(learnt.scored)
    features = [(key, output) for key, count in learnt.outputs.items() for output in range(count)]
    places = {feature: place for place, feature in enumerate(features)}
    kept = [places.get((_key(member), output)) for member in bank.members for output in range(member.outputs)]
    gram = unpack(old["gram"], steps, rows=len(features) * (len(features) + 1) // 2)
    moments, zeros = unpack(old["moments"], steps, rows=len(features)), [0.0] * steps

    def cell(one: int | None, other: int | None) -> Sequence[float]:
        if one is None or other is None:
            return zeros
        return gram[max(one, other) * (max(one, other) + 1) // 2 + min(one, other)]

    return {
        "outcomes": old["outcomes"],
        "gram": pack([cell(one, other) for row, one in enumerate(kept) for other in kept[: row + 1]]),
        "moments": pack([zeros if one is None else moments[one] for one in kept]),
    }


def _builder(bank: Bank, learnt: Learnt) -> Fields:
    old: Fields = learnt.fields["builder"]
    rows = unpack(old["latest"], len(learnt.levels), rows=learnt.horizon, code="d")
    rows = [_at_levels(row, learnt.levels, bank.layout.tracked) for row in _resized(rows, bank.layout.horizon)]
    return old | {"latest": pack(rows, code="d")}


def unpack(data: bytes, length: int, rows: int = 0, code: str = "f") -> list[Sequence[float]]:
    """At least so many `rows` of a saved array, which has lost its trailing zeros."""
    size = length * array(code).itemsize
    flat = array(code, data.ljust(max(rows, -(-len(data) // size)) * size, b"\0"))
    return [flat[start : start + length] for start in range(0, len(flat), length)]


def pack(rows: Sequence[Sequence[float]], code: str = "f") -> bytes:
    return b"".join([array(code, row).tobytes() for row in rows])


def _resized(row: Sequence[Any], length: int) -> list[Any]:
    """Further steps start as the last one was."""
    return [*row[:length], *[row[-1]] * (length - len(row))]


def _at_levels(row: Sequence[float], levels: tuple[float, ...], wanted: tuple[float, ...]) -> Sequence[float]:
    """Along straight lines in normal scores, which is exact for a normal distribution, also beyond the old levels."""
    if wanted == levels:
        return row
    score, found = NormalDist().inv_cdf, []
    for level in wanted:
        upper = min(max(sum(old < level for old in levels), 1), len(levels) - 1)
        share = (score(level) - score(levels[upper - 1])) / (score(levels[upper]) - score(levels[upper - 1]))
        found.append((1 - share) * row[upper - 1] + share * row[upper])
    return found
