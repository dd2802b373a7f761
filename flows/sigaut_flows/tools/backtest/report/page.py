"""Puts the page together."""

from collections.abc import Sequence
from importlib.resources import files
from string import Template

from sigaut_connectors.plurals import many
from sigaut_flows.display import formatting
from sigaut_flows.display.formatting import UNKNOWN, decimal, duration, percent
from sigaut_flows.tools.backtest import alerts, tables
from sigaut_flows.tools.backtest.report import quality, signal
from sigaut_flows.tools.backtest.report.states import MOST_STATES, state_graph
from sigaut_flows.tools.backtest.report.svg import tag, text
from sigaut_flows.tools.backtest.scores import LAST, MODEL, SEASONAL
from sigaut_flows.tools.backtest.trace import Trace
from sigaut_flows.tools.backtest.trial import Result
from sigaut_flows.tools.inspect.graph import main_automaton

MOST_CHARTED = 12
MOST_ALERTS = 200


def as_page(source: str, results: Sequence[Result]) -> str:
    sections = [_section(result) for result in results[:MOST_CHARTED] if not result.scores.is_empty]
    if len(results) > 1:
        more = f"The first {MOST_CHARTED} are charted below; --only chooses others." * (len(results) > MOST_CHARTED)
        sections.insert(0, tag("section", _table(tables.by_sensor(results)), tag("p", more) if more else ""))
    template = Template(files(__package__).joinpath("page.html").read_text(encoding="utf-8"))
    return template.substitute(source=text(source), sections="\n".join(sections))


def _section(result: Result) -> str:
    titles = [tag("th", text(measure.title), colspan=len(tables.HEADINGS)) for measure in tables.measures(result)]
    steps = _table(tables.by_step(result), tag("tr", tag("th"), *titles))
    return tag(
        "section",
        tag("h2", text(result.name)),
        tag("p", text(tables.counts(result))),
        _headlines(result),
        *(_signal_figures(result.trace, result) if result.trace else ()),
        _alert_list(result),
        tag("div", *_small_figures(result), class_="row"),
        _figure("By step", steps),
    )


def _headlines(result: Result) -> str:
    scores = result.scores
    facts = {"times the loss of the last value": decimal(scores.relative_loss(LAST))}
    if result.has_period:
        facts["times the loss of the seasonal last value"] = decimal(scores.relative_loss(SEASONAL))
    facts[f"of readings inside the {percent(scores.band)} band"] = percent(scores.coverage.of(MODEL))
    facts["period"] = formatting.periods(result.model["periods"], result.interval)
    cards = [tag("div", tag("b", text(figure)), text(words)) for words, figure in facts.items() if figure != UNKNOWN]
    return tag("div", *cards, class_="facts")


def _signal_figures(trace: Trace, result: Result) -> list[str]:
    scores, interval, zone = result.scores, result.interval, result.zone
    middle = scores.levels[scores.middle]
    key = _key(
        signal="reading",
        model="median" if middle == 0.5 else f"quantile {middle:g}",
        band=f"{percent(scores.band)} band" if scores.band else "",
        corrected="correction",
        abstained="abstention",
    )
    reach = f"{duration(scores.horizon * interval)}, in {many(scores.horizon, 'step')}"
    note = f"Each fan is one forecast of {reach}, made just before it starts. Times are in {zone.name or 'UTC'}."
    latest = signal.fan_chart(list(trace.latest), scores, interval, zone, result.episodes, ahead=True)
    parts = [_figure("The latest readings", latest, key + text(note))]
    if trace.surprising:
        around = signal.fan_chart(trace.surprising, scores, interval, zone, result.episodes, ahead=False)
        parts.append(_figure("Around the greatest surprise", around))
    kinds = _key(**{episode.kind: f"{episode.kind} alert" for episode in result.episodes})
    return [*parts, _figure("The whole signal", signal.outline(trace.buckets, zone, result.episodes), kinds)]


def _alert_list(result: Result) -> str:
    if not result.episodes:
        return _figure("Alerts", "", "None, with these settings.")
    listed = tag("div", _table(alerts.rows(result.episodes[-MOST_ALERTS:], result.zone)), class_="alerts")
    return _figure("Alerts", listed, text(alerts.summary(result.episodes, MOST_ALERTS)))


def _small_figures(result: Result) -> list[str]:
    scores = result.scores
    key = _key(model="sigaut", last="last value", seasonal="seasonal" if result.has_period else "")
    parts = [_figure("Loss by step", quality.loss_by_step(scores, result.has_period, result.interval), key)]
    if scores.levels:
        note = "The share of readings below each quantile. The diagonal is ideal; a bar spans ties."
        parts.append(_figure("Calibration", quality.calibration(scores), note))
    automaton = main_automaton(result.model["automata"])
    if automaton and automaton["states"]:
        count = len(automaton["states"])
        shown = f"{MOST_STATES} of {count:,} states" if count > MOST_STATES else many(count, "state")
        note = f"{shown}, and the commonest moves. Thicker is likelier; the current state is filled."
        parts.append(_figure(f"State graph: {automaton['name']}", state_graph(automaton), note))
    return parts


def _figure(title: str, chart: str, caption: str = "") -> str:
    return tag("figure", tag("h3", text(title)), chart, tag("figcaption", caption) if caption else "")


def _key(**meanings: str) -> str:
    return "".join(tag("span", tag("i", class_=look), text(words)) for look, words in meanings.items() if words)


def _table(rows: Sequence[Sequence[str]], above: str = "") -> str:
    lines = [tag("tr", *(tag("td" if place else "th", text(cell)) for cell in row)) for place, row in enumerate(rows)]
    return tag("div", tag("table", above, *lines), class_="scroll")
