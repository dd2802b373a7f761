"""The sigaut command with real sensors that wait at a given line, so that a test can act in mid-run.

Usage: gated.py FOLDER LINE SENSOR run ...    An empty SENSOR stands for all.
"""

import sys
import time
from functools import partial
from pathlib import Path

from sigaut_flows.cli import app
from sigaut_flows.job import runner
from sigaut_flows.sensors.sensor import Sensor

folder, line, only = Path(sys.argv.pop(1)), int(sys.argv.pop(1)), sys.argv.pop(1)


class GatedSensor:
    def __init__(self, *arguments, restored=None, **keywords):
        vars(self)["sensor"] = restored or Sensor(*arguments, **keywords)

    @classmethod
    def from_bytes(cls, *arguments, **keywords):
        return cls(restored=Sensor.from_bytes(*arguments, **keywords))

    def __getattr__(self, name):
        return getattr(self.sensor, name)

    def __setattr__(self, name, value):
        setattr(self.sensor, name, value)

    def feed(self, readings):
        while readings[0].position >= line and only in ("", self.name) and not (folder / f"opened-{line}").exists():
            (folder / f"reached-{line}").touch()
            time.sleep(0.02)
        return self.sensor.feed(readings)


runner.run = partial(runner.run, sensors=GatedSensor)
app.main()
