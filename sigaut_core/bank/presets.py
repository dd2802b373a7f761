"""Which members make up a bank."""

from collections.abc import Sequence

from sigaut_core.bank.analogues import Analogues
from sigaut_core.bank.history import History
from sigaut_core.bank.autoregression import Autoregression
from sigaut_core.bank.bank import Bank
from sigaut_core.bank.drift import Drift
from sigaut_core.bank.lookahead_member import LookaheadMember
from sigaut_core.bank.member import Member
from sigaut_core.bank.phase import Phase
from sigaut_core.bank.publisher import tracked_levels
from sigaut_core.bank.readout import Readout
from sigaut_core.classifiers.averages import Level, Trend
from sigaut_core.classifiers.shape import Shape
from sigaut_core.classifiers.word import Word
from sigaut_core.settings import ModelSettings

LAGS = (*range(1, 33), 34, 36, 38, 40, 42, 44, 46, 48, 50, 53, 56, 60, 64, 72, 84, 96)
RATES = (0.3, 0.05, 0.003)
PAGES = 6
LOOK = 0
SHAPES = 32


def build_bank(
    horizon: int, quantiles: tuple[float, ...], settings: ModelSettings, seed: int, extra: Sequence[Member] = ()
) -> Bank:
    """The preset's bank, with `extra` members after its own."""
    pages = min(horizon, PAGES)
    history = History(1600)
    sizes = (horizon, len(tracked_levels(quantiles)), pages)
    members: list[Member] = [
        Readout("word", Word(2), 25, *sizes),
        Readout("trend", Trend(), 35, *sizes),
        Readout("level", Level(), 39, *sizes),
        Readout("shape", Shape(SHAPES), SHAPES, *sizes),
        Phase(horizon, history, settings.periods),
        Analogues(horizon, history),
        Autoregression(horizon, LAGS),
        Drift(horizon, RATES),
    ]
    lookahead = LookaheadMember(horizon, seed, 5, LOOK)
    members = [member for member in [*members, lookahead] if member.name not in settings.without]
    return Bank(horizon, quantiles, [*members, *extra], lookahead if lookahead in members else None, history, pages)
