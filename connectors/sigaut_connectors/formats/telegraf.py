"""Telegraf's JSON or msgpack: one metric, or a batch under "metrics"."""

from typing import Any

from sigaut_connectors.formats.base import Layout, Refusal, Samples, shown
from sigaut_connectors.formats.metrics import MetricReader
from sigaut_connectors.formats.paths import ABSENT, Path
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.messages import Message


def is_metric(item: Any) -> bool:
    return (
        isinstance(item, dict)
        and isinstance(item.get("name"), str)
        and isinstance(item.get("fields"), dict)
        and isinstance(item.get("tags") or {}, dict)
        and "value" not in item
    )


def metrics_of(document: Any) -> list[Any]:
    batch = document.get("metrics") if isinstance(document, dict) and "value" not in document else document
    return batch if isinstance(batch, list) else [document]


class Telegraf(Layout):
    def __init__(self, settings: InputSettings) -> None:
        super().__init__(settings)
        self.reader = MetricReader(settings, "auto")
        # Telegraf's JSON says "timestamp", and its msgpack "time".
        self.times = [Path(path) for path in (settings.time, "timestamp", "time") if path]

    def fits(self, document: Any) -> bool:
        return any(map(is_metric, metrics_of(document)))

    def read(self, document: Any, message: Message) -> Samples:
        for item in metrics_of(document):
            if is_metric(item):
                time = next((found for path in self.times if (found := path.find(item)) is not ABSENT), None)
                yield from self.reader.read(item["name"], item.get("tags") or {}, item["fields"], time, None)
            else:
                yield Refusal("malformed", f"found {shown(item)}, not a Telegraf metric with a name and fields")
