"""`sigaut inspect`."""

from enum import StrEnum
from typing import Annotated

import typer

from sigaut_flows.cli.options import with_settings
from sigaut_flows.settings.load import Settings

EXAMPLES = """Examples:

\b
  sigaut inspect state/
  sigaut inspect state/ pump-7
  sigaut inspect state/ pump-7 --format dot | dot -Tsvg > pump-7.svg
  sigaut inspect state/ pump-7 --format json --automaton level

A job that has plugins needs its --config.
"""


class Format(StrEnum):
    TEXT = "text"
    JSON = "json"
    DOT = "dot"


@with_settings()
def inspect(
    state: Annotated[str, typer.Argument(metavar="STATE", help="A job's state directory. The job may be running.")],
    settings: Settings,
    sensor: Annotated[str | None, typer.Argument(metavar="SENSOR", help="One sensor to show in full.")] = None,
    format: Annotated[Format, typer.Option(help="DOT is for Graphviz, and draws one automaton.")] = Format.TEXT,
    automaton: Annotated[str | None, typer.Option(metavar="NAME", help="Show only this automaton.")] = None,
) -> None:
    """Show what a job has learnt, from its last snapshot."""
    from sigaut_flows.tools.inspect.session import run_inspection

    run_inspection(state, sensor, automaton, format.value, settings.sensor)
