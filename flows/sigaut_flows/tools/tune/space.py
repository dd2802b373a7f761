"""The settings that the search may try next. They are worked out without the readings that are held out."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import zip_longest
from typing import Any

import numpy as np
from msgspec.structs import replace
from scipy.signal import correlate, detrend, find_peaks

from sigaut_core import ModelSettings
from sigaut_core import automaton_settings as kinds
from sigaut_core.automaton_settings import AutomatonSettings
from sigaut_core.bank.members.table import member_names
from sigaut_core.base.readings import CLASS, NUMBER
from sigaut_core.single.build_parts import is_kernel, looks_ahead
from sigaut_core.single.part_defaults import emissions_of
from sigaut_core.single.presets import CLASS_AUTOMATON, PAPER_AUTOMATON, automaton_for
from sigaut_flows.tools.tune.series import Series

# The keys of a part that are searched. Sizes are halved and doubled, lengths move by 1, and rates by a factor of 4.
SIZES = ("count", "clusters", "window", "exact", "width", "moves")
LENGTHS = ("length", "depth")
RATES = ("rate", "fast", "medium")
KERNELS = (kinds.Gaussian(), kinds.Epanechnikov(), kinds.SelfConsistent())


class Space:
    def __init__(self, series: Sequence[Series]) -> None:
        self.kind = series[0].kind
        self.warm_up = max(min(len(one.values) for one in series) // 5, 16)
        self.periods = likely_periods(series[0])

    def start(self, given: ModelSettings, single: bool) -> ModelSettings:
        """Where the search begins: at the settings given, as far as they have parts that it can change."""
        if given.preset == "paper":
            return ModelSettings(automata=(automaton_for(given, self.kind),))
        if given.automata and not given.combine:
            return given
        if self.kind == CLASS:
            return ModelSettings(automata=(CLASS_AUTOMATON,))
        if not single:
            return replace(given, hmm=None)
        if self.kind != NUMBER:
            return ModelSettings(automata=(AutomatonSettings(classifiers=(self._classes(8),)),))
        # The paper preset, less its lookahead, which has to earn its place like any other change.
        pasts = tuple(part for part in PAPER_AUTOMATON.classifiers if not looks_ahead(part))
        return ModelSettings(automata=(replace(PAPER_AUTOMATON, name="tuned", classifiers=pasts, clustering=None),))

    def _classes(self, count: int) -> kinds.Bins | kinds.KMeans:
        return (kinds.Bins if self.kind == NUMBER else kinds.KMeans)(count=count, warm_up=self.warm_up)

    def neighbours(self, model: ModelSettings) -> Iterator[ModelSettings]:
        """Settings that differ in one respect. The kinds of change take turns, so that a short search tries each."""
        changes = [self._of_automaton(model, index) for index in range(len(model.automata))]
        if model.combine or not model.automata:
            changes += [self._of_periods(model), self._of_members(model), self._of_added_automata(model)]
        for change in _in_turn(changes):
            with suppress(ValueError):  # a number went out of its range
                yield change()

    def _of_periods(self, model: ModelSettings) -> Iterator[Any]:
        for periods in [*((period,) for period in self.periods), tuple(self.periods[:2]), ()]:
            yield partial(replace, model, periods=periods)

    def _of_members(self, model: ModelSettings) -> Iterator[Any]:
        names = member_names(light=model.preset == "light", has_periods=False)
        for name in sorted({*names} - {"lookahead"}):  # which gives the corrections
            yield partial(replace, model, without=tuple(sorted({*model.without} ^ {name})))

    def _of_added_automata(self, model: ModelSettings) -> Iterator[Any]:
        if not model.automata:
            for classifier in self._further_classifiers()[:3]:
                added = AutomatonSettings(name="tuned", classifiers=(classifier,), emits="move", keep_points="recent")
                yield partial(replace, model, automata=(added,), combine=True)

    def _further_classifiers(self) -> list[Any]:
        phases = [kinds.Phase(period=period, count=min(int(period), 48)) for period in self.periods[:2]]
        if self.kind == CLASS:
            return [*phases, kinds.Recent(length=2), kinds.Dwell()]
        return [*phases, kinds.Rank(), kinds.Word(length=1), kinds.Trend(), kinds.Level(), kinds.Shape(clusters=16)]

    def _of_automaton(self, model: ModelSettings, index: int) -> Iterator[Any]:
        def changed(**fields: Any) -> ModelSettings:
            automata = list(model.automata)
            automata[index] = replace(automata[index], **fields)
            return replace(model, automata=tuple(automata))

        automaton = model.automata[index]
        changes = [self._classifier_changes(automaton), self._other_changes(automaton)]
        if not model.combine:  # the bank takes only the mean of a member's forecast
            changes += [self._lookahead_changes(automaton), self._emission_changes(automaton)]
        for fields in _in_turn(changes):
            yield partial(changed, **fields)

    def _classifier_changes(self, automaton: AutomatonSettings) -> Iterator[dict[str, Any]]:
        parts = automaton.classifiers
        for further in self._further_classifiers():
            if isinstance(further, kinds.Phase | kinds.Recent) and type(further) not in map(type, parts):
                yield {"classifiers": (further,)}
        for place, part in enumerate(parts):
            for varied in _varied(part):
                yield {"classifiers": (*parts[:place], varied, *parts[place + 1 :])}
        for further in self._further_classifiers():
            if type(further) not in map(type, parts):
                yield {"classifiers": (*parts, further)}
        for place in range(len(parts)):
            yield {"classifiers": (*parts[:place], *parts[place + 1 :])}

    def _lookahead_changes(self, automaton: AutomatonSettings) -> Iterator[dict[str, Any]]:
        """Adding one. Once it is there, its depth is varied and it is dropped like any classifier."""
        if not any(map(looks_ahead, automaton.classifiers)):
            letters = automaton.clustering or (None if self.kind == CLASS else self._classes(4))
            kept = {"clustering": letters, "emissions": emissions_of(automaton, self.kind)}
            for depth in (1, 2):
                yield {"classifiers": (*automaton.classifiers, kinds.Lookahead(depth=depth)), **kept}

    def _emission_changes(self, automaton: AutomatonSettings) -> Iterator[dict[str, Any]]:
        """Each other kernel, and discrete events in place of a kernel."""
        present = emissions_of(automaton, self.kind)
        if self.kind != CLASS:
            yield from ({"emissions": kernel, "bandwidth": ()} for kernel in KERNELS if kernel != present)
        if is_kernel(present):
            yield {"emissions": kinds.Count(), "bandwidth": (), "clustering": automaton.clustering or self._classes(16)}

    def _other_changes(self, automaton: AutomatonSettings) -> Iterator[dict[str, Any]]:
        if is_kernel(emissions_of(automaton, self.kind)):
            yield {"keep_points": "recent" if automaton.keep_points == "sample" else "sample"}
            yield from ({"max_points": count} for count in (automaton.max_points // 4, automaton.max_points * 2))
        for factor in (4, 0.25) if automaton.bandwidth else ():
            yield {"bandwidth": tuple(tuple(entry * factor for entry in row) for row in automaton.bandwidth)}
        if isinstance(automaton.transitions, kinds.Count):
            yield {"transitions": kinds.Discounted()}
        for name in ("transitions", "emissions", "clustering"):
            yield from ({name: varied} for varied in _varied(getattr(automaton, name)))
        yield {"max_states": automaton.max_states * 4}


def _varied(part: Any) -> Iterator[Any]:
    for name in getattr(part, "__struct_fields__", ()):
        for value in _nearby(name, getattr(part, name)):
            with suppress(ValueError):
                yield replace(part, **{name: value})


def _nearby(name: str, value: Any) -> tuple[Any, ...]:
    if name in SIZES and value is not None:
        return value * 2, type(value)(value / 2)
    if name in LENGTHS:
        return value + 1, value - 1
    if name == "discount":
        return round(1 - (1 - value) * 4, 9), round(1 - (1 - value) / 4, 9)
    return (value * 4, value / 4) if name in RATES else ()


def _in_turn(sources: Sequence[Iterator[Any]]) -> Iterator[Any]:
    return (item for turn in zip_longest(*sources) for item in turn if item is not None)


def likely_periods(series: Series) -> list[float]:
    """The shortest strong peak of the autocorrelation, and then the highest ones."""
    instants = np.array(series.instants) - series.instants[0]
    values = np.unique(series.values, return_inverse=True)[1] if series.kind == CLASS else np.array(series.values)
    values = np.clip(np.nan_to_num(values.reshape(len(instants), -1)[:, 0]), -1e100, 1e100)
    even = detrend(np.interp(np.arange(min(instants[-1] + 1, 4 * len(instants))), instants, values))
    lags = np.arange(len(even) // 3)
    likeness = correlate(even, even)[len(even) - 1 + lags] / (len(even) - lags)
    peaks = find_peaks(likeness, height=0.2 * likeness[0], prominence=0.1 * likeness[0])[0]
    if not len(peaks):
        return []
    shortest = peaks[likeness[peaks] > 0.7 * likeness[peaks].max()][0]
    highest = peaks[np.argsort(-likeness[peaks], kind="stable")]
    return [float(lag) for lag in dict.fromkeys([shortest, *highest[:2]])]
