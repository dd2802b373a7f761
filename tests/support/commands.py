"""Runs the command line in this process, which is far quicker to start."""

from typer.testing import CliRunner

from sigaut_flows.cli.app import app


def sigaut(*arguments, env=None):
    """What it printed. A UsageError is raised as it is."""
    result = CliRunner().invoke(app, list(map(str, arguments)), env=env, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout
