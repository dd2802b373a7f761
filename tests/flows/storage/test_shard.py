"""Sensors through snapshots and restarts, with no Bytewax: a dict stands for the stored rows."""

import gc
import random

import pytest

from sigaut_connectors.messages import Reading
from sigaut_core import ModelSettings
from sigaut_flows.process.worker import Worker
from sigaut_flows.sensors.sensor import Sensor
from sigaut_flows.settings.clock import ClockSettings
from sigaut_flows.settings.sensor import SensorSettings
from sigaut_flows.steps.batches import BatchId, Share
from sigaut_flows.steps.forecasting import Forecasting
from sigaut_flows.steps.storing import SensorStore
from sigaut_flows.storage.context import SensorContext
from sigaut_flows.storage.rows import Command
from sigaut_flows.storage.shard import SHARDS, deal_shards, shard_of

MINUTE = 60 * 10**9
LIGHT = SensorSettings(horizon=2, model=ModelSettings(preset="light"))
NEIGHBOURS = [name for name in map("sensor-{}".format, range(30_000)) if shard_of(name) == 7]


class Process:
    def __init__(self, settings=LIGHT, rows=None, kind=Sensor):
        self.settings, self.rows, self.due, self.written = settings, dict(rows or {}), set(), 0
        self.worker = Worker()
        self.store = SensorStore(SensorContext(settings, kind, self.worker.counters), self.worker)
        for key, sealed in self.rows.items():
            self.store.build_part("", key, sealed)
        self.store.finish_loading()

    def take(self, items):
        share = Share(BatchId(0, "", 0, 0))
        for place, item in enumerate(items):
            if isinstance(item, Command):
                share.commands.append((place, item))
            else:
                share.readings.append(item)
                share.places.append(place)
        ((output,), _) = Forecasting(self.worker, self.store.slot).on_batch([share])
        self.due |= {key for key, _ in self.store.due_rows(None)}
        return output.records, output.letters

    def snapshot(self):
        while self.due:  # in no particular order
            key = self.due.pop()
            self.rows[key] = self.store.build_part("", key, None).snapshot()
            self.written += len(self.rows[key])

    def restarted(self, settings=None, **options):
        self.snapshot()
        return Process(settings or self.settings, self.rows, **options)


def feed(seed, names, batches):
    """Busy and rare sensors that come one after another, with late, repeated and absurd times, and commands."""
    rng, clocks = random.Random(seed), dict.fromkeys(names, 0)
    for batch in range(batches):
        items = []
        for line in range(rng.choice([1, 1, 5, 30, 200])):
            name = names[int(rng.random() ** 3 * min(len(names), 2 + batch))]
            clocks[name] += 1
            step = clocks[name] + rng.choices([0, -1, -3, 10**6], [90, 4, 4, 2])[0]
            value = rng.choices([rng.gauss(clocks[name] % 7, 1), float("nan"), "error"], [96, 2, 2])[0]
            items.append(Reading(name, step * MINUTE, value, b"%d" % step, f"topic/{batch // 50}", line))
            if rng.random() < 0.004:
                items.append(rng.choice([Command(name, "flush"), Command(name, "expire", (f"topic/{batch % 3}",))]))
        yield items


def steady(names, steps):
    rng = random.Random(steps.start)
    return [Reading(name, step * MINUTE, rng.gauss(step % 9, 1)) for step in steps for name in names]


@pytest.mark.parametrize(("seed", "sensors", "reorder"), [(0, 1, 0), (1, 6, 0), (2, 60, 0), (3, 20, 150)])
def test_snapshots_and_restarts_change_no_record(seed, sensors, reorder):
    settings = LIGHT.changed({"reorder": reorder})
    rng, unbroken, broken = random.Random(seed), Process(settings), Process(settings)
    for items in feed(seed, NEIGHBOURS[:sensors], 150):
        assert broken.take(items) == unbroken.take(items)
        if rng.random() < 0.2:
            broken = broken.restarted()
            assert broken.worker.status.counts["sensors"] == unbroken.worker.status.counts["sensors"]
        elif rng.random() < 0.7:
            broken.snapshot()


def test_a_log_is_replayed_under_the_settings_that_it_was_written_with():
    """One process is stored whole at each change of settings, and so has nothing to replay."""
    variants = [SensorSettings(horizon=2, clock=ClockSettings(reorder=150), model=LIGHT.model), LIGHT]
    variants += [LIGHT.changed({"horizon": 3}), LIGHT.changed({"horizon": 3, "corrections": "off"})]
    logged, whole = Process(), Process()
    for number, items in enumerate(feed(4, NEIGHBOURS[:20], 120)):
        if number % 5 == 0:
            settings = variants[number // 15 % len(variants)]
            shard = whole.store.shards[7]
            shard.needs_whole = True
            shard.changed.add(shard)
            whole.take([])
            logged, whole = logged.restarted(settings), whole.restarted(settings)
        assert logged.take(items) == whole.take(items)


def test_a_sensor_that_came_back_still_expires_by_its_partition():
    name, process = NEIGHBOURS[0], Process()
    expire = Command(name, "expire", ("topic/0",))
    process.take([Reading(name, 0, 1.0, origin="topic/0"), expire, Reading(name, MINUTE, 1.0, origin="topic/0")])
    process = process.restarted()
    process.take([Command(name, "expire", ("topic/1",))])
    assert process.worker.status.counts["sensors"] == 1
    process.take([expire])
    assert process.worker.status.counts["sensors"] == 0


def test_a_replay_is_not_counted():
    process = Process()
    process.take(steady(NEIGHBOURS[:1], range(10)))
    process = process.restarted()
    process.take(steady(NEIGHBOURS[:1], range(10, 12)))
    assert process.worker.counters.forecasts == 2


class LaterSensor:
    """Stands for a release that makes no record of some readings."""

    def __init__(self, *arguments, **keywords):
        vars(self)["sensor"] = Sensor(*arguments, **keywords)

    def __getattr__(self, name):
        return getattr(self.sensor, name)

    def __setattr__(self, name, value):
        setattr(self.sensor, name, value)

    def feed(self, readings):
        return self.sensor.feed([each for each in readings if each.ts // MINUTE % 3])


def test_the_numbering_goes_on_under_a_release_that_replays_otherwise():
    process = Process()
    process.take(steady(NEIGHBOURS[:1], range(10)))
    records, _ = process.restarted(kind=LaterSensor).take(steady(NEIGHBOURS[:1], range(10, 11)))
    assert b'"seq":10,' in records[-1][1]


def test_a_reading_that_cannot_be_logged_is_stored_with_its_sensor():
    settings, name = LIGHT.changed({"reorder": 150}), NEIGHBOURS[0]
    readings = [Reading(name, step * MINUTE, 1.0, b"1", "not-utf8-\udcff", step) for step in (1, 2, 3, 2, 9)]
    broken, unbroken = Process(settings), Process(settings)
    assert broken.take(readings[:4]) == unbroken.take(readings[:4])
    assert broken.restarted().take(readings[4:]) == unbroken.take(readings[4:])


@pytest.mark.parametrize("speaking", [40, 1])
def test_what_is_written_follows_the_readings_and_not_the_sensors(speaking):
    """Forty to a shard is a fleet of 10,000. SQLite writes each byte twice, so the budget of 4 KB is 2 KB here."""
    names, process = NEIGHBOURS[:40], Process(SensorSettings())
    process.take(steady(names, range(300)))
    process.snapshot()
    process.written, steps = 0, range(300, 300 + 3000 // max(speaking, 10))
    for step in steps:
        process.take(steady(names[:speaking], range(step, step + 1)))
        process.snapshot()
    assert process.written / (len(steps) * speaking) < (2000 if speaking > 1 else 4000)
    assert max(len(slot.events or ()) for slot in process.restarted().store.slots.values()) * speaking < 40 * 120


@pytest.mark.parametrize("processes", [1, 2, 3, 9, 100, SHARDS])
def test_every_process_has_its_first_shard_and_the_reader_has_fewest(processes):
    owners = deal_shards(processes, 0.15)
    counts = [owners.count(process) for process in range(processes)]
    assert owners[:processes] == list(range(processes)) and sum(counts) == SHARDS and counts[0] == min(counts)
    assert processes != 2 or counts == [109, 147]


def test_first_seq_reaches_a_sensor_that_was_stored_before_its_first_record():
    name, process = NEIGHBOURS[0], Process(LIGHT.changed({"reorder": 150}))
    assert process.take(steady([name], range(1))) == ([], [])
    process = process.restarted()
    process.store.context.first_seq = 3000
    assert b'"seq":3000,' in process.take(steady([name], range(1, 4)))[0][0][1]
    assert b'"seq":3001,' in process.restarted().take(steady([name], range(4, 5)))[0][0][1]


@pytest.mark.parametrize("flags", [{}, {"model": ModelSettings(preset="paper")}, {"every": "5m", "alert": True}])
def test_a_sensor_that_goes_leaves_nothing_for_the_garbage_collector(flags):
    """A job does not scan old objects for reference cycles."""
    process = Process(SensorSettings().changed(flags))
    values = {
        "number": lambda step: step % 7 + 0.5,
        "class": lambda step: "ab"[step % 2],
        "vector": lambda _: (1.0, 2.0),
    }
    process.take([Reading(name, step * MINUTE, value(step)) for step in range(400) for name, value in values.items()])
    gc.collect()
    process.take([Command(name, "expire", ("",)) for name in values])
    assert process.worker.status.counts["sensors"] == 0 and gc.collect() == 0
