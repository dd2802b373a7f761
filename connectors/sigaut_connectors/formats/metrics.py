"""Telegraf's and InfluxDB's model of data: a measurement with tags and fields. Each field is a sensor."""

from typing import Any

from sigaut_connectors.formats.base import SEPARATOR, Refusal, Sample, Samples, listed
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.formats.values import name_text


class MetricReader:
    """The message's key never names the sensor: it is often the host, which many sensors share."""

    def __init__(self, settings: InputSettings, unit: str) -> None:
        self.unit = unit
        self.naming = [tag.removeprefix("tags.") for tag in settings.sensor.split("+")] if settings.sensor else []
        self.wanted = [field.removeprefix("fields.") for field in settings.value]
        if {"*", "fields"} & set(self.wanted):
            self.wanted = []

    def read(self, name: str, tags: dict[Any, Any], fields: dict[Any, Any], time: Any, raw: bytes | None) -> Samples:
        chosen = [field for field in self.wanted if field in fields] if self.wanted else list(fields)
        if not chosen:
            return [Refusal("bad_value", f"the metric's fields are {listed(fields)}; check --value", raw)]
        try:
            sensor = self.device(name, tags)
        except Refusal as refusal:
            return [Refusal(refusal.reason, refusal.detail, raw)]
        alone = self.naming and len(self.wanted) == 1
        return [Sample(sensor, time, fields[field], None if alone else str(field), self.unit, raw) for field in chosen]

    def device(self, name: str, tags: dict[Any, Any]) -> str:
        if not self.naming:
            return ",".join([name, *sorted(f"{tag}={value}" for tag, value in tags.items())])
        labels = {"name": name, "measurement": name} | tags
        for tag in self.naming:
            if tag not in labels:
                raise Refusal("bad_sensor", f"the metric has no tag {tag!r}, only {listed(tags)}; check --sensor")
        return SEPARATOR.join(name_text(labels[tag]) for tag in self.naming)
