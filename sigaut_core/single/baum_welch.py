"""Baum-Welch refinement of an automaton's HMM, through hmmlearn."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import msgspec
import numpy as np
import tomli_w

from sigaut_core.base.readings import MISSING, kind_name, plain_reading
from sigaut_core.densities.base import Numbers
from sigaut_core.densities.continuous import ContinuousEmission
from sigaut_core.settings import ModelSettings
from sigaut_core.single.configured_automaton import ConfiguredAutomaton
from sigaut_core.single.matrices import updated_matrices
from sigaut_core.single.part_defaults import clustering_of

SMOOTHING = 1e-6
"""Added to every probability, as Baum-Welch cannot move a zero and one unseen move would make the likelihood zero."""


@dataclass(frozen=True, eq=False)
class Refinement:
    """The result of Baum-Welch. Its `settings` run the refined HMM on a stream.

    >>> from sigaut_core import Forecaster, ModelSettings, study
    >>> readings = [1.0, 2.0, 8.0, 9.0, 2.0, 1.0, 9.0, 8.0] * 10
    >>> forecaster = Forecaster(model=ModelSettings(automata=[{"classifiers": [{"kind": "phase", "period": 4}]}]))
    >>> for reading in readings:
    ...     _ = forecaster.update(reading)
    >>> refinement = study.refine(forecaster, readings)
    >>> refined = Forecaster(horizon=2, model=refinement.settings)
    >>> [refined.update(reading) for reading in (9.0, 8.0, 1.0)][-1].quantiles[:, 1].round(1).tolist()
    [1.5, 8.5]
    """

    before: float
    """The log-likelihood of the readings under the automaton's HMM."""
    after: float
    """The same under the refined one."""
    states: tuple[str, ...]
    """The states that its own started as."""
    model: Any
    """hmmlearn's CategoricalHMM or, for continuous events, GaussianHMM."""
    settings: ModelSettings | None = None
    """The refined HMM, for `Forecaster(model=...)`. `study.refine` always gives it."""

    def to_toml(self) -> str:
        """The same as the text of a sigaut.toml, for `sigaut run --config`."""
        if self.settings is None:
            raise ValueError("this refinement has no settings; take one from study.refine")
        return tomli_w.dumps({"model": {"hmm": msgspec.to_builtins(self.settings.hmm)}})


def refine_matrices(automaton: ConfiguredAutomaton, readings: Iterable[Any], iterations: int) -> Refinement:
    try:
        from hmmlearn import hmm
    except ImportError as error:
        raise ImportError("Baum-Welch needs hmmlearn: pip install 'sigaut[baum-welch]'") from error

    matrices, runs = updated_matrices(automaton), _unbroken_runs(readings, automaton.kind)
    count, values = len(matrices.states) - 1, [reading for run in runs for reading in run]
    if not count or not values:
        raise ValueError("Baum-Welch needs an automaton that has warmed up, and some readings")
    prior = 1 + SMOOTHING
    common = {"n_iter": iterations, "init_params": "", "startprob_prior": prior, "transmat_prior": prior}
    if isinstance(automaton.emission, ContinuousEmission):
        observed = np.reshape(values, (len(values), -1))
        model = _gaussian(hmm.GaussianHMM(count, "diag", **common), automaton.emission, observed)
    else:
        assert matrices.emissions is not None
        observed = np.reshape([automaton.clustering.find(reading) for reading in values], (-1, 1))
        classes = automaton.clustering.count
        model = hmm.CategoricalHMM(count, n_features=classes, emissionprob_prior=prior, **common)
        known = matrices.emissions.toarray()[:-1, :-1]
        model.emissionprob_ = _smoothed(np.pad(known, ((0, 0), (0, classes - known.shape[1]))))
    # alpha is where the signal ended, whereas the readings may begin anywhere.
    model.startprob_ = np.full(count, 1 / count)
    model.transmat_ = _smoothed(matrices.transitions.toarray()[:-1, :-1])
    lengths = list(map(len, runs))
    before = model.score(observed, lengths)
    after, states = model.fit(observed, lengths).score(observed, lengths), matrices.states[:-1]
    return Refinement(before, after, states, model, ModelSettings(hmm=_as_settings(model, states, automaton)))


def _as_settings(model: Any, labels: tuple[str, ...], automaton: ConfiguredAutomaton) -> Any:
    """The table of an HmmSettings."""
    if len(set(labels)) < len(labels):  # as when two of a classifier's states print alike
        labels = tuple(f"{label} ({slot})" for slot, label in enumerate(labels))
    chain = {"states": labels, "transitions": model.transmat_.tolist()}
    if isinstance(automaton.emission, ContinuousEmission):
        deviations = np.sqrt(model.covars_.diagonal(axis1=1, axis2=2))
        return chain | {"means": model.means_.tolist(), "deviations": deviations.tolist()}
    clustering, classes = automaton.clustering, range(len(automaton.clustering.labels))
    emissions, values = model.emissionprob_[:, : len(classes)], []
    if automaton.values is not None:
        values = [automaton.values.points.of(event).tolist() for event in classes]
        emissions = emissions * [bool(readings) for readings in values]  # a class never met stands for no number
    return chain | {
        "emissions": (emissions / emissions.sum(axis=1, keepdims=True)).tolist(),
        "clustering": clustering_of(automaton.settings, automaton.kind),
        "learnt": clustering.learnt(),
        "values": values,
    }


def _unbroken_runs(readings: Iterable[Any], kind: int) -> list[list[Any]]:
    plain = [plain_reading(reading) for reading in readings]
    if strange := {its for its, _ in plain} - {kind, MISSING}:
        raise TypeError(f"a reading is {kind_name(strange.pop())}, but the automaton's are {kind_name(kind)}")
    runs = groupby((reading for _, reading in plain), lambda one: isinstance(one, str) or not np.isnan(one).any())
    return [list(run) for whole, run in runs if whole]


def _gaussian(model: Any, emission: ContinuousEmission, observed: Numbers) -> Any:
    """Each state's density becomes the normal one with its readings' mean and variances."""
    points = [emission.points.of(slot) for slot in range(model.n_components)]
    floor = 1e-4 * np.where(observed.var(axis=0) > 0, observed.var(axis=0), 1)
    model.means_ = np.array([its.mean(axis=0) for its in points])
    model.covars_ = np.array([its.var(axis=0) for its in points]) + floor
    # Priors in the readings' own unit, which keep a state that is hardly ever used from collapsing.
    model.means_prior, model.means_weight, model.covars_prior = model.means_.copy(), SMOOTHING, floor
    return model


def _smoothed(rows: Numbers) -> Numbers:
    return np.asarray((rows + SMOOTHING) / (rows + SMOOTHING).sum(axis=1, keepdims=True))
