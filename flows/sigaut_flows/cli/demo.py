"""`sigaut demo`."""

from pathlib import Path
from typing import Annotated

import typer

EXAMPLES = """Examples:

\b
  sigaut demo
  sigaut demo --save simulated.csv && sigaut backtest simulated.csv --report report.html
"""


def demo(
    save: Annotated[Path | None, typer.Option(metavar="FILE", help="Keep the readings, in a new CSV file.")] = None,
) -> None:
    """Forecast a few simulated sensors, and show how it went."""
    from sigaut_flows.tools.demo.session import run_demo

    run_demo(save)
