"""How unusual a sensor of text or booleans is behaving. It has no limits."""

import zlib
from typing import Any

from sigaut_core.alerts.finding import ANOMALY_WARM_UP, Cause, Finding
from sigaut_core.alerts.monitor import Monitor, Scope, anomaly_score, set_anomaly
from sigaut_core.alerts.tail import Tail
from sigaut_core.base.model import Model
from sigaut_core.errors import require
from sigaut_core.forecast import Forecast

MOST_SEEN = 128  # classes, or changes, that are remembered
BLOCK = 16  # readings
MEMORY = 8000.0
FEWEST_RUNS = 8  # before their lengths are judged
BAR = 4.5  # the rarity that is enough for an alert
# So many readings with nothing new make the next novelty enough for an alert.
NEW_CLASS_QUIET, NEW_CHANGE_QUIET = 100, 500


class ClassMonitor(Monitor):
    """Watches for a class or a change of class never seen, a class that lasts too long, and flapping.

    `classes` and `changes` hold checksums of those seen. `quiet` counts the readings since either last grew.
    """

    STORED = ("readings", "last", "run", "runs", "quiet", "flapping", "run_lengths", "flaps", "classes", "changes")

    def __init__(self) -> None:
        self.readings = self.run = self.runs = self.quiet = 0
        self.last, self.flapping = "", 0.0
        self.run_lengths, self.flaps = Tail(0.3), Tail(0.17)
        self.classes: list[int] = []
        self.changes: list[int] = []
        self.found = Finding("new_class", "", None)

    def attach(self, model: Model, scope: Scope) -> None:
        pass

    def update(self, model: Model, value: Any) -> Forecast:
        forecast = model.update(value)
        if isinstance(value, str):
            set_anomaly(forecast, self.observe(value))
        return forecast

    def observe(self, value: str) -> float:
        before, changed = self.last, value != self.last or not self.readings
        self.readings, self.quiet, self.last = self.readings + 1, self.quiet + 1, value
        self.flapping += (changed - self.flapping) / BLOCK
        scores: dict[Cause, float] = {"flapping": anomaly_score(self.flaps.observe(self.flapping + 0.1) - BAR)}
        if changed:
            self.run_lengths.add(self.run + 4)
            self.run, self.runs = 0, self.runs + 1
            if _is_new(self.classes, value):
                scores["new_class"] = round(self.quiet / (self.quiet + NEW_CLASS_QUIET), 3)
            if _is_new(self.changes, f"{before}\0{value}"):
                scores["new_change"], self.quiet = round(self.quiet / (self.quiet + NEW_CHANGE_QUIET), 3), 0
        else:
            self.run += 1
            if self.runs >= FEWEST_RUNS:
                scores["stuck"] = anomaly_score(self.run_lengths.rarity(self.run + 4) - BAR)
        if self.readings % BLOCK == 0:
            self.run_lengths.close_block(MEMORY)
            self.flaps.close_block(MEMORY)
        cause = max(scores, key=scores.__getitem__)
        self.found = Finding(cause, value, None, self.run + 1) if cause == "stuck" else Finding(cause, value, before)
        return scores[cause] if self.readings > ANOMALY_WARM_UP else 0.0

    def skip(self, steps: int) -> None:
        pass

    def finding(self) -> Finding:
        return self.found

    def check(self) -> None:
        require(min(self.readings, self.run, self.quiet) >= 0, "a count of the classes' monitor is negative")


def _is_new(seen: list[int], text: str) -> bool:
    """Note the text by its checksum, which bounds the memory. What has gone unseen for longest is forgotten."""
    checksum = zlib.crc32(text.encode(errors="replace"))
    new = checksum not in seen
    seen[:] = [*(other for other in seen if other != checksum), checksum][-MOST_SEEN:]
    return new
