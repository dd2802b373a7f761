"""Runs the job on the simulated sensors, and tells the story from the records that it wrote."""

import json
import textwrap
from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from rich.console import Console

from sigaut_connectors.errors import UsageError
from sigaut_core.settings import HORIZON, QUANTILES
from sigaut_flows.display.formatting import decimal, number, percent, table
from sigaut_flows.job import runner
from sigaut_flows.process import logs
from sigaut_flows.settings.load import load_settings
from sigaut_flows.tools.backtest.numbers import NumberScorer
from sigaut_flows.tools.backtest.scores import LAST, MODEL, Floats
from sigaut_flows.tools.demo.plot import Column, Plot
from sigaut_flows.tools.demo.simulation import CHANGE_AT, CHANGER, READINGS, STORIES, csv_lines

Records = list[dict[str, Any]]

NEXT = """Next: sigaut backtest FILE --report report.html    scores your own readings
      sigaut run --input FILE                      writes their forecasts"""


def run_demo(save: Path | None) -> None:
    with TemporaryDirectory(prefix="sigaut-demo-") as folder:
        records, alerts = _forecast(_simulate(save or Path(folder, "simulated.csv")), Path(folder))
    forecasts = defaultdict(list)
    for record in records:
        if record["type"] == "forecast":
            forecasts[record["sensor"]].append(record)
    console = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
    console.print(f"Simulated data: {len(STORIES)} sensors of {READINGS:,} readings, through the real dataflow.")
    console.print(f"Nothing was configured. At reading {CHANGE_AT:,} the pump changes its behaviour.")
    sections = {
        f"{CHANGER}: forecasts of {HORIZON} steps, against what followed": Plot(
            _panels(forecasts[CHANGER]), console.options.ascii_only
        ).draw(),
        "Alerts": _alerts(alerts),
        "A correction": _correction(records),
        "Pinball loss over all readings and steps (lower is better)": _losses(forecasts),
    }
    for title, body in sections.items():
        console.print(f"\n{title}", style="bold")
        console.print(body)
    console.print(f"\n{NEXT}")


def _simulate(path: Path) -> Path:
    try:
        with path.open("x") as file:
            file.writelines(csv_lines())
    except FileExistsError:
        raise UsageError(f"{path} exists; give --save a new name") from None
    return path


def _forecast(readings: Path, folder: Path) -> list[Records]:
    """The output and the alerts. It reads no variables, which may well point at a real job."""
    sinks = {name: str(folder / f"{name}.jsonl") for name in ("output", "alerts")}
    settings = load_settings({"input": str(readings), **sinks, "log_level": "warning"}, environ={})
    logs.configure(settings.job)
    runner.run(settings)
    return [[json.loads(line) for line in Path(sink).read_bytes().splitlines()] for sink in sinks.values()]


def _quantiles(forecast: dict[str, Any]) -> Floats | None:
    return np.transpose(list(forecast["quantiles"].values())) if "quantiles" in forecast else None


def _panels(forecasts: Records) -> dict[str, list[Column]]:
    """Each has two forecasts, end to end."""

    def columns(start: int) -> list[Column]:
        return [column for origin in (start, start + HORIZON) for column in _outcome(forecasts, origin)]

    last = READINGS - 2 * HORIZON - 1
    return {
        "before": columns(CHANGE_AT - 3 * HORIZON),
        "the change": columns(CHANGE_AT - HORIZON),
        f"{last + 1 - CHANGE_AT} readings later": columns(last),
    }


def _outcome(forecasts: Records, origin: int) -> list[Column]:
    quantiles, followed = _quantiles(forecasts[origin]), forecasts[origin + 1 : origin + 1 + HORIZON]
    return [
        Column(record["value"], None if quantiles is None else (quantiles[step, 0], quantiles[step, -1]))
        for step, record in enumerate(followed)
    ]


def _alerts(alerts: Records) -> str:
    lines = [
        f"{each['ts'][:16].replace('T', ' ')} {each['kind']} {each['state']}: {each['sensor']} {each['message']}."
        for each in alerts
    ]
    return (
        "\n".join(textwrap.fill(line, 80, initial_indent="  ", subsequent_indent="    ") for line in lines) or "  None."
    )


def _correction(records: Records) -> str:
    since = (each for each in records if each["sensor"] == CHANGER and each["seq"] >= CHANGE_AT)
    found = next((each for each in since if each["type"] == "correction" and each["revisions"]), None)
    if found is None:
        return "  There was none after the change."
    states = ", ".join(f"{state['was']} -> {state['now']}" for state in found["replaced"])
    revised = max(found["revisions"], key=lambda revision: abs(revision["now"] - revision["was"]))
    move = f"from {revised['was']:.1f} to {revised['now']:.1f}"
    return (
        f"  {found['id']} corrects {found['corrects']}.\n"
        f"  The lookahead had estimated {found['estimated']:.1f}, and {found['observed']:.1f} came.\n"
        f"  Its provisional states were replaced ({states}), and {len(found['revisions'])} medians\n"
        f"  were revised, most of all the one for {revised['ts'][11:16]}: {move}."
    )


def _losses(forecasts: dict[str, Records]) -> str:
    rows = [["sensor", "behaviour", "sigaut", "last value", "ratio", "in band"]]
    for name, story in STORIES.items():
        scorer = NumberScorer(HORIZON, QUANTILES)
        for record in forecasts[name]:
            scorer.add(record["seq"], record["value"], _quantiles(record))
        scores = scorer.settle()
        losses = [number(scores.loss.of(MODEL)), number(scores.loss.of(LAST)), decimal(scores.relative_loss(LAST))]
        rows.append([name, story, *losses, percent(scores.coverage.of(MODEL))])
    note = '  "last value" repeats it, with a band from its own recent errors.'
    return f"{table(rows, left=2, indent='  ')}\n{note}"
