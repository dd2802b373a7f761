"""The sigaut command with sensors that are born grown: warm.py HISTORIES run ...

Growing 100,000 sensors would take an hour, so `sensor-N` starts as a copy of a forecaster that has learnt one of a few
histories. This file is run by its path and imports nothing of the benchmarks, so that an older release can run it.
"""

import json
import sys
from functools import partial
from pathlib import Path

from sigaut_core import Forecaster

try:
    from sigaut_flows.cli.app import main
    from sigaut_flows.job import runner
    from sigaut_flows.sensors.sensor import Sensor
except ImportError:  # where 2584fb2 has them
    from sigaut_flows.sensor import Sensor

    from sigaut_flows import runner
    from sigaut_flows.cli import main


def grown(history: list[float]) -> bytes:
    forecaster = Forecaster()
    for value in history:
        forecaster.update(value)
    return forecaster.to_bytes()


class WarmSensors:
    from_bytes = staticmethod(Sensor.from_bytes)

    def __init__(self, histories: list[list[float]]) -> None:
        self.snapshots = [grown(history) for history in histories]

    def __call__(self, name: str, *given: object, **named: object) -> Sensor:
        number = int(name.partition("-")[2] or 0)
        forecaster = Forecaster.from_bytes(self.snapshots[number % len(self.snapshots)])
        return Sensor(name, *given, **named, forecaster=forecaster)


if __name__ == "__main__":
    runner.run = partial(runner.run, sensors=WarmSensors(json.loads(Path(sys.argv.pop(1)).read_text())))
    main()
