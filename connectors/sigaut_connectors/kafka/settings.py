"""The [kafka] table of the settings, and kafka:// addresses."""

import re
from collections.abc import Callable, Collection
from typing import Any, Literal, NamedTuple

import msgspec

from sigaut_connectors.durations import Seconds
from sigaut_connectors.errors import UsageError
from sigaut_connectors.messages import Message

SCHEME = "kafka://"

OPTION_PREFIX = "SIGAUT_KAFKA_OPTIONS_"
"""SIGAUT_KAFKA_OPTIONS_SASL_PASSWORD sets librdkafka's sasl.password, over what the file says.

SIGAUT_KAFKA_OPTIONS_CONSUMER_* and SIGAUT_KAFKA_OPTIONS_PRODUCER_* reach one side only.
"""

_BROKER = re.compile(r"(\[[0-9A-Fa-f:.]+\]|[\w.-]+)(?::(\d{1,5}))?", re.ASCII)
_TOPIC = re.compile(r"(?!\.\.?$)[\w.-]{1,249}", re.ASCII)
_FORM = "write kafka://host:port[,host:port]/topic"


class KafkaSettings(msgspec.Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    """How to reach Kafka, where to start, and what to do when readings are gone."""

    start: Literal["earliest", "latest"] = "earliest"  # where a job with no stored position starts
    skip_expired: bool = False  # go on when the stored position is no longer in the topic
    by_time: bool = False  # one process reads all partitions in step by time, whatever the messages' keys
    group: str = "sigaut"  # offsets are committed to it for lag tools, and never read back; "" commits nothing
    timeout: Seconds = 20.0  # how long to wait for the brokers at start
    options: dict[str, Any] = {}  # librdkafka settings for every client
    consumer: dict[str, Any] = {}  # the same, for reading only
    producer: dict[str, Any] = {}  # the same, for writing only

    def __post_init__(self) -> None:
        if not 0 < self.timeout <= 86_400:
            raise ValueError(f"the Kafka timeout is {self.timeout}; give seconds, above 0 and at most 86400")

    def __repr__(self) -> str:
        return "KafkaSettings(...)"  # the options may hold passwords


class KafkaUrl(msgspec.Struct, frozen=True):
    """A parsed kafka://host:port[,host:port]/topic[,topic]."""

    brokers: str
    topics: tuple[str, ...]

    @classmethod
    def parse(cls, url: str) -> "KafkaUrl":
        # This message leaves the address out, as it may hold a password.
        if "@" in url or "?" in url:
            raise UsageError(
                "a Kafka address takes no user, password or options; "
                f"put them in [kafka.options] or in {OPTION_PREFIX}* variables"
            )
        if not is_kafka(url):
            raise UsageError(f"{url!r} is not a Kafka address; {_FORM}")
        brokers, _, topics = url.removeprefix(SCHEME).partition("/")
        for broker in brokers.split(","):
            match = _BROKER.fullmatch(broker)
            if match is None or not 0 < int(match[2] or 9092) < 65536:
                raise UsageError(f"{broker!r} in {url!r} is not a host and port; {_FORM}")
        if not topics:
            raise UsageError(f"{url!r} names no topic; {_FORM}")
        for topic in topics.split(","):
            if not _TOPIC.fullmatch(topic):
                raise UsageError(f"{topic!r} in {url!r} is not a topic name: use letters, digits, '.', '_' and '-'")
        return cls(brokers, tuple(dict.fromkeys(topics.split(","))))


class Contents(NamedTuple):
    """What decides a message's turn: the time of its earliest reading, in nanoseconds, and its sensors, if any."""

    ts: float
    sensors: Collection[str]


class Timing(NamedTuple):
    """What it takes to read partitions in step by time."""

    contents: Callable[[Message], Contents]
    slack: int = 0  # nanoseconds by which a reading may overtake another of its sensor, which makes for larger batches


def is_kafka(address: str) -> bool:
    return address.startswith(SCHEME)
