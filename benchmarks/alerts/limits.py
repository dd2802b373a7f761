"""The chance of passing a limit, against the best that single steps' quantiles can say."""

from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from benchmarks.accuracy.yardstick import HORIZON, first_scored, load_series
from benchmarks.markdown import show_table
from sigaut_core import Forecaster

LEVELS = np.array([0.01, 0.025, *np.arange(1, 20) / 20, 0.975, 0.99])


def chances(values: np.ndarray, limit: float) -> np.ndarray:
    """Rows of the chance, the largest single step's probability, and whether the limit was then passed."""
    plain, detailed = Forecaster(HORIZON, above=limit), Forecaster(HORIZON, LEVELS)
    passed, rows = sliding_window_view(values[1:], HORIZON).max(axis=1) > limit, []
    for index, outcome in enumerate(passed):
        chance, quantiles = plain.update(values[index]).chance_above, detailed.update(values[index]).quantiles
        if index >= first_scored(values) and chance is not None and quantiles is not None:
            below = min(np.interp(limit, step, LEVELS, left=0, right=1) for step in quantiles)
            rows.append((chance, 1 - below, outcome))
    return np.array(rows)


def show(folder: Path) -> None:
    tables = {each.name: chances(each.values, float(np.quantile(each.values, 0.9))) for each in load_series(folder)}
    together = np.concatenate(list(tables.values()))
    rows = []
    for name, table in {**tables, "All together": together}.items():
        ours, single = ((table[:, :2] - table[:, 2:]) ** 2).mean(axis=0)
        rows.append([name, f"{ours:.4f}", f"{single:.4f}", f"{ours / single:.3f}" if single else "-"])
    ratios = [float(row[-1]) for row in rows[:-1] if row[-1] != "-"]
    rows.append(["The mean of the series' ratios", "", "", f"{np.mean(ratios):.3f}"])
    note = f"The limit is each series' 90th percentile, and the horizon {HORIZON} steps. Lower is better."
    show_table("Brier scores", ["Series", "chance_above", "Largest single step", "Ratio"], rows, note)

    fifths, rows = np.minimum(together[:, 0] * 5, 4).astype(int), []
    for fifth in np.unique(fifths):
        said, _, happened = together[fifths == fifth].mean(axis=0)
        span = f"{fifth / 5:.1f} to {(fifth + 1) / 5:.1f}"
        rows.append([span, f"{(fifths == fifth).sum():,}", f"{said:.3f}", f"{happened:.3f}"])
    show_table("Calibration", ["Chance", "Forecasts", "Mean chance", "Share that passed"], rows)
