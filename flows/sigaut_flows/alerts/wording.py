"""What an alert says: one sentence for a person, and the same facts as fields."""

from datetime import datetime
from typing import Any

from sigaut_connectors.durations import DAY, HOUR, MINUTE
from sigaut_connectors.records.times import record_time
from sigaut_connectors.time_units import SECOND
from sigaut_core.alerts.finding import Finding

Facts = dict[str, Any]
"""Fields of an AlertRecord, `message` among them."""

LONGEST_CLASS = 200  # characters

ANOMALIES = {
    "jump": "read {value} where {expected} was expected",
    "erratic": "has been unusually erratic: it read {value} where {expected} was expected",
    "pattern": "read {value} in a pattern that is new for it; in the most similar one it read {expected}",
    "stuck": "has stayed at {value} for {readings} readings, far longer than usual",
    "new_class": "read {value} for the first time, after {expected}",
    "new_change": "went from {expected} to {value} for the first time",
    "flapping": "is changing far more often than usual, and now reads {value}",
}


def anomaly(finding: Finding, score: float) -> Facts:
    value, expected = _short(finding.value), _short(finding.expected)
    digits = _digits(value, expected)
    sentence = ANOMALIES[finding.cause].format(
        value=_shown(value, digits), expected=_shown(expected, digits), readings=finding.readings
    )
    if finding.component is not None:
        sentence = f"component {finding.component} {sentence}"
    if isinstance(expected, float):
        expected = float(f"{expected:.{digits + 2}g}")
    facts = {"expected": expected, "readings": finding.readings, "component": finding.component}
    known = {name: fact for name, fact in facts.items() if fact is not None}
    return {"message": sentence, "cause": finding.cause, "anomaly": score, "value": value, **known}


def anomaly_over(lasted: int) -> Facts:
    return {"message": f"is back to normal, or has a new normal, after {duration(lasted)}"}


def limit(side: str, bound: float, chance: float, value: Any, now: int, likely: int, end: int) -> Facts:
    """`likely` is when the limit will be passed, and `end` the time of the horizon's last step."""
    odds, within = f"{min(chance, 0.99):.0%} likely", f"within {duration(end - now)}"
    if is_beyond(side, bound, value):
        sentence = f"is {side} {bound:.12g} already, and {odds} to be so again {within}"
    else:
        verb = "pass" if side == "above" else "fall below"
        sentence = f"{odds} to {verb} {bound:.12g} {within}, around {_clock_time(likely, now, end)} UTC"
    facts = {"side": side, "limit": bound, "chance": chance, "value": value}
    return {"message": sentence, **facts, "likely_ts": record_time(likely), "within": (end - now) / SECOND}


def limit_over(side: str, bound: float, lasted: int) -> Facts:
    sentence = f"is no longer likely to be {side} {bound:.12g}, after {duration(lasted)}"
    return {"message": sentence, "side": side, "limit": bound}


def is_beyond(side: str, bound: float, value: Any) -> bool:
    parts = value if isinstance(value, tuple) else (value,)
    return any(isinstance(part, float) and (part > bound if side == "above" else part < bound) for part in parts)


def silent(last: int, now: int, allowed: int) -> Facts:
    sentence = f"has sent nothing for {duration(now - last)}; a reading was due within {duration(allowed)}"
    return {
        "message": sentence,
        "last_ts": record_time(last),
        "noticed_ts": record_time(now),
        "within": allowed / SECOND,
    }


def silent_over(last: int, now: int) -> Facts:
    return {"message": f"is back after {duration(now - last)}", "last_ts": record_time(last)}


def forgotten() -> Facts:
    return {"message": "is no longer watched, as its model has expired or been reset"}


def duration(nanoseconds: int) -> str:
    """Rounded, in the largest unit of which there are two."""
    seconds = max(nanoseconds, 0) / SECOND
    for unit, length in (("days", DAY), ("h", HOUR), ("min", MINUTE)):
        if seconds >= 2 * length:
            return f"{round(seconds / length, 1):g} {unit}"
    return f"{seconds:.3g} s"


def _clock_time(ts: int, now: int, end: int) -> str:
    """As exact as the horizon calls for."""
    span = (end - now) / SECOND
    form = "%Y-%m-%d %H:%M" if span > DAY else "%H:%M" if span >= 10 * MINUTE else "%H:%M:%S"
    return datetime.fromisoformat(record_time(ts)).strftime(form)


def _short(value: float | str | None) -> float | str | None:
    return value[:LONGEST_CLASS] if isinstance(value, str) else value


def _digits(value: object, expected: object) -> int:
    """Enough to show the difference, however large the offset."""
    digits = 4
    if isinstance(value, float) and isinstance(expected, float):
        while digits < 15 and 0 < abs(value - expected) < abs(value) * 10.0 ** (2 - digits):
            digits += 1
    return digits


def _shown(value: object, digits: int) -> str:
    return f"{float(f'{value:.{digits}g}'):.15g}" if isinstance(value, float) else repr(value)
