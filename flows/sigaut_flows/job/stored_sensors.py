"""The sensors in a state directory, for the commands that work on one from outside the job."""

import difflib
from collections.abc import Iterable, Iterator
from pathlib import Path

from sigaut_connectors.errors import UsageError
from sigaut_core.settings import ModelSettings
from sigaut_flows.engine import recovery_db
from sigaut_flows.engine.envelope import seal, unseal
from sigaut_flows.engine.recovery_db import SENSOR_STEP, STORE, STORE_STEP, Snapshot
from sigaut_flows.job import state_directory
from sigaut_flows.job.manifest import read_manifest
from sigaut_flows.sensors.sensor import Counters, Sensor
from sigaut_flows.settings.sensor import SensorSettings
from sigaut_flows.storage.context import SensorContext
from sigaut_flows.storage.rows import Presence, StoredSensor
from sigaut_flows.storage.sensor_slot import SensorSlot
from sigaut_flows.storage.shard import SHARDS, TAIL, Shard, row_key, row_of, shard_of


def read_sensors(
    state: str | Path, name: str | None = None, models: Iterable[ModelSettings] = ()
) -> Iterator[tuple[str, bytes]]:
    """Each sensor, or one, as of the last snapshot, for Sensor.from_bytes. A running job is not disturbed.

    Bringing a sensor up to date runs its model, so any plugin of that must be named in one of `models`.
    """
    for slot in _active(Path(state), name, _Onlooker(models)):
        try:
            data = slot.saved().sensor
        except UsageError:
            raise
        except Exception as error:
            raise slot.failure(error, "to replay its readings") from error
        assert data is not None
        yield slot.stored.name, data


def no_such_sensor(state: str | Path, name: str) -> UsageError:
    names = [slot.stored.name for slot in _active(Path(state), None, _Onlooker())]
    alike = difflib.get_close_matches(name, names, n=1)
    advice = f"did you mean {alike[0]!r}?" if alike else f"`sigaut inspect {state}` lists those that it has"
    return UsageError(f"the last snapshot in {state} has no sensor {name!r}; {advice}")


def reset_sensors(state: Path, names: Iterable[str]) -> None:
    """Mark the sensors, so that the job drops each one's model once it has settled the readings that it holds."""
    paths, names = _partitions(state), list(names)
    if read_manifest(state).format == 1:  # opening it upgrades it for good, which a mistyped name must not do
        known = recovery_db.stored_keys(paths, SENSOR_STEP)
        if unknown := [name for name in names if name not in known]:
            raise no_such_sensor(state, unknown[0])
    with state_directory.opened(state):
        shards: dict[int, tuple[Shard, dict[str, SensorSlot]]] = {}
        with recovery_db.last_snapshot(paths) as snapshot:
            for name in names:
                number = shard_of(_printable(name))
                if number not in shards:
                    shards[number] = _load(snapshot, number, _Onlooker())
                shard, slots = shards[number]
                if name not in slots:
                    raise no_such_sensor(state, name)
                if slots[name].presence == Presence.ACTIVE:
                    slots[name].stored.reset = True
                    shard.tail.append(slots[name].entry(b""))
        for number, (shard, _) in shards.items():
            recovery_db.replace_row(paths, STORE_STEP, row_key(number, TAIL), seal(shard.tail))


class _Onlooker(SensorContext):
    """Leaves each sensor under the settings that it was stored with."""

    def __init__(self, models: Iterable[ModelSettings] = ()) -> None:
        super().__init__(SensorSettings(), Sensor, Counters())
        self.plugins = {plugin for model in models for plugin in model.plugins}

    def made_usable(self, name: str, stored: SensorSettings) -> SensorSettings:
        if unknown := sorted(set(stored.model.plugins) - self.plugins):
            raise UsageError(f"sensor {name!r}: the snapshot uses the plugin {unknown[0]}; give the job's --config")
        return stored


def _active(state: Path, name: str | None, context: SensorContext) -> Iterator[SensorSlot]:
    name = name and _printable(name)
    with recovery_db.last_snapshot(_partitions(state)) as snapshot:
        slots: Iterable[SensorSlot]
        if read_manifest(state).format == 1:
            rows = snapshot.rows(SENSOR_STEP) if name is None else snapshot.rows(SENSOR_STEP, name, name)
            slots = (SensorSlot(context, unseal(sealed, StoredSensor)) for _, sealed in rows)
        else:
            numbers = range(SHARDS) if name is None else [shard_of(name)]
            slots = (slot for number in numbers for slot in _load(snapshot, number, context)[1].values())
        yield from (slot for slot in slots if name in (None, slot.stored.name) and slot.presence == Presence.ACTIVE)


def _load(snapshot: Snapshot, number: int, context: SensorContext) -> tuple[Shard, dict[str, SensorSlot]]:
    rows = snapshot.rows(STORE_STEP, row_key(number, 0), row_key(number, TAIL))
    shard = Shard(number, context, set())
    return shard, shard.load({row_of(key)[1]: sealed for key, sealed in rows})


def _partitions(state: Path) -> list[Path]:
    if not (state / STORE).is_dir():
        raise UsageError(f"{state} is not a state directory; give the one that --state named (of process 0)")
    return state_directory.all_partitions(state)


def _printable(name: str) -> str:
    """A name that is not UTF-8 can be no sensor's."""
    return name.encode(errors="replace").decode()
