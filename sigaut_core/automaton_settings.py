"""The settings of one automaton: a [[model.automata]] table, which is the paper's parameter tuple tau."""

import re
from difflib import get_close_matches
from itertools import pairwise
from math import inf, isfinite
from typing import Any, Literal, get_args

import msgspec

MOST_CLASSES = 1024
MOST_STATES = 65536


class Part(msgspec.Struct, frozen=True, forbid_unknown_fields=True, kw_only=True, tag_field="kind"):
    """A classifier, clustering, statistic or kernel, which its `kind` names."""


class OnComponent(Part, frozen=True, kw_only=True):
    """A part that looks at one number: of a vector, this component."""

    component: int = 0

    def __post_init__(self) -> None:
        _need(self, "component", 0, 63)
        self.check()

    def check(self) -> None:
        """Refuse the subclass's own fields."""


class Plugin(Part, frozen=True, kw_only=True, tag="plugin"):
    name: str
    options: dict[str, Any] = {}

    def __post_init__(self) -> None:
        if not re.fullmatch(r"\w+(\.\w+)*:\w+", self.name):
            raise ValueError(f"a plugin's name is {self.name!r}; write it as module:Class")

    def __hash__(self) -> int:
        return hash(self.name)


# Clusterings, which also serve as classifiers.


class Edges(OnComponent, frozen=True, kw_only=True, tag="edges"):
    edges: tuple[float, ...]

    def check(self) -> None:
        if not 0 < len(self.edges) < MOST_CLASSES or not all(a < b for a, b in pairwise((-inf, *self.edges, inf))):
            raise ValueError(f"edges is {list(self.edges)}; give 1 to {MOST_CLASSES - 1} finite, rising numbers")


class Bins(OnComponent, frozen=True, kw_only=True, tag="bins"):
    count: int = 8
    warm_up: int = 200

    def check(self) -> None:
        _need(self, "count", 2, MOST_CLASSES)
        _need(self, "warm_up", self.count, 100_000)


class KMeans(Part, frozen=True, kw_only=True, tag="kmeans"):
    count: int = 8
    warm_up: int = 200

    def __post_init__(self) -> None:
        _need(self, "count", 2, MOST_CLASSES)
        _need(self, "warm_up", self.count, 100_000)


class Classes(Part, frozen=True, kw_only=True, tag="classes"):
    count: int = 32

    def __post_init__(self) -> None:
        _need(self, "count", 1, MOST_CLASSES - 1)


# Classifiers.


class Grid(OnComponent, frozen=True, kw_only=True, tag="grid"):
    width: float

    def check(self) -> None:
        _need(self, "width", 1e-300, 1e300)


class ScaledGrid(OnComponent, frozen=True, kw_only=True, tag="scaled_grid"):
    moves: float = 3.0
    """The width of a bin, in average moves."""

    def check(self) -> None:
        _need(self, "moves", 0.01, 1e6)


class Direction(OnComponent, frozen=True, tag="direction"):
    pass


class Word(OnComponent, frozen=True, kw_only=True, tag="word"):
    length: int = 2

    def check(self) -> None:
        _need(self, "length", 1, 20)


class Trend(OnComponent, frozen=True, kw_only=True, tag="trend"):
    fast: float = 0.3
    medium: float = 0.05

    def check(self) -> None:
        _need(self, "fast", 1e-9, 0.999)
        _need(self, "medium", 1e-9, 0.999)


class Level(OnComponent, frozen=True, kw_only=True, tag="level"):
    rate: float = 0.003

    def check(self) -> None:
        _need(self, "rate", 1e-9, 0.999)


class Shape(OnComponent, frozen=True, kw_only=True, tag="shape"):
    clusters: int = 32

    def check(self) -> None:
        _need(self, "clusters", 2, 4096)


class Rank(OnComponent, frozen=True, kw_only=True, tag="rank"):
    window: int = 32
    count: int = 4

    def check(self) -> None:
        _need(self, "window", 2, 100_000)
        _need(self, "count", 2, self.window)


class Phase(Part, frozen=True, kw_only=True, tag="phase"):
    period: float
    count: int | None = None
    """Parts of the period. By default, one for each reading."""

    def __post_init__(self) -> None:
        _need(self, "period", 2, 1e9)
        if self.count is not None:
            _need(self, "count", 2, self.period)


class Recent(Part, frozen=True, kw_only=True, tag="recent"):
    length: int = 1

    def __post_init__(self) -> None:
        _need(self, "length", 1, 64)


class Dwell(Part, frozen=True, kw_only=True, tag="dwell"):
    exact: int = 12

    def __post_init__(self) -> None:
        _need(self, "exact", 1, MOST_STATES)


class Lookahead(Part, frozen=True, kw_only=True, tag="lookahead"):
    depth: int = 2

    def __post_init__(self) -> None:
        _need(self, "depth", 1, 1000)


# Statistics and kernels.


class Count(Part, frozen=True, tag="count"):
    pass


class Discounted(Part, frozen=True, kw_only=True, tag="discounted"):
    discount: float = 0.999

    def __post_init__(self) -> None:
        _need(self, "discount", 0, 1)


class Mean(OnComponent, frozen=True, tag="mean"):
    pass


class Region(OnComponent, frozen=True, kw_only=True, tag="region"):
    """From `low` up to, but without, `high`; for text, the `classes`. With none of them, everything."""

    low: float | None = None
    high: float | None = None
    classes: tuple[str, ...] = ()

    def bounds(self) -> tuple[float, float]:
        return -inf if self.low is None else self.low, inf if self.high is None else self.high

    def check(self) -> None:
        low, high = self.bounds()
        if not low < high or (self.classes and (low, high) != (-inf, inf)):
            raise ValueError(f"a region has low {low} and high {high}; give low below high, or else only classes")


class Latest(Region, frozen=True, tag="latest"):
    pass


class Gaussian(Part, frozen=True, tag="gaussian"):
    pass


class Epanechnikov(Part, frozen=True, tag="epanechnikov"):
    pass


class SelfConsistent(Part, frozen=True, tag="self_consistent"):
    pass


ClusteringSettings = Edges | Bins | KMeans | Classes | Plugin
SignalSettings = ScaledGrid | Direction | Word | Trend | Level | Shape
ClassifierSettings = ClusteringSettings | SignalSettings | Grid | Rank | Phase | Recent | Dwell | Lookahead
StatisticSettings = Count | Discounted | Mean | Region | Latest | Plugin
KernelSettings = Gaussian | Epanechnikov | SelfConsistent


class AutomatonSettings(msgspec.Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    classifiers: tuple[ClassifierSettings, ...]
    """kappa: the state is their product."""
    name: str = "automaton"
    transitions: StatisticSettings = Count()
    """sigma."""
    emissions: StatisticSettings | KernelSettings | None = None
    """rho: a statistic makes the events discrete, and a kernel continuous."""
    clustering: ClusteringSettings | None = None
    """The classes of readings: the discrete events, and the letters of words."""
    bandwidth: tuple[tuple[float, ...], ...] = ()
    """H. With none, each state has its own by Scott's rule."""
    emits: Literal["value", "move"] = "value"
    max_states: int = 256
    max_successors: int = 256
    max_points: int = 64
    keep_points: Literal["sample", "recent"] = "sample"
    keep_instants: bool = False

    def __post_init__(self) -> None:
        lookaheads = sum(isinstance(part, Lookahead) for part in self.classifiers)
        if not 1 <= len(self.classifiers) <= 16 or lookaheads > 1:
            raise ValueError("an automaton needs 1 to 16 classifiers, of which at most one is a lookahead")
        _need(self, "max_states", 2, MOST_STATES)
        _need(self, "max_successors", 1, MOST_STATES)
        _need(self, "max_points", 1, 10_000_000)
        if self.bandwidth:
            self._check_bandwidth()

    def _check_bandwidth(self) -> None:
        if not _is_positive_definite(self.bandwidth):
            raise ValueError(f"bandwidth is {self.bandwidth}; give a symmetric, positive definite matrix, as [[0.25]]")
        if not isinstance(self.emissions, Gaussian | Epanechnikov | Plugin):
            raise ValueError("bandwidth belongs to a kernel; add emissions = {kind = 'gaussian'}")
        slanted = any(entry for i, row in enumerate(self.bandwidth) for entry in row[:i])
        if slanted and not isinstance(self.emissions, Gaussian):
            raise ValueError("only the gaussian kernel takes a bandwidth that is not diagonal")

    @property
    def parts(self) -> tuple[Part, ...]:
        return tuple(part for part in (*self.classifiers, self.transitions, self.emissions, self.clustering) if part)

    @property
    def depth(self) -> int:
        """Of the lookahead, or 0."""
        return sum(part.depth for part in self.classifiers if isinstance(part, Lookahead))


def hint(error: Exception) -> str:
    """What to add to msgspec's complaint about a mistyped key or kind."""
    mistake = re.match(r"(?:Object contains unknown field `|Invalid value ')(\w+)", str(error))
    if not mistake:
        return ""
    parts = get_args(ClassifierSettings | StatisticSettings | KernelSettings)
    kinds = {part.__struct_config__.tag for part in parts}
    keys = {key for part in (AutomatonSettings, *parts) for key in part.__struct_fields__}
    known = kinds if mistake[0].startswith("Invalid") else keys
    meant = [] if mistake[1] in known else get_close_matches(mistake[1], known, n=1)
    return f"; did you mean {meant[0]!r}?" if meant else "; docs/automata.md tells what goes where"


def _need(settings: Any, name: str, low: float, high: float) -> None:
    value = getattr(settings, name)
    if not low <= value <= high:
        raise ValueError(f"{name} is {value}; give a number from {low:g} to {high:g}")


def _is_positive_definite(matrix: tuple[tuple[float, ...], ...]) -> bool:
    square = all(len(row) == len(matrix) and all(map(isfinite, row)) for row in matrix)
    if not square or list(zip(*matrix, strict=True)) != list(matrix):
        return False
    rows = [list(row) for row in matrix]
    while rows and rows[0][0] > 0:  # Gaussian elimination: every pivot must be positive
        pivot, *rest = rows
        rows = [[x - row[0] / pivot[0] * y for x, y in zip(row[1:], pivot[1:], strict=True)] for row in rest]
    return not rows
