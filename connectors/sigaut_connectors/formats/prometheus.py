"""Prometheus: the text that exporters serve, the answers of its query API, and VictoriaMetrics' JSON lines."""

import re
from collections.abc import Iterable
from typing import Any

from sigaut_connectors.formats.base import Format, Layout, Refusal, Samples, shown
from sigaut_connectors.formats.labels import METRIC_LABEL, is_label_set
from sigaut_connectors.formats.paths import leads_into
from sigaut_connectors.formats.series import SeriesReader
from sigaut_connectors.formats.settings import InputSettings
from sigaut_connectors.messages import Message

NAME = rb"[A-Za-z_:][\w:.]*+"
LABEL = re.compile(rb'\s*+(%b)\s*+=\s*+"((?:[^"\\]++|\\.)*+)"\s*+,?' % NAME)
NUMBER = rb"[+-]?(?:[\d.]++(?:[eE][+-]?\d++)?|NaN|Inf)"
# After a second "#" comes an exemplar.
LINE = re.compile(
    rb"(?P<name>%b)(?:\s*+\{(?P<labels>(?:%b)*+)\s*+\}|(?=\s))\s*+(?P<value>%b)(?:\s++(?P<time>-?[\d.]++))?(?:\s++#.*)?"
    % (NAME, LABEL.pattern, NUMBER)
)
HEADINGS = (b"# HELP ", b"# TYPE ", b"# UNIT ", b"# EOF")
ESCAPE = re.compile(rb'\\(["\\n])')


def is_labelled_sample(line: bytes) -> bool:
    """With no labels, a word and a number could be anything."""
    found = LINE.fullmatch(line.strip())
    return found is not None and found["labels"] is not None


def label_value(text: bytes) -> str:
    return ESCAPE.sub(lambda escape: b"\n" if escape[1] == b"n" else escape[1], text).decode(errors="surrogateescape")


class PrometheusText(Format):
    def __init__(self, settings: InputSettings) -> None:
        super().__init__(settings)
        self.series = SeriesReader(settings, "auto")

    def recognises(self, payload: bytes, message: Message) -> bool:
        if payload.startswith(HEADINGS) or (b"{" in payload and is_labelled_sample(payload.partition(b"\n")[0])):
            return True
        found = None if b"=" in payload else LINE.fullmatch(payload.strip())
        return found is not None and len(found["time"] or b"") == 13  # a word, a number and milliseconds since 1970

    def read(self, payload: bytes, message: Message) -> Samples:
        for line in map(bytes.strip, payload.split(b"\n")):
            if found := LINE.fullmatch(line):
                if self.series.wants(name := found["name"].decode()):
                    labels = {key.decode(): label_value(text) for key, text in LABEL.findall(found["labels"] or b"")}
                    written = line[: found.start("value")].rstrip().decode(errors="surrogateescape")
                    value = found["value"].decode()
                    yield from self.series.read(name, labels, found["time"], {None: value}, line, written)
            elif line and not line.startswith(b"#"):
                yield Refusal("malformed", 'the line is not a Prometheus sample, such as: flow{site="a"} 1.5', line)


def points_of(series: Any) -> Iterable[Any] | None:
    """The series' pairs of time and value, or None if it is no series."""
    if not isinstance(series, dict) or not is_label_set(series.get("metric")):
        return None
    values, times = series.get("values"), series.get("timestamps")
    if isinstance(values, list) and isinstance(times, list):
        return zip(times, values, strict=True) if len(times) == len(values) else None
    pairs = values if isinstance(values, list) else [series.get("value")]
    # The API quotes its values, which tells a pair from a vector of two.
    is_pairs = all(isinstance(pair, list) and len(pair) == 2 and isinstance(pair[1], str) for pair in pairs)
    return pairs if is_pairs else None


def results_of(document: Any) -> list[Any] | None:
    answer = document.get("data", document) if isinstance(document, dict) else None
    if isinstance(answer, dict) and "resultType" in answer and isinstance(answer.get("result"), list):
        return list(answer["result"])
    return None


class PrometheusJson(Layout):
    def __init__(self, settings: InputSettings) -> None:
        super().__init__(settings)
        self.series = SeriesReader(settings, "auto")
        self.has_paths = bool(settings.time) or leads_into(settings.value, {"data", "result", "value", "values"})

    def fits(self, document: Any) -> bool:
        if self.has_paths or not isinstance(document, dict) or document.keys().isdisjoint(("metric", "data", "result")):
            return False
        return results_of(document) is not None or points_of(document) is not None

    def read(self, document: Any, message: Message) -> Samples:
        results = results_of(document)
        for series in [document] if results is None else results:
            if (points := points_of(series)) is None:
                yield Refusal("malformed", f"found {shown(series)}, not a Prometheus series with labels and values")
                continue
            labels = dict(series["metric"])
            # A query that computes, such as rate(...), gives series with no name.
            if self.series.wants(name := str(labels.pop(METRIC_LABEL, "" if labels else "value"))):
                for time, value in points:
                    yield from self.series.read(name, labels, time, {None: value})
