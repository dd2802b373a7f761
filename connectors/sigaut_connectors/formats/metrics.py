"""Telegraf's and InfluxDB's model of data: a measurement with tags and fields. Each field is a sensor."""

from typing import Any

from sigaut_connectors.formats.base import NAMED_BY, Refusal, Sample, Samples, listed
from sigaut_connectors.formats.labels import joined
from sigaut_connectors.formats.parts import OPTIONAL
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.formats.usual_keys import DEVICES, MAYBE_SERIES, keys_among

LABEL_FIELDS = f"{DEVICES} tagid {MAYBE_SERIES}"  # fields that should perhaps have been tags


class MetricReader:
    """The message's key never names the sensor: it is often the host, which many sensors share."""

    def __init__(self, settings: InputSettings, unit: str) -> None:
        self.unit = unit
        paths = settings.sensor.split("+") if settings.sensor else []
        self.naming = [path.removeprefix("tags.").removeprefix("fields.") for path in paths]
        self.wanted = [field.removeprefix("fields.") for field in settings.value]
        if {"*", "fields"} & set(self.wanted):
            self.wanted = []

    def read(self, name: str, tags: dict[Any, Any], fields: dict[Any, Any], time: Any, raw: bytes | None) -> Samples:
        chosen = [field for field in self.wanted if field in fields] if self.wanted else list(fields)
        if self.naming and not self.wanted:
            chosen = [field for field in chosen if field in tags or field not in self.naming]
        if not chosen:
            return [Refusal("bad_value", f"the metric's fields are {listed(fields)}; check --value", raw)]
        try:
            sensor = self.device(name, tags, fields)
        except Refusal as refusal:
            return [Refusal(refusal.reason, refusal.detail, raw)]
        alone = self.naming and len(self.wanted) == 1
        label_keys, context = keys_among(fields, LABEL_FIELDS), None
        if label_keys or self.naming:
            labels = {key: whole(fields[key]) for key in label_keys}
            context = {"name": name, "tags": tags, "fields": labels, NAMED_BY: ["name", "tags"]}
        return [
            Sample(sensor, time, fields[field], None if alone else str(field), self.unit, raw, context)
            for field in chosen
        ]

    def device(self, name: str, tags: dict[Any, Any], fields: dict[Any, Any]) -> str:
        if not self.naming:
            return ",".join([name, *sorted([f"{tag}={value}" for tag, value in tags.items()])])
        labels = fields | {"name": name, "measurement": name, "tags": tags} | tags
        for tag in self.naming:
            if tag not in labels and not tag.endswith(OPTIONAL):
                raise Refusal("bad_sensor", f"the metric has no tag {tag!r}, only {listed(tags)}; check --sensor")
        present = [tag if tag in labels else tag.removesuffix(OPTIONAL) for tag in self.naming]
        return joined(whole(labels[tag]) for tag in present if tag in labels)


def whole(label: Any) -> Any:
    """The line protocol's integers are read as floats."""
    return int(label) if isinstance(label, float) and label.is_integer() else label
