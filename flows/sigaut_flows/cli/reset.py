"""`sigaut reset`."""

import logging
from pathlib import Path
from typing import Annotated

import typer

log = logging.getLogger(__name__)

EXAMPLES = """Examples:

\b
  sigaut reset state/ pump-7
  sigaut reset state/ pump-7 pump-8

Stop the job first. Each sensor warms up again from its next reading, and its numbering goes on.
"""


def reset(
    state: Annotated[str, typer.Argument(metavar="STATE", help="The state directory of a job that has stopped.")],
    sensors: Annotated[list[str], typer.Argument(metavar="SENSOR...", help="The sensors, by their whole names.")],
) -> None:
    """Forget what some sensors have learnt, as when a device was replaced."""
    from sigaut_flows.job.stored_sensors import reset_sensors

    reset_sensors(Path(state), sensors)
    log.info("forgot the model of %s", ", ".join(dict.fromkeys(sensors)))
