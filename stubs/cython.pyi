"""For mypy, as Cython ships no types for this module."""

import builtins
from typing import Any, TypeVar

_Type = TypeVar("_Type")

compiled: bool
int = builtins.int
short = builtins.int
Py_ssize_t = builtins.int
double = float

def cast(to: type[_Type], value: Any) -> _Type: ...
def __getattr__(name: str) -> Any: ...
