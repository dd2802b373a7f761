"""Replays a file's readings to Kafka."""

import sys
import time
from collections.abc import Iterable
from itertools import chain

import msgspec
from rich.console import Console

from sigaut_connectors.errors import UsageError
from sigaut_connectors.files.source import read_file
from sigaut_connectors.kafka.producer import Destination, Writer
from sigaut_connectors.messages import DeadLetter, Reading, Record
from sigaut_connectors.plurals import many
from sigaut_connectors.records.json_writer import JsonWriter
from sigaut_flows.display.terminal import printable
from sigaut_flows.settings.load import Settings

_SKIPS_SHOWN = 10
_CONFIRM_EVERY = 0.2  # seconds
_LONGEST_SLEEP = 60.0


class Pace:
    """When each reading is due, in seconds after the first. A reading from before the latest goes at once."""

    def __init__(self, speed: float | None, rate: float | None) -> None:
        self._speed, self._rate = speed, rate
        self._first_ts = 0

    def due(self, number: int, ts: int) -> float:
        if number == 0:
            self._first_ts = ts
        if self._speed:
            return (ts - self._first_ts) / 1e9 / self._speed
        return number / self._rate if self._rate else 0.0


class Replay:
    def __init__(self, writer: Writer, pace: Pace) -> None:
        self.sent = self.skipped = 0
        self._writer = writer
        self._pace = pace

    def run(self, items: Iterable[Reading | DeadLetter]) -> None:
        with Console(stderr=True).status("Publishing") as status:
            began = confirmed = 0.0
            for item in items:
                if isinstance(item, DeadLetter):
                    self._skip(item)
                    continue
                began = began or time.monotonic()
                due = began + self._pace.due(self.sent, item.ts)
                if max(due, time.monotonic()) > confirmed + _CONFIRM_EVERY:
                    self._writer.flush()
                    status.update(f"Published {many(self.sent, 'reading')}")
                    confirmed = time.monotonic()
                while (pause := due - time.monotonic()) > 0:
                    time.sleep(min(pause, _LONGEST_SLEEP))
                self._writer.send([encode_reading(item)])
                self.sent += 1

    def _skip(self, letter: DeadLetter) -> None:
        self.skipped += 1
        if self.skipped <= _SKIPS_SHOWN:
            print(printable(f"skipped {letter.origin}:{letter.position}: {letter.detail}"), file=sys.stderr)


def publish_file(path: str, url: str, settings: Settings, pace: Pace) -> None:
    items = read_file(path, settings.input, settings.table)
    first = next(items, None)  # a fault of the file shows before any topic is created
    if first is None:
        raise UsageError(f"{path} holds no readings")
    writer = Writer(Destination(url, settings.kafka))
    replay = Replay(writer, pace)
    try:
        replay.run(chain([first], items))
    finally:
        if not writer.failed:
            writer.flush()
            skipped = f"; skipped {replay.skipped:,} that could not be read" if replay.skipped else ""
            print(f"Published {many(replay.sent, 'reading')} to {url}{skipped}", file=sys.stderr)
    if not replay.sent:
        raise UsageError(f"nothing in {path} is a reading; see the reasons above")


def encode_reading(reading: Reading) -> Record:
    ts = JsonWriter()
    ts.time(reading.ts, 0.0)
    fields = {"sensor": reading.sensor, "ts": msgspec.Raw(ts.finish()), "value": reading.value}
    return reading.sensor, msgspec.json.encode(fields)
