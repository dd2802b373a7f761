"""`sigaut backtest`."""

from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from typing import Annotated

import typer
from msgspec.structs import replace

from sigaut_connectors.durations import parse_duration
from sigaut_connectors.errors import UsageError
from sigaut_flows.cli.options import ALERTING, FORECASTING, READING, with_settings
from sigaut_flows.settings.load import Settings

EXAMPLES = """Examples:

\b
  sigaut backtest readings.csv
  sigaut backtest readings.csv --value temperature --horizon 24h --report report.html
  sigaut backtest plant.jsonl.gz --only 'pump-*' --warm-up 7d
  sigaut backtest tank.csv --above 95 --sensitivity 0.7 --report report.html
"""


@with_settings(*FORECASTING, *ALERTING, *READING)
def backtest(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A file of readings, as `run` takes it.")],
    settings: Settings,
    report: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write a page of charts, in HTML.")] = None,
    only: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A sensor to score; * matches anything. Repeatable.")
    ] = None,
    sensors: Annotated[int, typer.Option(metavar="N", min=1, help="Score the first so many sensors.")] = 200,
    warm_up: Annotated[
        str, typer.Option(metavar="DURATION|N", help="Leave each sensor's first days, or N forecasts, unscored.")
    ] = "0",
) -> None:
    """Score the forecasts for a file against what followed, and list the alerts that it would raise."""
    from sigaut_flows.tools.backtest.session import Plan, run_backtest

    settings = replace(settings, sensor=settings.sensor.changed({"alert": True}))
    run_backtest(file, settings, Plan(sensors, _warm_up(warm_up), tuple(only or ()), report))


def _warm_up(text: str) -> int | timedelta:
    with suppress(ValueError, OverflowError):
        if text.strip()[-1:].isalpha():
            return timedelta(seconds=parse_duration(text))
        if int(text) >= 0:
            return int(text)
    raise UsageError(f"--warm-up is {text!r}; give a number of forecasts, or a duration such as 7d")
