"""alpha T^j E in the forms that a forecast hands out: class probabilities, quantiles, medians and the density."""

from typing import Any

import cython

from sigaut_core.base.readings import NUMBER
from sigaut_core.densities.distribution import Distribution

if not cython.compiled:
    from sigaut_core.densities.continuous import ContinuousEmission
    from sigaut_core.densities.mixture import Mixture
    from sigaut_core.densities.points import doubles_in
    from sigaut_core.densities.tables import Tables
    from sigaut_core.native.arrays import Doubles
    from sigaut_core.native.clib import PyBytes_FromStringAndSize
    from sigaut_core.paper.propagation import Propagation
    from sigaut_core.single.streaming_hmm import StreamingHmm


class Outlook:
    """What the model expects, or the `reason` why it abstains. It follows from the model, so it is not stored.

    `quantiles` are C doubles, by step, level and component. `medians` are readings by step: for text, the likeliest.
    """

    def __init__(self, reason: str | None) -> None:
        self.reason = reason
        self.probabilities: dict[str, tuple[float, ...]] | None = None
        self.distribution: Distribution | None = None
        self.quantiles: bytes | None = None
        self.medians: tuple[Any, ...] = ()
        self.mixtures: list[Mixture] = []

    def fill(self, hmm: StreamingHmm, forecast: Propagation, levels: Doubles) -> int:
        self.forecast = forecast
        if isinstance(hmm.emission, ContinuousEmission):
            emission, states = hmm.emission, forecast.states
            self.distribution = Distribution(
                emission.densities.estimator,
                hmm.kind,
                emission.points.copy(states),
                emission.usual_moves.copy(states),
                forecast.occupancy.tobytes(forecast.occupancy.size),
                forecast.transitions.packed(),
            )
            return self.find_quantiles(emission.densities, levels, hmm.kind != NUMBER)
        self.name_classes(hmm.clustering.labels)
        if hmm.values is None:
            return self.find_likeliest(hmm.clustering.labels)
        return self.find_quantiles(hmm.values, levels, hmm.kind != NUMBER)

    def name_classes(self, labels: list[str]) -> int:
        weights, columns = self.forecast.weights.at, self.forecast.columns
        self.probabilities = {}
        for event in range(min(len(labels), columns)):
            chances = [weights[step * columns + event] for step in range(self.forecast.steps)]
            self.probabilities[labels[event]] = tuple(chances)
        return 0

    def find_likeliest(self, labels: list[str]) -> int:
        likeliest = []
        for step in range(self.forecast.steps):
            weights, best = self.forecast.weights.at + step * self.forecast.columns, 0
            for event in range(self.forecast.columns):
                if weights[event] > weights[best]:
                    best = event
            likeliest.append(labels[best])
        self.medians = tuple(likeliest)
        return 0

    def find_quantiles(self, tables: Tables, levels: Doubles, is_vector: bool) -> int:
        steps, count, dimension = self.forecast.steps, levels.size, tables.points.dimension
        packed = self.quantiles = PyBytes_FromStringAndSize(cython.NULL, 8 * steps * count * dimension)
        medians, stride = [], count * dimension
        for component in range(dimension):
            mixture, quantiles, middle = Mixture(tables, component, self.forecast), doubles_in(packed) + component, -1
            self.mixtures.append(mixture)
            for index in range(count):
                level, found = levels.at[index], quantiles + index * dimension
                mixture.quantiles(level, found, stride)
                for step in range(steps if index else 0):  # rounding must not put two close levels out of order
                    found[step * stride] = max(found[step * stride], found[step * stride - dimension])
                if level == 0.5:
                    middle = index
            if middle >= 0:
                medians.append([quantiles[step * stride + middle * dimension] for step in range(steps)])
            else:
                own = Doubles(steps)
                mixture.quantiles(0.5, own.at, 1)
                medians.append(own.tolist())
        self.medians = tuple(zip(*medians, strict=True)) if is_vector else tuple(medians[0])
        return 0

    def class_tail(self, event: int) -> float:
        """Classes have no order, so an event's tail is the next step's probability of all that are no likelier."""
        weights, total = self.forecast.weights.at, 0.0
        for other in range(self.forecast.columns):
            if weights[other] <= weights[event]:
                total += weights[other]
        return min(total, 1.0)
