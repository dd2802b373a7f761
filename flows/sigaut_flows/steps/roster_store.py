"""Store a reader's rosters at a cost that follows their changes.

The reader's own row, which Bytewax writes at every snapshot, has only the sensors that have changed of late. Once as
many of those have been written as a bucket holds, they move to the next of 32 further rows, together with one whole
bucket of the rosters. A row is replaced only after every bucket has been written again, so no sensor is lost.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import msgspec

from sigaut_flows.engine.envelope import seal, unseal
from sigaut_flows.settings.sensor import SensorSettings
from sigaut_flows.steps.roster import Roster, RosterPart
from sigaut_flows.storage.shard import BUCKETS

PROBE = BUCKETS  # the number of a row that stays empty. Its item arrives once the stored rows have.


class ReaderRow(msgspec.Struct):
    position: Any = None
    rosters: dict[str, RosterPart] = {}  # by Kafka partition, or "" for a file
    turn: int = 0  # how many times a bucket has been written


class RosterRow(msgspec.Struct):
    turn: int
    rosters: dict[str, RosterPart]


def roster_key(reader: str, row: int) -> str:
    return f"{reader}.{row:02}"


def roster_keys(readers: Iterable[str]) -> list[str]:
    return [roster_key(reader, row) for reader in readers for row in range(PROBE + 1)]


class Rosters(dict[str, Roster]):
    """Those of one reader, by origin. Each is made when it is first asked for."""

    def __init__(self, settings: SensorSettings) -> None:
        self.settings = settings
        self.turn = self.credit = 0  # the credit is the sensors written in the reader's row since the last turn

    def __missing__(self, origin: str) -> Roster:
        self[origin] = Roster(self.settings)
        return self[origin]

    def count_sensors(self) -> int:
        return sum(map(len, self.values()))

    def sensors(self) -> set[str]:
        return {sensor for roster in self.values() for sensor in roster.sensors()}

    def load(self, own: ReaderRow, sealed_rows: Iterable[bytes]) -> None:
        """Rows of later turns than the reader's are left from before its partitions were dealt out again."""
        rows: list[RosterRow] = sorted((unseal(each, RosterRow) for each in sealed_rows), key=lambda row: row.turn)
        parts = defaultdict(list)
        for rosters in [*(row.rosters for row in rows if row.turn <= own.turn), own.rosters]:
            for origin, part in rosters.items():
                parts[origin].append(part)
        for origin in parts:
            self[origin].load(parts[origin])
        self.turn = own.turn

    def reader_row(self, position: Any) -> ReaderRow:
        self.credit += sum(len(roster.changed) for roster in self.values())
        return ReaderRow(position, {origin: each.save(each.changed) for origin, each in self.items()}, self.turn)

    def is_due(self) -> bool:
        return self.credit > 0 and self.credit * BUCKETS >= self.count_sensors()

    def take_turn(self) -> tuple[int, bytes]:
        """A row's number and bytes. It must be stored in the same snapshot as the next `reader_row`."""
        self.turn, self.credit, parts = self.turn + 1, 0, {}
        number = self.turn % BUCKETS
        for origin, roster in self.items():
            parts[origin] = roster.save(roster.changed | roster.bucket(number))
        self.forget_changes()
        return number, seal(RosterRow(self.turn, parts))

    def discard_unstored(self) -> None:
        """For a job with no state, where no snapshot prunes what is noted for one."""
        self.forget_changes()
        for roster in self.values():
            roster.buckets.clear()

    def forget_changes(self) -> None:
        for roster in self.values():
            roster.changed.clear()
