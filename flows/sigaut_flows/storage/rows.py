"""The stored form of sensors. The names, order and tags of these fields are part of the state's format."""

import enum

import msgspec

from sigaut_connectors.messages import Reading, Value


class StoredSensor(msgspec.Struct, gc=False):
    name: str = ""
    fingerprint: int = 0  # of the settings that it learnt under
    next_seq: int = 0
    held: int = 0  # readings that wait in its clock
    origin: str = ""  # the Kafka partition of its latest reading
    sensor: bytes | None = None  # None once it has expired
    settings: bytes | None = None  # all that it ran under, as msgpack; None in format 1
    reset: bool = False  # `sigaut reset` has asked for the model to be dropped


class Event(msgspec.Struct, gc=False, array_like=True):
    """Something that changed a sensor. Doing it again to the sensor as it was gives the sensor as it became."""


class Started(Event, tag=0):
    """The sensor was made, or went on under other settings."""

    settings: bytes
    fingerprint: int
    first_seq: int


class Fed(Event, tag=1):
    readings: list[tuple[int, Value, int]]  # each one's ts, value and fold


class FedWhole(Event, tag=2):
    """Readings with their bytes and origin, which a dead letter will quote if the clock holds one and refuses it."""

    readings: list[Reading]


class Command(Event, tag=3):
    """What a reader tells a sensor, other than a reading."""

    sensor: str
    name: str
    args: tuple[int | str, ...] = ()


AnyEvent = Started | Fed | FedWhole | Command


class Presence(enum.IntEnum):
    EXPIRED = 0
    ACTIVE = 1
    RESET = 2


class LogEntry(msgspec.Struct, gc=False, array_like=True):
    """An encoded event, and what a restart must know of the sensor after it without replaying anything."""

    sensor: str
    presence: Presence
    next_seq: int
    held: int
    event: bytes


class BucketRow(msgspec.Struct, gc=False):
    """A bucket's sensors as they were at its shard's `turn`, and the shard's log from the turn before to this one."""

    turn: int
    sensors: list[StoredSensor]
    log: list[LogEntry]


TailRow = list[LogEntry]
"""A shard's log since its latest turn."""
