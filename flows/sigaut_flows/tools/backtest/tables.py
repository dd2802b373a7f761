"""A backtest's figures as rows of text, for the terminal and the report alike."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from sigaut_connectors.durations import format_duration
from sigaut_connectors.plurals import many
from sigaut_flows.display import formatting
from sigaut_flows.display.formatting import UNKNOWN, decimal, number, percent
from sigaut_flows.display.terminal import printable
from sigaut_flows.tools.backtest import alerts
from sigaut_flows.tools.backtest.scores import ALL, LAST, MODEL, SEASONAL, Mean
from sigaut_flows.tools.backtest.trial import Result

MOST_IN_FULL = 5
MOST_ALERTS = 10
HEADINGS = {MODEL: "sigaut", LAST: "last", SEASONAL: "season"}
LEGEND = """last: repeating the last value. season: repeating the value one period before.
For numbers, both get bands from their own recent errors. Lower loss is better."""


class Measure(NamedTuple):
    title: str
    mean: Mean
    show: Callable[[float], str]


def measures(result: Result) -> list[Measure]:
    scores = result.scores
    if not scores.levels:
        return [Measure("Brier score", scores.loss, number), Measure("guessed wrong", scores.error, percent)]
    both = [Measure("pinball loss", scores.loss, number), Measure("absolute error", scores.error, number)]
    return [*both, Measure(f"{percent(scores.band)} band coverage", scores.coverage, percent)] if scores.band else both


def by_step(result: Result) -> list[list[str]]:
    """A heading, then rows of a step and of each measure for each of the three forecasters."""

    def row(label: str, steps: int | slice) -> list[str]:
        return [label] + [
            measure.show(measure.mean.of(who, steps)) if who != SEASONAL or result.has_period else UNKNOWN
            for measure in measures(result)
            for who in HEADINGS
        ]

    def label(step: int) -> str:
        return format_duration(step * result.interval) if result.is_in_time else str(step)

    heading = ["ahead" if result.is_in_time else "step", *list(HEADINGS.values()) * len(measures(result))]
    return [heading, *(row(label(step + 1), step) for step in result.scores.shown_steps()), row("all", ALL)]


def by_sensor(results: Sequence[Result]) -> list[list[str]]:
    return [["sensor", "readings", "period", "loss/last", "loss/season", "coverage"]] + [
        [
            result.name,
            f"{result.readings:,}",
            formatting.periods(result.model["periods"], result.interval if result.is_in_time else None),
            decimal(result.scores.relative_loss(LAST)),
            decimal(result.scores.relative_loss(SEASONAL)) if result.has_period else UNKNOWN,
            percent(result.scores.coverage.of(MODEL)),
        ]
        for result in results
    ]


def counts(result: Result) -> str:
    counters = result.sensor.counters
    parts = [many(result.readings, "reading"), many(counters.gaps, "gap"), many(counters.abstentions, "abstention")]
    if result.sensor.settings.resamples:
        parts[0] += f" in {many(counters.forecasts, 'window')} of {format_duration(result.interval)}"
    return ", ".join([*parts, many(counters.corrections, "correction")])


def as_text(results: Sequence[Result]) -> str:
    in_full = len(results) <= MOST_IN_FULL
    parts = [_in_full(result) for result in results if in_full and not result.scores.is_empty]
    hint = "" if in_full else "\nFor a sensor's figures by step, name it with --only."
    if not in_full and (episodes := [episode for result in results for episode in result.episodes]):
        hint += f"\nThat also lists its share of the {alerts.summary(episodes, len(episodes))}."
    return "\n\n".join([*parts, formatting.table(by_sensor(results)), LEGEND + hint])


def _in_full(result: Result) -> str:
    steps = formatting.table(by_step(result), left=0)
    # Each title stands over its three columns, the last of which ends a heading.
    ends = [len(steps.partition("\n")[0].rsplit(HEADINGS[SEASONAL], after)[0]) for after in (3, 2, 1)]
    titles = ""
    for measure, end in zip(measures(result), ends[-len(measures(result)) :], strict=True):
        titles += measure.title.rjust(end + len(HEADINGS[SEASONAL]) - len(titles))
    return f"{printable(result.name)}: {counts(result)}\n{titles}\n{steps}{_alerts(result)}"


def _alerts(result: Result) -> str:
    if not result.episodes:
        return ""
    listed = formatting.table(alerts.rows(result.episodes[-MOST_ALERTS:], result.zone), left=4, indent="  ")
    return f"\n\n{alerts.summary(result.episodes, MOST_ALERTS)}:\n{listed}"
