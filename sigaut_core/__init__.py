"""The method: signal automata, their hidden Markov models and the forecaster built on them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sigaut_core.errors import PluginError, SnapshotError
    from sigaut_core.forecast import Correction, Forecast
    from sigaut_core.forecaster import Forecaster
    from sigaut_core.settings import ModelSettings

__all__ = ["Correction", "Forecast", "Forecaster", "ModelSettings", "PluginError", "SnapshotError"]

# Imported on first use, so that reading settings does not load NumPy.
_MODULES = {
    "Correction": "forecast",
    "Forecast": "forecast",
    "Forecaster": "forecaster",
    "ModelSettings": "settings",
    "PluginError": "errors",
    "SnapshotError": "errors",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
