"""Dead letters as JSON, whatever the format of the other records."""

import msgspec
from msgspec.structs import replace

from sigaut_connectors.messages import DeadLetter, Record
from sigaut_connectors.records.shapes import DeadLetterRecord

LONGEST_TEXT = 2000


def encode_dead_letter(letter: DeadLetter, max_bytes: int | None = None) -> Record:
    """Where a sink refuses large records, `max_bytes` cuts the original short to fit."""
    bare = DeadLetterRecord(
        reason=letter.reason,
        detail=_encodable(letter.detail),
        sensor=None if letter.sensor is None else _encodable(letter.sensor),
        origin=_encodable(letter.origin),
        position=letter.position,
        size=len(letter.raw),
    )
    try:
        encoded = msgspec.json.encode(replace(bare, raw=letter.raw.decode()))
    except UnicodeDecodeError:
        encoded = msgspec.json.encode(replace(bare, raw_base64=letter.raw))
    if max_bytes is not None and len(encoded) > max_bytes:
        encoded = _cut_to_fit(bare, letter.raw, max_bytes)
    return bare.sensor or bare.origin, encoded


def identify_dead_letter(encoded: bytes) -> tuple[bytes, bool]:
    """What cutting a letter short leaves as it is, and whether this one was cut. Any other record was not."""
    try:
        letter = msgspec.json.decode(encoded, type=DeadLetterRecord)
    except (ValueError, RecursionError):
        return encoded, False
    identity = msgspec.json.encode((letter.reason, letter.origin, letter.position, letter.size))
    return identity, isinstance(letter.truncated, bool)


def _cut_to_fit(record: DeadLetterRecord, raw: bytes, max_bytes: int) -> bytes:
    """The original gives way first, and then the explanation."""
    record = replace(record, raw_base64=b"", truncated=False)
    while (room := max_bytes - len(msgspec.json.encode(record))) < 0 and len(record.detail) > 1:
        record.detail = record.detail[: len(record.detail) // 2]
    kept = max(room, 0) // 4 * 3
    return msgspec.json.encode(replace(record, raw_base64=raw[:kept], truncated=kept < len(raw)))


def _encodable(text: str) -> str:
    """Paths and quoted input can hold lone surrogates, which UTF-8 cannot."""
    return text[:LONGEST_TEXT].encode(errors="backslashreplace").decode()
