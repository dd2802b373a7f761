"""OpenTelemetry's metrics (OTLP), as JSON or as Protobuf turned into the same tree."""

from collections.abc import Iterator
from typing import Any

from sigaut_connectors.formats.base import Layout, Refusal, Samples, listed, shown
from sigaut_connectors.formats.paths import leads_into
from sigaut_connectors.formats.series import SeriesReader
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.messages import Message

ROOTS = frozenset({"resourceMetrics", "resource_metrics"})
OTHER_SIGNALS = frozenset({"resourceLogs", "resourceSpans"})
SCALARS, DISTRIBUTIONS = ("gauge", "sum"), ("histogram", "exponentialHistogram", "summary")
NO_RECORDED_VALUE = 1
# These describe the software that sent a metric. In a name they would make a new sensor of every upgrade.
DESCRIPTIVE = (
    *("telemetry.", "os.", "service.version", "process.runtime.", "process.command", "process.executable.path"),
    *("process.owner", "process.parent_pid", "host.arch", "host.cpu.", "host.image.", "container.image."),
    *("container.command", "device.manufacturer", "device.model."),
)
SNAKE_CASE = {
    "resourceMetrics": "resource_metrics",
    "scopeMetrics": "scope_metrics",
    "exponentialHistogram": "exponential_histogram",
    "dataPoints": "data_points",
    "timeUnixNano": "time_unix_nano",
    "asDouble": "as_double",
    "asInt": "as_int",
    "quantileValues": "quantile_values",
}


def member(node: Any, key: str) -> Any:
    """The standard spells keys in camel case, and some SDKs print them as Protobuf does."""
    if not isinstance(node, dict):
        raise Refusal("malformed", f"found {shown(node)} where OTLP has an object with {key!r}")
    return node.get(key, node.get(SNAKE_CASE.get(key)))


def members(node: Any, key: str) -> list[Any]:
    found = member(node, key) or []
    if not isinstance(found, list):
        raise Refusal("malformed", f"OTLP's {key!r} holds {shown(found)}, not a list")
    return found


def attributes(node: Any) -> dict[str, Any]:
    """Those with a single value, which may be wrapped in the name of its type."""
    found = member(node, "attributes")
    if not isinstance(found, dict):
        found = {str(member(pair, "key")): member(pair, "value") for pair in members(node, "attributes")}
    values = {key: next(iter(each.values()), None) if isinstance(each, dict) else each for key, each in found.items()}
    return {str(key): value for key, value in values.items() if isinstance(value, str | int | float)}


def values_of(kind: str, point: Any) -> dict[str | None, Any]:
    values: dict[str | None, Any]
    if kind in SCALARS:
        numbers = [member(point, key) for key in ("asDouble", "asInt", "value")]
        values = {None: next((number for number in numbers if number is not None), None)}
    else:
        # Protobuf leaves out a field that is zero.
        values = {"count": member(point, "count") or 0}
        values |= {key: point[key] for key in ("sum", "min", "max") if key in point}
        for each in members(point, "quantileValues"):
            values[f"quantile={member(each, 'quantile') or 0}"] = member(each, "value") or 0
    flags = member(point, "flags")
    return dict.fromkeys(values) if isinstance(flags, int) and flags & NO_RECORDED_VALUE else values


def metrics_of(document: Any) -> Iterator[tuple[Any, dict[str, Any]]]:
    """Each metric, with the attributes of its resource."""
    for resource in members(document, "resourceMetrics"):
        labels = attributes(member(resource, "resource") or {})
        for scope in members(resource, "scopeMetrics") or members(resource, "instrumentationLibraryMetrics"):
            for metric in members(scope, "metrics"):
                yield metric, labels


class Otlp(Layout):
    def __init__(self, settings: InputSettings) -> None:
        super().__init__(settings)
        self.series = SeriesReader(settings, "ns")
        self.has_paths = leads_into(settings.value, ROOTS | OTHER_SIGNALS)

    def fits(self, document: Any) -> bool:
        if self.has_paths or not isinstance(document, dict) or len(document) > 1:
            return False
        return not (ROOTS.isdisjoint(document) and OTHER_SIGNALS.isdisjoint(document))

    def read(self, document: Any, message: Message) -> Samples:
        if not isinstance(document, dict) or ROOTS.isdisjoint(document):
            raise Refusal("malformed", f"found {shown(document)}; of OTLP only metrics are read, not logs or traces")
        names = []
        for metric, labels in metrics_of(document):
            names.append(name := str(member(metric, "name") or ""))
            if self.series.wants(name):
                yield from self.read_metric(name, metric, labels)
        if names and not any(map(self.series.wants, names)):
            yield Refusal("bad_value", f"the message's metrics are {listed(names)}; check --value")

    def read_metric(self, name: str, metric: dict[str, Any], resource: dict[str, Any]) -> Samples:
        naming = self.series.naming
        resource = {key: value for key, value in resource.items() if key in naming or not key.startswith(DESCRIPTIVE)}
        for kind in (*SCALARS, *DISTRIBUTIONS, "data"):
            for point in members(member(metric, kind) or {}, "dataPoints"):
                # Python's SDK prints every kind under "data".
                values = values_of("gauge" if kind == "data" and member(point, "count") is None else kind, point)
                time = member(point, "timeUnixNano")
                yield from self.series.read(
                    name, resource | attributes(point), None if time in (0, "0") else time, values
                )
