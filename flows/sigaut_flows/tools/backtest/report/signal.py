"""Charts of the signal: all of it in outline, and a stretch with its forecasts."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from math import isnan
from statistics import median

from sigaut_flows.display.formatting import moment
from sigaut_flows.sensors.zones import LATEST, Zone
from sigaut_flows.tools.backtest.alerts import Episode
from sigaut_flows.tools.backtest.report.alert_marks import alert_marks
from sigaut_flows.tools.backtest.report.svg import XY, Frame, dot, drawing, label, padded, path, tag
from sigaut_flows.tools.backtest.report.time_axis import time_ticks
from sigaut_flows.tools.backtest.scores import Floats, Scores
from sigaut_flows.tools.backtest.trace import Bucket, Point

WIDTH, MOST_BANDS = 1040, 5
LONGEST_GAP = 0.1  # of the whole signal, as drawn


def outline(buckets: Sequence[Bucket], zone: Zone, episodes: Sequence[Episode]) -> str:
    """Beneath the signal, how thickly corrections and abstentions fell."""
    places = _bucket_places(buckets)
    known = [(place, each) for place, each in zip(places, buckets, strict=True) if each.low <= each.high]
    ends = [end for _, each in known for end in (each.low, each.high)]
    frame = Frame((WIDTH, 170), (-0.5, places[-1] + 0.5), padded(ends), foot=46)
    line = [frame.at(place, end) for place, each in known for end in (each.low, each.high)]
    marks = [(place, each.ts) for place, each in zip(places, buckets, strict=True)]
    parts = [frame.axes(time_ticks(marks, zone)), alert_marks(frame, [*marks, (places[-1] + 0.5, LATEST)], episodes)]
    parts.append(path(line, "signal thin"))
    for look, y, counts in (
        ("corrected", frame.bottom + 4, [each.corrections / each.readings for each in buckets]),
        ("abstained", frame.bottom + 15, [each.abstentions / each.readings for each in buckets]),
    ):
        parts.append(label((frame.left - 6, y + 8), look, "end"))
        width = max(frame.x(1) - frame.x(0), 1.2)
        parts += [
            tag("rect", x=frame.x(place - 0.5), y=y, width=width, height=8, class_=look, opacity=0.2 + 0.8 * share)
            for place, share in zip(places, counts, strict=True)
            if share
        ]
    return drawing(frame.size, "The whole signal", *parts)


def _bucket_places(buckets: Sequence[Bucket]) -> list[float]:
    """In proportion to time, with the usual distance as 1. Gaps and wrong clocks get only so much room."""
    distances = [abs(later.ts - earlier.ts) for earlier, later in pairwise(buckets)]
    usual = max(median(distances or [1]), 1)
    return list(accumulate((min(each / usual, 1 + LONGEST_GAP * len(buckets)) for each in distances), initial=0.0))


def fan_chart(
    points: Sequence[Point], scores: Scores, interval: float, zone: Zone, episodes: Sequence[Episode], ahead: bool
) -> str:
    """With `ahead`, there is room for the newest forecast, which nothing has followed."""
    places = _places(points, scores.horizon)
    fans = list(_fans(points, places, scores.horizon, ahead))
    values = [point.value for point in points if not isnan(point.value)]
    # A wild band must not flatten the signal.
    low, high = padded(values, 0.4)
    reach = [min(max(end, low), high) for _, told in fans for end in (told.min(), told.max())]
    frame = Frame((WIDTH, 270), (-0.5, places[-1] + ahead * scores.horizon + 0.5), padded(values + reach, 0.04))
    marks = [(place, point.ts) for place, point in zip(places, points, strict=True)]
    end = (places[-1] + scores.horizon, min(points[-1].ts + round(scores.horizon * interval * 1e9), LATEST))
    parts = [frame.axes(time_ticks([*marks, end] if ahead else marks, zone)), alert_marks(frame, marks, episodes)]
    parts += [_abstention(frame, place) for place, point in zip(places, points, strict=True) if point.abstained]
    parts += [_fan(frame, place, told, scores.middle) for place, told in fans]
    parts += [path(run, "signal") for run in _runs(frame, points, places)]
    for place, point in zip(places, points, strict=True):
        if point.corrected and not isnan(point.value):  # a vector may be corrected for another component
            tip = f"{moment(zone.wall(point.ts))}: {point.value:g}"
            parts.append(dot(frame.at(place, point.value), 3, "corrected", tip))
    return drawing(frame.size, "Forecasts over the signal", *parts)


def _places(points: Sequence[Point], horizon: int) -> list[int]:
    """Steps from the first point, with long gaps cut down to just over a horizon."""
    places = [0]
    for before, after in pairwise(points):
        places.append(places[-1] + min(after.instant - before.instant, horizon + 1))
    return places


def _fans(points: Sequence[Point], places: list[int], horizon: int, ahead: bool) -> Iterator[tuple[int, Floats]]:
    for place, point in zip(places, points, strict=True):
        steps = horizon if ahead and point is points[-1] else places[-1] - place
        if point.quantiles is not None and steps:
            yield place, point.quantiles[:steps]


def _fan(frame: Frame, origin: int, told: Floats, middle: int) -> str:
    """Half a step wider at each end, so that fans meet, and one of a single step shows."""
    places = [origin + 0.6, *range(origin + 1, origin + 1 + len(told)), origin + len(told) + 0.4]
    lines = [
        [frame.at(place, value) for place, value in zip(places, [level[0], *level, level[-1]], strict=True)]
        for level in told.T.tolist()
    ]
    pairs = range(len(lines) // 2)
    bands = [path(lines[pair] + lines[-1 - pair][::-1], "band") for pair in pairs[:: len(pairs) // MOST_BANDS + 1]]
    return "".join([*bands, path(lines[middle], "median")])


def _abstention(frame: Frame, place: int) -> str:
    left, height = frame.x(place - 0.5), frame.bottom - frame.top
    return tag("rect", x=left, y=frame.top, width=frame.x(place + 0.5) - left, height=height, class_="abstained veil")


def _runs(frame: Frame, points: Sequence[Point], places: list[int]) -> list[list[XY]]:
    """The line breaks at gaps and missing readings."""
    runs: list[list[XY]] = []
    previous = -2
    for place, point in zip(places, points, strict=True):
        if not isnan(point.value):
            if place > previous + 1:
                runs.append([])
            runs[-1].append(frame.at(place, point.value))
            previous = place
    return runs
