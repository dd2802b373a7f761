"""Which members make up a bank."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from sigaut_core.bank.bank import Bank
from sigaut_core.bank.forecast_builder import tracked_levels
from sigaut_core.bank.members.analogues import Analogues
from sigaut_core.bank.members.autoregression import Autoregression
from sigaut_core.bank.members.averages import Averages
from sigaut_core.bank.members.base import Member
from sigaut_core.bank.members.lookahead import LookaheadMember
from sigaut_core.bank.members.phase import Phase
from sigaut_core.bank.members.state_statistics import StateStatistics
from sigaut_core.bank.periods.history import History
from sigaut_core.classifiers.averages import Level, Trend
from sigaut_core.classifiers.shape import Shape
from sigaut_core.classifiers.word import Word
from sigaut_core.settings import ModelSettings

AUTOMATA = ("lookahead", "trend", "level", "shape", "phase")
HISTORY = 1536  # a day of one-minute readings, and enough more to see the peak there
LAGS = (*range(1, 17), 18, 20, 22, 24, 26, 28, 31, 34, 37, 40, 44, 48, 54, 62, 74, 96)
LIGHT_LAGS = (1, 2, 4, 7, 14)
RATES = (0.5, 0.1, 0.005)
LIGHT_RATES = (0.02,)
SHAPES = 32


class Sizes(NamedTuple):
    horizon: int
    levels: int
    entries: int


Builders = dict[str, Callable[[], Member]]


def _default(sizes: Sizes, history: History, settings: ModelSettings, seed: int) -> Builders:
    return {
        "lookahead": lambda: LookaheadMember(sizes.horizon, seed),
        "trend": lambda: StateStatistics("trend", Trend(), 35, 0, *sizes),
        "level": lambda: StateStatistics("level", Level(), 39, 0, *sizes),
        "shape": lambda: StateStatistics("shape", Shape(SHAPES), SHAPES, 1, *sizes),
        "analogues": lambda: Analogues(sizes.horizon, history),
        "autoregression": lambda: Autoregression(sizes.horizon, history.gap_filler, LAGS),
        "averages": lambda: Averages(sizes.horizon, RATES),
        # Last, so that until it has a period its part of the combiner is trailing zeros, which snapshots leave out.
        "phase": lambda: Phase(sizes.horizon, history, settings.periods),
    }


def _light(sizes: Sizes, history: History, settings: ModelSettings, seed: int) -> Builders:
    """It looks for no period, but follows those that it is given."""
    return {
        "lookahead": lambda: LookaheadMember(sizes.horizon, seed, letters=3, outputs=0),
        "word": lambda: StateStatistics("word", Word(1), 5, 0, *sizes),
        "autoregression": lambda: Autoregression(sizes.horizon, history.gap_filler, LIGHT_LAGS),
        "averages": lambda: Averages(sizes.horizon, LIGHT_RATES),
        **({"phase": lambda: Phase(sizes.horizon, history, settings.periods)} if settings.periods else {}),
    }


def build_bank(
    horizon: int,
    quantiles: tuple[float, ...],
    settings: ModelSettings,
    seed: int,
    extra: Callable[[], Sequence[Member]] = tuple,
) -> Bank:
    """The preset's bank, with `extra` members after its own."""
    light = settings.preset == "light"
    # Half the forecasts teach as much as all: neighbours share most of their future.
    entries = min(horizon, 2) if light else min(max(horizon // 2, min(horizon, 6)), 32)
    history = History(0 if light else HISTORY)
    sizes = Sizes(horizon, len(tracked_levels(quantiles)), entries)
    builders = (_light if light else _default)(sizes, history, settings, seed)
    members = {name: build() for name, build in builders.items() if name not in settings.without}

    def blank() -> Bank:
        return build_bank(horizon, quantiles, settings, seed, extra)

    return Bank(horizon, quantiles, [*members.values(), *extra()], members.get("lookahead"), history, entries, blank)
