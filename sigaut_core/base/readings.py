"""The kinds of reading, and their plain forms."""

import math
from collections.abc import Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

from sigaut_core.settings import WARM_UP

# A vector's kind is its length.
MISSING, NUMBER, CLASS = 0, -1, -2
LONGEST_VECTOR = 64
LONGEST_CLASS = 256


def plain_reading(value: Any) -> tuple[int, Any]:
    """The kind, and the reading as a float, a string or a tuple of floats. What is not finite is missing: NaN."""
    if hasattr(value, "tolist"):  # NumPy's arrays and scalars
        value = value.tolist()
    if isinstance(value, bool):
        return CLASS, "true" if value else "false"
    if isinstance(value, str):
        if len(value) > LONGEST_CLASS:
            raise ValueError(f"a text reading has {len(value)} characters; the limit is {LONGEST_CLASS}")
        return CLASS, value.encode(errors="replace").decode()
    if isinstance(value, Sequence) and not isinstance(value, bytes | bytearray):
        if not 1 <= len(value) <= LONGEST_VECTOR:
            raise ValueError(f"a vector reading has {len(value)} components; give 1 to {LONGEST_VECTOR}")
        vector = tuple(map(_number, value))
        return (MISSING, math.nan) if all(map(math.isnan, vector)) else (len(vector), vector)
    number = _number(value)
    return MISSING if math.isnan(number) else NUMBER, number


def _number(value: Any) -> float:
    if value is None:
        return math.nan
    if not isinstance(value, Real | Decimal):
        raise TypeError(f"a reading is a number, a list of numbers, text or a boolean, not {type(value).__name__}")
    try:
        number = float(value)
    except OverflowError:
        return math.nan
    return number if math.isfinite(number) else math.nan


def is_preamble(kind: int, readings: int) -> bool:
    """Whether a sensor's readings so far are only a few words, such as "starting", which must not shut out numbers."""
    return kind == CLASS and readings < WARM_UP


def kind_name(kind: int) -> str:
    return {NUMBER: "a number", CLASS: "text or a boolean"}.get(kind, f"a vector of {kind}")


def component_of(reading: Any, component: int) -> Any:
    return reading[component] if isinstance(reading, tuple) else reading
