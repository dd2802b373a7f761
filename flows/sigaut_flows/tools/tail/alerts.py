"""The alerts that are open, and the latest that closed."""

from collections import OrderedDict
from typing import Literal

import msgspec

MOST_KEPT = 20_000


class Alert(msgspec.Struct, tag="alert"):
    sensor: str
    seq: int
    ts: str
    kind: str
    state: Literal["open", "closed"]
    message: str


class Alerts:
    """Keeps the latest alert of each sensor and kind, in the order in which they came."""

    def __init__(self) -> None:
        self.latest: OrderedDict[tuple[str, str], Alert] = OrderedDict()

    def add(self, alert: Alert) -> None:
        key = (alert.sensor, alert.kind)
        if key in self.latest and alert.seq < self.latest[key].seq:  # a replay
            return
        self.latest[key] = alert
        self.latest.move_to_end(key)
        if len(self.latest) > MOST_KEPT:
            self.latest.popitem(last=False)

    def count_open(self) -> int:
        return sum(alert.state == "open" for alert in self.latest.values())

    def most_pressing(self, count: int | None) -> list[Alert]:
        """The open ones and then the closed, each newest first."""
        newest_first = [*self.latest.values()][::-1]
        return sorted(newest_first, key=lambda alert: alert.state != "open")[:count]
