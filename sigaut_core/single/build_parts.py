"""Builds each kind of part that the settings can name. A new one takes a struct there, and a case here."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from sigaut_core import automaton_settings as kinds
from sigaut_core.base import plugin_types
from sigaut_core.base.readings import NUMBER, component_of
from sigaut_core.classifiers import averages, bins, phase, rank, recent, scaled_grid, shape, word
from sigaut_core.classifiers.base import OnSignal, ReadingClassifier
from sigaut_core.densities.base import Estimator
from sigaut_core.densities.points import Points
from sigaut_core.errors import PluginError
from sigaut_core.paper import clustering, statistic
from sigaut_core.settings import ModelSettings
from sigaut_core.single import plugin_adapters as adapters


def build_clustering(part: kinds.ClusteringSettings, kind: int) -> clustering.Clustering:
    match part:
        case kinds.Edges():
            return clustering.Edges(part.edges, part.component)
        case kinds.Bins():
            return clustering.Bins(part.count, part.warm_up, kind, part.component)
        case kinds.KMeans():
            return clustering.KMeans(part.count, part.warm_up, kind)
        case kinds.Classes():
            return clustering.Names(part.count)
        case kinds.Plugin():
            return adapters.PluginClusteringAdapter(adapters.PluginAdapter(part, plugin_types.Clustering))


def build_classifier(part: kinds.ClassifierSettings, kind: int, classes: clustering.Clustering) -> ReadingClassifier:
    """`classes` is the automaton's clustering."""
    match part:
        case kinds.ScaledGrid():
            return OnSignal(scaled_grid.ScaledGrid(part.moves), part.component)
        case kinds.Direction():
            return OnSignal(scaled_grid.Direction(), part.component)
        case kinds.Word():
            return OnSignal(word.Word(part.length), part.component)
        case kinds.Trend():
            return OnSignal(averages.Trend(part.fast, part.medium), part.component)
        case kinds.Level():
            return OnSignal(averages.Level(part.rate), part.component)
        case kinds.Shape():
            return OnSignal(shape.Shape(part.clusters), part.component)
        case kinds.Grid():
            return bins.Grid(part.width, part.component)
        case kinds.Rank():
            return rank.Rank(part.window, part.count, part.component)
        case kinds.Phase():
            return phase.Phase(part.period, part.count)
        case kinds.Recent():
            return recent.Recent(part.length, classes)
        case kinds.Dwell():
            return recent.Dwell(part.exact, classes)
        case kinds.Plugin() if not is_plugin(part, plugin_types.Clustering):
            return adapters.PluginClassifierAdapter(
                adapters.PluginAdapter(part, plugin_types.Classifier, plugin_types.WindowClassifier), kind
            )
    assert not isinstance(part, kinds.Lookahead), "the lookahead drives the automaton, and is not built here"
    return bins.Clustered(build_clustering(part, kind))


def build_future_classifier(
    automaton: kinds.AutomatonSettings, estimate: Callable[[int, Any], Any]
) -> adapters.PluginLookaheadAdapter | None:
    """The automaton's plugin with lookahead, if it has one."""
    parts = [part for part in automaton.classifiers if looks_ahead(part)]
    if len(parts) > 1:
        raise PluginError(f"the automaton {automaton.name!r} has {len(parts)} classifiers with lookahead; keep one")
    if not parts or not isinstance(parts[0], kinds.Plugin):
        return None
    return adapters.PluginLookaheadAdapter(adapters.PluginAdapter(parts[0], plugin_types.LookaheadClassifier), estimate)


def build_statistic(part: Any, kind: int, keep_instants: bool) -> statistic.Statistic:
    match part:
        case kinds.Count():
            return statistic.Count()
        case kinds.Discounted():
            return statistic.Discounted(part.discount)
        case kinds.Mean():
            return statistic.Mean(part.component)
        case kinds.Latest():
            return statistic.Latest(Region(part))
        case kinds.Region():
            return statistic.InRegion(Region(part))
    adapter = adapters.PluginAdapter(part, plugin_types.Statistic, plugin_types.SetStatistic)
    if isinstance(adapter.plugin, plugin_types.Statistic):
        return adapters.PluginStatisticAdapter(adapter)
    if not keep_instants:
        raise PluginError(f"the plugin {part.name} has no precursor, so it needs keep_instants = true")
    return adapters.PluginSetStatisticAdapter(adapter, kind)


def build_estimator(part: Any, bandwidth: tuple[tuple[float, ...], ...]) -> Estimator:
    # Imported here, as a model of classes has no need of SciPy.
    from sigaut_core.densities.kernel import Epanechnikov, Gaussian, KernelEstimator

    match part:
        case kinds.Gaussian():
            return KernelEstimator(Gaussian(), bandwidth)
        case kinds.Epanechnikov():
            return KernelEstimator(Epanechnikov(), bandwidth)
        case kinds.SelfConsistent():
            from sigaut_core.densities.self_consistent import self_consistent

            return self_consistent
    return KernelEstimator(adapters.PluginKernelAdapter(adapters.PluginAdapter(part, plugin_types.Kernel)), bandwidth)


def build_densities(part: Any, bandwidth: tuple[tuple[float, ...], ...], points: Points) -> Any:
    """The StateDensities of `points`."""
    from sigaut_core.densities.state_densities import StateDensities

    return StateDensities(build_estimator(part, bandwidth), _kernel_lookup(part), points)


@lru_cache(maxsize=32)
def _kernel_lookup(part: Any) -> Any:
    """One for all sensors, as it takes some 50 KB."""
    from sigaut_core.densities.state_densities import LONGEST_REACH, KernelLookup

    kernel = getattr(build_estimator(part, ()), "kernel", None)
    return KernelLookup(kernel) if kernel is not None and kernel.reach <= LONGEST_REACH else None


def check_plugins(model: ModelSettings) -> None:
    """Raise PluginError now, and not at some sensor's first reading, for a plugin that cannot serve as named."""
    if model.hmm and model.hmm.clustering:
        build_clustering(model.hmm.clustering, NUMBER)
    for automaton in model.automata:
        for part in automaton.classifiers:
            if isinstance(part, kinds.Plugin) and not looks_ahead(part):
                build_classifier(part, NUMBER, clustering.Clustering())
        build_future_classifier(automaton, lambda letter, sampled: sampled)
        if automaton.clustering:
            build_clustering(automaton.clustering, NUMBER)
        build_statistic(automaton.transitions, NUMBER, automaton.keep_instants)
        if is_kernel(automaton.emissions):
            build_estimator(automaton.emissions, ())
        elif automaton.emissions:
            build_statistic(automaton.emissions, NUMBER, automaton.keep_instants)


def is_plugin(part: Any, base: type | tuple[type, ...]) -> bool:
    return isinstance(part, kinds.Plugin) and issubclass(adapters.plugin_class(part), base)


def looks_ahead(part: Any) -> bool:
    return isinstance(part, kinds.Lookahead) or is_plugin(part, plugin_types.LookaheadClassifier)


def is_kernel(part: Any) -> bool:
    return isinstance(part, kinds.KernelSettings) or is_plugin(part, plugin_types.Kernel)


class Region:
    def __init__(self, settings: kinds.Region) -> None:
        self.classes, self.component = settings.classes, settings.component
        self.low, self.high = settings.bounds()

    def __call__(self, reading: Any) -> bool:
        if isinstance(reading, str):
            return not self.classes or reading in self.classes
        return bool(self.low <= component_of(reading, self.component) < self.high)
