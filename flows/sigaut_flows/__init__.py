"""The Bytewax operator, the built-in dataflow and the command line."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sigaut_flows.operators import forecast

__all__ = ["forecast"]


def __getattr__(name: str) -> Any:
    """The operator is imported on first use, as the command line must start without Bytewax."""
    if name == "forecast":
        from sigaut_flows.operators import forecast

        return forecast
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
