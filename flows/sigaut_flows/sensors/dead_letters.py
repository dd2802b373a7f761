"""The dead letters for readings that decoded well and yet do not fit their sensor."""

from sigaut_connectors.messages import DeadLetter, Reading
from sigaut_connectors.records.json_writer import JsonWriter


def refuse(reading: Reading, reason: str, detail: str) -> DeadLetter:
    return DeadLetter(reason, detail, reading.raw, reading.origin, reading.position, reading.sensor)


def shown(ts: int) -> str:
    out = JsonWriter()
    out.time(ts, 0.0)
    return out.finish().decode().strip('"')


def repeated(reading: Reading) -> DeadLetter:
    detail = (
        f"the sensor already has a reading at {shown(reading.ts)}, and the first one stands; "
        "if two devices share this name, tell them apart with --sensor, and if clocks went back, give --timezone"
    )
    return refuse(reading, "repeated", detail)


def late(reading: Reading, last_ts: int) -> DeadLetter:
    detail = (
        f"{shown(reading.ts)} is {(last_ts - reading.ts) / 1e9:g} s before the sensor's last reading, at "
        f"{shown(last_ts)}; --reorder DURATION waits for late readings, and --timezone settles a clock change"
    )
    return refuse(reading, "late", detail)


def after_its_window(reading: Reading, closed_until: int) -> DeadLetter:
    detail = (
        f"the window of {shown(reading.ts)} was closed, by a later reading or by the end of the input, as were all "
        f"before {shown(closed_until)}; --reorder DURATION keeps windows open for late readings"
    )
    return refuse(reading, "late", detail)


def too_far_out_of_order(reading: Reading, most: int) -> DeadLetter:
    detail = (
        f"over {most} readings later than {shown(reading.ts)} came before it, too many to tell how long its value "
        "stood; --reorder DURATION waits for late readings"
    )
    return refuse(reading, "late", detail)


def future(reading: Reading, next_ts: int) -> DeadLetter:
    detail = (
        f"{shown(reading.ts)} is far ahead of the sensor's readings, which went on at {shown(next_ts)}; "
        "check the device's clock"
    )
    return refuse(reading, "future", detail)


def too_fast(reading: Reading, last_ts: int, interval: float) -> DeadLetter:
    detail = (
        f"{shown(reading.ts)} falls in the same step of {interval:g} s as the reading at {shown(last_ts)}; "
        "to use every reading, give --every in place of --interval"
    )
    return refuse(reading, "too_fast", detail)


def wrong_kind(reading: Reading, found: str, expected: str) -> DeadLetter:
    detail = f"the value is {found}, and this sensor's are {expected}; send it under another sensor name"
    if isinstance(reading.value, str):
        detail += ", or if it marks a missing value, add it to --missing"
    return refuse(reading, "wrong_kind", detail)
