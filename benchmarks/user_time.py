"""What resampling costs, and what the time zone is worth after a clock change. Run it with --help."""

import argparse
import json
import os
import tempfile
from pathlib import Path
from statistics import median
from time import process_time

import numpy as np

from benchmarks.markdown import show_table
from benchmarks.speed.workload import Workload
from sigaut_connectors.files.source import read_file
from sigaut_flows.display.formatting import moment
from sigaut_flows.job import runner
from sigaut_flows.sensors.sensor import Sensor
from sigaut_flows.sensors.zones import DAY, shared_zone
from sigaut_flows.settings.load import load_settings
from sigaut_flows.tools.backtest.scores import pinball

SENSORS, STEPS, TURNS = 100, 1400, 5  # a minute apart, so that all of them fall in one daily window
ZONE, DECILES, DAY_AHEAD = "Australia/Melbourne", [level / 10 for level in range(1, 10)], 48


def cpu_seconds(source: Path, **given: str) -> float:
    """Of a whole job in this process, from file to file, with no interpreter to start."""
    settings = load_settings(given | {"input": str(source), "output": str(source.with_name("out"))}, environ={})
    start = process_time()
    runner.run(settings)
    return process_time() - start


def show_cost(scale: float) -> None:
    workload = Workload(max(round(SENSORS * scale), 1), STEPS)
    jobs = {"Forecast": {}} | {
        f"Joins a window: `{name}`": {"every": "1d", "aggregate": name} for name in ("mean", "held", "increase")
    }
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "in.jsonl")
        source.write_text("".join(workload.lines()))
        turns = [{name: cpu_seconds(source, **given) for name, given in jobs.items()} for _ in range(TURNS)]
    costs = {name: median(turn[name] for turn in turns) / workload.readings for name in jobs}
    rows = [[name, f"{cost * 1e6:.2f}", f"{cost / costs['Forecast']:.2f}"] for name, cost in costs.items()]
    note = f"{workload} JSON readings, file to file, at the default 12 steps. The median of {TURNS} turns."
    show_table("The cost of a reading", ["The reading", "CPU, us", "Ratio"], rows, note)


def day_ahead_losses(path: Path, **given: str) -> tuple[np.ndarray, np.ndarray]:
    """The time of each forecast, and its pinball loss over the next day."""
    given |= {"value": "Demand", "horizon": str(DAY_AHEAD), "quantiles": json.dumps(DECILES), "corrections": "off"}
    settings = load_settings(given, environ={})
    readings = list(read_file(str(path), settings.input, settings.table))
    values, losses = np.array([reading.value for reading in readings]), []

    def score(_, forecast):
        truth = values[len(losses) + 1 :][:DAY_AHEAD]
        unscored = forecast.quantiles is None or len(truth) < DAY_AHEAD
        losses.append(np.nan if unscored else pinball(truth[:, None] - forecast.quantiles, DECILES).mean())

    sensor = Sensor("demand", settings.sensor)
    sensor.observer = score
    for reading in readings:
        sensor.feed([reading])
    return np.array([reading.ts for reading in readings]), np.array(losses)


def show_clock_changes(path: Path) -> None:
    (times, without), (_, with_zone) = day_ahead_losses(path), day_ahead_losses(path, timezone=ZONE)
    zone, change, last, weeks = shared_zone(ZONE), int(times[0]), int(times[-1]), {}
    while (change := zone.steady_until(change, last)) < last:
        weeks[moment(zone.wall(change), "%Y-%m-%d")] = (change <= times) & (times < change + 7 * DAY)
    weeks["All those weeks"] = np.any(list(weeks.values()), axis=0)
    weeks["The whole series"] = np.full(len(times), True)
    means = {name: (np.nanmean(without[week]), np.nanmean(with_zone[week])) for name, week in weeks.items()}
    rows = [[name, f"{plain:.1f}", f"{zoned:.1f}", f"{zoned / plain:.2f}"] for name, (plain, zoned) in means.items()]
    note = "Pinball loss in MW, over nine deciles and the next 48 half hours, of the forecasts made in the week."
    show_table("After a clock change", ["The week from", "No zone", f"`{ZONE}`", "Ratio"], rows, note)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["cost", "clocks"], help="cost, clocks, or both")
    parser.add_argument("--data", default=os.environ.get("SIGAUT_TEST_DATA"), help="has clocks/victoria_demand.csv.gz")
    parser.add_argument("--scale", type=float, default=1.0, help="of the readings whose cost is measured")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - {"cost", "clocks"}:
        parser.error(f"there is no part {unknown.pop()!r}")
    if "cost" in arguments.parts:
        show_cost(arguments.scale)
    if "clocks" in arguments.parts:
        path = Path(arguments.data or "", "clocks", "victoria_demand.csv.gz")
        if path.exists():
            show_clock_changes(path)
        else:
            print(f"Skipped the clock changes, as there is no {path}; give --data or SIGAUT_TEST_DATA.")


if __name__ == "__main__":
    main()
