"""Picks a sensor's model, from the settings and the kind of its readings."""

from sigaut_core.bank.components import Components
from sigaut_core.bank.presets import build_bank
from sigaut_core.model import Model
from sigaut_core.readings import CLASS, NUMBER
from sigaut_core.settings import ModelSettings


def build_model(kind: int, horizon: int, quantiles: tuple[float, ...], settings: ModelSettings, seed: int) -> Model:
    """`kind` is NUMBER, CLASS, or the length of a vector. `seed` is below 2^32."""
    if kind == NUMBER:
        return build_bank(horizon, quantiles, settings, seed)
    if kind == CLASS:
        raise TypeError("text and boolean readings need a model of classes")
    return Components([build_bank(horizon, quantiles, settings, (seed + index) % 2**32) for index in range(kind)])
