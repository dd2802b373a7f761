"""Scores a forecaster on simulated signals, beside repeating the last value."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sigaut_core import Forecaster, ModelSettings

LEVELS = np.array([0.1, 0.5, 0.9])
HORIZON = 12


def announce(values, **model):
    """The quantiles after each reading, with the last value for an abstention, and the forecaster."""
    forecaster = Forecaster(model=ModelSettings(**model))
    announced = np.empty((len(values), HORIZON, len(LEVELS)))
    last = 0.0
    for index, value in enumerate(np.asarray(values, dtype=float).tolist()):
        quantiles = forecaster.update(value).quantiles
        last = last if np.isnan(value) else value
        announced[index] = last if quantiles is None else quantiles
    assert np.isfinite(announced).all()
    assert (announced[..., 1:] >= announced[..., :-1]).all()
    return announced, forecaster


def pinball(errors):
    return np.nanmean(np.maximum(LEVELS * errors, (LEVELS - 1) * errors))


def errors_of(values, announced, start):
    return sliding_window_view(np.asarray(values)[start + 1 :], HORIZON)[..., None] - announced[start:-HORIZON]


def loss(values, announced, start):
    return pinball(errors_of(values, announced, start))


def relative_loss(values, start, **model):
    """Against the last value with its own error quantiles, known in hindsight."""
    naive = errors_of(values, np.asarray(values)[:, None, None], start)
    naive = naive - np.nanquantile(naive[..., 0], LEVELS, axis=0).T
    return loss(values, announce(values, **model)[0], start) / pinball(naive)


def wave(length, period, noise=0.1, seed=0):
    angle = 2 * np.pi * np.arange(length) / period
    return np.sin(angle) + 0.5 * np.sin(2 * angle + 1) + np.random.default_rng(seed).normal(0, noise, length)


def walk(length, seed=0):
    return np.random.default_rng(seed).normal(size=length).cumsum()


def office(days, day, seed=0):
    """A load with working hours and weekends, and the noise that is in it."""
    steps = np.arange(days * day)
    working = (steps % day >= day / 3) & (steps % day < 0.75 * day) & (steps // day % 7 < 5)
    noise = np.random.default_rng(seed).normal(0, 0.3, len(steps))
    return 10 + 5 * working + noise, noise


def far_errors(values, horizon, start, **settings):
    """The errors of every seventh forecast from `start` on, by step and level, and the forecaster."""
    forecaster, errors = Forecaster(horizon, **settings), []
    for index, value in enumerate(values[:-horizon].tolist()):
        forecast = forecaster.update(value)
        if index >= start and index % 7 == 0 and forecast.quantiles is not None:
            errors.append(values[index + 1 : index + 1 + horizon, None] - forecast.quantiles)
    return np.array(errors), forecaster
