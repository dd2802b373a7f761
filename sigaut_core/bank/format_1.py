"""Opens a bank that was stored in format 1. Everything here describes that format, and so never changes."""

from itertools import accumulate, pairwise
from typing import Any

from sigaut_core.bank.bank import Bank
from sigaut_core.bank.carry_over import Fields, Learnt, adopt, pack, teach_far, unpack
from sigaut_core.bank.members.autoregression import ExactAutoregression

FIELDS = {
    "bank": "signal guard history members pending combiner learner builder readings expected novelty",
    "guard": "reading top bottom outer inner former_outer former_inner marker stay alarm loud quiet",
    "combiner": "outcomes gram moments weights notes",
    "learner": "widths resolution outcomes usual_width error naive_error trust factors notes",
    "widths": "seen anchor anchor_distance errors shares notes",
    "builder": "scorecard ready age skipped tail resolution lowest latest",
    "lookahead": "lookahead means paths upcoming",
    "statistics": "classifier states slot moves widths offsets notes",
    "analogues": "distances",
    "autoregression": "instant outcomes usual_energy values gram moments weights",
    "averages": "averages",
    "phase": "correlogram cycles",
    "automaton": "automaton",
}
# The members of each preset in order, with the number of their outputs. Phase came last, with 4 for each cycle.
DEFAULT = {"lookahead": 1, "trend": 0, "level": 0, "shape": 1, "analogues": 2, "autoregression": 1, "averages": 3}
LIGHT = {"lookahead": 0, "word": 0, "autoregression": 1, "averages": 1}
CYCLE_NUMBERS = 13  # those of a cycle's fields that come before `on_trial`
MOST_STATES = 39
KNOWN_TURNS = 2


def load_format_1(bank: Bank, saved: Any) -> None:
    """Fill a fresh bank of the stored settings. Format 1 had parameters for every step of the horizon."""
    settings, horizon, levels = bank.settings, bank.layout.horizon, bank.layout.tracked
    fields = _named("bank", saved)
    del fields["pending"]
    for name in ("guard", "combiner", "learner", "builder"):
        fields[name] = _named(name, fields[name])
    fields["learner"]["widths"] = _named("widths", fields["learner"]["widths"])
    preset = dict(LIGHT if bank.layout.light else DEFAULT)
    if settings.periods or not bank.layout.light:
        preset["phase"] = 4 * (len(settings.periods) or 2)
    outputs = {(name, False): count for name, count in preset.items() if name not in settings.without}
    stored, count = fields.pop("members"), len(outputs)
    members = {key: _member(key[0], one, bank) for key, one in zip(outputs, stored[:count], strict=True)}
    for automaton, one in zip(settings.automata, stored[count:], strict=True):
        key = (automaton.name, True)
        members[key], outputs[key] = _named("automaton", one), 1
    adopt(bank, Learnt(horizon, horizon, list(range(horizon)), levels, fields, members, outputs))
    held, cut = _held_values(bank), bank.guard.reading - bank.signal.value
    for instant, value in enumerate(held, bank.signal.instant + 1 - len(held)):  # or any rise would make it a counter
        bank.counter.observe(value + cut, instant)
    teach_far(bank, _older_values(bank, len(held)) + held)
    bank.delay_far()


def _held_values(bank: Bank) -> list[float]:
    """Oldest first. The light preset had no history, but its autoregression held a few."""
    held = [one.values.tolist()[::-1] for one in bank.members if isinstance(one, ExactAutoregression)]
    return max([bank.history.values(), *held], key=len)


def _older_values(bank: Bank, held: int) -> list[float]:
    """The history was short, but a cycle knew the usual values of a whole turn, such as a week. They stand in."""
    cycle = None if bank.phase is None else bank.phase.longest_cycle()
    if cycle is None or cycle.turns < 1 or bank.far is None:
        return []
    span = min(round(min(cycle.turns, KNOWN_TURNS) * cycle.period), bank.far.history.length)
    return [cycle.usual_value(-back) for back in range(span, held - 1, -1)]


def _named(part: str, saved: Any) -> Fields:
    return dict(zip(FIELDS[part].split(), saved, strict=True))


def _member(name: str, saved: Any, bank: Bank) -> Fields:
    if name == "shape":
        return {}
    if name in ("trend", "level", "word"):
        return _statistics(_named("statistics", saved), bank.layout.level_count)
    fields = _named(name, saved)
    if name == "lookahead":
        return _lookahead(fields["lookahead"], 3 if bank.layout.light else 5)
    if name == "phase":
        fields["cycles"] = [[*one[:CYCLE_NUMBERS], False, *one[CYCLE_NUMBERS:]] for one in fields["cycles"]]
    return fields


def _slots(states: Any) -> list[tuple[int, int]]:
    """The state in each slot of a table of states, and its visits."""
    count, keys, visits = states
    (keys,), (visits,) = unpack(keys, MOST_STATES, 1, "q"), unpack(visits, MOST_STATES, 1, "d")
    return [(int(keys[slot]), int(visits[slot])) for slot in range(count)]


def _statistics(old: Fields, levels: int) -> Fields:
    """They were kept by slot, in the order in which the states had come."""
    slots = _slots(old["states"])
    widths, offsets = unpack(old["widths"], 2, len(slots)), unpack(old["offsets"], levels, len(slots))
    places = {state: slot for slot, (state, _) in enumerate(slots)}
    order = [places.get(state) for state in range(max(places, default=0) % MOST_STATES + 1)]
    return {
        "classifier": old["classifier"],
        "state": slots[old["slot"]][0] if slots else 0,
        "visits": pack([[0 if slot is None else slots[slot][1] for slot in order]], "q"),
        "widths": pack([[0.0, 0.0] if slot is None else widths[slot] for slot in order]),
        "offsets": pack([[0.0] * levels if slot is None else offsets[slot] for slot in order]),
    }


def _lookahead(saved: Any, letters: int) -> Fields:
    """It was a whole HMM, whose transitions were rows of successors' slots and their counts."""
    (automaton, _), _, filled, *_ = saved
    states, (lengths, successors, counts, _), current, _ = automaton
    words, table = [word for word, _ in _slots(states)], [0.0] * letters**3
    for word, (start, stop) in zip(words, pairwise(accumulate(lengths, initial=0)), strict=False):
        for cell in range(start, stop):
            table[word * letters + words[successors[cell]] % letters] += counts[cell]
    return {"word": words[current] if current >= 0 else 0, "filled": filled, "counts": pack([table])}
