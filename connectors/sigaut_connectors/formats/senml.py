"""SenML (RFC 8428): a list of records, whose base fields hold until the next of the same label."""

from decimal import Decimal
from math import isfinite
from typing import Any

from sigaut_connectors.formats.base import Layout, Refusal, Sample, Samples, shown
from sigaut_connectors.messages import Message

RELATIVE_BELOW = 2**28
VERSION = 10
VALUES = frozenset(["v", "vs", "vb", "vd", "s"])
BASES = frozenset(["bn", "bt", "bv", "bs", "bu", "bver"])


def number(record: dict[Any, Any], label: str) -> Decimal:
    """As a decimal, so that a base and an offset add up to what was meant."""
    found = record.get(label, 0)
    if type(found) is not int and not (type(found) is float and isfinite(found)):
        raise Refusal("malformed", f"the SenML label {label!r} holds {shown(found)}, not a number")
    return Decimal(repr(found))


def text(record: dict[Any, Any], label: str) -> str:
    found = record.get(label, "")
    if not isinstance(found, str):
        raise Refusal("malformed", f"the SenML label {label!r} holds {shown(found)}, not text")
    return found


def check_pack(pack: Any) -> None:
    if not isinstance(pack, list) or not all(isinstance(record, dict) for record in pack):
        raise Refusal("malformed", f"found {shown(pack)}, not a SenML list of records")
    for record in pack:
        for label in record:
            if str(label).endswith("_"):
                raise Refusal("malformed", f"the SenML label {shown(label)} must be understood, and is not known here")
        if number(record, "bver") > VERSION:
            raise Refusal("malformed", f"the SenML version is {shown(record['bver'])}; {VERSION} is the newest known")


def time_of(record: dict[Any, Any], message: Message) -> int:
    seconds = number(record, "bt") + number(record, "t")
    if seconds >= RELATIVE_BELOW:
        return int(seconds * 10**9)
    if message.ts is None:
        raise Refusal("bad_time", "the SenML time is relative, and only Kafka gives a time to count from; send bt")
    return message.ts + int(seconds * 10**9)


def value_of(record: dict[Any, Any]) -> Any:
    if "v" in record:
        return None if record["v"] is None else float(number(record, "bv") + number(record, "v"))
    if "vs" in record or "vb" in record:
        return record.get("vs", record.get("vb"))
    if "s" in record:
        return float(number(record, "bs") + number(record, "s"))
    raise Refusal("bad_value", "the SenML record has no v, vs, vb or s; binary data (vd) cannot be forecast")


class Senml(Layout):
    def fits(self, document: Any) -> bool:
        if not isinstance(document, list) or self.settings.value:
            return False
        records = [record for record in document if isinstance(record, dict) and "value" not in record]
        named = any("n" in record or "bn" in record for record in records)
        return named and any(not VALUES.isdisjoint(record) for record in records)

    def read(self, document: Any, message: Message) -> Samples:
        check_pack(document)
        bases: dict[str, Any] = {}
        for record in document:
            bases |= {label: record[label] for label in BASES.intersection(record)}
            if BASES.issuperset(record):
                continue
            whole = bases | record
            try:
                name = text(whole, "bn") + text(whole, "n")
                yield Sample(name or None, time_of(whole, message), value_of(whole), unit="resolved")
            except Refusal as refusal:
                yield refusal
