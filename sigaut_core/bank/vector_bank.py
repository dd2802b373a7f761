"""A vector sensor as one bank for each component."""

from collections.abc import Sequence
from statistics import fmean
from typing import Any

import numpy as np

from sigaut_core.bank.bank import Bank
from sigaut_core.base.model import Model
from sigaut_core.forecast import Correction, Forecast, make_correction, make_forecast

Medians = tuple[tuple[float, ...], ...]


class VectorBank(Model):
    """Its quantiles are each component's own. It abstains if any does, and is as surprised as the most surprised."""

    STORED = ("banks",)

    def __init__(self, banks: Sequence[Bank]) -> None:
        self.banks = tuple(banks)

    def update(self, value: Any) -> Forecast:
        values = value if isinstance(value, tuple) else (value,) * len(self.banks)
        before = self._medians()
        parts = [bank.update(component) for bank, component in zip(self.banks, values, strict=True)]
        reason = next((part.reason for part in parts if part.reason), None)
        quantiles = [part.quantiles for part in parts if part.quantiles is not None]
        packed = None if reason else np.stack(quantiles, axis=-1).tobytes()
        surprise = max((part.surprise for part in parts if part.surprise is not None), default=None)
        novelty, skill, coverage = (_mean(parts, name) for name in ("novelty", "skill", "coverage"))
        forecast_fields = (
            packed,
            (*parts[0].shape, len(parts)),
            None,
            None,
            reason,
            self._correction(values, parts, before),
        )
        return make_forecast(forecast_fields, (novelty, surprise, skill, coverage))

    def _medians(self) -> Medians:
        return tuple(zip(*(memoryview(bank.builder.medians()).cast("d") for bank in self.banks), strict=False))

    def _correction(self, values: tuple[float, ...], parts: list[Forecast], before: Medians) -> Correction | None:
        """A state is named by the components that were overturned, as in "0:cc 2:ab"."""
        overturned = {index: part.correction for index, part in enumerate(parts) if part.correction}
        if not overturned or not before:
            return None
        words: dict[int, list[tuple[str, str]]] = {}
        for index, correction in overturned.items():
            for back, was, now in correction.replaced:
                words.setdefault(back, []).append((f"{index}:{was}", f"{index}:{now}"))
        replaced = tuple(
            (back, " ".join(was for was, _ in pairs), " ".join(now for _, now in pairs))
            for back, pairs in sorted(words.items(), reverse=True)
        )
        material = any(correction.material for correction in overturned.values())
        return make_correction(before[0], values, material, replaced, before, self._medians())

    def skip(self, steps: int) -> None:
        for bank in self.banks:
            bank.skip(steps)

    def set_day(self, steps: float) -> None:
        for bank in self.banks:
            bank.set_day(steps)

    def shift_clock(self, steps: float) -> None:
        for bank in self.banks:
            bank.shift_clock(steps)

    def describe(self) -> dict[str, Any]:
        parts = [bank.describe() for bank in self.banks]
        known = {name: [part[name] for part in parts if part[name] is not None] for name in ("skill", "coverage")}
        return {
            **{name: round(fmean(figures), 3) if figures else None for name, figures in known.items()},
            "periods": sorted({period for part in parts for period in part["periods"]}),
            "weights": {f"{name} [{i}]": w for i, part in enumerate(parts) for name, w in part["weights"].items()},
            "automata": [{**a, "name": f"{a['name']} [{i}]"} for i, part in enumerate(parts) for a in part["automata"]],
        }


def _mean(parts: list[Forecast], name: str) -> float | None:
    figures = [getattr(part, name) for part in parts if getattr(part, name) is not None]
    return round(fmean(figures), 3) if figures else None
