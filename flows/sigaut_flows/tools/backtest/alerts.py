"""The alerts that a backtest raised, as rows for the terminal and the report."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from sigaut_connectors.plurals import many
from sigaut_connectors.records.shapes import AlertRecord
from sigaut_connectors.records.times import nanoseconds
from sigaut_flows.display.formatting import duration, moment
from sigaut_flows.sensors.zones import Zone


class Episode(NamedTuple):
    """`end` is None for one that was still open at the end of the file."""

    kind: str
    start: int
    end: int | None
    message: str


def episodes_of(alerts: Sequence[AlertRecord]) -> list[Episode]:
    ends = {alert.closes: nanoseconds(alert.ts) for alert in alerts if alert.state == "closed"}
    opened = [alert for alert in alerts if alert.state == "open"]
    return [Episode(alert.kind, nanoseconds(alert.ts), ends.get(alert.id), alert.message) for alert in opened]


def summary(episodes: Sequence[Episode], shown: int) -> str:
    kinds = ", ".join(f"{count:,} {kind}" for kind, count in sorted(Counter(each.kind for each in episodes).items()))
    return f"{many(len(episodes), 'alert')} ({kinds})" + (f"; the last {shown}" if len(episodes) > shown else "")


def rows(episodes: Sequence[Episode], zone: Zone) -> list[list[str]]:
    return [["opened", "kind", "lasted", "what was seen"]] + [
        [moment(zone.wall(start)), kind, "still open" if end is None else duration((end - start) / 1e9), message]
        for kind, start, end, message in episodes
    ]
