"""What the tests of message formats share."""

import json
import math

from sigaut_connectors.formats.decoder import Decoder
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.messages import DeadLetter, Message

ISO = "2026-03-01T10:00:00Z"
EPOCH = 1_772_359_200
NS = EPOCH * 10**9
SENT = NS + 7 * 10**9  # the Kafka timestamp


def decode_all(payloads, key=b"key", sent=SENT, missing=(), **settings):
    payloads = [each if each is None or isinstance(each, bytes) else json.dumps(each).encode() for each in payloads]
    messages = [Message(payload, "topic/0", offset, key, sent) for offset, payload in enumerate(payloads, 41)]
    return Decoder(InputSettings(**settings), missing).decode(messages)


def decode(payload, **options):
    return decode_all([payload], **options)


def found(payload, **options):
    return list(map(brief, decode(payload, **options)))


def brief(item):
    """(sensor, ts, value) for a reading, with None for NaN; the reason for a dead letter."""
    return item.reason if isinstance(item, DeadLetter) else (item.sensor, item.ts, missing_as_none(item.value))


def missing_as_none(value):
    if isinstance(value, tuple):
        return tuple(map(missing_as_none, value))
    return None if isinstance(value, float) and math.isnan(value) else value


def warnings(caplog):
    return [record.getMessage() for record in caplog.records if record.levelname == "WARNING"]
