"""Silent sensors in a backtest, noticed as a job notices them."""

from collections.abc import Iterable, Iterator, Mapping

from sigaut_connectors.messages import DeadLetter, Reading
from sigaut_flows.alerts.silence import SilenceWatch
from sigaut_flows.settings.rule_use import RuleUse
from sigaut_flows.settings.sensor import SensorSettings
from sigaut_flows.tools.backtest.trial import Trial


def watching_silence(
    items: Iterable[Reading | DeadLetter], trials: Mapping[str, Trial], settings: SensorSettings
) -> Iterator[Reading | DeadLetter]:
    """Pass the items on, and tell the trials of overdue sensors. Sensors that are not scored still show the time."""
    watch, skips = SilenceWatch(settings), RuleUse(settings).skips
    for item in items:
        yield item
        if isinstance(item, Reading) and not skips(item.sensor):
            for name, times in watch.hear(item.sensor, item.ts) or ():
                if name in trials:
                    trials[name].note(trials[name].sensor.fall_silent(*times))
