"""Loads users' plugins, and stands between them and the model so that a fault of theirs is named as theirs."""

from collections import deque
from collections.abc import Callable
from functools import partial
from importlib import import_module
from math import isfinite
from numbers import Integral
from traceback import extract_tb
from typing import Any

import numpy as np

from sigaut_core.automaton_settings import MOST_CLASSES, Plugin
from sigaut_core.base import plugin_types
from sigaut_core.base.plain_data import from_plain, to_plain
from sigaut_core.base.recent_readings import RecentReadings, load_reading
from sigaut_core.base.stored import Stored, are_within
from sigaut_core.classifiers.base import ReadingClassifier, Vocabulary
from sigaut_core.densities.base import Numbers
from sigaut_core.errors import PluginError, SnapshotError, require
from sigaut_core.paper.clustering import Clustering
from sigaut_core.paper.lookahead import FUTURE_STATES
from sigaut_core.paper.statistic import Interpreted


def plugin_class(settings: Plugin) -> type:
    module, _, name = settings.name.partition(":")
    try:
        found = getattr(import_module(module), name)
    except Exception as error:
        advice = "install its module, or put its folder on PYTHONPATH"
        raise PluginError(f"the plugin {settings.name} cannot be loaded ({error!r}); {advice}") from error
    if not isinstance(found, type):
        raise PluginError(f"the plugin {settings.name} is not a class")
    return found


class PluginAdapter:
    """An instance of a plugin that must derive from one of `bases`."""

    def __init__(self, settings: Plugin, *bases: type) -> None:
        self.name = settings.name
        kind = plugin_class(settings)
        wanted = " or ".join(base.__name__ for base in bases)
        self.insist(issubclass(kind, bases), f"must derive from {wanted} of sigaut_core.plugins to serve there")
        self.plugin = self.call(partial(kind, **settings.options))

    def call(self, method: Callable[..., Any], *arguments: Any) -> Any:
        # A ValueError that got through would be taken for a bad reading, and the model would go on half updated.
        try:
            return method(*arguments)
        except Exception as error:
            origin = extract_tb(error.__traceback__)[-1]
            place = f"{origin.filename}, line {origin.lineno}"
            raise PluginError(f"the plugin {self.name} raised {error!r} at {place}") from error

    def insist(self, condition: object, fault: str) -> None:
        if not condition:
            raise PluginError(f"the plugin {self.name} {fault}")

    def size(self, attribute: str, most: int) -> int:
        size = getattr(self.plugin, attribute)
        self.insist(isinstance(size, int) and 1 <= size <= most, f"has {attribute} {size!r}, not 1 to {most}")
        return int(size)

    def whole_state(self, state: Any) -> int:
        self.insist(isinstance(state, Integral | np.bool_), f"gave the state {state!r}, not an integer or text")
        return int(state)

    def load(self, holder: Any, memory: Any) -> None:
        try:
            holder.load(memory)
        except Exception as error:
            raise SnapshotError(f"the plugin {self.name} cannot load its memory ({error!r})") from error

    def weight(self, *arguments: Any) -> float:
        weight: float = self.call(float, self.call(self.plugin.weight, *arguments))
        if not 0 <= weight < 1e300:
            raise PluginError(f"the plugin {self.name} gave the weight {weight}; it must be finite and not negative")
        return weight


class PluginClassifierAdapter(ReadingClassifier):
    """Either kind of classifier. Whole numbers are states as they are, and text is numbered."""

    def __init__(self, adapter: PluginAdapter, kind: int) -> None:
        self.adapter = adapter
        self.vocabulary = Vocabulary()
        windowed = isinstance(adapter.plugin, plugin_types.WindowClassifier)
        self.window = RecentReadings(adapter.size("window", 100_000), kind) if windowed else None

    def classify(self, reading: Any, event: int, instant: int) -> int | None:
        arguments = (reading, instant) if self.window is None else (self.window.slide(reading, instant),)
        state = self.adapter.call(self.adapter.plugin.classify, *arguments)
        if state is None:
            return None
        if isinstance(state, str):
            return 2 * self.vocabulary.number(state) + 1
        return 2 * self.adapter.whole_state(state)

    def label(self, state: int) -> str:
        return self.vocabulary.name(state // 2) if state % 2 else str(state // 2)

    def save(self) -> list[Any]:
        memory = self.adapter.call(self.adapter.plugin.save) if self.window is None else self.window.save()
        return [self.vocabulary.save(), memory]

    def load(self, saved: Any) -> None:
        require(isinstance(saved, list) and len(saved) == 2, "a plugin has other fields")
        self.vocabulary.load(saved[0])
        self.adapter.load(self.window or self.adapter.plugin, saved[1])


class PluginLookaheadAdapter(Stored):
    """A classifier with lookahead. `pasts` has what it remembered at each real reading of the lookahead's window.

    `estimate` turns an event that the lookahead has sampled into a reading, which is what the plugin takes.
    """

    def __init__(self, adapter: PluginAdapter, estimate: Callable[[int, Any], Any]) -> None:
        self.adapter, self.estimate = adapter, estimate
        self.depth = adapter.size("depth", 1000)
        self.vocabulary = Vocabulary()
        self.pasts: deque[Any] = deque([None] * (self.depth + 1), maxlen=self.depth + 1)

    def remember(self, reading: Any, instant: int) -> Any:
        """A copy of the plugin's account of the past, since it may go on to change the original."""
        past = self.adapter.call(self.adapter.plugin.remember, reading, instant)
        return from_plain(self.adapter.call(to_plain, past))

    def state(self, place: int, future: tuple[Any, ...]) -> int:
        state = self.adapter.call(self.adapter.plugin.classify, self.pasts[place], future)
        if not isinstance(state, str):
            state = str(self.adapter.whole_state(state))
        return self.vocabulary.number(state) % FUTURE_STATES

    def label(self, state: int) -> str:
        return self.vocabulary.name(state)

    def memory(self) -> list[Any]:
        return [to_plain(list(self.pasts)), self.adapter.call(self.adapter.plugin.save)]

    def save(self) -> list[Any]:
        return [self.vocabulary.save(), *self.memory()]

    def load(self, saved: Any) -> None:
        vocabulary, pasts, memory = saved
        self.vocabulary.load(vocabulary)
        self.pasts.extend(from_plain(pasts))
        self.adapter.load(self.adapter.plugin, memory)


class PluginClusteringAdapter(Clustering):
    def __init__(self, adapter: PluginAdapter) -> None:
        self.adapter = adapter
        self.count = adapter.size("count", MOST_CLASSES)
        self.labels = [str(adapter.call(adapter.plugin.label, event)) for event in range(self.count)]
        adapter.insist(len(set(self.labels)) == self.count, "gives two classes one label")

    def find(self, reading: Any) -> int:
        event = self.adapter.call(self.adapter.plugin.assign, reading)
        self.adapter.insist(event in range(self.count), f"gave the class {event!r}, not 0 to {self.count - 1}")
        return int(event)


class PluginStatisticAdapter(Interpreted):
    def __init__(self, adapter: PluginAdapter) -> None:
        super().__init__(adapter.size("width", 64))
        self.adapter = adapter

    def updated(self, summary: tuple[float, ...], instant: int, reading: Any) -> tuple[float, ...]:
        given = self.adapter.call(self.adapter.plugin.update, summary, instant, reading)
        numbers: tuple[float, ...] = self.adapter.call(lambda: tuple(map(float, given)))
        sound = len(numbers) == self.width and all(map(isfinite, numbers))
        self.adapter.insist(sound, f"gave the summary {numbers}, not {self.width} finite numbers")
        return numbers

    def weight(self, summary: tuple[float, ...], now: int) -> float:
        return self.adapter.weight(summary, now)


class PluginSetStatisticAdapter(Interpreted):
    """Keeps each set of instants as a linked list: `links` maps an instant to the one before it, and its reading.

    A set's summary is its newest instant plus one, so that 0 is the empty set. An instant is in one set only, so the
    link of a provisional one harms no settled set, and is overwritten when the instant settles.
    """

    def __init__(self, adapter: PluginAdapter, kind: int) -> None:
        super().__init__(1)
        self.adapter, self.kind = adapter, kind
        self.links: dict[int, tuple[int, Any]] = {}

    def updated(self, summary: tuple[float, ...], instant: int, reading: Any) -> tuple[float, ...]:
        self.links[instant] = (int(summary[0]) - 1, reading)
        return (instant + 1.0,)

    def weight(self, summary: tuple[float, ...], now: int) -> float:
        instants: list[int] = []
        instant = int(summary[0]) - 1
        while instant in self.links and len(instants) < len(self.links):
            instants.append(instant)
            instant = self.links[instant][0]
        if not instants:
            return 0.0
        instants.reverse()
        return self.adapter.weight(tuple(instants), tuple(self.links[instant][1] for instant in instants), now)

    def save(self) -> list[Any]:
        return [[instant, *link] for instant, link in sorted(self.links.items())]

    def load(self, saved: Any) -> None:
        self.links = {instant: (before, load_reading(item, self.kind)) for instant, before, item in saved}
        linked = [*self.links, *(before for before, _ in self.links.values())]
        require(are_within(linked, -1, 2**53), "a set of instants is broken")

    def is_summary(self, numbers: list[float]) -> bool:
        return all(0 <= number <= 2**53 for number in numbers)


class PluginKernelAdapter(plugin_types.Kernel):
    def __init__(self, adapter: PluginAdapter) -> None:
        self.adapter = adapter
        self.reach = adapter.call(float, adapter.plugin.reach)
        adapter.insist(0 < self.reach <= 1000, f"has reach {self.reach}, not above 0 and up to 1000")

    def density(self, offsets: Numbers) -> Numbers:
        return self._evaluate(self.adapter.plugin.density, offsets)

    def cdf(self, offsets: Numbers) -> Numbers:
        return self._evaluate(self.adapter.plugin.cdf, offsets)

    def _evaluate(self, function: Callable[[Numbers], Any], offsets: Numbers) -> Numbers:
        values: Numbers = self.adapter.call(lambda: np.asarray(function(offsets), float))
        sound = values.shape == offsets.shape and np.isfinite(values).all() and (values > -1e-12).all()
        self.adapter.insist(sound, "must give a finite number, not negative, for each offset")
        return values
