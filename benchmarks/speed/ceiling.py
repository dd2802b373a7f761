"""The sigaut command with no model. Each sensor replays one tape of real forecasts, so records keep their size."""

from functools import partial
from itertools import chain, cycle, islice

from benchmarks.speed.workload import values
from sigaut_core import Forecast, Forecaster
from sigaut_core.settings import HORIZON
from sigaut_flows.cli import app
from sigaut_flows.job import runner
from sigaut_flows.sensors.sensor import Sensor

TAPE, LOOP = 1000, 500


class Replay:
    horizon = HORIZON

    def __init__(self, tape: list[Forecast]) -> None:
        # `next(forecasts, value)`, which runs no Python code.
        self.update = partial(next, chain(tape, cycle(islice(tape, LOOP, None))))

    def _set_day(self, steps: float) -> None:
        pass

    def skip(self, steps: int) -> None:
        pass

    def _save(self) -> bytes:
        return b""


def main() -> None:
    forecaster = Forecaster()
    tape = [forecaster.update(value) for (value,) in islice(values(1), TAPE)]
    runner.run = partial(runner.run, sensors=lambda *given, **named: Sensor(*given, **named, forecaster=Replay(tape)))
    app.main()


if __name__ == "__main__":
    main()
