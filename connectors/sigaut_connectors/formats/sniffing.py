"""What a file's first lines or messages say about how to read it. A topic has no start to look at."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress

from sigaut_connectors.formats import line_protocol, prometheus
from sigaut_connectors.formats.base import NAMED_BY, Refusal, Sample
from sigaut_connectors.formats.documents import Json
from sigaut_connectors.formats.labels import device_of, metric_of
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.formats.usual_keys import SENSOR_KEYS
from sigaut_connectors.formats.values import to_number
from sigaut_connectors.messages import Message
from sigaut_connectors.text.labels import changes, has_own_levels, overlaps, takes_turns
from sigaut_connectors.timestamps import TimeError, TimeParser

MESSAGES_TO_JUDGE = 2000


def is_metric_line(line: bytes) -> bool:
    """Whether it is InfluxDB's line protocol or a Prometheus sample."""
    return line_protocol.starts_line(line.lstrip(), 0) or prometheus.is_labelled_sample(line)


def trimming_note(samples: Sequence[Sample]) -> str | None:
    """If one name is written both with and without spaces around it: the note that says that they are taken off."""
    names = {sample.sensor for sample in samples if isinstance(sample.sensor, str)}
    is_mixed = len({name.strip() for name in names}) < len(names)
    return "some of its names differ only in the spaces around them, which are taken off" if is_mixed else None


def naming_note(samples: Sequence[Sample], settings: InputSettings) -> str | None:
    """If labels tell apart series that would otherwise be one sensor: the note that says that they name the sensors."""
    if settings.sensor:
        return None
    merged: defaultdict[str, list[tuple[Sample, str]]] = defaultdict(list)  # with labels, by the name they would share
    moments: dict[str, str] = {}
    paths: dict[str, None] = {}
    units: dict[object, str] = {}
    clash = False
    for sample in samples:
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
                merged[name].append((sample, label))
    if clash or any(are_several_series(each, settings) for each in merged.values()):
        return (
            f"its messages are of several series, which are named by {'+'.join(paths)}; --sensor names them otherwise"
        )
    return None


def are_several_series(labelled: Sequence[tuple[Sample, str]], settings: InputSettings) -> bool:
    """One series may change its label too, as when it moves to another host. Several run over the same times."""
    labels = [label for _, label in labelled]
    if not 2 <= len(set(labels)) <= len(labels) / 2:
        return False
    is_interleaved = changes(labels) >= 2 * len(set(labels)) - 1
    if is_interleaved and (takes_turns(labels) or has_own_levels([number_in(each) for each, _ in labelled], labels)):
        return True
    parser, timed = TimeParser(settings.timezone, settings.time_unit), []
    for sample, label in labelled:
        with suppress(TimeError):
            timed.append((parser.parse(sample.time), label))
    times = [time for time, _ in timed]
    together, apart = overlaps(times, [""] * len(times)), overlaps(times, [label for _, label in timed])
    return sum(together) > 2 * sum(apart) + 1


def number_in(sample: Sample) -> float | None:
    with suppress(Refusal):
        return to_number(sample.value)
    return None


def samples_of(messages: Sequence[Message], settings: InputSettings) -> Iterator[Sample]:
    reader = Json(settings)
    for message in messages[:MESSAGES_TO_JUDGE]:
        with suppress(Refusal, RecursionError):
            yield from (each for each in reader.read(message.payload or b"", message) if isinstance(each, Sample))
