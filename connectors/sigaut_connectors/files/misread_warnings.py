"""Warns of what a file's first readings suggest was misread."""

from collections.abc import Iterator
from datetime import UTC, datetime

from sigaut_connectors.files.json_envelope import parsed
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.messages import Reading
from sigaut_connectors.text.labels import alternates

YEAR = 31_556_952 * 10**9
READINGS_TO_JUDGE = 300


def odd_times(readings: list[Reading], input: InputSettings) -> Iterator[str]:
    """A count in another unit, or from another day, falls early in 1970 or far ahead. A stopwatch starts near 0."""
    times = sorted(reading.ts for reading in readings)
    if len(times) < 3 or input.time_unit != "auto":
        return
    low, middle, high = (times[len(times) * tenths // 10] for tenths in (1, 5, 9))
    if 0 < 1000 * (high - low) < middle < YEAR or middle > 110 * YEAR:
        moment = datetime.fromtimestamp(middle // 10**9, UTC)
        yield f"its times are read as around {moment:%Y-%m-%d %H:%M:%S}; if that is wrong, give --time-unit or --time"


def merged_messages(readings: list[Reading], input: InputSettings) -> Iterator[str]:
    if input.sensor or not readings:
        return
    own = {each.position: each.raw for each in readings[:READINGS_TO_JUDGE] if each.sensor == readings[0].sensor}
    messages = [parsed(raw) for raw in own.values()]
    for key in messages[0]:
        labels = [message.get(key) for message in messages]
        is_text = all(isinstance(label, str) and any(map(str.isalpha, label)) for label in labels)
        is_label = is_text or (key.lower().endswith("id") and all(type(label) is int for label in labels))
        if is_label and key not in ("value", *input.value) and alternates(list(map(str, labels))):
            yield f"messages that differ in {key!r} are read as one sensor; if it names the sensor, give --sensor {key}"
            return
