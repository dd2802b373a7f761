"""Scores ours, live, and the peers, whose results are kept until their code, their libraries or the series change."""

import ast
import hashlib
import json
from importlib import import_module, metadata
from pathlib import Path

import numpy as np

from benchmarks.accuracy.yardstick import DECILES, HORIZON, Score, Series, score

HERE = Path(__file__).parent
SHARED_CODE = (HERE / "yardstick.py", HERE / "peers/last_value.py", HERE / "peers/online.py")
LIBRARIES = {"holt_winters": "river", "snarimax": "river", "ets": "statsforecast", "gaussian_hmm": "hmmlearn"}


def our_score(series: Series, **model: object) -> Score:
    """It is told nothing about the series. An abstention counts as the last value at every decile."""
    from sigaut_core import Forecaster, ModelSettings

    forecaster = Forecaster(HORIZON, DECILES, model=ModelSettings(**model))
    forecasts = np.empty((len(series.values), HORIZON, len(DECILES)))
    for row, value in zip(forecasts, series.values.tolist(), strict=True):
        quantiles = forecaster.update(value).quantiles
        row[:] = value if quantiles is None else quantiles
    return score(series.values, forecasts)


def peer_score(series: Series, peer: str, cache: Path) -> Score:
    kept = cache / f"{peer}-{series.name}-{_fingerprint(series, peer)}.json"
    if not kept.exists():
        forecasts = import_module(f"benchmarks.accuracy.peers.{peer}").deciles(series.values, series.period)
        cache.mkdir(parents=True, exist_ok=True)
        kept.write_text(json.dumps(score(series.values, forecasts)))
    return Score(*json.loads(kept.read_text()))


def _fingerprint(series: Series, peer: str) -> str:
    code = [ast.unparse(ast.parse(path.read_text())) for path in (*SHARED_CODE, HERE / f"peers/{peer}.py")]
    release = metadata.version(LIBRARIES[peer]) if peer in LIBRARIES else ""
    return hashlib.sha256(series.values.tobytes() + repr((series.period, code, release)).encode()).hexdigest()[:12]
