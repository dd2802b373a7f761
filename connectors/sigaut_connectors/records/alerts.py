"""Alerts as JSON, whatever the format of the other records."""

from datetime import UTC, datetime, timedelta

import msgspec

from sigaut_connectors.messages import Record
from sigaut_connectors.records.shapes import AlertRecord

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
LAST_SECOND = 253_402_300_799  # of the year 9999


def encode_alert(alert: AlertRecord) -> Record:
    return alert.sensor, msgspec.json.encode(alert)


def record_time(ts: int) -> str:
    """Nanoseconds since 1970, written as in every record: in UTC, with 0, 3, 6 or 9 decimals."""
    seconds, nanoseconds = divmod(ts, 10**9)
    fraction = f".{nanoseconds:09}".removesuffix("000").removesuffix("000").removesuffix(".000")
    return f"{EPOCH + timedelta(seconds=min(seconds, LAST_SECOND)):%Y-%m-%dT%H:%M:%S}{fraction}Z"
