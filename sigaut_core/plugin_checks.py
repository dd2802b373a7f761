"""The checks that every classifier, clustering, statistic and kernel must pass, ours and users' alike.

A part is put in an automaton and run as the dataflow would run it, so the checks need not know its kind's methods.
"""

from collections.abc import Sequence
from typing import Any

import msgspec
import numpy as np

from sigaut_core import automaton_settings as kinds
from sigaut_core.base import plugin_types
from sigaut_core.base.readings import CLASS, plain_reading
from sigaut_core.densities.kernel import KernelEstimator
from sigaut_core.errors import PluginError, SnapshotError
from sigaut_core.forecaster import Forecaster
from sigaut_core.settings import ModelSettings
from sigaut_core.single import build_parts

ROUND = 300
"""Readings. Memory is judged by running many rounds."""


def check_part(part: Any, readings: Sequence[Any] | None = None) -> None:
    """Raises PluginError."""
    readings = readings or np.round(10 + 3 * np.sin(np.arange(ROUND) / 4) + _noise(), 2).tolist()
    check = Check(part, readings)
    if build_parts.is_kernel(part):
        check.kernel()
    if build_parts.is_plugin(part, plugin_types.Clustering):
        check.equivalence()
    if build_parts.is_plugin(part, plugin_types.LookaheadClassifier):
        check.purity()
    check.replay()
    if not check.unbounded:
        check.memory()


def _noise() -> Any:
    return np.random.default_rng(0).normal(0, 0.5, ROUND)


class Check:
    def __init__(self, part: Any, readings: Sequence[Any]) -> None:
        self.part, self.readings = part, list(readings)
        self.unbounded = build_parts.is_plugin(part, plugin_types.SetStatistic)
        is_text = plain_reading(self.readings[0])[0] == CLASS
        automaton = kinds.AutomatonSettings(
            classifiers=(kinds.Phase(period=3),),
            clustering=kinds.Classes() if is_text else kinds.Bins(count=3, warm_up=10),
            max_states=32,
            max_points=16,
            keep_instants=self.unbounded,
        )
        self.model = ModelSettings(automata=(msgspec.structs.replace(automaton, **self._places()),))

    def _places(self) -> dict[str, Any]:
        part = self.part
        if build_parts.is_kernel(part):
            return {"emissions": part}
        if build_parts.is_plugin(part, (plugin_types.Statistic, plugin_types.SetStatistic)):
            return {"transitions": part, "emissions": part}
        if isinstance(part, kinds.StatisticSettings) and not isinstance(part, kinds.Plugin):
            return {"transitions": part, "emissions": part}
        return {"classifiers": (part,), "emissions": kinds.Count()}

    def insist(self, condition: object, fault: str) -> None:
        if not condition:
            raise PluginError(f"the plugin {getattr(self.part, 'name', self.part)} {fault}")

    def forecaster(self) -> Forecaster:
        return Forecaster(horizon=2, model=self.model)

    def snapshot(self, forecaster: Forecaster) -> tuple[bytes, Forecaster]:
        try:
            data = forecaster.to_bytes()
            return data, Forecaster.from_bytes(data, model=self.model)
        except (TypeError, OverflowError, SnapshotError) as error:
            self.insist(False, f"has a memory that a snapshot cannot hold ({error}); give it save and load")
            raise

    def replay(self) -> None:
        """Two runs agree, and so does one that is restored from its snapshot again and again."""
        first, second, restored = self.forecaster(), self.forecaster(), self.forecaster()
        readings = [*self.readings, None, *self.readings]
        expected = [first.update(reading) for reading in readings]
        repeated = [second.update(reading) for reading in readings]
        self.insist(
            repeated == expected, "gives other results on the same readings; it must use no clock, chance or global"
        )
        self.insist(any(forecast.reason is None for forecast in expected), "gave no forecast on these readings")
        for place, (reading, forecast) in enumerate(zip(readings, expected, strict=True)):
            if place % 37 == 0:
                _, restored = self.snapshot(restored)
            self.insist(
                restored.update(reading) == forecast, "goes on differently after a snapshot; see its save and load"
            )

    def memory(self) -> None:
        forecaster, sizes = self.forecaster(), []
        for _ in range(8):
            for reading in self.readings:
                forecaster.update(reading)
            sizes.append(len(self.snapshot(forecaster)[0]))
        growth = (sizes[-1] - sizes[3]) / (4 * len(self.readings))
        self.insist(growth < 0.9, f"keeps {growth:.1f} more bytes with each reading; its memory must be bounded")

    def equivalence(self) -> None:
        plain = [plain_reading(reading) for reading in self.readings]
        clustering = build_parts.build_clustering(self.part, plain[0][0])
        forwards = [clustering.find(reading) for _, reading in plain]
        backwards = [clustering.find(reading) for _, reading in reversed(plain)]
        self.insist(forwards == backwards[::-1], "puts the same reading in different classes")

    def purity(self) -> None:
        """A classifier with lookahead is asked again and again about the same instant, with other estimates."""
        classifier = build_parts.build_future_classifier(self.model.automata[0], lambda letter, sampled: sampled)
        assert classifier is not None
        readings = [plain_reading(reading)[1] for reading in self.readings]
        for instant in range(len(readings) - classifier.depth):
            classifier.pasts[0] = classifier.remember(readings[instant], instant)
            if classifier.pasts[0] is not None:
                future, before = tuple(readings[instant + 1 : instant + 1 + classifier.depth]), classifier.memory()
                states = {classifier.state(0, future) for _ in range(2)}
                self.insist(len(states) == 1 and classifier.memory() == before, "changes something in classify")

    def kernel(self) -> None:
        estimator = build_parts.build_estimator(self.part, ())
        if not isinstance(estimator, KernelEstimator):
            return
        kernel = estimator.kernel
        edges, width = np.linspace(-kernel.reach, kernel.reach, 200_001, retstep=True)
        middles = edges[1:] - width / 2
        masses = kernel.density(middles) * width
        self.insist(
            abs(masses.sum() - 1) < 1e-3, f"has a density that integrates to {masses.sum():.4f} within its reach"
        )
        self.insist(
            np.abs(np.cumsum(masses) - kernel.cdf(edges[1:])).max() < 1e-3, "has a cdf that is not its density's"
        )
        mean, variance = masses @ middles, masses @ middles**2
        self.insist(
            abs(mean) < 0.01 and abs(variance - 1) < 0.05,
            f"has mean {mean:.3f} and variance {variance:.3f}, not 0 and 1",
        )
