"""The paper's definitions, taken one by one with sets and dense matrices. It shares no code with the product.

Where the paper cannot be taken literally, it follows docs/method.md, and says so.
"""

from dataclasses import dataclass
from itertools import product
from math import pi

import numpy as np

START, DUMMY = "start state", "dummy"


@dataclass
class Isa:
    """An instantaneous signal automaton. `states` is a set, kept as a list for the order in which they appeared."""

    states: list
    current: object
    instants: dict
    now: int

    def arrivals(self, state):
        return set().union(*(self.instants[source, state] for source in self.states))

    def is_new(self, state):
        return not any(self.instants[state, target] for target in self.states)


def next_isa(isa, state):
    if isa is None:
        instants = {pair: set() for pair in product([START, state], repeat=2)}
        return Isa([START, state], state, instants | {(START, state): {0}}, 0)
    states = isa.states if state in isa.states else [*isa.states, state]
    instants = {pair: set(isa.instants.get(pair, ())) for pair in product(states, repeat=2)}
    instants[isa.current, state].add(isa.now + 1)
    return Isa(states, state, instants, isa.now + 1)


def isa_of(classifier, signal):
    isa = None
    for i in range(len(signal)):
        isa = next_isa(isa, classifier(signal[: i + 1]))
    return isa


# Statistical functions, of the signal so far and a set of instants.


def count(signal, instants):
    return len(instants)


def discounted(delta):
    """Our reading: the newest instant weighs most."""
    return lambda signal, instants: sum(delta ** (len(signal) - 1 - i) for i in instants)


def mean(signal, instants):
    return sum(signal[i] for i in instants) / len(instants) if instants else 0


def in_region(low, high):
    return lambda signal, instants: sum(low <= signal[i] < high for i in instants)


def latest(low, high):
    return lambda signal, instants: max((i for i in instants if low <= signal[i] < high), default=0)


def normal_kernel(bandwidth):
    """Our reading: the inverse of H in the exponent."""
    h = np.array(bandwidth)
    return lambda x: (2 * pi) ** (-len(h) / 2) * np.linalg.det(h) ** -0.5 * np.exp(-0.5 * x @ np.linalg.inv(h) @ x)


# Hidden Markov models. The dummy state and event come last.


def stochastic(weights):
    """Our reading: a row is divided by its own sum, and one that weighs nothing leads to the dummy."""
    rows = [[*(w / sum(row) for w in row), 0] if sum(row) else [0] * len(row) + [1] for row in weights]
    return np.array([*rows, [0] * len(weights[0]) + [1]], float)


def initial(isa):
    return np.array([float(state == isa.current) for state in [*isa.states[1:], DUMMY]])


def transitions(isa, signal, sigma):
    past, states = signal[: isa.now + 1], isa.states[1:]
    return stochastic([[sigma(past, isa.instants[p, q]) for q in states] for p in states])


def emissions(isa, signal, rho, cluster, classes):
    past = signal[: isa.now + 1]
    met = [[{j for j in isa.arrivals(q) if cluster(signal[j]) == c} for c in classes] for q in isa.states[1:]]
    return stochastic([[rho(past, instants) for instants in row] for row in met])


def densities(isa, signal, kernel, x):
    """E(q, x) for each state, and 0 for the dummy."""
    arrivals = [isa.arrivals(q) for q in isa.states[1:]]
    offsets = [[np.atleast_1d(np.subtract(x, signal[j])) for j in instants] for instants in arrivals]
    return np.array([*(sum(map(kernel, its)) / len(its) for its in offsets), 0])


def forecast(alpha, t, e, step):
    return alpha @ np.linalg.matrix_power(t, step) @ e


# Lookahead. A classifier now takes the past and the next `depth` readings.


def settled_isa(classifier, signal, depth):
    """Built offline, with the true future."""
    isa = None
    for i in range(len(signal) - depth):
        isa = next_isa(isa, classifier(signal[: i + 1], signal[i + 1 : i + 1 + depth]))
    return isa


def provisional_isas(classifier, signal, depth, estimate):
    """The ISAs after the settled one, as far as they are defined, and the state that ended them if it was new.

    `estimate(isa)` samples from that ISA's forecast for step depth + 1, and gives None for the dummy event.
    """
    isa, extended, isas = settled_isa(classifier, signal, depth), list(signal), []
    for i in range(len(signal) - depth, len(signal)):
        extended.append(estimate(isa))
        if extended[-1] is None:
            break
        state = classifier(extended[: i + 1], extended[i + 1 : i + 1 + depth])
        if state not in isa.states:
            return isas, state
        isa = next_isa(isa, state)
        isas.append(isa)
    return isas, None
