"""A plugin's attributes as data for msgpack, and back. Containers are tagged, so that a tuple returns as a tuple."""

from collections import deque
from typing import Any

import numpy as np

_SEQUENCES = {"list": list, "tuple": tuple, "set": set}


def to_plain(item: Any) -> Any:
    if isinstance(item, np.ndarray | np.generic) and item.dtype.kind in "biuf":
        return ["array" if isinstance(item, np.ndarray) else "scalar", item.dtype.name, item.shape, item.tobytes()]
    if item is None or isinstance(item, bool | int | float | str | bytes):
        return item
    if isinstance(item, dict):
        return ["dict", *([to_plain(key), to_plain(value)] for key, value in item.items())]
    if isinstance(item, deque):
        return ["deque", item.maxlen, *map(to_plain, item)]
    if type(item) in _SEQUENCES.values():
        return [type(item).__name__, *map(to_plain, sorted(item, key=repr) if isinstance(item, set) else item)]
    raise TypeError(f"a snapshot cannot hold a {type(item).__name__}; give the plugin its own save and load")


def from_plain(saved: Any) -> Any:
    if not isinstance(saved, list):
        return saved
    match saved:
        case ["array" | "scalar" as tag, dtype, shape, packed]:
            array = np.frombuffer(packed, dtype).reshape(shape).copy()
            return array if tag == "array" else array[()]
        case ["dict", *pairs]:
            return {from_plain(key): from_plain(value) for key, value in pairs}
        case ["deque", longest, *items]:
            return deque(map(from_plain, items), longest)
    return _SEQUENCES[saved[0]](map(from_plain, saved[1:]))
