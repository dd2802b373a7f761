"""Alerts as JSON, whatever the format of the other records."""

import msgspec

from sigaut_connectors.messages import Record
from sigaut_connectors.records.shapes import AlertRecord


def encode_alert(alert: AlertRecord) -> Record:
    return alert.sensor, msgspec.json.encode(alert)
