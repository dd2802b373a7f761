"""What a file's first lines or messages say about how to read it. A topic has no start to look at."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from sigaut_connectors.formats import line_protocol, prometheus
from sigaut_connectors.formats.base import NAMED_BY, Refusal, Sample
from sigaut_connectors.formats.documents import Json
from sigaut_connectors.formats.labels import device_of, metric_of
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.formats.usual_keys import SENSOR_KEYS
from sigaut_connectors.messages import Message

MESSAGES_TO_JUDGE = 2000


def is_metric_line(line: bytes) -> bool:
    """Whether it is InfluxDB's line protocol or a Prometheus sample."""
    return line_protocol.starts_line(line.lstrip(), 0) or prometheus.is_labelled_sample(line)


def naming_note(messages: Sequence[Message], settings: InputSettings) -> str | None:
    """If the messages' labels tell apart series that would otherwise be one sensor: the note that says so.

    The file's messages should then be marked `by_labels`.
    """
    if settings.sensor:
        return None
    series: dict[str, set[str]] = {}  # by the name that they would share
    moments: dict[str, str] = {}
    paths: dict[str, None] = {}
    units: dict[object, str] = {}
    count, clash = 0, False
    for sample in samples_of(messages[:MESSAGES_TO_JUDGE], settings):
        if not sample.context:
            continue
        if sample.context.get(NAMED_BY) == ["n"] and (unit := sample.context["u"]):  # SenML
            if units.setdefault((sample.sensor, sample.field), unit) != unit:
                return "its SenML names have several units, which are added to them"
            continue
        own = [key for key in SENSOR_KEYS if key in sample.context][:1]
        labels = ({} if own else device_of(sample.context)) | metric_of(sample.context)
        if labels and (own or sample.sensor is None):
            name, label = repr((sample.sensor, sample.field)), repr(labels)
            paths |= dict.fromkeys([*own, *labels])
            clash |= moments.setdefault(name + repr(sample.time), label) != label
            # Beside a sensor's own name, a label that changes may only describe it.
            if not own:
                series.setdefault(name, set()).add(label)
                count += 1
    distinct = sum(map(len, series.values()))
    if clash or len(series) < distinct <= count / 2:
        return (
            f"its messages are of several series, which are named by {'+'.join(paths)}; --sensor names them otherwise"
        )
    return None


def samples_of(messages: Sequence[Message], settings: InputSettings) -> Iterator[Sample]:
    reader = Json(settings)
    for message in messages:
        with suppress(Refusal, RecursionError):
            yield from (each for each in reader.read(message.payload or b"", message) if isinstance(each, Sample))
