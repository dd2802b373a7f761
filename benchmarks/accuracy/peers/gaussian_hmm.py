"""hmmlearn's GaussianHMM, refitted ten times. Its deciles are those of the mixture that it forecasts."""

import logging
from itertools import pairwise

import numpy as np
from hmmlearn.hmm import GaussianHMM
from scipy.stats import norm

from benchmarks.accuracy.yardstick import DECILES, HORIZON, first_scored

STATES, FITS, ITERATIONS, WINDOW, SETTLING = 12, 10, 15, 4000, 100


def deciles(values: np.ndarray, period: int) -> np.ndarray:
    logging.getLogger("hmmlearn").setLevel(logging.ERROR)
    forecasts = np.zeros((len(values), HORIZON, len(DECILES)))
    for start, end in pairwise(np.linspace(first_scored(values), len(values), FITS + 1).astype(int)):
        past = values[:start][-WINDOW:]
        centre, unit = past.mean(), past.std() or 1.0
        model = _fit((past - centre) / unit)
        beliefs = _filter(model, (values[start - SETTLING : end] - centre) / unit)[SETTLING:]
        for step in range(HORIZON):
            beliefs = beliefs @ model.transmat_
            forecasts[start:end, step] = centre + unit * _mixture_deciles(model, beliefs)
    return forecasts


def _fit(past: np.ndarray) -> GaussianHMM:
    """The priors keep a state that is never visited from leaving rows of zeros."""
    priors = {"transmat_prior": 1.01, "means_weight": 1e-6}
    return GaussianHMM(STATES, n_iter=ITERATIONS, random_state=0, **priors).fit(past[:, None])


def _filter(model: GaussianHMM, values: np.ndarray) -> np.ndarray:
    """The forward pass alone: hmmlearn's own posteriors are smoothed, so they know the future."""
    fits = norm.logpdf(values[:, None], model.means_.ravel(), np.sqrt(model.covars_.ravel()))
    beliefs = np.exp(fits - fits.max(axis=1, keepdims=True))
    prior = np.ones(STATES)
    for belief in beliefs:
        belief *= prior
        belief /= belief.sum()
        prior = belief @ model.transmat_
    return beliefs


def _mixture_deciles(model: GaussianHMM, beliefs: np.ndarray) -> np.ndarray:
    means, deviations = model.means_.ravel(), np.sqrt(model.covars_.ravel())
    grid = np.unique(means + np.linspace(-4, 4, 25)[:, None] * deviations)
    shares = beliefs @ norm.cdf(grid, means[:, None], deviations[:, None])
    return np.array([np.interp(DECILES, row, grid) for row in shares])
