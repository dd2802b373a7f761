"""How a part of the model becomes plain data, and comes back."""

from math import copysign
from typing import Any

import cython

from sigaut_core.errors import damaged

if not cython.compiled:
    from sigaut_core.native.arrays import Array, load_array, save_array


class Stored:
    """A part whose memory is the attributes named in `STORED`, in an order that is part of the snapshot format.

    Each is a number, a string, an `Array`, another `Stored`, or a tuple of those. A part is first built from its
    settings and then filled by `load`, so a snapshot never chooses a class or the size of an array.
    """

    STORED = ()  # type: tuple[str, ...]

    def save(self) -> list[Any]:
        return [_save(getattr(self, name)) for name in self.STORED]

    def load(self, saved: Any) -> None:
        names, arrays = tuple(self.STORED), []
        if not isinstance(saved, list) or len(saved) != len(names):
            raise damaged(f"{type(self).__name__} has other fields")
        items = cython.cast(list, saved)
        for index in range(len(names)):
            name, item = names[index], items[index]
            present = getattr(self, name)
            if type(item) is type(present):
                setattr(self, name, item)
            elif isinstance(present, Array):
                arrays.append((present, item))
            elif isinstance(present, (Stored, tuple)):
                _load_part(present, item)
            elif type(present) is float and type(item) is int and item == 0:
                setattr(self, name, 0.0)
            else:
                raise damaged(f"{type(self).__name__}.{name} has the wrong type")
        self.allocate()
        for array, item in arrays:
            load_array(array, item)
        self.check()

    def allocate(self) -> None:
        """Size the arrays that grow. `load` has read all but the arrays, so first `require` the counts to be sane."""

    def check(self) -> None:
        """`require` each loaded index to be in range, and rebuild what is derived."""


def _save(item: Any) -> Any:
    if isinstance(item, Array):
        return save_array(item)
    if isinstance(item, Stored):
        return cython.cast(Stored, item).save()
    if isinstance(item, tuple):
        return [_save(part) for part in item]
    if type(item) is float and item == 0 and copysign(1, item) > 0:
        return 0  # one byte, and not nine
    return item


def _load_part(present: Any, saved: Any) -> int:
    if isinstance(present, Stored):
        cython.cast(Stored, present).load(saved)
    elif not isinstance(present, tuple):
        present.load(saved)
    elif isinstance(saved, list) and len(saved) == len(present):
        for index in range(len(present)):
            _load_part(present[index], saved[index])
    else:
        raise damaged("a list of parts has the wrong length")
    return 0


def are_within(saved: Any, low: int, high: int) -> bool:
    """Whether it is a list of integers from `low` up to, but without, `high`."""
    if not isinstance(saved, list) or not set(map(type, saved)) <= {int}:
        return False
    return not saved or (low <= min(saved) and max(saved) < high)
