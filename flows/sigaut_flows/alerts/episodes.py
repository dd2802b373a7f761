"""One sensor's alerts. Each kind opens once for an episode, and closes only after a calm."""

from typing import Any, Literal

import cython
import msgspec

from sigaut_connectors.records.shapes import AlertKind, AlertRecord
from sigaut_connectors.records.times import record_time
from sigaut_core.alerts.finding import CALM_READINGS, Finding
from sigaut_flows.alerts import wording
from sigaut_flows.alerts.stored_episodes import Episode, Saved
from sigaut_flows.settings.alerts import AlertSettings

if not cython.compiled:
    from sigaut_connectors.records.encoder import Subject
    from sigaut_core.forecast import Forecast

CALM_LIMIT_READINGS = 12  # in a row at under half the chance that opens a limit alert
LIMIT_WARM_UP = 24  # forecasts


class Episodes:
    """`opened` has the open episodes by kind. `seq` and `ts` are those of the sensor's latest record.

    `onset` is what was read and expected when an anomaly began that the direction or the least deviation kept quiet.
    """

    def __init__(self, name: str, settings: AlertSettings) -> None:
        self.name, self.settings = name, settings
        self.opening_score = max(round(1 - settings.sensitivity, 9), 0.001) if settings.sensitivity else 2.0
        self.closing_score = self.opening_score / (2 - self.opening_score) if settings.sensitivity else 2.0
        self.has_limits = settings.above is not None or settings.below is not None
        self.opened: dict[AlertKind, Episode] = {}
        self.onset: tuple[float, float] | None = None
        self.seq = self.ts = self.forecasts = self.calm = self.calm_limit = 0

    def note(self, about: Subject) -> None:
        self.seq, self.ts = about.seq, about.ts

    def follow(self, about: Subject, value: Any, forecast: Forecast, forecaster: Any, alerts: list[Any]) -> int:
        """Add the alerts that come of a forecast that has just been made."""
        self.note(about)
        self.forecasts = 0 if forecast.reason == "warming_up" else self.forecasts + 1
        if self.opened and "silent" in self.opened:
            last = self.opened["silent"].last_reading
            # A window or a reading that was held over from before the silence is no return, nor is an empty window.
            if about.count != 0 and not self.opened["silent"].ts <= self.ts <= last:
                alerts.append(self.close("silent", wording.silent_over(last, self.ts)))
        if forecast.anomaly >= self.closing_score or self.opened or self.onset is not None:
            self.follow_anomaly(forecast.anomaly, forecaster, alerts)
        if self.has_limits or self.opened:
            self.follow_limits(about, value, forecast, alerts)
        return 0

    def follow_anomaly(self, score: float, forecaster: Any, alerts: list[Any]) -> int:
        """A reading is calm at under half the odds that open an alert."""
        self.calm = self.calm + 1 if score < self.closing_score else 0
        if self.calm >= CALM_READINGS:
            self.onset = None
            if "anomaly" in self.opened:
                alerts.append(self.close("anomaly", wording.anomaly_over(self.lasted("anomaly"))))
        elif score >= self.opening_score and "anomaly" not in self.opened:
            finding = forecaster._monitor.finding()
            if self.is_wanted(finding):
                alerts.append(self.open("anomaly", wording.anomaly(finding, score)))
        return 0

    def is_wanted(self, finding: Finding) -> bool:
        """By the direction and the least deviation. A stuck value and a class have neither, and always are."""
        value, expected = finding.value, finding.expected
        if not isinstance(value, float) or not isinstance(expected, float):
            return True
        direction, least = self.settings.direction, self.settings.least_deviation
        deviation = _deviation(direction, value, expected)
        if self.onset is None:
            self.onset = (value, expected)
            return deviation >= least
        # The way back from a dip is a rise, but not one to report. It must go well beyond where the sensor was before.
        first, baseline = self.onset
        return deviation >= least and _deviation(direction, value, baseline) >= max(least, abs(first - baseline) / 2)

    def follow_limits(self, about: Subject, value: Any, forecast: Forecast, alerts: list[Any]) -> int:
        """The two limits share one episode, so that a sensor's limit alerts alternate between open and closed."""
        above, below, enough = forecast.chance_above or 0.0, forecast.chance_below or 0.0, self.settings.chance
        likelier: Any = "above" if above >= below else "below"
        if "limit" in self.opened:
            episode = self.opened["limit"]
            chance = above if episode.side == "above" else below
            calm = chance < enough / 2 and not wording.is_beyond(episode.side, episode.limit, value)
            self.calm_limit = self.calm_limit + 1 if calm else 0
            superseded = calm and max(above, below) >= enough
            if superseded or self.calm_limit >= CALM_LIMIT_READINGS or self.limit(episode.side) != episode.limit:
                alerts.append(
                    self.close("limit", wording.limit_over(episode.side, episode.limit, self.lasted("limit")))
                )
        if max(above, below) >= enough and self.forecasts > LIMIT_WARM_UP and "limit" not in self.opened:
            step = forecast.step_above if likelier == "above" else forecast.step_below
            times = _time_of(about, step or 1), _time_of(about, forecast.shape[0])
            facts = wording.limit(likelier, self.limit(likelier), max(above, below), value, self.ts, *times)
            alerts.append(self.open("limit", facts))
            self.calm_limit = 0
        return 0

    def limit(self, side: str) -> Any:
        return getattr(self.settings, side)

    def fall_silent(self, last: int, now: int, allowed: int) -> list[AlertRecord]:
        """Its partition has had no reading of it since `last`. A later record means that it has moved to another."""
        if not self.forecasts or self.ts > last or "silent" in self.opened:
            return []
        alert = self.open("silent", wording.silent(last, now, allowed))
        self.opened["silent"].last_reading = last
        return [alert]

    def abandon(self) -> list[AlertRecord]:
        """Close all that is open, as the sensor is about to be forgotten."""
        alerts = [self.close(kind, wording.forgotten()) for kind in list(self.opened)]
        for alert in alerts:
            alert.id += ":forgotten"  # the same record may have closed an earlier episode
        return alerts

    def open(self, kind: AlertKind, facts: wording.Facts) -> AlertRecord:
        self.opened[kind] = Episode(self.seq, self.ts, facts.get("side", "above"), facts.get("limit", 0.0))
        return self.record(kind, "open", facts)

    def close(self, kind: AlertKind, facts: wording.Facts) -> AlertRecord:
        episode = self.opened.pop(kind)
        opening = {"closes": f"{self.name}:{episode.seq}:{kind}:open", "opened_ts": record_time(episode.ts)}
        return self.record(kind, "closed", facts | opening)

    def lasted(self, kind: AlertKind) -> int:
        return int(self.ts) - self.opened[kind].ts

    def record(self, kind: AlertKind, state: Literal["open", "closed"], facts: wording.Facts) -> AlertRecord:
        heading: dict[str, Any] = {"id": f"{self.name}:{self.seq}:{kind}:{state}", "sensor": self.name, "seq": self.seq}
        return AlertRecord(**heading, ts=record_time(self.ts), kind=kind, state=state, **facts)

    def save(self) -> Any:
        counts = (self.seq, self.ts, self.forecasts, self.calm, self.calm_limit)
        return msgspec.to_builtins((counts, self.opened, self.onset))

    def load(self, saved: Any) -> None:
        """Raises ValueError or OverflowError."""
        counts, self.opened, self.onset = msgspec.convert(saved, Saved)
        self.seq, self.ts, self.forecasts, self.calm, self.calm_limit = counts


def _deviation(direction: str, value: float, expected: float) -> float:
    return value - expected if direction == "up" else expected - value if direction == "down" else abs(value - expected)


def _time_of(about: Subject, step: int) -> int:
    return int(about.ts) + round(step * about.interval * 1e9) if about.times is None else about.times[step - 1]
