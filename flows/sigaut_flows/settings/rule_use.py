"""Which rules have matched a sensor, and which readings they skip."""

import logging
import threading
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache

from sigaut_connectors.messages import DeadLetter, Reading
from sigaut_flows.settings.sensor import SensorSettings

log = logging.getLogger(__name__)

NAMES_KEPT = 1 << 16
LIVE_PATIENCE = 600.0  # seconds


class RuleUse:
    """`skips(name)` is cheap enough for each reading. It notes in `counts` which rule the name fell under."""

    def __init__(self, settings: SensorSettings, counts: Counter[str] | None = None) -> None:
        self.settings, self.counts = settings, Counter() if counts is None else counts
        self.skips = lru_cache(maxsize=NAMES_KEPT if settings.sensors else 0)(self._skips)

    def note(self, sensors: Iterable[str]) -> None:
        for sensor in sensors if self.settings.sensors else ():
            self.skips(sensor)

    def kept(self, items: Sequence[Reading | DeadLetter]) -> Sequence[Reading | DeadLetter]:
        """All but what belongs to skipped sensors."""
        if not self.settings.sensors:
            return items
        kept = [item for item in items if item.sensor is None or not self.skips(item.sensor)]
        self.counts["skipped"] += len(items) - len(kept)
        return kept

    def _skips(self, sensor: str) -> bool:
        place = self.settings.rule_for(sensor)
        if place is None:
            return False
        self.counts[f"rule {place}"] = 1
        return self.settings.sensors[place].skip


def warn_of_unused_rules(settings: SensorSettings, counts: Counter[str]) -> None:
    for place, rule in enumerate(settings.sensors):
        if not counts[f"rule {place}"]:
            advice = "a pattern must cover the whole name, and only the first rule that matches counts"
            log.warning("the rule for %r matches no sensor so far; %s", rule.match, advice)


@contextmanager
def watching_rules(settings: SensorSettings, counts: Callable[[], Counter[str]]) -> Iterator[None]:
    """Warn once: when the job ends, or when it has had messages for a while."""
    warned, ended = threading.Event(), threading.Event()

    def warn() -> None:
        if not warned.is_set() and counts()["messages"]:
            warned.set()
            warn_of_unused_rules(settings, counts())

    def watch() -> None:
        while not ended.wait(LIVE_PATIENCE / 60) and not counts()["messages"]:
            pass
        if not ended.wait(LIVE_PATIENCE):
            warn()

    if settings.sensors:
        threading.Thread(target=watch, name="rules", daemon=True).start()
    try:
        yield
    finally:
        ended.set()
    warn()
