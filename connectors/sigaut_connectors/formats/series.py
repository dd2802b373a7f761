"""Metrics that are a name with labels, as Prometheus and OpenTelemetry have them."""

from typing import Any

from sigaut_connectors.formats.base import SEPARATOR, Refusal, Sample, Samples, listed
from sigaut_connectors.formats.labels import labelled
from sigaut_connectors.formats.parts import OPTIONAL
from sigaut_connectors.formats.settings import InputSettings


class SeriesReader:
    """`--value` picks metrics by name, and `--sensor` names a series by some of its labels instead of all."""

    def __init__(self, settings: InputSettings, unit: str) -> None:
        self.unit = unit
        paths = settings.sensor.split("+") if settings.sensor else []
        self.naming = [path.removeprefix("labels.").removesuffix(OPTIONAL) for path in paths]
        self.wanted = set() if "*" in settings.value else set(settings.value)

    def wants(self, metric: str) -> bool:
        return not self.wanted or metric in self.wanted

    def read(
        self,
        metric: str,
        labels: dict[str, Any],
        time: Any,
        fields: dict[str | None, Any],
        raw: bytes | None = None,
        written: str = "",
    ) -> Samples:
        """A metric with one value has it under None. `written` is the series' name, where the format spells one."""
        try:
            sensor = written if written and not self.naming else self.name(metric, labels)
        except Refusal as refusal:
            return [Refusal(refusal.reason, refusal.detail, raw)]
        context = labels if self.naming else None
        return [Sample(sensor, time, value, field, self.unit, raw, context) for field, value in fields.items()]

    def name(self, metric: str, labels: dict[str, Any]) -> str:
        if not self.naming:
            return labelled(metric, labels)
        known = labels | {"name": metric, "__name__": metric}
        parts = [str(known[label]) for label in self.naming if label in known]
        if not parts and "labels" not in self.naming:
            raise Refusal("bad_sensor", f"the metric has no {self.naming[0]!r}, only {listed(labels)}; check --sensor")
        if len(self.wanted) != 1 and {"name", "__name__"}.isdisjoint(self.naming):
            parts.append(metric)
        return labelled(SEPARATOR.join(parts), labels if "labels" in self.naming else {})
