"""`sigaut tune`."""

from pathlib import Path
from typing import Annotated

import typer

from sigaut_flows.cli.options import FORECASTING, READING, with_settings
from sigaut_flows.settings.load import Settings

EXAMPLES = """Examples:

\b
  sigaut tune readings.csv
  sigaut run --input readings.csv --config sigaut.toml
  sigaut tune readings.csv --single --trials 60 --output one-automaton.toml
"""


@with_settings(*FORECASTING, *READING)
def tune(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A file of readings, as `run` takes it.")],
    settings: Settings,
    output: Annotated[Path, typer.Option(metavar="FILE", help="Where to write the settings.")] = Path("sigaut.toml"),
    force: Annotated[bool, typer.Option("--force", help="Replace the output if it exists.")] = False,
    single: Annotated[bool, typer.Option("--single", help="Search for one automaton, uncombined.")] = False,
    trials: Annotated[int, typer.Option(metavar="N", min=1, help="The most settings to try.")] = 30,
    hold_out: Annotated[
        float, typer.Option(metavar="SHARE", min=0.05, max=0.9, help="The last part, which the search never sees.")
    ] = 0.3,
    sensors: Annotated[int, typer.Option(metavar="N", min=1, help="Use the file's first so many sensors.")] = 4,
    readings: Annotated[int, typer.Option(metavar="N", min=200, help="Use each one's last so many readings.")] = 10_000,
) -> None:
    """Search for the model's settings on a file, and write them for `run`."""
    from sigaut_flows.tools.tune.session import Plan, run_tuning

    run_tuning(file, settings, Plan(output, force, single, trials, hold_out, sensors, readings))
