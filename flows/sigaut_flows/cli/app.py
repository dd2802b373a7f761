"""The `sigaut` command. Commands import their work lazily, so that `--help` answers at once."""

import logging
import os
import sys
from typing import Annotated

import typer

from sigaut_flows.cli import backtest, demo, inspect, publish, reset, run, tail, tune
from sigaut_flows.process import logs
from sigaut_flows.process.failures import exit_status, expected_failure

log = logging.getLogger(__name__)

EXAMPLES = """Examples:

\b
  sigaut demo
  sigaut run --input readings.csv --output forecasts.jsonl
  sigaut run --input kafka://localhost:9092/readings \\
             --output kafka://localhost:9092/forecasts --state state/
"""

# Plain help: it loads faster than rich's, and square brackets in it stay text.
app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    epilog=EXAMPLES,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print("sigaut", version("sigaut"))
        raise typer.Exit


@app.callback()
def sigaut(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the release and exit.")
    ] = False,
) -> None:
    """Forecast live sensor feeds."""


# One line for each command, in the order of the help.
app.command(epilog=demo.EXAMPLES)(demo.demo)
app.command(epilog=run.EXAMPLES)(run.run)
app.command(epilog=backtest.EXAMPLES)(backtest.backtest)
app.command(epilog=tune.EXAMPLES)(tune.tune)
app.command(epilog=inspect.EXAMPLES)(inspect.inspect)
app.command(epilog=reset.EXAMPLES)(reset.reset)
app.command(epilog=publish.EXAMPLES)(publish.publish)
app.command(epilog=tail.EXAMPLES)(tail.tail)


def main() -> None:
    """Run a command, and turn the failures that a person can act on into one line and an exit status."""
    logs.configure()
    try:
        app(prog_name="sigaut")
    except BaseException as error:
        failure = expected_failure(error)
        if failure is None:
            raise
        if isinstance(failure, BrokenPipeError):
            _abandon_stdout()
        else:
            log.error("%s", failure)
        sys.exit(exit_status(failure))


def _abandon_stdout() -> None:
    """Python flushes standard output as it exits, and would complain of the closed pipe again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
