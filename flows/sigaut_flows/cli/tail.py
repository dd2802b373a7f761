"""`sigaut tail`."""

from typing import Annotated

import typer

from sigaut_flows.cli.options import KAFKA, with_settings
from sigaut_flows.settings.load import Settings

EXAMPLES = """Examples:

\b
  sigaut tail kafka://localhost:9092/forecasts
  sigaut tail kafka://localhost:9092/forecasts,alerts --only 'pump-*'
  sigaut tail kafka://localhost:9092/forecasts --once --last 100000
"""


@with_settings(*KAFKA)
def tail(
    url: Annotated[
        str,
        typer.Argument(
            metavar="URL", help="kafka://host:port/topic[,topic]: where a job writes forecasts, alerts or both."
        ),
    ],
    settings: Settings,
    only: Annotated[
        list[str] | None, typer.Option(metavar="PATTERN", help="Show these sensors; * matches anything. Repeatable.")
    ] = None,
    last: Annotated[
        int, typer.Option(metavar="N", min=0, help="Start so many records before the end of each partition.")
    ] = 50_000,
    once: Annotated[
        bool, typer.Option("--once", help="Print the table and end, as when the output is no terminal.")
    ] = False,
) -> None:
    """Watch each sensor's latest forecast, corrections and alerts.

    It commits no offsets, so it disturbs no job and no subscriber. Ctrl-C ends it.
    """
    from sigaut_flows.tools.tail.watch import watch

    watch(url, settings.kafka, only or [], last, once)
