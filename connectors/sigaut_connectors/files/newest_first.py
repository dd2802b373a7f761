"""Files that begin with their newest reading."""

import pickle
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from sigaut_connectors.errors import RunError
from sigaut_connectors.messages import DeadLetter, Item, Reading
from sigaut_connectors.text.blocks import Block


def is_newest_first(readings: list[Reading], fewest_steps: int) -> bool:
    """Whether time runs backwards as a rule, and not just for a late reading."""
    last: dict[str, int] = {}
    steps = []
    # A row may hold a whole day, which runs forwards whatever the rows do.
    for reading in {(each.sensor, each.position, each.raw): each for each in readings}.values():
        steps.append(reading.ts - last.get(reading.sensor, reading.ts))
        last[reading.sensor] = reading.ts
    if not any(steps):  # too many sensors for any to come twice
        steps = [after.ts - before.ts for before, after in pairwise(readings)]
    back, forward = sum(step < 0 for step in steps), sum(step > 0 for step in steps)
    return back >= max(fewest_steps, 3 * forward)


def last_to_first(blocks: Iterable[Block | None]) -> Iterator[Block | None]:
    """The blocks in reverse, by way of a temporary file; None for each step of the wait."""
    starts = []
    try:
        with tempfile.TemporaryFile() as spool:
            for block in blocks:
                if block is None:
                    yield None
                else:
                    starts.append(spool.tell())
                    pickle.dump(block, spool)
            for start in reversed(starts):
                spool.seek(start)
                yield pickle.load(spool)
    except OSError as error:
        raise RunError(
            f"the input is newest first, and cannot be reversed in {tempfile.gettempdir()}: {error.strerror}; "
            "point TMPDIR at a folder with room for it"
        ) from None


def reverse_records(items: Sequence[Item]) -> list[Item]:
    """Last record first, with the readings of one row still in the order of their columns."""
    if items and isinstance(items[0], Reading | DeadLetter):
        return sorted(items, key=lambda item: -item.position)
    return list(reversed(items))
