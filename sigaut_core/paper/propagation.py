"""The forecast of a hidden Markov model: alpha T^j E for each step j.

The dummy state and event are implicit: they have whatever a row lacks of 1.
"""

import cython

if not cython.compiled:
    from sigaut_core.native.arrays import Doubles
    from sigaut_core.native.clib import memcpy, memset
    from sigaut_core.paper.emission import DiscreteEmission, Emission
    from sigaut_core.paper.statistic_matrix import StatisticMatrix
    from sigaut_core.paper.stochastic_matrix import StochasticMatrix


class Propagation:
    """One forecast. Give it alpha with `start`, and then `run` it. Both results have a row for each step:

    - `occupancy` is alpha T^j, with a column for each of the `states`.
    - `weights` has `columns` columns, and sums to 1. With discrete events they are the classes' probabilities. With
      continuous ones they weigh the states' densities. Both are conditional on not meeting the dummy.
    """

    def __init__(self, transitions: StatisticMatrix, states: int, now: int) -> None:
        self.states = states
        self.transitions = StochasticMatrix(transitions, states, now)
        self.initial = Doubles(states)

    def start(self, slot: int, probability: float) -> int:
        if not 0 <= slot < self.states:
            raise IndexError("no such state")
        self.initial.at[slot] = probability
        self.transitions.request(slot)
        return 0

    def run(self, emission: Emission, steps: int, skipped: int) -> bool:
        """Forecast the `steps` that follow the first `skipped`. False if some step has only the dummy event."""
        states, vector = self.states, self.initial.at
        self.steps, self.occupancy = steps, Doubles(steps * states)
        for step in range(-skipped, steps):
            product = self.occupancy.at + max(step, 0) * states
            self.transitions.follow()
            self.transitions.multiply(vector, product)
            if step < 0:
                memcpy(vector, product, 8 * states)
                memset(product, 0, 8 * states)
            else:
                vector = product
        if isinstance(emission, DiscreteEmission):
            self.emit(cython.cast(DiscreteEmission, emission).events)
        else:
            self.columns, self.weights = states, Doubles(steps * states)
            memcpy(self.weights.at, self.occupancy.at, 8 * steps * states)
        return self.normalise()

    def emit(self, events: StatisticMatrix) -> int:
        """Multiply by the discrete E."""
        emissions = StochasticMatrix(events, self.states, self.transitions.now)
        for place in range(self.transitions.requested):
            emissions.request(self.transitions.queue.at[place])
        emissions.fetch()
        self.columns, self.weights = events.column_limit, Doubles(self.steps * events.column_limit)
        for step in range(self.steps):
            emissions.multiply(self.occupancy.at + step * self.states, self.weights.at + step * self.columns)
        return 0

    def normalise(self) -> bool:
        for step in range(self.steps):
            weights, total = self.weights.at + step * self.columns, 0.0
            for column in range(self.columns):
                total += weights[column]
            if not total > 0:
                return False
            for column in range(self.columns):
                weights[column] /= total
        return True
