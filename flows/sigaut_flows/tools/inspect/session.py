"""Reads the sensors of a state directory, and shows what was asked for."""

import json
from collections.abc import Iterator
from typing import Any

from msgspec.structs import replace

from sigaut_connectors.errors import RunError, UsageError
from sigaut_core import SnapshotError
from sigaut_flows.display.formatting import moment
from sigaut_flows.job.stored_sensors import no_such_sensor, read_sensors
from sigaut_flows.sensors.sensor import Sensor
from sigaut_flows.sensors.snapshot import unpack
from sigaut_flows.settings.sensor import SensorSettings
from sigaut_flows.tools.inspect import text
from sigaut_flows.tools.inspect.graph import Automaton, as_dot, main_automaton

Description = dict[str, Any]


def run_inspection(state: str, sensor: str | None, automaton: str | None, form: str, settings: SensorSettings) -> None:
    """`settings` are needed only to name the plugins that may be imported."""
    if sensor is not None:
        print(_one(_find(state, sensor, settings), automaton, form))
        return
    if automaton is not None or form == "dot":
        raise UsageError(f"an automaton belongs to a sensor; name one of those that `sigaut inspect {state}` lists")
    sensors = sorted(map(_in_brief, _described(state, None, settings)), key=lambda each: each["sensor"])
    print(json.dumps(sensors, indent=2) if form == "json" else text.listing(sensors))


def _one(sensor: Description, name: str | None, form: str) -> str:
    if name is None and form != "dot":
        return json.dumps(sensor, indent=2) if form == "json" else text.sensor(sensor)
    automaton = _choose(sensor, name)
    if form == "dot":
        return as_dot(sensor["sensor"], automaton)
    return json.dumps(automaton, indent=2) if form == "json" else text.automaton(automaton)


def _choose(sensor: Description, name: str | None) -> Automaton:
    automata: dict[str, Automaton] = {automaton["name"]: automaton for automaton in sensor["automata"]}
    chosen = main_automaton(sensor["automata"]) if name is None else automata.get(name)
    if chosen is None:
        instead = f" called {name!r}; give one of {', '.join(automata)}" if automata else " yet"
        raise UsageError(f"{sensor['sensor']!r} has no automaton{instead}")
    return chosen


def _find(state: str, name: str, settings: SensorSettings) -> Description:
    for sensor in _described(state, name, settings):
        return sensor
    raise no_such_sensor(state, name)


def _described(state: str, only: str | None, settings: SensorSettings) -> Iterator[Description]:
    for name, data in read_sensors(state, only, [variant.model for variant in settings.variants]):
        model = settings.for_sensor(name).model
        try:
            sensor = Sensor.from_bytes(data, replace(unpack(data, None)[1], model=model) if model.plugins else None)
        except SnapshotError as error:
            if "uses the plugin" in str(error):
                raise UsageError(f"sensor {name!r}: {str(error).partition(';')[0]}; give the job's --config") from None
            raise RunError(f"cannot read sensor {name!r}: {error}") from None
        last = None if sensor.last_ts is None else moment(sensor.last_ts, "%Y-%m-%dT%H:%M:%S.%fZ")
        about: Description = {"sensor": name, "last_ts": last, "interval": sensor.interval, "snapshot_bytes": len(data)}
        resampler = sensor.clock.resampler
        about |= {"horizon": sensor.forecaster.horizon, "window": resampler and resampler.describe()}
        yield about | sensor.forecaster.describe()


def _in_brief(sensor: Description) -> Description:
    brief = {key: value for key, value in sensor.items() if key not in ("weights", "automata", "window")}
    return brief | {"states": sum(len(automaton["states"]) for automaton in sensor["automata"])}
