"""Builds each kind of part that the settings can name. A new one takes a struct there, and a case here."""

from collections.abc import Iterable
from typing import Any

from sigaut_core import automaton_settings as kinds
from sigaut_core.base import plugin_types
from sigaut_core.base.readings import NUMBER, component_of
from sigaut_core.classifiers import averages, bins, phase, rank, recent, shape, word
from sigaut_core.classifiers.base import OnSignal, ReadingClassifier
from sigaut_core.densities.base import Estimator
from sigaut_core.errors import PluginError
from sigaut_core.paper import clustering, statistic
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


def check_plugins(automata: Iterable[kinds.AutomatonSettings]) -> None:
    """Raise PluginError now, and not at some sensor's first reading, for a plugin that cannot serve as named."""
    for automaton in automata:
        for part in automaton.classifiers:
            if isinstance(part, kinds.Plugin):
                build_classifier(part, NUMBER, clustering.Clustering())
        if automaton.clustering:
            build_clustering(automaton.clustering, NUMBER)
        build_statistic(automaton.transitions, NUMBER, automaton.keep_instants)
        if is_kernel(automaton.emissions):
            build_estimator(automaton.emissions, ())
        elif automaton.emissions:
            build_statistic(automaton.emissions, NUMBER, automaton.keep_instants)


def is_plugin(part: Any, base: type | tuple[type, ...]) -> bool:
    return isinstance(part, kinds.Plugin) and issubclass(adapters.plugin_class(part), base)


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
