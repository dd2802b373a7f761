"""The hour that autumn repeats, in a file that was sorted by local time: 02:00, 02:00, 02:15, 02:15."""

import re
import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from sigaut_connectors.formats.decoder import Decoder
from sigaut_connectors.messages import Item, Message, Reading
from sigaut_connectors.timestamps import TimeError, TimeParser

MOST_HELD = 500_000
HOUR = re.compile(rb"\d{4}-\d\d-\d\d[T ]\d\d:")


def in_time_order(
    batches: Iterable[Sequence[Item]], decoder: Decoder, timezone: str | None
) -> Iterator[Sequence[Item]]:
    """A batch that ends within that hour is joined to the next, so none is held once another has been given."""
    held: list[Item] = []
    times = TimeParser(timezone)
    for batch in batches:
        if batch and isinstance(batch[0], Message) and (held or mentions_repeated_hour(batch, times)):
            batch = decoder.decode(list(batch))
        held += batch
        last = next((item for item in reversed(batch) if isinstance(item, Reading)), None)
        if not (last and last.fold and len(held) < MOST_HELD):
            yield untangled(held)
            held = []
    if held:
        yield untangled(held)


def mentions_repeated_hour(messages: Sequence[Item], times: TimeParser) -> bool:
    text = b"\n".join(item.payload or b"" for item in messages if isinstance(item, Message))
    for hour in set(HOUR.findall(text)):
        with suppress(TimeError):
            times.parse(hour + b"45")
            if times.fold:
                return True
    return False


def untangled(items: list[Item]) -> list[Item]:
    """The first of each pair of rows is summer time and the second winter time, which goes after all of summer's."""
    hours: defaultdict[tuple[str, int], dict[int, Reading]] = defaultdict(dict)
    for place, item in enumerate(items):
        if type(item) is Reading and item.fold:
            hours[item.sensor, time.gmtime(item.ts // 10**9).tm_year][place] = item
    for places in hours.values():
        readings = list(places.values())
        times = [reading.ts for reading in readings]
        counts = Counter(times)
        # One stray duplicate, or the two hours one after the other, is for the sensor's clock to settle.
        if len(counts) > 1 and times == sorted(times) and max(counts.values()) == 2 and len(times) > 1.5 * len(counts):
            for reading, before in zip(readings, [None, *times], strict=False):
                reading.ts += reading.fold * (reading.ts == before)
                reading.fold = 0
            for place, reading in zip(places, sorted(readings, key=lambda each: each.ts), strict=True):
                items[place] = reading
    return items
