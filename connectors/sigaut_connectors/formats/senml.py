"""SenML (RFC 8428): a list of records, whose base fields hold until the next of the same label."""

from collections.abc import Iterator
from decimal import Decimal
from math import isfinite
from typing import Any

from sigaut_connectors.formats.base import NAMED_BY, Layout, Refusal, Sample, Samples, shown
from sigaut_connectors.messages import Message

RELATIVE_BELOW = 2**28
VERSION = 10
BY_UNIT = "n+u"  # the --sensor that puts the unit into every name
VALUES = frozenset(["v", "vs", "vb", "vd", "s", "bv", "bs"])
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
    if "vd" not in record and ("bv" in record or "bs" in record):
        return float(number(record, "bv" if "bv" in record else "bs"))
    raise Refusal("bad_value", "the SenML record has no v, vs, vb or s; binary data (vd) cannot be forecast")


def unit_of(record: dict[Any, Any]) -> str:
    return str(record.get("u") or record.get("bu") or "")


def resolved(pack: list[dict[Any, Any]]) -> Iterator[tuple[dict[Any, Any], bool]]:
    """Each record with the base fields that hold for it, and whether it brings a name of its own."""
    bases: dict[str, Any] = {}
    for record in pack:
        bases |= {label: record[label] for label in BASES.intersection(record)}
        if not BASES.issuperset(record):
            yield bases | record, "n" in record or "bn" in record


class Senml(Layout):
    def fits(self, document: Any) -> bool:
        if not isinstance(document, list) or self.settings.value:
            return False
        records = [record for record in document if isinstance(record, dict) and "value" not in record]
        named = any("n" in record or "bn" in record for record in records)
        return named and any(not VALUES.isdisjoint(record) for record in records)

    def read(self, document: Any, message: Message) -> Samples:
        check_pack(document)
        records = list(resolved(document))
        units: dict[str, set[str]] = {}
        for record, _ in records:
            units.setdefault(f"{record.get('bn', '')}{record.get('n', '')}", set()).add(unit_of(record))
        for record, is_named in records:
            try:
                name, unit = text(record, "bn") + text(record, "n"), unit_of(record)
                # A name may serve for several quantities, which then differ only in their units.
                is_second = unit != record.get("bu") and (
                    len(units[name] - {""}) > 1 or ("bu" in record and not is_named)
                )
                field = unit if unit and (is_second or message.by_labels or self.settings.sensor == BY_UNIT) else None
                time, value = time_of(record, message), value_of(record)
                yield Sample(name or None, time, value, field, "resolved", context={"u": unit or None, NAMED_BY: ["n"]})
            except Refusal as refusal:
                yield refusal.with_traceback(None)
