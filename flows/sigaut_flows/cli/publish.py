"""`sigaut publish`."""

import math
from typing import Annotated

import typer

from sigaut_connectors.errors import UsageError
from sigaut_flows.cli.options import KAFKA, READING, with_settings
from sigaut_flows.settings.load import Settings

EXAMPLES = """Examples:

\b
  sigaut publish readings.csv kafka://localhost:9092/readings
  sigaut publish readings.csv kafka://localhost:9092/readings --speed 3600
  sigaut publish logger.csv kafka://localhost:9092/readings --value Temp --rate 20
"""


@with_settings(*READING, *KAFKA)
def publish(
    file: Annotated[str, typer.Argument(metavar="FILE", help="Any file that `sigaut run` reads, or -.")],
    url: Annotated[str, typer.Argument(metavar="URL", help="kafka://host:port/topic")],
    settings: Settings,
    speed: Annotated[
        float | None, typer.Option(metavar="TIMES", help="Follow the file's own times, so many times faster.")
    ] = None,
    rate: Annotated[float | None, typer.Option(metavar="N", help="Send so many readings a second.")] = None,
) -> None:
    """Replay a file's readings to a Kafka topic.

    They go as JSON, keyed by sensor, and as fast as the brokers take them unless --speed or --rate is given.
    """
    for flag, number in (("--speed", speed), ("--rate", rate)):
        if number is not None and not 0 < number < math.inf:
            raise UsageError(f"{flag} is {number:g}; give a number above 0, or leave it out for full speed")
    if speed and rate:
        raise UsageError("--speed and --rate both set the pace; give one of the two")
    from sigaut_flows.tools.publish import Pace, publish_file

    publish_file(file, url, settings, Pace(speed, rate))
